from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from mmecg import Beats, Episodes
from mmecg.conversion.model_beats import with_model_beats
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import within

RATE = 128
PEAKS = np.arange(1, 30) * RATE
LATE = np.array([[20.5, 30]]) * RATE


def labelled(episodes=None, truth=None):
    labels, scores = np.full(len(PEAKS), "N"), np.ones(len(PEAKS))
    labels[[3, 6, 9]], scores[12] = ["V", "S", "Q"], 0.8
    beats = Beats(PEAKS, labels, scores, PEAKS - 5, PEAKS + 5)
    empty = MarkedTrace(np.zeros(30 * RATE), RATE, *np.empty((3, 0)), np.empty(0, "U1"))
    found = SimpleNamespace(beats=beats, episodes=episodes or Episodes.over(), fs_hz=RATE)
    return with_model_beats(replace(empty, rhythms=truth or RhythmTruth()), found)


def test_only_sure_beats_of_the_three_common_classes_are_taught():
    trace = labelled()
    assert "".join(trace.symbol[:14]) == "nnnVnnSnn*nn*n"
    assert np.flatnonzero(within(trace.peak, trace.unscored)).tolist() == [9, 12]


@pytest.mark.parametrize(
    ("episodes", "truth"),
    [
        (None, RhythmTruth().with_somewhere(LATE, "VT")),
        (None, RhythmTruth().with_present(LATE, "VT")),
        (None, RhythmTruth().with_present(LATE, "AF")),
        (Episodes.over(LATE, "AF", 0.7), None),
        (Episodes.over(LATE, "AF", 0.99), RhythmTruth().with_judged(LATE, "AF")),
    ],
)
def test_nothing_is_taught_in_an_alarm_or_against_a_label(episodes, truth):
    trace = labelled(episodes, truth)
    assert set(trace.symbol[20:]) == {"*"} and trace.symbol[19] == "n"
    assert not within(trace.peak[20:], trace.rhythms.judged_spans("VT")).any()


def test_sure_af_is_taught_where_the_labels_say_nothing():
    trace = labelled(Episodes.over(LATE, "AF", 0.99))
    assert trace.rhythms.spans("AF").tolist() == LATE.tolist() and set(trace.symbol[20:]) == {"n"}
