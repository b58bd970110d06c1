"""Relabels fast S beats as N if they come on time and their rate was reached gradually, as in exercise."""

from dataclasses import replace

import numpy as np

from mmecg.inference.holter.rules.values import RuleValues
from mmecg.records.record import Beats


class SinusRate:
    """Follows the sinus interval from beat to beat, through the whole recording."""

    def __init__(self, fs_hz: float, rules: RuleValues) -> None:
        self._fs_hz, self._rules = fs_hz, rules
        self._last_s, self._interval_s, self._normal_in_a_row = -np.inf, np.inf, 0

    def relabel(self, beats: Beats) -> Beats:
        """For the beats that follow those of the call before."""
        labels, rules, times_s = beats.label.copy(), self._rules, (beats.sample / self._fs_hz).tolist()
        for index, (time_s, label) in enumerate(zip(times_s, labels.tolist(), strict=True)):
            interval_s, self._last_s = time_s - self._last_s, time_s
            self._normal_in_a_row = self._normal_in_a_row + 1 if label == "N" else 0
            on_time = abs(interval_s / self._interval_s - 1) < rules.same_rate_share
            if on_time and (label == "N" or (label == "S" and interval_s < rules.fast_interval_s)):
                labels[index] = "N"
                self._interval_s += rules.sinus_following_share * (interval_s - self._interval_s)
            elif self._normal_in_a_row >= rules.min_run_beats:
                self._interval_s = interval_s
        return replace(beats, label=labels)
