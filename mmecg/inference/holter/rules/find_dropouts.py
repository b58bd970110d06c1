"""Marks the time in which a held signal hides a beat as unreadable.

A lead is blind while it is held by a dropout or by the amplifier's rail. A coarse converter or a simulator holds the
signal too, also in a true pause. But such holds come between the other beats as well, the signal runs into them with no
jump, and no T wave follows them.

| Where the hold is | What becomes unreadable |
| At a beat, whose mark it moves | that beat, unless its tip is only clipped, or another lead shows it |
| In a long gap, over the place of every missing beat | the gap |
| At the rail, in a pause | that part of the pause, unless another lead shows it |
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from mmecg.inference.common.beat_features import T_PART, WAVE_AXIS_S
from mmecg.inference.holter.leads import RecordedLeads
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.processing.clipping import clipped_tips
from mmecg.processing.filters import running_median, sample_at
from mmecg.processing.gaps import SHORTEST_HOLD_S, held_spans, jumps_at_ends, rail_sides
from mmecg.records.episodes import PAUSE_S, Episodes
from mmecg.records.spans import Array, between, join_spans, overlaps, within, without

_USUAL_QUANTILE = 0.75
_AFTER_T_WAVE, _MIN_BASELINE_SHARE = (0.3, -0.1), 0.4  # the part of an interval in which the baseline is sought


@dataclass(frozen=True, eq=False)
class _Holds:
    """The runs of equal samples of one lead."""

    spans: Array  # in samples of the trace
    lengths_s: Array
    jumps: Array  # the larger of those at the two ends, in beat heights; 0 if the converter's steps explain it
    rail: Array  # 1 at the lead's highest value, -1 at its lowest, and otherwise 0
    is_restored: Array  # it is one of a series of clipped tips, which the model saw whole
    missing: Array  # the spans in which the lead has no signal at all

    @classmethod
    def of(cls, found: SecondPassResult, recorded: RecordedLeads, index: int, beat_heights: Array) -> "_Holds":
        samples, fs_hz = recorded.values[index], recorded.fs_hz
        held = held_spans(samples, SHORTEST_HOLD_S * fs_hz)
        spans = held * found.rate_hz / fs_hz
        heights = beat_heights.take(spans[:, 0].astype(np.intp), mode="clip")
        jumps = jumps_at_ends(samples, held).max(axis=0) / heights
        rail, is_restored = rail_sides(samples, held), np.zeros(len(held), dtype=bool)
        for value in np.unique(samples[held[rail != 0, 0]]):
            is_restored |= within(held[:, 0], clipped_tips(samples, value, fs_hz))
        return cls(spans, np.diff(held)[:, 0] / fs_hz, jumps, rail, is_restored, recorded.gaps[index])


def _at_beats(found: SecondPassResult, holds: _Holds) -> Array:
    """The holds that can move a mark, with their edges. Clipped tips are shorter, or come at most beats."""
    rules, marks = found.rules, found.marks
    holds_normal_beat = np.diff(np.searchsorted(np.sort(marks[found.is_class("N")]), holds.spans))[:, 0] > 0
    spans = holds.spans + np.array([-1, 1]) * rules.dropout_edge_s * found.rate_hz
    is_sudden = holds.jumps >= rules.dropout_jump_height
    tips_s = np.where(is_sudden | holds_normal_beat, holds.lengths_s, 0)
    latest = np.searchsorted(holds.spans[:, 0], marks + 1) - 1
    usual_s = np.quantile(np.where(within(marks, spans), np.r_[tips_s, 0][latest], 0), _USUAL_QUANTILE)
    is_long = tips_s >= np.where(is_sudden, rules.min_dropout_s, rules.longest_clipped_tip_s)
    return spans[is_long & ~holds.is_restored & (tips_s > rules.dropout_tip_ratio * usual_s)]


def _drop_held_beats(found: SecondPassResult, leads: list[_Holds]) -> None:
    marks, dropouts = found.marks, [_at_beats(found, holds) for holds in leads]
    is_held = np.array([within(marks, spans) for spans in dropouts])
    if not (is_moved := is_held.any(axis=0) & ~within(marks, found.episodes.spans("VT"))).any():
        return
    # Where another lead shows the beat, it stays. Its mark may still have moved, so it is no longer sure.
    found.doubt_beats(is_moved)
    is_lost = is_moved & (is_held | [within(marks, holds.missing) for holds in leads]).all(axis=0)
    spans = join_spans(np.concatenate(dropouts))
    spans = spans[np.diff(np.searchsorted(np.sort(marks[is_lost]), spans))[:, 0] > 0]
    spans = np.c_[np.floor(spans[:, 0]), np.ceil(spans[:, 1])].clip(0, len(found.leads))
    found.keep_beats(~within(marks, spans))
    found.add(Episodes.over(spans, "unreadable"))


def _has_t_wave(found: SecondPassResult, lead: int, hold: Array, due: Array) -> bool:
    """Whether the normal beat's T wave follows a place in the hold at which a beat was due. A block leaves none."""
    places = np.arange(max(hold[0], due[0]), min(hold[1], due[1]))
    t_wave = found.normal[lead, T_PART]
    if not len(places) or np.ptp(t_wave) < found.rules.min_t_wave_height:
        return False
    positions = places[:, None] + WAVE_AXIS_S[T_PART] * found.rate_hz
    is_shown = positions >= np.minimum(hold[1], positions[:, len(t_wave) // 2, None])  # at least the later half
    errors = (sample_at(found.leads.values[lead], positions) - t_wave).var(axis=1, where=is_shown)
    sizes = np.broadcast_to(t_wave, positions.shape).var(axis=1, where=is_shown)
    return bool((errors < found.rules.max_t_wave_misfit * sizes).any())


def _explains(found: SecondPassResult, lead: int, holds: _Holds, is_long_gap: Array) -> Array:
    """For each of the long gaps, whether a dropout of this lead covers the place of every beat that it lacks."""
    rules, gaps = found.rules, between(found.marks)
    gap = np.searchsorted(found.marks, holds.spans.mean(axis=1)) - 1
    (hold,) = np.nonzero((gap >= 0) & (gap < len(gaps)))
    longest_s, is_explained = np.zeros(len(gaps)), np.zeros(len(gaps), dtype=bool)
    np.maximum.at(longest_s, gap[hold], holds.lengths_s[hold])
    usual_s = np.quantile(longest_s, _USUAL_QUANTILE)
    is_unusual = (holds.lengths_s >= rules.held_gap_ratio * usual_s) & (usual_s <= rules.min_held_gap_s)
    is_unusual |= holds.jumps >= rules.held_gap_jump_height
    longer = ndimage.percentile_filter(
        np.diff(found.marks), 100 * _USUAL_QUANTILE, rules.long_gap_intervals
    )  # for bigeminy
    for index in hold[is_long_gap[gap[hold]] & (holds.lengths_s[hold] >= rules.min_held_gap_s)]:
        span, reach = holds.spans[index], rules.held_gap_reach * longer[gap[index]]
        due = gaps[gap[index], ::-1] + [-reach, reach]  # a beat here would leave no other missing
        if span[0] < due[1] and span[1] > due[0]:
            is_explained[gap[index]] |= is_unusual[index] or _has_t_wave(found, lead, span, due)
    return is_explained


def _mark_held_gaps(found: SecondPassResult, leads: list[_Holds]) -> None:
    rules, gaps = found.rules, between(found.marks)
    usual = running_median(lengths := np.diff(found.marks), rules.long_gap_intervals)
    is_lost = (lengths > rules.long_gap_ratio * usual) & (overlaps(gaps, found.episodes.spans("VT", "VF")) == 0)
    for lead, holds in enumerate(leads):
        if is_lost.any():
            is_lost &= _explains(found, lead, holds, is_lost)
    edges = np.minimum(np.array([rules.after_beat_s, rules.before_beat_s]) * found.rate_hz, usual[is_lost, None] / 3)
    found.add(Episodes.over(np.round(gaps[is_lost] + edges * [1, -1]), "unreadable"))


def _clipped(found: SecondPassResult, holds: _Holds) -> Array:
    """A simulator's baseline can be its lowest value. The signal then lies there for much of every interval."""
    gaps, is_clipped = between(found.marks), np.zeros(len(holds.spans), dtype=bool)
    middles = gaps + np.diff(gaps) * _AFTER_T_WAVE
    for side in (-1, 1):
        is_railed = (holds.rail == side) & (holds.lengths_s >= found.rules.min_dropout_s)
        shares = overlaps(middles, holds.spans[is_railed]) / np.maximum(np.diff(middles)[:, 0], 1)
        if not (len(gaps) and shares.all() and np.median(shares) > _MIN_BASELINE_SHARE):
            is_clipped |= is_railed
    return holds.spans[is_clipped]


def _mark_clipped_silences(found: SecondPassResult, leads: list[_Holds]) -> None:
    rules, rate_hz, gaps = found.rules, found.rate_hz, between(np.r_[0, found.marks.round(), len(found.leads)])
    if not len(gaps := gaps[np.diff(gaps)[:, 0] >= PAUSE_S * rate_hz]):
        return
    # The beats at the ends of a true pause may be clipped too.
    hidden = middles = (gaps + np.array([rules.after_beat_s, -rules.before_beat_s]) * rate_hz).round()
    for holds in leads:
        clipped = _clipped(found, holds)
        clipped = clipped[overlaps(clipped, middles) > 0]
        is_overload = np.diff(clipped) >= rules.min_overload_s * rate_hz
        edges_s = np.where(
            is_overload, [-rules.complex_s, rules.overload_recovery_s], [-rules.complex_s, rules.complex_s]
        )
        blind = np.r_[join_spans(clipped + edges_s * rate_hz, PAUSE_S * rate_hz), holds.missing]
        hidden = without(hidden, without(hidden, join_spans(blind.round())))
    found.add(Episodes.over(without(hidden, found.episodes.spans("unreadable", "VT", "VF")), "unreadable"))


def find_dropouts(found: SecondPassResult) -> None:
    if (recorded := found.leads.recorded) is None:
        return
    heights = zip(found.leads.used, found.leads.unfiltered.beat_heights, strict=True)
    leads = [_Holds.of(found, recorded, index, beat_heights) for index, beat_heights in heights]
    if not any(len(holds.spans) for holds in leads):
        return
    if len(found.marks):
        _drop_held_beats(found, leads)
    if len(found.marks) > 1:
        _mark_held_gaps(found, leads)
    _mark_clipped_silences(found, leads)
