import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import mmecg
from hypothesis import given
from hypothesis import strategies as st

from mmecg.evaluation.confusion import confusion_statistics
from mmecg.evaluation.ec57 import PROTOCOLS, count_record
from mmecg.evaluation.pooling import summarise
from mmecg.evaluation.predictions import BeatRows, Predictions
from mmecg.processing.matching import match_beats
from mmecg.records.annotations import Annotations
from mmecg.records.record import Beats

TIMES = st.lists(st.integers(0, 2000), unique=True, max_size=30).map(lambda times: np.array(sorted(times)))


def test_ji_table_11():
    table = [
        [4917, 67, 107, 43, 116],
        [175, 4465, 120, 126, 151],
        [114, 57, 4252, 114, 92],
        [82, 111, 147, 4117, 107],
        [74, 87, 95, 84, 4675],
    ]
    figures = confusion_statistics(np.pad(table, (0, 1)), "NLRVF")
    published = {
        "accuracy": [96.82, 96.35, 96.55, 96.68, 96.71],
        "sensitivity": [93.66, 88.64, 91.86, 90.21, 93.22],
        "specificity": [97.69, 98.35, 97.64, 98.16, 97.61],
    }
    for name, values in published.items():
        assert [figures[f"{label}_{name}"] for label in "NLRVF"] == pytest.approx(values, abs=0.011)
    assert figures["accuracy"] == pytest.approx(96.62, abs=0.01)


def test_missed_and_extra_beats_count_against_their_class():
    figures = confusion_statistics(np.array([[8, 0, 2], [0, 5, 0], [0, 5, 0]]), "NV")
    assert [figures[key] for key in ("N_sensitivity", "V_ppv", "missed", "extra")] == [80, 50, 2, 5]


def test_a_false_box_is_no_true_negative():
    one_wrong_and_four_false = confusion_statistics(np.array([[0, 1, 0], [0, 0, 0], [0, 4, 0]]), "NV")
    assert (one_wrong_and_four_false["accuracy"], one_wrong_and_four_false["specificity"]) == (0, 0)
    assert confusion_statistics(np.array([[1, 0, 0], [0, 0, 0], [0, 4, 0]]), "NV")["accuracy"] == 20
    scores = np.array([[0.4, 0.6], [0.6, 0.4], *[[0.1, 0.1]] * 4])
    assert classified(np.array([0, 1, -1, -1, -1, -1]), scores).areas_under_roc()["auc"] == 0


def classified(truth, scores):
    return Predictions(("N", "V"), BeatRows.of_classifier(truth, scores, *[np.zeros(len(truth))] * 3), 0, "")


def test_predictions_of_format_1_keep_their_confusion_matrix(tmp_path):
    stored = {"truth": [0, 1, 1, -1], "class_scores": [[0.3, 0.25], [0.1, 0.2], [0, 0.9], [0.6, 0]]}
    np.savez(tmp_path / "a.npz", format=1, classes=("N", "V"), score_threshold=0.5, protocol="inter-patient", **stored)
    assert Predictions.load(tmp_path / "a.npz").confusion().tolist() == [[1, 0, 0], [0, 1, 1], [1, 0, 0]]


def test_the_area_under_roc_is_the_chance_that_a_true_beat_outscores_another():
    rng = np.random.default_rng(0)
    truth = rng.integers(2, size=300)
    scores = (rng.random((300, 2)) + np.eye(2)[truth] / 3).round(1)
    area = classified(truth, scores).areas_under_roc()["V_auc"]
    assert area == pytest.approx(50 + 50 * np.sign(scores[truth == 1, 1:] - scores[truth == 0, 1]).mean())


@given(TIMES, TIMES)
def test_pairs_are_one_to_one_ordered_and_near(reference, test):
    first, second = match_beats(reference, test, 54)
    assert np.all(np.diff(first) > 0) and np.all(np.diff(second) > 0)
    assert np.all(np.abs(reference[first] - test[second]) <= 54)
    assert len(match_beats(reference, reference, 54)[0]) == len(reference)
    assert len(first) >= len(np.intersect1d(reference, test)) / 2


@pytest.mark.parametrize(
    ("reference", "test", "pairs"),
    [
        ([100], [154], [(0, 0)]),
        ([100], [155], []),
        ([100], [60, 110], [(0, 1)]),
        ([100, 140], [130, 141], [(0, 0), (1, 1)]),
    ],
)
def test_the_pairing_rule(reference, test, pairs):
    assert list(zip(*match_beats(np.array(reference), np.array(test), 54), strict=True)) == pairs


def test_protocols_differ_in_learning_period_and_escape_beats():
    seconds = np.array([10, 400, 401, 402, 403, 500])
    reference = Annotations(Beats.at(seconds * 100, list("VjFQVN")), np.array([[49_000, 51_000]]))
    found = Beats.at(seconds * 100, list("VSVVVV"))
    strict, loose = (count_record(reference, found, 100, PROTOCOLS[name]) for name in ("ec57", "literature"))
    assert [strict[key] for key in ("qrs_pp", "veb_pp", "sveb_se")] == [(4, 4), (1, 1), (1, 1)]
    assert [loose[key] for key in ("qrs_pp", "veb_pp", "sveb_pp")] == [(5, 5), (2, 2), (0, 1)]


def test_gross_average_and_bootstrap_over_patients():
    def record(beats, found):
        truth = Beats.at(np.arange(beats) * 100, ["N"] * beats)
        return count_record(Annotations(truth), truth[:found], 100, replace(PROTOCOLS["ec57"], learning_period_s=0))

    records = {"a": record(90, 90), "b": record(10, 5)}
    summary = summarise(records)
    assert summary["gross"]["qrs_se"] == {"percent": 95, "ci95": [50, 100]}
    assert summary["average"]["qrs_se"]["percent"] == 75
    assert summary["gross"]["veb_se"]["percent"] is None
    assert summary["median"]["qrs_se"]["percent"] == 75
    assert summarise(records, {"a": "one", "b": "one"})["gross"]["qrs_se"] == {"percent": 95, "ci95": None}


def test_the_integers_of_bxb(real_data, capsys):
    cases = real_data.parent / "ec57"
    if not cases.is_dir():
        pytest.skip("the bxb reference cases are absent")
    assert mmecg("score", real_data / "mitdb", cases, "--ext", "tst", "--json") == 0
    records = json.loads(capsys.readouterr().out)["records"]
    for name, expected in json.loads((cases / "expected.json").read_text()).items():
        assert {key: records[name][key] for key in expected} == expected


def test_a_classifiers_threshold_sweep_drops_its_doubtful_beats():
    predictions = classified(np.array([0, 1]), np.array([[0.9, 0.1], [0.4, 0.6]]))
    assert predictions.confusion()[:2].tolist() == [[1, 0, 0], [0, 1, 0]]
    assert predictions.confusion(0.7)[:2].tolist() == [[1, 0, 0], [0, 0, 1]]
