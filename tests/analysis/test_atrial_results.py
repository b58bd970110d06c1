"""P waves, beat types and the rhythms that follow from them, through the summary and the files."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb
from helpers import mmecg as command
from helpers import write_record

import mmecg
from mmecg import Analysis, Beats, Episodes, PWaves, Waves
from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.labelled_recording import Origin
from mmecg.analysis.result_files import write_labels
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.analysis.stored_results import staged_results
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.episode_table import read_episode_table
from mmecg.readers.wfdb_annotations import write_annotations
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import class_letters

FS = 100


def typed(intervals_s, symbols):
    sample, symbols = np.cumsum(np.round(np.array(intervals_s) * FS)).astype(int), np.array(list(symbols))
    return Beats(sample, class_letters(symbols), np.ones(len(sample)), sample - 4, sample + 4, symbols)


def labels_of(beats, **limits):
    return set(episodes_from_beats(beats, Episodes.over(), FS, EPISODE_LABELS, RhythmLimits(**limits)).label)


@pytest.fixture
def block():
    """Left bundle branch block, with one blocked P wave in an episode and one outside it."""
    beats = typed([0.8] * 20 + [1.6] + [0.8] * 20 + [1.3] + [0.8] * 20, "L" * 62)
    waves = Waves(*(beats.sample + offset * 1.0 for offset in (-20, -15, -10, 25, 35)))
    blocked = PWaves.at(beats.sample[[19, 40], None] + [45, 50, 55], False, 0.75)
    origin = Origin("a", ("II",), "test", tuple("NSVFQ"), EPISODE_LABELS)
    episodes, p_waves = (
        Episodes.over([beats.sample[19:21] + np.arange(2)], "AVB2"),
        PWaves.join([waves.p_waves(), blocked]),
    )
    return Analysis(beats, episodes, waves, FS, 6000, origin, p_waves=p_waves)


def stored(folder, analysis, **options):
    with staged_results(folder, "a", analysis.summary) as scratch:
        write_labels(scratch, "a", analysis, **options)
    return folder / "a"


def test_a_symbol_is_always_of_its_beats_class():
    beats = typed([1, 1, 1], "LaE")
    assert "".join(beats[1:].shifted(5).symbol) == "aE"
    assert "".join(replace(beats, label=np.array([*"NVV"])).symbol) == "LVE"
    assert "".join(Beats.at([1, 2], [*"SR"]).symbol) == "SR"


@pytest.mark.parametrize(
    ("interval_s", "symbols", "expected"),
    [
        (0.8, "NNVVVNN", {"IVR"}),
        (0.5, "NNVVVNN", {"VT"}),
        (0.8, "NNjjjNN", {"junctional"}),
        (0.8, "NNjjNjj", set()),
        (0.8, "N/f/NNN", {"paced"}),
        (1.5, "N" * 7, {"brady"}),
        (0.5, "N" * 20, {"tachy"}),
    ],
)
def test_rhythms_follow_from_the_beats(interval_s, symbols, expected):
    beats = typed([interval_s] * len(symbols), symbols)
    assert labels_of(beats) == expected
    assert set(episodes_from_beats(beats, Episodes.over(), FS).label) == expected & {"VT"}


def test_the_limits_are_options():
    beats = typed([1.1] * 20 + [1.8] + [0.66] * 20, "N" * 41)
    assert labels_of(beats) == set()
    assert labels_of(beats, brady_bpm=60, tachy_bpm=85, pause_s=1.5) == {"brady", "tachy", "pause"}


@pytest.mark.parametrize("limits", [{"brady_bpm": 120}, {"pause_s": 0}, {"tachy_bpm": float("nan")}, {"pause_s": "3"}])
def test_a_limit_that_makes_no_sense_is_refused(limits):
    with pytest.raises(mmecg.InputError, match="limit"):
        mmecg.analyze(np.zeros(1000), FS, **limits)


def test_the_command_states_its_limits_and_runs_again_when_they_change(tmp_path, capsys):
    base = write_record(tmp_path, "a", synthetic_patient(1, 30, heart_rate_bpm=50, ectopic=False)[0])
    assert command("detect", base, "--out", tmp_path / "out") == 0
    assert command("detect", base, "--out", tmp_path / "out", "--pause", 1.1, "--brady", 40) == 0
    summary = mmecg.load_analysis(tmp_path / "out/a").summary
    assert summary["limits"] == {"brady_bpm": 40, "tachy_bpm": 100, "pause_s": 1.1}
    assert summary["episodes"]["pause"]["count"] > 20 and "done earlier" not in capsys.readouterr().out


def test_no_interval_around_a_blocked_p_wave_is_normal(block):
    assert set(block.nn_intervals_ms().round()) == {800}
    assert block.summary["p_waves"] == {"count": 64, "not_conducted": 2}
    assert block.summary["intervals"]["pr_ms"]["median"] == 160
    assert "second-degree AV block for 1.6 s (38 bpm); left bundle branch block" in repr(block)
    assert [len(line.get_xdata()) for line in block.plot(12, 20).lines if line.get_marker() == "x"] == [1]


@pytest.mark.parametrize(("wfdb_symbols", "symbol"), [(False, "N"), (True, "L")])
def test_the_files_hold_it_all(tmp_path, block, wfdb_symbols, symbol):
    loaded = mmecg.load_analysis(stored(tmp_path, block, wfdb_symbols=wfdb_symbols))
    assert loaded.summary == block.summary
    np.testing.assert_allclose(loaded.p_waves.score, block.p_waves.score)
    assert (tmp_path / "a.pwaves.csv").read_text().startswith("time_s,onset_s,offset_s,conducted,score\n0.6500,0.6000,")
    marks = wfdb.rdann(str(tmp_path / "a"), "mmecg")
    assert [marks.symbol.count(name) for name in (symbol, "p", "x")] == [62, 62, 2] and "(BII" in marks.aux_note


def test_a_corrected_p_wave_leaves_its_beat(tmp_path, block):
    table = stored(tmp_path, block).with_suffix(".pwaves.csv")
    table.write_text(table.read_text().replace("1.4000,1.5000,1", "1.4000,1.5000,FALSE"))
    loaded = mmecg.load_analysis(table)
    assert loaded.summary["p_waves"]["not_conducted"] == 3
    assert np.isnan(loaded.waves.p_peak).nonzero()[0].tolist() == [1]
    table.write_text(table.read_text().replace("FALSE", "perhaps"))
    with pytest.raises(mmecg.InputError, match="line 3 has 'perhaps'"):
        mmecg.load_analysis(table)


def test_they_are_learned_from(tmp_path, block):
    stored(tmp_path, block)
    write_record(tmp_path, "a", synthetic_patient(1, 60, FS)[0])
    assert (
        command("convert", tmp_path, tmp_path / "data", "--annotator", "csv", "--no-images", "--split", "intra-patient")
        == 0
    )
    trace = StoredDataset.open(tmp_path / "data").trace("a_II")
    assert set(trace.symbol) == {"L"} and len(trace.rhythms.spans("AVB2")) == 1
    np.testing.assert_allclose(trace.blocked_p[:, 1] / trace.rate_hz, block.p_waves.peak[~block.p_waves.conducted] / FS)


def test_types_and_blocks_are_scored(tmp_path, block, capsys):
    write_record(tmp_path, "a", synthetic_patient(1, 60, FS)[0])
    write_annotations(tmp_path / "a.atr", Beats.at(block.beats.sample, ["L"] * 31 + ["R"] * 31), FS, block.episodes)
    assert command("score", tmp_path, stored(tmp_path, block).parent, "--protocol", "literature") == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["L", "31", "62", "100.00", "50.00", "66.67"] in rows and ["Their", "mean", "F1", "is", "33.33."] in rows
    assert [row[-1] for row in rows if row[:2] == ["AV", "block,"]] == ["100.00", "100.00"]


def test_flutter_in_a_table_is_af_too(tmp_path):
    (tmp_path / "a.episodes.csv").write_text("start_s,stop_s,label\n1,5,AFL\n")
    episodes = read_episode_table(tmp_path / "a.episodes.csv", FS)
    assert episodes.spans("AF").tolist() == episodes.spans("flutter").tolist() == [[100, 500]]
