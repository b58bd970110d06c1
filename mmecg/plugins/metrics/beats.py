"""Per-beat statistics on images, and on beats that are given to a classifier."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from mmdet.registry import METRICS
from mmengine.evaluator import BaseMetric
from mmengine.logging import MMLogger
from mmengine.structures import InstanceData

from mmecg.evaluation.confusion import confusion_table
from mmecg.evaluation.predictions import BeatRows, Predictions
from mmecg.evaluation.source_names import distinct_names, with_source
from mmecg.plugins.engine.class_scores import SCORES_FIELD, scores_by_class
from mmecg.plugins.metrics.image_origin import ImageOrigins
from mmecg.plugins.metrics.scored_classes import ScoredClasses
from mmecg.processing.matching import MATCH_WINDOW_S
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.spans import Array, within
from mmecg.records.waves import WAVE_CLASSES

_EXTRA = np.iinfo(np.int64).max  # the truth of a detection that finds no beat, while partial labels are negative


@METRICS.register_module()
class ECGBeatMetric(BaseMetric):
    """The confusion matrix with missed and extra beats, and each class's statistics, in percent.

    A detection finds a beat if their centres lie within 150 ms, and the highest score chooses first. One that finds no
    beat is extra, unless it is on an ignore region. The predictions are saved beside the log for `mmecg plot`.
    Where most reference beats of a class have a partial label, the types of that class are scored as one.

    Args:
        score_thr: Detections under it do not count.
        **options: Those of mmengine's BaseMetric.

    Examples:
        >>> METRICS.build(dict(type="ECGBeatMetric", score_thr=0.7)).prefix
        'beats'
    """

    default_prefix = "beats"

    def __init__(self, score_thr: float = 0.5, **options: Any) -> None:
        super().__init__(**options)
        self.score_thr, self._origins, self._is_classifier = score_thr, ImageOrigins(), False

    @property
    def _classes(self) -> tuple[str, ...]:
        """Those of beats, which come before any of episodes and waves."""
        return tuple(name for name in self.dataset_meta["classes"] if name not in (*EPISODE_LABELS, *WAVE_CLASSES))

    def process(self, data_batch: Any, data_samples: Sequence[dict[str, Any]]) -> None:
        for sample in data_samples:
            if "pred_instances" in sample:
                self.results.append(self._pair(sample))
            else:
                self._is_classifier = True  # it is given its beats, so none is rejected
                names = [with_source(sample.get("source", ""), sample.get(key, "")) for key in ("record", "patient")]
                origin = (np.array([value]) for value in (*names, int(sample.get("sample", -1))))
                class_scores = sample["class_scores"].float().cpu().numpy()[None]
                self.results.append(BeatRows.of_classifier(np.array([sample["gt_label"]]), class_scores, *origin))

    def _detections(self, sample: dict[str, Any]) -> tuple[dict[str, Array], Array]:
        """Those of beats, and the score of every class for each."""
        count = len(self._classes)
        found = {
            key: value.cpu()[sample["pred_instances"]["labels"].cpu() < count]
            for key, value in sample["pred_instances"].items()
        }
        if (class_scores := found.get("class_scores", found.get(SCORES_FIELD))) is None:
            boxes = InstanceData(**found)
            class_scores = scores_by_class(boxes, boxes, count)
        return {key: value.numpy() for key, value in found.items()}, class_scores[:, :count].numpy()

    def _pair(self, sample: dict[str, Any]) -> BeatRows:
        found, class_scores = self._detections(sample)
        instances = [item for item in sample["instances"] if item["bbox_label"] < len(self._classes)]
        px_per_s = self.dataset_meta["mmecg"]["spec"]["px_per_s"]
        window_px = MATCH_WINDOW_S * px_per_s
        beats = [item for item in instances if item["bbox_label"] < 0 or not item["ignore_flag"]]
        ignored = np.array(sorted(item["bbox"][::2] for item in instances if item not in beats))
        free, centres = np.array([np.mean(item["bbox"][::2]) for item in beats]), found["bboxes"][:, ::2].mean(axis=1)
        excused = within(centres, ignored.reshape(-1, 2) + np.array([-window_px, window_px]) / 2)
        partner, extra = np.full(len(beats), -1), []
        for index in np.argsort(-found["scores"], kind="stable"):
            distance = np.abs(free - centres[index])
            if distance.min(initial=np.inf) <= window_px:
                partner[distance.argmin()], free[distance.argmin()] = index, np.inf
            elif not excused[index]:
                extra.append(index)
        chosen, image = np.r_[partner, extra].astype(np.intp), self._origins.of(sample.get("img_path"))
        samples = np.full(len(chosen), -1)
        if "samples" in image:
            samples[: len(beats)] = [image["samples"].get(item["bbox"][0], -1) for item in beats]
            samples[len(beats) :] = np.round(image["start_sample"] + centres[extra] / px_per_s * image["fs_hz"])
        # A missed beat takes the row of zeros at the end.
        called, score, class_scores = (
            np.insert(part, len(part), 0, axis=0)[chosen] for part in (found["labels"], found["scores"], class_scores)
        )
        return BeatRows(
            np.array([item["bbox_label"] for item in beats] + [_EXTRA] * len(extra), dtype=np.int64),
            called,
            score,
            class_scores,
            record=np.full(len(chosen), with_source(image["source"], image["record"])),
            patient=np.full(len(chosen), with_source(image["source"], image["patient"])),
            sample=samples,
        )

    def compute_metrics(self, results: list[BeatRows]) -> dict[str, float]:
        rows, protocol = BeatRows.join(results), self.dataset_meta["mmecg"]["protocol"]
        scored = ScoredClasses.of(self._classes, rows.truth)
        classes, logger = scored.names, MMLogger.get_current_instance()
        predictions = Predictions(
            classes, _scored(rows, scored), 0.0 if self._is_classifier else self.score_thr, protocol
        )
        matrix = predictions.confusion()
        if scored.joined:
            logger.info(f"The reference gives no types for {', '.join(scored.joined)}, so each is scored as a class.")
        logger.info(f"Beats, in percent. Protocol: {protocol}\n{confusion_table(matrix, classes)}")
        if logger.log_file:
            predictions.save(Path(logger.log_file).parent)
        return predictions.figures()


def _scored(rows: BeatRows, classes: ScoredClasses) -> BeatRows:
    is_extra = rows.truth == _EXTRA
    labels = np.where(is_extra, 0, rows.truth)
    rows = replace(
        rows,
        truth=np.where(is_extra, -1, classes.of_labels(labels)),
        called=classes.index[rows.called],
        class_scores=(rows.class_scores @ np.eye(len(classes.names), dtype=np.float32)[classes.index]).clip(max=1),
        record=distinct_names(rows.record),
        patient=distinct_names(rows.patient),
    )
    return BeatRows(*(column[classes.counts(labels)] for column in vars(rows).values()))
