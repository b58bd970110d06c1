"""Marks a long or humming silence as a loose lead if it has no P waves and the rhythm then continues as before.

A heart that has stood still for so long starts again with slow escape beats, if it starts at all. Hum may fill only a
part of the time for which an electrode is loose. This step runs on the whole recording, since such a silence can be
longer than a block or than the window of a stream.
"""

import numpy as np

from mmecg.analysis.intervals import beat_classes
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.labelled import Labelled
from mmecg.records.record import Beats
from mmecg.records.spans import Array, between, overlaps, true_runs

_NEAR_ARREST_S = 10.0  # a standstill this close to a VT or VF belongs to it
_FIRST_BEATS = 4
_LONGEST_PP_S, _STEADY_PP_SHARE, _MIN_STEADY_P_WAVES = 2.5, 0.2, 5


def _has_p_waves(peaks_s: Array, duration_s: float, rules: RuleValues) -> bool:
    """Whether there is a steady series of P waves. Noise gives only single ones."""
    intervals_s = np.diff(peaks_s)
    is_steady = (np.abs(np.diff(intervals_s)) < _STEADY_PP_SHARE * intervals_s[1:]) & (intervals_s[1:] < _LONGEST_PP_S)
    first, stop = true_runs(is_steady).T
    series_s = (peaks_s[stop + 1] - peaks_s[first])[stop + 2 - first >= _MIN_STEADY_P_WAVES]
    return bool(series_s.sum() > rules.min_standstill_p_share * duration_s)


def _intervals_s(beats: Beats, fs_hz: float, rules: RuleValues) -> Array:
    """Empty if the beats are too few or too slow to show a rhythm."""
    intervals_s = np.diff(beats.sample) / fs_hz
    intervals_s = intervals_s[intervals_s <= rules.long_silence_s]  # the contact may come and go
    is_rhythm = len(intervals_s) >= 2 and np.median(intervals_s) <= rules.max_sinus_interval_s
    return intervals_s if is_rhythm else intervals_s[:0]


def _goes_on(before: Beats, after: Beats, duration_s: float, fs_hz: float, rules: RuleValues) -> bool:
    if duration_s > rules.max_standstill_s:
        return len(_intervals_s(after, fs_hz, rules)) > 0
    after = after[:_FIRST_BEATS]  # a few escape beats may soon give way to the earlier rhythm
    earlier_s, later_s = (_intervals_s(beats, fs_hz, rules) for beats in (before, after))
    if not len(earlier_s) or not len(later_s):
        return len(later_s) > 0
    is_slower = np.median(later_s) > rules.same_rhythm_ratio * np.quantile(earlier_s, 0.75)
    return not is_slower and ("V" in beat_classes(before) or bool(np.mean(beat_classes(after) == "V") <= 0.5))


def _is_stray(beats: Beats, fs_hz: float, rules: RuleValues) -> Array:
    """Doubtful beats that are too few in a row to be a rhythm, as noise and wander give them."""
    group = np.r_[0, np.cumsum(np.diff(beats.sample) > rules.max_sinus_interval_s * fs_hz)]
    is_few = (np.bincount(group)[group] < _FIRST_BEATS) & (group > 0) & (group < group[-1])
    return is_few & (beats.score < rules.min_lone_beat_probability)


def _has_hum(gaps: Array, found: Labelled) -> Array:
    return (overlaps(gaps, found.hum) > 0) & (overlaps(gaps, found.episodes.spans("pause")) > 0)


def doubtful_silences(found: Labelled, fs_hz: float, rules: RuleValues) -> Array:
    """The beats after which no other comes for half of a long silence, or which both hum and a pause follow."""
    is_doubtful = np.diff(found.beats.sample) > rules.long_silence_s * fs_hz / 2
    return np.flatnonzero(is_doubtful | _has_hum(between(found.beats.sample), found) if len(found.hum) else is_doubtful)


def find_lost_contact(found: Labelled, fs_hz: float, rules: RuleValues) -> Labelled:
    if find_lost_contact.__name__ in rules.off or not len(silences := doubtful_silences(found, fs_hz, rules)):
        return found
    # A silence reaches over stray beats, but they do not join the short silences of a slow escape rhythm.
    beats, count = found.beats[~_is_stray(found.beats, fs_hz, rules)], rules.rhythm_beats
    silences = np.unique(np.searchsorted(beats.sample, found.beats.sample[silences], side="right") - 1)
    gaps, lost = between(beats.sample), []
    in_arrest = overlaps(gaps + np.array([-1, 1]) * _NEAR_ARREST_S * fs_hz, found.episodes.spans("VT", "VF")) > 0
    is_judged = ~in_arrest & ((np.diff(gaps)[:, 0] > rules.long_silence_s * fs_hz) | _has_hum(gaps, found))
    for index in silences[is_judged[silences]]:
        before, after = beats[max(0, index + 1 - count) : index + 1], beats[index + 1 : index + 1 + count]
        peaks_s = found.p_waves.peak[slice(*np.searchsorted(found.p_waves.peak, gaps[index]))] / fs_hz
        duration_s = np.ptp(gaps[index]) / fs_hz
        if _goes_on(before, after, duration_s, fs_hz, rules) and not _has_p_waves(peaks_s, duration_s, rules):
            lost.append(gaps[index] + np.array([rules.after_beat_s, -rules.before_beat_s]) * fs_hz)
    return found.with_unreadable(np.round(lost).astype(np.int64)) if lost else found
