"""Scoring a folder of annotation files."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from mmecg.analysis.result_files import load_analysis
from mmecg.analysis.stored_results import stored_summary
from mmecg.databases.catalogue import general_by_name, patient_by_name
from mmecg.databases.diagnoses import PTBXL_TABLE, HospitalECG, from_comments, read_ptbxl_table
from mmecg.errors import InputError
from mmecg.evaluation.ec57 import Counts, protocol_named
from mmecg.evaluation.findings import count_findings
from mmecg.evaluation.predictions import BeatRows, Predictions
from mmecg.evaluation.record_counts import beat_rows, count_all
from mmecg.evaluation.record_scores import RecordScores
from mmecg.readers.beat_table import read_beat_table
from mmecg.readers.paths import BEAT_TABLE_SUFFIX, WAVE_TABLE_SUFFIX
from mmecg.readers.patient_table import read_patient_table
from mmecg.readers.wave_table import read_wave_table
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.readers.wfdb_header import read_header
from mmecg.records.annotations import Annotations
from mmecg.records.partial_labels import general_letters
from mmecg.utils.parallel import progress_bar


def _with_tables(found: Annotations, path: Path, fs_hz: float, waves: bool) -> Annotations:
    """The WFDB file of a result has no limits, no scores, and by default no types. The tables beside it do."""
    beat_file, wave_file = (path.with_name(path.stem + suffix) for suffix in (BEAT_TABLE_SUFFIX, WAVE_TABLE_SUFFIX))
    if path.suffix != ".mmecg" or not beat_file.is_file():
        return found
    beats = read_beat_table(beat_file, fs_hz)
    if not waves:
        is_same = np.array_equal(beats.sample, found.beats.sample)
        return replace(found, beats=replace(found.beats, symbol=beats.symbol, score=beats.score)) if is_same else found
    return replace(found, beats=beats, waves=read_wave_table(wave_file, beats, fs_hz) if wave_file.is_file() else None)


@dataclass(frozen=True)
class _ScoredRecord:
    counts: Counts
    patient: str
    duration_s: float = np.inf  # of the time that has labelled beats or rhythms
    rows: BeatRows | None = None


@dataclass(frozen=True)
class _Reference:
    """A folder of WFDB records with annotation files, or with diagnoses."""

    folder: Path
    ext: str
    protocol: str

    @cached_property
    def _headers(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted(self.folder.rglob("*.hea"), reverse=True)}

    @cached_property
    def _patients(self) -> dict[str, str]:
        return read_patient_table(self.folder)

    @cached_property
    def _ptbxl(self) -> dict[int, HospitalECG]:
        return read_ptbxl_table(table) if (table := self.folder / PTBXL_TABLE).is_file() else {}

    @cached_property
    def _general(self) -> str:
        """The whole folder decides, so that a record's figures do not depend on which others are scored."""
        symbols = [np.empty(0, "U1")]
        for header in self._headers.values():
            if (path := header.with_name(f"{header.stem}.{self.ext}")).is_file():
                with suppress(InputError):  # it is reported if it is scored
                    symbols.append(read_annotations(path, read_header(header.with_name(header.stem)).fs_hz).beats.label)
        return general_letters(np.concatenate(symbols))

    def record_of(self, result: Path) -> str:
        """`NAME-2` holds results for the record NAME, as its summary says."""
        if result.stem in self._headers:
            return result.stem
        return Path(str(stored_summary(result.parent, result.stem).get("record", result.stem))).name

    def _diagnosed(self, header: Path, comments: list[str]) -> HospitalECG | None:
        if self._ptbxl and header.stem[:5].isdecimal():
            return self._ptbxl.get(int(header.stem[:5]))
        with suppress(InputError):
            return from_comments(header, comments)
        return None

    def score(self, name: str, result: Path) -> _ScoredRecord:
        header_file = self._headers.get(name, self.folder / f"{name}.hea")
        truth_file = header_file.with_name(f"{name}.{self.ext}")
        missing = InputError(f"{result}: has no reference, as {truth_file} is missing. Check the folder and --ref-ext.")
        if not (header_file.is_file() or truth_file.is_file()):
            raise missing
        header = read_header(header_file.with_name(name))
        patient = self._patients.get(name) or patient_by_name(name, header.fs_hz, header.comments)
        if not truth_file.is_file():
            if not (ecg := self._diagnosed(header_file, header.comments)):
                raise missing
            labelled = load_analysis(result)
            counts = count_findings(ecg.diagnoses, labelled.beats, labelled.episodes, labelled.fs_hz, labelled.length)
            return _ScoredRecord(counts, ecg.patient or patient)
        per_frame = max((line.per_frame for line in header.signals), default=1)
        fs_hz, protocol = header.fs_hz * per_frame, protocol_named(self.protocol)
        truth, found = (read_annotations(file, fs_hz, per_frame) for file in (truth_file, result))
        truth = replace(truth, general=general_by_name(name, fs_hz) or self._general)
        found = _with_tables(found, result, fs_hz, truth.waves is not None)
        last = max(int(side.beats.sample.max(initial=0)) for side in (truth, found))
        length = per_frame * (header.frames or sum(frames for _, frames in header.segments)) or last
        labelled_s = stored_summary(result.parent, result.stem).get("duration_s", length / fs_hz)
        if abs(labelled_s - length / fs_hz) > 1 and length > last:
            raise InputError(
                f"{result}: is of {labelled_s:,.0f} s, but the reference {header_file} lasts {length / fs_hz:,.0f} s. "
                "Name the folder of the records that were labelled."
            )
        rows = beat_rows(truth, found.beats, fs_hz, protocol, name, patient)
        return _ScoredRecord(count_all(truth, found, fs_hz, length, protocol), patient, length / fs_hz, rows)


def score_records(
    reference: Path, test: Path, ext: str, ref_ext: str, protocol: str
) -> tuple[RecordScores, Predictions | None]:
    """Score each `test/NAME.ext` against `NAME.ref_ext` in the reference folder, or against the record's diagnoses."""
    for folder in (reference, test):
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder. Check the path.")
    truth, ext = _Reference(reference, ref_ext.lstrip("."), protocol), ext.lstrip(".")
    if not (files := sorted(path for path in test.iterdir() if path.suffix == f".{ext}")):
        raise InputError(
            f"{test}: holds no .{ext} files. Run `mmecg detect` first, or name their extension with --ext."
        )
    scored: dict[str, _ScoredRecord] = {}
    trained_on = []
    for path in progress_bar(files, f"Scoring {test.name}", len(files), delay=1):
        if (name := truth.record_of(path)) in scored:
            raise InputError(f"{test}: holds two results for the record {name}, one in {path.name}. Move one away.")
        scored[name] = truth.score(name, path)
        trained_on += [name] * (stored_summary(test, path.stem).get("trained_on") is True)
    scoring = protocol_named(protocol)
    if protocol == "ec57" and max(record.duration_s for record in scored.values()) <= scoring.learning_period_s:
        raise InputError(
            f"{test}: has nothing after the first 5 minutes, which EC57 leaves out. Use --protocol literature."
        )
    counts, patients = (
        {name: getattr(record, field) for name, record in scored.items()} for field in ("counts", "patient")
    )
    rows = [record.rows for record in scored.values() if record.rows]
    predictions = Predictions(scoring.labels.classes, BeatRows.join(rows), 0.0, protocol) if rows else None
    return RecordScores(protocol, counts, patients, trained_on), predictions
