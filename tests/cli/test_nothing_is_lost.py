"""No command replaces a file that it did not write, or that has changed since."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, mmecg, write_record
from printed import Sheet

from mmecg import read
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.wfdb_annotations import read_annotations

RECORD, TRUTH = synthetic_patient(1, 20)
QUICK = ("--jobs", 1, "--no-images", "--split", "intra-patient")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [
        ("beats.csv", b",N,", b",V,"),
        ("mmecg", b"360", b"250"),
        ("summary.json", b'"warnings": [', b'"remark": "checked", "warnings": ['),
        ("html", b"</html>", b"mine</html>"),
    ],
)
def test_detect_keeps_a_result_that_was_changed(tmp_path, capsys, suffix, old, new):
    detect = ("detect", write_record(tmp_path, "a", RECORD), "--out", tmp_path / "out", "--report")
    assert mmecg(*detect) == 0 and mmecg(*detect[:-1]) == 0 and mmecg(*detect) == 0
    assert not list(tmp_path.glob("out/a-2.*"))
    edit(tmp_path / f"out/a.{suffix}", old, new)
    corrected = contents(tmp_path / "out")
    assert mmecg(*detect) == 0 and mmecg(*detect) == 0
    assert corrected.items() < contents(tmp_path / "out").items()
    assert {path.name.split(".")[0] for path in tmp_path.glob("out/*")} == {"a", "a-2"}
    assert f"a.{suffix} may hold someone's own work" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.html", "a.mmecg", "a.summary.json", "a.episodes.csv"])
def test_detect_keeps_a_strangers_file(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert mmecg("detect", write_record(tmp_path, "a", RECORD), "--out", tmp_path, "--report") == 0
    assert (tmp_path / name).read_text() == "mine" and (tmp_path / "a-2.html").exists()


@pytest.mark.parametrize(
    ("command", "name", "content"),
    [
        (("export", "mmecg://default"), "mine.pth", b"model = {'type': 'FasterRCNN'}"),
        (("export", "mmecg://default"), "mine.onnx", b'{"format": 1, "classes": []}'),
        (("inspect", ROOT / "tests/formats/dataset-3", "--out"), "contact_sheet.png", b"\x89PNG Matplotlib"),
    ],
)
def test_a_file_is_not_taken_for_ours_by_its_name_or_its_content(tmp_path, command, name, content):
    (tmp_path / name).write_bytes(content)
    assert mmecg(*command, tmp_path / name) == 2 and contents(tmp_path) == {Path(name): content}


def test_plot_keeps_a_users_own_figure(beat_images, tmp_path):
    assert mmecg("baseline", "always-n", beat_images, "--work-dir", tmp_path) == 0
    (tmp_path / "plots").mkdir()
    (tmp_path / "plots/confusion.png").write_bytes(b"Matplotlib")
    assert mmecg("plot", tmp_path) == 2 and (tmp_path / "plots/confusion.png").read_bytes() == b"Matplotlib"


@pytest.mark.parametrize("manifest", ['{"name": "another tool"}', "[]", "no JSON"])
@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_convert_keeps_another_tools_dataset_and_does_not_advise_otherwise(patients, tmp_path, capsys, manifest, flags):
    (tmp_path / "dataset.json").write_text(manifest)
    assert mmecg("convert", patients, tmp_path, *flags) == 2
    assert "--overwrite" not in capsys.readouterr().err and (tmp_path / "dataset.json").read_text() == manifest


@pytest.mark.parametrize("name", [None, "notes.txt", "images/mine.png", "annotations/train.json"])
def test_overwrite_stops_at_a_file_that_was_added_or_changed(patients, tmp_path, capsys, name):
    out = shutil.copytree(ROOT / "tests/formats/dataset-3", tmp_path / "d")
    mmecg("inspect", out)
    if name:
        (out / name).write_text("mine")
    status = mmecg("convert", patients, out, "--overwrite", "--records", "synthetic000", *QUICK)
    assert status == (2 if name else 0)
    assert not name or (name in capsys.readouterr().err and (out / name).read_text() == "mine")


def test_overwrite_keeps_a_dataset_with_no_checksums(patients, tmp_path):
    before = contents(out := shutil.copytree(ROOT / "tests/formats/dataset-1", tmp_path / "d"))
    assert mmecg("convert", patients, out, "--overwrite", *QUICK) == 2 and contents(out) == before


def test_shards_with_someones_file_are_kept(patients, tmp_path):
    shard = ("convert", patients, tmp_path, "--shard", "0/1", "--records", "synthetic000", *QUICK)
    assert mmecg(*shard) == 0 and mmecg(*shard) == 0
    for folder in ("shards/0-of-1", "shards"):
        (tmp_path / folder / "notes.txt").write_text("mine")
        assert mmecg("merge", tmp_path) == 2 and (folder == "shards" or mmecg(*shard) == 2)
        (tmp_path / folder / "notes.txt").unlink()
    assert mmecg("merge", tmp_path) == 0


def test_other_commands_replace_only_their_own_files(strips, tmp_path):
    for command, name in (
        (("synth", tmp_path, "--patients", 1, "--seconds", 5), "synthetic000.atr"),
        (("inspect", strips, "--out", tmp_path / "sheet.png"), "sheet.png"),
    ):
        assert mmecg(*command) == 0 and mmecg(*command, *["--seconds", 6] * (command[0] == "synth")) == 0
        (tmp_path / name).write_text("mine")
        before = contents(tmp_path)
        assert mmecg(*command) == 2 and contents(tmp_path) == before
    (tmp_path / "model.onnx").write_text("mine")
    assert mmecg("export", tmp_path / "run.pth", tmp_path / "model.onnx") == 2
    assert (tmp_path / "model.onnx").read_text() == "mine"


def test_our_own_labels_are_never_taken_for_the_reference(tmp_path, capsys):
    folder = tmp_path / "a"
    write_record(folder, "a", RECORD, TRUTH[:5])
    mmecg("detect", folder, "--out", folder)
    assert mmecg("convert", folder, tmp_path / "d", *QUICK) == 2
    assert "both a.atr and a.beats.csv (model-labelled)" in capsys.readouterr().err
    for annotator, beats, by_model in (("atr", 5, []), ("csv", len(TRUTH), ["a"]), ("mmecg", len(TRUTH), ["a"])):
        assert mmecg("convert", folder, tmp_path / annotator, "--annotator", annotator, *QUICK) == 0
        dataset = StoredDataset.open(tmp_path / annotator)
        model_labelled = [lead["record"] for lead in dataset.manifest["leads"] if lead["model_labelled"]]
        assert (len(dataset.trace("a_II").peak), model_labelled) == (beats, by_model)
        assert dataset.coco("train")["images"][0]["model_labelled"] == bool(by_model)
        assert ("Model-labelled" in capsys.readouterr().out) == bool(by_model)


@pytest.mark.parametrize("code", [15, 17, 45])
def test_an_undefined_annotation_code_is_no_beat(tmp_path, code):
    words = [1 << 10 | 100, code << 10 | 100, 5 << 10 | 100, 0]
    (tmp_path / "a.atr").write_bytes(np.array(words, "<u2").tobytes())
    beats = read_annotations(tmp_path / "a.atr").beats
    assert (beats.sample.tolist(), beats.label.tolist()) == ([100, 300], ["N", "V"])


def test_digitize_gives_each_input_its_own_record(tmp_path):
    def digitize(name, seconds):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        sheet = Sheet()
        sheet.trace("II", 20, 100, np.arange(0, seconds, 0.004))
        sheet.figure.savefig(path)
        assert mmecg("digitize", path, "--out", tmp_path / "out") == 0
        return {header.stem: round(len(read(header)) / 500) for header in tmp_path.glob("out/*.hea")}

    assert digitize("a/ecg.pdf", 5) == {"ecg": 5}
    assert digitize("b/ecg.pdf", 6) == {"ecg": 5, "ecg-2": 6}
    assert digitize("b/ecg.pdf", 7) == {"ecg": 5, "ecg-2": 7}
    digitize("a/张三.pdf", 8), digitize("a/李四.pdf", 9)
    found = digitize("a/Müller.pdf", 10)
    assert sorted(found.values()) == [5, 7, 8, 9, 10] and found["Muller"] == 10
