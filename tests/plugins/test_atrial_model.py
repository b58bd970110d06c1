"""The Holter model with the outputs for the atria, from its config to its exported graph."""

import numpy as np
import pytest
import torch
from helpers import missed_and_extra, mmecg
from mmengine.registry import MODELS, init_default_scope

import mmecg.plugins as plugins  # noqa: F401
from mmecg import StreamingDetector, analyze
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.loading import load_model
from mmecg.records.record import Record
from mmecg.rendering.drawing import draw_leads, ink_above

RECORD, TRUTH = synthetic_patient(900, 60, 250)
LEADS = np.c_[RECORD.signal, -0.3 * np.roll(RECORD.signal, 2)]


@pytest.fixture(scope="module")
def checkpoint(tmp_path_factory, strips):
    work_dir = tmp_path_factory.mktemp("atria")
    options = [
        f"data_root={strips}",
        "max_iters=100",
        "train_dataloader.batch_size=3",
        "train_dataloader.num_workers=0",
    ]
    options += ["val_cfg=None", "val_dataloader=None", "val_evaluator=None"]
    assert mmecg("train", "holter_atria_ecg", "--work-dir", work_dir, "--cfg-options", *options) == 0
    return work_dir / "iter_100.pth"


@pytest.fixture(scope="module")
def exported(checkpoint):
    assert mmecg("export", checkpoint, checkpoint.with_suffix(".onnx")) == 0
    return checkpoint.with_suffix(".onnx")


def test_the_moments_of_strokes_are_those_of_their_image():
    init_default_scope("mmdet")
    backbone = MODELS.build({"type": "HolterNet"})
    strokes = np.sort(np.random.default_rng(0).integers(len(ink_above(64)), size=(3, 2, 500)), axis=1)
    drawn = backbone.column_moments(torch.from_numpy(draw_leads(strokes, 64))[:, None])
    assert drawn.std() > 1
    torch.testing.assert_close(backbone.stroke_moments(torch.from_numpy(strokes)), drawn, atol=1e-3, rtol=1e-4)


@pytest.mark.parametrize("count", [1, 2])
def test_the_exported_model_gives_what_its_checkpoint_gives(checkpoint, exported, count):
    record = Record(LEADS[:, :count], 250, lead="II", leads=("II", "V1")[:count])
    first, second = (analyze(record, model=model) for model in (checkpoint, exported))
    assert sum(missed_and_extra(TRUTH.sample, second.beats.sample, 250)) < 0.2 * len(TRUTH)
    np.testing.assert_allclose(first.beats.sample, second.beats.sample, atol=1)
    np.testing.assert_allclose(first.beats.score, second.beats.score, atol=0.01)
    np.testing.assert_array_equal(first.beats.symbol, second.beats.symbol)
    np.testing.assert_allclose(first.p_waves.peak, second.p_waves.peak, atol=1)


def test_only_it_looks_for_blocks(exported):
    assert load_model(exported).info.reads_atria
    assert analyze(LEADS, 250, exported).summary["episodes"]["AVB2"] is not None
    assert analyze(LEADS, 250, "default-2").summary["episodes"]["AVB2"] is None


def test_a_stream_finds_its_beats(exported):
    stream = StreamingDetector(250, exported, leads=["II", "V1"])
    live = np.r_[stream.push(LEADS).sample, stream.flush().sample]
    assert sum(missed_and_extra(TRUTH.sample, live, 250)) < 0.2 * len(TRUTH)
