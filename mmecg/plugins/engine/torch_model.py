"""Wrapping an MMDetection detector in the `Model` interface of inference."""

import copy
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from mmdet.structures import DetDataSample

from mmecg.inference.calibration import Calibration, constants_from
from mmecg.inference.holter.outputs import BeatWindow, StripScan
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.model_info import ModelInfo
from mmecg.plugins.models.holter import HolterRCNN
from mmecg.plugins.models.strip_net import StripNet
from mmecg.records.spans import Array
from mmecg.rendering.drawing import LEAD_CHANNELS, draw_leads
from mmecg.rendering.spec import RenderSpec

_USUAL_THRESHOLD = 0.5


def input_channels(detector: Any) -> int:
    """A stock backbone takes three copies of a grey image, unless it was built for one."""
    if (mean := getattr(detector.data_preprocessor, "mean", None)) is not None:
        return mean.numel()
    first = next(weight for weight in detector.backbone.parameters() if weight.dim() > 1)
    return 1 if isinstance(detector.backbone, StripNet) or first.shape[1] == 1 else LEAD_CHANNELS


def plain_sample(shape: tuple[int, ...]) -> DetDataSample:
    """For an image that was neither resized nor given a border."""
    sizes = {"img_shape": shape, "ori_shape": shape}
    return DetDataSample(metainfo=sizes | {"scale_factor": (1.0, 1.0), "border": (0, 0, 0, 0)})


class TorchModel:
    """`dataset_meta` is that of the data that `detector` was trained on."""

    def __init__(self, detector: Any, dataset_meta: Mapping[str, Any]) -> None:
        self.detector = detector
        self.info = ModelInfo(
            classes=tuple(dataset_meta["classes"]),
            spec=RenderSpec.from_dict(dataset_meta["mmecg"]["spec"]),
            layout=dataset_meta["mmecg"]["layout"],
            score_threshold=(detector.test_cfg or {}).get("beat_score_thr", _USUAL_THRESHOLD),
            any_width=isinstance(detector.backbone, StripNet) and hasattr(detector, "roi_head"),
            has_context=hasattr(detector, "context_head"),
            is_holter=isinstance(detector, HolterRCNN),
            reads_atria=isinstance(detector, HolterRCNN) and detector.reads_atria,
            reads_conduction=isinstance(detector, HolterRCNN) and detector.context_head.conduction,
            lacks_waves=isinstance(detector, HolterRCNN) and detector.wave_head.saw_no_wave(),
            lead_channels=bool(dataset_meta["mmecg"].get("lead_channels")),
            channel_leads=tuple(map(str, dataset_meta["mmecg"].get("channel_leads", ()))),
            calibration=constants_from(Calibration, (detector.test_cfg or {}).get("calibration", {})),
            rules=constants_from(RuleValues, (detector.test_cfg or {}).get("rules", {})),
            trained_on=tuple(map(str, dataset_meta["mmecg"].get("patients", ()))),
        )

    @torch.no_grad()
    def find(self, image: Array) -> tuple[Array, Array]:
        image = image[::-1] if self.info.lead_channels else image  # in the order in which OpenCV loads a file
        pixels = torch.from_numpy(np.ascontiguousarray(image)).expand(input_channels(self.detector), -1, -1)
        sample = plain_sample(image.shape[-2:])
        with self._room_for(math.ceil(image.shape[-1] / self.info.spec.width_px)):
            found = self.detector.test_step({"inputs": [pixels], "data_samples": [sample]})[0].pred_instances.cpu()
        if "class_scores" in found:
            return found.bboxes.numpy(), found.class_scores.numpy()
        class_scores = torch.eye(len(self.info.classes))[found.labels] * found.scores[:, None]
        return found.bboxes.numpy(), class_scores.numpy()

    @torch.no_grad()
    def relabel(self, waves: Array, features: Array, class_scores: Array) -> Array:
        device = self.detector.data_preprocessor.device
        inputs = (torch.as_tensor(array, device=device) for array in (waves, features, class_scores))
        return self.detector.context_head(*inputs).cpu().numpy()

    @torch.no_grad()
    def scan(self, strokes: Array) -> StripScan:
        detector, image = self.detector, draw_leads(strokes, self.info.spec.height_px)
        row = detector.extract_feat([torch.as_tensor(image, device=detector.data_preprocessor.device)])
        samples = [DetDataSample(metainfo={"img_shape": image.shape[1:]})]
        with self._room_for(math.ceil(image.shape[2] / self.info.spec.width_px)):
            found = detector.roi_head.predict(row, detector.rpn_head.predict(row, samples), samples)[0]
        rhythm, wave_maps = detector.rhythm_head.probabilities(row[0])[0], detector.wave_head(row[0])[0]
        return StripScan(*(part.cpu().numpy() for part in (found.bboxes, found.class_scores, rhythm, wave_maps)))

    @torch.no_grad()
    def judge(self, windows: BeatWindow) -> Array:
        device = self.detector.data_preprocessor.device
        return self.detector.context_head(*(torch.as_tensor(array, device=device) for array in windows)).cpu().numpy()

    @contextmanager
    def _room_for(self, widths: int) -> Iterator[None]:
        """Allow as many more proposals and detections as the strip is wider than those in training."""
        heads = [self.detector.rpn_head, self.detector.roi_head] if widths > 1 else []
        usual = [head.test_cfg for head in heads]
        for head in heads:
            head.test_cfg = copy.copy(head.test_cfg)
            head.test_cfg.update(
                {key: head.test_cfg[key] * widths for key in ("nms_pre", "max_per_img") if key in head.test_cfg}
            )
        try:
            yield
        finally:
            for head, config in zip(heads, usual, strict=True):
                head.test_cfg = config
