"""Locating the grid's crossings, which creases and folds move off the smooth functions of a `Grid`.

The picture is divided into cells of half a square. Each cell measures how far the upright and the level lines lie from
their expected places. Such an offset is known only up to a whole square, so the squares are counted from cell to cell.
"""

from dataclasses import replace
from functools import reduce

import numpy as np
from PIL import Image, ImageChops
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from mmecg.pages.grid import SQUARE_MM, Grid
from mmecg.pages.line_spectra import HARMONICS, cell_centres, enlarged, line_spectra, smoothed
from mmecg.records.spans import Array

_SQUARE_PX, _CELLS_PER_SQUARE = 32, 2
_BESIDE_MM = 0.55  # the paper is measured this far to each side of a line
_COUNTING_SIGMAS, _PLACING_SIGMAS = (1.5, 1.3), (1.2, 1.0)  # in cells, for each round
_SHIFTS = np.linspace(-0.1, 0.1, 81)  # in squares; further on, a line of the small squares would fit
_MIN_AGREEMENT, _TRACE_EDGES = 0.3, 1.3


class _Lines:
    """The upright or the level lines of a picture, from each pixel's darkest and lightest colour.

    `expected` counts the lines at the cells' centres, and `beside_px` is a step across them.
    """

    def __init__(self, darkest: Array, lightest: Array, expected: Array, beside_px: Array) -> None:
        self._expected, self._cell_px = expected, len(darkest) // len(expected)
        # A line is darker than the paper on both of its sides, and the edge of a shadow is not.
        beside = np.minimum(*(np.roll(darkest, way * np.rint(beside_px).astype(int), (1, 0)) for way in (1, -1)))
        darkness = 1 - (darkest + np.float32(4)) / (beside + np.float32(4))
        darkness.clip(0, np.quantile(darkness[::5, ::5], 0.97) + 1e-3, out=darkness)  # a trace counts no more
        means = np.asarray(Image.fromarray(darkness).reduce(self._cell_px))
        self._darkness = darkness - enlarged(smoothed(means, 1), self._cell_px)
        # A trace beside a line would pull it aside. Its edges are the strongest in the colour that fades the grid.
        ahead = np.roll(lightest, np.rint(1.5 * beside_px / np.linalg.norm(beside_px)).astype(int), (1, 0))
        steps = Image.fromarray(np.square(1 - (lightest + np.float32(8)) / (ahead + np.float32(8))))
        edges = np.asarray(steps.resize(expected.shape[::-1], Image.Resampling.BILINEAR))
        self._clear = 1 / (1 + (edges / (_TRACE_EDGES * np.quantile(edges, 0.8) + 1e-6)) ** 6)

    def near(self, spectra: Array, sigma: float) -> Array:
        """The mean of the spectra around each cell, without the cells that a trace runs through."""
        return smoothed(spectra * self._clear[..., None], sigma) / (smoothed(self._clear, sigma)[..., None] + 0.1)

    def spectra(self, offsets: Array) -> Array:
        return line_spectra(self._darkness, enlarged(self._expected + offsets, self._cell_px), self._cell_px)


def _unwrapped(phases: Array, sureness: Array) -> Array:
    """Phases in squares, without their jumps of a whole square. The surest steps between cells are taken first."""
    cells = np.arange(phases.size).reshape(phases.shape)
    one, other = np.r_[cells[1:].ravel(), cells[:, 1:].ravel()], np.r_[cells[:-1].ravel(), cells[:, :-1].ravel()]
    phases, sureness = phases.ravel(), sureness.ravel()
    steps = np.abs((phases[one] - phases[other] + 0.5) % 1 - 0.5)
    costs = (steps + 0.05) / (np.minimum(sureness[one], sureness[other]) + 0.01)
    tree = csgraph.minimum_spanning_tree(sparse.coo_matrix((costs, (one, other)), (phases.size,) * 2))
    parents = csgraph.breadth_first_order(tree, root := sureness.argmax(), directed=False)[1]
    parents[root] = root
    jumps = np.rint(phases[parents] - phases)
    while (parents != root).any():  # each round doubles the length of the path that is summed
        jumps, parents = jumps + jumps[parents], parents[parents]
    return (phases + jumps).reshape(cells.shape)


def _filled(offsets: Array, sureness: Array, sigma: float) -> Array:
    """Where the lines do not show, the offsets are those of the nearest cells in which they do."""
    both = np.stack([offsets * sureness, sureness], axis=2)
    sums = smoothed(both, sigma) + 0.03 * smoothed(both, 2.5) + 0.001 * smoothed(both, 8)
    return sums[..., 0] / (sums[..., 1] + 1e-7)


def _sureness(firsts: Array) -> Array:
    """From the first harmonics of both sets of lines. The grain of a table has only one set."""
    strength = np.abs(firsts) / (np.quantile(np.abs(firsts), 0.85, axis=(1, 2), keepdims=True) + 1e-9)
    sureness = np.clip((strength - 0.15) / 0.5, 0, 1)
    return sureness * np.clip(smoothed(sureness.min(axis=0), 2) / 0.25 - 0.5, 0, 1) + 1e-6


def _counted(lines: list[_Lines], spectra: list[Array]) -> tuple[Array, Array]:
    """The offsets by the first harmonic, which cannot take one line for another; and how sure each is."""
    offsets = np.zeros((2, *spectra[0].shape[:2]))
    for sigma in _COUNTING_SIGMAS:
        spectra = list(map(_Lines.spectra, lines, offsets)) if offsets.any() else spectra
        sureness = _sureness(
            firsts := np.array([lines[axis].near(spectra[axis][..., :1], sigma)[..., 0] for axis in (0, 1)])
        )
        for axis in (0, 1):
            phases = _unwrapped(np.angle(firsts[axis]) / (2 * np.pi), sureness[axis])
            phases -= np.rint(np.average(phases, weights=sureness[axis]))
            offsets[axis] = _filled(offsets[axis] + phases, sureness[axis] ** 2, 0.8)
    return offsets, sureness


def _agreement(spectra: Array, sureness: Array) -> float:
    """How well the higher harmonics keep in step over the page, from 0 to 1. The counting has not used them."""
    near = smoothed(spectra[..., 1:5], 1.5)
    return float(
        np.sum(np.abs(np.average(near, (0, 1), sureness)) ** 2)
        / (np.sum(np.average(np.abs(near), (0, 1), sureness) ** 2) + 1e-15)
    )


def _placed(lines: _Lines, offsets: Array, spectra: Array, sureness: Array) -> Array:
    """The offsets at which each cell looks most like the page's mean square."""
    for turn, sigma in enumerate(_PLACING_SIGMAS):
        near = lines.near(lines.spectra(offsets) if turn else spectra, sigma)
        usual = np.average(near, (0, 1), sureness)
        shifted = usual.conj()[:, None] * np.exp(-2j * np.pi * np.outer(HARMONICS, _SHIFTS))
        fits = (near.reshape(-1, len(usual)) @ shifted.astype(np.complex64)).real.reshape(*offsets.shape, -1)
        quality = np.clip(fits.max(axis=2) / (np.sum(np.abs(usual) ** 2) + 1e-15), 0, 1)
        offsets = _filled(offsets + _SHIFTS[fits.argmax(axis=2)], sureness * quality**2, 0.6)
    return offsets


def with_crossings(grid: Grid, picture: Image.Image) -> Grid:
    """The grid, bent to the lines on the paper. It stays as it is if they do not show well enough."""
    zoom = min(1, _SQUARE_PX / SQUARE_MM / (px_per_mm := grid.px_per_mm.mean()))
    cell_px = max(3, round(zoom * px_per_mm * SQUARE_MM / _CELLS_PER_SQUARE))
    columns, rows = np.maximum(np.rint(grid.size * zoom / cell_px), 1).astype(int).tolist()
    colours = picture.resize((columns * cell_px, rows * cell_px), Image.Resampling.HAMMING).split()
    darkest, lightest = (np.asarray(reduce(pick, colours)) for pick in (ImageChops.darker, ImageChops.lighter))
    centres = cell_centres((rows, columns)) * grid.size / (columns, rows)
    expected, normals = grid.to_mm(centres).T.reshape(2, rows, columns) / SQUARE_MM, grid.slopes(grid.covered).mean(0)
    beside_px = normals / np.linalg.norm(normals, axis=1, keepdims=True) * max(2, _BESIDE_MM * zoom * px_per_mm)
    lines = [_Lines(darkest, lightest, *its) for its in zip(expected, beside_px, strict=True)]
    flat = np.zeros_like(expected)
    counted, sureness = _counted(lines, unbent := list(map(_Lines.spectra, lines, flat)))
    starts = [(flat, unbent), (counted, list(map(_Lines.spectra, lines, counted)))]
    agreements = [np.mean(list(map(_agreement, spectra, sureness))) for _, spectra in starts]
    if max(agreements) < _MIN_AGREEMENT:
        return grid
    offsets, spectra = starts[np.argmax(agreements)]
    bends_mm = np.stack(list(map(_placed, lines, offsets, spectra, sureness)), axis=2) * SQUARE_MM
    shows = ndimage.binary_opening(smoothed(sureness.min(axis=0), 1) > 0.4, iterations=3)[::3, ::3]
    covered = centres.reshape(rows, columns, 2)[::3, ::3][shows]
    return replace(grid, bends_mm=bends_mm, covered=covered if len(covered) > len(grid.covered) / 2 else grid.covered)
