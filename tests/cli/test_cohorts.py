import csv
import json
import shutil
import zipfile

import numpy as np
from device_files import WRITERS
from helpers import ROOT, mmecg, write_record

from mmecg.cli import batch
from mmecg.inference import recording
from mmecg.records.synthetic import synthetic_patient

RECORD, TRUTH = synthetic_patient(1, 8)


def test_shards_of_nested_folders_go_on_after_a_kill_and_give_one_table(tmp_path, capsys):
    for folder in ("x", "y/z"):
        write_record(tmp_path / "in" / folder, "a", RECORD)
    for name in ("=HYPERLINK(1)", "007"):
        WRITERS["a.edf"](tmp_path / f"in/{name}.edf")
    (tmp_path / "in/y/broken.edf").write_text("no EDF")
    detect = ("detect", tmp_path / "in", "--recursive", "--out", out := tmp_path / "out", "--jobs", 1)
    assert [mmecg(*detect, "--shard", f"{index}/3") for index in (0, 1)] == [2, 0]
    (out / "a-2.waves.csv").unlink()
    capsys.readouterr()
    assert mmecg(*detect) == 2 and capsys.readouterr().out.count("(done earlier)") == 2
    shutil.copy(ROOT / "tests/formats/result-1/synthetic.summary.json", out)
    (out / "torn.summary.json").write_text("{")
    assert mmecg("summarize", out, "--out", tmp_path / "study.csv") == 0
    rows = {row["result"]: row for row in csv.DictReader((tmp_path / "study.csv").open(encoding="utf-8-sig"))}
    assert list(rows) == ["007", "'=HYPERLINK(1)", "a", "a-2", "broken", "synthetic", "torn"]
    assert [name for name, row in rows.items() if row["status"] == "failed"] == ["broken", "torn"]
    assert rows["broken"]["message"] == "its header is not valid EDF or BDF" and rows["synthetic"]["beats"] == "38"
    assert (rows["a-2"]["beats"], rows["a-2"]["VT_count"], rows["synthetic"]["VT_count"]) == (str(len(TRUTH)), "0", "")
    assert mmecg("summarize", out, "--out", tmp_path / "study.xlsx") == 0
    with zipfile.ZipFile(tmp_path / "study.xlsx") as workbook:
        cells = workbook.read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in cells and b"<t>007</t>" in cells


def test_a_changed_recording_is_labelled_again(tmp_path):
    for seconds in (8, 9):
        assert mmecg("detect", write_record(tmp_path, "a", synthetic_patient(1, seconds)[0]), "--out", tmp_path) == 0
        assert json.loads((tmp_path / "a.summary.json").read_text())["duration_s"] == seconds


def test_one_long_recording_gives_the_same_on_two_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "BLOCK_S", 60)
    np.save(tmp_path / "a.npy", synthetic_patient(1, 230, 128)[0].signal)
    for jobs in (1, 2):
        assert mmecg("detect", tmp_path / "a.npy", "--fs", 128, "--out", tmp_path / str(jobs), "--jobs", jobs) == 0
    assert (tmp_path / "1/a.summary.json").read_bytes() == (tmp_path / "2/a.summary.json").read_bytes()


def test_the_files_of_a_failed_recording_do_not_leave_with_the_next_ones(tmp_path, monkeypatch):
    def write_summary(scratch, name, summary, write=batch.write_summary):
        if name == "a":
            raise OSError(28, "No space left on device")
        write(scratch, name, summary)

    monkeypatch.setattr(batch, "write_summary", write_summary)
    paths = [write_record(tmp_path, name, synthetic_patient(1, 8)[0]) for name in "ab"]
    assert mmecg("detect", *paths, "--out", tmp_path / "out", "--jobs", 1) == 2
    left = {path.name for path in (tmp_path / "out").iterdir()}
    assert {name for name in left if not name.startswith("b.")} == {"a.failed.json"} and "b.summary.json" in left
