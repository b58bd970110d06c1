import csv
import errno
import json

import numpy as np
import pytest
import wfdb
from helpers import mmecg, write_record

from mmecg.records.synthetic import synthetic_patient
from mmecg.report import batch

RECORD, TRUTH = synthetic_patient(1, 30)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_folder_with_one_bad_record_then_its_score(tmp_path, capsys):
    for name in "abc":
        write_record(tmp_path / "in", name, RECORD, TRUTH)
    (tmp_path / "in/b.dat").write_bytes(b"short")
    assert mmecg("detect", tmp_path / "in", "--out", tmp_path / "out", "--jobs", 2) == 2
    assert "b.dat holds 2" in capsys.readouterr().err
    assert sorted(contents(tmp_path / "out")) == [
        f"{n}.{kind}" for n in "ac" for kind in ("beats.csv", "mmecg", "summary.json")
    ]
    rows = list(csv.reader((tmp_path / "out/a.beats.csv").read_text().splitlines()))
    assert rows[0] == ["sample", "time_s", "label", "score", "onset_s", "offset_s"]
    annotation = wfdb.rdann(str(tmp_path / "out/a"), "mmecg")
    assert [(int(row[0]), row[2]) for row in rows[1:]] == list(zip(annotation.sample, annotation.symbol, strict=True))
    assert mmecg("score", tmp_path / "in", tmp_path / "out", "--protocol", "literature", "--json") == 0
    assert json.loads(capsys.readouterr().out)["records"]["c"]["qrs_se"] == [len(TRUTH)] * 2
    assert mmecg("score", tmp_path / "in", tmp_path / "out", "--protocol", "literature") == 0
    assert "gross" in capsys.readouterr().out


def test_inputs_of_one_name_never_overwrite_each_other(tmp_path):
    paths = [write_record(tmp_path / str(seed), "a", synthetic_patient(seed, 10 + seed)[0]) for seed in range(3)]
    for batch_of_paths in (paths[:2], paths[2:], paths[::-1]):
        assert mmecg("detect", *batch_of_paths, "--out", tmp_path / "out", "--jobs", 1) == 0
    summaries = {path.name: json.loads(path.read_text()) for path in (tmp_path / "out").glob("*.json")}
    durations = {name.split(".")[0]: summary["duration_s"] for name, summary in summaries.items()}
    assert durations == {"a": 10, "a-2": 11, "a-3": 12}


def test_someones_own_labels_are_kept(tmp_path):
    path = write_record(tmp_path, "a", RECORD)
    (tmp_path / "a.beats.csv").write_text("mine")
    assert mmecg("detect", path, "--out", tmp_path) == 0
    assert (tmp_path / "a.beats.csv").read_text() == "mine" and (tmp_path / "a-2.beats.csv").exists()


def test_a_full_disk_leaves_earlier_outputs_intact(tmp_path, monkeypatch, capsys):
    path = write_record(tmp_path, "a", RECORD)
    mmecg("detect", path, "--out", tmp_path / "out")
    earlier = contents(tmp_path / "out")

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(batch, "write_annotations", full)
    assert mmecg("detect", path, "--out", tmp_path / "out", "--model", "ds1") == 2
    assert "No space left" in capsys.readouterr().err and contents(tmp_path / "out") == earlier


@pytest.mark.parametrize("name", ["model.onnx", "model.pth"])
def test_a_corrupt_model(tmp_path, capsys, name):
    (tmp_path / name).write_bytes(b"\x08\x07garbage" * 100)
    assert (
        mmecg("detect", write_record(tmp_path, "a", RECORD), "--out", tmp_path / "out", "--model", tmp_path / name) == 2
    )
    assert f"{name}: is corrupt" in capsys.readouterr().err


def test_no_name_or_birth_date_reaches_an_output(tmp_path, capsys):
    head = "Name,Jo Example\nDate of Birth,1970-01-02\nSample Rate,360 hertz\n\nLead,Lead I\nUnit,µV\n"
    np.savetxt(tmp_path / "ecg.csv", RECORD.signal * 1000, "%.3f", header=head, comments="", encoding="utf-8")
    assert mmecg("detect", tmp_path / "ecg.csv", "--out", tmp_path / "out", "--report") == 0
    written = b"".join(contents(tmp_path / "out").values()) + capsys.readouterr().out.encode()
    assert b"Jo Example" not in written and b"1970-01" not in written
