"""`Scene`: a training segment of the Holter model, with its leads and all of its labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import BLOCK_LABELS, PAUSE_S
from mmecg.records.labels import AAMI
from mmecg.records.spans import Array, between, join_spans, overlaps, true_runs, within, without

# Symbols beyond MIT-BIH's beats, for detections whose truth is known only in part.
NO_BEAT, NORMAL_OR_NO_BEAT, NOT_S, NOT_V, ONLY_V, ANY_CLASS = "|", "~", "^", "-", "+", "*"
# These two are of class N and of class S, and leave the type open. No database has many under their own meaning.
ANY_CONDUCTION, ANY_S = "n", "S"
SINUS_SYMBOLS = f"NLRB{ANY_CONDUCTION}"
UNKNOWN_WAVE = np.inf  # in a table of waves, where NaN says that there is no wave
NORMAL_REACH_S = 0.7
_TACHYCARDIA_S = 0.6
_STANDSTILL_P_WAVES, _NEAR_A_BLOCK_S = 4, 1.5

# An excerpt of the training data around a class of beats, or around beats with a "P" wave, a "BBB", or "paced" ones.
Donors = Callable[[str], MarkedTrace | None]


@dataclass(frozen=True, eq=False)
class Scene:
    trace: MarkedTrace  # samples by leads, at one gain: the whole recording's usual level is 1
    normal: Array  # the whole recording's normal beat, NORMAL_REACH_S to each side, by leads; zero if it has none
    focus: float  # the sample that the strip must show
    axes: Array  # (leads, 3), as `lead_axes` gives them

    @property
    def lead_count(self) -> int:
        return self.trace.values.shape[1]

    def with_values(self, values: Array, normal: Array | None = None) -> "Scene":
        normal = self.normal if normal is None else normal.astype(np.float32)
        return replace(self, trace=replace(self.trace, values=values.astype(np.float32, copy=False)), normal=normal)


def with_rhythms_of_beats(trace: MarkedTrace) -> MarkedTrace:
    """Derive episode labels from fully labelled beats: VT and pauses, and the absence of VF."""
    scored = without(np.array([[0, len(trace.values)]]), trace.unscored)
    gaps = between(trace.peak)
    is_v, gaps_s = np.isin(trace.symbol, list(AAMI.symbols_by_class["V"])), np.diff(trace.peak) / trace.rate_hz
    first, last = true_runs(is_v[:-1] & is_v[1:] & (gaps_s < 2 * _TACHYCARDIA_S)).T
    fast = (last - first >= 2) & (
        trace.peak[last] - trace.peak[first] < _TACHYCARDIA_S * trace.rate_hz * (last - first)
    )
    truth = trace.rhythms.with_present(np.c_[trace.onset[first], trace.offset[last]][fast], "VT")
    truth = truth.with_present(join_spans(gaps[(gaps_s >= PAUSE_S) & (overlaps(gaps, trace.unscored) == 0)]), "pause")
    return replace(trace, rhythms=truth.with_judged(scored, "VT", "VF", "pause", "unreadable"))


def with_blocks(trace: MarkedTrace, blocked_p: Array, dissociation: Array) -> MarkedTrace:
    """Label AV block, from the samples of all sinus P waves that have no beat, and the spans of an escape rhythm."""
    edges, is_sinus = (
        np.r_[0, trace.peak, len(trace.values)],
        np.r_[True, np.isin(trace.symbol, [*SINUS_SYMBOLS]), True],
    )
    gaps, counts = between(edges), np.diff(np.searchsorted(np.sort(blocked_p), edges))
    # Beside an ectopic beat, a P wave finds the ventricles refractory.
    counts = counts * (is_sinus[:-1] & is_sinus[1:] & ~within(gaps.mean(axis=1), dissociation))
    second, third = (
        gaps[(counts > 0) & (counts < _STANDSTILL_P_WAVES)],
        np.r_[gaps[counts >= _STANDSTILL_P_WAVES], dissociation],
    )
    near = np.r_[second, third] + np.array([-1, 1]) * _NEAR_A_BLOCK_S * trace.rate_hz
    truth = trace.rhythms.with_judged(without(np.array([[0, len(trace.values)]]), near), *BLOCK_LABELS)
    return replace(trace, rhythms=truth.with_present(join_spans(second), "AVB2").with_present(third, "AVB3"))
