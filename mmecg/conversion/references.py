"""Reading a recording's labels, and determining which time they cover."""

import csv
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from mmecg.conversion.whole_labels import alarm_truth, challenge_2017_truth, hospital_truth
from mmecg.databases.catalogue import Database
from mmecg.databases.diagnoses import PTBXL_TABLE, HospitalECG, from_comments, has_diagnoses, read_ptbxl_table
from mmecg.errors import InputError
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.readers.beat_table import has_model_scores, read_beat_table
from mmecg.readers.decoding import read_lines
from mmecg.readers.episode_table import read_episode_table
from mmecg.readers.p_wave_table import read_p_wave_table
from mmecg.readers.paths import (
    BEAT_TABLE_SUFFIX,
    EPISODE_TABLE_SUFFIX,
    P_WAVE_TABLE_SUFFIX,
    WAVE_TABLE_SUFFIX,
    beside,
    recording_name,
)
from mmecg.readers.reading import OpenLead
from mmecg.readers.wave_table import read_wave_table
from mmecg.records.annotations import HIDDEN_RHYTHM, Annotations
from mmecg.records.episodes import BASIC_LABELS, BLOCK_LABELS, EPISODE_LABELS, PAUSE_S, Episodes
from mmecg.records.record import Beats
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import Array, between, join_spans, no_spans, overlaps, without
from mmecg.records.waves import Waves

_BEFORE_QRS_S, _AFTER_QRS_S = 0.3, 0.4  # the P and T wave of the first and the last marked beat
# The rhythms that annotators note wherever they occur. A pause, a long PR interval or a rate often has no note.
_ALWAYS_NOTED = (
    *(label for label in BASIC_LABELS if label != "pause"),
    *(*BLOCK_LABELS, "flutter", "IVR", "paced", "preexcitation"),
)


@dataclass(frozen=True, eq=False)
class Reference:
    annotations: Annotations
    rhythms: RhythmTruth
    delineated: Array  # the spans in which every P and T wave is marked
    model_labelled: bool = False
    whole_label: str = ""  # where one label stands for the whole recording
    patient: str | None = None  # where the labels name them
    part: str | None = None  # of the split that the labels were published with
    diagnoses: tuple[str, ...] | None = None  # of a hospital ECG
    is_unlabelled: bool = False


def _label_file(path: Path, wanted: str | None, usual: str, may_lack: bool) -> Path | None:
    """The file with a recording's labels. Two sources may disagree, so the user must then choose."""
    table, episodes = beside(path, BEAT_TABLE_SUFFIX), beside(path, EPISODE_TABLE_SUFFIX)
    extension = (wanted or usual).lstrip(".")
    named = table if extension in ("csv", BEAT_TABLE_SUFFIX[1:]) else beside(path, f".{extension}")
    sources = [named] if wanted else [named, table]
    found = [source for source in sources if source.exists()]
    if len(found) > 1:
        raise InputError(
            f"{path}: has labels in both {named.name} and {table.name}{' (model-labelled)' * has_model_scores(table)}. "
            f"Choose with `--annotator {extension}` or `--annotator csv`."
        )
    if found:
        return found[0]
    if table in sources and episodes.exists():
        return episodes
    if not may_lack:
        raise InputError(
            f"{path}: has no beat labels. Put {' or '.join(source.name for source in sources)} beside it, name "
            "another extension with --annotator, choose other records with --records, or add `--labels-from default`."
        )
    return None


def _check_inside(path: Path, what: str, positions: Array, source: OpenLead) -> None:
    if positions.max(initial=0) > len(source) + source.fs_hz:
        raise InputError(
            f"{path}: ends at {len(source) / source.fs_hz:.1f} s, but has {what} annotated at "
            f"{positions.max() / source.fs_hz:.1f} s. Check the rate and the unit of the times."
        )


def _with_marked_waves(annotations: Annotations, marked: Annotations, fs_hz: float) -> Annotations:
    """Give the beats the limits and the waves that another file marks on some of them."""
    beats, table = annotations.beats, Waves.absent(len(annotations.beats)).table()
    matched, other = match_beats(beats.sample, marked.beats.sample, MATCH_WINDOW_S * fs_hz)
    onset, offset = beats.onset.copy(), beats.offset.copy()
    onset[matched], offset[matched] = marked.beats.onset[other], marked.beats.offset[other]
    table[matched] = (marked.waves or Waves.absent(len(marked.beats))).table()[other]
    beats = replace(beats, sample=np.where(offset > onset, np.clip(beats.sample, onset, offset), beats.sample))
    return replace(annotations, beats=replace(beats, onset=onset, offset=offset), waves=Waves(*table.T))


def _delineated(annotations: Annotations) -> Array:
    """The spans between neighbouring beats that both have a marked wave."""
    if annotations.waves is None:
        return no_spans()
    beats = annotations.beats
    marked = np.isfinite(annotations.waves.table()).sum(axis=1) > 0
    if 2 * marked.sum() > len(beats):  # every beat was looked at, and the rest have no wave
        marked[:] = True
    return join_spans(between(beats.sample)[marked[:-1] & marked[1:]])


@dataclass(frozen=True)
class ReferenceReader:
    folder: Path
    paths: list[Path]
    database: Database
    annotator: str | None
    needs_beats: bool = True
    has_labeller: bool = False

    def _label_table(self, name: str) -> Path:
        places = [place / name for place in (self.folder, self.folder / "training", self.folder.parent)]
        if not (path := next(filter(Path.is_file, places), None)):
            raise InputError(f"{self.folder}: lacks {name}, which has the labels. Copy it there.")
        return path

    @cached_property
    def _whole_labels(self) -> dict[str, str]:
        rows = csv.reader(read_lines(self._label_table("REFERENCE-v3.csv")))
        return {row[0].rpartition("/")[2]: row[1].strip() for row in rows if len(row) > 1}

    @cached_property
    def _ptbxl(self) -> dict[int, HospitalECG]:
        return read_ptbxl_table(self._label_table(PTBXL_TABLE))

    @cached_property
    def _kinds_in_tables(self) -> set[str]:
        """A kind of episode that no table in the folder has was not looked for."""
        tables = filter(Path.is_file, (beside(path, EPISODE_TABLE_SUFFIX) for path in self.paths))
        return {label for table in tables for label in read_episode_table(table, 1000).label.tolist()}

    def _of_the_whole(self, path: Path, source: OpenLead, comments: list[str]) -> Reference:
        whole, name = np.array([[0, len(source)]]), recording_name(path)
        no_beats = Annotations(Beats.at([], []), whole)
        if self.database.name == "cinc2015":
            label, truth = alarm_truth(path, comments, len(source), source.fs_hz)
            return Reference(no_beats, truth, no_spans(), whole_label=label)
        if self.database.name == "cinc2017":
            label = self._whole_labels.get(name, "")
            return Reference(no_beats, challenge_2017_truth(path, label, whole), no_spans(), whole_label=label)
        ecg = self._ptbxl.get(int(name[:5])) if self.database.name == "ptbxl" else from_comments(path, comments)
        if not ecg:
            raise InputError(f"{path}: is not in {PTBXL_TABLE}. Use the table of the records' own version.")
        truth, label = hospital_truth(ecg.diagnoses, whole), ", ".join(ecg.diagnoses)
        return Reference(no_beats, truth, no_spans(), False, label, ecg.patient, ecg.part, ecg.diagnoses)

    def read(self, path: Path, source: OpenLead, comments: list[str]) -> Reference:
        if self.database.annotator == "" and not self.annotator:
            return self._of_the_whole(path, source, comments)
        if not self.needs_beats:
            return Reference(Annotations(Beats.at([], [])), RhythmTruth(), no_spans())
        labels = _label_file(path, self.annotator, self.database.annotator or source.lead, self.has_labeller)
        if labels is None:
            if has_diagnoses(comments):
                return self._of_the_whole(path, source, comments)
            nothing = Annotations(Beats.at([], []), np.array([[0, len(source)]]))
            return Reference(nothing, RhythmTruth(), no_spans(), is_unlabelled=True)
        annotations, tables = self._read_files(path, labels, source)
        _check_inside(path, "a beat", annotations.beats.sample, source)
        inside = annotations.beats.sample < len(source)
        annotations = replace(annotations, beats=annotations.beats[inside])
        annotations = replace(annotations, waves=annotations.waves and annotations.waves[inside])
        annotations = replace(annotations, unscored=self._unscored(annotations, source))
        truth = self._truth(annotations, source, any(table.name.endswith(EPISODE_TABLE_SUFFIX) for table in tables))
        by_model = labels.suffix == ".mmecg" or any(map(has_model_scores, tables))
        return Reference(annotations, truth, _delineated(annotations), by_model)

    def _read_files(self, path: Path, labels: Path, source: OpenLead) -> tuple[Annotations, list[Path]]:
        """The annotations, and the CSV tables that went into them."""
        fs_hz, tables = source.fs_hz, [labels] * labels.name.endswith(BEAT_TABLE_SUFFIX)
        episode_file, wave_file = beside(path, EPISODE_TABLE_SUFFIX), beside(path, WAVE_TABLE_SUFFIX)
        if labels.suffix == ".csv":
            beats = read_beat_table(labels, fs_hz) if tables else Beats.at([], [])
            waves, p_waves = read_wave_table(wave_file, beats, fs_hz) if wave_file.is_file() else None, None
            if tables and (p_wave_file := beside(path, P_WAVE_TABLE_SUFFIX)).is_file():
                p_waves = read_p_wave_table(p_wave_file, fs_hz)
                waves = (waves or Waves.absent(len(beats))).with_p_waves(p_waves, beats.onset, fs_hz)
            annotations = Annotations(replace(beats, label=beats.symbol), waves=waves, p_waves=p_waves)
        else:
            annotations = source.annotations(labels)
        if self.database.wave_annotator and (marked := beside(path, f".{self.database.wave_annotator}")).is_file():
            annotations = _with_marked_waves(annotations, source.annotations(marked), fs_hz)
        # Beside WFDB annotations, a table from `mmecg detect` is no part of the reference.
        if episode_file.is_file() and (labels.suffix == ".csv" or not has_model_scores(episode_file)):
            episodes: Episodes = read_episode_table(episode_file, fs_hz)
            _check_inside(path, "an episode", episodes.start, source)
            return Annotations.of(annotations.beats, episodes, annotations.waves, annotations.p_waves), [
                *tables,
                episode_file,
            ]
        return annotations, tables

    def _unscored(self, annotations: Annotations, source: OpenLead) -> Array:
        """The spans that are neither trained on nor counted as background."""
        beats, fs_hz, length = annotations.beats.sample, source.fs_hz, len(source)
        if not len(beats) or not self.database.has_beat_classes:
            return np.array([[0, length]])
        # MIT-BIH's annotators went on marking beats in noise. Anyone else's "unreadable" overrides the beats in it.
        spans = (
            annotations.unscored
            if self.database.name == "mitdb"
            else np.r_[annotations.unscored, annotations.unreadable]
        )
        if self.database.name == "ludb":
            ends = [[0, beats[0] - _BEFORE_QRS_S * fs_hz], [beats[-1] + _AFTER_QRS_S * fs_hz, length]]
            spans = np.r_[spans, np.array(ends, dtype=np.int64)]
        spans = np.minimum(spans, length)
        return join_spans(spans[spans[:, 1] > spans[:, 0]])

    def _truth(self, annotations: Annotations, source: OpenLead, from_table: bool) -> RhythmTruth:
        whole, rhythms = np.array([[0, len(source)]]), annotations.rhythms
        truth = RhythmTruth()
        for label in EPISODE_LABELS:
            truth = truth.with_present(np.minimum(annotations.spans(label), len(source)), label)
        if from_table:
            truth = truth.with_judged(without(whole, annotations.unreadable), *sorted(self._kinds_in_tables))
        elif self.database.judges is not None:
            truth = truth.with_judged(without(whole, annotations.unreadable), *self.database.judges)
        else:
            noted = np.minimum(rhythms[rhythms.label != HIDDEN_RHYTHM].spans(), len(source))
            truth = truth.with_judged(join_spans(noted), *_ALWAYS_NOTED)
        # Where beats are labelled there is no fibrillation, the signal can be read, and every pause shows.
        beats, scored = annotations.beats.sample, without(whole, annotations.unscored)
        gaps = between(beats)[np.diff(beats) >= PAUSE_S * source.fs_hz]
        truth = truth.with_present(
            gaps[overlaps(gaps, np.r_[annotations.unscored, annotations.unreadable]) == 0], "pause"
        )
        return truth.with_judged(scored, "VF", "pause", "unreadable").with_judged(annotations.spans("VF"), "pause")
