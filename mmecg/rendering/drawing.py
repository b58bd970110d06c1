"""Drawing a trace, and converting between its samples and pixels.

Column x covers [x, x + 1), y grows downward, and a box is (x1, y1, x2, y2). Ink is black on white.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from scipy import ndimage

from mmecg.processing.filters import sample_at
from mmecg.records.spans import Array
from mmecg.rendering.spec import RenderSpec

PAPER = 255
LEAD_CHANNELS = 3
_SUBPIXELS = 32
_CACHED_COLUMNS = 256  # turning a wide image in pieces that fit the cache is three times as fast
_MIN_BOX_SHARE = 1 / 16  # of the image's height


@dataclass(frozen=True)
class View:
    """Where an image lies on a trace."""

    spec: RenderSpec
    start: float  # the trace position of the left edge
    zoom: float = 1.0

    def to_px(self, positions: Array) -> Array:
        return (positions - self.start) * (self.spec.px_per_sample * self.zoom)

    def to_position(self, x_px: Array) -> Array:
        return self.start + x_px / (self.spec.px_per_sample * self.zoom)

    def to_y(self, values: Array) -> Array:
        half = self.spec.height_px / 2
        return half - (half - self.spec.line_px) * np.tanh(values * (self.zoom / self.spec.full_scale))


@lru_cache(maxsize=8)
def ink_above(height_px: int) -> Array:
    """Row k is a column of the image that is inked from its top down to y = k / _SUBPIXELS."""
    depth = np.arange(height_px * _SUBPIXELS + 1)[:, None] / _SUBPIXELS
    return np.round(np.clip(depth - np.arange(height_px), 0, 1) * PAPER).astype(np.uint8)


def stroke_ends(values: Array, view: View, width_px: int) -> Array:
    """(2, width): the top and the bottom of the one stroke in each column, as rows of `ink_above`."""
    spec = view.spec
    points = math.ceil(1 / (spec.px_per_sample * view.zoom))  # per column, so that no sample is skipped
    if spec.px_per_sample * view.zoom == 1 and view.start >= 0 and view.start % 1 == 0:
        shown = values[int(view.start) :][: width_px + 1]  # each edge of a column lies on a sample
        y = view.to_y(np.concatenate([shown, np.zeros(width_px + 1 - len(shown), values.dtype)]))
    else:
        positions = view.to_position(np.arange(width_px * points + 1) / points)
        y = view.to_y(sample_at(values, positions) * ((positions >= 0) & (positions <= len(values) - 1)))
    in_column = [y[step::points][:width_px] for step in range(points + 1)]
    top, bottom = reduce(np.minimum, in_column), reduce(np.maximum, in_column)
    if spec.line_px > 1:
        top, bottom = ndimage.minimum_filter1d(top, spec.line_px), ndimage.maximum_filter1d(bottom, spec.line_px)
    return np.rint(np.array([top - spec.line_px / 2, bottom + spec.line_px / 2]) * _SUBPIXELS).astype(np.int64)


def draw_strokes(ends: Array, height_px: int) -> Array:
    """The image of `stroke_ends`: two table look-ups a column, in place of arithmetic on every pixel."""
    columns = ink_above(height_px).take(ends[0], axis=0)
    columns -= ink_above(height_px).take(ends[1], axis=0)
    columns += PAPER  # wraps around, to paper minus ink
    return columns.T


def draw(values: Array, view: View, width_px: int | None = None) -> Array:
    """An anti-aliased grey image, (height, width). Beyond the trace's ends the line is flat."""
    return draw_strokes(stroke_ends(values, view, width_px or view.spec.width_px), view.spec.height_px)


def draw_leads(strokes: Array, height_px: int) -> Array:
    """From each lead's `stroke_ends` to (leads, height, width), row by row in memory."""
    width_px = strokes.shape[2]
    images = np.empty((len(strokes), height_px, width_px), dtype=np.uint8)
    for image, ends in zip(images, strokes, strict=True):
        drawn = draw_strokes(ends, height_px)
        for left in range(0, width_px, _CACHED_COLUMNS):
            image[:, left : left + _CACHED_COLUMNS] = drawn[:, left : left + _CACHED_COLUMNS]
    return images


def draw_channels(leads: Sequence[Array], view: View, width_px: int | None = None) -> Array:
    """(LEAD_CHANNELS, height, width), with one lead in each channel. A channel without a lead is blank."""
    drawn = [draw(values, view, width_px) for values in leads[:LEAD_CHANNELS]]
    return np.stack(drawn + [np.full_like(drawn[0], PAPER)] * (LEAD_CHANNELS - len(drawn)))


def qrs_boxes(values: Array, view: View, onset: Array, offset: Array) -> Array:
    """Boxes from onset to offset that enclose the line between them. They may reach beyond the image."""
    if not len(onset):
        return np.empty((0, 4))
    steps = np.arange(int(np.max(offset - onset)) + 3)
    positions = np.clip(np.floor(onset)[:, None] + steps, onset[:, None], offset[:, None])
    y = view.to_y(sample_at(values, positions))
    top, bottom = y.min(axis=1), y.max(axis=1)
    margin = np.maximum(view.spec.line_px, _MIN_BOX_SHARE * view.spec.height_px - (bottom - top)) / 2
    top, bottom = np.clip([top - margin, bottom + margin], 0, view.spec.height_px)
    return np.stack([view.to_px(onset), top, view.to_px(offset), bottom], axis=1)
