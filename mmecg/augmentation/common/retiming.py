"""Rhythm synthesis on a single lead: real beats are placed at new times.

A patient's beats are cut apart and added together again at new times: premature atrial beats in any
pattern and burden, with or without aberrant conduction; fibrillation, flutter, sinus arrhythmia and dropped beats;
and ventricular and fusion beats from any patient. The labels follow from the construction; they are model-labelled.
"""

from dataclasses import dataclass

import numpy as np

from mmecg.augmentation.common.invented_rhythms import invent_rhythm, log_uniform
from mmecg.augmentation.common.wave_changes import aberrant, atrial_waves, ectopic_p_waves, ramp
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import Array, no_spans, within

_BEFORE_S, _AFTER_S, _LONGEST_T_S = 0.44, 0.56, 0.54
_SINUS_SYMBOLS = list("NLR")


@dataclass(frozen=True)
class _Pool:
    """Single beats, one a row, with the R peak `_BEFORE_S` into the row. Marks are relative to that column."""

    waves: Array
    marks: Array  # peak, onset, offset
    symbol: Array

    def __len__(self) -> int:
        return len(self.waves)


def _axis_s(rate_hz: float) -> Array:
    return np.arange(-round(_BEFORE_S * rate_hz), round(_AFTER_S * rate_hz)) / rate_hz


def _cut_beats(trace: MarkedTrace, symbols: list[str], with_p_wave: bool) -> _Pool:
    gaps_s = np.diff(trace.peak) / trace.rate_hz
    chosen = np.isin(trace.symbol[1:-1], symbols) & ~within(trace.peak[1:-1], trace.unscored)
    if with_p_wave and len(gaps_s):  # it must not lie on a T wave, nor the T wave on an early beat
        chosen &= np.minimum(gaps_s[:-1], gaps_s[1:]) > 0.8 * np.median(gaps_s)
    index = np.flatnonzero(chosen) + 1
    axis_s, centres = _axis_s(trace.rate_hz), np.round(trace.peak[index]).astype(np.intp)
    front_s = np.minimum(0.31, 0.36 * gaps_s[index - 1]) if with_p_wave else np.full(len(index), 0.12)
    back_s = np.minimum(_LONGEST_T_S, gaps_s[index] * 0.66)
    waves = trace.values.take(centres[:, None] + np.round(axis_s * trace.rate_hz).astype(np.intp), mode="clip")
    waves = waves * ramp(axis_s + front_s[:, None]) * ramp(back_s[:, None] - axis_s)
    marks = np.stack([trace.peak, trace.onset, trace.offset], axis=1)[index] - centres[:, None]
    return _Pool(waves, marks, trace.symbol[index])


def retime(patient: MarkedTrace, donor: MarkedTrace | None, count: int, rng: np.random.Generator) -> MarkedTrace | None:
    """About `count` of the patient's sinus beats in a new rhythm, with the donor's ventricular beats.

    None if the patient has too few clean sinus beats.
    """
    sinus = _cut_beats(patient, _SINUS_SYMBOLS, with_p_wave=True)
    if len(sinus) < 3:
        return None
    rate_hz, axis_s = patient.rate_hz, _axis_s(patient.rate_hz)
    ectopic = _cut_beats(donor, ["V"], with_p_wave=False) if donor else None
    fibrillating = bool(within(patient.peak, patient.fibrillation).any() or rng.random() < 0.22)
    patient_s = float(np.median(np.diff(patient.peak))) / rate_hz
    sinus_s = patient_s * log_uniform(rng, 0.7, 1.35)
    flutter_s = rng.uniform(0.19, 0.27) if fibrillating and rng.random() < 0.3 else 0
    kinds, intervals_s = invent_rhythm(rng, sinus_s, count, fibrillating, flutter_s, bool(ectopic))

    picks = (rng.integers(len(sinus)) + np.arange(count)) % len(sinus)
    waves, marks, symbol = sinus.waves[picks], sinus.marks[picks], sinus.symbol[picks]
    atrial = waves * ramp(np.median(marks[:, 1]) / rate_hz - 0.015 - axis_s)
    early, wide, blocked = (kinds == kind for kind in "SVP")
    if fibrillating:
        waves -= atrial * 0.9
    elif rng.random() < 0.3:  # another PR interval, and a P wave of another size
        moved = np.roll(atrial, -round(rng.uniform(0, 0.11) * rate_hz), axis=1) * log_uniform(rng, 0.4, 1.6)
        waves, atrial = waves - atrial + moved, moved
    if early.any():
        waves[early] += ectopic_p_waves(atrial[early], axis_s, rng) - atrial[early]
        waves[early] *= rng.uniform(0.85, 1.1)
        if rng.random() < 0.65:
            waves[early] = aberrant(waves[early], axis_s, np.median(marks[:, 2]) / rate_hz, rng)
        symbol[early] = "A"
    waves[blocked] = atrial[blocked] * (blocked.mean() > 0.1 or rng.random() < 0.5)  # AV block, or a sinus pause
    if ectopic and wide.any():
        picks = rng.integers(len(ectopic), size=wide.sum())
        height = np.median(np.abs(sinus.waves).max(axis=1)) / np.median(np.abs(ectopic.waves).max(axis=1)).clip(0.05)
        gain = 1 if donor is patient else height * log_uniform(rng, 0.5, 2.5) * rng.choice([-1, 1])
        conducted_share = rng.uniform(0, 0.55) * (
            donor is not patient and rng.random() < 0.4
        )  # some differ only a little
        waves[wide] = (
            ectopic.waves[picks] * gain * (1 - conducted_share) + (waves[wide] - atrial[wide]) * conducted_share
        )
        marks[wide], symbol[wide] = ectopic.marks[picks], "V"
        if not fibrillating and not conducted_share and rng.random() < 0.25:  # the focus fires as a sinus beat arrives
            fused = (kinds == "N") & (np.roll(kinds, 1) == "N") & (rng.random(count) < log_uniform(rng, 0.03, 0.3))
            share = rng.uniform(0.3, 0.6, (fused.sum(), 1))
            conducted = waves[fused] - atrial[fused]
            waves[fused] += (ectopic.waves[rng.choice(picks, fused.sum())] * gain - conducted) * share
            intervals_s[fused] -= rng.uniform(0, 0.04, fused.sum())
            symbol[fused] = "F"

    starts = np.round(np.cumsum(intervals_s) * rate_hz).astype(np.intp)
    values: Array = np.bincount((starts[:, None] + np.arange(len(axis_s))).ravel(), waves.ravel())
    if fibrillating:
        values += atrial_waves(len(values), rate_hz, flutter_s, rng)
    # The gaps between cut beats would be flat, which no real trace is.
    values += np.convolve(rng.normal(0, log_uniform(rng, 0.002, 0.012), len(values)), [0.5, 1, 0.5], "same")
    peak, onset, offset = (marks + (starts + round(_BEFORE_S * rate_hz))[:, None]).T
    spans = np.array([[0, len(values)]]) if fibrillating else no_spans()
    marked = (peak, onset, offset, symbol, no_spans(), spans)
    return MarkedTrace(values.astype(np.float32), rate_hz, *marked, general=patient.general).with_beats(~blocked)
