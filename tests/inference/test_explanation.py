"""`mmecg explain`, on faults that were planted in a steady rhythm."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import COMPACT, mmecg, write_record
from planted_faults import AT_S, FS, planted

from mmecg import Record, detect
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference import recording
from mmecg.inference.explanation import stretch as stretch_module
from mmecg.inference.explanation.edits import BeatEditor
from mmecg.inference.explanation.stretch import Stretch
from mmecg.inference.explanation.trials import explain_beat
from mmecg.inference.explanation.usual_beat import UsualBeat
from mmecg.inference.labelled import Labelled
from mmecg.inference.loading import load_model
from mmecg.report.explanation_text import sentences

MODELS = ["default", pytest.param("cascade", marks=pytest.mark.torch)]


def explained(record, time_s=AT_S, model="default"):
    return explain_beat(record.single_leads(), load_model(model), time_s)


@pytest.mark.parametrize(
    ("model", "fault", "part"),
    [
        ("default", {"p_wave": 0}, "p_wave"),
        ("default", {"p_wave": -1}, "p_wave"),
        ("default", {"early": 0.3}, "interval_before"),
        ("default", {"width": 2.5}, "qrs"),
        ("ds1", {"early": 0.3}, "interval_before"),
        pytest.param(COMPACT, {"width": 2.5}, "qrs", id="compact"),
        pytest.param("cascade", {"p_wave": 0}, "p_wave", marks=pytest.mark.torch),
        pytest.param("cascade", {"early": 0.3}, "interval_before", marks=pytest.mark.torch),
        pytest.param("cascade", {"width": 2.5}, "qrs", marks=pytest.mark.torch),
    ],
)
def test_the_planted_part_comes_out_on_top(model, fault, part):
    explanation = explained(planted(**fault), model=model)
    top, *others = explanation.notable_parts
    assert top.name == part and all(abs(other.weight) < 0.6 * abs(top.weight) for other in others)
    assert (top.weight < 0) == (explanation.verdict.label == "N")  # a fault speaks against N, and for any other label


@pytest.mark.parametrize("model", MODELS)
def test_a_beat_without_a_fault_has_no_heavy_part_and_says_what_would_change_it(model):
    explanation = explained(planted(), model=model)
    assert explanation.verdict.label == "N" and not explanation.notable_parts
    assert "30 % shorter" in sentences(explanation)[0]


@pytest.mark.parametrize(("beats_later", "name"), [(1, "before"), (-1, "after"), (-2, "second_after")])
def test_a_fault_in_a_neighbour_belongs_to_that_neighbour(beats_later, name):
    record, time_s = planted(width=2.5), AT_S + 0.8 * beats_later
    explanation = explained(record, time_s)
    assert {part.name for part in explanation.notable_parts} <= {name}
    stretch, steady = explanation.stretch, Stretch([planted()], load_model("default"), time_s).block.traces[0].values
    editor = BeatEditor(stretch, explanation.usual, next(stretch.excerpts()))
    near = slice(*(round((AT_S + offset_s) * stretch.rate_hz) for offset_s in (-0.1, 0.1)))
    energies = {part: np.square(editor.edited([part])[0].values[near]).sum() for part in editor.parts}
    assert [part for part, energy in energies.items() if energy < 1.3 * np.square(steady[near]).sum()] == [name]


def test_the_pieces_add_up_to_the_trace_and_a_fault_made_usual_is_gone():
    faulty, steady = (Stretch([record], load_model("default"), AT_S) for record in (planted(-1, 0.3, 2), planted()))
    editor = BeatEditor(faulty, UsualBeat.near(faulty.found.beats, faulty.index, FS), next(faulty.excerpts()))
    np.testing.assert_allclose(editor.edited()[0].values, faulty.block.traces[0].values, atol=1e-5)
    near = slice(*(round((AT_S + offset_s) * faulty.rate_hz) for offset_s in (-0.7, 0.6)))
    errors = [
        np.abs(editor.edited(parts)[0].values - steady.block.traces[0].values)[near].max()
        for parts in ([], editor.parts)
    ]
    assert errors[1] < 0.15 < 0.5 < errors[0]


@pytest.mark.parametrize("model", MODELS)
def test_the_verdict_is_that_of_detect_in_every_block(model, monkeypatch):
    monkeypatch.setattr(recording, "BLOCK_S", 40.0)
    for module in (recording, stretch_module):
        monkeypatch.setattr(module, "MARGIN_S", 30.0)
    record, _ = synthetic_patient(3, 190, 250)
    beats = detect(record, model=model)
    for index in np.searchsorted(beats.sample, np.array([39.5, 40, 133]) * 250):
        stretch = Stretch([record], load_model(model), beats.sample[index] / 250 + 0.1)
        found = stretch.found.beats
        assert (found.sample[stretch.index], found.label[stretch.index]) == (beats.sample[index], beats.label[index])
        assert found.score[stretch.index] == pytest.approx(beats.score[index], abs=1e-5)


def test_a_fast_rate_that_was_reached_blocks_ago_is_still_known_as_sinus(monkeypatch):
    """The network is made to call all but the first beats S, as it may in exercise."""
    shifted = Labelled.shifted

    def with_s_from_20_s(self, *bounds):
        found = shifted(self, *bounds)
        return replace(found, beats=replace(found.beats, label=np.where(found.beats.sample > 20 * FS, "S", "N")))

    monkeypatch.setattr(Labelled, "shifted", with_s_from_20_s)
    monkeypatch.setattr(recording, "BLOCK_S", 40.0)
    for module in (recording, stretch_module):
        monkeypatch.setattr(module, "MARGIN_S", 10.0)
    record, _ = synthetic_patient(3, 190, heart_rate_bpm=140, ectopic=False)
    beats = detect(record)
    stretch = Stretch([record], load_model("default"), beats.sample[-50] / FS)
    assert stretch.found.beats.label[stretch.index] == beats.label[-50] == "N"


def test_little_of_a_days_recording_is_read():
    minute, read = planted(early=0.3, seconds=60).signal[::3], []

    class Day(Record):
        def __len__(self):
            return 24 * 60 * len(minute)

        def samples(self, start, stop):
            read.append(stop - start)
            return minute.take(np.arange(start, stop), mode="wrap")

    explanation = explained(Day(minute, FS / 3), 20 * 3600 + AT_S)
    assert explanation.notable_parts[0].name == "interval_before" and sum(read) < 60 * len(minute)


@pytest.mark.parametrize("time_s", [0.8, AT_S, 39.2])
def test_the_command_draws_any_beat_also_beside_a_gap_or_a_dead_lead(tmp_path, capsys, time_s):
    signal = planted(early=0.3 * (time_s == AT_S)).signal
    signal[round(21.3 * FS) : round(22 * FS)] = np.nan
    np.save(tmp_path / "$x$.npy", np.c_[signal, 0 * signal])
    options = ("--fs", FS, "--lead", "0,1", "--at", time_s, "--out", tmp_path / "why.svg")
    assert mmecg("explain", tmp_path / "$x$.npy", *options) == 0
    headline, drawn = capsys.readouterr().out.splitlines()[0], (tmp_path / "why.svg").read_text()
    assert ("S (supraventricular)" if time_s == AT_S else "N (normal)") in headline
    assert f">{headline[:-1]}<" in drawn and "<image" not in drawn


@pytest.mark.parametrize(
    ("samples", "time_s", "cause"),
    [
        (None, 20.4, "such as 20.00 or 20.8"),
        (None, 41, "lasts 40 s"),
        (None, "nan", "lasts 40 s"),
        (700, 0.8, "too few"),
    ],
)
def test_a_time_that_cannot_be_explained(tmp_path, capsys, samples, time_s, cause):
    path = write_record(tmp_path, "a", replace(record := planted(), signal=record.signal[:samples]))
    assert mmecg("explain", path, "--at", time_s, "--out", tmp_path / "why.png") == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "why.png").exists()
