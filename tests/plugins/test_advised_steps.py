"""A step that a message advises must work."""

import re
import shlex

import pytest
from helpers import NO_VALIDATION, TWO_STEPS, mmecg

from mmecg import InputError
from mmecg.plugins.engine.configs import load_config


def advice(capsys):
    return shlex.split(re.findall(r"`([^`]+)`", capsys.readouterr().err)[-1])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("advised")
    assert mmecg("synth", folder / "in", "--patients", 3, "--seconds", 8) == 0
    assert mmecg("convert", folder / "in", folder / "five", "--window", 8, "--size", "512x32", "--jobs", 1) == 0
    return folder


def test_a_test_of_the_shipped_cascade_on_five_classes(folder, tmp_path, capsys):
    test = ["test", "shipped_cascade", "mmecg://cascade", "--work-dir", tmp_path, "--cfg-options"]
    assert mmecg(*test, f"data_root={folder / 'five'}") == 2
    assert mmecg("convert", folder / "in", tmp_path / "data", "--jobs", 1, *advice(capsys)) == 0
    assert mmecg(*test, f"data_root={tmp_path / 'data'}") == 0


def test_fine_tuning_the_shipped_cascade_on_five_classes(folder, tmp_path, capsys):
    train = ["train", "cascade_finetune_ecg", "--work-dir", tmp_path, "--cfg-options", f"data_root={folder / 'five'}"]
    assert mmecg(*train, *TWO_STEPS) == 2
    assert mmecg(*train, *TWO_STEPS, advice(capsys)[-1]) == 0


@pytest.mark.parametrize("loss", ["GIoULoss", "mmdet.GIoULoss"])  # a checkpoint may name the first, but not the second
def test_a_detector_that_cannot_be_exported(folder, tmp_path, capsys, loss):
    config = load_config("rtmdet_strips_ecg", {"data_root": str(folder / "five")})
    anchors = {"type": "AnchorGenerator", "ratios": [1.0], "scales": [2], "strides": [8, 16, 32]}
    head = {"type": "ATSSHead", "num_classes": 5, "in_channels": 96, "feat_channels": 32, "stacked_convs": 1}
    head |= {"anchor_generator": anchors, "loss_bbox": {"type": loss}, "conv_cfg": {"type": "DCN"}}
    config.model.update(type="ATSS", _scope_="mmdet")
    config.model.bbox_head = head | {"loss_cls": {"type": "FocalLoss", "use_sigmoid": True}}
    config.model.train_cfg.assigner = {"type": "ATSSAssigner", "topk": 5}
    config.pop("param_scheduler")
    config.dump(path := tmp_path / "atss.py")
    assert mmecg("train", path, "--work-dir", tmp_path, "--cfg-options", *TWO_STEPS, *NO_VALIDATION) == 0
    assert mmecg("export", tmp_path / "iter_2.pth", tmp_path / "m.onnx", "--config", path) == 2
    _, command, _, *options = advice(capsys)
    assert ("--config" in options) == (loss != "GIoULoss")
    assert mmecg(command, folder / "in/synthetic000", "--out", tmp_path / "results", *options) == 0


def test_max_iters_scales_a_single_scheduler_and_is_refused_for_epochs(tmp_path):
    (path := tmp_path / "c.py").write_text("train_cfg = dict(max_iters=100)\nparam_scheduler = dict(end=50)")
    config = load_config(str(path), {"max_iters": 10})
    assert (config.train_cfg.max_iters, config.param_scheduler) == (10, [{"end": 5}])
    path.write_text("train_cfg = dict(max_epochs=3)")
    with pytest.raises(InputError, match="max_epochs"):
        load_config(str(path), {"max_iters": 10})
