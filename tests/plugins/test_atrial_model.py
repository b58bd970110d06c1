"""The atrial outputs of the Holter model, which a config may switch off."""

import numpy as np
import pytest
import torch
from helpers import COMPACT, NO_VALIDATION, TWO_STEPS, mmecg
from mmengine.registry import MODELS, init_default_scope
from rule_recordings import FS, RECORDINGS

import mmecg.plugins as plugins  # noqa: F401
from mmecg import analyze
from mmecg.inference.loading import load_model
from mmecg.rendering.drawing import draw_leads, ink_above

BLOCK = RECORDINGS["2:1 block"]()  # 15 P waves are blocked, from 16 s to 40 s
SWITCHED_OFF = ["model.rhythm_head.findings=False", "model.wave_head.blocked=False", "model.context_head.types=False"]


def train(strips, work_dir, *options):
    options = [f"data_root={strips}", *TWO_STEPS, *NO_VALIDATION, *options]
    return mmecg("train", "holter_ecg", "--work-dir", work_dir, "--cfg-options", *options)


@pytest.fixture(scope="module")
def without_atria(tmp_path_factory, strips):
    work_dir = tmp_path_factory.mktemp("without_atria")
    assert train(strips, work_dir, *SWITCHED_OFF) == 0
    return work_dir / "iter_2.pth"


def test_the_moments_of_strokes_are_those_of_their_image():
    init_default_scope("mmdet")
    backbone = MODELS.build({"type": "HolterNet"})
    strokes = np.sort(np.random.default_rng(0).integers(len(ink_above(64)), size=(3, 2, 500)), axis=1)
    drawn = backbone.column_moments(torch.from_numpy(draw_leads(strokes, 64))[:, None])
    assert drawn.std() > 1
    torch.testing.assert_close(backbone.stroke_moments(torch.from_numpy(strokes)), drawn, atol=1e-3, rtol=1e-4)


def test_a_fine_tuned_export_finds_a_block_where_it_is(tuned, tmp_path):
    assert mmecg("export", tuned, tmp_path / "model.onnx") == 0
    found = analyze(BLOCK, FS, tmp_path / "model.onnx")
    np.testing.assert_allclose(found.episodes.spans("AVB2") / FS, [[16.5, 40.5]], atol=2)
    assert len(found.p_waves.peak[~found.p_waves.conducted]) == pytest.approx(15, abs=1)


def test_a_model_without_them_does_not_report_that_there_is_no_block(without_atria):
    assert not load_model(without_atria).info.reads_atria
    assert analyze(BLOCK, FS, without_atria).summary["episodes"]["AVB2"] is None


def test_a_checkpoint_that_does_not_fit_is_refused_with_a_remedy_that_works(without_atria, strips, tmp_path, capsys):
    assert train(strips, tmp_path, f"load_from={without_atria}") == 2
    assert " ".join(SWITCHED_OFF) in capsys.readouterr().err
    assert train(strips, tmp_path, f"load_from={without_atria}", *SWITCHED_OFF) == 0
    assert train(strips, tmp_path / "compact", f"load_from={COMPACT.with_suffix('.pth')}") == 2
    assert "is a ContextRCNN" in capsys.readouterr().err


def test_a_model_that_saw_no_wave_marks_none_and_does_not_look_for_a_block(strips, tuned, tmp_path):
    assert train(strips, tmp_path) == 0
    untaught, checkpoint = (torch.load(path, weights_only=False) for path in (tmp_path / "iter_2.pth", tuned))
    checkpoint["state_dict"] |= {name: value for name, value in untaught["state_dict"].items() if "wave_head" in name}
    torch.save(checkpoint, tmp_path / "untaught.pth")
    assert mmecg("export", tmp_path / "untaught.pth", tmp_path / "model.onnx") == 0
    found = analyze(BLOCK, FS, tmp_path / "model.onnx")
    assert len(found.beats) == 45 and np.isnan(found.waves.table()).all() and not len(found.p_waves)
    assert [found.summary["episodes"][label] is None for label in ("AVB1", "AVB2", "AVB3", "AF")] == [1, 1, 1, 0]
