"""A long silence with no P waves, after which the heart beats as before, was a lead that had come off.

A heart that has stood still for so long starts again with slow escape beats, if it starts at all. This step runs on the
whole recording, since such a silence can be longer than a block or than the window of a stream.
"""

import numpy as np

from mmecg.analysis.intervals import beat_classes
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.labelled import Labelled
from mmecg.records.record import Beats
from mmecg.records.spans import Array, between, overlaps, true_runs

_NEAR_ARREST_S = 10.0  # a standstill this close to a VT or VF belongs to it
_LONGEST_PP_S, _STEADY_PP_SHARE, _MIN_STEADY_P_WAVES = 2.5, 0.2, 5


def _has_p_waves(peaks_s: Array, duration_s: float, rules: RuleValues) -> bool:
    """Noise gives single P waves, but no steady series of them."""
    intervals_s = np.diff(peaks_s)
    is_steady = (np.abs(np.diff(intervals_s)) < _STEADY_PP_SHARE * intervals_s[1:]) & (intervals_s[1:] < _LONGEST_PP_S)
    first, stop = true_runs(is_steady).T
    series_s = (peaks_s[stop + 1] - peaks_s[first])[stop + 2 - first >= _MIN_STEADY_P_WAVES]
    return bool(series_s.sum() > rules.min_standstill_p_share * duration_s)


def _rhythm(beats: Beats, fs_hz: float, rules: RuleValues) -> tuple[float, bool] | None:
    """The usual interval of some beats, and whether most are ventricular. None if they are too few to show a rhythm."""
    intervals_s = np.diff(beats.sample) / fs_hz
    if len(intervals_s := intervals_s[intervals_s <= rules.max_sinus_interval_s]) < 2:
        return None
    return float(np.median(intervals_s)), bool(np.mean(beat_classes(beats) == "V") > 0.5)


def _goes_on(before: Beats, after: Beats, duration_s: float, fs_hz: float, rules: RuleValues) -> bool:
    if (later := _rhythm(after, fs_hz, rules)) is None:
        return False
    if duration_s > rules.max_standstill_s or (earlier := _rhythm(before, fs_hz, rules)) is None:
        return True
    return later[0] <= rules.same_rhythm_ratio * earlier[0] and later[1] <= earlier[1]


def long_silences(beats: Beats, fs_hz: float, rules: RuleValues) -> Array:
    """The beats after which no other comes for long."""
    return np.flatnonzero(np.diff(beats.sample) > rules.long_silence_s * fs_hz)


def find_lost_contact(found: Labelled, fs_hz: float, rules: RuleValues) -> Labelled:
    beats, count = found.beats, rules.rhythm_beats
    if find_lost_contact.__name__ in rules.off or not len(silences := long_silences(beats, fs_hz, rules)):
        return found
    gaps, lost = between(beats.sample), []
    in_arrest = overlaps(gaps + np.array([-1, 1]) * _NEAR_ARREST_S * fs_hz, found.episodes.spans("VT", "VF")) > 0
    for index in silences[~in_arrest[silences]]:
        before, after = beats[max(0, index + 1 - count) : index + 1], beats[index + 1 : index + 1 + count]
        peaks_s = found.p_waves.peak[slice(*np.searchsorted(found.p_waves.peak, gaps[index]))] / fs_hz
        duration_s = np.ptp(gaps[index]) / fs_hz
        if _goes_on(before, after, duration_s, fs_hz, rules) and not _has_p_waves(peaks_s, duration_s, rules):
            lost.append(gaps[index] + np.array([rules.after_beat_s, -rules.before_beat_s]) * fs_hz)
    return found.with_unreadable(np.round(lost).astype(np.int64)) if lost else found
