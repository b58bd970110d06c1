"""The whole-record score of `mmecg score`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from mmdet.registry import METRICS
from mmengine.evaluator import BaseMetric, Evaluator
from mmengine.logging import MMLogger

from mmecg.evaluation.ec57 import Counts, protocol_named
from mmecg.evaluation.findings import count_findings
from mmecg.evaluation.pooling import added
from mmecg.evaluation.predictions import BeatRows, Predictions
from mmecg.evaluation.record_counts import annotations_of, beat_rows, count_all
from mmecg.evaluation.record_scores import RecordScores
from mmecg.evaluation.score_table import score_table
from mmecg.plugins.metrics.beats import ECGBeatMetric
from mmecg.plugins.metrics.coco import ECGCocoMetric
from mmecg.plugins.metrics.source_names import distinct_names, with_source
from mmecg.records.annotations import Annotations
from mmecg.records.episodes import Episodes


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
        for sample in data_samples:
            trace, fs_hz = sample["trace"], sample["fs_hz"]
            reference, marked = annotations_of(trace, fs_hz)
            episodes, protocol = sample.get("episodes") or Episodes.over(), protocol_named(self.protocol)
            found = Annotations.of(sample["beats"], episodes, sample.get("waves"))
            length = round(len(trace.values) * fs_hz / trace.rate_hz)
            counts = count_all(reference, found, fs_hz, length, protocol, marked)
            if "diagnoses" in sample:
                counts |= count_findings(sample["diagnoses"].split(", "), found.beats, episodes, fs_hz, length)
            record, patient = (with_source(sample.get("source", ""), sample[key]) for key in ("record", "patient"))
            rows = beat_rows(reference, found.beats, fs_hz, protocol, "", "")
            rows = replace(rows, sample=rows.sample + round(sample.get("start_s", 0) * fs_hz))
            self.results.append((record, patient, counts, rows))

    def compute_metrics(self, results: list[tuple[str, str, Counts, BeatRows]]) -> dict[str, float]:
        records: dict[str, Counts] = {}
        names, patients = (distinct_names(np.array(column)).tolist() for column in list(zip(*results, strict=True))[:2])
        for record, (_, _, counts, _) in zip(
            names, results, strict=True
        ):  # an intra-patient split has several stretches of a record
            records[record] = added([records.get(record, {}), counts])
        scores = RecordScores(self.protocol, records, dict(zip(names, patients, strict=True)))
        summary, logger, split = (
            scores.to_dict(),
            MMLogger.get_current_instance(),
            self.dataset_meta["mmecg"]["protocol"],
        )
        logger.info(f"Whole records, {self.protocol}. Split: {split}\n{score_table(records, summary)}")
        if logger.log_file:
            scores.save(folder := Path(logger.log_file).parent)
            parts = [rows for _, _, _, rows in results]
            record, patient = (np.repeat(column, [len(part.truth) for part in parts]) for column in (names, patients))
            rows = replace(BeatRows.join(parts), record=record, patient=patient)
            Predictions(protocol_named(self.protocol).labels.classes, rows, 0.0, split).save(folder)
        figures = {name: estimate["percent"] or 0.0 for name, estimate in summary["gross"].items()}
        for limit, errors in summary["limit_errors"].items():
            figures |= {f"{limit}_{name}": value for name, value in errors.items()}
        return figures | {"mean_f1": float(np.mean([figures[f"{kind}_f1"] for kind in ("qrs", "veb", "sveb")]))}
