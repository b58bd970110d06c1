"""Marks the part of a pause in which the signal lies at the amplifier's rail as unreadable. Beats there are cut off."""

import numpy as np

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.processing.gaps import railed_spans
from mmecg.records.episodes import PAUSE_S
from mmecg.records.spans import Array, between, join_spans, overlaps, without


def _is_baseline(found: SecondPassResult, railed: Array) -> bool:
    """A simulator's baseline can be its lowest value. The signal then lies there between all of the beats."""
    gaps = between(found.marks)
    middles = gaps + np.diff(gaps) * [0.3, -0.1]
    return len(gaps) > 0 and bool(overlaps(middles, railed).all())


def find_clipped_pauses(found: SecondPassResult) -> None:
    """The rest of a pause stays, and so does one that another lead shows."""
    rules, rate_hz, pauses = found.rules, found.rate_hz, found.episodes.spans("pause")
    if (recorded := found.leads.recorded) is None or not len(pauses):
        return
    hidden: Array = pauses
    for samples, gaps in zip(recorded.values, recorded.gaps, strict=True):
        railed = railed_spans(samples, rules.spike_s * recorded.fs_hz) * rate_hz / recorded.fs_hz
        if _is_baseline(found, railed):
            railed = railed[:0]
        # The beats at the ends of a true pause may be clipped too.
        railed = railed[overlaps(railed, pauses + np.array([rules.after_beat_s, -rules.before_beat_s]) * rate_hz) > 0]
        blind = np.r_[join_spans(railed + np.array([-1, 1]) * rules.complex_s * rate_hz, PAUSE_S * rate_hz), gaps]
        hidden = without(hidden, without(hidden, join_spans(blind.round().astype(np.int64))))
    found.undo_pauses(hidden)
