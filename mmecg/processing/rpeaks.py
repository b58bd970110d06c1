"""The papers' R-peak finders."""

import numpy as np
from scipy import ndimage, signal

from mmecg.errors import InputError
from mmecg.processing.delineation import snap_to_qrs
from mmecg.processing.filters import resample, running_median
from mmecg.processing.gaps import bridge_gaps
from mmecg.records.spans import Array

_DWT_RATE_HZ = 250
_REFRACTORY_S = 0.2
_T_WAVE_S = 0.36


def _spline_wavelet(samples: Array, level: int) -> Array:
    """One level of the undecimated quadratic-spline DWT, centred to within half a sample."""
    kernel = np.ones(1)
    for step in range(level - 1):
        kernel = np.convolve(kernel, signal.upfirdn([1], np.array([1, 3, 3, 1]) / 8, 2**step))
    return ndimage.convolve1d(samples, np.convolve(kernel, signal.upfirdn([1], [2, -2], 2 ** (level - 1))))


def qrs_wavelet(samples: Array, fs_hz: float) -> Array:
    """The level that holds most of a QRS complex, at 250 Hz."""
    return _spline_wavelet(resample(samples - np.mean(samples), fs_hz, _DWT_RATE_HZ), 3)


def dwt(samples: Array, fs_hz: float) -> Array:
    """Ji et al.: pairs of opposite modulus maxima, kept if they pass a threshold that follows the beats."""
    wavelet = qrs_wavelet(samples, fs_hz)
    pair = round(0.1 * _DWT_RATE_HZ) | 1
    rise, fall = ndimage.maximum_filter1d(wavelet, pair), -ndimage.minimum_filter1d(wavelet, pair)
    strength = ndimage.uniform_filter1d(np.sqrt(np.maximum(rise, 0) * np.maximum(fall, 0)), pair // 2 | 1)
    candidates, _ = signal.find_peaks(strength, distance=_REFRACTORY_S * _DWT_RATE_HZ)
    if not len(candidates):
        return candidates
    seconds = np.maximum.reduceat(strength, np.arange(0, len(strength), _DWT_RATE_HZ))
    beat_level = running_median(ndimage.maximum_filter1d(seconds, 2), 9)
    noise_level = running_median(strength, 2 * _DWT_RATE_HZ + 1)[candidates]
    threshold = noise_level + 0.25 * (beat_level[candidates // _DWT_RATE_HZ] - noise_level)
    peaks: list[int] = []
    for candidate in candidates[strength[candidates] > threshold]:
        close = peaks and candidate - peaks[-1] < _T_WAVE_S * _DWT_RATE_HZ
        if close and strength[peaks[-1]] < 0.5 * strength[candidate]:
            peaks[-1] = candidate
        elif not close or strength[candidate] > 0.5 * strength[peaks[-1]]:
            peaks.append(candidate)
    marks = np.round(np.array(peaks) * fs_hz / _DWT_RATE_HZ).astype(np.int64)
    return np.unique(snap_to_qrs(samples, fs_hz, marks, reach_s=0.06))


def pan_tompkins(samples: Array, fs_hz: float) -> Array:
    """Şen and Özkurt's choice, in sleepecg's implementation."""
    from sleepecg import detect_heartbeats

    return detect_heartbeats(samples, fs_hz)


PEAK_FINDERS = {"dwt": dwt, "pan-tompkins": pan_tompkins}


def find_r_peaks(samples: Array, fs_hz: float, method: str = "dwt") -> Array:
    """Find the R peaks of one lead with a classical method. `detect` is more accurate, and also labels them.

    Args:
        samples: The lead, in any unit. Missing samples are NaN.
        fs_hz: The sampling rate in Hz.
        method: "dwt" (Ji et al. 2019: wavelet modulus maxima) or "pan-tompkins" (1985, as in sleepecg).

    Returns:
        Sample indices in time order. A signal of under 2 s gives none.

    Examples:
        >>> peaks = mmecg.find_r_peaks(signal, fs)
        >>> 55 < len(peaks) / (len(signal) / fs / 60) < 100
        True
    """
    if method not in PEAK_FINDERS:
        raise InputError(f"There is no R-peak finder {method!r}. Choose one of: {', '.join(PEAK_FINDERS)}.")
    samples, _ = bridge_gaps(samples, fs_hz)
    if len(samples) < 2 * fs_hz or np.ptp(samples) == 0:
        return np.empty(0, dtype=np.int64)
    return PEAK_FINDERS[method](samples, fs_hz).astype(np.int64)
