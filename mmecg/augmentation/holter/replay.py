"""Playing a script with a patient's own beats. The labels follow from the construction; they are model-labelled.

Each beat is cut into its P wave and the rest, and the parts are added together at new times. The QT interval follows
the rate, and at high rates the P wave falls on the T wave before it.
"""

from dataclasses import dataclass, replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.common.wave_changes import aberrant, atrial_waves, ectopic_p_waves, ramp
from mmecg.augmentation.holter import scripts
from mmecg.augmentation.holter.scene import NO_BEAT, UNKNOWN_WAVE, Scene, with_rhythms_of_beats
from mmecg.augmentation.holter.scripts import Script
from mmecg.processing.filters import remove_baseline, running_median
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import Array, within

_BEFORE_S, _AFTER_S = 0.46, 0.7
_LONGEST_PR_S, _PR_SHARE, _LONGEST_RT_S, _RT_SHARE = 0.31, 0.36, 0.58, 0.66  # shares are of the beat's intervals
_CLEAR_OF_A_WAVE_S = 0.025
_QT_EXPONENT, _QT_FACTORS, _QT_MEMORY_BEATS = (0.3, 0.55), (0.5, 1.2), 15
_SYMBOLS = {scripts.ATRIAL: "A", scripts.VENTRICULAR: "V", scripts.FUSION: "F", scripts.PACED: "/"}
_P, _T = slice(0, 3), slice(3, 5)


@dataclass(frozen=True, eq=False)
class _Beats:
    """Beats on a common axis, cut in two. Marks are in seconds from the axis's zero."""

    atrial: Array  # (leads, beats, axis)
    ventricular: Array
    marks: Array  # peak, onset, offset
    waves: Array  # WAVE_POINTS
    interval_s: float  # at which they were recorded

    def __len__(self) -> int:
        return len(self.marks)

    def __getitem__(self, which: Array) -> "_Beats":
        return _Beats(
            self.atrial[:, which], self.ventricular[:, which], self.marks[which], self.waves[which], self.interval_s
        )


def _axis_s(rate_hz: float) -> Array:
    """The time of each sample of a cut beat, from its R peak."""
    return (np.arange(-round(_BEFORE_S * rate_hz), round(_AFTER_S * rate_hz)) / rate_hz).astype(np.float32)


def _cut(trace: MarkedTrace, symbols: str, on_time: bool, most: int, rng: np.random.Generator) -> _Beats | None:
    """Up to `most` successive beats. One that is `on_time` has no T wave under its P wave, nor a beat on its T wave."""
    rate_hz, gaps_s = trace.rate_hz, np.diff(trace.peak) / trace.rate_hz
    chosen = np.isin(trace.symbol[1:-1], list(symbols)) & ~within(trace.peak[1:-1], trace.unscored)
    if not chosen.any():
        return None
    if on_time:
        chosen &= np.minimum(gaps_s[:-1], gaps_s[1:]) > 0.8 * np.median(gaps_s)
    if not len(index := np.flatnonzero(chosen) + 1):
        return None
    index = index[rng.integers(max(1, len(index) - most + 1)) :][:most]
    axis_s, centres = _axis_s(rate_hz), np.round(trace.peak[index]).astype(np.intp)
    marks = (np.c_[trace.peak, trace.onset, trace.offset][index] - centres[:, None]) / rate_hz
    waves = np.full((len(index), 5), UNKNOWN_WAVE)
    if trace.waves is not None:
        known = within(trace.peak[index] - 1, trace.delineated) & within(trace.peak[index] + 1, trace.delineated)
        waves[known] = (trace.waves[index] - centres[:, None])[known] / rate_hz
    front_s = np.minimum(_LONGEST_PR_S, _PR_SHARE * gaps_s[index - 1])
    back_s = np.minimum(_LONGEST_RT_S, _RT_SHARE * gaps_s[index])
    front_s = np.where(np.isfinite(waves[:, 0]), _CLEAR_OF_A_WAVE_S - waves[:, 0], front_s)
    back_s = np.where(np.isfinite(waves[:, 4]), np.maximum(waves[:, 4] + _CLEAR_OF_A_WAVE_S, back_s), back_s)
    whole = trace.values.T.take(centres[:, None] + np.round(axis_s * rate_hz).astype(np.intp), axis=1, mode="clip")
    whole = whole * (ramp(axis_s + front_s[:, None]) * ramp(back_s[:, None] - axis_s))
    atrial = whole * ramp(marks[:, 1, None] - (0.015 if on_time else 0.035) - axis_s)
    return _Beats(atrial, whole - atrial, marks, waves, float(np.median(gaps_s)))


def _with_qt(beats: _Beats, factors: Array, axis_s: Array) -> _Beats:
    """With all that follows each QRS complex stretched by its factor, (beats,)."""
    offset_s, step_s = beats.marks[:, 2, None], axis_s[1] - axis_s[0]
    source = (
        np.where(axis_s > offset_s, offset_s + (axis_s - offset_s) / factors[:, None], axis_s) - axis_s[0]
    ) / step_s
    source = np.clip(source, 0, len(axis_s) - 1.001) + np.arange(len(beats))[:, None] * len(axis_s)
    left, flat = source.astype(np.intp), beats.ventricular.reshape(len(beats.ventricular), -1)
    before, after = flat.take(left, axis=1), flat.take(left + 1, axis=1)
    waves = beats.waves.copy()
    waves[:, _T] = offset_s + (waves[:, _T] - offset_s) * factors[:, None]
    return replace(beats, ventricular=before + (after - before) * (source - left).astype(np.float32), waves=waves)


def _ventricular_beats(
    from_patient: _Beats | None, donor: _Beats | None, sinus: _Beats, rng: np.random.Generator
) -> _Beats | None:
    """The patient's V beats, or a donor's on mixed leads at a likely height."""
    if from_patient and (not donor or rng.random() < 0.6):
        return from_patient
    if not donor:
        return None
    leads, height = len(sinus.ventricular), np.median(np.abs(sinus.ventricular).max(axis=2), axis=1)
    mixture = np.eye(len(donor.ventricular))[np.arange(leads) % len(donor.ventricular)] * rng.choice(
        [-1, 1], (leads, 1)
    )
    shapes = np.einsum("ld,dbs->lbs", mixture + rng.normal(0, 0.25, mixture.shape), donor.ventricular)
    gain = height / np.median(np.abs(shapes).max(axis=2), axis=1).clip(0.02) * np.exp(rng.uniform(-0.7, 0.9, leads))
    shapes = (shapes * gain[:, None, None]).astype(np.float32)
    if rng.random() < 0.3:  # some differ only a little from the sinus beat
        shapes += (sinus.ventricular[:, :1] - shapes) * rng.uniform(0, 0.55)
    return replace(donor, ventricular=shapes, atrial=np.zeros_like(shapes))


def _set_atria(beats: _Beats, script: Script, axis_s: Array, rng: np.random.Generator) -> None:
    """Give each beat the P wave of its kind, or none."""
    kinds, step_s = script.kinds, axis_s[1] - axis_s[0]
    if rng.random() < 0.3:  # another PR interval, and a P wave of another size
        earlier = int(rng.integers(round(0.1 / step_s)))
        beats.atrial[:] = np.roll(beats.atrial, -earlier, axis=2) * log_uniform(rng, 0.5, 1.6)
        beats.waves[:, _P] -= earlier * step_s
    if (early := kinds == scripts.ATRIAL).any():
        beats.atrial[:, early] = [ectopic_p_waves(lead, axis_s, rng) for lead in beats.atrial[:, early]]
        beats.waves[early, _P] = UNKNOWN_WAVE
    none = np.isin(kinds, [scripts.JUNCTIONAL, scripts.VENTRICULAR]) | within(script.times_s, script.fibrillation_s)
    beats.atrial[:, none] *= rng.uniform(0, 0.1)
    beats.waves[none, _P] = np.nan


def _set_conduction(beats: _Beats, kinds: Array, axis_s: Array, rng: np.random.Generator) -> None:
    """Make premature atrial beats aberrant, and widen those with a bundle branch block."""
    offset_s = float(np.median(beats.marks[:, 2]))
    if (early := kinds == scripts.ATRIAL).any() and rng.random() < 0.6:
        changed = [aberrant(lead, axis_s, offset_s, rng) for lead in beats.ventricular[:, early]]
        beats.ventricular[:, early] = np.array(changed) * rng.uniform(0.85, 1.1)
    if (blocked := kinds == scripts.BLOCKED_BUNDLE).any():
        late_s, height = rng.uniform(0.03, 0.05), np.abs(beats.ventricular[:, 0]).max(axis=1)
        late = np.exp(-0.5 * ((axis_s - offset_s) / (late_s / 2)) ** 2) - 0.25 * np.exp(
            -0.5 * ((axis_s - 0.27) / 0.06) ** 2
        )
        beats.ventricular[:, blocked] += (height * rng.normal(0, 0.5, len(height)))[:, None, None] * late
        beats.marks[blocked, 2] += late_s
        beats.waves[blocked, _T] = UNKNOWN_WAVE


def _set_foci(beats: _Beats, ectopic: _Beats, script: Script, axis_s: Array, rng: np.random.Generator) -> None:
    """Put the `ectopic` beats in the place of the script's ventricular, fusion and paced ones."""
    kinds = script.kinds
    rows = np.flatnonzero(np.isin(kinds, scripts.FROM_A_VENTRICLE))
    picked = ectopic[rng.integers(len(ectopic), size=1 if script.one_focus else len(rows)) * np.ones_like(rows)]
    # In a fast run the T wave must end before the next complex.
    room_s = np.r_[script.intervals_s[1:], 1][rows]
    picked = _with_qt(picked, np.clip(room_s / rng.uniform(0.42, 0.62), 0.35, 1), axis_s)
    swing = np.sin(rows * rng.uniform(0.15, 1.2) + rng.uniform(0, 6.3, (len(picked.ventricular), 1)))
    shapes = picked.ventricular * (1 + log_uniform(rng, 0.01, 0.4) * swing)[:, :, None]
    if (paced := kinds[rows] == scripts.PACED).any():
        spike = np.exp(-0.5 * ((axis_s - picked.marks[0, 1]) / rng.uniform(0.004, 0.007)) ** 2)
        height = np.abs(shapes[:, 0]).max(axis=1) * rng.uniform(0.15, 1, len(shapes)) * rng.choice([-1, 1], len(shapes))
        shapes[:, paced] += height[:, None, None] * spike
    fused = kinds[rows] == scripts.FUSION
    share = np.where(fused, rng.uniform(0.3, 0.6, len(rows)), 1)[:, None]
    beats.ventricular[:, rows] += (shapes - beats.ventricular[:, rows]) * share
    beats.marks[rows[~fused]], beats.waves[rows, _T] = picked.marks[~fused], UNKNOWN_WAVE


def _added(parts: Array, starts: Array, length: int) -> Array:
    """(leads, length): the sum of `parts`, (leads, beats, axis), each from its sample in `starts` on."""
    positions = (starts[:, None] + np.arange(parts.shape[2])).ravel()
    return np.stack([np.bincount(positions, lead.ravel(), length)[:length] for lead in parts], dtype=np.float64)


def replay(scene: Scene, script: Script, donor: MarkedTrace | None, rng: np.random.Generator) -> Scene | None:
    """None if the patient has too few clean sinus beats, or there are no ventricular beats for the script's."""
    trace, rate_hz, count = scene.trace, scene.trace.rate_hz, len(script.kinds)
    sinus, axis_s = _cut(trace, "NLR", True, 40, rng), _axis_s(rate_hz)
    if not sinus or len(sinus) < 3:
        return None
    first = rng.integers(len(sinus))
    recent_s = running_median(script.intervals_s, _QT_MEMORY_BEATS, mode="mirror") if count else np.empty(0)
    factors = np.clip((recent_s / sinus.interval_s) ** rng.uniform(*_QT_EXPONENT), *_QT_FACTORS)
    beats = _with_qt(sinus[(first + np.arange(count)) % len(sinus)], factors, axis_s)
    if count:
        _set_atria(beats, script, axis_s, rng)
        _set_conduction(beats, script.kinds, axis_s, rng)
    if np.isin(script.kinds, scripts.FROM_A_VENTRICLE).any():
        from_patient, given = _cut(trace, "V", False, 12, rng), _cut(donor, "V", False, 12, rng) if donor else None
        if not (ectopic := _ventricular_beats(from_patient, given, sinus, rng)):
            return None
        _set_foci(beats, ectopic, script, axis_s, rng)

    starts, blocked_p = (
        np.round(times_s * rate_hz).astype(np.intp) for times_s in (script.times_s, script.blocked_p_s)
    )
    length = round(max(np.r_[starts, blocked_p].max(initial=0), (script.focus_s or 0) * rate_hz)) + len(axis_s)
    values = _added(beats.atrial + beats.ventricular, starts, length)
    values += _added(
        sinus.atrial[:, (first + np.arange(len(blocked_p))) % len(sinus)] * log_uniform(rng, 0.8, 1.6),
        blocked_p,
        length,
    )
    zero, height = round(_BEFORE_S * rate_hz), np.median(np.abs(sinus.ventricular).max(axis=2), axis=1)
    fibrillation = script.fibrillation_s * rate_hz + zero
    for lead, lead_height in zip(values, height, strict=True):
        if len(fibrillation):
            lead += (
                lead_height
                * atrial_waves(length, rate_hz, script.flutter_s, rng)
                * within(np.arange(length), fibrillation)
            )
        # The gaps between cut beats would be flat, which no real trace is.
        lead += (
            np.convolve(rng.standard_normal(length, np.float32), [0.5, 1, 0.5], "same")
            * lead_height
            * log_uniform(rng, 0.001, 0.01)
        )
        lead[:] = remove_baseline(lead, rate_hz)
    marked = _marked(values.T.astype(np.float32), rate_hz, beats, script, starts + zero, blocked_p + zero, fibrillation)
    if len(blocked_p) and rng.random() < 0.4:  # a detector may take P waves for beats
        false = blocked_p + np.abs(sinus.atrial[0].mean(axis=0)).argmax()
        clear = np.searchsorted(marked.peak, false - 0.2 * rate_hz) == np.searchsorted(
            marked.peak, false + 0.5 * rate_hz
        )
        marked = marked.with_added_beats(false[clear & (rng.random(len(blocked_p)) < rng.random())], NO_BEAT)
    return Scene(marked, scene.normal, _focus(script, rng) * rate_hz + zero)


def _focus(script: Script, rng: np.random.Generator) -> float:
    if script.focus_s is not None:
        return script.focus_s
    unusual = script.times_s[script.kinds != scripts.SINUS]
    return float(rng.choice(unusual if len(unusual) else script.times_s))


def _marked(
    values: Array, rate_hz: float, beats: _Beats, script: Script, centres: Array, blocked_p: Array, fibrillation: Array
) -> MarkedTrace:
    """`values` is (samples, leads). The beats' `centres`, the blocked P waves and the spans of AF count samples."""
    peak, onset, offset = (beats.marks * rate_hz + centres[:, None]).T
    waves, whole = beats.waves * rate_hz + centres[:, None], np.array([[0, len(values)]])
    after_blocked_p = np.searchsorted(centres, blocked_p - 0.3 * rate_hz)
    waves[after_blocked_p[after_blocked_p < len(waves)], _P] = UNKNOWN_WAVE
    waves[:-1][waves[:-1, -1] > onset[1:], _T] = UNKNOWN_WAVE
    symbol = np.array([_SYMBOLS.get(kind, "N") for kind in script.kinds.tolist()], dtype="U1")
    truth = RhythmTruth().with_present(fibrillation, "AF").with_judged(whole, "AF")
    # A standstill may reach an end of the scene, where no beat bounds it.
    ends = np.array([[0, peak.min(initial=len(values))], [peak.max(initial=0), len(values)]])
    truth = truth.with_present(ends[np.diff(ends)[:, 0] > 2.5 * rate_hz], "pause")
    delineated = np.c_[peak[:1], peak[-1:]] if np.isfinite(waves).any() else np.empty((0, 2))
    trace = MarkedTrace(values, rate_hz, peak, onset, offset, symbol, waves=waves, delineated=delineated, rhythms=truth)
    return with_rhythms_of_beats(trace)
