"""A stretch of several leads with all that is known of it: what a Holter model is trained on."""

from dataclasses import dataclass, replace

import numpy as np

from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import PAUSE_S
from mmecg.records.labels import AAMI
from mmecg.records.spans import Array, join_spans, overlaps, true_runs, without

# Symbols beyond MIT-BIH's beats, for detections whose truth is known only in part.
NO_BEAT, NORMAL_OR_NO_BEAT, NOT_S, ANY_CLASS = "|", "~", "^", "*"
UNKNOWN_WAVE = np.inf  # in a table of waves, where NaN says that there is no wave
NORMAL_REACH_S = 0.7
_TACHYCARDIA_S = 0.6


@dataclass(frozen=True, eq=False)
class Scene:
    trace: MarkedTrace  # samples by leads, at one gain: the whole recording's usual level is 1
    normal: Array  # the whole recording's normal beat, NORMAL_REACH_S to each side, by leads; zero if it has none
    focus: float  # the sample that the strip must show

    @property
    def lead_count(self) -> int:
        return self.trace.values.shape[1]

    def with_values(self, values: Array, normal: Array | None = None) -> "Scene":
        normal = self.normal if normal is None else normal.astype(np.float32)
        return Scene(replace(self.trace, values=values.astype(np.float32, copy=False)), normal, self.focus)


def with_rhythms_of_beats(trace: MarkedTrace) -> MarkedTrace:
    """Where every beat has its class, the beats tell of VT and of pauses, and rule out VF."""
    scored = without(np.array([[0, len(trace.values)]]), trace.unscored)
    gaps = np.c_[trace.peak[:-1], trace.peak[1:]]
    is_v, gaps_s = np.isin(trace.symbol, list(AAMI.symbols_by_class["V"])), np.diff(trace.peak) / trace.rate_hz
    first, last = true_runs(is_v[:-1] & is_v[1:] & (gaps_s < 2 * _TACHYCARDIA_S)).T
    fast = (last - first >= 2) & (
        trace.peak[last] - trace.peak[first] < _TACHYCARDIA_S * trace.rate_hz * (last - first)
    )
    truth = trace.rhythms.with_present(np.c_[trace.onset[first], trace.offset[last]][fast], "VT")
    truth = truth.with_present(join_spans(gaps[(gaps_s >= PAUSE_S) & (overlaps(gaps, trace.unscored) == 0)]), "pause")
    return replace(trace, rhythms=truth.with_judged(scored, "VT", "VF", "pause", "unreadable"))
