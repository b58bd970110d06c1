"""The whole-record score of `mmecg score`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mmdet.registry import METRICS
from mmengine.evaluator import BaseMetric, Evaluator
from mmengine.logging import MMLogger

from mmecg.evaluation.score_table import score_table
from mmecg.evaluation.stored_records import ScoredStretch, pooled, scored
from mmecg.plugins.metrics.beats import ECGBeatMetric
from mmecg.plugins.metrics.coco import ECGCocoMetric


@METRICS.register_module()
class ECGRecordMetric(BaseMetric):
    """Gross sensitivity, positive predictivity and F1 in percent, of beats, runs, episodes and wave limits.

    The keys are those of `mmecg score --json`: `qrs_f1`, `veb_se`, `couplet_pp`, `af_duration_se`, `p_onset_f1` and so
    on, and errors such as `t_offset_mean_absolute_ms`. `mean_f1`, over QRS, V and S, suits `save_best`. The metric goes
    with ECGRecordDataset and the record loops. Predictions on images, which MMDetection's `eval_metric.py` gives it
    for a config that is tested on them, get the figures of ECGCocoMetric and ECGBeatMetric.

    Args:
        protocol: "literature" or "ec57".
        **options: Those of mmengine's BaseMetric.

    Examples:
        >>> METRICS.build(dict(type="ECGRecordMetric", protocol="ec57")).prefix
        'records'
    """

    default_prefix = "records"

    def __init__(self, protocol: str = "literature", **options: Any) -> None:
        super().__init__(**options)
        self.protocol = protocol
        self._of_images: Evaluator | None = None

    def evaluate(self, size: int) -> dict[str, float]:
        return self._of_images.evaluate(size) if self._of_images else super().evaluate(size)

    def process(self, data_batch: Any, data_samples: Sequence[dict[str, Any]]) -> None:
        if data_samples and "pred_instances" in data_samples[0]:
            self._of_images = self._of_images or Evaluator([ECGCocoMetric(), ECGBeatMetric()])
            self._of_images.dataset_meta = self.dataset_meta
            self._of_images.process(data_samples)
            return
        self.results += [scored(sample, self.protocol) for sample in data_samples]

    def compute_metrics(self, results: list[ScoredStretch]) -> dict[str, float]:
        logger, split = MMLogger.get_current_instance(), self.dataset_meta["mmecg"]["protocol"]
        scores, predictions = pooled(results, self.protocol, split)
        logger.info(f"Whole records, {self.protocol}. Split: {split}\n{score_table(scores.records, scores.to_dict())}")
        if logger.log_file:
            scores.save(Path(logger.log_file).parent)
            predictions.save(Path(logger.log_file).parent)
        return scores.metrics()
