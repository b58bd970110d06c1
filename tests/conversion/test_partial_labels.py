"""A general class is neither stored nor scored as the type with the same letter."""

import json
import shutil
from collections import Counter

import numpy as np
import pytest
from helpers import ROOT, mmecg, write_record

from mmecg.conversion.inspection import class_counts
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.evaluation.folders import score_records
from mmecg.readers.wfdb_annotations import write_annotations
from mmecg.records.record import Beats

RECORD, BEATS = synthetic_patient(0, 9)


def beats(symbols):
    return Beats.at(BEATS.sample[: len(symbols)], list(symbols))


@pytest.mark.parametrize(
    ("symbols", "options", "expected"),
    [
        ("NNSVF", (), {"F": 1, "partial": 4}),
        ("NLSAV", (), {"N": 1, "L": 1, "A": 1, "V": 1, "partial": 1}),
        ("NNSJV", ("--database", "svdb"), {"J": 1, "partial": 4}),
        ("NNSVF", ("--database", "mitdb", "--lead", "II"), {"N": 2, "S": 1, "V": 1, "F": 1}),
        ("NNSVF", ("--labels", "aami"), {"N": 2, "S": 1, "V": 1, "F": 1}),
        ("NNSVF", ("--labels", "ji5"), {"V": 1, "F": 1, "partial": 2, "ignored": 1}),
        ("NLSAV", ("--layout", "beat", "--window", 0.3), {"N": 1, "L": 1, "A": 1, "V": 1}),
    ],
)
def test_a_box_has_a_type_only_where_the_source_gives_one(tmp_path, symbols, options, expected):
    write_record(tmp_path / "in", "a", RECORD, beats(symbols))
    common = ("--labels", "kang12", "--split", "test", "--no-images", "--jobs", 1)
    assert mmecg("convert", tmp_path / "in", tmp_path / "out", *common, *options) == 0
    counts = class_counts(StoredDataset.open(tmp_path / "out").coco("test"))
    assert {name: count for name, count in counts.items() if count and name not in ("patients", "images")} == expected


def test_a_released_dataset_of_types_gets_its_partial_labels(tmp_path):
    path = shutil.copytree(ROOT / "tests/formats/dataset-1", tmp_path / "d") / "dataset.json"
    classes = {name: name for name in "NSVFQAL"}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"symbols_by_class": classes}))
    items = StoredDataset.open(path.parent).coco("test")["annotations"]
    assert {item["symbol"] for item in items if "partial" in item} >= {"N"}
    assert {item["symbol"] for item in items if not item["iscrowd"]} <= {"V", "F"}


@pytest.mark.parametrize(
    ("name", "truth", "called", "expected"),
    [
        ("a", "NNSSVF", "NLAJEF", {"F_se": (1, 1), "F_pp": (1, 1)}),
        ("a", "AASQL", "AJA/A", {"A_se": (1, 2), "A_pp": (1, 2), "J_pp": (0, 1), "L_se": (0, 1)}),
        ("208", "NS", "NA", {"N_se": (1, 1), "N_pp": (1, 1), "S_se": (0, 1), "A_pp": (0, 1)}),
    ],
)
def test_a_general_class_is_no_evidence_for_or_against_its_types(tmp_path, name, truth, called, expected):
    write_record(tmp_path, name, RECORD, beats(truth))
    write_annotations(tmp_path / f"{name}.qrs", beats(called), RECORD.fs_hz)
    counts = score_records(tmp_path, tmp_path, "qrs", "atr", "literature")[0].records[name]
    assert {key[5:]: pair for key, pair in counts.items() if key.startswith("type_") and pair[1]} == expected
    assert counts["sveb_se"] == (Counter(np.isin(list(truth), ["A", "S"]))[True],) * 2
