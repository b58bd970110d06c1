"""Training a stock detector on partial labels. The scores of all types that a beat may have are pooled."""

from collections.abc import Sequence
from functools import partial
from inspect import signature
from logging import WARNING
from typing import Any

import torch
from mmdet.models import BaseDetector, BBoxHead, CascadeRoIHead, StandardRoIHead
from mmdet.structures.bbox import get_box_tensor
from mmengine.logging import print_log
from mmengine.structures import InstanceData
from torch import Tensor

from mmecg.plugins.datasets.partial_boxes import flipped
from mmecg.records.partial_labels import types_of

Types = dict[int, list[int]]  # by a partial label; the first type, the commonest, stands for them all
_NEVER = -30.0  # a logit that causes no loss


def _promoted(counted: InstanceData, ignored: InstanceData | None) -> tuple[InstanceData, InstanceData | None]:
    """The beats with partial labels move from the ignore regions to the boxes that must be found."""
    if ignored is None or "labels" not in ignored or not (is_partial := ignored.labels < 0).any():
        return counted, ignored
    return InstanceData.cat([counted, ignored[is_partial]]), ignored[~is_partial]


def _pooled(logits: Tensor, labels: Tensor, types: Types, is_softmax: bool, never: float = _NEVER) -> Tensor:
    """`logits` has the classes last, and `labels` its other axes."""
    for label, members in types.items():
        own = logits[..., members]
        merged = logits.clone()
        merged[..., members] = never
        merged[..., members[0]] = (own.logsumexp(dim=-1) if is_softmax else own.amax(dim=-1)).to(logits.dtype)
        logits = torch.where((labels == label)[..., None], merged, logits)
    return logits


def _as_first_types(labels: Tensor, types: Types) -> Tensor:
    for label, members in types.items():
        labels = labels.masked_fill(labels == label, members[0])
    return labels


def _two_stage_loss(detector: Any, inputs: Any, samples: Sequence[Any]) -> Any:
    for sample in samples:
        if "ignored_instances" in sample:
            sample.gt_instances, sample.ignored_instances = _promoted(sample.gt_instances, sample.ignored_instances)
    return type(detector).loss(detector, inputs, samples)


def _box_head_loss(head: BBoxHead, types: Types, *arguments: Any, **options: Any) -> Any:
    given = signature(BBoxHead.loss_and_target).bind(head, *arguments, **options).arguments
    labels = []
    for sampled in given["sampling_results"]:  # its positive proposals come first
        labels += [sampled.pos_gt_labels, sampled.pos_gt_labels.new_zeros(len(sampled.neg_inds))]
        sampled.pos_gt_labels = _as_first_types(sampled.pos_gt_labels, types)
    given["cls_score"] = _pooled(given["cls_score"], torch.cat(labels), types, is_softmax=True)
    return BBoxHead.loss_and_target(**given)


def _nearest_labels(boxes: InstanceData, columns_px: Tensor) -> Tensor:
    """Beats never lie above each other, so each column of a feature map belongs to the nearest one."""
    if not len(boxes):
        return columns_px.new_zeros(len(columns_px), dtype=torch.long)
    centres = get_box_tensor(boxes.bboxes)[:, ::2].mean(dim=1)
    return boxes.labels[(columns_px[:, None] - centres).abs().argmin(dim=1)]


def _covered(boxes: InstanceData | None, columns_px: Tensor, beat_classes: int) -> Tensor:
    if boxes is None:
        return torch.zeros_like(columns_px, dtype=torch.bool)
    left, right = get_box_tensor(boxes.bboxes)[boxes.labels < beat_classes][:, ::2].T
    return ((columns_px[:, None] >= left) & (columns_px[:, None] <= right)).any(dim=1)


def _dense_head_loss(head: Any, types: Types, beat_classes: int, *arguments: Any, **options: Any) -> Any:
    loss = partial(type(head).loss_by_feat, head)
    given = signature(loss).bind(*arguments, **options).arguments
    counted = given["batch_gt_instances"]
    pairs = list(map(_promoted, counted, given.get("batch_gt_instances_ignore") or [None] * len(counted)))
    if not any((boxes.labels < 0).any() or len(ignored or ()) for boxes, ignored in pairs):
        return loss(**given)
    beats = [boxes[boxes.labels < beat_classes] for boxes, _ in pairs]
    width_px, maps = given["batch_img_metas"][0]["batch_input_shape"][1], []
    never = 0.0 if getattr(head.loss_cls, "activated", False) else _NEVER  # such a loss takes probabilities
    for scores in given["cls_scores"]:
        columns_px = (torch.arange(scores.shape[-1], device=scores.device) + 0.5) * width_px / scores.shape[-1]
        labels = torch.stack([_nearest_labels(boxes, columns_px) for boxes in beats])[:, None, None]
        by_anchor = scores.unflatten(1, (-1, head.num_classes)).movedim(2, -1)
        # Most assigners take an ignore region for background.
        spared = [
            _covered(ignored, columns_px, beat_classes) & ~_covered(boxes, columns_px, beat_classes)
            for boxes, ignored in pairs
        ]
        is_beat = torch.arange(head.num_classes, device=scores.device) < beat_classes
        by_anchor = by_anchor.masked_fill(torch.stack(spared)[:, None, None, :, None] & is_beat, never)
        maps.append(_pooled(by_anchor, labels, types, is_softmax=False, never=never).movedim(-1, 2).flatten(1, 2))
    given["batch_gt_instances"] = [
        InstanceData(bboxes=boxes.bboxes, labels=_as_first_types(boxes.labels, types)) for boxes, _ in pairs
    ]
    return loss(**given | {"cls_scores": maps, "batch_gt_instances_ignore": [ignored for _, ignored in pairs]})


def _warning_loss(detector: Any, inputs: Any, samples: Sequence[Any]) -> Any:
    if any("ignored_instances" in sample and (sample.ignored_instances.labels < 0).any() for sample in samples):
        message = (
            f"{type(detector).__name__} cannot learn from partial labels. These beats are ignore regions, which some "
            "heads take for background. Convert with `--labels aami` to train on them."
        )
        print_log(message, "current", WARNING)
        del detector.loss  # once is enough
    return type(detector).loss(detector, inputs, samples)


def _softmax_box_heads(detector: Any) -> list[BBoxHead]:
    roi_head = getattr(detector, "roi_head", None)
    if roi_head is None or type(roi_head) not in (StandardRoIHead, CascadeRoIHead) or "OHEM" in str(roi_head.train_cfg):
        return []
    heads = [module for module in roi_head.modules() if isinstance(module, BBoxHead)]
    is_stock = all(type(head).loss_and_target is BBoxHead.loss_and_target for head in heads)
    return heads if is_stock and not any(getattr(head.loss_cls, "use_sigmoid", True) for head in heads) else []


def _has_sigmoid_maps(head: Any) -> bool:
    takes_maps = hasattr(head, "loss_by_feat") and "cls_scores" in signature(head.loss_by_feat).parameters
    return takes_maps and getattr(head, "cls_out_channels", None) == head.num_classes


def learn_from_partial_labels(model: torch.nn.Module, classes: Sequence[str]) -> None:
    """It also keeps a dense head from learning an ignored beat as background."""
    divided = {letter: members for letter in "NSV" if len(members := types_of(letter, classes)) > 1}
    types = {flipped(classes.index(letter)): members for letter, members in divided.items()}
    beat_classes = sum(len(name) == 1 for name in classes)  # episodes and waves have longer names, and come last
    for detector in model.modules() if beat_classes else ():
        if not isinstance(detector, BaseDetector) or hasattr(detector, "student"):
            continue
        if heads := _softmax_box_heads(detector):
            detector.loss = partial(_two_stage_loss, detector)
            for head in heads:
                head.loss_and_target = partial(_box_head_loss, head, types)
        elif hasattr(detector, "bbox_head") and _has_sigmoid_maps(detector.bbox_head):
            detector.bbox_head.loss_by_feat = partial(_dense_head_loss, detector.bbox_head, types, beat_classes)
        else:
            detector.loss = partial(_warning_loss, detector)
