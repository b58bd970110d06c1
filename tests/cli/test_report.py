import json
import shutil

import numpy as np
import pytest
from helpers import ROOT, mmecg, write_record

from mmecg import InputError, load_analysis, read
from mmecg.analysis.edits import recording_id
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.paths import recordings_in

RECORD = synthetic_patient(1, 30, heart_rate_bpm=120, ectopic=False)[0]


def relabel(path, rows, label, column=2):
    lines = [line.split(",") for line in path.read_text().splitlines()]
    for row in rows:
        lines[row][column] = label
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


def test_nothing_counts_in_a_stretch_marked_unreadable_until_the_mark_is_removed(tmp_path):
    options = (write_record(tmp_path, "a", RECORD), "--out", out := tmp_path / "out")
    mmecg("detect", *options)
    times_s = (detected := load_analysis(out / "a")).beats.sample / detected.fs_hz
    tables = {path: path.read_text() for path in out.glob("*.csv")}
    for rows, af_s, hidden in [("15,25,Unreadable\n", 10, np.sum((times_s >= 15) & (times_s < 25)))] * 2 + [
        ("", 20, 0)
    ]:
        tables[out / "a.episodes.csv"] = f"start_s,stop_s,label\n10,30,AF\n{rows}"
        (out / "a.episodes.csv").write_text(tables[out / "a.episodes.csv"])
        assert mmecg("report", *options) == 0
        summary = summary_of(out / "a")
        assert (summary["episodes"]["AF"]["duration_s"], summary["beats"]) == (af_s, len(times_s) - hidden)
        assert {path: path.read_text() for path in tables} == tables


def test_a_beat_that_was_added_in_the_models_unreadable_stretch_counts(tmp_path):
    out = shutil.copytree(ROOT / "tests/formats/result-3", tmp_path / "out", copy_function=shutil.copy)
    stored = load_analysis(out / "synthetic")
    for suffix, row in (("beats", f"{stored.episodes.start[0] + 50},,N\n"), ("episodes", "5,8,AF\n")):
        with (out / f"synthetic.{suffix}.csv").open("a") as table:
            table.write(row)
    assert len(load_analysis(out / "synthetic").beats) == len(stored.beats) + 1


def test_a_correction_of_the_symbol_alone_is_an_error_and_one_of_the_label_alone_lasts(tmp_path, capsys):
    options = (write_record(tmp_path, "a", RECORD), "--out", tmp_path / "out")
    mmecg("detect", *options)
    relabel(table := tmp_path / "out/a.beats.csv", [5], "V")
    relabel(table, [7], "L", column=6)
    assert [mmecg("report", *options) for _ in range(2)] == [0, 0]
    assert {"V": 1, "L": 1}.items() <= summary_of(tmp_path / "out/a")["symbols"].items()
    relabel(table, [9], "V", column=6)
    assert mmecg("report", *options) == 2 and "line 10 has the new symbol 'V'" in capsys.readouterr().err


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


def test_a_recording_that_could_not_be_labelled_says_why(tmp_path, capsys):
    (broken := tmp_path / "a.edf").write_text("no EDF")
    assert mmecg("detect", broken, "--out", tmp_path / "out") == 2
    capsys.readouterr()
    assert mmecg("report", broken, "--out", tmp_path / "out") == 2
    assert "`mmecg detect` failed on it (its header is not valid EDF or BDF)" in capsys.readouterr().err


def test_a_damaged_summary_is_named(tmp_path, capsys):
    out = shutil.copytree(ROOT / "tests/formats/result-3", tmp_path / "out")
    (out / "synthetic.summary.json").write_text("{")
    np.save(tmp_path / "synthetic.npy", np.zeros(1000))
    assert mmecg("report", tmp_path / "synthetic.npy", "--out", out) == 2
    assert "synthetic.summary.json: is damaged" in capsys.readouterr().err


@pytest.mark.parametrize(("version", "table"), [(2, "episodes"), (2, "waves"), (3, "episodes"), (3, "pwaves")])
def test_a_result_that_has_lost_a_table_is_refused(tmp_path, version, table):
    """Its AF, its intervals or its blocked P waves would otherwise vanish."""
    out = shutil.copytree(ROOT / f"tests/formats/result-{version}", tmp_path / "out")
    (out / f"synthetic.{table}.csv").unlink()
    with pytest.raises(InputError, match=rf"synthetic\.{table}\.csv"):
        load_analysis(out / "synthetic")


def save_edits(path, recording, out, rows, label, name="1-a"):
    analysis = load_analysis(out / "a", read(recording))
    beats = [{"symbol": label, "source": "reviewer", "score": 1, "samples": analysis.beats.sample[rows].tolist()}]
    step = {"id": name, "rebuilds": 0, "beats": beats, "pWaves": {}, "episodes": []}
    path.write_text(json.dumps({"format": 3, "recording": recording_id(analysis), "steps": [step]}))


def test_episodes_follow_the_beats_after_their_own_table_was_corrected(tmp_path):
    options = (write_record(tmp_path, "a", RECORD), "--out", out := tmp_path / "out")
    mmecg("detect", *options)
    (out / "a.episodes.csv").write_text(mine := "start_s,stop_s,label,note\n10,20,flutter,mine\n")
    assert mmecg("report", *options) == 0 and (out / "a.episodes.csv").read_text() == mine
    relabel(out / "a.beats.csv", [5, 6, 7], "V")
    assert mmecg("report", *options) == 0 and (out / "a.episodes.csv.bak").read_text() == mine
    assert sorted(load_analysis(out / "a").episodes.label) == ["AF", "VT", "flutter"]
    assert summary_of(out / "a")["label_sources"]["reviewer"] == 3


def test_saved_edits_are_applied_once_and_give_way_to_the_table(tmp_path, capsys):
    options = (recording := write_record(tmp_path, "a", RECORD), "--out", out := tmp_path / "out")
    mmecg("detect", *options)
    save_edits(out / "a.edits.json", recording, out, [3, 4], "V")
    assert mmecg("report", *options) == 0 and "(corrected; " in capsys.readouterr().out
    assert mmecg("detect", *options, "--again") == 0 and summary_of(out / "a-2")["counts"]["V"] == 0
    save_edits(out / "a.edits (1).json", recording, out, [4, 9], "F", "2-b")
    relabel(out / "a.beats.csv", [4, 5], "S")
    mine = (out / "a.beats.csv").read_text()
    assert mmecg("report", *options) == 0 and "its own labels for 1 of" in capsys.readouterr().err
    assert "".join(load_analysis(out / "a").beats.label[3:10]) == "SSNNNNF"
    assert (out / "a.beats.csv.bak").read_text() == mine and not recordings_in(out)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"V"', '"X"', "is damaged"),
        ("}]}", "", "is damaged"),
        (": 3,", ": 9,", "Upgrade"),
        ('g": "', 'g": "0', "another"),
    ],
)
def test_bad_edits_change_nothing(tmp_path, capsys, old, new, cause):
    options = (recording := write_record(tmp_path, "a", RECORD), "--out", out := tmp_path / "out")
    mmecg("detect", *options)
    save_edits(edits := tmp_path / "mine.json", recording, out, [3], "V")
    edits.write_text(edits.read_text().replace(old, new))
    before = {path: path.read_bytes() for path in out.iterdir()}
    assert mmecg("report", *options, "--edits", edits) == 2 and cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in out.iterdir()} == before
