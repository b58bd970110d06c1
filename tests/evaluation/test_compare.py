import csv
import json
import shutil

import numpy as np
import pytest
from helpers import mmecg, write_record

from mmecg.databases.synthetic import synthetic_patient
from mmecg.evaluation.box_matches import FALSE, HIT, BoxMatches
from mmecg.evaluation.paired_test import paired_difference
from mmecg.evaluation.pooling import patient_weights
from mmecg.evaluation.predictions import BeatRows, Predictions
from mmecg.evaluation.results import RunOrigin, write_test_result
from tools.model_card.against import difference_in
from tools.model_card.simulate_comparisons import share_significant


def run_folder(folder, wrong_v, recipe, seed=0, protocol="inter-patient"):
    """Each patient has 20 N and 10 V beats, of which `wrong_v` are called N."""
    truth = np.tile([0] * 20 + [1] * 10, len(wrong_v))
    called = np.concatenate([[0] * (20 + wrong) + [1] * (10 - wrong) for wrong in wrong_v])
    names = np.repeat([f"p{index}" for index in range(len(wrong_v))], 30)
    rows = BeatRows.of_classifier(truth, np.eye(2)[called] * 0.8 + 0.1, names, names, np.arange(len(truth)))
    Predictions(("N", "V"), rows, 0, protocol).save(folder)
    write_test_result(folder, protocol, {}, RunOrigin(recipe, seed))
    return folder


def compared(out, *arguments):
    assert mmecg("compare", *arguments, "--out", out) == 0
    result = json.loads((out / "comparison.json").read_text())
    return result, {figure["key"]: figure["models"] for figure in result["figures"]}


def test_seeds_are_grouped_and_a_real_gain_is_significant(tmp_path):
    runs = [
        run_folder(tmp_path / "runs/base_seed0/test", [5, 5, 6, 4, 5, 5, 9, 1], "a", 0),
        run_folder(tmp_path / "runs/new_seed0/test", [1, 0, 1, 0, 1, 2, 0, 3], "b", 0),
        run_folder(tmp_path / "runs/base_seed1/test", [5, 5, 6, 4, 5, 5, 9, 5], "a", 1),
        run_folder(tmp_path / "runs/new_seed1/test", [1, 0, 1, 0, 1, 0, 0, 5], "b", 1),
    ]
    result, figures = compared(tmp_path / "out", *runs)
    assert [(model["name"], model["seeds"]) for model in result["models"]] == [("base", [0, 1]), ("new", [0, 1])]
    base, new = figures["beats/V_se"].values()
    assert (base["by_seed"], base["percent"], base["seed_sd"]) == ([50, 45], 47.5, 3.536)
    assert base["ci95"][0] < 47.5 < base["ci95"][1] < new["ci95"][0]
    assert new["difference"]["points"] == 42.5 and new["difference"]["p"] < 0.01
    changes = figures["beats/V_f1"]["new"]["difference"]
    assert changes["gained"][0] == {"patient": "p6", "errors_of_first": 9, "errors": 0}
    assert [item["patient"] for item in changes["lost"]] == ["p7"]
    rows = csv.DictReader((tmp_path / "out/comparison.csv").read_text().splitlines())
    assert [row["difference"] for row in rows if row["key"] == "beats/V_se"] == ["", "42.5"]
    assert "47.50 ± 3.54" in (tmp_path / "out/comparison.md").read_text()
    assert (tmp_path / "out/comparison.tex").read_text().count("$^{*}$ ") >= 2
    assert (tmp_path / "out/precision_recall.pdf").read_bytes().startswith(b"%PDF")


def test_a_figure_that_rests_on_one_patient_is_not_tested(tmp_path):
    runs = [run_folder(tmp_path / name, [wrong, 0, 0, 0], name) for name, wrong in (("a", 1), ("b", 6))]
    for folder in runs:  # only the first patient keeps its V beats
        (predictions := Predictions.load(folder / "predictions.npz")).rows.truth[30:] = 0
        predictions.rows.called[30:] = 0
        predictions.save(folder)
    second = compared(tmp_path / "out", *runs)[1]["beats/V_se"]["b"]
    assert (second["patients"], second["ci95"], second["difference"]) == (
        1,
        None,
        {"points": -50, "ci95": None, "p": None},
    )


def test_results_of_an_excerpt_are_not_scored_against_the_whole_record(tmp_path, capsys):
    for folder, seconds in (("whole", 20), ("excerpt", 10)):
        write_record(tmp_path / folder, "a", *synthetic_patient(1, seconds))
    assert mmecg("detect", tmp_path / "excerpt", "--out", tmp_path / "out") == 0
    assert mmecg("score", tmp_path / "whole", tmp_path / "out", "--protocol", "literature") == 2
    assert "is of 10 s, but the reference" in capsys.readouterr().err


def test_a_repeated_seed_stands_alone_a_leak_is_marked_and_names_stay_text(tmp_path):
    runs = [run_folder(tmp_path / name, [1, 2, 3], "a", protocol="intra-patient") for name in "ab"]
    result, figures = compared(tmp_path / "out", *runs, "--names", r"=1+1|$x,50%_\input")
    assert figures["beats/V_f1"][r"50%_\input"]["difference"]["p"] == 1 and result["models"][0]["leak"]
    markdown, table, latex = ((tmp_path / f"out/comparison.{kind}").read_text() for kind in ("md", "csv", "tex"))
    assert r"=1+1\|\$x †" in markdown and ",'=1+1|$x," in table
    assert r"50\%\_\textbackslash{}input$^{\dagger}$" in latex


@pytest.mark.parametrize("difference", ["records", "labels"])
def test_other_test_sets_are_refused(tmp_path, capsys, difference):
    first = run_folder(tmp_path / "a", [1, 2], "a")
    second = run_folder(tmp_path / "b", [1, 2, 3] if difference == "records" else [1, 2], "b")
    if difference == "labels":
        (changed := Predictions.load(second / "predictions.npz")).rows.truth[0] = 1
        changed.save(second)
    assert mmecg("compare", first, second, "--out", tmp_path / "out") == 2
    assert "different test sets" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_results_folders_get_the_figures_of_score(tmp_path, capsys):
    for seed in range(3):
        write_record(tmp_path / "in", f"r{seed}", *synthetic_patient(seed, 20))
    for model in ("default", "ds1"):
        assert mmecg("detect", tmp_path / "in", "--model", model, "--out", tmp_path / model, "--jobs", 1) == 0
    folders = tmp_path / "default", tmp_path / "ds1"
    assert mmecg("compare", *folders, "--out", tmp_path / "out") == 2 and "--reference" in capsys.readouterr().err
    _, figures = compared(tmp_path / "out", *folders, "--reference", tmp_path / "in")
    capsys.readouterr()
    assert mmecg("score", tmp_path / "in", folders[1], "--protocol", "literature", "--json") == 0
    scored = json.loads(capsys.readouterr().out)["gross"]
    for key in ("qrs_f1", "veb_se", "sveb_pp", "fusion_f1"):
        assert {name: figures[f"records/{key}"]["ds1"][name] for name in ("percent", "ci95")} == scored[key]


def test_records_with_only_diagnoses_get_findings_by_record(tmp_path):
    for name, ectopic, codes in (
        ("a", True, "426783006,427172004"),
        ("b", False, "427172004"),
        ("c", False, "426783006"),
    ):
        record = synthetic_patient(1, 15, ectopic=ectopic)[0]
        write_record(tmp_path / "in/01", name, record, comments=[f"Dx: {codes}"])
    assert mmecg("detect", tmp_path / "in", "--recursive", "--out", tmp_path / "a", "--jobs", 1) == 0
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    _, figures = compared(tmp_path / "out", tmp_path / "a", tmp_path / "b", "--reference", tmp_path / "in")
    assert [figures[f"records/record_V_{key}"]["b"]["percent"] for key in ("se", "pp")] == [50, 100]


def test_a_resampled_average_precision_is_that_of_the_resampled_patients():
    rng = np.random.default_rng(0)
    image, score = rng.integers(3, size=3000), rng.random(3000)
    outcome = np.where(rng.random(3000) < score * np.array([1, 0.7, 0.3])[image], HIT, FALSE)

    def precision(copies, weights):
        rows = np.concatenate([np.flatnonzero(image == patient) for patient in copies])
        matches = BoxMatches(
            *[None] * 3,
            600 * np.bincount(copies, minlength=3)[:, None],
            image[rows],
            0 * rows,
            score[rows],
            np.c_[outcome, outcome][rows],
        )
        return matches.average_precision(0, 50, np.arange(3), np.array(weights))

    resampled = precision([0, 1, 2], [[1, 1, 1], [2, 1, 0], [0, 1, 2]])
    exact = [precision(copies, [[1, 1, 1]])[0] for copies in ([0, 1, 2], [0, 0, 1], [1, 2, 2])]
    assert np.ptp(exact) > 20 and resampled == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize(("seeds", "seed_sd"), [(1, 0), (3, 0.3)])
def test_one_in_twenty_comparisons_of_equally_good_models_is_significant(seeds, seed_sd):
    assert 2 < share_significant(np.full(20, 100), seeds, seed_sd, trials=600) < 8


def test_a_better_model_is_found_and_one_patient_proves_nothing():
    assert share_significant(np.full(20, 100), 2, 0.1, trials=50, advantage=1) > 80
    assert patient_weights(1).shape[1] == 1 and paired_difference(np.zeros((1, 9)), np.ones((1, 9)), 1).p is None


def test_a_figure_of_the_card_is_tested_over_patients_and_not_over_records():
    first = [{"veb_se": (80, 100), "veb_pp": (80, 80)}] * 12
    second = [{"veb_se": (90 + index % 3, 100), "veb_pp": (90, 90)} for index in range(12)]
    gain = difference_in("veb_se", first, second, [*"abcdefghijkl"])
    assert gain.value == pytest.approx(0.11) and gain.p < 0.001
    assert difference_in("veb_f1", first, second, ["a"] * 12).p is None
    assert difference_in("sveb_f1", first, second, [*"abcdefghijkl"]) is None
