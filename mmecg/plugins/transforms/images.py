"""Augmentation of drawn images."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from mmcv.transforms import BaseTransform
from mmdet.registry import TRANSFORMS
from mmdet.structures.bbox import autocast_box_type

from mmecg.rendering.drawing import PAPER


@TRANSFORMS.register_module()
class ShiftResize(BaseTransform):
    """Kang et al.'s translating and resizing, within the image's frame. It never mirrors time.

    A beat that the frame then cuts becomes an ignore region.

    Needs and changes `img`, `gt_bboxes`, `gt_bboxes_labels` and `gt_ignore_flags`.

    Args:
        max_shift: As a share of the width and of the height: one number for both, or a pair.
        max_zoom: The factor is drawn between this and its inverse.
        prob: The chance of changing an image.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="ShiftResize", prob=0.5))
    """

    def __init__(self, max_shift: float | Sequence[float] = 0.08, max_zoom: float = 1.1, prob: float = 1.0) -> None:
        self.max_shift, self.max_zoom, self.prob = np.asarray(max_shift), max_zoom, prob

    @autocast_box_type()
    def transform(self, results: dict[str, Any]) -> dict[str, Any]:
        if np.random.random() >= self.prob:
            return results
        image, boxes = results["img"], results["gt_bboxes"]
        size = np.array(image.shape[1::-1])
        zoom = self.max_zoom ** np.random.uniform(-1, 1)
        shift = size * ((1 - zoom) / 2 + np.random.uniform(-self.max_shift, self.max_shift, 2))
        # OpenCV measures from pixel centres, and boxes from pixel corners.
        matrix = np.c_[np.eye(2) * zoom, shift + (zoom - 1) / 2]
        results["img"] = cv2.warpAffine(image, matrix, size.tolist(), borderValue=(PAPER,) * 3).reshape(image.shape)
        boxes.rescale_((zoom, zoom))
        boxes.translate_(shift.tolist())
        widths = boxes.widths.numpy().copy()
        boxes.clip_(image.shape[:2])
        shown = ((boxes.widths > 0) & (boxes.heights > 0)).numpy()
        is_cut, labels = boxes.widths.numpy() < widths - 0.5, results["gt_bboxes_labels"]
        labels = np.where(is_cut, labels.clip(min=0), labels)  # a cut beat keeps no partial label
        results["gt_ignore_flags"] = (results["gt_ignore_flags"] | is_cut)[shown]
        results["gt_bboxes"], results["gt_bboxes_labels"] = boxes[shown], labels[shown]
        return results
