"""Synthetic patients with N, S, V and F beats.

They are for tests and examples, and are not physiologically realistic.
"""

from pathlib import Path

import numpy as np

from mmecg.readers.wfdb_annotations import write_annotations
from mmecg.records.record import Beats, Record
from mmecg.records.spans import Array
from mmecg.utils.ownership import replaceable_files

_SHARES = {"N": 0.72, "S": 0.1, "V": 0.12, "F": 0.06}
_PREMATURITY = {"N": 1.0, "S": 0.66, "V": 0.68, "F": 0.95}


def _shapes(rng: np.random.Generator, interval_s: float, t_wave: float | None) -> dict[str, Array]:
    """Each kind of beat as Gaussian waves: rows of centre (s), width (s) and height (mV)."""
    pace = min(1.0, np.sqrt(interval_s / 0.8))
    p_wave = np.array([[-0.17 * pace, 0.022 * pace, 0.14]])
    normal = np.array([[-0.028, 0.008, -0.12], [0, 0.011, 1], [0.03, 0.01, -0.25], [0.26 * pace, 0.05 * pace, 0.28]])
    wide = np.array([[0, 0.028, 1.3], [0.06, 0.022, -0.35], [0.28 * pace, 0.06 * pace, -0.45]])
    for waves in (p_wave, normal, wide):
        waves[:, 1:] *= rng.uniform(0.8, 1.2, (len(waves), 2))
    if t_wave is not None:
        normal[-1, 2] = t_wave * normal[1, 2]
    wide[:, 2] *= rng.choice([-1, 1])
    return {
        "N": np.r_[p_wave, normal],
        "S": np.r_[p_wave * [0.8, 1, -0.8], normal],
        "V": wide,
        "F": np.r_[p_wave, normal * [1, 1, 0.6], wide * [1, 1, 0.4]],
    }


def synthetic_patient(
    seed: int,
    duration_s: float = 120,
    fs_hz: float = 360,
    heart_rate_bpm: float | None = None,
    ectopic: bool = True,
    t_wave: float | None = None,
) -> tuple[Record, Beats]:
    """One lead in mV and its true beats. `t_wave` is the T wave's height over the R wave's."""
    rng = np.random.default_rng(seed)
    interval_s = 60 / (heart_rate_bpm or rng.uniform(55, 95))
    shapes = _shapes(rng, interval_s, t_wave)
    time_s = np.arange(round(duration_s * fs_hz)) / fs_hz
    signal = 0.1 * np.sin(2 * np.pi * rng.uniform(0.15, 0.3) * time_s)
    times, kinds = [], []
    now, kind = 0.4, "N"
    while now < duration_s - 0.2:
        times.append(now)
        kinds.append(kind)
        near = slice(max(0, round((now - 0.4) * fs_hz)), round((now + 0.6) * fs_hz))
        centre, width, height = shapes[kind].T[:, :, None]
        signal[near] += np.sum(height * np.exp(-0.5 * ((time_s[near] - now - centre) / width) ** 2), axis=0)
        following = str(rng.choice(list(_SHARES), p=list(_SHARES.values()))) if ectopic and kind == "N" else "N"
        pause = 2 - _PREMATURITY["V"] if kind == "V" else 1
        now += interval_s * _PREMATURITY[following] * pause * rng.normal(1, 0.02)
        kind = following
    signal += rng.normal(0, 0.015, len(signal))
    return Record(signal, fs_hz, f"synthetic{seed:03d}", "II"), Beats.at(np.round(np.array(times) * fs_hz), kinds)


def write_synthetic_patients(folder: Path, patients: int, duration_s: float, seed: int = 0) -> None:
    """Write annotated WFDB records, one a patient."""
    import wfdb

    with replaceable_files(folder) as scratch:
        for index in range(patients):
            record, beats = synthetic_patient(seed * 1000 + index, duration_s)
            wfdb.wrsamp(
                record.name,
                record.fs_hz,
                ["mV"],
                [record.lead],
                record.signal[:, None],
                fmt=["16"],
                comments=["Synthetic ECG from mmecg; not a person."],
                write_dir=str(scratch),
            )
            types = np.where(beats.label == "S", "A", beats.label)  # the premature P waves make them atrial
            write_annotations(scratch / f"{record.name}.atr", Beats.at(beats.sample, types), record.fs_hz)
