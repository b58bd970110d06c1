"""Checking a grid that was found: beside the traces, the straightened page must show a line at every large square."""

import numpy as np
from PIL import Image
from scipy import ndimage

from mmecg.pages.grid import SQUARE_MM
from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array

_SQUARE_PX, _SQUARES_ALONG, _SQUARES_ACROSS = round(SQUARE_MM * PX_PER_MM), 7, 3
_INK_REACH_PX, _LINE_REACH_PX = 2 * PX_PER_MM + 1, 3
_FAINTEST_LINE, _MIN_SHARE = 1.5, 0.3  # in grey levels; and of the pieces of the page


def darkness_of(picture: Image.Image) -> Array:
    return 255 - np.asarray(picture).min(axis=2).astype(np.float32)


def _has_upright_lines(darkness: Array, is_paper: Array) -> bool:
    """Whether, in enough pieces, most squares have a line at the same place."""
    squares = min(_SQUARES_ALONG, darkness.shape[1] // _SQUARE_PX)
    height, width = min(_SQUARES_ACROSS * _SQUARE_PX, len(darkness)), max(1, squares) * _SQUARE_PX
    rows, columns = len(darkness) // height, darkness.shape[1] // width
    sums, counts = (
        values[: rows * height, : columns * width].reshape(rows, height, -1).sum(axis=1)
        for values in (darkness * is_paper, is_paper)
    )
    profiles = ndimage.maximum_filter1d(sums / np.maximum(counts, 1), _LINE_REACH_PX)
    usual = np.median(profiles.reshape(rows, columns, squares, _SQUARE_PX), axis=2)
    return bool(np.mean(usual.max(axis=2) - np.median(usual, axis=2) > _FAINTEST_LINE) >= _MIN_SHARE)


def shows_its_squares(page: Image.Image, is_trace: Array) -> bool:
    """The upstrokes of a steady rhythm can pass for a grid, and so can the lines at a plot's ticks."""
    darkness = darkness_of(page)
    is_paper = ~ndimage.maximum_filter(is_trace, _INK_REACH_PX)
    return _has_upright_lines(darkness, is_paper) and _has_upright_lines(darkness.T, is_paper.T)
