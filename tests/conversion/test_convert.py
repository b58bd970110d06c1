import json
import shutil
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import mmecg, write_record

from mmecg.conversion import convert
from mmecg.conversion.inspection import class_counts, find_overlaps
from mmecg.conversion.options import ConvertOptions
from mmecg.conversion.planning import plan_images
from mmecg.conversion.sources import find_leads
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.catalogue import DS1, DS2
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.wfdb_annotations import read_annotations, write_annotations
from mmecg.records.record import Beats

SMALL_BEATS = ("--layout", "beat", "--size", "64x48")


def converted(source, out, *options):
    assert mmecg("convert", source, out, "--jobs", 1, *options) == 0
    dataset = StoredDataset.open(out)
    return {split: dataset.coco(split) for split in dataset.manifest["files"]}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_beat_is_a_box_or_an_ignore_region_at_the_edge(patients, strips):
    coco = StoredDataset.open(strips).coco("train")
    images = {image["id"]: image for image in coco["images"]}
    seen = Counter()
    for item in coco["annotations"]:
        image, (x, _, width, _) = images[item["image_id"]], item["bbox"]
        seen[image["record"], item["sample"], item["symbol"]] += 1
        if item["iscrowd"]:
            assert x == 0 or x + width == pytest.approx(1280)
        else:
            assert x < (item["sample"] - image["start_sample"]) / 360 * 128 < x + width
    truth = {
        name: read_annotations(patients / f"{name}.atr").beats
        for name in {image["record"] for image in images.values()}
    }
    assert set(seen) == {(name, *beat) for name, b in truth.items() for beat in zip(b.sample, b.label, strict=True)}
    assert max(seen.values()) == 2


@pytest.mark.parametrize(
    "options",
    [
        ("--split", "k-fold", "--folds", 3),
        ("--split", "intra-patient", "--window", 7),
        ("--split", "intra-patient", *SMALL_BEATS, "--balance", 400),
        ("--split", "inter-patient", *SMALL_BEATS, "--balance", 400, "--folds", 2),
    ],
)
def test_honest_splits_share_no_signal(patients, tmp_path, options):
    cocos = converted(patients, tmp_path / "d", "--no-images", *options)
    assert all(coco["images"] for coco in cocos.values())
    assert not any(image["copy"] for split in ("val", "test") for image in cocos[split]["images"])
    for overlap in find_overlaps(cocos):
        assert (overlap.beats, overlap.samples, bool(overlap.patients)) == (0, 0, "intra-patient" in options)


def test_the_papers_split_is_balanced_and_called_leaky(patients, tmp_path, capsys):
    cocos = converted(patients, tmp_path / "d", "--split", "paper", "--balance", 200, "--no-images")
    assert [class_counts(cocos["test"])[label] for label in "NSVF"] == [40] * 4
    assert find_overlaps(cocos)[1].beats > 0
    assert "leaky" in cocos["test"]["info"]["description"] and "leaky" in capsys.readouterr().out
    mmecg("inspect", tmp_path / "d")
    assert "train and test: LEAK" in capsys.readouterr().out


def test_inspect_draws_and_finds_a_planted_leak(strips, tmp_path):
    copy = shutil.copytree(strips, tmp_path / "d")
    assert mmecg("inspect", copy) == 0 and (copy / "contact_sheet.png").stat().st_size > 10_000
    shutil.copy(copy / "annotations/val.json", copy / "annotations/test.json")
    assert mmecg("inspect", copy) == 1


def test_workers_and_shards_give_the_same_bytes(patients, tmp_path):
    options = (*SMALL_BEATS, "--split", "paper", "--balance", 90, "--voc")
    assert mmecg("convert", patients, tmp_path / "one", "--jobs", 2, *options) == 0
    for index in range(3):
        assert mmecg("merge", tmp_path / "shards") == 2
        assert mmecg("convert", patients, tmp_path / "shards", "--shard", f"{index}/3", "--jobs", 1, *options) == 0
    assert mmecg("merge", tmp_path / "shards") == 0
    assert contents(tmp_path / "one") == contents(tmp_path / "shards")


def test_the_seed_decides_the_split(patients):
    def split(seed):
        options = ConvertOptions(seed=seed)
        return plan_images(find_leads(patients, options), options)

    assert split(1) == split(1) != split(2)


def test_classes_that_differ_in_case_and_voc(tmp_path):
    record, beats = synthetic_patient(0, 20)
    write_record(tmp_path / "in", "a", record, Beats.at(beats.sample[:7], list("eEaAjJ/")))
    coco = converted(tmp_path / "in", tmp_path / "d", *SMALL_BEATS, "--labels", "kang12", "--voc")["train"]
    names = [str(path).casefold() for path in contents(tmp_path / "d")]
    assert len(names) == len(set(names))
    objects = [ElementTree.parse(path).find("object") for path in sorted((tmp_path / "d/voc").rglob("*.xml"))]
    assert [item.findtext("name") for item in objects] == list("eEaAjJ")
    assert int(objects[0].findtext("bndbox/xmin")) == int(coco["annotations"][0]["bbox"][0]) + 1


def test_incart_in_its_own_format(tmp_path):
    truth = {}
    for number in range(1, 9):
        record, truth[f"I0{number}"] = synthetic_patient(number, 20, 257)
        name, beats = f"I0{number}", truth[f"I0{number}"]
        leads = np.zeros((len(record), 12))
        leads[:, 1] = record.signal * 306
        leads.astype("<i2").tofile(tmp_path / f"{name}.dat")
        lines = [f"{name}.dat 16 306 16 0 0 0 0 {lead}" for lead in "I II III AVR AVL AVF V1 V2 V3 V4 V5 V6".split()]  # noqa: SIM905
        comments = ["#<age>: 65 <sex>: F", f"# patient {(number + 1) // 2}", "# PVCs, noise"]
        (tmp_path / f"{name}.hea").write_text("\r\n".join([f"{name} 12 257 {len(record)}", *lines, *comments, ""]))
        misplaced = beats.sample + np.random.default_rng(number).integers(-15, 16, len(beats))
        write_annotations(tmp_path / f"{name}.atr", Beats.at(misplaced, beats.label), 257)
    cocos = converted(tmp_path, tmp_path / "d", "--database", "incartdb", "--labels", "nsv")
    assert not any(overlap.patients for overlap in find_overlaps(cocos))
    images = {image["id"]: image for image in cocos["train"]["images"]}
    assert len({image["record"] for image in images.values()}) == 2 * len(
        {image["patient"] for image in images.values()}
    )
    assert {image["lead"] for image in images.values()} == {"II"}
    for item in cocos["train"]["annotations"]:
        assert item["iscrowd"] or np.abs(truth[images[item["image_id"]]["record"]].sample - item["sample"]).min() <= 3


def test_own_csv_recordings_with_a_patient_table(tmp_path):
    for seed in range(2):
        record, beats = synthetic_patient(seed, 20, 250)
        np.savetxt(tmp_path / f"r {seed}.csv", record.signal)
        rows = [f"{sample / 250},{label}" for sample, label in zip(beats.sample, beats.label, strict=True)]
        (tmp_path / f"r {seed}.beats.csv").write_text("\n".join(["time_s,label", *rows]))
    (tmp_path / "patients.csv").write_text("record;patient\nr 0;p\nr1;p\n")
    assert mmecg("convert", tmp_path, tmp_path / "d", "--fs", 250) == 2
    (tmp_path / "patients.csv").write_text("record;patient\nr 0;p\nr 1;P\n")
    coco = converted(tmp_path, tmp_path / "d", "--fs", 250)["train"]
    assert {(image["record"], image["patient"]) for image in coco["images"]} == {("r 0", "p"), ("r 1", "p")}


def test_nothing_is_overwritten_unasked_or_by_a_run_that_fails(patients, strips, tmp_path, monkeypatch, capsys):
    out = shutil.copytree(strips, tmp_path / "d")
    assert mmecg("convert", patients, out) == 2 and "--overwrite" in capsys.readouterr().err
    assert mmecg("convert", patients, tmp_path, "--overwrite") == 2

    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(convert, "write_splits", interrupt)
        for target in (out, tmp_path / "new"):
            assert mmecg("convert", patients, target, "--overwrite", "--no-images", "--jobs", 1) == 130
    assert list(tmp_path.iterdir()) == [out] and contents(out) == contents(strips)
    converted(patients, out, "--overwrite", "--no-images", "--labels", "nsv")
    assert (
        json.loads((out / "dataset.json").read_text())["options"]["labels"] == "nsv" and not (out / "images").exists()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--labels", "mine"), "aami"),
        (("--lead", "V9"), "It has 0: 'II'"),
        (("--records", "nobody"), "no record nobody"),
        (("--annotator", "qrs"), "synthetic000.qrs"),
        (("--balance", 10), "--layout beat"),
        (("--split", "k-fold", "--folds", 20), "Too few patients"),
        (("--window", 0), "above 0"),
    ],
)
def test_mistakes(patients, tmp_path, capsys, options, message):
    assert mmecg("convert", patients, tmp_path / "d", *options) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_mit_bih_splits(real_data):
    leads = find_leads(real_data / "mitdb", ConvertOptions("mitdb"))
    assert {lead.lead for lead in leads} == {"MLII"}
    standard, folds = (
        plan_images(leads, ConvertOptions("mitdb", split=split)).stretches for split in ("inter-patient", "k-fold")
    )
    assert {record: parts[0].part == "test" for record, parts in standard.items()} == {r: r in DS2 for r in DS1 + DS2}
    assert folds["201"][0].part == folds["202"][0].part
