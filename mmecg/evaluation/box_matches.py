"""Which detected boxes match a reference box, so that mAP can be worked out for any sample of the patients."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from mmecg.records.spans import Array
from mmecg.utils.files import check_format
from mmecg.utils.ownership import replaceable_files

BOXES_FILE = "boxes.npz"
IOUS = (50, 75)
HIT, FALSE, IGNORED = 1, 0, -1
_FORMAT = 1
_RECALLS = np.linspace(0, 1, 101)  # as COCO samples them
_SCORE_BINS = 500  # a resampled curve has at most this many points


def _average_precision(hits: Array, calls: Array, true_count: Array) -> Array:
    """COCO's AP for each row of running counts, or NaN where there is no reference box."""
    precision = np.maximum.accumulate((hits / np.maximum(calls, 1e-9))[:, ::-1], axis=1)[:, ::-1]
    precision = np.pad(precision, ((0, 0), (0, 1)))
    rows = zip(precision, hits, true_count, strict=True)
    return np.array(
        [row[np.searchsorted(found / true, _RECALLS)].mean() if true else np.nan for row, found, true in rows]
    )


@dataclass(frozen=True)
class BoxMatches:
    classes: Array
    image_record: Array
    image_patient: Array
    true_counts: Array  # (images, classes)
    # One row for each detection:
    image: Array
    label: Array
    score: Array
    outcome: Array  # (detections, IOUS): HIT, FALSE or IGNORED

    def average_precision(self, label: int, iou: int, image_patient: Array, weights: Array) -> Array:
        """In percent, for each row of `weights`, which say how often each patient counts. The first row is all ones."""
        outcome = self.outcome[:, IOUS.index(iou)]
        chosen = np.flatnonzero((self.label == label) & (outcome != IGNORED))
        chosen = chosen[np.argsort(-self.score[chosen], kind="stable")]
        is_hit, patient = outcome[chosen] == HIT, image_patient[self.image[chosen]]
        true_count = weights @ np.bincount(image_patient, self.true_counts[:, label], weights.shape[1])
        exact = _average_precision(np.cumsum(is_hit)[None], np.arange(1, len(chosen) + 1)[None], true_count[:1])
        bins = np.arange(len(chosen)) * _SCORE_BINS // max(len(chosen), _SCORE_BINS)
        counts = np.zeros((2, weights.shape[1], _SCORE_BINS))
        np.add.at(counts[0], (patient, bins), is_hit)
        np.add.at(counts[1], (patient, bins), 1)
        hits, calls = (weights @ counts).cumsum(axis=2)
        binned = _average_precision(hits, calls, true_count)
        return 100 * (binned + exact - binned[0]).clip(0, 1)

    def counts_by_class(self) -> dict[str, float]:
        """Reference boxes, detections and recall, at an IoU of 0.5. A detection on an ignore region does not count."""
        counts = {}
        for label, name in enumerate(self.classes.tolist()):
            if true_count := int(self.true_counts[:, label].sum()):
                outcome = self.outcome[self.label == label, IOUS.index(50)]
                counts[f"{name}_gts"], counts[f"{name}_dets"] = float(true_count), float((outcome != IGNORED).sum())
                counts[f"{name}_recall_50"] = float((outcome == HIT).sum() / true_count)
        return counts

    def save(self, folder: Path) -> None:
        with replaceable_files(folder) as scratch:
            np.savez_compressed(scratch / BOXES_FILE, format=_FORMAT, **vars(self))

    @classmethod
    def load(cls, path: Path) -> "BoxMatches":
        with np.load(path) as stored:
            check_format(int(stored["format"]), _FORMAT, path)
            return cls(*(stored[field.name] for field in fields(cls)))
