"""mAP at an IoU of 0.5."""

import contextlib
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from mmdet.evaluation import CocoMetric
from mmdet.registry import METRICS
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.waves import WAVE_CLASSES


@METRICS.register_module()
class ECGCocoMetric(CocoMetric):
    """CocoMetric's `bbox_mAP_50` and `bbox_mAP_75`, with each class's AP as `{class}_AP_50`. All run from 0 to 1.

    It takes the arguments of MMDetection's CocoMetric, and differs in three ways: no detections give zeros, an ignored
    beat excuses a detected beat of any class, and the eight other IoUs are not computed.

    Examples:
        >>> METRICS.build(dict(type="ECGCocoMetric")).prefix
        'coco'
    """

    def compute_metrics(self, results: Sequence[tuple[dict[str, Any], dict[str, Any]]]) -> dict[str, float]:
        classes = self.dataset_meta["classes"]
        beat_labels = [label for label, name in enumerate(classes) if name not in (*EPISODE_LABELS, *WAVE_CLASSES)]
        truth, found = [], []
        for image, (expected, predicted) in enumerate(results):
            for item in expected["anns"]:
                is_any_beat = item["ignore_flag"] and item["bbox_label"] in beat_labels
                for label in beat_labels if is_any_beat else [item["bbox_label"]]:
                    truth.append(self._entry(image, item["bbox"], label) | {"iscrowd": item["ignore_flag"]})
            for box, label, score in zip(*(predicted[key] for key in ("bboxes", "labels", "scores")), strict=True):
                found.append(self._entry(image, box, label) | {"score": float(score), "iscrowd": 0})
        with contextlib.redirect_stdout(io.StringIO()):
            evaluation = COCOeval(*(_index(boxes, len(results), len(classes)) for boxes in (truth, found)), "bbox")
            settings = evaluation.params
            settings.iouThrs, settings.maxDets = np.array([0.5, 0.75]), [1000]
            settings.areaRng, settings.areaRngLbl = settings.areaRng[:1], settings.areaRngLbl[:1]
            evaluation.evaluate()
            evaluation.accumulate()
        at_50, at_75 = evaluation.eval["precision"][..., 0, 0].mean(axis=1)  # -1 for a class with no beat
        figures = {f"{name}_AP_50": float(value) for name, value in zip(classes, at_50, strict=True) if value >= 0}
        means = [float(values[values >= 0].mean()) if figures else 0.0 for values in (at_50, at_75)]
        return {"bbox_mAP_50": means[0], "bbox_mAP_75": means[1], **figures}

    def _entry(self, image: int, box: Any, label: int) -> dict[str, Any]:
        x, y, width, height = self.xyxy2xywh(np.asarray(box))
        return {"image_id": image, "category_id": int(label), "bbox": [x, y, width, height], "area": width * height}


def _index(boxes: list[dict[str, Any]], images: int, classes: int) -> COCO:
    coco = COCO()
    coco.dataset = {
        "images": [{"id": index} for index in range(images)],
        "categories": [{"id": index} for index in range(classes)],
        "annotations": [{**box, "id": number} for number, box in enumerate(boxes, 1)],
    }
    coco.createIndex()
    return coco
