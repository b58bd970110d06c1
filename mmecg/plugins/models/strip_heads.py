"""MMDetection's RPN, RoI extractor and box head, fitted to one row of features."""

from typing import Any

import torch
from mmcv.ops import nms
from mmdet.models import RPNHead, Shared2FCBBoxHead, SingleRoIExtractor
from mmdet.registry import MODELS
from mmengine.structures import InstanceData
from torch import Tensor, nn


class _NeverCopied:
    """RPNHead copies its config deeply for each image, only to read it. That cost as much as its NMS."""

    def __init__(self, config: Any) -> None:
        self.config = config

    def __deepcopy__(self, memo: Any) -> Any:
        return self.config


@MODELS.register_module()
class StripRPNHead(RPNHead):
    """An RPN with a 1x3 convolution that drops proposals under its config's `score_thr`, if it has one.

    It takes the arguments of MMDetection's RPNHead.

    Examples:
        >>> head = MODELS.build(dict(type="StripRPNHead", in_channels=64, feat_channels=32))
    """

    def _init_layers(self) -> None:
        super()._init_layers()
        self.rpn_conv = nn.Conv2d(self.in_channels, self.feat_channels, (1, 3), padding=(0, 1))

    def forward_single(self, x: Tensor) -> tuple[Tensor, ...]:
        # Anchors take the outputs' type, and half precision cannot count the pixels of a strip.
        return tuple(output.float() for output in super().forward_single(x))

    def _predict_by_feat_single(self, *arguments: Any, cfg: Any, **options: Any) -> InstanceData:
        return super()._predict_by_feat_single(*arguments, cfg=_NeverCopied(cfg or self.test_cfg), **options)

    def _bbox_post_process(self, results: InstanceData, cfg: Any, **options: Any) -> InstanceData:
        if "score_thr" in cfg:
            results = results[results.scores > cfg.score_thr]
        return super()._bbox_post_process(results, cfg, **options)


@MODELS.register_module()
class StripRoIExtractor(SingleRoIExtractor):
    """RoIAlign over a proposal and its surroundings, plus three channels that give its size.

    The feature map has no height, so the head could not otherwise know which box it is correcting.

    Args:
        margin_px: The pixels that are added on each side.
        **options: Those of MMDetection's SingleRoIExtractor.

    Examples:
        >>> config = Config.fromfile("configs/holter_ecg.py")
        >>> MODELS.build(config.model.roi_head.bbox_roi_extractor).margin_px
        16
    """

    def __init__(self, margin_px: float = 16, **options: Any) -> None:
        super().__init__(**options)
        self.margin_px = margin_px

    def windows(self, rois: Tensor) -> Tensor:
        stride = self.featmap_strides[0]
        return rois * rois.new_tensor([1, 1, 0, 1, 0]) + rois.new_tensor(
            [0, -self.margin_px, 0, self.margin_px, stride]
        )

    def with_geometry(self, pooled: Tensor, rois: Tensor) -> Tensor:
        geometry = torch.stack([rois[:, 2] / 8 - 4, rois[:, 4] / 8 - 4, (rois[:, 3] - rois[:, 1]) / 4 - 3], dim=1)
        return torch.cat([pooled, geometry[:, :, None, None].to(pooled.dtype) + torch.zeros_like(pooled[:, :3])], dim=1)

    def forward(self, feats: tuple[Tensor], rois: Tensor, roi_scale_factor: float | None = None) -> Tensor:
        return self.with_geometry(super().forward((feats[0].float(),), self.windows(rois)), rois)


@MODELS.register_module()
class BeatBBoxHead(Shared2FCBBoxHead):
    """A box head whose one softmax is read so that a beat of doubtful class is never lost.

    A detection's `scores` is the sum over all classes, which is the chance of a beat. Its `class_scores` share that out
    among the classes.

    Args:
        **options: Those of MMDetection's Shared2FCBBoxHead. One box serves all classes.

    Examples:
        >>> head = MODELS.build(dict(type="BeatBBoxHead", in_channels=67, roi_feat_size=(1, 5), num_classes=5))
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**{**options, "reg_class_agnostic": True})

    def loss(self, cls_score: Tensor, *arguments: Any, **options: Any) -> dict[str, Tensor]:
        """With no proposal outside the ignore regions, the stock head gives its classifier no loss and no gradient."""
        nothing = {} if len(cls_score) else {"loss_cls": cls_score.sum(), "acc": cls_score.new_zeros(1)}
        return nothing | super().loss(cls_score, *arguments, **options)

    def _predict_by_feat_single(
        self, roi: Tensor, cls_score: Tensor, bbox_pred: Tensor, img_meta: Any, rescale: bool, rcnn_test_cfg: Any
    ) -> InstanceData:
        boxes, class_scores = roi.new_zeros(0, 4), roi.new_zeros(0, self.num_classes)
        if len(roi):
            raw = super()._predict_by_feat_single(roi, cls_score.float(), bbox_pred.float(), img_meta, rescale, None)
            boxes, class_scores = raw.bboxes, raw.scores[:, :-1]
        scores = class_scores.sum(dim=1)
        _, kept = nms(boxes, scores, rcnn_test_cfg.nms.iou_threshold)
        kept = kept[scores[kept] > rcnn_test_cfg.score_thr][: rcnn_test_cfg.max_per_img]
        class_scores = class_scores[kept]
        return InstanceData(
            bboxes=boxes[kept], scores=scores[kept], labels=class_scores.argmax(dim=1), class_scores=class_scores
        )
