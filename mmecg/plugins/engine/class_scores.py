"""Keeping every class's score of a stock detector's boxes. After NMS, MMDetection has only the winning class's."""

import copy
from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

import torch
from mmdet.models import BBoxHead, PAAHead
from mmdet.models.dense_heads.base_dense_head import BaseDenseHead
from mmdet.structures.bbox import bbox_overlaps
from mmengine.structures import InstanceData

SCORES_FIELD = "scores_by_class"
_MAX_CANDIDATES = 20_000  # for each level of a dense head
_SAME_BOX_IOU = 0.5


def scores_by_class(found: InstanceData, candidates: InstanceData, class_count: int) -> torch.Tensor:
    """(detections, classes): for each class, the score of its candidate that overlaps the detection the most."""
    scores = found.scores.new_zeros(len(found), class_count)
    for label in candidates.labels.unique().tolist() if len(found) else ():
        alike = candidates[candidates.labels == label]
        overlap, nearest = bbox_overlaps(found.bboxes.float(), alike.bboxes.float()).max(dim=1)
        scores[:, label] = alike.scores[nearest] * (overlap >= _SAME_BOX_IOU)
    scores[torch.arange(len(found)), found.labels] = found.scores
    return scores


def _of_box_head(head: BBoxHead, predict: Callable[..., Any], given: dict[str, Any]) -> list[InstanceData]:
    candidates, count = [], head.num_classes
    for raw in predict(**given | {"rcnn_test_cfg": None}):  # one row for each proposal, with no NMS
        boxes = raw.bboxes.unflatten(1, (-1, 4)).expand(-1, count, -1).flatten(0, 1) if len(raw) else raw.bboxes
        labels = torch.arange(count, device=boxes.device).repeat(len(raw))
        candidates.append(InstanceData(bboxes=boxes, scores=raw.scores[:, :count].flatten(), labels=labels))
    return candidates


def _of_dense_head(head: BaseDenseHead, predict: Callable[..., Any], given: dict[str, Any]) -> list[InstanceData]:
    config = copy.deepcopy(given.get("cfg") or head.test_cfg)
    config.update(score_thr=0.0, nms_pre=_MAX_CANDIDATES)
    return predict(**given | {"cfg": config, "with_nms": False})


def _predict_with_scores(head: Any, candidates_of: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    predict = partial(type(head).predict_by_feat, head)
    given = dict(signature(predict).bind(*arguments, **options).arguments)
    results = predict(**given)
    if all("labels" in found for found in results):  # test-time augmentation asks for raw scores
        for found, candidates in zip(results, candidates_of(head, predict, given), strict=True):
            found.set_field(scores_by_class(found, candidates, head.num_classes), SCORES_FIELD)
    return results


def keep_class_scores(detector: torch.nn.Module) -> None:
    """A head that uses no NMS, as in DETR, already reports a box once for each likely class.

    PAA's head cannot run without its NMS, so it keeps only the winning class.
    """
    for name, head in detector.named_modules():
        if isinstance(head, BBoxHead) and type(head)._predict_by_feat_single is BBoxHead._predict_by_feat_single:
            head.predict_by_feat = partial(_predict_with_scores, head, _of_box_head)
        elif (
            isinstance(head, BaseDenseHead) and name.rpartition(".")[2] == "bbox_head" and not isinstance(head, PAAHead)
        ):
            parameters = signature(type(head).predict_by_feat).parameters
            if {"cfg", "with_nms"} <= parameters.keys() and not {"args", "kwargs"} & parameters.keys():
                head.predict_by_feat = partial(_predict_with_scores, head, _of_dense_head)
