"""Counting a dataset's beats and looking for leaks between its splits."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mmecg.conversion.stored import StoredDataset
from mmecg.records.spans import join_spans

Coco = Mapping[str, Any]


@dataclass(frozen=True)
class Overlap:
    """What two splits have in common."""

    splits: tuple[str, str]
    patients: list[str]
    beats: int
    samples: int


def class_counts(coco: Coco) -> dict[str, int]:
    counts = Counter(0 if item["iscrowd"] else item["category_id"] for item in coco["annotations"])
    beats = {category["name"]: counts[category["id"]] for category in coco["categories"]}
    patients = {image["patient"] for image in coco["images"]}
    partial = sum("partial" in item for item in coco["annotations"])
    return (
        {"patients": len(patients), "images": len(coco["images"]), **beats}
        | ({"partial": partial} if partial else {})
        | {"ignored": counts[0] - partial}
    )


def find_overlaps(cocos: Mapping[str, Coco]) -> list[Overlap]:
    pairs = [(name, name.replace("train", "val")) for name in cocos if name.endswith("train")]
    pairs += [("train", "test"), ("val", "test")]
    return [_overlap(cocos, first, second) for first, second in pairs]


def leaks(dataset: StoredDataset, overlap: Overlap) -> bool:
    """Whether the splits share more than their protocol promises. The paper's promises nothing, and leaks."""
    options = dataset.manifest["options"]
    patients = set(overlap.patients)
    if (options["database"], options["split"]) == ("mitdb", "inter-patient") and overlap.splits[1] == "test":
        patients.discard("201")  # the standard split has 201 in DS1 and the same person's 202 in DS2
    return bool(overlap.beats or overlap.samples or (patients and options["split"] != "intra-patient"))


def _overlap(cocos: Mapping[str, Coco], first: str, second: str) -> Overlap:
    both = cocos[first], cocos[second]
    patients = [{image["patient"] for image in coco["images"]} for coco in both]
    shown = [_shown_spans(coco) for coco in both]
    samples = sum(
        _length(shown[0][record]) + _length(shown[1][record]) - _length(shown[0][record] + shown[1][record])
        for record in shown[0].keys() & shown[1].keys()
    )
    return Overlap((first, second), sorted(patients[0] & patients[1]), len(_beats(both[0]) & _beats(both[1])), samples)


def _beats(coco: Coco) -> set[tuple[str, int]]:
    record = {image["id"]: image["record"] for image in coco["images"]}
    beats = [item for item in coco["annotations"] if item["sample"] is not None]
    beats = [item for item in beats if not item["iscrowd"] or "partial" in item]
    return {(record[item["image_id"]], item["sample"]) for item in beats}


def _shown_spans(coco: Coco) -> dict[str, list[tuple[int, int]]]:
    spans = defaultdict(list)
    for image in coco["images"]:
        spans[image["record"]].append((image["start_sample"], image["stop_sample"]))
    return spans


def _length(spans: list[tuple[int, int]]) -> int:
    return int(np.diff(join_spans(np.array(spans))).sum())
