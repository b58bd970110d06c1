"""Redrawing a picture so that its grid is square, level and at the page model's scale."""

from collections.abc import Callable

import numpy as np
from PIL import Image

from mmecg.pages.grid import Grid
from mmecg.pages.outputs import SIDE_MULTIPLE_PX
from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array

_CELL_PX, _BEYOND_THE_GRID_MM, _LONGEST_MM, _LARGEST_MM2 = SIDE_MULTIPLE_PX, 22.0, 1600.0, 250_000.0


def redrawn(picture: Image.Image, to_px: Callable[[Array], Array], low_mm: Array, extent_mm: Array) -> Image.Image:
    """The part that starts at `low_mm`, at PX_PER_MM. `to_px` gives the pixels of (n, 2) places."""
    columns, rows = np.ceil(extent_mm * PX_PER_MM / SIDE_MULTIPLE_PX).astype(int).tolist()
    nodes_px = np.indices((columns + 1, rows + 1)).reshape(2, -1).T * _CELL_PX
    sources = to_px(low_mm + nodes_px / PX_PER_MM).reshape(columns + 1, rows + 1, 2)
    shrunk = (
        np.sqrt(np.prod([np.median(np.linalg.norm(np.diff(sources, axis=axis), axis=2)) for axis in (0, 1)])) / _CELL_PX
    )
    if shrunk > 1.3:  # or fine lines would fall between the samples
        smaller = np.round(picture.size / shrunk).clip(1)
        sources = sources * smaller / picture.size
        picture = picture.resize(tuple(smaller.astype(int).tolist()), Image.Resampling.BICUBIC)
    corners = np.concatenate([sources[:-1, :-1], sources[:-1, 1:], sources[1:, 1:], sources[1:, :-1]], axis=2).tolist()
    mesh = [
        ((x * _CELL_PX, y * _CELL_PX, (x + 1) * _CELL_PX, (y + 1) * _CELL_PX), corners[x][y])
        for x in range(columns)
        for y in range(rows)
    ]
    size, paper = (columns * _CELL_PX, rows * _CELL_PX), np.median(np.asarray(picture.resize((16, 16), 0)), axis=(0, 1))
    fill = tuple(paper.astype(int).tolist())
    return picture.transform(size, Image.Transform.MESH, mesh, Image.Resampling.BICUBIC, fillcolor=fill)


def straightened(picture: Image.Image, grid: Grid) -> tuple[Image.Image, Array]:
    """The new picture, and the place of its top left corner in the grid's millimetres."""
    covered_mm = grid.to_mm(grid.covered)
    border_mm = grid.to_mm(np.indices((5, 5)).reshape(2, -1).T / 4 * grid.size)
    low = np.maximum(covered_mm.min(axis=0) - _BEYOND_THE_GRID_MM, border_mm.min(axis=0))
    high = np.minimum(covered_mm.max(axis=0) + _BEYOND_THE_GRID_MM, border_mm.max(axis=0))
    extent_mm = (high - low).clip(10, _LONGEST_MM)
    extent_mm[extent_mm.argmin()] = min(extent_mm.min(), _LARGEST_MM2 / extent_mm.max())
    return redrawn(picture, grid.to_px, low, extent_mm), low
