"""Marks a brief dropout at a beat as unreadable. The signal is railed or held there, so the beat has no reliable time.

An amplifier that clips the tips of tall waves holds the signal too. But it does so at most beats, or only at ectopic
ones, and the signal runs into the rail with no jump.
"""

import numpy as np

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.processing.gaps import held_spans, jumps_at_ends
from mmecg.records.episodes import Episodes
from mmecg.records.spans import Array, join_spans, within

_SHORTEST_TIP_S = 0.015
_USUAL_QUANTILE = 0.75


def _dropouts(found: SecondPassResult, samples: Array, fs_hz: float, beat_heights: Array) -> Array:
    """Of one lead, in samples of the trace, and with the edges that can pass for a beat."""
    rules, rate_hz, marks = found.rules, found.rate_hz, found.marks
    if not len(held := held_spans(samples, _SHORTEST_TIP_S * fs_hz)):
        return held
    spans, lengths_s = held * rate_hz / fs_hz, np.diff(held)[:, 0] / fs_hz
    heights = beat_heights.take(spans[:, 0].astype(np.intp), mode="clip")
    is_sudden = jumps_at_ends(samples, held) >= rules.dropout_jump_height * heights
    holds_normal_beat = np.diff(np.searchsorted(np.sort(marks[found.is_class("N")]), spans))[:, 0] > 0
    spans += np.array([-1, 1]) * rules.dropout_edge_s * rate_hz
    tips_s = np.where(is_sudden | holds_normal_beat, lengths_s, 0)
    latest = np.searchsorted(held[:, 0] * rate_hz / fs_hz, marks + 1) - 1
    usual_s = np.quantile(np.where(within(marks, spans), np.r_[tips_s, 0][latest], 0), _USUAL_QUANTILE)
    is_long = tips_s >= np.where(is_sudden, rules.min_dropout_s, rules.longest_clipped_tip_s)
    return spans[is_long & (tips_s > rules.dropout_tip_ratio * usual_s)]


def find_dropouts(found: SecondPassResult) -> None:
    leads, marks = found.leads, found.marks
    if (recorded := leads.recorded) is None or not len(marks):
        return
    dropouts = [
        _dropouts(found, recorded.values[index], recorded.fs_hz, heights)
        for index, heights in zip(leads.used, leads.unfiltered.beat_heights, strict=True)
    ]
    is_held = np.array([within(marks, spans) for spans in dropouts])
    if not (is_moved := is_held.any(axis=0) & ~within(marks, found.episodes.spans("VT"))).any():
        return
    # Where another lead shows the beat, it stays. Its mark may still have moved, so it is no longer sure.
    found.doubt_beats(is_moved)
    is_lost = is_moved & (is_held | [within(marks, recorded.gaps[index]) for index in leads.used]).all(axis=0)
    spans = join_spans(np.concatenate(dropouts))
    spans = spans[np.diff(np.searchsorted(np.sort(marks[is_lost]), spans))[:, 0] > 0]
    spans = np.c_[np.floor(spans[:, 0]), np.ceil(spans[:, 1])].clip(0, len(leads))
    found.keep_beats(~within(marks, spans))
    found.add(Episodes.over(spans, "unreadable"))
