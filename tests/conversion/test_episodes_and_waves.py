"""What a reference does not label is ignored, and never taught as background."""

from collections import Counter

import numpy as np
import pytest
from helpers import mmecg, write_record

from mmecg.conversion.stored import StoredDataset
from mmecg.databases.catalogue import DATABASES
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.readers.wfdb_header import read_header
from mmecg.readers.wfdb_marks import Mark, write_marks

RECORD, TRUTH = synthetic_patient(1, 30, 128, ectopic=False)
EVERYTHING = ("--objects", "beats,episodes,waves", "--jobs", 1, "--val-share", 0)


def convert(source, *options):
    options += ("--test-share", 0) * ("--database" not in options)
    assert mmecg("convert", source, source / "out", *EVERYTHING, *options) == 0
    return StoredDataset.open(source / "out")


def boxes_s(dataset, name, ignored=False):
    """The start and the stop of each box of one class, in seconds."""
    coco = dataset.coco("train")
    starts = {image["id"]: image["start_sample"] for image in coco["images"]}
    named = [item for item in coco["annotations"] if dataset.classes[item["category_id"] - 1] == name]
    boxes = [(starts[item["image_id"]], *item["bbox"][::2]) for item in named if item["iscrowd"] == ignored]
    return [[round((start + x) / 128, 2), round((start + x + width) / 128, 2)] for start, x, width in boxes]


def test_rhythms_with_no_beats(tmp_path):
    write_record(tmp_path, "418", RECORD)
    notes = {2: "(NSR", 5: "(VT", 14: "(NOISE", 16: "(VFIB", 20.5: "(N"}
    write_marks(tmp_path / "418.atr", [Mark(int(time * 128), "+", note) for time, note in notes.items()], 128)
    dataset = convert(tmp_path, "--database", "vfdb")
    assert (boxes_s(dataset, "VT"), boxes_s(dataset, "VT", True)) == ([[5, 10], [10, 14]], [[0, 2], [14, 16]])
    assert boxes_s(dataset, "VF") == [[16, 20]] and [20, 20.5] in boxes_s(dataset, "VF", True)
    assert (boxes_s(dataset, "N"), boxes_s(dataset, "N", True)) == ([], [[0, 10], [10, 20], [20, 30]])


def test_beats_with_no_rhythms(tmp_path):
    write_record(tmp_path, "a", RECORD, TRUTH)
    dataset = convert(tmp_path)
    assert len(boxes_s(dataset, "AF", True)) == len(boxes_s(dataset, "P wave", True)) == 3
    assert boxes_s(dataset, "VF", True) == boxes_s(dataset, "pause", True) == []


@pytest.mark.parametrize("with_beats", [False, True])
def test_someones_own_episodes(tmp_path, with_beats):
    write_record(tmp_path, "a", RECORD, TRUTH[TRUTH.sample < 25 * 128] if with_beats else None)
    (tmp_path / "a.episodes.csv").write_text("Start (s);End (s);Rhythm\n1,5;0:08;afib\n25;30;noise\n")
    dataset = convert(tmp_path)
    assert (boxes_s(dataset, "AF"), boxes_s(dataset, "AF", True)) == ([[1.5, 8]], [[25, 30]])
    assert boxes_s(dataset, "unreadable") == [[25, 30]] and len(boxes_s(dataset, "SVT", True)) == 3
    assert boxes_s(dataset, "N", True)[-1] == ([25, 30] if with_beats else [20, 30])
    assert not any(lead["model_labelled"] for lead in dataset.manifest["leads"])


def test_one_label_for_a_whole_record_in_the_published_folders(tmp_path):
    for folder, name in (("training/A00", "A00002"), ("training/A01", "A01000"), ("validation/A00", "A00002")):
        write_record(tmp_path / folder, name, RECORD)
    (tmp_path / "training/REFERENCE-v3.csv").write_text("A00/A00002,A\nA01/A01000,O\n")
    dataset = convert(tmp_path, "--database", "cinc2017")
    assert [lead["whole_label"] for lead in dataset.manifest["leads"]] == ["A", "O"]
    assert (len(boxes_s(dataset, "AF")), len(boxes_s(dataset, "AF", True)), len(boxes_s(dataset, "VT", True))) == (
        3,
        0,
        6,
    )


@pytest.mark.parametrize("truth", ["True", "False"])
def test_an_alarm_says_something_about_its_last_seconds_only(tmp_path, truth):
    write_record(tmp_path, "v100s", RECORD, comments=["Ventricular_Tachycardia", f"{truth} alarm"])
    assert mmecg("convert", tmp_path, tmp_path / "out", "--database", "cinc2015", *EVERYTHING) == 0
    rhythms = StoredDataset.open(tmp_path / "out").trace("v100s_II").rhythms
    assert (rhythms.unknown("VT", 0, 3840) / 128).tolist() == [[0, 30 if truth == "True" else 14]]
    assert len(rhythms.somewhere) == (truth == "True") and not len(rhythms.present)


def test_waves_that_are_marked_on_some_beats_only(tmp_path):
    offsets = {-26: "(", -20: "p", -14: ")", -6: "(", 0: "N", 6: ")", 32: "t", 44: ")"}
    marks = [Mark(int(sample) + offset, symbol) for sample in TRUTH.sample[2:5] for offset, symbol in offsets.items()]
    for name in ("sele0104", "sel100", "sel803", "sel30", "sel17152"):
        write_record(tmp_path, name, RECORD, TRUTH)
        write_marks(tmp_path / f"{name}.q1c", marks, 128)
    dataset = convert(tmp_path, "--database", "qtdb")
    assert [lead["record"] for lead in dataset.manifest["leads"]] == ["sele0104"]
    times = TRUTH.sample[2:5, None]
    np.testing.assert_allclose(boxes_s(dataset, "P wave"), (times + np.array([-26, -14])) / 128, atol=0.01)
    np.testing.assert_allclose(boxes_s(dataset, "T wave"), (times + np.array([6, 44])) / 128, atol=0.01)
    np.testing.assert_allclose(
        boxes_s(dataset, "T wave", True)[:2], [[0, times[0, 0] / 128], [times[2, 0] / 128, 10]], atol=0.01
    )


@pytest.mark.parametrize(
    ("database", "record", "learned"),
    [
        ("vfdb", "426", {"VF", "VT", "SVT"}),
        ("cudb", "cu02", {"VT"}),
        ("cinc2017", "A00005", {"AF"}),
        ("chapman", "JS00001", {"AF"}),
        ("cpsc2021", "data_25_24", {"N", "S", "AF"}),
        ("qtdb", "sele0104", {"N", "P wave", "T wave"}),
        ("ludb", "5", {"N", "P wave", "T wave"}),
    ],
)
def test_real_databases(real_data, tmp_path, database, record, learned):
    options = ("--database", database, "--records", record, "--no-images", "--split", "intra-patient", *EVERYTHING)
    assert mmecg("convert", real_data / database, tmp_path, *options) == 0
    dataset = StoredDataset.open(tmp_path)
    assert learned <= {name for name in dataset.classes if boxes_s(dataset, name)}


def test_real_incart_has_its_published_patients_and_beats(real_data):
    bases = [header.with_suffix("") for header in (real_data / "annotations/incartdb").glob("*.hea")]
    patients = {DATABASES["incartdb"].patient_of(base.name, read_header(base).comments) for base in bases}
    beats = Counter(label for base in bases for label in read_annotations(base.with_suffix(".atr")).beats.label)
    assert (len(bases), len(patients)) == (75, 32)
    assert [beats[symbol] for symbol in "NVRAF"] == [150_410, 20_013, 3174, 1944, 219]


def test_real_incart_marks_are_moved_into_their_boxes(real_data, tmp_path):
    options = ("--database", "incartdb", "--lead", "V1", "--records", "I52", "--split", "intra-patient", "--no-images")
    assert mmecg("convert", real_data / "incartdb", tmp_path, *options) == 0
    trace = StoredDataset.open(tmp_path).trace("I52_V1")
    assert np.percentile(np.abs(trace.values[np.round(trace.peak).astype(int)]), 1) > 0.4
    widths_ms = [np.median((trace.offset - trace.onset)[trace.symbol == symbol]) / 0.128 for symbol in "NV"]
    assert 70 < widths_ms[0] < 120 < widths_ms[1] < 200
