"""A run's prediction for every beat, and the curves that follow from them."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mmecg.evaluation.confusion import confusion_matrix, confusion_statistics
from mmecg.records.spans import Array
from mmecg.utils.files import check_format
from mmecg.utils.ownership import replaceable_files

PREDICTIONS_FILE = "predictions.npz"
_FORMAT = 1


@dataclass(frozen=True)
class Predictions:
    """One row for each beat and each extra detection (truth -1). A missed beat's scores are zero."""

    classes: tuple[str, ...]
    truth: Array
    class_scores: Array
    score_threshold: float
    protocol: str

    def confusion(self, score_threshold: float | None = None) -> Array:
        score = self.class_scores.sum(axis=1)
        if not self.score_threshold and np.allclose(score, 1, atol=0.01):  # a classifier doubts only the class
            score = self.class_scores.max(axis=1)
        threshold = self.score_threshold if score_threshold is None else score_threshold
        called = np.where((score >= threshold) & (score > 0), self.class_scores.argmax(axis=1), -1)
        counted = (called >= 0) | (self.truth >= 0)
        return confusion_matrix(self.truth[counted], called[counted], len(self.classes))

    def curves(self, index: int) -> tuple[Array, Array, Array]:
        """Recall, precision and false-positive rate of one class against the rest, as its threshold falls."""
        from sklearn.metrics import roc_curve

        positive = self.truth == index
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a class may be all of the beats, or none
            rates = roc_curve(positive, self.class_scores[:, index], drop_intermediate=False)[:2]
        false_rate, recall = np.nan_to_num(rates)[:, 1:]
        hits = recall * positive.sum()
        return recall, hits / (hits + false_rate * (~positive).sum()), false_rate

    def figures(self) -> dict[str, float]:
        return confusion_statistics(self.confusion(), self.classes) | self.areas_under_roc()

    def areas_under_roc(self) -> dict[str, float]:
        from sklearn.metrics import auc

        areas = {}
        for index, name in enumerate(self.classes):
            if (self.truth == index).any():
                recall, _, false_rate = self.curves(index)
                areas[f"{name}_auc"] = 100 * float(auc(np.r_[0, false_rate], np.r_[0, recall]))
        return areas | {"auc": float(np.mean(list(areas.values()))) if areas else 0.0}

    def save(self, folder: Path) -> None:
        with replaceable_files(folder) as scratch:
            np.savez_compressed(scratch / PREDICTIONS_FILE, format=_FORMAT, **vars(self))

    @classmethod
    def load(cls, path: Path) -> "Predictions":
        with np.load(path) as stored:
            check_format(int(stored["format"]), _FORMAT, path)
            classes, threshold = tuple(stored["classes"].tolist()), float(stored["score_threshold"])
            return cls(classes, stored["truth"], stored["class_scores"], threshold, str(stored["protocol"]))
