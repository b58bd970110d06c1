"""Finding a picture's grid, as the two smooth functions that count its large squares across and down."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageChops, ImageFilter
from scipy import fft, ndimage

from mmecg.pages.line_spectra import HARMONICS, cell_centres, line_spectra, smoothed
from mmecg.records.spans import Array

SQUARE_MM = 5.0
_WORKING_PX, _TILES_ALONG, _TILE_OVERLAP = 1500, 5.5, 1.1
_ANGLES, _STEPS_PER_OCTAVE, _HIGHEST = 360, 60, 0.48  # the last in cycles a pixel
_SQUARES = (13, 130)  # along the picture's longer side
_USUAL_SQUARES = 85  # more than these are mostly made of small squares
_SCORED_HARMONICS, _CHANCE = 10, 1.6  # a harmonic counts by its log-prominence less this, so a missing one costs
_MIN_SCORE, _FAINTEST = 3.0, 3e-4
_NEAR, _FAR = (1,), (1, 3)  # blocks apart: far ones are more exact, but can be a whole line out of step
_HALF_STEPS = np.array([np.eye(2), -np.eye(2)])[:, :, None] / 2  # ahead and behind, across and down
_EXPORT_TILTS = np.array([0.0015, 0.01])  # of the upright lines, and of the level ones, which rows may interrupt
_SETTLED_PX, _MOST_STEPS = 0.05, 10
_POWERS = np.array([(i, j) for i in range(5) for j in range(5 - i)])
_STIFFNESS = np.array([0, 0, 1e-4, 1e-3, 4e-3])[_POWERS.sum(axis=1)]


class _Tiles(NamedTuple):
    centres: Array  # (tiles, 2) in pixels
    scores: Array  # (tiles, angles, frequencies): for lines of that direction and spacing
    frequencies: Array  # in cycles a pixel


@dataclass(frozen=True, eq=False)
class Grid:
    coefficients: Array  # (terms, 2)
    size: Array  # the picture's width and height
    covered: Array  # (n, 2): pixels at which the grid shows
    bends_mm: Array | None = None  # (rows, columns, 2): what creases add, at the centres of cells that fill the picture

    def to_mm(self, pixels: Array) -> Array:
        smooth_mm = _terms(pixels, self.size) @ self.coefficients * SQUARE_MM
        if self.bends_mm is None:
            return smooth_mm
        cells = (pixels / self.size)[:, ::-1] * self.bends_mm.shape[:2] - 0.5
        bends = [ndimage.map_coordinates(self.bends_mm[..., axis], cells.T, order=1, mode="nearest") for axis in (0, 1)]
        return smooth_mm + np.transpose(bends)

    def slopes(self, pixels: Array) -> Array:
        """(n, 2, 2): millimetres for a pixel."""
        ahead, behind = self.to_mm((pixels + _HALF_STEPS).reshape(-1, 2)).reshape(2, 2, -1, 2)
        return (ahead - behind).transpose(1, 2, 0)

    def to_px(self, places_mm: Array) -> Array:
        """By Newton's method. Far outside the picture the polynomials mean nothing, so it stops there."""
        middle, smooth = self.covered.mean(axis=0, keepdims=True), replace(self, bends_mm=None)
        pixels = middle + np.linalg.solve(smooth.slopes(middle)[0], (places_mm - self.to_mm(middle)).T).T
        moving = np.arange(len(pixels))
        for _ in range(_MOST_STEPS):
            inside = pixels[moving].clip(-0.05 * self.size, 1.05 * self.size)
            # The slopes are the smooth ones, since those at a fold would throw a step far off.
            steps = np.linalg.solve(smooth.slopes(inside), (places_mm[moving] - self.to_mm(inside))[:, :, None])[..., 0]
            is_moving = np.abs(inside + steps - pixels[moving]).max(axis=1) > _SETTLED_PX
            pixels[moving] = inside + steps
            if not len(moving := moving[is_moving]):
                break
        return pixels

    def through(self, matrix: Array) -> "Grid":
        """With its millimetres turned, mirrored or scaled by a matrix."""
        bends_mm = None if self.bends_mm is None else self.bends_mm @ matrix
        return Grid(self.coefficients @ matrix, self.size, self.covered, bends_mm)

    @property
    def px_per_mm(self) -> Array:
        """Across the page, and down it."""
        return 1 / np.linalg.norm(self.slopes(self.covered), axis=2).mean(axis=0)

    @property
    def is_even(self) -> bool:
        """As on an export, which has neither perspective nor creases."""
        return not self.coefficients[_POWERS.sum(axis=1) > 1].any()

    @classmethod
    def even(cls, size: Array, px_per_mm: float) -> "Grid":
        """For a picture that shows none."""
        return cls(_linear(np.eye(2) / px_per_mm, size), size, np.indices((6, 6)).reshape(2, -1).T / 5 * size)


def _terms(pixels: Array, size: Array) -> Array:
    x, y = ((pixels - size / 2) / (size.max() / 2)).T
    return np.vander(x, 5, True)[:, _POWERS[:, 0]] * np.vander(y, 5, True)[:, _POWERS[:, 1]]


def _linear(slopes: Array, size: Array) -> Array:
    """The coefficients of a grid that has these millimetres for a pixel everywhere."""
    coefficients = np.zeros((len(_POWERS), 2))
    coefficients[_POWERS.sum(axis=1) == 1] = slopes.T[::-1] * size.max() / 2 / SQUARE_MM
    return coefficients


def _fine_lines(picture: Image.Image) -> Array:
    """Darkness against the paper, in the colour that shows it best. Traces and words count no more than lines."""
    darkest = reduce(ImageChops.darker, picture.split())
    around = np.asarray(darkest.filter(ImageFilter.GaussianBlur(max(picture.size) / 200)), dtype=np.float32)
    lines = 1 - np.asarray(darkest, dtype=np.float32) / (around + 4)
    limit = np.quantile(np.abs(lines[::3, ::3]), 0.93) + 1e-3
    return lines.clip(-limit, limit) / limit


def _tile_scores(lines: Array) -> _Tiles:
    side = int(min(max(lines.shape) / _TILES_ALONG, min(lines.shape)))
    tops, lefts = (
        np.linspace(0, length - side, max(1, round(_TILE_OVERLAP * length / side))).astype(int)
        for length in lines.shape
    )
    padded, window = fft.next_fast_len(2 * side), np.hanning(side).astype(np.float32)
    lowest = _SQUARES[0] / max(lines.shape)
    frequencies = lowest * 2 ** np.arange(0, np.log2(_HIGHEST / lowest), 1 / _STEPS_PER_OCTAVE)
    angles, count = np.arange(_ANGLES) * np.pi / _ANGLES, np.searchsorted(frequencies, _SQUARES[1] / max(lines.shape))
    across, down = (np.rint(np.outer(part(angles), frequencies) * padded).astype(np.intp) for part in (np.cos, np.sin))
    shifts = np.rint(np.log2(np.arange(1, _SCORED_HARMONICS + 1)) * _STEPS_PER_OCTAVE).astype(int)
    centres, scores = [], []
    for top, left in ((top, left) for top in tops for left in lefts):
        tile = lines[top : top + side, left : left + side] * window * window[:, None]
        power = np.abs(fft.rfft2(tile.T, (padded, padded))[across, down]) ** 2 + 1e-3 * side**2 / 100
        # Against the same direction's other spacings too, or one long line would pass for a grid.
        usual = np.maximum(
            np.median(power[::6], axis=0), ndimage.minimum_filter1d(ndimage.uniform_filter1d(power, 9, 1), 41, 1)
        )
        usual += _FAINTEST * power.max()  # without noise, the faint diagonals of a grid would stand out as its lines do
        prominence = np.log1p(ndimage.maximum_filter1d(power, 3, 1) / usual).clip(max=7) - _CHANCE
        prominence = np.pad(prominence, ((0, 0), (0, shifts[-1])))
        scores.append(
            sum(prominence[:, shift : shift + count] / np.sqrt(1 + index / 4) for index, shift in enumerate(shifts))
        )
        centres.append((left + side / 2, top + side / 2))
    return _Tiles(np.array(centres), np.array(scores), frequencies[:count])


def _strongest_directions(tiles: _Tiles) -> tuple[list[tuple[int, int]], float]:
    """The angle and the frequency of both sets of lines, as indices; and their mean score."""
    pooled = (
        ndimage.maximum_filter(tiles.scores, (1, 15, 9), mode=("nearest", "wrap", "nearest")).clip(min=0).mean(axis=0)
    )
    crossing = ndimage.maximum_filter(np.roll(pooled, _ANGLES // 2, axis=0), (41, 37), mode=("wrap", "nearest"))
    angle, frequency = np.unravel_index((pooled + crossing).argmax(), pooled.shape)
    angles, low = (angle + _ANGLES // 2 + np.arange(-20, 21)) % _ANGLES, max(0, frequency - 18)
    near = pooled[angles, low : frequency + 19]
    other_angle, other_frequency = np.unravel_index(near.argmax(), near.shape)
    pair = [(int(angle), int(frequency)), (int(angles[other_angle]), int(low + other_frequency))]
    return pair, float(min(pooled[index] for index in pair))


def _large_squares(tiles: _Tiles, longest_px: int) -> tuple[list[tuple[int, int]], float]:
    """Among grids of the usual size, a very large page shows every second line. Only then does a finer one count."""
    (directions, score), count = _strongest_directions(tiles), (tiles.frequencies * longest_px < _USUAL_SQUARES).sum()
    if max(frequency for _, frequency in directions) < count:
        return directions, score
    usual = _strongest_directions(tiles._replace(scores=tiles.scores[:, :, :count]))
    ratio = tiles.frequencies[directions[0][1]] / tiles.frequencies[usual[0][0][1]]
    return (directions, score) if abs(ratio - 2) < 0.15 else usual


def _fitted(differences: Array, targets: Array, weights: Array, tolerance: float) -> Array:
    """The coefficients whose `differences` of terms give the targets. Those that are far off count little."""
    trust = weights
    for degree in (1, 2, 2, 4, 4, 4):
        stiffness = (
            np.where(_POWERS.sum(axis=1) <= degree, _STIFFNESS, 1e6)
            * np.mean(trust * differences[:, 1] ** 2 + trust * differences[:, 5] ** 2)
            * len(trust)
        )
        normal = differences.T @ (differences * trust[:, None]) + np.diag(stiffness + 1e-12)
        coefficients = np.linalg.solve(normal, differences.T @ (trust * targets))
        errors = np.abs(differences @ coefficients - targets)
        trust = weights / (1 + (errors / max(tolerance, 2 * np.median(errors[weights > weights.mean() / 2]))) ** 4)
    return coefficients


def _from_tiles(tiles: _Tiles, angle: int, frequency: int, size: Array) -> Array:
    """Each tile has its own spacing and direction near the usual ones, as perspective changes them."""
    steps, low = np.arange(-26, 27), max(0, frequency - 17)
    near = tiles.scores[:, (angle + steps) % _ANGLES, low : frequency + 18]
    turn, spacing = np.unravel_index(near.reshape(len(near), -1).argmax(axis=1), near.shape[1:])
    radians, weights = (angle + steps[turn]) * np.pi / _ANGLES, near.max(axis=(1, 2)).clip(1e-3) ** 2
    slopes = tiles.frequencies[low + spacing] * np.array([np.cos(radians), np.sin(radians)])
    differences = [_terms(tiles.centres + step, size) - _terms(tiles.centres - step, size) for step in np.eye(2) / 2]
    return _fitted(
        np.concatenate(differences), slopes.ravel(), np.tile(weights, 2), 0.015 * tiles.frequencies[frequency]
    )


def _block_spectra(lines: Array, coefficients: Array, block: int, size: Array) -> Array:
    table = np.zeros((5, 5), np.float32)
    table[_POWERS[:, 1], _POWERS[:, 0]] = coefficients
    y, x = (
        np.vander((np.arange(length // block * block) + 0.5 - length / 2) / (size.max() / 2), 5, True).astype(
            np.float32
        )
        for length in lines.shape
    )
    return smoothed(line_spectra(lines, y @ table @ x.T, block), 0.7)


def _strengths(spectra: Array) -> Array:
    """Of the first five harmonics."""
    return np.quantile(np.abs(spectra[..., :5]), 0.7, axis=(0, 1))


def _phase_correction(spectra: Array, harmonic: int, block: int, size: Array, steps: tuple[int, ...]) -> Array:
    """What to add to the coefficients, so that the lines are equally far from whole numbers in every block."""
    rows, columns = (sums := spectra[..., harmonic - 1]).shape
    centres = cell_centres(sums.shape) * block
    terms = _terms(centres, size).reshape(rows, columns, -1)
    pairs: list[tuple[Any, Any]] = [(np.s_[step:], np.s_[:-step]) for step in steps]
    pairs += [(np.s_[:, step:], np.s_[:, :-step]) for step in steps]
    products = np.concatenate([(sums[later] * sums[earlier].conj()).ravel() for later, earlier in pairs])
    differences = np.concatenate(
        [(terms[later] - terms[earlier]).reshape(-1, len(_POWERS)) for later, earlier in pairs]
    )
    weights = np.minimum(np.abs(products), np.quantile(np.abs(products), 0.7)) + 1e-12
    return _fitted(differences, np.angle(products) / (2 * np.pi * harmonic), weights, 0.01)


def _in_phase(lines: Array, coefficients: Array, block: int, size: Array, is_fine: Array) -> tuple[Array, Array]:
    """One function's exact coefficients, and its lines' strength in each block.

    `is_fine` says which of the first harmonics are too fine to be lines of large squares.
    """
    spectra = _block_spectra(lines, coefficients, block, size)
    large, *others, small = _strengths(spectra)
    if max(others) > 4 * max(large, small) and is_fine[(count := 2 + int(np.argmax(others))) - 1]:
        coefficients, large = coefficients * count / 5, 0  # fewer than five small squares passed for a large one
        spectra = _block_spectra(lines, coefficients, block, size)
    # Where only the small squares are printed, the large ones have no phase of their own.
    for harmonic, steps in [(1, _FAR)] * 2 if large > 0.25 * small else [(5, _NEAR)]:
        coefficients = coefficients + _phase_correction(spectra, harmonic, block, size, steps)
        spectra = _block_spectra(lines, coefficients, block, size)
    # A higher harmonic places the lines more exactly, and moire disturbs it less.
    sharpest = 1 + int(np.argmax(np.sqrt(HARMONICS[:5]) * _strengths(spectra)))
    coefficients = coefficients + _phase_correction(spectra, sharpest, block, size, _NEAR)
    coefficients += _phase_correction(_block_spectra(lines, coefficients, block, size), sharpest, block, size, _FAR)
    return coefficients, np.abs(spectra[..., harmonic - 1])


def find_grid(picture: Image.Image) -> Grid | None:
    size = np.array(picture.size, dtype=float)
    working = (size * min(1, _WORKING_PX / size.max())).round()
    lines = _fine_lines(picture.resize(tuple(working.astype(int).tolist()), Image.Resampling.BOX))
    tiles = _tile_scores(lines)
    directions, score = _large_squares(tiles, max(lines.shape))
    if score < _MIN_SCORE:
        return None
    fitted, strengths = [], []
    block = round(2 / tiles.frequencies[directions[0][1]])
    for angle, frequency in directions:
        is_fine = HARMONICS * tiles.frequencies[frequency] > tiles.frequencies[-1]
        coefficients, strength = _in_phase(
            lines, _from_tiles(tiles, angle, frequency, working), block, working, is_fine
        )
        fitted.append(coefficients)
        strengths.append(strength / np.quantile(strength, 0.8))
    covered = cell_centres(strength.shape)[np.minimum(*strengths).ravel() > 0.35] * block * size / working
    grid = Grid(np.stack(fitted, axis=1), size, covered)
    return _without_false_bends(_upright(grid)) if len(grid.covered) > 3 else None


def _upright(grid: Grid) -> Grid:
    """With the first function rising to the right, and the second downward, as nearly as they can."""
    slopes = grid.slopes(grid.covered.mean(axis=0, keepdims=True))[0]
    order = [0, 1] if abs(slopes[0, 0]) >= abs(slopes[1, 0]) else [1, 0]
    return Grid(grid.coefficients[:, order] * np.sign(np.diag(slopes[order])), grid.size, grid.covered)


def _without_false_bends(grid: Grid) -> Grid:
    """Only an export has lines that run so exactly along its pixels. Its bends are moire, or breaks in the grid."""
    slopes = grid.slopes(grid.covered)
    tilts = np.median(np.abs(slopes[:, [0, 1], [1, 0]] / slopes[:, [0, 1], [0, 1]]), axis=0)
    if (tilts > _EXPORT_TILTS).any():
        return grid
    return Grid(_linear(np.median(slopes, axis=0), grid.size), grid.size, grid.covered)
