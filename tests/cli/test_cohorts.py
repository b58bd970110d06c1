import csv
import json
import os
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from device_files import WRITERS
from helpers import ROOT, mmecg, run, write_record

from mmecg import InputError, load_analysis
from mmecg.cli import batch
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference import recording
from mmecg.utils import ownership
from mmecg.utils.files import staged_files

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
    def write_labels(scratch, name, *arguments, write=batch.write_labels):
        write(scratch, name, *arguments)
        if name == "a":
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(batch, "write_labels", write_labels)
    paths = [write_record(tmp_path, name, synthetic_patient(1, 8)[0]) for name in "ab"]
    assert mmecg("detect", *paths, "--out", tmp_path / "out", "--jobs", 1) == 2
    left = {path.name for path in (tmp_path / "out").iterdir()}
    assert {name for name in left if not name.startswith("b.")} == {"a.failed.json", "a.mmecg-written"}
    assert "b.summary.json" in left


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_any_file_name_gets_results_a_page_and_a_row(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    stems = [os.fsdecode(b"M\xfcller"), "a" * 251, "a" * 250 + "b", "心" * 83]
    for stem in stems:
        WRITERS["a.edf"](tmp_path / "a.edf")
        (tmp_path / "a.edf").rename(tmp_path / "in" / f"{stem}.edf")
    options = (tmp_path / "in", "--out", out := tmp_path / "out")
    assert mmecg("detect", *options, "--jobs", 1) == 0 and mmecg("report", *options) == 0
    assert len(list(out.glob("*.html"))) == len(stems)
    assert mmecg("summarize", out, "--out", tmp_path / "study.xlsx") == 0
    capsys.readouterr()
    assert mmecg("summarize", out) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert {row["record"] for row in rows} == {r"M\udcfcller", *stems[1:]}
    assert {row["status"] for row in rows} == {"model-labelled"}


@pytest.mark.parametrize("name", ["study.csv", "study.xlsx"])
def test_a_full_disk_gives_summarize_one_message(tmp_path, name):
    shutil.copytree(ROOT / "tests/formats/result-3", tmp_path / "out")
    limited = "import resource, sys, mmecg.cli.main as cli; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))"
    command = ("summarize", tmp_path / "out", "--out", tmp_path / name)
    output = run(sys.executable, "-B", "-c", f"{limited}; sys.exit(cli.main())", *command, status=2)
    assert len(output.splitlines()) == 1 and "cannot write" in output
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_rerun_removes_the_scratch_of_a_killed_job_and_not_of_a_running_one(tmp_path):
    killed = "import os, sys, pathlib, mmecg.utils.files as files\n"
    killed += "with files.staged_files(pathlib.Path(sys.argv[1])): os._exit(0)"
    with staged_files(tmp_path / "out") as running:
        run(sys.executable, "-c", killed, tmp_path / "out")
        (elsewhere := tmp_path / f"out/.partial-{'0' * 8}-1-{'0' * 12}").mkdir()
        assert len(list(tmp_path.glob("out/.partial-*"))) == 3
        assert mmecg("detect", write_record(tmp_path, "a", RECORD), "--out", tmp_path / "out") == 0
        assert set(tmp_path.glob("out/.partial-*")) == {running, elsewhere}


@pytest.mark.skipif(sys.platform != "linux", reason="the job is passed to the workers by forking")
def test_workers_end_with_a_killed_job():
    code = "import os, time, mmecg.utils.parallel as parallel; parent = os.getpid()\n"
    code += "def job(kills): os.kill(parent, 9) if kills else time.sleep(30) or print('alive', flush=True)\n"
    code += "list(parallel.map_in_order(job, [0, 1], 2, inherit=True))"
    assert run(sys.executable, "-c", code, status=-9) == ""  # it returns once every worker has closed the pipe


def test_a_failure_of_an_earlier_release_is_cleared(tmp_path):
    (tmp_path / "a.failed.json").write_text(json.dumps({"format": 1, "record": "a", "error": "is empty"}))
    assert mmecg("detect", write_record(tmp_path, "a", RECORD), "--out", tmp_path) == 0
    assert not (tmp_path / "a.failed.json").exists()


def only_row(out, capsys):
    capsys.readouterr()
    assert mmecg("summarize", out) == 0
    (row,) = csv.DictReader(capsys.readouterr().out.splitlines())
    return row


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_table_gives_older_results_todays_figures(version, capsys):
    out = ROOT / f"tests/formats/result-{version}"
    row = only_row(out, capsys)
    assert float(row["rmssd_ms"]) == load_analysis(out / "synthetic").summary["hrv"]["rmssd_ms"]
    assert row["status"] == "model-labelled"


def test_the_table_follows_corrections_that_were_not_rebuilt(tmp_path, capsys):
    write_record(tmp_path, "a", RECORD)
    out = tmp_path / "out"
    assert mmecg("detect", tmp_path / "a", "--out", out) == 0
    text = (table := out / "a.beats.csv").read_text()
    table.write_text(text.replace(",N,", ",Q,", 2))
    row = only_row(out, capsys)
    assert (row["status"], row["Q_beats"]) == ("corrected", "2")
    (out / "a.mmecg-written").unlink()
    assert only_row(out, capsys)["status"] == "corrected"
    table.write_text(text)
    assert only_row(out, capsys)["status"] == "model-labelled"
    table.write_text(text.replace(",N,", ",secret,", 1))
    assert only_row(out, capsys)["message"] == "a.beats.csv is missing or faulty; `mmecg report` tells why"


@pytest.mark.parametrize("is_corrected", [False, True])
def test_a_failed_rerun_leaves_the_row_of_the_earlier_results(tmp_path, capsys, is_corrected):
    WRITERS["a.edf"](tmp_path / "a.edf")
    detect = ("detect", tmp_path / "a.edf", "--out", out := tmp_path / "out")
    assert mmecg(*detect) == 0
    if is_corrected:
        (table := out / "a.beats.csv").write_text(table.read_text().replace(",N,", ",Q,", 1))
    earlier = only_row(out, capsys)
    assert mmecg(*detect, "--lead", "V9") == 2
    row = only_row(out, capsys)
    assert row["message"].startswith("These results are of an earlier run. The latest failed: ")
    assert row | {"message": earlier["message"]} == earlier
    assert row["status"] == ("corrected" if is_corrected else "model-labelled")


@pytest.fixture
def labelled(tmp_path):
    assert mmecg("detect", write_record(tmp_path, "a", synthetic_patient(1, 40)[0]), "--out", tmp_path / "out") == 0
    return tmp_path / "out"


@pytest.mark.parametrize(("table", "kept_of_row"), [("beats", 0), ("beats", 22), ("waves", 9), ("pwaves", 23)])
def test_a_table_that_was_cut_off_is_no_correction(labelled, capsys, table, kept_of_row):
    lines = (path := labelled / f"a.{table}.csv").read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:20]) + lines[20][:kept_of_row])
    assert only_row(labelled, capsys)["status"] == "failed"
    with pytest.raises(InputError, match=f"a.{table}.csv: is cut off"):
        load_analysis(labelled / "a")


def test_the_last_beats_can_be_deleted(labelled):
    lines = (path := labelled / "a.beats.csv").read_text().splitlines()
    path.write_text("\n".join(lines[:-3]))
    assert len(load_analysis(labelled / "a").beats) == len(lines) - 4
    path.write_text("\n".join(lines[:20]))
    with (labelled / "a.episodes.csv").open("a") as episodes:
        episodes.write(f"{float(lines[20].split(',')[1]) - 0.1},40,unreadable")
    assert len(load_analysis(labelled / "a").beats) == 19


def test_a_corrected_result_is_hashed_once(labelled, capsys, monkeypatch):
    (table := labelled / "a.beats.csv").write_text(table.read_text().replace(",N,", ",Q,", 1))
    opened, open_file = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *args, **kwargs: opened.append(path) or open_file(path, *args, **kwargs)
    )
    hashed, checksum = [], ownership.checksum
    monkeypatch.setattr(ownership, "checksum", lambda path: hashed.append(path) or checksum(path))
    assert only_row(labelled, capsys)["status"] == "corrected"
    assert hashed.count(table) == opened.count(labelled / "a.mmecg-written") == 1
