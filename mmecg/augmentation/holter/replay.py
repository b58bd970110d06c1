"""Rhythm synthesis: placing a patient's own beats at the times of a script. The result is model-labelled.

Each beat is cut into its P wave and the rest, and the parts are added together at new times. The QT interval follows
the rate, and at high rates the P wave falls on the T wave before it.
"""

from dataclasses import replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.holter import scripts
from mmecg.augmentation.holter.atria import PlacedWaves, fibrillatory_waves, place_p_waves
from mmecg.augmentation.holter.cut_beats import BEFORE_S, MIN_BEATS, CutBeats, beat_axis_s, cut_beats, with_qt
from mmecg.augmentation.holter.scene import (
    NO_BEAT,
    SINUS_SYMBOLS,
    UNKNOWN_WAVE,
    Donors,
    Scene,
    with_blocks,
    with_rhythms_of_beats,
)
from mmecg.augmentation.holter.scripts import Script
from mmecg.augmentation.holter.ventricles import add_u_waves, set_conduction, set_foci
from mmecg.processing.filters import remove_baseline, running_median
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import Array, within
from mmecg.records.waves import P_PEAK, P_POINTS, T_POINTS

_QT_EXPONENT, _QT_FACTORS, _QT_MEMORY_BEATS = (0.3, 0.55), (0.5, 1.25), 15
_LONG_QT_PROB, _LONG_QT_FACTOR, _LATEST_T_END_S, _T_END_SHARE = 0.2, (1.1, 1.55), 0.64, 0.72  # of the interval
_USUAL_T_END_S = 0.38
_BROAD_ESCAPE_S, _UNKNOWN_NORMAL_PROB = 0.12, 0.6
_U_WAVE_PROB, _U_WAVE_INTERVAL_S = 0.2, 0.85  # they show at slow rates
_SYMBOLS = {
    scripts.VENTRICULAR: "V",
    scripts.ESCAPE: "E",
    scripts.FUSION: "F",
    scripts.JUNCTIONAL: "j",
    scripts.EARLY_JUNCTIONAL: "J",
    **dict.fromkeys(scripts.PACED_KINDS, "/"),
}


def _added(parts: Array, times_s: Array, rate_hz: float, length: int) -> Array:
    """(leads, length): the sum of `parts`, (leads, beats, axis), each from its time on."""
    positions = (np.round(times_s * rate_hz).astype(np.intp)[:, None] + np.arange(parts.shape[2])).ravel().clip(0)
    return np.stack([np.bincount(positions, lead.ravel(), length)[:length] for lead in parts], dtype=np.float64)


def _qt_factors(sinus: CutBeats, recent_s: Array, rng: np.random.Generator) -> Array:
    """By how much each beat's ST segment and T wave are stretched. That follows the rate, and some get a long QT."""
    factors = np.clip((recent_s / sinus.interval_s) ** rng.uniform(*_QT_EXPONENT), *_QT_FACTORS)
    if rng.random() >= _LONG_QT_PROB:
        return factors
    ends_s, offset_s = sinus.waves[:, T_POINTS][:, -1], np.median(sinus.marks[:, 2])
    end_s = ends_s[np.isfinite(ends_s)].max() if np.isfinite(ends_s).any() else _USUAL_T_END_S
    room = (np.minimum(_LATEST_T_END_S, _T_END_SHARE * recent_s) - offset_s) / max(end_s - offset_s, 0.1)
    return np.maximum(factors, np.minimum(factors * rng.uniform(*_LONG_QT_FACTOR), room))


def replay(scene: Scene, script: Script, donors: Donors, rng: np.random.Generator) -> Scene | None:
    """Synthesise the script's rhythm. Returns None if there are too few clean sinus beats, or no V beats to use."""
    rate_hz, count = scene.trace.rate_hz, len(script.kinds)
    sinus, axis_s = cut_beats(scene.trace, SINUS_SYMBOLS, True, 40, rng), beat_axis_s(rate_hz)
    if not sinus or len(sinus) < MIN_BEATS:
        return None
    recent_s = running_median(script.intervals_s, _QT_MEMORY_BEATS, mode="mirror") if count else np.empty(0)
    factors = _qt_factors(sinus, recent_s, rng)
    beats = with_qt(sinus[(rng.integers(len(sinus)) + np.arange(count)) % len(sinus)], factors, axis_s)
    if count and np.median(recent_s) > _U_WAVE_INTERVAL_S and rng.random() < _U_WAVE_PROB:
        add_u_waves(beats, axis_s, rng)
    set_conduction(beats, scene, script, donors, axis_s, rng)
    if not set_foci(beats, sinus, scene, script, donors, rng):
        return None
    conducted, blocked = place_p_waves(beats, sinus, script, donors, axis_s, rng)

    last_s = max(np.r_[script.times_s, blocked.times_s].max(initial=0), script.focus_s or 0)
    length, zero = round(last_s * rate_hz) + len(axis_s), round(BEFORE_S * rate_hz)
    values = _added(beats.ventricular, script.times_s, rate_hz, length)
    for waves in (conducted, blocked):
        values += _added(waves.shapes, waves.times_s, rate_hz, length)
    if len(script.fibrillation_s):
        in_af = within(np.arange(length), script.fibrillation_s * rate_hz + zero)
        values += (
            fibrillatory_waves(length, rate_hz, script.flutter_s, len(values), rng) * sinus.heights[:, None] * in_af
        )
    for lead, height in zip(values, sinus.heights, strict=True):
        # The gaps between cut beats would be flat, which no real trace is.
        noise = np.convolve(rng.standard_normal(length, np.float32), [0.5, 1, 0.5], "same")
        lead[:] = remove_baseline(lead + noise * height * log_uniform(rng, 0.001, 0.01), rate_hz)
    marked = _marked(values.T.astype(np.float32), rate_hz, beats, blocked, script)
    if len(blocked.times_s) and rng.random() < 0.4:  # a detector may take P waves for beats
        false = np.round(blocked.times_s * rate_hz) + np.abs(sinus.atrial[0].mean(axis=0)).argmax()
        clear = np.diff(np.searchsorted(marked.peak, false[:, None] + np.array([-0.2, 0.5]) * rate_hz))[:, 0] == 0
        marked = marked.with_added_beats(false[clear & (rng.random(len(false)) < rng.random())], NO_BEAT)
    marked = replace(marked, general=scene.trace.general)
    # A short recording of an escape rhythm or of pacing has no conducted beat to compare with.
    if np.isin(script.kinds, [scripts.ESCAPE, *scripts.PACED_KINDS]).all() and rng.random() < _UNKNOWN_NORMAL_PROB:
        scene = replace(scene, normal=0 * scene.normal)
    return replace(scene, trace=marked, focus=_focus(script, rng) * rate_hz + zero)


def _focus(script: Script, rng: np.random.Generator) -> float:
    if script.focus_s is not None:
        return script.focus_s
    unusual = np.r_[script.times_s[script.kinds != scripts.SINUS], script.blocked_p_s, script.early_p_s]
    return float(rng.choice(unusual if len(unusual) else script.times_s))


def _marked(values: Array, rate_hz: float, beats: CutBeats, blocked: PlacedWaves, script: Script) -> MarkedTrace:
    """`values` is (samples, leads)."""

    def samples(times_s: Array) -> Array:
        return np.round(times_s * rate_hz) + round(BEFORE_S * rate_hz)

    centres, whole = samples(script.times_s)[:, None], np.array([[0, len(values)]])
    peak, onset, offset = (beats.marks * rate_hz + centres).T
    waves, blocked_p = beats.waves * rate_hz + centres, blocked.points_s * rate_hz + samples(blocked.times_s)[:, None]
    unmarked = np.searchsorted(peak, samples(blocked.times_s[~np.isfinite(blocked_p[:, P_PEAK])]) - 0.3 * rate_hz)
    waves[unmarked[unmarked < len(waves)], P_POINTS] = UNKNOWN_WAVE
    waves[:-1][waves[:-1, -1] > onset[1:], T_POINTS] = UNKNOWN_WAVE
    for kind, symbol in _SYMBOLS.items():
        beats.symbol[script.kinds == kind] = symbol
    is_broad_escape = within(script.times_s, script.dissociation_s) & (offset - onset >= _BROAD_ESCAPE_S * rate_hz)
    beats.symbol[is_broad_escape] = _SYMBOLS[scripts.ESCAPE]
    fibrillation = samples(script.fibrillation_s)
    truth = RhythmTruth().with_present(fibrillation, "AF", *["flutter"] * bool(script.flutter_s))
    # A standstill may reach an end of the segment, where no beat bounds it.
    ends = np.array([[0, peak.min(initial=len(values))], [peak.max(initial=0), len(values)]])
    truth = truth.with_judged(whole, "AF", "flutter", "preexcitation")
    truth = truth.with_present(ends[np.diff(ends)[:, 0] > 2.5 * rate_hz], "pause")
    trace = MarkedTrace(values, rate_hz, peak, onset, offset, beats.symbol, waves=waves, rhythms=truth)
    is_marked = np.isfinite(blocked_p[:, P_PEAK])
    if np.isfinite(waves).any() or is_marked.any():
        delineated = whole if is_marked.all() and len(blocked_p) else np.c_[peak[:1], peak[-1:]]
        trace = replace(trace, delineated=delineated, blocked_p=blocked_p[is_marked])
    if is_marked.all():  # a block whose P waves may not show would be learned from its timing alone
        trace = with_blocks(trace, samples(script.blocked_p_s), samples(script.dissociation_s))
    return with_rhythms_of_beats(trace)
