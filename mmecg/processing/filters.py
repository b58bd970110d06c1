"""Filters and resampling, along the last axis.

The low-pass and the resampler give SciPy's results, as a test checks. Importing scipy.signal takes longer than all the
rest of `mmecg detect` on a short recording.
"""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from mmecg.records.spans import Array

LOW_PASS_HZ = 45.0
LOW_PASS_ORDER = 10
BASELINE_WINDOW_S = 0.5
_RINGING_S = 1.0  # after which the low-pass has forgotten a sample
_SHORTEST_BLOCK_S = 32  # a long signal is filtered in blocks
_SINC_LOBES, _KAISER_BETA = 10, 5
_FEW_TO_SORT = 4000
_ONE_THREAD_PRODUCTS = 200_000  # BLAS starts threads for a larger product of matrices, and they cost CPU time


@lru_cache(maxsize=2)
def _butterworth_gain(fs_hz: float, size: int) -> Array:
    """Of both runs together, at the frequencies of a real FFT."""
    warped = np.tan(np.pi * np.fft.rfftfreq(size)) / np.tan(np.pi * LOW_PASS_HZ / fs_hz)
    return 1 / (1 + np.minimum(warped, 1e3) ** (2 * LOW_PASS_ORDER))


def _low_passed(samples: Array, fs_hz: float, size: int) -> Array:
    return np.fft.irfft(np.fft.rfft(samples, size) * _butterworth_gain(fs_hz, size), size)


def _with_held_ends(samples: Array, count: int) -> Array:
    """As `np.pad` with "edge", which takes longer than filtering ten seconds."""
    return np.concatenate([samples[..., :1].repeat(count, -1), samples, samples[..., -1:].repeat(count, -1)], axis=-1)


def low_pass(samples: Array, fs_hz: float) -> Array:
    """Kang et al.'s order-10 Butterworth at 45 Hz, run both ways so that no wave moves."""
    if fs_hz <= 2 * LOW_PASS_HZ or (length := np.shape(samples)[-1]) < 2:
        return samples
    mirrored, held = min(length - 1, round(fs_hz / 2)), round(_RINGING_S * fs_hz)
    samples = np.asarray(samples, dtype=np.float64)
    before = 2 * samples[..., :1] - samples[..., mirrored:0:-1]
    after = 2 * samples[..., -1:] - samples[..., -2 : -mirrored - 2 : -1]
    padded = _with_held_ends(np.concatenate([before, samples, after], axis=-1), held)
    size, block = (2 ** (count - 1).bit_length() for count in (padded.shape[-1], _SHORTEST_BLOCK_S * round(fs_hz)))
    if size <= 2 * block:
        filtered = _low_passed(padded, fs_hz, size)
    else:  # overlapping blocks fit the processor's cache, and are several times as fast
        margin = 2 * held
        blocks = sliding_window_view(_with_held_ends(padded, block)[..., block - margin :], block, -1)
        filtered = _low_passed(blocks[..., :: block - 2 * margin, :], fs_hz, block)[..., margin:-margin]
    return filtered.reshape(*samples.shape[:-1], -1)[..., mirrored + held :][..., :length]


@lru_cache(maxsize=64)
def _neighbours(count: int, size: int, mode: str) -> Array:
    """(count, size): the indices in the window around each of `count` values."""
    padded = np.pad(np.arange(count), (size // 2, (size - 1) // 2), "symmetric" if mode == "reflect" else "reflect")
    return sliding_window_view(padded, size)


def running_median(values: Array, size: int, mode: str = "reflect") -> Array:
    """Along the last axis. `mode` is SciPy's "reflect" or "mirror"."""
    count = values.shape[-1]
    if not count:
        return values
    # SciPy has a high fixed cost, and in 1.15 it reads outside an array that is shorter than the window.
    if values.ndim > 1 or count < size or count * size < _FEW_TO_SORT:
        return np.sort(values[..., _neighbours(count, size, mode)])[..., size // 2]
    return ndimage.median_filter(values, size, mode=mode)


def remove_baseline(samples: Array, fs_hz: float, window_s: float = BASELINE_WINDOW_S) -> Array:
    """Subtract the running median; each end is padded with its last value."""
    size = round(window_s * fs_hz) | 1
    if samples.shape[-1] <= size:
        return samples - np.median(samples, axis=-1, keepdims=True) if samples.size else samples
    padded = _with_held_ends(samples, size)  # SciPy is fast only on a flat array
    return samples - ndimage.median_filter(padded.ravel(), size).reshape(padded.shape)[..., size:-size]


@lru_cache(maxsize=16)
def _phase_taps(up: int, down: int, spacing: float, dtype: np.dtype) -> Array:
    """(samples, up): a column for each phase. Designing them takes longer than filtering ten seconds."""
    half = _SINC_LOBES * round(spacing)
    taps = np.sinc(np.arange(-half, half + 1) / spacing) * np.kaiser(2 * half + 1, _KAISER_BETA)
    taps, reach = np.pad(taps * up / taps.sum(), 1).astype(dtype), half // up + 1
    lags = np.arange(up) * down - up * np.arange(-reach, down + reach)[:, None]
    return taps.take(1 + half + lags, mode="clip")


def _polyphase(samples: Array, up: int, down: int, spacing: float) -> Array:
    """At `up / down` times the rate, band-limited by a windowed sinc whose zeros are `spacing` fine steps apart."""
    samples = samples if samples.dtype.kind == "f" else samples.astype(np.float64)
    taps = _phase_taps(up, down, spacing, samples.dtype)
    reach, step = (len(taps) - down) // 2, max(1, _ONE_THREAD_PRODUCTS // taps.size)
    (*leads, length), padded = samples.shape, np.ascontiguousarray(_with_held_ends(samples, reach + down))
    count, size = -(-length // down), padded.itemsize
    # `sliding_window_view` gives the same, in as long as the filtering of ten seconds takes.
    windows = np.ndarray(
        (*leads, count, len(taps)), padded.dtype, padded, down * size, (*padded.strides[:-1], down * size, size)
    )
    parts = [np.ascontiguousarray(windows[..., first : first + step, :]) @ taps for first in range(0, count, step)]
    return np.concatenate(parts, axis=-2).reshape(*leads, -1)[..., : -(-length * up // down)]


@lru_cache(maxsize=16)
def _exact_ratio(to_hz: float, from_hz: float) -> tuple[int, int]:
    return (Fraction(to_hz) / Fraction(from_hz)).as_integer_ratio()


def resample(samples: Array, from_hz: float, to_hz: float) -> Array:
    """Resample so that output sample `i` lies exactly at `i / to_hz` seconds, for any pair of rates."""
    if from_hz == to_hz or not (length := samples.shape[-1]):
        return samples
    count = math.ceil(length * to_hz / from_hz)
    if length == 1:
        return samples.repeat(count, -1)
    if max(ratio := _exact_ratio(to_hz, from_hz)) <= 1024:
        return _polyphase(samples, *ratio, max(ratio))[..., :count]
    # No small ratio: band-limit at about four times the lower rate, where linear interpolation is accurate.
    lower_hz = min(from_hz, to_hz)
    up, down = max(1, round(4 * lower_hz / from_hz)), max(1, int(from_hz / (4 * lower_hz)))
    dense = _polyphase(samples, up, down, from_hz * up / lower_hz)
    return np.apply_along_axis(sample_at, -1, dense, np.arange(count) * (from_hz * up / down / to_hz))


def sample_at(samples: Array, positions: Array) -> Array:
    """Linear interpolation at fractional indices of any shape; the ends are held."""
    positions = np.clip(positions, 0, len(samples) - 1)
    left = positions.astype(np.intp)
    before = samples[left]
    after = samples[np.minimum(left + 1, len(samples) - 1)]
    return before + (after - before) * (positions - left).astype(samples.dtype)


def windows_at(samples: Array, centres: Array, before: int, after: int) -> Array:
    """One row per centre, from `before` samples ahead of it to `after` behind; the ends are held."""
    return samples.take(centres[:, None] + np.arange(-before, after + 1), mode="clip")
