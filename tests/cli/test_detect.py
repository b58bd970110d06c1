import csv
import errno
import json
import sys

import numpy as np
import pytest
import wfdb
from device_files import BEATS, SECRETS, WRITERS
from helpers import mmecg, run, write_record

from mmecg.analysis import result_files
from mmecg.databases.synthetic import synthetic_patient

RECORD, TRUTH = synthetic_patient(1, 30)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_folder_with_one_bad_record_then_its_score(tmp_path, capsys):
    for name in "abc":
        write_record(tmp_path / "in", name, RECORD, TRUTH)
    (tmp_path / "in/b.dat").write_bytes(b"")
    assert mmecg("detect", tmp_path / "in", "--out", tmp_path / "out", "--jobs", 2) == 2
    assert "b.hea: promises 10,800 samples, but its files hold none" in capsys.readouterr().err
    kinds = ("beats.csv", "episodes.csv", "waves.csv", "pwaves.csv", "mmecg", "summary.json", "mmecg-written")
    assert set(contents(tmp_path / "out")) == {
        "b.failed.json",
        "b.mmecg-written",
        *(f"{name}.{kind}" for name in "ac" for kind in kinds),
    }
    rows = list(csv.reader((tmp_path / "out/a.beats.csv").read_text().splitlines()))
    assert rows[0] == ["sample", "time_s", "label", "score", "onset_s", "offset_s", "symbol"]
    annotation = wfdb.rdann(str(tmp_path / "out/a"), "mmecg")
    marks = list(zip(annotation.sample, annotation.symbol, strict=True))
    assert [(int(row[0]), row[2]) for row in rows[1:]] == [mark for mark in marks if mark[1] != "p"]
    assert annotation.symbol.count("p") == len((tmp_path / "out/a.pwaves.csv").read_text().splitlines()) - 1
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
    del earlier["a.mmecg-written"]  # it gains the note of the failure

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(result_files, "write_annotations", full)
    assert mmecg("detect", path, "--out", tmp_path / "out", "--model", "ds1") == 2
    assert "No space left" in capsys.readouterr().err and contents(tmp_path / "out").items() >= earlier.items()


@pytest.mark.parametrize("name", ["model.onnx", pytest.param("model.pth", marks=pytest.mark.torch)])
def test_a_corrupt_model(tmp_path, capsys, name):
    (tmp_path / name).write_bytes(b"\x08\x07garbage" * 100)
    assert (
        mmecg("detect", write_record(tmp_path, "a", RECORD), "--out", tmp_path / "out", "--model", tmp_path / name) == 2
    )
    assert f"{name}: is corrupt" in capsys.readouterr().err


@pytest.mark.parametrize("name", WRITERS)
def test_nothing_about_the_patient_reaches_an_output(tmp_path, capsys, name):
    WRITERS[name](tmp_path / name)
    assert mmecg("detect", tmp_path / name, "--out", tmp_path / "out", "--report") == 0
    printed = capsys.readouterr()
    written = b"".join(contents(tmp_path / "out").values()) + (printed.out + printed.err).encode()
    assert json.loads(next(tmp_path.glob("out/*.summary.json")).read_text())["beats"] == len(BEATS)
    assert not [secret for secret in SECRETS if secret.encode() in written]


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        (np.zeros(5000), "is constant or missing"),
        (RECORD.signal[:100], "holds only 100 samples"),
        (np.random.default_rng(0).normal(size=5000), "looks like a heartbeat at 360 Hz"),
    ],
)
def test_no_beats_always_has_a_reason(tmp_path, capsys, signal, cause):
    np.save(tmp_path / "a.npy", signal)
    assert mmecg("detect", tmp_path / "a.npy", "--fs", 360, "--out", tmp_path) == 0
    assert cause in capsys.readouterr().err and cause in (tmp_path / "a.summary.json").read_text()


def test_a_redirected_stderr_has_no_progress_bar(patients, tmp_path):
    output = run(sys.executable, "-m", "mmecg", "detect", patients, "--shard", "0/6", "--out", tmp_path, "--jobs", 1)
    assert [" beats (" in line for line in output.splitlines()] == [True] * 3


def test_a_beat_just_after_a_short_gap_is_kept(tmp_path):
    signal = RECORD.signal.copy()
    signal[TRUTH.sample[9] - 95 : TRUTH.sample[9] - 23] = np.nan
    np.save(tmp_path / "a.npy", signal)
    assert mmecg("detect", tmp_path / "a.npy", "--fs", 360, "--out", tmp_path) == 0
    summary = json.loads((tmp_path / "a.summary.json").read_text())
    assert (summary["beats"], len(summary["unreadable"])) == (len(TRUTH), 1)
