"""Synthesising a standstill or a block by erasing beats from a real trace.

The trace keeps its own P waves, wander and noise. The result is model-labelled.
"""

from dataclasses import replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.holter.block_scripts import dropped_beats
from mmecg.augmentation.holter.scene import (
    NO_BEAT,
    SINUS_SYMBOLS,
    UNKNOWN_WAVE,
    Scene,
    with_blocks,
    with_rhythms_of_beats,
)
from mmecg.processing.filters import remove_baseline
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import BLOCK_LABELS
from mmecg.records.spans import Array, join_spans, no_spans, overlaps, within, without
from mmecg.records.waves import P_PEAK, P_POINTS, T_POINTS

_HALF_LENGTH_S = (2.0, 70.0)
_BEFORE_QRS_S, _AFTER_PEAK_S, _SHARE_OF_INTERVAL = (0.0, 0.04), (0.42, 0.6), (0.62, 0.78)
_LARGEST_REMNANT = 0.45  # of the usual beat; more could be a beat itself
_P_WAVE_S = (0.08, 0.2)  # before the peak
_HALF_P_S = 0.075


def _erased(trace: MarkedTrace, gone: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The values with a straight line for the QRS complex and T wave of each beat in a mask, and those spans."""
    rate_hz, length = trace.rate_hz, len(trace.values)
    room = rng.uniform(*_SHARE_OF_INTERVAL) * np.diff(trace.peak, append=np.inf)
    starts = trace.onset - rng.uniform(*_BEFORE_QRS_S) * rate_hz
    stops = trace.peak + np.minimum(rng.uniform(*_AFTER_PEAK_S) * rate_hz, room)
    stops[:-1] = np.fmin(stops[:-1], _p_points(trace)[1:, P_PEAK] - _HALF_P_S * rate_hz)
    # The T wave of an ectopic beat lasts longer, and that of the beat before it runs into it.
    ectopic = ~np.isin(trace.symbol, list(SINUS_SYMBOLS))
    stops[:-1] = np.where((ectopic[:-1] | ectopic[1:]) & gone[1:], trace.peak[1:], stops[:-1])
    spans = np.c_[starts, stops][gone].clip(1, length - 1)
    kept = np.flatnonzero(~within(np.arange(length), spans))
    lines = [np.interp(np.arange(length), kept, lead[kept]) for lead in trace.values.T]
    return np.stack([remove_baseline(lead, rate_hz) for lead in lines], axis=1).astype(np.float32), spans


def _p_points(trace: MarkedTrace) -> Array:
    """(beats, 3)."""
    if trace.waves is None:
        return np.full((len(trace.peak), 3), UNKNOWN_WAVE)
    return np.where(within(trace.peak - 1, trace.delineated)[:, None], trace.waves[:, P_POINTS], UNKNOWN_WAVE)


def _without_beats(trace: MarkedTrace, gone: Array, values: Array, spans: Array) -> MarkedTrace:
    """Remove the marks of erased beats. Their P waves stay, and are labelled as blocked."""
    points, waves = _p_points(trace), None if trace.waves is None else trace.waves.copy()
    is_marked = np.isfinite(points[:, P_PEAK]) & ~within(points[:, P_PEAK], spans)
    if waves is not None:
        waves[:, T_POINTS] = UNKNOWN_WAVE
    doubtful = trace.peak[gone & ~is_marked, None] + np.array([-1, 1]) * trace.rate_hz
    truth = trace.rhythms.with_doubt(np.array([[0, len(values)]]), *BLOCK_LABELS)
    rest = replace(trace, values=values, waves=waves, rhythms=truth, delineated=without(trace.delineated, doubtful))
    rest = replace(rest.with_beats(~gone), blocked_p=np.r_[trace.blocked_p, points[gone & is_marked]])
    return with_blocks(rest, trace.peak[gone], no_spans()) if is_marked[gone].mean() > 0.7 else rest


def with_erased_beats(scene: Scene, rng: np.random.Generator) -> Scene | None:
    """Erase every beat near the focus. Returns None if the labels would be uncertain."""
    trace, rate_hz = scene.trace, scene.trace.rate_hz
    half = log_uniform(rng, *_HALF_LENGTH_S) * rate_hz
    span = scene.focus + rng.uniform(-1, 1) * half + np.array([[-half, half]])
    gone = (trace.peak > span[0, 0]) & (trace.peak < span[0, 1]) & (trace.symbol != NO_BEAT)
    if not gone.any() or overlaps(span, np.r_[trace.unscored, trace.rhythms.spans("VT"), trace.rhythms.spans("VF")])[0]:
        return None
    values, spans = _erased(trace, gone, rng)
    silence = join_spans(spans, np.inf)
    if np.abs(values[slice(*silence[0].astype(np.intp))]).max(initial=0) > _LARGEST_REMNANT:
        return None
    rest = _without_beats(trace, gone, values, spans)
    rest = with_rhythms_of_beats(replace(rest, rhythms=rest.rhythms.with_present(silence, "pause")))
    mistaken = trace.peak[gone & (rng.random(len(gone)) < rng.random() ** 3)] - rng.uniform(*_P_WAVE_S) * rate_hz
    return replace(scene, trace=rest.with_added_beats(mistaken[mistaken > 0], NO_BEAT))


def with_dropped_beats(scene: Scene, rng: np.random.Generator) -> Scene | None:
    """Second-degree block: some beats are erased, among sinus beats whose P waves are marked."""
    trace = scene.trace
    is_plain = np.isin(trace.symbol, list(SINUS_SYMBOLS)) & np.isfinite(_p_points(trace)[:, P_PEAK])
    gone = dropped_beats(len(is_plain), rng) & is_plain & np.r_[False, is_plain[:-1]] & np.r_[is_plain[1:], False]
    if not gone.any():
        return None
    rest = with_rhythms_of_beats(_without_beats(trace, gone, *_erased(trace, gone, rng)))
    return replace(scene, trace=rest, focus=float(rng.choice(trace.peak[gone])))
