"""`mmecg adapt`, on MMDetection's own configs with narrow layers."""

import numpy as np
import pytest
import torch
from helpers import NO_VALIDATION, SMALL_BATCHES, mmecg
from mmdet.registry import MODELS
from mmengine.registry import init_default_scope

import mmecg.plugins as plugins  # noqa: F401
from mmecg.conversion.stored import StoredDataset
from mmecg.inference.loading import load_model
from mmecg.plugins.adapt.beat_boxes import BeatBoxes
from mmecg.plugins.engine.configs import load_config
from mmecg.plugins.engine.known_parts import unknown_types
from tools.zoo.benchmark_models import write_narrow_config
from tools.zoo.families import STOCK


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adapt")
    assert mmecg("synth", folder / "patients", "--patients", 4, "--seconds", 6) == 0
    options = ["--window", 3, "--size", "192x32", "--jobs", 1]
    assert mmecg("convert", folder / "patients", folder / "strips", *options) == 0
    return folder


def adapted(stock, dataset, folder):
    write_narrow_config(str(STOCK / "configs" / stock), folder / "stock/narrow.py", narrowing=8)
    assert mmecg("adapt", folder / "stock/narrow.py", dataset, "--out", folder / "ecg.py", "--from-scratch") == 0
    return folder / "ecg.py"


def test_a_one_stage_detector_trains_with_muon_tests_detects_and_exports(folder, tmp_path):
    config = adapted(
        "fcos/fcos_r18_fpn_gn-head-center-normbbox-centeronreg-giou_8xb8-amp-lsj-200e_coco.py",
        folder / "strips",
        tmp_path,
    )
    assert '_base_ = "stock/narrow.py"' in config.read_text()
    assert load_config(str(config)).model.bbox_head.strides[0] == 4  # the beats are 6 px wide
    options = ["--work-dir", tmp_path, "--cfg-options", "max_iters=1", *SMALL_BATCHES, *NO_VALIDATION]
    options += ["optim_wrapper.optimizer.type=MuonAdamW", "test_dataloader.num_workers=0", "model.test_cfg.score_thr=0"]
    checkpoint, exported = tmp_path / "iter_1.pth", tmp_path / "model.onnx"
    assert mmecg("train", config, *options) == 0 and mmecg("test", config, checkpoint, *options) == 0
    assert torch.load(checkpoint, weights_only=True)["state_dict"]["bbox_head.scales.0.scale"] != 1
    assert mmecg("export", checkpoint, exported) == 0
    assert mmecg("detect", folder / "patients/synthetic000", "--model", exported, "--out", tmp_path, "--jobs", 1) == 0
    image = np.random.default_rng(0).integers(256, size=(32, 192), dtype=np.uint8)
    (boxes, scores), (exported_boxes, exported_scores) = (
        load_model(path).find(image) for path in (checkpoint, exported)
    )
    assert len(boxes) > 5
    np.testing.assert_allclose(exported_boxes[:5], boxes[:5], atol=0.05)
    np.testing.assert_allclose(exported_scores[:5], scores[:5], rtol=1e-3)


def test_every_stage_gets_the_classes_and_the_anchors_cover_the_beats(folder, tmp_path):
    stock = "cascade_rcnn/cascade-mask-rcnn_r50_fpn_1x_coco.py"
    model = load_config(str(adapted(stock, folder / "strips", tmp_path))).model
    assert [head.num_classes for head in model.roi_head.bbox_head] == [5] * 3 and model.roi_head.mask_head is None
    assert model.test_cfg.rcnn.nms.class_agnostic and "class_agnostic" not in model.test_cfg.rpn.nms
    assert {(stage.assigner.type, stage.assigner.ignore_iof_thr) for stage in model.train_cfg.rcnn} == {
        ("BeatAssigner", 0.3)
    }
    init_default_scope("mmdet")
    anchors = MODELS.build(model.rpn_head).prior_generator.base_anchors[0].numpy()
    boxes = BeatBoxes.of(StoredDataset.open(folder / "strips"))
    beats, anchors = np.c_[boxes.widths_px, boxes.heights_px][:, None], anchors[:, 2:] - anchors[:, :2]
    shared = np.minimum(beats, anchors).prod(axis=2)
    assert np.median((shared / (beats.prod(axis=2) + anchors.prod(axis=1) - shared)).max(axis=1)) > 0.6


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("mmdet::solo/solo_r50_fpn_1x_coco.py", "needs masks"),
        (STOCK / "configs/ld/ld_r18-gflv1-r101_fpn_1x_coco.py", "needs a teacher"),
        (STOCK / "configs/rpn/rpn_r50_fpn_1x_coco.py", "no head that classifies"),
        ("absent.py", "no such config"),
    ],
)
def test_what_a_config_lacks_is_named(folder, tmp_path, capsys, config, message):
    assert mmecg("adapt", config, folder / "strips", "--out", tmp_path / "ecg.py") == 2
    assert message in capsys.readouterr().err and not (tmp_path / "ecg.py").exists()


def test_an_adapted_config_moves_to_another_dataset_as_a_run_of_its_own(folder, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    first = adapted("retinanet/retinanet_r18_fpn_1x_coco.py", folder / "strips", tmp_path)
    habits = "work_dir = 'old'\nresume = True\ndefault_hooks['stop'] = dict(type='EarlyStoppingHook', monitor='mAP')\n"
    first.write_text(first.read_text() + habits)
    assert (
        mmecg("convert", folder / "patients", "rgb", "--window", 3, "--size", "192x32", "--channels", "--jobs", 1) == 0
    )
    options = ["--cfg-options", "max_iters=1", "train_dataloader.batch_size=2"]
    options += [f"{split}_dataloader.num_workers=0" for split in ("train", "val", "test")]
    assert mmecg("train", first, *options, "data_root=rgb", "work_dir=moved") == 2
    assert "Write a config for it with `mmecg adapt`" in capsys.readouterr().err
    assert mmecg("adapt", first, "rgb", "--out", "second.py") == 0
    config = load_config("second.py")
    assert not config.resume and "stop" not in config.default_hooks
    assert mmecg("train", "second.py", *options, *NO_VALIDATION) == 0
    assert not (tmp_path / "old").exists()
    checkpoint = tmp_path / "work_dirs/second/iter_1.pth"
    assert mmecg("test", "second.py", checkpoint, *options, "model.bbox_head.stacked_convs=5") == 2
    assert "is of another model" in capsys.readouterr().err
    assert mmecg("train", "second.py", *options, "model.backbone.init_cfg.checkpoint=resnet.pth") == 2
    first.unlink()
    assert mmecg("train", "second.py") == 2 and "inherits from a file that is missing" in capsys.readouterr().err


def test_an_edited_config_is_kept(folder, tmp_path):
    (tmp_path / "ecg.py").write_text("mine")
    assert mmecg("adapt", "mmdet::atss/atss_r50_fpn_1x_coco.py", folder / "strips", "--out", tmp_path / "ecg.py") == 2
    assert (tmp_path / "ecg.py").read_text() == "mine"


def test_a_checkpoint_may_name_stock_parts_but_none_that_opens_a_file():
    assert not unknown_types([{"type": name} for name in ("VFNet", "SyncBN", "DCNv2", "HungarianAssigner", "nms")])
    refused = ["KnowledgeDistillationSingleStageDetector", "LAD", "BertModel", "GLIP", "ATSSVLFusionHead"]
    refused += ["CameraMotionCompensation", "AppearanceFreeLink", "breakpoint", "os.system"]
    assert unknown_types([{"type": name} for name in refused]) == refused
