"""QRS complexes for rhythm synthesis: aberrant, ectopic, fused, paced, or with a bundle branch block."""

from dataclasses import replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.common.wave_changes import aberrant, ramp
from mmecg.augmentation.holter import scripts
from mmecg.augmentation.holter.cut_beats import (
    CutBeats,
    beat_axis_s,
    cut_beats,
    on_other_leads,
    resampled_beats,
    with_qt,
)
from mmecg.augmentation.holter.scene import ANY_CONDUCTION, ANY_S, UNKNOWN_WAVE, Donors, Scene
from mmecg.augmentation.holter.scripts import Script
from mmecg.processing.correlation import unit_waves
from mmecg.records.spans import Array
from mmecg.records.waves import T_POINTS

_QRS_REACH_S = 0.1
_ABERRANT_PROB, _LIKE_SINUS, _UNLIKE_SINUS = 0.6, 0.96, 0.85  # correlations: above the first A, under the second a
_REAL_ABERRANCY_PROB = 0.12
_RIGHT_AND_FORWARD = np.array([-0.75, 0, -0.65])  # where the last of a QRS complex points in a right block
_LATE_HEIGHT, _LATE_WIDTH_S, _WIDENING = (0.25, 1.0), (0.017, 0.027), (1.4, 2.0)
_TALL_PROB, _TALL_GAIN = 0.15, (1.5, 4.0)  # V beats that dwarf the others
_BROAD_PROB, _BROAD_S = 0.15, (0.18, 0.28)  # as in a dying heart, or with too much potassium
_BROAD_RUN_PROB, _SUSTAINED_BEATS, _MOST_BROADENING = 0.35, 20, 2.4  # such a VT looks like VF
_BUNDLE_ESCAPE_PROB = 0.5  # an escape rhythm from a bundle branch looks like a block of the other one
_FUSION_SHARE = (0.18, 0.65)
_U_PEAK_S, _U_WIDTH_S, _U_HEIGHT = (0.44, 0.58), (0.035, 0.055), (0.03, 0.2)


def _bump(axis_s: Array, centre_s: float, width_s: float) -> Array:
    return np.exp(-0.5 * ((axis_s - centre_s) / width_s) ** 2)


def add_u_waves(beats: CutBeats, axis_s: Array, rng: np.random.Generator) -> None:
    """Add U waves. They are broader than P waves, closely follow the T wave, and mostly have its sign."""
    after_t = beats.waves[:, T_POINTS][:, -1]
    peak_s = max(rng.uniform(*_U_PEAK_S), np.max(after_t[np.isfinite(after_t)], initial=0) + 0.05)
    signs = np.sign(beats.ventricular[:, :, (axis_s > 0.18) & (axis_s < 0.36)].sum(axis=(1, 2)))
    heights = beats.heights * signs * rng.choice([1, 1, 1, -1]) * [log_uniform(rng, *_U_HEIGHT) for _ in signs]
    wave = _bump(axis_s, peak_s, rng.uniform(*_U_WIDTH_S)) * ramp(axis_s[-1] - 0.02 - axis_s)
    beats.ventricular[:] += heights[:, None, None] * wave


def _from_a_donor(
    kind: str, symbols: str, sinus: CutBeats, donors: Donors, rng: np.random.Generator
) -> CutBeats | None:
    """Another patient's beats on mixed leads, at a likely height."""
    if not (donor := donors(kind)) or not (given := cut_beats(donor, symbols, kind != "V", 12, rng)):
        return None
    heights = sinus.heights * np.exp(rng.uniform(-0.7, 0.9, len(sinus.heights)))
    shapes = on_other_leads(given.ventricular, len(heights), rng) * heights[:, None, None].astype(np.float32)
    return replace(given, ventricular=shapes, atrial=np.zeros_like(shapes))


def _put(
    beats: CutBeats, rows: Array, others: CutBeats, room_s: Array, axis_s: Array, rng: np.random.Generator
) -> None:
    """Put `others` in the place of some beats. In a fast run the T wave must end before the next complex."""
    others = with_qt(others, np.clip(room_s[rows] / rng.uniform(0.42, 0.62), 0.35, 1), axis_s)
    beats.ventricular[:, rows], beats.waves[rows, T_POINTS] = others.ventricular, UNKNOWN_WAVE
    beats.marks[rows] = others.marks


def _block_bundle(
    beats: CutBeats, rows: Array, axes: Array, room_s: Array, donors: Donors, axis_s: Array, rng: np.random.Generator
) -> str:
    """Make some beats wide, from the same onset on, in one of three ways. Returns their symbol."""
    form, (_, onset_s, offset_s) = rng.random(), np.median(beats.marks[rows], axis=0)
    beats.waves[rows, T_POINTS] = UNKNOWN_WAVE
    if form < 0.45 and (given := _from_a_donor("BBB", "LRB", beats[rows], donors, rng)):
        later_s = onset_s - given.marks[:, 1, None]
        moved = resampled_beats(given.ventricular, axis_s - later_s, axis_s)
        given = replace(given, ventricular=moved, marks=given.marks + later_s)
        _put(beats, rows, given[np.arange(len(rows)) % len(given)], room_s, axis_s, rng)
        return "B"
    if form < 0.65:
        factor = rng.uniform(*_WIDENING)
        added_s = (factor - 1) * (offset_s - onset_s)
        source_s = axis_s - np.clip((axis_s - onset_s) * (1 - 1 / factor), 0, added_s)
        wide = resampled_beats(beats.ventricular[:, rows], np.tile(source_s, (len(rows), 1)), axis_s)
        area = wide[:, :, (axis_s > onset_s) & (axis_s < offset_s + added_s)].mean(axis=(1, 2))
        beats.ventricular[:, rows] = wide - rng.uniform(0, 1.2) * area[:, None, None] * _bump(axis_s, 0.28, 0.07)
        beats.marks[rows] = onset_s + (beats.marks[rows] - onset_s) * factor
        return ANY_CONDUCTION
    width_s, is_named = rng.uniform(*_LATE_WIDTH_S), axes.any(axis=1)
    direction = np.where(is_named, axes @ (_RIGHT_AND_FORWARD + rng.normal(0, 0.2, 3)), rng.normal(0, 0.6, len(axes)))
    heights = beats[rows].heights * direction * [log_uniform(rng, *_LATE_HEIGHT) for _ in axes]
    late = _bump(axis_s, offset_s + 0.4 * width_s, width_s) - 0.25 * _bump(axis_s, 0.27, 0.06)
    beats.ventricular[:, rows] += heights[:, None, None] * late
    beats.marks[rows, 2] += 2 * width_s
    return "R" if is_named.all() and set(beats.symbol[rows]) == {"N"} else ANY_CONDUCTION


def set_conduction(
    beats: CutBeats, scene: Scene, script: Script, donors: Donors, axis_s: Array, rng: np.random.Generator
) -> None:
    """Make premature beats aberrant, and widen those with a bundle branch block."""
    room_s, in_qrs = np.r_[script.intervals_s[1:], 1], np.abs(axis_s) < _QRS_REACH_S
    if len(rows := np.flatnonzero(script.kinds == scripts.BLOCKED_BUNDLE)):
        beats.symbol[rows] = _block_bundle(beats, rows, scene.axes, room_s, donors, axis_s, rng)
    if not len(rows := np.flatnonzero(script.kinds == scripts.ATRIAL)):
        return
    usual = unit_waves(beats.ventricular[:, rows][:, :, in_qrs])
    if rng.random() < _REAL_ABERRANCY_PROB:
        if len(earliest := rows[script.intervals_s[rows] <= np.quantile(script.intervals_s[rows], rng.random())]):
            _block_bundle(beats, earliest, scene.axes, room_s, donors, axis_s, rng)
    elif rng.random() < _ABERRANT_PROB:
        changed = [
            aberrant(lead, axis_s, float(np.median(beats.marks[:, 2])), rng) for lead in beats.ventricular[:, rows]
        ]
        beats.ventricular[:, rows] = np.array(changed) * rng.uniform(0.85, 1.1)
    likeness = (usual * unit_waves(beats.ventricular[:, rows][:, :, in_qrs])).sum(axis=2)
    is_plain, is_aberrant = likeness.min(axis=0) > _LIKE_SINUS, likeness.mean(axis=0) < _UNLIKE_SINUS
    beats.symbol[rows] = np.where(is_plain, "A", np.where(is_aberrant, "a", ANY_S))


def _ectopic_beats(scene: Scene, sinus: CutBeats, donors: Donors, rng: np.random.Generator) -> CutBeats | None:
    """The patient's V beats, or a donor's."""
    from_patient = cut_beats(scene.trace, "V", False, 12, rng)
    if (from_patient and rng.random() < 0.6) or not (given := _from_a_donor("V", "V", sinus, donors, rng)):
        return from_patient
    if rng.random() < 0.3:  # some differ only a little from the sinus beat
        given.ventricular[:] += (sinus.ventricular[:, :1] - given.ventricular) * rng.uniform(0, 0.55)
    return given


def _broadened(beats: CutBeats, axis_s: Array, rng: np.random.Generator) -> CutBeats:
    factor = np.clip(rng.uniform(*_BROAD_S) / np.median(beats.marks[:, 2] - beats.marks[:, 1]), 1, _MOST_BROADENING)
    slower = resampled_beats(beats.ventricular, np.tile(axis_s / factor, (len(beats), 1)), axis_s)
    return replace(beats, ventricular=slower * ramp(axis_s[-1] - axis_s), marks=beats.marks * factor)


def _paced_beats(
    scene: Scene, sinus: CutBeats, donors: Donors, axis_s: Array, rng: np.random.Generator
) -> CutBeats | None:
    """A paced patient's beats, or V beats with a spike."""
    given = _from_a_donor("paced", "/", sinus, donors, rng) if rng.random() < 0.55 else None
    if not (paced := given or _ectopic_beats(scene, sinus, donors, rng)) or (given and rng.random() < 0.7):
        return paced
    spike = _bump(axis_s, paced.marks[0, 1], rng.uniform(0.004, 0.007))
    heights = paced.heights * np.exp(rng.uniform(-2, 0.3, len(paced.heights))) * rng.choice([-1, 1], len(paced.heights))
    return replace(paced, ventricular=(paced.ventricular + heights[:, None, None] * spike).astype(np.float32))


def set_foci(
    beats: CutBeats, sinus: CutBeats, scene: Scene, script: Script, donors: Donors, rng: np.random.Generator
) -> bool:
    """Put in the script's ventricular, fusion and paced beats. False if there are none to be had."""
    axis_s, room_s = beat_axis_s(scene.trace.rate_hz), np.r_[script.intervals_s[1:], 1]
    if not len(rows := np.flatnonzero(np.isin(script.kinds, scripts.FROM_A_VENTRICLE))):
        return True
    is_paced, conducted = np.isin(script.kinds, scripts.PACED_KINDS).any(), beats[rows]
    is_escape, foci = (script.kinds[rows] == scripts.ESCAPE).all(), None
    if is_paced:
        foci = _paced_beats(scene, sinus, donors, axis_s, rng)
    elif is_escape and rng.random() < _BUNDLE_ESCAPE_PROB:
        foci = _from_a_donor("BBB", "LRB", sinus, donors, rng)
    if not (foci := foci or (None if is_paced else _ectopic_beats(scene, sinus, donors, rng))):
        return False
    is_sustained = script.one_focus and not is_escape and len(rows) >= _SUSTAINED_BEATS
    if not is_paced and rng.random() < (_BROAD_RUN_PROB if is_sustained else _BROAD_PROB):
        foci = _broadened(foci, axis_s, rng)
    foci = foci[rng.integers(len(foci), size=1 if script.one_focus else len(rows)) * np.ones_like(rows)]
    fused = script.kinds[rows] == scripts.FUSION
    swing = np.sin(rows * rng.uniform(0.15, 1.2) + rng.uniform(0, 6.3, (len(foci.ventricular), 1)))
    gain = log_uniform(rng, *_TALL_GAIN) if rng.random() < _TALL_PROB and not fused.any() else 1
    foci.ventricular[:] *= gain * (1 + log_uniform(rng, 0.01, 0.08 if is_paced else 0.4) * swing)[:, :, None]
    _put(beats, rows, foci, room_s, axis_s, rng)
    share = rng.uniform(*_FUSION_SHARE, (fused.sum(), 1))
    beats.ventricular[:, rows[fused]] *= share
    beats.ventricular[:, rows[fused]] += conducted.ventricular[:, fused] * (1 - share)
    beats.marks[rows[fused]] = beats.marks[rows[fused]] * share + conducted.marks[fused] * (1 - share)
    return True
