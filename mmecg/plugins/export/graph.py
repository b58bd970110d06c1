"""Two-stage inference, written with operations that can be exported to ONNX.

MMDetection's own post-processing branches on its data, so it cannot be traced. The layers are the
detector's own; only the selection of boxes between them is restated here.
"""

import math
from typing import Any

import torch
from mmcv.ops import RoIAlign
from mmdet.models import BaseRoIExtractor, BBoxHead, CascadeRoIHead, RPNHead, SingleRoIExtractor, StandardRoIHead
from mmdet.models.task_modules import DeltaXYWHBBoxCoder
from torch import Tensor, nn
from torch.nn import functional
from torchvision.ops import nms, roi_align

from mmecg.inference.model_info import ModelInfo
from mmecg.plugins.engine.torch_model import TorchModel, input_channels
from mmecg.plugins.models.lead_join import LeadsOfOne
from mmecg.plugins.models.strip_heads import BeatBBoxHead, StripRoIExtractor

_MAX_LOG_RATIO = abs(math.log(16 / 1000))  # DeltaXYWHBBoxCoder's limit
_RESTATED = ("predict", "predict_bbox", "_bbox_forward", "predict_by_feat", "_predict_by_feat_single", "decode")
_APART_PX = 8192.0  # moves groups of boxes down, so that NMS does not compare them


def _decode(coder: Any, priors: Tensor, deltas: Tensor, size: Tensor) -> Tensor:
    deltas = deltas * torch.tensor(coder.stds).float() + torch.tensor(coder.means).float()
    extent = priors[..., 2:] - priors[..., :2]
    centre = priors[..., :2] + extent * (0.5 + deltas[..., :2])
    half = extent * deltas[..., 2:].clamp(-_MAX_LOG_RATIO, _MAX_LOG_RATIO).exp() / 2
    return torch.minimum(torch.cat([centre - half, centre + half], dim=-1).relu(), size)


def _box_limits(image: Tensor) -> Tensor:
    shape = torch._shape_as_tensor(image).float()
    return torch.stack([shape[-1], shape[-2], shape[-1], shape[-2]])


def where(mask: Tensor) -> Tensor:
    return mask.nonzero()[:, 0]


def grouped_nms(boxes: Tensor, scores: Tensor, groups: Tensor, iou: float) -> Tensor:
    return nms(boxes + groups[:, None] * torch.tensor([0, _APART_PX, 0, _APART_PX]), scores, iou)


def _along_row(row: Tensor, rois: Tensor, layer: Any) -> Tensor:
    """RoIAlign with one point a bin, on (1, channels, 1, width). ONNX Runtime's own takes several times as long."""
    columns, width, bins = row.flatten(1, 2)[0].T, torch._shape_as_tensor(row)[-1].float(), layer.output_size[1]
    shares = (torch.arange(bins) + 0.5) / bins
    x = (rois[:, 1:2] + (rois[:, 3:4] - rois[:, 1:2]) * shares) * layer.spatial_scale - 0.5
    is_inside, x = ((x >= -1) & (x <= width)).float(), torch.minimum(x.relu(), width - 1)
    left = x.floor()
    before, after = (
        functional.embedding(index.long(), columns) for index in (left, torch.minimum(left + 1, width - 1))
    )
    return ((before + (after - before) * (x - left)[:, :, None]) * is_inside[:, :, None]).transpose(1, 2)[:, :, None]


def preprocessed(image: Tensor, detector: Any, info: ModelInfo) -> Tensor:
    settings, spec = detector.data_preprocessor, info.spec
    pixels = image.float()[None] if info.lead_channels else image.float()[None, None]
    if info.lead_channels and not settings._channel_conversion:
        pixels = pixels.flip(1)  # it was trained in the order in which OpenCV loads a file
    if hasattr(settings, "mean"):
        pixels = (pixels - settings.mean) / settings.std
    elif not info.lead_channels:
        pixels = torch.cat([pixels] * input_channels(detector), dim=1)
    if info.any_width:
        return pixels
    right, bottom = (-side % settings.pad_size_divisor for side in (spec.width_px, spec.height_px))
    return functional.pad(pixels, (0, right, 0, bottom), value=settings.pad_value)


def unrestated_part(detector: Any) -> str | None:
    """The first part of a two-stage detector that selects or pools boxes in another way than `TwoStageGraph`."""
    usual = (RPNHead, StandardRoIHead, CascadeRoIHead, SingleRoIExtractor, BBoxHead, DeltaXYWHBBoxCoder, RoIAlign)
    roi_head = detector.roi_head
    if roi_head.with_shared_head:
        return type(roi_head.shared_head).__name__
    heads = [part for part in roi_head.modules() if part is roi_head.bbox_head or isinstance(part, BBoxHead)]
    heads = [head for head in heads if not isinstance(head, nn.ModuleList)]
    extractors = [part for part in roi_head.modules() if isinstance(part, BaseRoIExtractor)]
    parts = [detector.rpn_head, roi_head, *heads, *extractors, *(extractor.roi_layers[0] for extractor in extractors)]
    parts += [getattr(head, "bbox_coder", head) for head in (detector.rpn_head, *heads)]
    parts += [head.loss_cls for head in heads if getattr(head, "custom_cls_channels", False)]
    for kind in map(type, parts):
        is_usual = any(
            issubclass(kind, base) and all(getattr(kind, name, 0) is getattr(base, name, 0) for name in _RESTATED)
            for base in usual
        )
        if not is_usual and not kind.__module__.startswith("mmecg."):
            return kind.__name__
    return None


class TwoStageGraph(nn.Module):
    def __init__(self, model: TorchModel) -> None:
        super().__init__()
        self.detector, self.info = model.detector, model.info

    def forward(self, image: Tensor) -> tuple[Tensor, ...]:
        size = _box_limits(image)
        features = self.detector.extract_feat(preprocessed(image, self.detector, self.info))
        return self._classify(features, self._propose(features, size), size)

    def _limit(self, config: Any) -> int | None:
        """A wide strip holds any number of beats."""
        return None if self.info.any_width else config.max_per_img

    def _propose(self, features: tuple[Tensor, ...], size: Tensor) -> Tensor:
        head, config = self.detector.rpn_head, self.detector.test_cfg.rpn
        levels = []
        for level, (logits, deltas) in enumerate(zip(*head(features), strict=True)):
            anchors = head.prior_generator.single_level_grid_priors(logits.shape[2:], level, device="cpu")
            scores = logits.permute(0, 2, 3, 1).reshape(-1).sigmoid()
            if self.info.any_width:
                kept = where(scores > config.get("score_thr", 0))
            else:
                kept = scores.topk(min(config.nms_pre, int(scores.shape[0]))).indices
            boxes = _decode(head.bbox_coder, anchors[kept], deltas.permute(0, 2, 3, 1).reshape(-1, 4)[kept], size)
            levels.append((boxes, scores[kept], torch.full_like(scores[kept], level)))
        boxes, scores, groups = (torch.cat(part) for part in zip(*levels, strict=True))
        kept = where(
            (boxes[:, 2] - boxes[:, 0] > config.min_bbox_size) & (boxes[:, 3] - boxes[:, 1] > config.min_bbox_size)
        )
        boxes = boxes[kept]
        return boxes[grouped_nms(boxes, scores[kept], groups[kept], config.nms.iou_threshold)[: self._limit(config)]]

    def _pool(self, extractor: Any, features: tuple[Tensor, ...], boxes: Tensor) -> Tensor:
        def align(level: int, rois: Tensor) -> Tensor:
            layer = extractor.roi_layers[level]
            return roi_align(
                features[level], rois, layer.output_size, layer.spatial_scale, layer.sampling_ratio, layer.aligned
            )

        rois = torch.cat([torch.zeros_like(boxes[:, :1]), boxes], dim=1)
        if isinstance(extractor, StripRoIExtractor):
            layer, windows = extractor.roi_layers[0], extractor.windows(rois)
            is_one_point = layer.sampling_ratio == 1 and layer.aligned and layer.output_size[0] == 1
            pooled = _along_row(features[0], windows, layer) if is_one_point else align(0, windows)
            return extractor.with_geometry(pooled, rois)
        levels = extractor.map_roi_levels(rois, extractor.num_inputs)
        members = [where(levels == level) for level in range(extractor.num_inputs)]
        pooled = torch.cat([align(level, rois[in_level]) for level, in_level in enumerate(members)])
        return pooled[torch.cat(members).sort().indices]

    def _classify(self, features: tuple[Tensor, ...], boxes: Tensor, size: Tensor) -> tuple[Tensor, Tensor]:
        roi_head, config = self.detector.roi_head, self.detector.test_cfg.rcnn
        stages = [(roi_head.bbox_roi_extractor, roi_head.bbox_head)]
        if isinstance(roi_head.bbox_head, nn.ModuleList):
            stages = list(zip(roi_head.bbox_roi_extractor, roi_head.bbox_head, strict=True))
        class_count = len(self.info.classes)
        stage_logits = []
        for extractor, head in stages:
            logits, deltas = head(self._pool(extractor, features, boxes))
            stage_logits.append(logits)
            per_class = _decode(head.bbox_coder, boxes[:, None], torch.stack(deltas.split(4, dim=1), dim=1), size)
            if head.reg_class_agnostic:
                boxes = per_class[:, 0]
            else:
                boxes = (per_class * torch.eye(class_count)[logits[:, :-1].argmax(dim=1)][:, :, None]).sum(dim=1)
        class_scores = (sum(stage_logits[1:], stage_logits[0]) / len(stages)).softmax(dim=1)[:, :-1]
        if isinstance(head, BeatBBoxHead):
            kept = where(class_scores.sum(dim=1) > config.score_thr)
            boxes, class_scores = boxes[kept], class_scores[kept]
            groups = torch.zeros_like(boxes[:, 0])
        else:  # one candidate for each class of each box
            rois, labels = (class_scores > config.score_thr).nonzero().unbind(dim=1)
            boxes = boxes[rois] if head.reg_class_agnostic else per_class.flatten(0, 1)[rois * class_count + labels]
            class_scores = class_scores[rois] * torch.eye(class_count)[labels]
            groups = labels.float() * float(not config.nms.get("class_agnostic", False))
        kept = grouped_nms(boxes, class_scores.sum(dim=1), groups, config.nms.iou_threshold)[: self._limit(config)]
        return boxes[kept], class_scores[kept]


class HolterGraph(TwoStageGraph):
    def forward(self, strokes: Tensor, *window: Tensor) -> tuple[Tensor, ...]:
        detector, backbone = self.detector, self.detector.backbone
        size = _box_limits(strokes) * torch.tensor([1, 0, 1, 0]) + torch.tensor([0, 1, 0, 1]) * self.info.spec.height_px
        row = (backbone.joined_features(backbone.stroke_moments(strokes), LeadsOfOne()),)
        rhythm, wave_maps = detector.rhythm_head.probabilities(row[0])[0], detector.wave_head(row[0])[0]
        return (*self._classify(row, self._propose(row, size), size), rhythm, wave_maps, detector.context_head(*window))
