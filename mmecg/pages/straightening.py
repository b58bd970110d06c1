"""Redrawing a picture so that its grid is square, level and at the page model's scale."""

import numpy as np
from PIL import Image, ImageStat

from mmecg.pages.grid import Grid
from mmecg.pages.outputs import SIDE_MULTIPLE_PX
from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array

_CELL_PX, _BEYOND_THE_GRID_MM, _LONGEST_MM, _LARGEST_MM2 = SIDE_MULTIPLE_PX, 22.0, 1600.0, 250_000.0
_PROBES, _PROBE_PX, _PAPER_LIGHT, _PAPER_SHARE = 80, 8, 0.7, 0.2


def _redrawn(picture: Image.Image, grid: Grid, low_mm: Array, extent_mm: Array) -> Image.Image:
    """The part that starts at `low_mm`, at PX_PER_MM."""
    columns, rows = np.ceil(extent_mm * PX_PER_MM / SIDE_MULTIPLE_PX).astype(int).tolist()
    nodes_px = np.indices((columns + 1, rows + 1)).reshape(2, -1).T * _CELL_PX
    sources = grid.to_px(low_mm + nodes_px / PX_PER_MM).reshape(columns + 1, rows + 1, 2)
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
    size, fill = (columns * _CELL_PX, rows * _CELL_PX), tuple(ImageStat.Stat(picture.resize((16, 16), 0)).median)
    return picture.transform(size, Image.Transform.MESH, mesh, Image.Resampling.BICUBIC, fillcolor=fill)


def _on_the_paper(picture: Image.Image, grid: Grid, low_mm: Array, high_mm: Array) -> tuple[Array, Array]:
    """The corners of a box, without those of its margins around the grid that show only a darker table."""
    axes_mm = np.linspace(low_mm, high_mm, _PROBES)
    pixels = np.r_[grid.to_px(np.stack(np.meshgrid(*axes_mm.T), axis=2).reshape(-1, 2)), grid.covered]
    light = np.asarray(small := picture.reduce(_PROBE_PX)).min(axis=2)
    x, y = (pixels // _PROBE_PX).clip(0, np.subtract(small.size, 1)).astype(int).T
    probed, on_the_grid = np.split(light[y, x], [_PROBES**2])
    is_paper = probed.reshape(_PROBES, _PROBES) >= _PAPER_LIGHT * np.quantile(on_the_grid, 0.2)
    inner_mm, step_mm = grid.to_mm(grid.covered), axes_mm[1] - axes_mm[0]
    kept = [np.r_[axes_mm[is_paper.mean(axis) >= _PAPER_SHARE, axis], inner_mm[:, axis]] for axis in (0, 1)]
    return np.maximum(low_mm, list(map(min, kept)) - step_mm), np.minimum(high_mm, list(map(max, kept)) + step_mm)


def straightened(picture: Image.Image, grid: Grid) -> Image.Image:
    covered_mm = grid.to_mm(grid.covered)
    border_mm = grid.to_mm(np.indices((5, 5)).reshape(2, -1).T / 4 * grid.size)
    low = np.maximum(covered_mm.min(axis=0) - _BEYOND_THE_GRID_MM, border_mm.min(axis=0))
    high = np.minimum(covered_mm.max(axis=0) + _BEYOND_THE_GRID_MM, border_mm.max(axis=0))
    low, high = _on_the_paper(picture, grid, low, high)
    extent_mm = (high - low).clip(10, _LONGEST_MM)
    extent_mm[extent_mm.argmin()] = min(extent_mm.min(), _LARGEST_MM2 / extent_mm.max())
    return _redrawn(picture, grid, low, extent_mm)
