"""Models of every released format keep running.

Each release trained a tiny model on synthetic patients and exported it: a compact model in format 1, a Holter model in
format 2, and one with the atrial outputs in format 3. The files are never regenerated.
"""

from pathlib import Path

import numpy as np
import pytest
from helpers import missed_and_extra, mmecg

from mmecg import Beats, StreamingDetector, analyze
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.loading import load_model
from mmecg.inference.training_patients import was_trained_on

RECORD, TRUTH = synthetic_patient(11, 60, 250)
FORMATS = (1, 2, 3)


def released(number, suffix):
    return Path(__file__).parent / f"model-{number}{suffix}"


def assert_finds_the_beats(beats):
    assert missed_and_extra(TRUTH.sample, beats.sample, 250) == (0, 0)
    assert np.mean((beats.label == "V") == (TRUTH.label == "V")) > 0.95 and "V" in beats.label


@pytest.mark.parametrize("number", FORMATS)
def test_an_onnx_model_labels_a_file_and_a_stream(number):
    analysis = analyze(RECORD, model=released(number, ".onnx"))
    assert_finds_the_beats(analysis.beats)
    assert [analysis.summary["episodes"][label] is not None for label in ("AF", "AVB2")] == [number > 1, number > 2]
    stream = StreamingDetector(250, released(number, ".onnx"))
    assert_finds_the_beats(Beats.join([stream.push(RECORD.signal), stream.flush()]))


@pytest.mark.torch
@pytest.mark.parametrize("number", FORMATS)
def test_a_checkpoint_and_its_new_exports_give_what_its_onnx_file_gives(number, tmp_path):
    exports = [tmp_path / "new.pth", *[tmp_path / "new.onnx"] * (number > 1)]
    for export in exports:
        assert mmecg("export", released(number, ".pth"), export) == 0
        assert b"synthetic0" not in export.read_bytes()
    expected = analyze(RECORD, model=released(number, ".onnx")).beats
    for model in (released(number, ".pth"), *exports):
        beats = analyze(RECORD, model=model).beats
        np.testing.assert_allclose(beats.sample, expected.sample, atol=1)
        np.testing.assert_allclose(beats.score, expected.score, atol=0.01)


@pytest.mark.parametrize("suffix", [".onnx", pytest.param(".pth", marks=pytest.mark.torch)])
@pytest.mark.parametrize(("number", "capture_probability"), [(2, 2.0), (3, 0.9)])
def test_a_model_keeps_its_rules_and_knows_its_patients(number, capture_probability, suffix):
    info = load_model(released(number, suffix)).info
    assert info.rules.min_capture_probability == capture_probability
    assert was_trained_on(info.trained_on, 360, *(f"synthetic00{index}" for index in range(8)))
    assert not was_trained_on(info.trained_on, 360, "synthetic011")
