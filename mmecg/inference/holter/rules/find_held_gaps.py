"""Marks a gap between two beats as unreadable if a dropout explains it. The signal is then held, or filled with zeros.

A coarse converter or a simulator holds the signal in a true pause too. But it also does so between the other beats.
"""

import numpy as np
from scipy import ndimage

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.processing.filters import running_median
from mmecg.processing.gaps import held_spans, jumps_at_ends
from mmecg.records.episodes import Episodes
from mmecg.records.spans import Array, between, overlaps

_SHORTEST_HOLD_S = 0.015
_USUAL_QUANTILE = 0.75


def _longest_holds(samples: Array, fs_hz: float, beats: Array) -> Array:
    """A span for each interval between the beats. It is empty, and at the first beat, if nothing is held."""
    held, longest = held_spans(samples, _SHORTEST_HOLD_S * fs_hz), np.repeat(beats[:-1, None], 2, axis=1)
    held = held[np.diff(held)[:, 0].argsort()]
    intervals = np.searchsorted(beats, held.mean(axis=1)) - 1
    is_between = (intervals >= 0) & (intervals < len(longest))
    longest[intervals[is_between]] = held[is_between]  # the last of an interval is the one that stays
    return longest


def _is_explained(found: SecondPassResult, samples: Array, fs_hz: float, heights: Array) -> Array:
    """For each interval, whether this lead is held over the place of every beat that it lacks."""
    rules, marks, scale = found.rules, found.marks, fs_hz / found.rate_hz
    holds = _longest_holds(samples, fs_hz, np.round(marks * scale).astype(np.int64))
    lengths_s = np.diff(holds)[:, 0] / fs_hz
    usual_s = np.quantile(lengths_s, _USUAL_QUANTILE)
    heights = heights.take(marks[:-1].astype(np.intp), mode="clip")
    is_sudden = jumps_at_ends(samples, holds) >= rules.dropout_jump_height * heights
    is_dropout = (lengths_s >= rules.min_held_gap_s) & (is_sudden | (lengths_s >= rules.held_gap_ratio * usual_s))
    shown = np.abs(holds / scale - between(marks)).max(axis=1)
    longer = ndimage.percentile_filter(np.diff(marks), 100 * _USUAL_QUANTILE, rules.long_gap_intervals)  # for bigeminy
    return is_dropout & (usual_s <= rules.min_held_gap_s) & (shown < rules.held_gap_reach * longer)


def find_held_gaps(found: SecondPassResult) -> None:
    rules, gaps = found.rules, between(found.marks)
    if (recorded := found.leads.recorded) is None or not len(gaps):
        return
    usual = running_median(lengths := np.diff(found.marks), rules.long_gap_intervals)
    is_lost = (lengths > rules.long_gap_ratio * usual) & (overlaps(gaps, found.episodes.spans("VT", "VF")) == 0)
    for index, heights in zip(found.leads.used, found.leads.unfiltered.beat_heights, strict=True):
        if is_lost.any():
            is_lost &= _is_explained(found, recorded.values[index], recorded.fs_hz, heights)
    if is_lost.any():
        edges = np.minimum(
            np.array([rules.after_beat_s, rules.before_beat_s]) * found.rate_hz, usual[is_lost, None] / 3
        )
        found.add(Episodes.over(np.round(gaps[is_lost] + edges * [1, -1]), "unreadable"))
