"""A dataset's counts and leaks, as text."""

from collections.abc import Mapping

from mmecg.conversion.inspection import Coco, Overlap, class_counts, leaks
from mmecg.conversion.stored import StoredDataset
from mmecg.evaluation.score_table import aligned

_NAMED_RECORDS = 8


def describe_counts(dataset: StoredDataset, cocos: Mapping[str, Coco]) -> str:
    counts = {split: class_counts(coco) for split, coco in cocos.items()}
    rows = [["", *counts["train"]], *([split, *map(str, by_class.values())] for split, by_class in counts.items())]
    table = aligned(rows)
    if records := dataset.model_labelled_records:
        named = ", ".join(records[:_NAMED_RECORDS]) + ", ..." * (len(records) > _NAMED_RECORDS)
        table += f"\nModel-labelled, in whole or in part: {named}. A score on such labels flatters the model."
    return f"{dataset.folder}\nProtocol: {dataset.protocol}\n{table}"


def describe_overlap(dataset: StoredDataset, overlap: Overlap) -> str:
    verdict = "LEAK" if leaks(dataset, overlap) else "no leak"
    line = (
        f"{' and '.join(overlap.splits)}: {verdict}. They share {len(overlap.patients)} patients, "
        f"{overlap.beats:,} beats and {overlap.samples:,} samples."
    )
    if verdict == "no leak" and overlap.patients:
        by_design = dataset.protocol == "intra-patient"
        line += (
            " (Patients are shared by design.)" if by_design else " (The standard split: 201 and 202 are one person.)"
        )
    return line
