"""Scoring a model on the patients that each database holds out, with every kind of label that it has."""

import os
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import mmecg
from mmecg.analysis.result import Analysis
from mmecg.augmentation.common.noise import with_electrode_motion
from mmecg.conversion.stored import StoredDataset
from mmecg.evaluation.ec57 import PROTOCOLS, Counts
from mmecg.evaluation.findings import ALARMS, count_findings, upholds
from mmecg.evaluation.record_counts import annotations_of, count_all
from mmecg.inference.loading import load_model
from mmecg.inference.model_info import Model
from mmecg.inference.recording import analyse_recording
from mmecg.inference.training_patients import was_trained_on
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.readers.paths import recording_name, recordings_in
from mmecg.records.annotations import Annotations
from mmecg.records.episodes import BLOCK_LABELS, Episodes
from mmecg.records.record import Beats, Record
from mmecg.records.spans import join_spans, overlaps, within

DATA = Path(os.environ.get("MMECG_DATA", "data"))
DATABASES = ("mitdb", "svdb", "qtdb", "cpsc2021", "vfdb", "cudb", "cinc2015", "cinc2017", "ludb", "hospital")
HOSPITALS = ("ptbxl", "chapman")
_LONG_EPISODE_S, _LONG_FALSE_VT_S = 30.0, 10.0
_CINC2017_PUBLISHED = {"N": 5076, "A": 758, "O": 2415, "~": 279}  # in REFERENCE-v3.csv


@cache
def _dataset(database: str) -> StoredDataset:
    return StoredDataset.open(f"data/{'ludb_waves' if database == 'ludb' else database}_signals")


@cache
def _label_counts() -> Counter[str]:
    return Counter(lead["whole_label"] for lead in _dataset("cinc2017").leads_in("train+val+test"))


@cache
def _paths(database: str) -> dict[str, Path]:
    return {recording_name(path): path for path in recordings_in(DATA / database, recursive=True)}


@dataclass(frozen=True)
class Case:
    """One record under one condition."""

    database: str
    stored: dict[str, Any]  # its first lead in the converted dataset
    every_lead: bool = False
    snr_db: float | None = None

    @property
    def name(self) -> str:
        return self.stored["record"]

    def references(self) -> tuple[Annotations, Annotations]:
        return annotations_of(
            _dataset(self.database).trace(self.stored["signal"], model_labels=False), self.stored["fs_hz"]
        )

    def leads(self) -> list[Record]:
        every = "II,V1,V5" if self.database in HOSPITALS else "all"  # as `mmecg detect` chooses among twelve
        record = mmecg.read(_paths(self.database)[self.name], every if self.every_lead else self.stored["lead"])
        if self.snr_db is not None:
            noisy = with_electrode_motion(record, self.references()[0].beats, DATA / "noise", self.snr_db)
            record = Record(noisy, record.fs_hz, lead=record.lead)
        return record.single_leads()[:3]

    def analyse(self, model: Model) -> Analysis:
        return analyse_recording(self.leads(), model, "")

    def count(self, analysis: Analysis) -> Counts:
        if self.database in HOSPITALS:
            return count_findings(self.stored["whole_label"].split(", "), *_labels_of(analysis))
        if label := self.stored["whole_label"]:
            return _alarm_counts(label, analysis) if self.database == "cinc2015" else _record_counts(label, analysis)
        reference, marked = self.references()
        found = Annotations.of(analysis.beats, analysis.episodes, analysis.waves)
        counts = count_all(reference, found, analysis.fs_hz, analysis.length, PROTOCOLS["literature"], marked)
        return counts | _emergency_counts(reference, analysis)


def cases(database: str, split: str, model: str, every_lead: bool = False, snr_db: float | None = None) -> list[Case]:
    """For `val`, also the training patients whom this model was not trained on."""
    if database == "hospital":
        return [case for name in HOSPITALS for case in cases(name, split, model, every_lead, snr_db)]
    dataset, trained_on = _dataset(database), load_model(model).info.trained_on
    leads = dataset.leads_in(split)
    if split == "test" and any(was_trained_on(trained_on, lead["fs_hz"], lead["patient"]) for lead in leads):
        if database != "mitdb":  # the standard split has one person on both sides
            raise SystemExit(f"{model} was trained on test patients of {database}. Name its held-out model.")
    elif split == "val" and trained_on:
        leads += [
            lead for lead in dataset.leads_in("train") if not was_trained_on(trained_on, lead["fs_hz"], lead["patient"])
        ]
    first: dict[str, dict[str, Any]] = {}
    for lead in sorted(leads, key=lambda lead: lead["lead"].upper() not in ("MLII", "II")):
        first.setdefault(lead["record"], lead)
    return [Case(database, first[name], every_lead, snr_db) for name in sorted(first)]


def _labels_of(analysis: Analysis) -> tuple[Beats, Episodes, float, int]:
    return analysis.beats, analysis.episodes, analysis.fs_hz, analysis.length


def _emergency_counts(reference: Annotations, analysis: Analysis) -> Counts:
    episodes, fs_hz = analysis.episodes, analysis.fs_hz
    true = np.minimum(np.r_[reference.spans("VT"), reference.spans("VF")], analysis.length)
    long = true[np.diff(true)[:, 0] >= _LONG_EPISODE_S * fs_hz]
    vt, vf = episodes.spans("VT"), episodes.spans("VF")
    called = np.r_[vt[np.diff(vt)[:, 0] >= _LONG_FALSE_VT_S * fs_hz], vf]
    true_vf, true_vt = (np.minimum(reference.spans(label), analysis.length) for label in ("VF", "VT"))
    af_beats = within(analysis.beats.sample, reference.spans("AF"))
    pauses, true_beats = episodes.spans("pause"), reference.beats.sample
    inner = pauses + np.array([1, -1]) * MATCH_WINDOW_S * fs_hz
    true_index, found_index = match_beats(true_beats, analysis.beats.sample, MATCH_WINDOW_S * fs_hz)
    rr_errors = np.abs(np.diff(analysis.beats.sample[found_index] - true_beats[true_index]))
    true_blocks, hours = np.r_[reference.spans("AVB2"), reference.spans("AVB3")], analysis.length / fs_hz / 3600
    return {
        "false_pauses": (int((np.diff(np.searchsorted(true_beats, inner)) > 0).sum()), len(pauses)),
        "rr_error_ms": (1000 * rr_errors.sum() / fs_hz, len(rr_errors)),
        "long_found": (int((overlaps(long, np.r_[vt, vf]) > 0).sum()), len(long)),
        "long_unreadable": (overlaps(long, episodes.spans("unreadable")).sum(), np.diff(long).sum()),
        "vf_as_either": (overlaps(true_vf, np.r_[vt, vf]).sum(), np.diff(true_vf).sum()),
        "vf_as_vf": (overlaps(true_vf, vf).sum(), np.diff(true_vf).sum()),
        "vt_as_vt": (overlaps(true_vt, vt).sum(), np.diff(true_vt).sum()),
        "false_emergencies": (int((overlaps(called, true) == 0).sum()), hours),
        "false_blocks": (int((overlaps(join_spans(episodes.spans(*BLOCK_LABELS)), true_blocks) == 0).sum()), hours),
        "af_beats_with_p": (int(np.isfinite(analysis.waves.p_peak[af_beats]).sum()), int(af_beats.sum())),
        "unreadable": (np.diff(episodes.spans("unreadable")).sum(), analysis.length),
    }


def _record_counts(label: str, analysis: Analysis) -> Counts:
    """CinC 2017. A record is called AF if most of the time that can be read is."""
    labels, (af, lost) = (
        analysis.beats.label,
        (np.diff(analysis.episodes.spans(name)).sum() for name in ("AF", "unreadable")),
    )
    weight = _CINC2017_PUBLISHED[label] / _label_counts()[label]
    is_af, called, normal = label == "A", bool(af > (analysis.length - lost) / 2 > 0), label == "N"
    return {
        "af_record_se": (is_af and called, is_af),
        "af_record_pp": (is_af and called, called),
        # Each label as often as in the whole database, of which a copy may hold more AF.
        "af_published_se": (weight * (is_af and called), weight * is_af),
        "af_published_pp": (weight * (is_af and called), weight * called),
        "normal_with_v": (normal and "V" in labels, normal),
        "normal_with_s": (normal and "S" in labels, normal),
        "af_beats_as_s": (is_af * int((labels == "S").sum()), is_af * len(labels)),
        "normal_unreadable": (normal * lost, normal * analysis.length),
        "noisy_unreadable": ((label == "~") * lost, (label == "~") * analysis.length),
    }


def _alarm_counts(label: str, analysis: Analysis) -> Counts:
    """CinC 2015. An alarm is upheld if its kind of episode reaches into the last seconds."""
    alarm, verdict = label.split(", ")
    episodes, fs_hz, is_true = analysis.episodes, analysis.fs_hz, verdict == "true"
    # Without a true ventricular alarm, a long VT or VF in the minutes before it is taken for false.
    lengths_s = np.diff(join_spans(episodes.spans("VT", "VF"))) / fs_hz
    long_vt = (lengths_s[lengths_s >= _LONG_FALSE_VT_S].sum(), analysis.length / fs_hz / 3600)
    counts: Counts = {} if is_true and alarm.startswith("Ventricular") else {"false_vt_s": long_vt}
    if alarm not in ALARMS:
        return counts
    upheld = upholds(alarm, *_labels_of(analysis))
    found, rejected = (is_true and upheld, is_true), (not is_true and not upheld, not is_true)
    kind = ALARMS[alarm]
    return counts | {
        "true_found": found,
        "false_rejected": rejected,
        f"{kind}_found": found,
        f"{kind}_rejected": rejected,
    }
