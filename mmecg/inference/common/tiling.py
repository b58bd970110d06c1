"""Cutting a trace into overlapping images, and joining the boxes that a model finds in them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mmecg.records.spans import Array
from mmecg.rendering.drawing import View
from mmecg.rendering.spec import RenderSpec

REFRACTORY_S = 0.17
SEAM_S = 0.08  # a beat this near a seam is taken from both sides, and the copy with the higher score is kept
_SHORTEST_S = 0.5  # in less, a QRS cannot be told from any other bump


@dataclass(frozen=True)
class Candidates:
    """Detections in time order, with positions in samples of the trace."""

    onset: Array
    offset: Array
    class_scores: Array  # (detections, classes)

    @property
    def centre(self) -> Array:
        return (self.onset + self.offset) / 2

    @property
    def score(self) -> Array:
        return self.class_scores.sum(axis=1)

    def __len__(self) -> int:
        return len(self.onset)

    def __getitem__(self, which: Array | slice) -> "Candidates":
        return Candidates(self.onset[which], self.offset[which], self.class_scores[which])

    def one_for_each_beat(self, rate_hz: float) -> "Candidates":
        return self[suppress_in_time(self.centre, self.score, REFRACTORY_S * rate_hz)]


@dataclass(frozen=True)
class Tile:
    view: View
    width_px: int
    core: range  # the columns that count; the others are context

    def holds_centre(self, boxes: Array) -> Array:
        """Which of the boxes, (n, 4) in pixels of the image, have their centre in the core or on its seam."""
        from_core, seam_px = (boxes[:, 0] + boxes[:, 2]) / 2 - self.core.start, SEAM_S * self.view.spec.px_per_s
        return (from_core >= -seam_px) & (from_core < len(self.core) + seam_px)

    def candidates(self, boxes: Array, class_scores: Array, kept: Array, min_score: float) -> Candidates:
        kept = kept & (class_scores.sum(axis=1) >= min_score)
        onset, offset = self.view.to_position(boxes[kept, ::2].astype(np.float64)).T
        return Candidates(onset, offset, class_scores[kept])


def round_up(width_px: float, stride_px: int) -> int:
    return stride_px * math.ceil(width_px / stride_px)


def drawn_px(length: int, spec: RenderSpec) -> float:
    """The width of a trace of `length` samples, or 0 if it is too short to be read."""
    return length * spec.px_per_sample if length >= _SHORTEST_S * spec.trace_hz else 0


def tiles(spec: RenderSpec, total_px: int, core_px: int, margin_px: int, pad_ends: bool) -> Iterator[Tile]:
    """With `pad_ends`, all images are equally wide, and reach beyond the trace."""
    for core_left in range(0, total_px, core_px):
        left, right = core_left - margin_px, core_left + core_px + margin_px
        if not pad_ends:
            left, right = max(left, 0), min(right, total_px)
        yield Tile(
            View(spec, left / spec.px_per_sample), right - left, range(core_left - left, core_left - left + core_px)
        )


def join_candidates(parts: Sequence[Candidates], length: int, class_count: int) -> Candidates:
    """Those of all tiles that reach into a trace of `length` samples."""
    if not parts:
        return Candidates(np.empty(0), np.empty(0), np.empty((0, class_count), dtype=np.float32))
    columns = zip(*((part.onset, part.offset, part.class_scores) for part in parts), strict=True)
    found = Candidates(*map(np.concatenate, columns)) if len(parts) > 1 else parts[0]
    return found[(found.offset > 0) & (found.onset < length - 1)]


def suppress_in_time(positions: Array, scores: Array, distance: float) -> Array:
    """Indices, in time order, that remain when each detection removes those with lower scores within `distance`."""
    order = positions.argsort(kind="stable")
    positions, scores = positions[order], scores[order]
    if (positions[1:] - positions[:-1] > distance).all():
        return order
    first = np.searchsorted(positions, positions - distance, side="right")
    stop = np.searchsorted(positions, positions + distance, side="left")
    kept = np.ones(len(order), dtype=bool)
    crowded = np.flatnonzero(stop - first > 1)
    for index in crowded[np.argsort(-scores[crowded], kind="stable")]:
        if kept[index]:
            kept[first[index] : stop[index]] = False
            kept[index] = True
    return order[kept]
