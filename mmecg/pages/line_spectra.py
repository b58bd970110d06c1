"""How strong a set of parallel lines is in each cell of a picture, and how far it lies from where it is expected."""

import numpy as np
from PIL import Image
from scipy import ndimage

from mmecg.records.spans import Array

HARMONICS, _BINS = np.arange(1, 9), 64
_WAVES = np.exp(-2j * np.pi * np.outer(np.arange(_BINS) + 0.5, HARMONICS) / _BINS).astype(np.complex64)


def enlarged(cells: Array, cell_px: int) -> Array:
    size = (cells.shape[1] * cell_px, cells.shape[0] * cell_px)
    return np.asarray(Image.fromarray(cells.astype(np.float32)).resize(size, Image.Resampling.BILINEAR))


def smoothed(cells: Array, sigma: float) -> Array:
    return ndimage.gaussian_filter(cells, (sigma, sigma, 0)[: cells.ndim], truncate=3)


def cell_centres(shape: tuple[int, ...]) -> Array:
    """(cells, 2), as x and y in cells."""
    return np.indices(shape[:2])[::-1].reshape(2, -1).T + 0.5


def line_spectra(darkness: Array, squares: Array, cell_px: int) -> Array:
    """(rows, columns, HARMONICS), complex. `squares` counts the expected lines at each pixel of whole cells."""
    (height, width), sums = squares.shape, []
    firsts, lowest = np.arange(width) // cell_px * _BINS, np.floor(squares[::cell_px, ::cell_px].min()) - 4
    for top in range(0, height, cell_px):  # a row of cells fits the processor's cache
        bins = ((squares[top : top + cell_px] - lowest) * _BINS).astype(np.intp) & (_BINS - 1)
        weights = darkness[top : top + cell_px, :width]
        sums.append(np.bincount((bins + firsts).ravel(), weights.ravel(), width // cell_px * _BINS))
    spectra = np.array(sums, np.float32).reshape(-1, _BINS) @ _WAVES.view(np.float32) / cell_px**2
    return spectra.view(np.complex64).reshape(len(sums), -1, len(HARMONICS))
