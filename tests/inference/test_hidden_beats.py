"""Gaps between beats: a quiet one is the heart's, and a disturbed one is unreadable."""

import numpy as np
import pytest
from rule_states import after

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.holter.rules.pause_or_unreadable import find_disturbed_gaps, find_missed_complexes, find_overloads
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.episodes import Episodes
from mmecg.records.spans import within

FS = 250
RECORD, TRUTH = synthetic_patient(11, 90, FS, heart_rate_bpm=75)
HEIGHT = np.median(np.abs(RECORD.signal[TRUTH.sample[TRUTH.label == "N"]]))


def with_gap(lost_beats, swing=0.0):
    """The signal without some beats from a normal stretch, and the beats on both sides. The baseline may jump."""
    first = "".join(TRUTH.label).index("N" * (lost_beats + 4), 25) + 1
    before, following = TRUTH.sample[[first, first + lost_beats + 1]]
    start, stop = before + round(0.45 * FS), following - round(0.3 * FS)
    signal, time_s = RECORD.signal.copy(), np.arange(len(RECORD.signal) - start) / FS
    signal[start:stop] = np.linspace(*signal[[start, stop]], stop - start)
    signal[start:stop] += np.random.default_rng(0).normal(0, 0.01, stop - start)
    signal[start:] += swing * HEIGHT * np.minimum(time_s / 0.3, 1) * np.exp(-time_s / 1.5)
    return signal, (following - before) * 1000 / FS


@pytest.mark.parametrize("lost_beats", [1, 4])
def test_a_quiet_gap_is_the_hearts_but_no_nn_interval(lost_beats):
    signal, gap_ms = with_gap(lost_beats)
    analysis = mmecg.analyze(signal, FS)
    assert analysis.summary["unreadable"] == []
    assert len(analysis.episodes.spans("pause")) == (gap_ms > 2000)
    assert analysis.to_dataframe().rr_ms.max() == pytest.approx(gap_ms, abs=20)
    assert analysis.nn_intervals_ms().max() < 1200


@pytest.mark.parametrize("lost_beats", [1, 4])
def test_an_overloaded_amplifier_gives_no_pause_and_no_interval(lost_beats):
    analysis = mmecg.analyze(with_gap(lost_beats, swing=2.5)[0], FS)
    assert (len(analysis.summary["unreadable"]), len(analysis.episodes.spans("pause"))) == (1, 0)
    assert analysis.nn_intervals_ms().max() < 1200


@pytest.mark.parametrize(("other", "pauses"), [("steady", 1), ("off", 0)])
def test_a_pause_stands_if_another_lead_is_steady(other, pauses):
    second = with_gap(4)[0]
    second[10 * FS :] *= other == "steady"
    analysis = mmecg.analyze(np.c_[with_gap(4, swing=2.5)[0], second], FS)
    assert len(analysis.episodes.spans("pause")) == pauses


def gap_of(length_s, bump):
    """Beats at 75 a minute and one gap, with a swell of the baseline in its middle. The rate is 100 Hz."""
    beats = np.cumsum(np.r_[[80] * 10, length_s * 100, [80] * 10])
    time = np.arange(beats[-1] + 80)
    values = bump * np.exp(-0.5 * ((time - beats[9:11].mean()) / (12 * length_s)) ** 2)
    return {"leads": [values], "marks": beats, "rate_hz": 100}


@pytest.mark.parametrize(("length_s", "bump", "found"), [(6, 2, 1), (6, 0.6, 0), (12, 2, 0), (1, 9, 0)])
def test_an_overload_is_large_and_brief_and_leaves_room_for_a_beat(length_s, bump, found):
    assert len(after(find_overloads, **gap_of(length_s, bump)).episodes) == found


@pytest.mark.parametrize(
    ("bump", "is_normal", "in_af", "found"),
    [(0.8, True, False, 1), (0.3, True, False, 0), (0.8, False, False, 0), (0.8, True, True, 0)],
    ids=["noise", "blocked P wave", "after an ectopic beat", "in AF"],
)
def test_a_short_gap_is_doubted_only_between_normal_beats(bump, is_normal, in_af, found):
    gap = gap_of(1.6, bump)
    known = Episodes.over([0, gap["marks"][-1]] if in_af else [], "AF")
    episodes = after(find_disturbed_gaps, label="VN"[is_normal], episodes=known, **gap).episodes
    assert len(episodes.spans("unreadable")) == found


def wave(at_s, height, width_s):
    """12 s at 100 Hz."""
    return height * np.exp(-0.5 * ((np.arange(1200) / 100 - at_s) / (width_s / 4)) ** 2)


def checked_pause(length_s, *leads):
    pause = Episodes.over([0, length_s * 100], "pause")
    return after(find_missed_complexes, leads=leads, rate_hz=100, episodes=pause).episodes


@pytest.mark.parametrize(
    ("length_s", "leads", "labels"),
    [
        (2.4, [wave(1.2, -1, 0.2)], ["unreadable"]),
        (2.4, [wave(1.2, 1, 0.2), np.zeros(1200)], ["unreadable"]),
        (4, [wave(1, 1, 0.2) + wave(2, 1, 0.2) + wave(3, 1, 0.2)], ["unreadable"]),
        (2.4, [wave(1.2, 1, 0.2), wave(1.2, 0.1, 0.2)], ["pause"]),
        (2.4, [wave(1.2, 0.5, 0.1)], ["pause"]),
        (2.4, [wave(1.2, 5, 0.01)], ["pause"]),
        (2.4, [wave(0.35, 1, 0.2)], ["pause"]),
        (4, [wave(2, 1, 1.5)], ["pause"]),
        (11, [wave(5, 1, 0.2)], ["pause"]),
    ],
    ids=["beat", "other lead off", "three beats", "other lead quiet", "P", "spike", "own T", "wander", "asystole"],
)
def test_only_what_moves_like_a_beat_undoes_a_pause(length_s, leads, labels):
    assert checked_pause(length_s, *leads).label.tolist() == labels


def test_the_silence_beside_a_missed_beat_stays_a_pause():
    found = checked_pause(6, wave(1.2, 1, 0.2))
    assert found.label.tolist() == ["unreadable", "pause"]
    assert found.spans().ravel() / 100 == pytest.approx([1, 1.4, 1.4, 6], abs=0.15)


def missed_broad_beats(real_data, slower):
    """Played slowly, record 124 has very broad complexes. Gives those that are missed, and the pauses."""
    record, truth = mmecg.read(real_data / "mitdb" / "124"), read_annotations(real_data / "mitdb" / "124.atr").beats
    analysis = mmecg.analyze(record.signal, record.fs_hz / slower)
    missed = truth.sample[~within(truth.sample, analysis.beats.sample[:, None] + np.array([-50, 50]))]
    return missed, analysis.episodes.spans("pause")


def test_most_real_beats_that_are_too_broad_to_be_found_give_no_pause(real_data):
    missed, pauses = missed_broad_beats(real_data, slower=1.7)
    assert len(missed) > 15  # or the recording no longer tests this
    assert within(missed, pauses).mean() < 0.2


def test_default_finds_very_broad_beats(real_data):
    missed, pauses = missed_broad_beats(real_data, slower=1.4)
    assert len(missed) <= 3
    assert not within(missed, pauses).any()


@pytest.mark.parametrize(("name", "longest_ms"), [("116", (800, 1400)), ("118", (1500, 1700))])
def test_real_overloads_and_real_blocked_beats(real_data, name, longest_ms):
    analysis = mmecg.analyze(mmecg.read(real_data / "mitdb" / name))
    assert not len(analysis.episodes.spans("pause"))
    assert longest_ms[0] < analysis.to_dataframe().rr_ms.max() < longest_ms[1]
