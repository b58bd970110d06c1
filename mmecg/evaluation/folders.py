"""Scoring a folder of annotation files."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.databases.catalogue import patient_by_name
from mmecg.errors import InputError
from mmecg.evaluation.ec57 import Counts, protocol_named
from mmecg.evaluation.pooling import summarise
from mmecg.evaluation.record_counts import count_all
from mmecg.readers.beat_table import read_beat_table
from mmecg.readers.paths import BEAT_TABLE_SUFFIX, WAVE_TABLE_SUFFIX
from mmecg.readers.patient_table import read_patient_table
from mmecg.readers.wave_table import read_wave_table
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.readers.wfdb_header import read_header
from mmecg.records.annotations import Annotations
from mmecg.utils.files import read_json

SCORE_FORMAT = 1


def _with_tables(found: Annotations, path: Path, fs_hz: float, waves: bool) -> Annotations:
    """The WFDB file of a result has no limits, and by default no types. They are in the tables beside it."""
    beat_file, wave_file = (path.with_name(path.stem + suffix) for suffix in (BEAT_TABLE_SUFFIX, WAVE_TABLE_SUFFIX))
    if path.suffix != ".mmecg" or not beat_file.is_file():
        return found
    beats = read_beat_table(beat_file, fs_hz)
    if not waves:
        is_same = np.array_equal(beats.sample, found.beats.sample)
        return replace(found, beats=replace(found.beats, symbol=beats.symbol)) if is_same else found
    return replace(found, beats=beats, waves=read_wave_table(wave_file, beats, fs_hz) if wave_file.is_file() else None)


def _summary_of(path: Path) -> dict[str, Any]:
    with suppress(InputError):
        if isinstance(summary := read_json(path.with_suffix(".summary.json")), dict):
            return summary
    return {}


def _record_of(path: Path) -> str:
    """`NAME-2` holds results for the record NAME, as its summary says."""
    return Path(str(_summary_of(path).get("record", path.stem))).name


def score_folders(reference: Path, test: Path, ext: str, ref_ext: str, protocol: str) -> dict[str, Any]:
    """Score each `test/NAME.ext` against `reference/NAME.ref_ext`."""
    ext, ref_ext = ext.lstrip("."), ref_ext.lstrip(".")
    for folder in (reference, test):
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder. Check the path.")
    files = sorted(path for path in test.iterdir() if path.suffix == f".{ext}")
    if not files:
        raise InputError(
            f"{test}: holds no .{ext} files. Run `mmecg detect` first, or name their extension with --ext."
        )
    records: dict[str, Counts] = {}
    patients, longest_s, trained_on = read_patient_table(reference), 0.0, []
    for path in files:
        name = path.stem if (reference / f"{path.stem}.{ref_ext}").is_file() else _record_of(path)
        if not (truth_file := reference / f"{name}.{ref_ext}").is_file():
            raise InputError(f"{path}: has no reference, as {truth_file} is missing. Check REF_DIR and --ref-ext.")
        if name in records:
            raise InputError(f"{test}: holds two results for the record {name}, one in {path.name}. Move one away.")
        header = read_header(reference / name)
        per_frame = max((line.per_frame for line in header.signals), default=1)
        fs_hz = header.fs_hz * per_frame
        truth, found = (read_annotations(file, fs_hz, per_frame) for file in (truth_file, path))
        found = _with_tables(found, path, fs_hz, truth.waves is not None)
        last = max(int(side.beats.sample.max(initial=0)) for side in (truth, found))
        length = per_frame * (header.frames or sum(frames for _, frames in header.segments)) or last
        records[name] = count_all(truth, found, fs_hz, length, protocol_named(protocol))
        patients.setdefault(name, patient_by_name(name, header.fs_hz, header.comments))
        trained_on += [name] * (_summary_of(path).get("trained_on") is True)
        longest_s = max(longest_s, length / fs_hz)
    if longest_s <= protocol_named(protocol).learning_period_s and protocol == "ec57":
        raise InputError(
            f"{test}: has nothing after the first 5 minutes, which EC57 leaves out. Use --protocol literature."
        )
    origin = {"format": SCORE_FORMAT, "protocol": protocol, "trained_on": trained_on}
    return {**origin, "records": records, **summarise(records, patients)}
