"""RR intervals, and the choice of the normal (NN) intervals among them."""

import numpy as np

from mmecg.records.episode_kinds import labels_with
from mmecg.records.episodes import PAUSE_S, Episodes
from mmecg.records.labels import class_letters
from mmecg.records.record import Beats
from mmecg.records.spans import Array, between, overlaps, within
from mmecg.records.waves import PWaves

_NO_SINUS_RHYTHM = labels_with("ends_sinus_rhythm")
_SINUS_SYMBOLS = np.array([*"NLRB"])  # AAMI's class N also holds escape beats
# An interval outside these multiples of its neighbours' median has an extra beat, a missed one or a pause in it.
_SHORTEST_RATIO, LONGEST_RATIO, _NEIGHBOURS = 0.7, 1.75, 11
# Sinus arrhythmia changes gradually. A missed beat is about twice as long as the two intervals beside it.
_LONGEST_ADJACENT_RATIO = 1.5
_LONGEST_PAUSE_RATIO = 1.25  # an interval of PAUSE_S or more is normal only in a heart that is about so slow
# Noise can move a beat's mark. Beside a beat that is not sure, an interval must lie within so many median deviations.
_MIN_SCORE, _SURE_SCORE = 0.7, 0.99
_MAX_DEVIATIONS, _LEAST_OUTLIER_S = 5, 0.04
_LONGEST_NN_S = 4.0  # no sinus rhythm is slower, so a series of pauses cannot vouch for itself


def beat_classes(beats: Beats) -> Array:
    """N, S, V, F or Q for each beat, whichever MIT-BIH symbols its model uses."""
    return class_letters(beats.label)


def between_beats(beats: Beats) -> Array:
    """A span from each beat to the next."""
    return between(beats.sample)


def rr_intervals_s(beats: Beats, episodes: Episodes, fs_hz: float) -> Array:
    """The time from each beat to the next, or NaN where beats between them could not be seen."""
    lengths = beats.sample[1:] - beats.sample[:-1]
    hidden = lengths == 0
    if episodes:
        hidden |= overlaps(gaps := between_beats(beats), episodes.spans("unreadable", "VF")) > 0
        # A long interval in VT is no pause: its complexes could not be told apart.
        hidden |= (lengths >= PAUSE_S * fs_hz) & (overlaps(gaps, episodes.spans("VT")) > 0)
    return np.where(hidden, np.nan, lengths / fs_hz)


def is_sinus_beat(beats: Beats, episodes: Episodes) -> Array:
    is_sinus = (beats.symbol[:, None] == _SINUS_SYMBOLS).any(axis=1)
    return is_sinus & ~within(beats.sample, episodes.spans(*_NO_SINUS_RHYTHM))


def sinus_intervals_s(beats: Beats, episodes: Episodes, p_waves: PWaves, fs_hz: float) -> Array:
    """Like `rr_intervals_s`, but NaN unless both are sinus beats, with no other rhythm or blocked P wave between."""
    sinus = is_sinus_beat(beats, episodes)
    disturbed = overlaps(between_beats(beats), episodes.spans(*_NO_SINUS_RHYTHM, "AVB2")) > 0
    disturbed |= np.diff(np.searchsorted(p_waves.peak[~p_waves.conducted], beats.sample)) > 0
    return np.where(sinus[:-1] & sinus[1:] & ~disturbed, rr_intervals_s(beats, episodes, fs_hz), np.nan)


def _misfits(intervals_s: Array) -> Array:
    """Three masks: the intervals that are too short for the known ones around them, too long, and outliers."""
    misfits, known = np.zeros((3, len(intervals_s)), dtype=bool), np.flatnonzero(~np.isnan(intervals_s))
    if (width := min(_NEIGHBOURS, len(known))) < 2:
        return misfits
    known_s, middle = intervals_s[known], (width - 1) // 2
    windows_s = known_s[(np.arange(len(known)) - width // 2).clip(0, len(known) - width)[:, None] + np.arange(width)]
    usual_s = np.sort(windows_s)[:, middle]
    spread_s = np.sort(np.abs(windows_s - usual_s[:, None]))[:, middle]
    adjacent_s = (np.r_[known_s[1], known_s[:-1]] + np.r_[known_s[1:], known_s[-2]]) / 2
    ratios, longest = (known_s / usual_s).round(9), np.where(known_s >= PAUSE_S, _LONGEST_PAUSE_RATIO, LONGEST_RATIO)
    misfits[:, known] = (
        ratios < _SHORTEST_RATIO,
        (ratios > longest) | ((known_s / adjacent_s).round(9) > _LONGEST_ADJACENT_RATIO),
        np.abs(known_s - usual_s) > np.maximum(_MAX_DEVIATIONS * spread_s, _LEAST_OUTLIER_S) + 1e-9,
    )
    return misfits


def _at_either_end(intervals: Array, beats: Beats) -> Array:
    """Convert a mask of intervals to a mask of the beats at their ends."""
    return (np.r_[intervals, False] | np.r_[False, intervals])[: len(beats)]


def nn_intervals_s(beats: Beats, episodes: Episodes, p_waves: PWaves, fs_hz: float) -> Array:
    """The `sinus_intervals_s` between beats that are not in doubt, without pauses, missed beats and extra beats."""
    intervals_s = sinus_intervals_s(beats, episodes, p_waves, fs_hz)
    too_short, too_long, is_outlier = _misfits(intervals_s)
    needed = np.where(_at_either_end(is_outlier, beats), _SURE_SCORE, _MIN_SCORE)
    trusted = (beats.score.round(4) >= needed) & ~_at_either_end(too_short, beats)  # either beat may be the false one
    return np.where(trusted[:-1] & trusted[1:] & ~too_long & (intervals_s <= _LONGEST_NN_S), intervals_s, np.nan)
