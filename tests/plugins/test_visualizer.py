"""The pictures of `--show-dir`, and the curves beside TensorBoard's."""

import cv2
import numpy as np
import pytest
import torch
from helpers import ROOT
from mmdet.structures import DetDataSample
from mmengine.structures import InstanceData

from mmecg.conversion.stored import StoredDataset
from mmecg.evaluation.training_log import read_curves
from mmecg.plugins.engine.configs import load_config, parse_overrides
from mmecg.plugins.engine.runner import ECGRunner
from mmecg.plugins.engine.visualizer import ECGVisualizer, with_local_backend

DATASET = ROOT / "tests/formats/dataset-3"


def test_the_tensorboard_option_keeps_the_local_curves(tmp_path):
    pytest.importorskip("tensorboard")
    options = ["visualizer.vis_backends.0.type=TensorboardVisBackend", "visualizer.name=both"]
    config = load_config(str(ROOT / "configs/_base_/runtime.py"), parse_overrides(options))
    runner = ECGRunner(torch.nn.Identity(), str(tmp_path), visualizer=config.visualizer, default_scope="mmdet")
    runner.visualizer.add_scalars({"loss": 0.5}, step=3)
    runner.visualizer.close()
    assert read_curves(list(tmp_path.glob("*/vis_data/scalars.json")))["loss"] == {3: 0.5}
    assert list(tmp_path.rglob("events.out.tfevents*"))
    assert with_local_backend(local := {"vis_backends": [{"type": "LocalVisBackend"}]}) == local


def test_a_test_images_boxes_are_drawn_at_their_times_and_any_other_image_as_it_is(tmp_path, monkeypatch):
    dataset = StoredDataset.open(DATASET)
    image = dataset.coco("train")["images"][-1]
    path, px_per_s = str(DATASET / image["file_name"]), dataset.spec.px_per_s
    boxes = torch.tensor([[1, 0.1, 1.125, 0.3], [2, 0.1, 2.125, 0.3]]) * px_per_s
    found = InstanceData(bboxes=boxes, labels=torch.tensor([2, 0]), scores=torch.tensor([0.9, 0.1]))
    visualizer, figures = ECGVisualizer(), []
    monkeypatch.setattr(visualizer, "add_figure", lambda name, figure, *options: figures.append(figure))
    for img_path in (path, "elsewhere.png"):
        sample = DetDataSample(pred_instances=found, metainfo={"img_path": img_path})
        visualizer.add_datasample("a", cv2.imread(path), sample, out_file=str(tmp_path / "a.png"))
    ((axes,),), start_s = [figure.axes for figure in figures], image["start_sample"] / image["fs_hz"]
    np.testing.assert_allclose([patch.get_bbox().intervalx - start_s for patch in axes.patches], [[1, 1.125]])
    assert [text.get_text() for text in axes.texts] == ["V 90"] and (tmp_path / "a.png").is_file()
