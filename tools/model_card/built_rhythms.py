"""Rare rhythms, synthesised from the mean P wave and QRST complex of a hospital ECG. They are model-labelled.

It shares no code with the rhythm synthesis of training. It works at the recording's own rate, before any filter.
"""

import re
from collections.abc import Callable

import numpy as np

import mmecg
from mmecg.analysis.result import Analysis
from mmecg.evaluation.ec57 import Counts
from mmecg.inference.model_info import Model
from mmecg.inference.recording import analyse_recording
from mmecg.processing.filters import sample_at
from mmecg.processing.matching import match_beats
from mmecg.records.episodes import BLOCK_LABELS
from mmecg.records.record import Record
from mmecg.records.spans import Array
from tools.model_card.held_out import Case, cases

_PLAIN_ECGS, _LENGTH_S, _NOISE_MV = 60, 60, 0.012
_INFANT_SPEED = 2.0  # an adult's waves are about so much longer
Times = tuple[Array, Array]  # in seconds: the onset of each P wave, and of each QRS complex
Analyser = Callable[[Record], Analysis]


def _sinus(rng: np.random.Generator, low_s: float = 0.62, high_s: float = 0.95) -> Array:
    return np.cumsum(rng.uniform(low_s, high_s) * (1 + 0.02 * np.sin(np.arange(160)) + rng.normal(0, 0.008, 160)))


def _two_to_one(rng: np.random.Generator, pr_s: float) -> Times:
    return (p := _sinus(rng)), p[::2] + pr_s


def _mobitz_2(rng: np.random.Generator, pr_s: float) -> Times:
    return (p := _sinus(rng)), np.delete(p, np.s_[:: rng.integers(3, 6)]) + pr_s


def _wenckebach(rng: np.random.Generator, pr_s: float) -> Times:
    p, waves = _sinus(rng), rng.integers(3, 7)
    place = np.arange(len(p)) % waves
    return p, (p + pr_s + rng.uniform(0.1, 0.22) * (1 - 0.55**place))[place < waves - 1]


def _complete(rng: np.random.Generator, pr_s: float) -> Times:
    return _sinus(rng), _sinus(rng, 1.3, 1.9)


def _long_pr(rng: np.random.Generator, pr_s: float) -> Times:
    return (p := _sinus(rng, 0.8, 1.1)), p + rng.uniform(0.24, 0.34)


def _slow_sinus(rng: np.random.Generator, pr_s: float) -> Times:
    return (p := _sinus(rng, 1.3, 1.8)), p + pr_s


def _blocked_premature(rng: np.random.Generator, pr_s: float) -> Times:
    intervals_s, is_early = np.diff(_sinus(rng, 0.85, 1.1), prepend=0), np.arange(160) % 6 == 3
    return (p := np.cumsum(np.where(is_early, 0.58, 1) * intervals_s)), p[~is_early] + pr_s


def _fast(rng: np.random.Generator, pr_s: float) -> Times:
    return (p := _sinus(rng, 0.47, 0.58)), p + min(pr_s, 0.17)


# For each rhythm: how it is built, and the label that must fill most of it. With None, there must be no block.
_RHYTHMS: dict[str, tuple[Callable[[np.random.Generator, float], Times], str | None]] = {
    "2:1 block": (_two_to_one, "AVB2"),
    "Mobitz II": (_mobitz_2, "AVB2"),
    "Wenckebach": (_wenckebach, "AVB2"),
    "Complete block": (_complete, "AVB3"),
    "First-degree block": (_long_pr, "AVB1"),
    "Sinus rhythm at 33 to 46 a minute": (_slow_sinus, None),
    "Blocked premature P waves": (_blocked_premature, None),
}
_FAST_BLOCK = "Bundle branch block at 103 to 128 a minute"


def sinus_ecgs(split: str, model: str) -> list[Case]:
    """The ECGs to synthesise from: plain sinus rhythms, and all those with a bundle branch block."""
    every = cases("hospital", split, model)
    plain = [case for case in every if case.stored["whole_label"] == "sinus"][:_PLAIN_ECGS]
    return plain + [case for case in every if re.match("sinus.*BBB", case.stored["whole_label"])]


def _mean_waves(record: Record) -> tuple[Array, Array, float] | None:
    """The P wave and the QRST complex, each from zero to zero, and the PR interval in seconds."""
    found = mmecg.analyze(record)
    points = found.waves.table()[:, ::2] - found.beats.sample[:, None]
    if (is_whole := np.isfinite(points).all(axis=1) & (found.beats.label == "N")).sum() < 3:
        return None
    p_onset, p_offset, t_offset = np.median(points[is_whole], axis=0).round().astype(int)
    onset = round(np.median((found.beats.onset - found.beats.sample)[is_whole]))
    parts = []
    for start, stop in ((p_onset - 2, p_offset + 2), (onset - 2, t_offset + 4)):
        samples = found.beats.sample[is_whole, None] + np.arange(start, stop)
        wave = np.median(record.signal.take(samples, mode="clip"), axis=0)
        parts.append(wave - np.linspace(wave[0], wave[-1], len(wave)))
    return parts[0], parts[1], (onset - p_onset) / record.fs_hz


def _built(
    record: Record,
    waves: tuple[Array, ...],
    times: tuple[Array, ...],
    rng: np.random.Generator,
    added: Array | float = 0,
) -> Record:
    seconds = np.arange(round(_LENGTH_S * record.fs_hz)) / record.fs_hz
    signal = rng.normal(0, _NOISE_MV, len(seconds)) + 0.08 * np.sin(2 * np.pi * 0.25 * seconds) + added
    for wave, times_s in zip(waves, times, strict=True):
        for start in np.round(times_s[times_s < _LENGTH_S - 1] * record.fs_hz).astype(int):
            signal[start : start + len(wave)] += wave
    return Record(signal, record.fs_hz, lead=record.lead)


def _flutter(record: Record, qrst: Array, rng: np.random.Generator) -> Record:
    """A sawtooth of 0.15 to 0.35 mV, of which every third or every fourth wave is conducted."""
    wave_s, height_mv = rng.uniform(0.19, 0.24), rng.uniform(0.15, 0.35)
    sawtooth = np.interp(np.linspace(0, 1, round(wave_s * record.fs_hz)), [0, 0.7, 1], [0, -height_mv, 0])
    waves_s = np.arange(round(_LENGTH_S / wave_s)) * len(sawtooth) / record.fs_hz
    return _built(record, (sawtooth, qrst), (waves_s, waves_s[:: rng.integers(3, 5)] + rng.uniform(0, wave_s)), rng)


def _noise_mv(record: Record, band_hz: tuple[float, float], rms_mv: float, rng: np.random.Generator) -> Array:
    length = round(_LENGTH_S * record.fs_hz)
    hz = np.fft.rfftfreq(length, 1 / record.fs_hz)
    noise = np.fft.irfft(
        np.fft.rfft(rng.standard_normal(length)) * ((hz > band_hz[0]) & (hz < band_hz[1])) / (hz + 0.1)
    )
    return noise * rms_mv / noise.std()


def _shortened(qrst: Array, factor: float, fs_hz: float, qrs_s: float) -> Array:
    """What follows the QRS complex is shorter by this factor, as at a fast rate."""
    qrs = round(qrs_s * fs_hz)
    return np.r_[qrst[:qrs], sample_at(qrst, np.arange(qrs, len(qrst), factor))]


def _share_with(found: Analysis, *labels: str) -> float:
    return float(np.diff(found.episodes.spans(*labels)).sum() / found.length)


def _atrial_run_counts(
    record: Record, waves: list[Array], pr_s: float, analyse: Analyser, rng: np.random.Generator
) -> Counts:
    """After each slow sinus beat or two comes a run of 2 to 9 beats from another focus."""
    is_ectopic = np.concatenate([np.arange(rng.integers(-2, 0), rng.integers(2, 10)) >= 0 for _ in range(30)])
    slow_s = rng.uniform(1.2, 2) * rng.uniform(0.85, 1.3, len(is_ectopic))
    p = np.cumsum(np.where(is_ectopic, rng.uniform(0.5, 0.8) * rng.normal(1, 0.03, len(slow_s)), slow_s))
    other_p = waves[0] * np.linspace(rng.uniform(-1, 1), rng.uniform(-1, 0.2), len(waves[0]))
    counts: Counts = {}
    true = ((p + pr_s + 0.05)[is_ectopic & (p + pr_s < _LENGTH_S - 1)] * record.fs_hz).round()
    for name, rms_mv in (
        ("Beats found in atrial runs between slow sinus beats", 0),
        ("The same in 0.07 mV of noise", 0.07),
    ):
        noise = _noise_mv(record, (1, 20), rms_mv, rng)
        beats = analyse(_built(record, (*waves, other_p), (p[~is_ectopic], p + pr_s, p[is_ectopic]), rng, noise)).beats
        counts[name] = (len(match_beats(true, beats.sample[beats.label == "S"], 0.15 * record.fs_hz)[0]), len(true))
    return counts


def _other_pacemaker_counts(
    record: Record, waves: list[Array], pr_s: float, analyse: Analyser, rng: np.random.Generator
) -> Counts:
    fast_s = _sinus(rng, 0.36, 0.4)
    fast_waves = (waves[0], _shortened(waves[1], 1.7, record.fs_hz, 0.1))
    fast = analyse(_built(record, fast_waves, (fast_s, fast_s + min(pr_s, 0.13)), rng))
    is_sinus = _share_with(fast, "AF", "VT", "VF") < 0.1 and (fast.beats.label == "N").mean() > 0.9
    junctional = analyse(_built(record, (waves[1],), (_sinus(rng, 1.0, 1.5),), rng))
    infant_s = _sinus(rng, 0.38, 0.45)
    narrow = tuple(sample_at(wave, np.arange(0, len(wave), _INFANT_SPEED)) for wave in waves)
    infant = analyse(_built(record, narrow, (infant_s, infant_s + pr_s / _INFANT_SPEED), rng))
    return {
        "An infant's narrow beats, at 133 to 158 a minute": (
            int(abs((infant.beats.label == "N").sum() - (infant_s < _LENGTH_S - 1).sum()) <= 2),
            1,
        ),
        "Sinus rhythm at 150 to 167 a minute": (int(is_sinus), 1),
        "Junctional rhythm": (int(_share_with(junctional, "junctional") > 0.5), 1),
    }


def _standstill_counts(
    record: Record, waves: list[Array], pr_s: float, analyse: Analyser, rng: np.random.Generator
) -> Counts:
    """The heart stops for the last 20 s. Half of that must be a pause."""
    p, height_mv = (p := _sinus(rng))[p < _LENGTH_S - 20], np.abs(waves[1]).max()
    spikes = np.zeros(round(_LENGTH_S * record.fs_hz))
    spikes[np.round(np.arange(p[-1] + 1.2, _LENGTH_S - 1, 0.85) * record.fs_hz).astype(int)] = 0.7 * height_mv
    disturbances = {
        "Standstill with a wandering baseline": _noise_mv(record, (0.2, 1.5), 0.3 * height_mv, rng),
        "Standstill with pacing spikes": np.convolve(spikes, np.hanning(round(0.016 * record.fs_hz) | 1), "same"),
    }
    return {
        name: (
            int(
                _share_with(analyse(_built(record, tuple(waves), (p, p + pr_s), rng, added)), "pause") > 10 / _LENGTH_S
            ),
            1,
        )
        for name, added in disturbances.items()
    }


def _flat_wave_counts(
    record: Record, waves: list[Array], pr_s: float, analyse: Analyser, rng: np.random.Generator
) -> Counts:
    """Irregular beats that are a narrow QRS complex and little else, in some noise."""
    length = round(0.1 * record.fs_hz)
    qrs = waves[1][:length] - np.linspace(0, waves[1][length], length)
    narrow, times_s = sample_at(qrs, np.arange(0, length, 1.5)), np.cumsum(rng.uniform(0.4, 1.1, 160))
    noise = _noise_mv(record, (1, 40), 0.04 * np.abs(qrs).max(), rng)
    beats = analyse(_built(record, (narrow,), (times_s,), rng, noise)).beats
    true = (times_s[times_s < _LENGTH_S - 1] * record.fs_hz).round()
    return {
        "Narrow beats with no P or T wave": (len(match_beats(true, beats.sample, 0.15 * record.fs_hz)[0]), len(true))
    }


def built_counts(case: Case, model: Model) -> Counts:
    record = case.leads()[0]
    if not (mean := _mean_waves(record)):
        return {}
    *waves, pr_s = mean
    rng = np.random.default_rng(list(case.name.encode()))

    def analyse(built: Record) -> Analysis:
        return analyse_recording([built], model, "")

    if "BBB" in case.stored["whole_label"]:
        waves[1] = _shortened(waves[1], 1.5, record.fs_hz, 0.16)
        found = analyse(_built(record, tuple(waves), _fast(rng, pr_s), rng))
        is_conducted = not len(found.episodes.spans("VT", "VF")) and (found.beats.label == "N").mean() > 0.9
        return {_FAST_BLOCK: (int(is_conducted), 1)}
    counts: Counts = {}
    for name, (build, label) in _RHYTHMS.items():
        times = build(rng, pr_s)
        found = analyse(_built(record, tuple(waves), times, rng))
        is_right = not len(found.episodes.spans(*BLOCK_LABELS))
        counts[name] = (int(_share_with(found, label) > 0.5 if label else is_right), 1)
        if build is _two_to_one:
            blocked = (times[0][1::2][times[0][1::2] < _LENGTH_S - 1] * record.fs_hz + len(waves[0]) / 2).round()
            hits = match_beats(blocked, found.p_waves.peak[~found.p_waves.conducted], 0.075 * record.fs_hz)[0]
            counts["Blocked P waves found, in 2:1 block"] = (len(hits), len(blocked))
    counts["Flutter at 3:1 or 4:1"] = (int(_share_with(analyse(_flutter(record, waves[1], rng)), "flutter") > 0.5), 1)
    for count in (_atrial_run_counts, _other_pacemaker_counts, _standstill_counts, _flat_wave_counts):
        counts |= count(record, waves, pr_s, analyse, rng)
    return counts


def built_text(total: Counts) -> str:
    return "\n".join(f"  {name}: {100 * right / count:.1f} % of {count:,}" for name, (right, count) in total.items())
