"""`NAME.waves.csv`: the P and T wave of one beat on each row."""

import math
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers.tables import Table
from mmecg.records.record import Beats
from mmecg.records.waves import WAVE_POINTS, Waves

_HEADINGS = ("sample", *(f"{name}_s" for name in WAVE_POINTS))


def write_wave_table(path: Path, beats: Beats, waves: Waves, fs_hz: float) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_HEADINGS) + "\n")
        for sample, points in zip(beats.sample, waves.table() / fs_hz, strict=True):
            cells = ("" if math.isnan(point) else f"{point:.4f}" for point in points.tolist())
            file.write(f"{sample},{','.join(cells)}\n")


def read_wave_table(path: Path, beats: Beats, fs_hz: float) -> Waves:
    """The waves of these beats, found by their sample. A beat that someone has added or moved has none."""
    needed = ", ".join(f"`{heading}`" for heading in _HEADINGS)
    table = Table.read(path, {heading: heading.replace("_", "") for heading in _HEADINGS}, needed)
    if "sample" not in table.cells:
        raise InputError(f"{path}: lacks a column. It needs {needed}.")
    samples = table.numbers("sample")
    points_s = {name: table.numbers(f"{name}_s", True) for name in WAVE_POINTS if f"{name}_s" in table.cells}
    contents = map(tuple, np.nan_to_num(np.c_[(samples, *points_s.values())], nan=np.inf).tolist())
    rows = table.distinct_rows(zip(range(len(samples)), samples.tolist(), contents, strict=True), "beat")
    _, in_beats, in_table = np.intersect1d(beats.sample, samples[rows], return_indices=True)
    waves = Waves.absent(len(beats))
    for name, times_s in points_s.items():
        getattr(waves, name)[in_beats] = times_s[rows[in_table]] * fs_hz
    return waves
