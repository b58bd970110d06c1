"""A tachycardia is known by its onset, which the second pass no longer sees once it has lasted for 128 beats."""

from dataclasses import replace

import numpy as np

from mmecg.inference.beat_context import QRS_PART, unit_waves
from mmecg.records.record import Beats
from mmecg.records.spans import Array, true_runs

_FAST_S = 0.6
_SAME_RATE = 0.1  # the largest change of a steady interval, as a share
_SUDDEN, _BEFORE_ONSET = 1.2, 4  # how much longer the intervals before an ectopic run are, and how many are looked at
_TELLING_BEATS = 16
_SAME_SHAPE, _ENDING_BEATS = 0.9, 3
_FOLLOWING = 0.3  # of a change in the sinus interval, at each beat


def continued_runs(is_ectopic: Array, times_s: Array, waves: Array) -> Array:
    """Which beats keep the rate and the shape of an ectopic run that began suddenly. `waves` are from `cut_leads`."""
    continued, intervals_s = np.zeros(len(times_s), dtype=bool), np.diff(times_s, prepend=np.nan)
    runs = true_runs(is_ectopic)
    for start in runs[(np.diff(runs)[:, 0] >= _TELLING_BEATS) & (runs[:, 0] > _BEFORE_ONSET), 0]:
        interval_s = np.median(intervals_s[start : start + _TELLING_BEATS])
        if interval_s > min(_FAST_S, np.median(intervals_s[start - _BEFORE_ONSET : start]) / _SUDDEN):
            continue
        complexes = waves[start:, :, QRS_PART]
        shapes = unit_waves((complexes - complexes.mean(axis=2, keepdims=True)).reshape(len(complexes), -1))
        alike = shapes @ unit_waves(np.median(shapes[:_TELLING_BEATS], axis=0)) > _SAME_SHAPE
        alike &= np.abs(intervals_s[start:] / interval_s - 1) < _SAME_RATE
        others = true_runs(~alike)
        length = others[np.diff(others)[:, 0] >= _ENDING_BEATS, 0].min(initial=len(alike))
        continued[start : start + length] |= alike[:length]
    return continued


class SinusRate:
    """Follows the sinus rate from beat to beat. A fast S beat that comes on time, as in exercise, is N."""

    def __init__(self, fs_hz: float) -> None:
        self._fs_hz, self._last_s, self._interval_s, self._normal_in_a_row = fs_hz, -np.inf, np.inf, 0

    def settle(self, beats: Beats) -> Beats:
        """For the beats that follow those of the call before."""
        labels = beats.label.copy()
        for index, (time_s, label) in enumerate(
            zip((beats.sample / self._fs_hz).tolist(), labels.tolist(), strict=True)
        ):
            interval_s, self._last_s = time_s - self._last_s, time_s
            self._normal_in_a_row = self._normal_in_a_row + 1 if label == "N" else 0
            on_time = abs(interval_s / self._interval_s - 1) < _SAME_RATE
            if on_time and (label == "N" or (label == "S" and interval_s < _FAST_S)):
                labels[index] = "N"
                self._interval_s += _FOLLOWING * (interval_s - self._interval_s)
            elif self._normal_in_a_row >= _TELLING_BEATS:
                self._interval_s = interval_s
        return replace(beats, label=labels)
