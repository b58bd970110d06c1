import json
import shutil

import numpy as np
import pytest
from helpers import ROOT, mmecg, write_record

from mmecg.databases.synthetic import synthetic_patient

RECORD = synthetic_patient(1, 30, heart_rate_bpm=120, ectopic=False)[0]


def relabel(path, rows, label):
    lines = [line.split(",") for line in path.read_text().splitlines()]
    for row in rows:
        lines[row][2] = label
    path.write_text("".join(",".join(line) + "\n" for line in lines))


def summary_of(path):
    return json.loads(path.with_suffix(".summary.json").read_text())


def test_episodes_follow_corrected_beats_again_and_again(tmp_path, capsys):
    options = (write_record(tmp_path, "a", RECORD), "--out", tmp_path / "out")
    assert mmecg("report", *options) == 2 and "has no results" in capsys.readouterr().err
    mmecg("detect", *options)
    for label, runs in (("V", 1), ("N", 0), ("V", 1)):
        relabel(tmp_path / "out/a.beats.csv", [5, 6, 7], label)
        relabel(tmp_path / "out/a.beats.csv", [20], "F")
        assert mmecg("report", *options) == 0
        assert summary_of(tmp_path / "out/a")["episodes"]["VT"]["count"] == runs
        assert (tmp_path / "out/a.episodes.csv").read_text().count("VT") == runs
    (tmp_path / "out/a.episodes.csv").write_text("start_s,stop_s,label\n10,20,AF\n")
    assert mmecg("detect", *options) == 0 and mmecg("report", *options) == 0
    episodes = summary_of(tmp_path / "out/a")["episodes"]
    assert (episodes["VT"]["count"], episodes["AF"]["duration_s"]) == (0, 10)
    assert summary_of(tmp_path / "out/a-2")["counts"]["V"] == 0


def test_a_page_that_someone_changed_is_kept(tmp_path, capsys):
    options = (write_record(tmp_path, "a", RECORD), "--out", tmp_path / "out")
    mmecg("detect", *options)
    (tmp_path / "out/a.html").write_text("mine")
    assert mmecg("report", *options) == 2 and "a.html: was changed" in capsys.readouterr().err
    assert (tmp_path / "out/a.html").read_text() == "mine"


def test_undoing_a_correction_undoes_its_episodes_also_in_a_copy(tmp_path):
    recording = write_record(tmp_path, "a", RECORD)
    mmecg("detect", recording, "--out", tmp_path / "out")
    (copy := tmp_path / "copy").mkdir()
    for path in tmp_path.glob("out/a.*"):
        shutil.copy(path, copy)
    relabel(copy / "a.beats.csv", [5, 6, 7], "V")
    assert mmecg("report", recording, "--out", copy) == 0 and summary_of(copy / "a")["episodes"]["VT"]["count"] == 1
    shutil.copy(tmp_path / "out/a.beats.csv", copy)
    assert mmecg("report", recording, "--out", copy) == 0 and summary_of(copy / "a")["episodes"]["VT"]["count"] == 0


@pytest.mark.parametrize("corrected", [False, True])
def test_results_with_no_checksums_are_kept_and_rebuilt_under_another_name(tmp_path, corrected):
    out = shutil.copytree(ROOT / "tests/formats/result-1", tmp_path / "out", copy_function=shutil.copy)
    relabel(out / "synthetic.beats.csv", [5] * corrected, "Q")
    before = {path: path.read_bytes() for path in out.iterdir()}
    np.save(tmp_path / "synthetic.npy", synthetic_patient(11, 40, 250)[0].signal)
    assert [mmecg("report", tmp_path / "synthetic.npy", "--out", out) for _ in range(2)] == [0, 0]
    assert {path: path.read_bytes() for path in before} == before
    assert [path.name for path in out.glob("*.html")] == ["synthetic-2.html"]
    stored, rebuilt = summary_of(out / "synthetic"), summary_of(out / "synthetic-2")
    assert (rebuilt["beats"], rebuilt["counts"]["Q"], rebuilt["corrected"]) == (stored["beats"], corrected, corrected)
    assert corrected or {key for key in stored if stored[key] != rebuilt[key]} == {"format"}
