"""Learning a patient from a few answers, and the episodes that follow the new labels."""

from dataclasses import replace

import numpy as np
import pytest

from mmecg import Analysis, Beats, Episodes, InputError, Record, Waves
from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.labelled_recording import Origin
from mmecg.databases.synthetic import synthetic_patient
from mmecg.records.episodes import EPISODE_LABELS

RECORD, TRUTH = synthetic_patient(7, 300, 128)


def labelled(labels, scores, known=None, beats=TRUTH, record=RECORD):
    beats = Beats(beats.sample, np.array(labels), np.full(len(beats), scores), beats.sample - 6, beats.sample + 6)
    episodes = episodes_from_beats(beats, known or Episodes.over(), 128, EPISODE_LABELS)
    origin = Origin("a", ("II",), "test", tuple("NSVFQ"), EPISODE_LABELS)
    return Analysis(beats, episodes, Waves.absent(len(beats)), 128, len(record), origin, (record,))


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


def pulses(intervals_s, labels, scores, is_wide=False):
    """A recording whose beats differ only in their timing and their width."""
    beats = Beats.at(np.round(128 * np.cumsum(intervals_s)).astype(int), labels)
    signal, offsets = np.random.default_rng(0).normal(0, 0.02, beats.sample[-1] + 128), np.arange(-20, 21)
    for sample, width in zip(beats.sample, np.where(is_wide, 4, np.full(len(beats), 2)), strict=True):
        signal[sample + offsets] += np.exp(-((offsets / width) ** 2))
    return labelled(labels, scores, beats=beats, record=Record(signal, 128, lead="II"))


def inferred(analysis, answers):
    return analysis.learn(answers).label_sources == "inferred"


@pytest.mark.parametrize("limit_s", [0.72, 0.76, 0.84, 0.88])
def test_right_answers_move_the_limit_of_prematurity_and_not_beyond(limit_s):
    intervals_s = np.ones(2000)
    intervals_s[5::10] = np.random.default_rng(1).uniform(0.6, 0.98, 200)
    scores, truth = 1 / (1 + np.exp(-40 * np.abs(intervals_s - 0.8))), np.where(intervals_s < limit_s, "S", "N")
    analysis = pulses(intervals_s, np.where(intervals_s < 0.8, "S", "N"), scores)
    was_right = analysis.beats.label == truth
    is_right = analysis.learn({at: truth[at] for at in analysis.questions()}).beats.label == truth
    assert is_right[was_right].all() and is_right.sum() > was_right.sum()


def test_answers_that_contradict_each_other_change_few_beats():
    intervals_s = np.random.default_rng(2).uniform(0.5, 1.1, 1500)
    analysis = pulses(intervals_s, ["N"] * 1500, 0.99)
    early = np.flatnonzero(intervals_s < 0.6)[:20].tolist()
    assert inferred(analysis, dict(zip(early, "SNNNS" * 4, strict=True))).sum() <= 5
    assert inferred(analysis, dict.fromkeys(early, "S")).sum() > 150


def test_v_follows_the_shape_whatever_the_timing():
    rng, is_v = np.random.default_rng(3), np.arange(1000) % 10 == 5
    intervals_s = np.where(is_v, rng.uniform(0.55, 1, 1000), 1)
    analysis = pulses(intervals_s, np.where(is_v, rng.choice(["V", "S"], 1000), "N"), 0.95, is_v)
    earliest = np.flatnonzero((analysis.beats.label == "S") & (intervals_s < 0.65))[:2]
    assert ((analysis.learn(dict.fromkeys(earliest, "V")).beats.label == "V") == is_v).all()


def test_a_sure_v_shape_is_asked_about_and_can_be_overturned():
    asked = [position for position in RIGHT.questions() if CLASSES[position] == "V"]
    assert np.mean(inferred(RIGHT, dict.fromkeys(asked, "S"))[CLASSES == "V"]) > 0.8


def test_answers_of_fusion_take_no_v_beat_away():
    doubtful, is_v = labelled(CLASSES, 0.7), CLASSES == "V"
    answered = np.flatnonzero(is_v)[:5]
    is_v[answered] = False
    assert (doubtful.learn(dict.fromkeys(answered, "F")).beats.label[is_v] == "V").all()
    missed = labelled(np.where(CLASSES == "V", "N", CLASSES), 0.7)
    assert np.mean(missed.learn(dict.fromkeys(answered, "F")).beats.label[is_v] == "F") > 0.8


def test_answers_that_confirm_the_model_do_not_second_a_wrong_one():
    right = answers(RIGHT.questions())
    for position, label in right.items():
        assert not inferred(RIGHT, right | {position: "S" if label == "N" else "N"}).any()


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
