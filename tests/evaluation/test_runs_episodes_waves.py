import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import mmecg

from mmecg.evaluation.pooling import summarise
from mmecg.evaluation.runs import count_runs
from mmecg.evaluation.wave_limits import count_limits
from mmecg.readers.wfdb_marks import Mark, write_marks
from mmecg.records.annotations import Annotations
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats
from mmecg.records.waves import Waves


def labelled(labels, *episodes):
    beats = Beats.at(np.arange(len(labels)) * 100, list(labels))
    return Annotations.of(beats, Episodes.over(episodes, "VF"))


def test_runs():
    counts = count_runs(labelled("NVVNVFVNVVVVVVNNNNNN"), labelled("VVVNVVNNNNNNNNNNNVVN", [790, 1350]), 100, 0)
    assert [counts[f"{kind}_se"] for kind in ("couplet", "short_run", "long_run")] == [(1, 1), (0, 1), (1, 1)]
    assert [counts[f"{kind}_pp"] for kind in ("couplet", "short_run", "long_run")] == [(1, 2), (0, 1), (1, 1)]


def test_a_reference_with_rhythms_only(tmp_path, capsys):
    (tmp_path / "a.hea").write_text("a 0 100 10000\n")
    notes = {0: "(NSR", 1000: "(VT", 3000: "(NOISE", 4000: "(AFL", 8000: "(VFIB"}
    write_marks(tmp_path / "a.atr", [Mark(sample, "+", note) for sample, note in notes.items()], 100)
    found = [Mark(50, "N"), Mark(2000, "+", "(VT"), Mark(4000, "+", "(AFIB"), Mark(6000, "+", "(N"), Mark(9000, "[")]
    write_marks(tmp_path / "a.mmecg", found, 100)
    assert mmecg("score", tmp_path, tmp_path, "--protocol", "literature", "--json") == 0
    counts = json.loads(capsys.readouterr().out)["records"]["a"]
    assert counts["qrs_pp"] == [0, 0] and counts["vf_duration_se"] == [10, 20]
    assert (counts["vt_or_vf_duration_se"], counts["vt_or_vf_duration_pp"]) == ([20, 40], [20, 20])
    assert (counts["af_episode_pp"], counts["af_or_flutter_duration_se"]) == ([0, 1], [20, 40])
    assert mmecg("score", tmp_path, tmp_path, "--protocol", "literature") == 0
    table = capsys.readouterr().out
    assert "VT or VF, seconds" in table and "QRS" not in table


def test_wave_limits_count_between_the_marked_beats_only():
    def waves(count, p_onset):
        beats = Beats.at(np.arange(count) * 1000 + 500, ["N"] * count)
        return Annotations(beats, waves=replace(Waves.absent(count), p_onset=beats.sample + np.array(p_onset, float)))

    counts = count_limits(
        waves(5, [-200, -200, -200, np.nan, -200]), waves(6, [-100, -190, -230, -200, np.nan, -200]), 1000
    )
    assert (counts["p_onset_se"], counts["p_onset_pp"]) == ((2, 3), (2, 3))
    assert summarise({"a": counts})["limit_errors"] == {
        "p_onset": {"mean_ms": -10, "sd_ms": 20, "mean_absolute_ms": 20}
    }


def test_the_figures_of_rxr_and_epicmp(real_data, capsys):
    cases = real_data.parent / "ec57"
    if not cases.is_dir():
        pytest.skip("the reference cases are absent")
    assert mmecg("score", real_data / "mitdb", cases, "--ext", "epi", "--json") == 0
    records = json.loads(capsys.readouterr().out)["records"]
    wrong = {
        (name, key): (records[name][key], pair)
        for name, expected in json.loads((cases / "expected_episodes.json").read_text()).items()
        for key, pair in expected.items()
        if records[name][key] != pytest.approx(pair, abs=0.01)
    }
    assert not wrong
