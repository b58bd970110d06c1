"""Measuring mains hum in the samples as they were recorded, before any filter has removed it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from mmecg.processing.filters import resample, windows_at
from mmecg.processing.gaps import bridged
from mmecg.records.spans import Array

_MAINS_HZ = np.r_[16.7, np.outer([1, 2, 3, 4, 5], [50, 60]).ravel()]
RAILWAY_LINE = 0  # the 16.7 Hz of some railways, at which a QRS complex has power too
_STRONG_LINES = 7  # up to the third harmonic, since a recorder's notch filter may leave only that
_TOLERANCE_HZ = 1.0  # the mains drifts, and a recorder's clock is off
_LOBE_BINS = 5  # over which the Hann window spreads a line
_HEART_BAND_HZ = (2.0, 12.0)
_HIGHEST_RATE_HZ = 500.0
_TONE_WINDOW_S, _TONE_WIDTH_HZ, _MIN_TONE_SHARE = 4.0, 0.5, 0.9
_PURE_TONE_SHARE = 0.97  # of the power, in one sine with a steady phase; ventricular flutter is less pure
_FIT_WINDOW_S, _WANDER_S, _DRIFTS_HZ = 2.0, 0.5, np.linspace(-0.2, 0.2, 17)


def _lines_hz(fs_hz: float) -> Array:
    """Where sampling at this rate puts the lines of the mains."""
    return np.abs(_MAINS_HZ - fs_hz * np.round(_MAINS_HZ / fs_hz))


def measured_lines_hz(fs_hz: float) -> Array:
    """The frequencies of the lines that `hum_powers` gives."""
    return _lines_hz(fs_hz)[:_STRONG_LINES]


def _spectra(samples: Array, fs_hz: float, centres_s: Array, window_s: float) -> tuple[Array, Array]:
    """The frequencies, and the power at each in the window around each of the sorted times."""
    first, stop = (max(0, round(time_s * fs_hz)) for time_s in (centres_s[0] - window_s, centres_s[-1] + window_s))
    rate_hz, part = min(fs_hz, _HIGHEST_RATE_HZ), np.asarray(samples[min(first, len(samples) - 1) : stop], np.float64)
    part = resample(bridged(part, ~np.isfinite(part)), fs_hz, rate_hz)
    half = round(window_s * rate_hz / 2)
    windows = windows_at(part, np.round((centres_s - first / fs_hz) * rate_hz).astype(np.intp), half, half - 1)
    windows -= windows.mean(axis=1, keepdims=True)
    return np.fft.rfftfreq(2 * half, 1 / rate_hz), np.abs(np.fft.rfft(windows * np.hanning(2 * half)) / half) ** 2


def hum_powers(samples: Array, fs_hz: float, centres_s: Array, window_s: float) -> tuple[Array, Array]:
    """Around each time: the power of each line of the mains, (times, lines), and all the power but wander, (times,).

    A line that is aliased into the heart's own band is left out.
    """
    hertz, power = _spectra(samples, fs_hz, centres_s, window_s)
    lobes = ndimage.convolve1d(power, np.ones(_LOBE_BINS), mode="constant")
    tolerance_hz = max(_TOLERANCE_HZ, hertz[1] / 2)
    lines = [
        lobes[:, np.abs(hertz - line_hz) <= tolerance_hz].max(axis=1, initial=0) * (line_hz > _HEART_BAND_HZ[1])
        for line_hz in measured_lines_hz(fs_hz)
    ]
    return np.array(lines).T, power[:, hertz > _HEART_BAND_HZ[0]].sum(axis=1)


def slow_hum_shares(samples: Array, fs_hz: float, centres_s: Array) -> Array:
    """The share of the power in steady tones of the mains, in the purest window that holds each time.

    It is 0 unless sampling puts the mains itself into the heart's band, as 60 Hz is 4 Hz at 64. Only its exact
    frequency and its steadiness then tell it from the heart.
    """
    mains_hz = _MAINS_HZ[1:3][_lines_hz(fs_hz)[1:3] <= _HEART_BAND_HZ[1]]
    return _tone_shares(samples, fs_hz, centres_s, mains_hz, (1, 2, 3)) if len(mains_hz) else np.zeros(len(centres_s))


def _tone_shares(
    samples: Array, fs_hz: float, centres_s: Array, mains_hz: Array, orders: Sequence[int] = (1,)
) -> Array:
    half = round(_FIT_WINDOW_S * fs_hz / 2)
    lead = bridged(np.asarray(samples, np.float64), ~np.isfinite(samples))
    lead = lead - ndimage.uniform_filter1d(lead, round(_WANDER_S * fs_hz) | 1)
    centres = np.round(centres_s[:, None] * fs_hz + half * np.linspace(-1, 1, 5)).astype(np.intp)
    windows, fitted = windows_at(lead, centres.ravel(), half, half), np.zeros(centres.size)
    for hertz in (mains_hz[:, None] + _DRIFTS_HZ).ravel():
        phases = 2 * np.pi * hertz / fs_hz * np.outer(np.arange(2 * half + 1), orders)
        tones, strengths, _ = np.linalg.svd(np.c_[np.cos(phases), np.sin(phases)], full_matrices=False)
        tones = tones[:, strengths > 0.1 * strengths[0]]  # two harmonics may coincide
        fitted = np.maximum(fitted, np.square(windows @ tones).sum(axis=1))
    return (fitted / (np.square(windows).sum(axis=1) + 1e-300)).reshape(centres.shape).max(axis=1)


def _aliased_lines(fs_hz: float) -> Array:
    """Which lines of the mains this rate puts into the heart's band."""
    return (_lines_hz(fs_hz) > _HEART_BAND_HZ[0]) & (_lines_hz(fs_hz) <= _HEART_BAND_HZ[1])


def is_lone_harmonic(samples: Array, fs_hz: float, centres_s: Array) -> Array:
    """Whether the signal is one steady sine at an aliased harmonic, as a notch filter can leave it."""
    if not len(centres_s) or not len(mains_hz := _MAINS_HZ[_aliased_lines(fs_hz)]):
        return np.zeros(len(centres_s), dtype=bool)
    return _tone_shares(samples, fs_hz, centres_s, mains_hz) > _PURE_TONE_SHARE


def is_aliased_hum(samples: Array, fs_hz: float, centres_s: Array, min_hum_share: float) -> Array:
    """Whether the heart's band holds nothing but harmonics of hum, as 120 Hz is 8 Hz at 128.

    Either the hum has strong lines outside of that band too, or it `is_lone_harmonic`.
    """
    (low_hz, high_hz), lines_hz = _HEART_BAND_HZ, _lines_hz(fs_hz)[_aliased_lines(fs_hz)]
    if not len(lines_hz):
        return np.zeros(len(centres_s), dtype=bool)
    hertz, power = _spectra(samples, fs_hz, centres_s, _TONE_WINDOW_S)
    tones = power[:, (np.abs(hertz[:, None] - lines_hz) <= _TONE_WIDTH_HZ).any(axis=1)].sum(axis=1)
    lines, total = hum_powers(samples, fs_hz, centres_s, _TONE_WINDOW_S)
    is_hum = tones > _MIN_TONE_SHARE * power[:, (hertz > low_hz) & (hertz <= high_hz)].sum(axis=1)
    is_alone = is_hum & (lines.max(axis=1) <= min_hum_share * total)
    is_hum[is_alone] = is_lone_harmonic(samples, fs_hz, centres_s[is_alone])
    return is_hum
