import numpy as np

from mmecg.inference.recording import Labelled
from mmecg.inference.summary import summarise_beats
from mmecg.records.record import Beats, Record, no_spans


def summary(labels, unreadable=None):
    beats = Beats.at(np.arange(len(labels)) * 100, list(labels))
    labelled = Labelled(beats, no_spans() if unreadable is None else np.array(unreadable), [])
    return summarise_beats(Record(np.zeros(len(labels) * 100), 100), labelled, sorted(set(labels)), "test")


def test_patterns():
    found = summary("NVVNNNVVVVNNNVNVNVNVNNNVLLVLLVNNNASN")
    assert found["ventricular"] == {"couplets": 1, "runs": 1, "bigeminy": 1, "trigeminy": 1, "longest_run_beats": 4}
    assert found["supraventricular"]["couplets"] == 1
    assert (found["counts"]["V"], found["burden_percent"]["V"], found["heart_rate_bpm"]["mean"]) == (13, 36.11, 60)


def test_a_pattern_does_not_reach_across_an_unreadable_stretch():
    assert summary("NVVVVN", [[230, 270]])["ventricular"] == {
        "couplets": 2,
        "runs": 0,
        "bigeminy": 0,
        "trigeminy": 0,
        "longest_run_beats": 0,
    }
