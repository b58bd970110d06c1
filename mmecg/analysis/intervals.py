"""The times between beats."""

import numpy as np

from mmecg.records.episodes import PAUSE_S, Episodes
from mmecg.records.labels import class_letters
from mmecg.records.record import Beats
from mmecg.records.spans import Array, between, overlaps, within
from mmecg.records.waves import PWaves

_NO_SINUS_RHYTHM = ("AF", "VF", "VT", "SVT", "AVB3", "junctional", "unreadable")
_SINUS_SYMBOLS = np.array([*"NLRB"])  # AAMI's class N also holds escape beats
# An interval outside these multiples of its neighbours' median has an extra beat, a missed one or a pause in it.
_SHORTEST_RATIO, LONGEST_RATIO, _NEIGHBOURS = 0.7, 1.75, 11
_MIN_SCORE, _SURE_SCORE = 0.7, 0.9
_LONGEST_NN_S = 10.0  # a lead that was off for so long can pass for a pause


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


def _fit_neighbours(intervals_s: Array) -> Array:
    fits, known = np.zeros(len(intervals_s), dtype=bool), np.flatnonzero(~np.isnan(intervals_s))
    if width := min(_NEIGHBOURS, len(known)):
        windows = intervals_s[known[np.arange(len(known) - width + 1)[:, None] + np.arange(width)]]
        medians = np.sort(windows)[:, (width - 1) // 2]
        usual = medians.take(np.arange(len(known)) - width // 2, mode="clip")
        ratios = (intervals_s[known] / usual).round(9)
        fits[known] = (ratios >= _SHORTEST_RATIO) & (ratios <= LONGEST_RATIO)
    return fits


def nn_intervals_s(beats: Beats, episodes: Episodes, p_waves: PWaves, fs_hz: float) -> Array:
    """The `sinus_intervals_s` between beats that are not in doubt. An unusual length needs higher scores."""
    intervals_s = sinus_intervals_s(beats, episodes, p_waves, fs_hz)
    scores = np.minimum(beats.score[:-1], beats.score[1:]).round(4)  # as they are stored
    trusted = scores >= np.where(_fit_neighbours(intervals_s), _MIN_SCORE, _SURE_SCORE)
    return np.where(trusted & (intervals_s <= _LONGEST_NN_S), intervals_s, np.nan)
