"""Labelling and scoring the whole records of converted datasets, in training and in `mmecg validate`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.conversion.stored import StoredDataset
from mmecg.evaluation.ec57 import Counts, protocol_named
from mmecg.evaluation.findings import count_whole_label
from mmecg.evaluation.pooling import added
from mmecg.evaluation.predictions import BeatRows, Predictions
from mmecg.evaluation.record_counts import annotations_of, beat_rows, count_all
from mmecg.evaluation.record_scores import RecordScores
from mmecg.evaluation.source_names import distinct_names, with_source
from mmecg.inference.conclusion import concluded
from mmecg.inference.labeller import labeller_for
from mmecg.inference.model_info import Model
from mmecg.records.annotations import Annotations
from mmecg.records.labels import AAMI, NO_CLASS
from mmecg.records.spans import no_spans, within
from mmecg.rendering.trace import Trace

Item = dict[str, Any]  # as ECGRecordDataset gives it


@dataclass(frozen=True)
class StoredRecord:
    """One stretch of a record, on each of its converted leads."""

    dataset: StoredDataset
    leads: list[dict[str, Any]]

    def item(self, most_leads: int = 1) -> Item:
        """With the reference's own labels. Only a record that has none gets those of a model."""
        first, dataset = self.leads[0], self.dataset
        trace, level = dataset.trace_and_level(first["signal"], model_labels=False)
        if "beats" in first["model_labels"] and not any(map(len, vars(trace.rhythms).values())):
            trace = dataset.trace(first["signal"])
            trace = trace.with_beats((AAMI.indices(trace.symbol) != NO_CLASS) & ~within(trace.peak, trace.unscored))
        start, stop = (round(first[edge] * trace.rate_hz) for edge in ("start_s", "stop_s"))
        item = {key: first[key] for key in ("record", "lead", "patient", "fs_hz", "start_s")}
        item |= {"trace": trace.excerpt(start, stop), "level": level[start:stop], "source": dataset.source}
        if first["whole_label"]:
            item |= {"whole_label": first["whole_label"], "diagnosed": first["diagnosed"]}
        for lead in self.leads[1:most_leads]:
            other, level = dataset.trace_and_level(lead["signal"])
            item.setdefault("other_leads", []).append((lead["lead"], other.values[start:stop], level[start:stop]))
        return item


def stored_records(datasets: Sequence[StoredDataset], split: str) -> list[StoredRecord]:
    records = []
    for dataset in datasets:
        by_stretch: dict[tuple[str, float], list[dict[str, Any]]] = {}
        for lead in dataset.stretches(split):
            by_stretch.setdefault((lead["record"], lead["start_s"]), []).append(lead)
        records += [StoredRecord(dataset, leads) for leads in by_stretch.values()]
    return records


def traces_of(item: Item) -> dict[str, Trace]:
    """By the name of each lead. A dataset keeps no baseline."""
    leads = [(item["lead"], item["trace"].values, item["level"]), *item.get("other_leads", ())]
    return {name: Trace(values, no_spans(), level, np.zeros_like(values)) for name, values, level in leads}


def _length(item: Item) -> int:
    return round(len(item["trace"].values) * item["fs_hz"] / item["trace"].rate_hz)


def labelled(item: Item, model: Model) -> Item:
    """With the model's `beats`, `waves` and `episodes`."""
    traces, fs_hz = traces_of(item), item["fs_hz"]
    labeller = labeller_for(model, fs_hz, list(traces))
    found = labeller.apply_record_level_rules(labeller.label(list(traces.values()), _length(item)))
    found = concluded(found, fs_hz, labeller.episode_labels, RhythmLimits(), model.info.rules)
    return item | {"beats": found.beats, "waves": found.waves, "episodes": found.episodes}


@dataclass(frozen=True)
class ScoredStretch:
    record: str  # with its source, as is the patient
    patient: str
    counts: Counts
    rows: BeatRows


def scored(item: Item, protocol: str) -> ScoredStretch:
    """Of an item that is `labelled`."""
    fs_hz, length, scoring = item["fs_hz"], _length(item), protocol_named(protocol)
    reference, marked = annotations_of(item["trace"], fs_hz)
    found = Annotations.of(item["beats"], item["episodes"], item["waves"])
    counts = count_all(reference, found, fs_hz, length, scoring, marked)
    if "whole_label" in item:
        counts |= count_whole_label(
            item["whole_label"], item["diagnosed"], found.beats, item["episodes"], fs_hz, length
        )
    rows = beat_rows(reference, found.beats, fs_hz, scoring, "", "")
    rows = replace(rows, sample=rows.sample + round(item["start_s"] * fs_hz))
    return ScoredStretch(
        with_source(item["source"], item["record"]), with_source(item["source"], item["patient"]), counts, rows
    )


def pooled(stretches: Sequence[ScoredStretch], protocol: str, split_protocol: str) -> tuple[RecordScores, Predictions]:
    names, patients = (
        distinct_names(np.array([getattr(part, key) for part in stretches])) for key in ("record", "patient")
    )
    records: dict[str, Counts] = {}
    for name, stretch in zip(names.tolist(), stretches, strict=True):  # an intra-patient split has several of a record
        records[name] = added([records.get(name, {}), stretch.counts])
    sizes = [len(stretch.rows.truth) for stretch in stretches]
    rows = replace(
        BeatRows.join([part.rows for part in stretches]), record=names.repeat(sizes), patient=patients.repeat(sizes)
    )
    scores = RecordScores(protocol, records, dict(zip(names.tolist(), patients.tolist(), strict=True)))
    return scores, Predictions(protocol_named(protocol).labels.classes, rows, 0.0, split_protocol)
