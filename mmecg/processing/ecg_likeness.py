"""Estimating from the samples whether a channel is an ECG, for files whose channel names do not say."""

import numpy as np

from mmecg.records.channels import Channel
from mmecg.records.record import Source
from mmecg.records.spans import Array

LIKE_AN_ECG = 0.55
_WINDOW_S, _SHORTEST_S, _WINDOWS = 8.0, 2.0, 5
_MIN_LEVELS = 12  # a status or trigger channel has fewer
_QRS_S, _BEAT_APART_S, _SAME_BEAT_S, _PIECE_S = 0.1, 0.25, 0.07, 1.0
# Values that nearly every ECG reaches. Noise has a kurtosis of 3, and a pulse wave little energy as fast as a QRS.
_SURE_KURTOSIS, _SURE_FAST_SHARE = 6.0, 0.35


def window_starts(length: int, width: int) -> list[int]:
    """The starts of a few windows, spread over the recording."""
    count = max(1, min(_WINDOWS, length // width))
    return [int(index * max(length - width, 0)) // max(1, count - 1) for index in range(count)]


def windows_of(channel: Channel | Source) -> list[Array]:
    width = round(_WINDOW_S * channel.fs_hz)
    return [channel.samples(start, start + width) for start in window_starts(len(channel), width)]


def coverage(channel: Channel) -> float:
    """The share of the channel's time in which it is neither missing nor constant."""
    size = round(_PIECE_S * channel.fs_hz)
    windows = (
        [channel.samples(0, len(channel))] if len(channel) < 2 * _WINDOW_S * channel.fs_hz else windows_of(channel)
    )
    pieces = np.concatenate([window[: len(window) // size * size].reshape(-1, size) for window in windows])
    return float(np.mean(np.fmax.reduce(pieces, axis=1) > np.fmin.reduce(pieces, axis=1))) if len(pieces) else 0.0


def is_dead(channel: Channel | Source) -> bool:
    return all(len(np.unique(window[np.isfinite(window)])) < 2 for window in windows_of(channel))


def _sharp_peaks(window: Array, fs_hz: float) -> tuple[Array, Array, Array]:
    """The samples of the peaks that are as fast as a QRS, the fast part of the window, and all above its baseline."""
    from scipy import ndimage

    window = (window - np.median(window)) / np.ptp(window)
    fine, coarse, baseline = (ndimage.uniform_filter1d(window, round(s * fs_hz) | 1) for s in (0.02, _QRS_S, 1.0))
    height = np.abs(fine - coarse)
    peaks = np.flatnonzero(height == ndimage.maximum_filter1d(height, round(2 * _BEAT_APART_S * fs_hz) | 1))
    return peaks[height[peaks] > 0.4 * np.percentile(height[peaks], 75)], fine - coarse, fine - baseline


def _is_usable(window: Array, fs_hz: float) -> bool:
    return len(window) >= _SHORTEST_S * fs_hz and len(np.unique(window)) >= _MIN_LEVELS


def window_likeness(window: Array, fs_hz: float) -> float:
    if not _is_usable(window := window[np.abs(window) < 1e30], fs_hz):
        return 0.0
    peaks, fast, whole = _sharp_peaks(window, fs_hz)
    height, reach = np.abs(fast), round(_QRS_S * fs_hz)
    if len(peaks) < 2:
        return 0.0
    around = peaks[:, None] + np.arange(-reach, reach + 1)
    beats = fast.take(around, mode="clip") * np.sign(fast[peaks, None])
    beats /= np.linalg.norm(beats, axis=1, keepdims=True)
    # Each peak against its most alike fellow, as a recording may have beats of several shapes.
    alike = np.median((beats @ beats.T - 2 * np.eye(len(beats))).max(axis=1))
    spikiness = np.mean(fast**4) / np.mean(fast**2) ** 2
    fast_share = np.median(height[peaks] / (np.abs(whole.take(around, mode="clip")).max(axis=1) + 1e-12))
    return float(max(alike, 0) ** 2 * min(1, spikiness / _SURE_KURTOSIS) * min(1, fast_share / _SURE_FAST_SHARE) ** 2)


def ecg_likeness(channel: Channel) -> float | None:
    """From 0 to 1: whether the channel has sharp peaks that look alike. None if it is too short to tell."""
    if len(channel) < _SHORTEST_S * channel.fs_hz:
        return None
    return float(np.percentile([window_likeness(window, channel.fs_hz) for window in windows_of(channel)], 75))


def shared_beats(first: Channel, second: Channel) -> float | None:
    """Of the sharp peaks of the channel that has fewer, the share that the other has too. None if it cannot be told."""
    shares = []
    for pair in zip(windows_of(first), windows_of(second), strict=True):
        known = (np.abs(pair[0]) < 1e30) & (np.abs(pair[1]) < 1e30)
        if all(_is_usable(window[known], first.fs_hz) for window in pair):
            fewer, more = sorted((_sharp_peaks(window[known], first.fs_hz)[0] for window in pair), key=len)
            if len(fewer):
                shares.append(np.mean(np.abs(fewer[:, None] - more).min(axis=1) <= _SAME_BEAT_S * first.fs_hz))
    return float(np.percentile(shares, 75)) if shares else None
