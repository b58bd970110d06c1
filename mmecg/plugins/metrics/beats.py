"""Per-beat statistics on images, and on beats that are given to a classifier."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from mmdet.registry import METRICS
from mmengine.evaluator import BaseMetric
from mmengine.logging import MMLogger

from mmecg.evaluation.confusion import confusion_table
from mmecg.evaluation.predictions import Predictions
from mmecg.processing.matching import MATCH_WINDOW_S
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.spans import Array, within
from mmecg.records.waves import WAVE_CLASSES


@METRICS.register_module()
class ECGBeatMetric(BaseMetric):
    """The confusion matrix with missed and extra beats, and each class's statistics, in percent.

    A detection finds a beat if their centres lie within 150 ms, and the highest score chooses first. One that finds no
    beat is extra, unless it is on an ignore region. The predictions are saved beside the log for `mmecg plot`.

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
        self.score_thr = score_thr

    @property
    def _classes(self) -> tuple[str, ...]:
        """Those of beats, which come before any of episodes and waves."""
        return tuple(name for name in self.dataset_meta["classes"] if name not in (*EPISODE_LABELS, *WAVE_CLASSES))

    def process(self, data_batch: Any, data_samples: Sequence[dict[str, Any]]) -> None:
        for sample in data_samples:
            if "pred_instances" in sample:
                self.results.append(self._pair(sample))
            else:
                self.results.append((np.array([sample["gt_label"]]), sample["class_scores"].cpu().numpy()[None]))

    def _pair(self, sample: dict[str, Any]) -> tuple[Array, Array]:
        """The true class (or -1) and the class scores (or zeros) of each beat and each extra detection."""
        found = {key: value.cpu().numpy() for key, value in sample["pred_instances"].items()}
        class_count, every = len(self._classes), np.eye(len(self.dataset_meta["classes"]))
        found = {key: value[found["labels"] < class_count] for key, value in found.items()}
        class_scores = found.get("class_scores", every[found["labels"]] * found["scores"][:, None])[:, :class_count]
        instances = [item for item in sample["instances"] if item["bbox_label"] < class_count]
        window_px = MATCH_WINDOW_S * self.dataset_meta["mmecg"]["spec"]["px_per_s"]
        beats = [item for item in instances if not item["ignore_flag"]]
        ignored = np.array(sorted(item["bbox"][::2] for item in instances if item["ignore_flag"]))
        free = np.array([np.mean(item["bbox"][::2]) for item in beats])
        centres = found["bboxes"][:, ::2].mean(axis=1)
        excused = within(centres, ignored.reshape(-1, 2) + np.array([-window_px, window_px]) / 2)
        scores, extra = np.zeros((len(beats), class_count)), []
        for index in np.argsort(-found["scores"], kind="stable"):
            distance = np.abs(free - centres[index])
            if distance.min(initial=np.inf) <= window_px:
                scores[distance.argmin()], free[distance.argmin()] = class_scores[index], np.inf
            elif not excused[index]:
                extra.append(index)
        truth = np.array([item["bbox_label"] for item in beats] + [-1] * len(extra), dtype=np.int64)
        return truth, np.r_[scores, class_scores[extra]]

    def compute_metrics(self, results: list[tuple[Array, Array]]) -> dict[str, float]:
        classes, protocol = self._classes, self.dataset_meta["mmecg"]["protocol"]
        truth, class_scores = (np.concatenate(part) for part in zip(*results, strict=True))
        predictions = Predictions(classes, truth, class_scores, self.score_thr, protocol)
        matrix = predictions.confusion()
        logger = MMLogger.get_current_instance()
        logger.info(f"Beats, in percent. Protocol: {protocol}\n{confusion_table(matrix, classes)}")
        if logger.log_file:
            predictions.save(Path(logger.log_file).parent)
        return predictions.figures()
