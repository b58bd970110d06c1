"""Dividing recordings into parts: train, val and test, or folds and test."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mmecg.conversion.options import ConvertOptions
from mmecg.conversion.sources import AnnotatedLead
from mmecg.databases.catalogue import Database, database_named
from mmecg.errors import InputError

_BLOCK_S = 30.0


@dataclass(frozen=True)
class Stretch:
    """A part's share of one record, on all of its leads."""

    part: str
    start_s: float
    stop_s: float


def parts_by_file(options: ConvertOptions) -> dict[str, list[str]]:
    """The parts that make up each annotation file. With folds, `train` and `val` are those of fold 0."""
    if not options.fold_count:
        return {part: [part] for part in ("train", "val", "test")}
    folds = [f"fold{index}" for index in range(options.fold_count)]
    files = {"train": folds[1:], "val": folds[:1], "test": ["test"]}
    for fold in folds:
        files |= {f"{fold}_train": [other for other in folds if other != fold], f"{fold}_val": [fold]}
    return files


def deal(count: int, options: ConvertOptions, rng: np.random.Generator, test: bool = True) -> list[str]:
    """Randomly assign `count` items to the parts, in the configured shares. Training gets at least one."""
    tested = min(max(round(count * options.test_share), options.test_share > 0), count - 1) if test else 0
    rest = count - tested
    if options.fold_count:
        parts = [f"fold{index % options.fold_count}" for index in range(rest)]
    else:
        validated = min(max(round(count * options.val_share), options.val_share > 0), rest - 1)
        parts = ["val"] * validated + ["train"] * (rest - validated)
    return rng.permutation(parts + ["test"] * tested).tolist() if count else []


def split_records(
    leads: Sequence[AnnotatedLead], options: ConvertOptions, rng: np.random.Generator
) -> dict[str, list[Stretch]]:
    """The stretches of each record, for every split but `paper`, which divides images."""
    duration_s = {lead.record: lead.length / lead.fs_hz for lead in leads}
    if options.split == "intra-patient":
        return {record: _blocks(seconds, options, rng) for record, seconds in duration_s.items()}
    parts = _parts_by_patient(leads, options, rng)
    return {record: [Stretch(parts[record], 0, seconds)] for record, seconds in duration_s.items()}


def _blocks(duration_s: float, options: ConvertOptions, rng: np.random.Generator) -> list[Stretch]:
    window_s = options.spec.window_s
    block_s = max(round(_BLOCK_S / window_s), 1 if options.layout == "strip" else 8) * window_s
    starts = np.arange(0, duration_s, block_s).tolist()
    stretches: list[Stretch] = []
    for start_s, part in zip(starts, deal(len(starts), options, rng), strict=True):
        begin_s = stretches.pop().start_s if stretches and stretches[-1].part == part else start_s
        stretches.append(Stretch(part, begin_s, min(start_s + block_s, duration_s)))
    return stretches


def _fixed_parts(leads: Sequence[AnnotatedLead], database: Database) -> dict[str, str | None]:
    """The part that the labels or the database give each record, or None where it is drawn by the seed."""
    listed = (("test", database.test_records), ("val", database.val_records))
    return {
        lead.record: lead.reference.part or next((part for part, records in listed if lead.record in records), None)
        for lead in leads
    }


def _parts_by_patient(
    leads: Sequence[AnnotatedLead], options: ConvertOptions, rng: np.random.Generator
) -> dict[str, str]:
    database, patient_of = database_named(options.database), {lead.record: lead.patient for lead in leads}
    if options.split == "test":
        return dict.fromkeys(patient_of, "test")
    fixed = _fixed_parts(leads, database)
    if options.split_file and not options.fold_count:
        return {record: str(part) for record, part in fixed.items()}
    if options.split_file and "val" in fixed.values():
        raise InputError(f"{options.split_file}: has a val split, but each of --folds validates in turn. Write train.")
    has_test = bool(database.test_records) or any(lead.reference.part for lead in leads)
    parts = {record: "test" for record, part in fixed.items() if part == "test"}
    if options.split == "k-fold":  # our own split, so all of a tested patient's records follow
        tested = {patient_of[record] for record in parts}
        parts = {record: "test" for record, patient in patient_of.items() if patient in tested}
    if not options.fold_count and options.val_share and "val" in fixed.values():
        return {record: part or "train" for record, part in fixed.items()} | parts
    patients = sorted({patient for record, patient in patient_of.items() if record not in parts})
    dealt = dict(zip(patients, deal(len(patients), options, rng, test=not has_test), strict=True))
    if len(set(dealt.values()) - {"test"}) < options.fold_count:
        raise InputError(
            f"Too few patients ({len(patients)}) for {options.fold_count} folds. "
            "Lower --folds, or use --split intra-patient."
        )
    return {record: parts.get(record) or dealt[patient] for record, patient in patient_of.items()}
