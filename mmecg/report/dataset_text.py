"""A dataset's counts and leaks, as text."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from mmecg.conversion.inspection import Coco, Overlap, class_counts, leaks
from mmecg.conversion.stored import StoredDataset
from mmecg.evaluation.score_table import aligned
from mmecg.records.partial_labels import is_partial

_NAMED_RECORDS = 8


def describe_counts(dataset: StoredDataset, cocos: Mapping[str, Coco]) -> str:
    counts = {split: class_counts(coco) for split, coco in cocos.items()}
    columns = max((list(by_class) for by_class in counts.values()), key=len)
    rows = [[split, *(str(by_class.get(name, 0)) for name in columns)] for split, by_class in counts.items()]
    head = [str(dataset.folder), f"Protocol: {dataset.protocol}", aligned([["", *columns], *rows])]
    return "\n".join([*head, *_partial_labels(dataset, "partial" in columns), *_model_labels(dataset, cocos)])


def _partial_labels(dataset: StoredDataset, has_some: bool) -> Iterator[str]:
    letters = np.array([*dataset.manifest["general"]])
    if len(divided := letters[is_partial(letters, dataset.manifest["general"], dataset.labels)]):
        if dataset.manifest["options"]["layout"] == "beat":
            yield f"A beat that is labelled {' or '.join(divided)} has no known type in this source, and gets no image."
        elif has_some:
            yield "A partial label gives the class N, S or V of a beat, and accepts any type of that class."


def _named(leads: Iterable[Mapping[str, Any]]) -> str:
    records = sorted({lead["record"] for lead in leads})
    return ", ".join(records[:_NAMED_RECORDS]) + f" and {len(records) - _NAMED_RECORDS:,} more" * (
        len(records) > _NAMED_RECORDS
    )


def _model_labels(dataset: StoredDataset, cocos: Mapping[str, Coco]) -> Iterator[str]:
    leads, labeller = dataset.manifest["leads"], dataset.manifest["labeller"]
    warning = "A score on such labels flatters the model."
    if named := _named(lead for lead in leads if lead["model_reference"] and "beats" not in lead["model_labels"]):
        yield f"Model-labelled, in whole or in part: {named}. {warning}"
    if named := _named(lead for lead in leads if "beats" in lead["model_labels"]):
        yield f"Beats model-labelled by {labeller['name']}: {named}. {warning}"
    if named := _named(lead for lead in leads if "P waves" in lead["model_labels"]):
        marked = {item["id"] for coco in cocos.values() for item in coco["annotations"] if "model_p_sample" in item}
        yield f"P waves model-labelled by {labeller['name']}: {named}. It added {len(marked):,}."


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
