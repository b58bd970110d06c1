"""A ventricular standstill in a real trace, which keeps its own P waves, wander and noise. It is model-labelled."""

from dataclasses import replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.holter.scene import NO_BEAT, Scene, with_rhythms_of_beats
from mmecg.processing.filters import remove_baseline
from mmecg.records.spans import no_spans, overlaps

_HALF_LENGTH_S = (2.0, 70.0)
_BEFORE_QRS_S, _AFTER_PEAK_S, _SHARE_OF_INTERVAL = (0.0, 0.04), (0.42, 0.6), (0.62, 0.78)
_LARGEST_REMNANT = 0.45  # of the usual beat; more could be a beat itself
_P_WAVE_S = (0.08, 0.2)  # before the peak


def with_erased_beats(scene: Scene, rng: np.random.Generator) -> Scene | None:
    """Each QRS complex and T wave near the focus becomes a straight line. None where that would leave a doubt."""
    trace, rate_hz, length = scene.trace, scene.trace.rate_hz, len(scene.trace.values)
    half = log_uniform(rng, *_HALF_LENGTH_S) * rate_hz
    span = scene.focus + rng.uniform(-1, 1) * half + np.array([[-half, half]])
    gone = (trace.peak > span[0, 0]) & (trace.peak < span[0, 1]) & (trace.symbol != NO_BEAT)
    if not gone.any() or overlaps(span, np.r_[trace.unscored, trace.rhythms.spans("VT"), trace.rhythms.spans("VF")])[0]:
        return None
    room = rng.uniform(*_SHARE_OF_INTERVAL) * np.diff(trace.peak, append=np.inf)
    starts = trace.onset - rng.uniform(*_BEFORE_QRS_S) * rate_hz
    stops = trace.peak + np.minimum(rng.uniform(*_AFTER_PEAK_S) * rate_hz, room)
    # The T wave of an ectopic beat lasts longer, and that of the beat before it runs into it.
    ectopic = ~np.isin(trace.symbol, list("NLR"))
    stops[:-1] = np.where((ectopic[:-1] | ectopic[1:]) & gone[1:], trace.peak[1:], stops[:-1])
    kept = np.ones(length, dtype=bool)
    for start, stop in np.c_[starts, stops][gone].clip(1, length - 1).astype(np.intp):
        kept[start:stop] = False
    lines = [np.interp(np.arange(length), np.flatnonzero(kept), lead[kept]) for lead in trace.values.T]
    values = np.stack([remove_baseline(lead, rate_hz) for lead in lines], axis=1).astype(np.float32)
    silence = np.array([[starts[gone][0], stops[gone][-1]]]).clip(0, length)
    if np.abs(values[slice(*silence[0].astype(np.intp))]).max(initial=0) > _LARGEST_REMNANT:
        return None
    rest = replace(trace.with_beats(~gone), values=values, delineated=no_spans())
    rest = with_rhythms_of_beats(replace(rest, rhythms=rest.rhythms.with_present(silence, "pause")))
    mistaken = trace.peak[gone & (rng.random(len(gone)) < rng.random() ** 3)] - rng.uniform(*_P_WAVE_S) * rate_hz
    return replace(scene, trace=rest.with_added_beats(mistaken[mistaken > 0], NO_BEAT))
