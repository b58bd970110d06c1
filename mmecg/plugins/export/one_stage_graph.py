"""One-stage inference for ONNX.

A head's own decoding can be traced once no size in it depends on the image. So it runs with no score threshold and no
NMS, and those two follow here. A detector of the DETR family has neither.
"""

import copy
from typing import Any
from unittest import mock

import numpy as np
import onnxruntime
import torch
from torch import Tensor, nn

from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.onnx_model import blank_inputs
from mmecg.plugins.engine.torch_model import TorchModel, plain_sample
from mmecg.plugins.export.graph import grouped_nms, preprocessed, where
from mmecg.rendering.drawing import View, draw
from mmecg.rendering.trace import prepare_trace

_KEEP_ALL = {"score_thr": -1.0, "conf_thr": -1.0, "min_bbox_size": -1, "nms": None, "max_per_img": 2**31}


def _constant_linspace(start: float, end: float, steps: int, **options: Any) -> Tensor:
    """The exported one divides by zero for a single step, as on a feature map that is one cell high."""
    return torch.tensor(np.linspace(float(start), float(end), int(steps)).tolist(), **options)


class OneStageGraph(nn.Module):
    def __init__(self, model: TorchModel) -> None:
        super().__init__()
        self.detector, self.info = copy.deepcopy(model.detector), model.info
        head = self.detector.bbox_head
        self.config: Any = copy.deepcopy(head.test_cfg)
        if "nms" in self.config:
            head.test_cfg.update(_KEEP_ALL)

    def forward(self, image: Tensor) -> tuple[Tensor, Tensor]:
        pixels = preprocessed(image, self.detector, self.info)
        shape = self.info.spec.height_px, self.info.spec.width_px
        padded = tuple(map(int, pixels.shape[2:]))
        sample = plain_sample(shape)
        sample.set_metainfo({"batch_input_shape": padded, "pad_shape": padded})
        # MMDetection's own branches for ONNX import a module that it no longer has.
        not_exporting = mock.patch.object(torch.onnx, "is_in_onnx_export", return_value=False)
        with not_exporting, mock.patch.object(torch, "linspace", _constant_linspace):
            found = self.detector.predict(pixels, [sample], rescale=False)[0].pred_instances
        boxes, scores, labels = found.bboxes, found.scores, found.labels
        if "nms" in (config := self.config):
            is_kept = scores > config.get("score_thr", 0)
            if (smallest := config.get("min_bbox_size", -1)) >= 0:
                is_kept = is_kept & (boxes[:, 2] - boxes[:, 0] > smallest) & (boxes[:, 3] - boxes[:, 1] > smallest)
            kept = where(is_kept)
            groups = labels[kept].float() * float(not config.nms.get("class_agnostic", False))
            kept = kept[grouped_nms(boxes[kept], scores[kept], groups, config.nms.iou_threshold)]
            kept = kept[: config.get("max_per_img")]
            boxes, scores, labels = boxes[kept], scores[kept], labels[kept]
        return boxes, torch.eye(len(self.info.classes))[labels] * scores[:, None]


def scores_alike(model: TorchModel, exported: bytes) -> bool:
    """A trace keeps the branches that its blank image took, so the best score is compared on two other images.

    The one with beats tests a trained model, and the noise one that finds no beat yet.
    """
    spec, blank = model.info.spec, blank_inputs(model.info)["image"]
    record = synthetic_patient(0, spec.window_s + 4)[0]
    beats = np.minimum(blank, draw(prepare_trace(record.signal, record.fs_hz, spec).values, View(spec, 0)))
    session, lowest = onnxruntime.InferenceSession(exported), model.detector.bbox_head.test_cfg.get("score_thr", 0)
    for image in (beats, np.random.default_rng(0).integers(256, size=blank.shape, dtype=np.uint8)):
        own, traced = model.find(image)[1], session.run(None, {"image": image})[1]
        if not np.isclose(own.max(initial=lowest), traced.max(initial=lowest), rtol=1e-3):
            return False
    return True
