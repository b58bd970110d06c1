"""Atrial activity for rhythm synthesis: sinus, ectopic and blocked P waves, and flutter and fibrillatory waves."""

from dataclasses import dataclass

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.common.wave_changes import atrial_waves
from mmecg.augmentation.holter import scripts
from mmecg.augmentation.holter.cut_beats import CutBeats, cut_beats, on_other_leads
from mmecg.augmentation.holter.scene import SINUS_SYMBOLS, UNKNOWN_WAVE, Donors
from mmecg.augmentation.holter.scripts import Script
from mmecg.records.spans import Array, within
from mmecg.records.waves import P_PEAK, P_POINTS

_USUAL_P_PEAK_S = -0.16
_OTHER_PR_PROB, _LONG_PR_PROB, _PR_CHANGE_S, _LONG_PR_CHANGE_S = 0.35, 0.3, (-0.02, 0.08), (0.08, 0.24)
_MIN_RP_S = 0.3  # between a beat and where the next would be at its usual PR: the P wave must clear the QRS complex
_P_GAIN, _GAIN_WITH_RATE = (0.6, 2.0), 1.0  # a sinus P wave grows as the rate rises with each breath
_ECTOPIC_GAIN, _ECTOPIC_DELAY_S, _LEAST_DIFFERENCE = (0.5, 1.4), (-0.035, 0.06), 0.6
_PLAINLY_EARLY, _LIKE_SINUS_PROB = 0.8, 0.15  # in one lead, a focus may look just like the sinus node
_RETROGRADE_PROB, _RETROGRADE_S = 0.4, (-0.09, 0.16)
_FLUTTER_HEIGHT = (0.06, 0.55)
_ATRIAL_TACHYCARDIA_S, _P_WIDTH_S = (0.22, 0.33), (0.018, 0.032)


@dataclass(frozen=True, eq=False)
class PlacedWaves:
    """P waves, each on the axis of a beat that comes, or would come, at its time in `times_s`."""

    shapes: Array  # (leads, waves, axis)
    times_s: Array
    points_s: Array  # (waves, 3): onset, peak and offset on that axis


def _size(waves: Array) -> Array:
    return np.linalg.norm(waves, axis=-1, keepdims=True) + 1e-6


def _other_focus(
    sinus: CutBeats, may_look_alike: bool, donors: Donors, axis_s: Array, rng: np.random.Generator
) -> Array:
    """(leads, axis): a P wave of another shape at the same place. It is a donor's, or is drawn."""
    usual, peaks_s = sinus.atrial.mean(axis=1), sinus.waves[:, P_PEAK]
    peak_s = np.median(peaks_s[np.isfinite(peaks_s)]) if np.isfinite(peaks_s).any() else _USUAL_P_PEAK_S
    from_peak = (axis_s - peak_s) / rng.uniform(0.014, 0.028)
    shapes = rng.normal(0, 1, (len(usual), 2)) @ (np.exp(-0.5 * from_peak**2) * [np.ones_like(axis_s), from_peak])
    donor = donors("P") if rng.random() < 0.5 else None
    if (given := donor and cut_beats(donor, SINUS_SYMBOLS, True, 6, rng)) and np.isfinite(given.waves[:, P_PEAK]).all():
        later = round((peak_s - given.waves[:, P_PEAK].mean()) / (axis_s[1] - axis_s[0]))
        shapes = np.roll(on_other_leads(given.atrial, len(usual), rng).mean(axis=1), later, axis=1)
    shapes = shapes * _size(usual) / _size(shapes) * [[log_uniform(rng, *_ECTOPIC_GAIN)] for _ in usual]
    shapes *= np.where(_size(shapes - usual) < _LEAST_DIFFERENCE * _size(usual), -1, 1)
    return np.where(may_look_alike & (rng.random((len(usual), 1)) < _LIKE_SINUS_PROB), usual, shapes)


def _pr_change_s(script: Script, rng: np.random.Generator) -> float:
    if rng.random() > _OTHER_PR_PROB:
        return 0.0
    change_s = rng.uniform(*(_LONG_PR_CHANGE_S if rng.random() < _LONG_PR_PROB else _PR_CHANGE_S))
    return min(change_s, max(0.0, float(np.median(script.intervals_s)) - _MIN_RP_S - script.delays_s.max()))


def _retrograde(beats: CutBeats, usual: Array, rows: Array, axis_s: Array, rng: np.random.Generator) -> None:
    """An inverted P wave in or beside the QRS complex. It is not labelled, so it gives no loss."""
    peak_s = axis_s[np.abs(usual).sum(axis=0).argmax()]
    later = round((rng.uniform(*_RETROGRADE_S) - peak_s) / (axis_s[1] - axis_s[0]))
    beats.ventricular[:, rows] -= np.roll(usual, later, axis=1)[:, None] * rng.uniform(0.5, 1)
    beats.waves[np.minimum(np.r_[rows, rows + 1], len(beats) - 1), P_POINTS] = UNKNOWN_WAVE


def place_p_waves(
    beats: CutBeats, sinus: CutBeats, script: Script, donors: Donors, axis_s: Array, rng: np.random.Generator
) -> tuple[PlacedWaves, PlacedWaves]:
    """The P waves of the beats, whose marks are moved to match, and the P waves that are not conducted."""
    kinds, intervals_s = script.kinds, script.intervals_s
    gain = log_uniform(rng, *_P_GAIN) if rng.random() < 0.4 else 1.0
    pr_change_s = _pr_change_s(script, rng) if len(beats) else 0.0
    delays_s, is_ectopic = script.delays_s + pr_change_s, kinds == scripts.ATRIAL
    usual_s = np.median(intervals_s[~is_ectopic]) if (~is_ectopic).any() else np.inf
    breathing = np.clip(usual_s / intervals_s, 0.8, 1.25) ** rng.uniform(0, _GAIN_WITH_RATE)
    shapes = beats.atrial * (gain * breathing[:, None]).astype(np.float32)
    times_s = np.r_[script.blocked_p_s, script.early_p_s]
    blocked = sinus[rng.integers(len(sinus), size=len(times_s))]
    blocked_shapes, blocked_points_s = blocked.atrial * np.float32(gain), blocked.waves[:, P_POINTS]
    if is_ectopic.any() or len(script.early_p_s):
        is_early = is_ectopic.any() and np.median(intervals_s[is_ectopic]) < _PLAINLY_EARLY * usual_s
        change = (_other_focus(sinus, is_early, donors, axis_s, rng) - sinus.atrial.mean(axis=1))[:, None] * gain
        early = slice(len(script.blocked_p_s), None)
        shapes[:, is_ectopic] += change
        blocked_shapes[:, early] += change
        beats.waves[is_ectopic, :3:2] = blocked_points_s[early, ::2] = UNKNOWN_WAVE
        delays_s[is_ectopic] += rng.uniform(*_ECTOPIC_DELAY_S)
    none = np.isin(kinds, scripts.WITHOUT_P_WAVE) | within(script.times_s, script.fibrillation_s)
    shapes[:, none] *= rng.uniform(0, 0.1)
    beats.waves[none, P_POINTS] = np.nan
    if len(rows := np.flatnonzero(np.isin(kinds, scripts.FROM_THE_JUNCTION))) and rng.random() < _RETROGRADE_PROB:
        _retrograde(beats, sinus.atrial.mean(axis=1) * gain, rows, axis_s, rng)
    conducted = PlacedWaves(shapes, script.times_s - delays_s, beats.waves[:, P_POINTS].copy())
    beats.waves[:, P_POINTS] -= delays_s[:, None]
    return conducted, PlacedWaves(blocked_shapes, times_s - pr_change_s, blocked_points_s)


def fibrillatory_waves(length: int, rate_hz: float, flutter_s: float, leads: int, rng: np.random.Generator) -> Array:
    """(leads, length) in beat heights. Flutter keeps its phase, so that each QRS complex falls on the same part."""
    if not flutter_s:
        return np.stack([atrial_waves(length, rate_hz, 0, rng) for _ in range(leads)])
    phase, harmonics = np.arange(length) / (rate_hz * flutter_s) % 1, np.arange(1, 5)[:, None]
    cycle, peak = np.linspace(0, 1, 33), rng.random()
    is_tachycardia = rng.random() < np.interp(flutter_s, _ATRIAL_TACHYCARDIA_S, (0, 1))  # separate P waves
    waves = []
    for _ in range(leads):
        # In phase, the harmonics give a sawtooth or separate humps.
        phases = rng.choice([0, np.pi / 2]) + rng.normal(0, 0.5, (len(harmonics), 1))
        shape = (
            np.sin(2 * np.pi * harmonics * (cycle + rng.random()) + phases) / harmonics ** rng.uniform(0.8, 2)
        ).sum(0)
        if is_tachycardia:
            from_peak = (cycle - peak - rng.normal(0, 0.03) + 0.5) % 1 - 0.5
            from_peak *= flutter_s / rng.uniform(*_P_WIDTH_S)
            shape = np.exp(-0.5 * from_peak**2) * (1 + rng.normal(0, 0.7) * from_peak)
        height = log_uniform(rng, *_FLUTTER_HEIGHT) * rng.choice([-1, 1])
        waves.append(np.interp(phase, cycle, shape / np.ptp(shape) * height))
    return np.stack(waves)
