"""The grid of a cropped strip, which is too thin or too short for the search in tiles."""

import numpy as np
from PIL import Image
from scipy import ndimage

from mmecg.pages.grid import SQUARE_MM, Grid
from mmecg.pages.squares import darkness_of
from mmecg.records.spans import Array

_PADDING, _MIN_PROMINENCE = 8, 30.0
_MIN_SQUARES, _MIN_SQUARE_PX, _HARMONICS = 6, 8.0, 5
_FAINTEST_HARMONIC = (0.5, 0.08)


def _profile(darkness: Array) -> Array:
    """Along the columns. A trace or a word darkens few of a column's pixels, and a line darkens all."""
    profile = np.sort(darkness, axis=0)[: max(1, len(darkness) * 2 // 3)].mean(axis=0)
    return profile - ndimage.gaussian_filter1d(profile, len(profile) / 12)


def find_strip_grid(picture: Image.Image) -> Grid | None:
    """The lines are taken to run along the picture's sides, and the squares to be square."""
    darkness = darkness_of(picture)
    profile = _profile(darkness if picture.width > picture.height else darkness.T)
    length = _PADDING * len(profile)
    power = np.abs(np.fft.rfft(profile * np.hanning(len(profile)), length)) ** 2
    usual = np.repeat(ndimage.median_filter(power[::_PADDING], 41), _PADDING)[: len(power)] + 1e-4 * power.max() + 1e-9
    prominence = np.log1p(power / usual) - np.log(_MIN_PROMINENCE) / 2
    bins = np.arange(_PADDING * _MIN_SQUARES, length / _MIN_SQUARE_PX, 0.2)
    harmonics = np.array(
        [np.interp(bins * k, np.arange(len(power)), prominence, right=0) for k in range(1, _HARMONICS + 1)]
    )
    best = harmonics.sum(axis=0).argmax()
    if harmonics[:, best].sum() < np.log(_MIN_PROMINENCE):
        return None

    fourth, fifth, sixth = np.interp(bins[best] * np.arange(4, 7), np.arange(len(power)), power, right=0)
    has_small_squares = fifth > 4 * max(fourth, sixth)

    def is_a_harmonic(order: int) -> bool:
        lower = np.rint(bins[best] * np.arange(1, order) / order).astype(int)
        # Small squares make a fifth harmonic that is far stronger than the others. Moire makes faint ones of any order.
        faintest = _FAINTEST_HARMONIC[order % 5 == 0 and not has_small_squares]
        is_strong = power[lower] > faintest**2 * power[round(bins[best])]
        return bool(lower[0] >= bins[0] and (is_strong & (prominence[lower] > 0)).all())

    # Thin lines have many harmonics that are as strong as the first.
    order = next(filter(is_a_harmonic, range(2 * _HARMONICS, 1, -1)), 1)
    return Grid.even(np.array(picture.size, dtype=float), order * length / bins[best] / SQUARE_MM)
