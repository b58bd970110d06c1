import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import COMPACT, ROOT, mmecg, write_record

from mmecg import Beats, Episodes
from mmecg.databases.synthetic import synthetic_patient
from mmecg.evaluation.findings import count_whole_label
from mmecg.inference.loading import load_model

TINY = ROOT / "tests/formats/model-3"


@pytest.fixture(scope="module")
def new_patients(tmp_path_factory):
    """The tiny model was trained on some of the first eight synthetic patients."""
    folder = tmp_path_factory.mktemp("validation")
    assert mmecg("synth", folder / "records", "--patients", 14, "--seconds", 60) == 0
    options = ["--records", ",".join(f"synthetic{index:03}" for index in range(8, 14)), "--val-share", 0.5]
    assert mmecg("convert", folder / "records", folder / "data", *options, "--no-images", "--jobs", 1) == 0
    return folder / "data"


def validated(model, dataset, out, *options):
    assert mmecg("validate", model, dataset, "--out", out, "--jobs", 1, *options) == 0
    return json.loads((out / "test.json").read_text())


def test_another_constant_shows_in_the_worst_records_and_in_a_comparison(new_patients, tmp_path, capsys):
    usual = validated("default", new_patients, tmp_path / "usual")["metrics"]
    biased = validated("default", new_patients, tmp_path / "biased", "--set", "class_bias=0,20,0,0,0")["metrics"]
    assert usual["records/qrs_f1"] > 99 and biased["records/sveb_pp"] < 50 < usual["records/sveb_pp"]
    assert "  synthetic0" in capsys.readouterr().out.rpartition("most false negatives")[2]
    assert mmecg("compare", tmp_path / "usual", tmp_path / "biased", "--out", tmp_path / "compared") == 0


@pytest.mark.parametrize("suffix", [".onnx", pytest.param(".pth", marks=pytest.mark.torch)])
def test_calibration_reduces_the_errors_of_a_planted_bias(new_patients, tmp_path, suffix):
    biased, mended = (tmp_path / f"{name}{suffix}" for name in ("biased", "mended"))
    planted = ["--set", "class_bias=0,6,0,0,0", "class_weights=0.3,0.7", "min_run_beats=20"]
    assert mmecg("calibrate", TINY.with_suffix(suffix), new_patients, *planted, "--out", biased, "--jobs", 1) == 0
    assert mmecg("calibrate", biased, new_patients, "--split", "train", "--out", mended, "--jobs", 1) == 0
    before, after = (load_model(path).info for path in (biased, mended))
    assert before.calibration.class_bias[1] == 6 > after.calibration.class_bias[1]
    assert after.rules.min_run_beats == 20 and set(after.trained_on) > set(before.trained_on)
    assert validated(biased, new_patients, tmp_path / "seen")["trained_on"]
    false_s = [
        validated(model, new_patients, tmp_path / model.stem, "--split", "test")["metrics"]["records/normal_as_s"]
        for model in (biased, mended)
    ]
    assert false_s[1] < false_s[0] / 2


def test_a_threshold_is_fitted_to_diagnoses_alone(tmp_path):
    for index in range(6):
        write_record(
            tmp_path / "ecgs", f"e{index}", synthetic_patient(40 + index, 10, 250)[0], comments=["Dx: 270492004"]
        )
    options = ["--no-images", "--jobs", 1, "--labels-from", "default", "--val-share", 0, "--test-share", 0]
    assert mmecg("convert", tmp_path / "ecgs", tmp_path / "data", *options) == 0
    options = ["--split", "train", "--jobs", 1, "--set", "longest_normal_pr_s=0.16"]
    assert mmecg("calibrate", "default", tmp_path / "data", *options, "--out", tmp_path / "a.onnx") == 0
    before, after = (load_model(name).info.calibration for name in ("default", tmp_path / "a.onnx"))
    assert after.first_degree_bias > before.first_degree_bias
    assert replace(after, first_degree_bias=before.first_degree_bias) == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("default", "--split", "test"), "can no longer be tested"),
        ((COMPACT,), "is no Holter model"),
        (("default", "--set", "af_bais=1"), "no 'af_bais'"),
        (("default", "--set", "af_bias=high"), "has no number"),
        (("default", "--set", "af_bias=1,2"), "takes one number"),
    ],
)
def test_calibrate_refuses(new_patients, tmp_path, capsys, arguments, cause):
    assert mmecg("calibrate", arguments[0], new_patients, *arguments[1:], "--out", tmp_path / "a.onnx") == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "a.onnx").exists()


def test_training_patients_are_marked_and_never_calibrated_on(tmp_path, capsys):
    model = TINY.with_suffix(".onnx")
    assert mmecg("synth", tmp_path / "records", "--patients", 8, "--seconds", 10) == 0
    assert mmecg("convert", tmp_path / "records", tmp_path / "data", "--no-images", "--jobs", 1) == 0
    assert validated(model, tmp_path / "data", tmp_path / "out", "--split", "train")["trained_on"]
    assert mmecg("calibrate", model, tmp_path / "data", "--split", "train", "--out", tmp_path / "a.onnx") == 2
    assert "trained or calibrated on every patient" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("label", "episode", "counts"),
    [
        ("Asystole, true", ("pause", 5500), {"record_alarm_se": (1, 1), "record_alarm_pp": (1, 1)}),
        ("Asystole, true", ("VF", 5500), {"record_alarm_se": (0, 1), "record_alarm_pp": (0, 0)}),
        ("Ventricular_Tachycardia, false", ("VF", 5500), {"record_alarm_se": (0, 0), "record_alarm_pp": (0, 1)}),
        ("A", ("AF", 0), {"record_AF_se": (1, 1), "record_AF_pp": (1, 1)}),
        ("A", ("AF", 5500), {"record_AF_se": (0, 1), "record_AF_pp": (0, 0)}),
    ],
)
def test_a_label_for_the_whole_record_is_a_finding(label, episode, counts):
    episodes = Episodes.over(np.array([[episode[1], 6000]]), episode[0])
    assert count_whole_label(label, False, Beats.at([], []), episodes, 100, 6000) == counts
