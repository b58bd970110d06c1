"""Learning a patient from a few answers, and the episodes that follow the new labels."""

from dataclasses import replace

import numpy as np
import pytest

from mmecg import Analysis, Beats, Episodes, InputError, Waves
from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.labelled_recording import Origin
from mmecg.databases.synthetic import synthetic_patient
from mmecg.records.episodes import EPISODE_LABELS

RECORD, TRUTH = synthetic_patient(7, 300, 128)


def labelled(labels, scores, known=None, beats=TRUTH):
    beats = Beats(beats.sample, np.array(labels), np.full(len(beats), scores), beats.sample - 6, beats.sample + 6)
    episodes = episodes_from_beats(beats, known or Episodes.over(), 128, EPISODE_LABELS)
    origin = Origin("a", ("II",), "test", tuple("NSVFQ"), EPISODE_LABELS)
    return Analysis(beats, episodes, Waves.absent(len(beats)), 128, len(RECORD), origin, (RECORD,))


RIGHT = labelled(TRUTH.label, 0.99)
CLASSES = np.where(TRUTH.label == "A", "S", TRUTH.label)
CONFUSED = labelled(np.where(CLASSES == "V", "S", CLASSES), np.where(CLASSES == "N", 0.99, 0.95))


def answers(positions):
    return {position: CLASSES[position] for position in positions}


def test_ten_answers_mend_a_mistake_that_the_model_repeats():
    questions = CONFUSED.questions()
    learned = CONFUSED.learn(answers(questions))
    assert len(set(questions)) == 10 and (CLASSES == "V").sum() > 20
    assert np.mean(learned.beats.label[CLASSES == "V"] == "V") > 0.9
    assert (learned.beats.label == CLASSES)[CLASSES != "V"].all()
    changed = set(np.flatnonzero(learned.beats.label != CONFUSED.beats.label)) - set(questions)
    assert set(np.flatnonzero(learned.label_sources == "inferred")) == changed
    assert learned.summary["label_sources"]["reviewer"] == 10 and "V" not in CONFUSED.beats.label


def test_answers_add_up_and_can_be_taken_back():
    questions = CONFUSED.questions(20)
    first = CONFUSED.learn(answers(questions[:10]))
    assert first.questions().tolist() == questions[10:].tolist()
    at_once = CONFUSED.learn(answers(questions))
    assert first.learn(answers(questions[10:])).beats.label.tolist() == at_once.beats.label.tolist()
    back = at_once.learn({position: CONFUSED.beats.label[position] for position in questions})
    assert back.beats.label.tolist() == CONFUSED.beats.label.tolist() and "inferred" not in back.label_sources


def test_one_answer_overturns_no_sure_label():
    for position in RIGHT.questions():
        assert "inferred" not in RIGHT.learn({position: "Q"}).label_sources


def test_a_vt_goes_with_its_beats_and_is_no_tachycardia():
    beats = Beats.at(100 + np.cumsum([100] * 20 + [50] * 30 + [100] * 20), ["N"] * 70)
    found = Episodes.over(beats.sample[[20, 49]] + [-30, 30], "VT")
    analysis = labelled(["N"] * 20 + ["V"] * 30 + ["N"] * 20, 1.0, found, beats)
    assert analysis.episodes.label.tolist() == ["VT"]
    assert analysis.learn({30: "F"}).summary["episodes"]["VT"]["count"] == 2
    assert analysis.learn({30: ""}).summary["episodes"]["VT"]["count"] == 1
    assert analysis.learn(dict.fromkeys(range(20, 50), "N")).episodes.label.tolist() == ["tachy"]
    assert "VT" not in analysis.learn(dict.fromkeys(range(20, 50), "")).episodes.label


def test_a_dismissed_vt_leaves_no_idioventricular_rhythm():
    beats, span = Beats.at(100 * np.arange(1, 9), ["V"] * 8), Episodes.over([0, 900], "VT")
    assert episodes_from_beats(beats, Episodes.over(), 128, ["IVR"]).label.tolist() == ["IVR"]
    assert not episodes_from_beats(beats, Episodes.over(), 128, ["IVR"], dismissed=span)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_recording_with_hardly_any_beats(count):
    analysis = labelled(TRUTH.label[:count], 0.9, beats=TRUTH[:count])
    assert sorted(analysis.questions()) == list(range(count))
    assert analysis.learn(dict.fromkeys(range(count), "V")).summary["counts"]["V"] == count


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: RIGHT.learn({len(TRUTH): "N"}), "no beat at position"),
        (lambda: RIGHT.learn({0: "normal"}), "'normal' is unknown"),
        (lambda: RIGHT.questions(-1), "whole number"),
        (lambda: replace(RIGHT, sources=()).questions(), "lacks the signal of lead II"),
        (lambda: replace(RIGHT, origin=replace(RIGHT.origin, leads=("II", "V1"))).questions(), "lead II, V1"),
        (lambda: RIGHT.learn([(1, "V")]), "must be a dict"),
    ],
)
def test_a_mistake_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
