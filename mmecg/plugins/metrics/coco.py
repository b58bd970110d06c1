"""mAP at an IoU of 0.5."""

import contextlib
import io
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from mmdet.evaluation import CocoMetric
from mmdet.registry import METRICS
from mmengine.logging import MMLogger
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from mmecg.evaluation.box_matches import FALSE, HIT, IGNORED, IOUS, BoxMatches
from mmecg.evaluation.source_names import distinct_names, with_source
from mmecg.plugins.metrics.image_origin import ImageOrigins
from mmecg.plugins.metrics.scored_classes import ScoredClasses
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.waves import WAVE_CLASSES


@METRICS.register_module()
class ECGCocoMetric(CocoMetric):
    """CocoMetric's `bbox_mAP_50` and `bbox_mAP_75`, with each class's AP as `{class}_AP_50`. All run from 0 to 1.

    Each class also has the columns of MMDetection's VOC table, at an IoU of 0.5: the number of reference boxes as
    `{class}_gts`, that of detections as `{class}_dets`, and the share that is found as `{class}_recall_50`.

    It takes the arguments of MMDetection's CocoMetric, and differs in three ways: no detections give zeros, an ignored
    beat excuses a detected beat of any class, and the eight other IoUs are not computed. Partial labels are scored as
    in ECGBeatMetric.

    Examples:
        >>> METRICS.build(dict(type="ECGCocoMetric")).prefix
        'coco'
    """

    @cached_property
    def _origins(self) -> ImageOrigins:
        return ImageOrigins()

    def process(self, data_batch: Any, data_samples: Sequence[dict[str, Any]]) -> None:
        for sample in data_samples:
            super().process(data_batch, [sample])
            image = self._origins.of(sample.get("img_path"))
            self.results[-1][0].update({key: with_source(image["source"], image[key]) for key in ("record", "patient")})

    def compute_metrics(self, results: Sequence[tuple[dict[str, Any], dict[str, Any]]]) -> dict[str, float]:
        boxes = [item for expected, _ in results for item in expected["anns"]]
        labels = [item["bbox_label"] for item in boxes if item["bbox_label"] < 0 or not item["ignore_flag"]]
        scored = ScoredClasses.of(self.dataset_meta["classes"], np.array(labels, dtype=np.int64))
        classes = scored.names
        beat_labels = [label for label, name in enumerate(classes) if name not in (*EPISODE_LABELS, *WAVE_CLASSES)]
        truth, found = [], []
        for image, (expected, predicted) in enumerate(results):
            for item in expected["anns"]:
                given = np.array(item["bbox_label"])
                own, is_ignored = (
                    int(scored.of_labels(given)),
                    not scored.counts(given) if given < 0 else item["ignore_flag"],
                )
                for label in beat_labels if is_ignored and own in beat_labels else [own]:
                    truth.append(self._entry(image, item["bbox"], label) | {"iscrowd": int(is_ignored)})
            for box, label, score in zip(*(predicted[key] for key in ("bboxes", "labels", "scores")), strict=True):
                found.append(self._entry(image, box, scored.index[label]) | {"score": float(score), "iscrowd": 0})
        with contextlib.redirect_stdout(io.StringIO()):
            evaluation = COCOeval(*(_index(boxes, len(results), len(classes)) for boxes in (truth, found)), "bbox")
            settings = evaluation.params
            settings.iouThrs, settings.maxDets = np.array(IOUS) / 100, [1000]
            settings.areaRng, settings.areaRngLbl = settings.areaRng[:1], settings.areaRngLbl[:1]
            evaluation.evaluate()
            evaluation.accumulate()
        matches = _matches(evaluation, [expected for expected, _ in results], classes)
        if log_file := MMLogger.get_current_instance().log_file:
            matches.save(Path(log_file).parent)
        at_50, at_75 = evaluation.eval["precision"][..., 0, 0].mean(axis=1)  # -1 for a class with no beat
        figures = {f"{name}_AP_50": float(value) for name, value in zip(classes, at_50, strict=True) if value >= 0}
        means = [float(values[values >= 0].mean()) if figures else 0.0 for values in (at_50, at_75)]
        return {"bbox_mAP_50": means[0], "bbox_mAP_75": means[1], **figures, **matches.counts_by_class()}

    def _entry(self, image: int, box: Any, label: int) -> dict[str, Any]:
        x, y, width, height = self.xyxy2xywh(np.asarray(box))
        return {"image_id": image, "category_id": int(label), "bbox": [x, y, width, height], "area": width * height}


def _matches(evaluation: COCOeval, images: Sequence[dict[str, Any]], classes: Sequence[str]) -> BoxMatches:
    true_counts, rows = np.zeros((len(images), len(classes)), dtype=np.int32), [np.empty((0, 3 + len(IOUS)))]
    for part in filter(None, evaluation.evalImgs):
        image, label = part["image_id"], part["category_id"]
        true_counts[image, label] = np.sum(np.asarray(part["gtIgnore"]) == 0)
        outcome = np.where(part["dtIgnore"], IGNORED, np.where(part["dtMatches"] > 0, HIT, FALSE)).T
        rows.append(np.c_[np.tile([image, label], (len(outcome), 1)), part["dtScores"], outcome])
    table = np.concatenate(rows)
    record, patient = (distinct_names(np.array([image[key] for image in images])) for key in ("record", "patient"))
    image, label = table[:, :2].T.astype(np.int32)
    return BoxMatches(
        np.array(classes), record, patient, true_counts, image, label, table[:, 2], table[:, 3:].astype(np.int8)
    )


def _index(boxes: list[dict[str, Any]], images: int, classes: int) -> COCO:
    coco = COCO()
    coco.dataset = {
        "images": [{"id": index} for index in range(images)],
        "categories": [{"id": index} for index in range(classes)],
        "annotations": [{**box, "id": number} for number, box in enumerate(boxes, 1)],
    }
    coco.createIndex()
    return coco
