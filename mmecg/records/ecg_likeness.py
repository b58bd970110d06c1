"""Judging from its samples whether a channel is an ECG, for files whose titles do not say."""

import numpy as np

from mmecg.records.channels import Channel
from mmecg.records.record import Source
from mmecg.records.spans import Array

LIKE_AN_ECG = 0.55
_WINDOW_S, _SHORTEST_S, _WINDOWS = 8.0, 2.0, 5
_MIN_LEVELS = 12  # a status or trigger channel has fewer
_QRS_S, _BEAT_APART_S = 0.1, 0.25
# Values that nearly every ECG reaches. Noise has a kurtosis of 3, and a pulse wave little energy as fast as a QRS.
_SURE_KURTOSIS, _SURE_FAST_SHARE = 6.0, 0.35


def windows_of(channel: Channel | Source) -> list[Array]:
    """A few stretches from all over the channel."""
    width = round(_WINDOW_S * channel.fs_hz)
    count = max(1, min(_WINDOWS, len(channel) // width))
    starts = np.linspace(0, max(len(channel) - width, 0), count).astype(np.int64).tolist()
    return [channel.samples(start, start + width) for start in starts]


def is_dead(channel: Channel | Source) -> bool:
    return all(len(np.unique(window[np.isfinite(window)])) < 2 for window in windows_of(channel))


def _likeness(window: Array, fs_hz: float) -> float:
    from scipy import ndimage

    window = window[np.abs(window) < 1e30]
    if len(window) < _SHORTEST_S * fs_hz or len(np.unique(window)) < _MIN_LEVELS:
        return 0.0
    window = (window - np.median(window)) / np.ptp(window)
    fine, coarse, baseline = (ndimage.uniform_filter1d(window, round(s * fs_hz) | 1) for s in (0.02, _QRS_S, 1.0))
    fast, reach = fine - coarse, round(_QRS_S * fs_hz)
    height = np.abs(fast)
    peaks = np.flatnonzero(height == ndimage.maximum_filter1d(height, round(2 * _BEAT_APART_S * fs_hz) | 1))
    peaks = peaks[height[peaks] > 0.4 * np.percentile(height[peaks], 75)]
    if len(peaks) < 2:
        return 0.0
    around = peaks[:, None] + np.arange(-reach, reach + 1)
    beats = fast.take(around, mode="clip") * np.sign(fast[peaks, None])
    beats /= np.linalg.norm(beats, axis=1, keepdims=True)
    # Each peak against its most alike fellow, as a recording may have beats of several shapes.
    alike = np.median((beats @ beats.T - 2 * np.eye(len(beats))).max(axis=1))
    spikiness = np.mean(fast**4) / np.mean(fast**2) ** 2
    fast_share = np.median(height[peaks] / (np.abs((fine - baseline).take(around, mode="clip")).max(axis=1) + 1e-12))
    return float(max(alike, 0) ** 2 * min(1, spikiness / _SURE_KURTOSIS) * min(1, fast_share / _SURE_FAST_SHARE) ** 2)


def ecg_likeness(channel: Channel) -> float | None:
    """From 0 to 1: whether the channel has sharp peaks that look alike. None if it is too short to tell."""
    if len(channel) < _SHORTEST_S * channel.fs_hz:
        return None
    return float(np.percentile([_likeness(window, channel.fs_hz) for window in windows_of(channel)], 75))
