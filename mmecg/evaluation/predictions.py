"""A model's prediction for every beat, and the curves that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from mmecg.errors import InputError
from mmecg.evaluation.confusion import confusion_matrix, confusion_statistics
from mmecg.migrations.predictions import upgraded_predictions
from mmecg.records.spans import Array
from mmecg.utils.files import check_format
from mmecg.utils.ownership import replaceable_files

PREDICTIONS_FILE = "predictions.npz"
_FORMAT = 2


@dataclass(frozen=True)
class BeatRows:
    """One row for each reference beat and each extra detection. A missed beat's scores are zero."""

    truth: Array  # the index of the class, or -1 for an extra detection
    called: Array  # the index of the predicted class
    score: Array  # what the score threshold applies to
    class_scores: Array  # (rows, classes)
    record: Array  # empty where it is not known, as is the patient
    patient: Array
    sample: Array  # at the record's own rate, or -1

    @classmethod
    def of_classifier(
        cls, truth: Array, class_scores: Array, record: Array, patient: Array, sample: Array
    ) -> "BeatRows":
        return cls(truth, class_scores.argmax(axis=1), class_scores.max(axis=1), class_scores, record, patient, sample)

    @classmethod
    def join(cls, parts: Sequence["BeatRows"]) -> "BeatRows":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def _ranked_counts(scores: Array, *masks: Array) -> list[Array]:
    """For each mask, how many of its rows lie at or above each distinct score, from the highest down."""
    order = np.argsort(-scores, kind="stable")
    is_last = np.diff(scores[order], append=-np.inf) < 0
    return [np.cumsum(mask[order])[is_last] for mask in masks]


@dataclass(frozen=True)
class Predictions:
    classes: tuple[str, ...]
    rows: BeatRows
    score_threshold: float
    protocol: str

    @property
    def scores_every_class(self) -> bool:
        """False if each beat has only its predicted class's score, which gives no ROC curve."""
        return bool((np.count_nonzero(self.rows.class_scores, axis=1) > 1).any())

    def calls(self, score_threshold: float | None = None) -> Array:
        """The predicted class of each row, or -1 where its score is too low."""
        threshold = self.score_threshold if score_threshold is None else score_threshold
        return np.where((self.rows.score >= threshold) & (self.rows.score > 0), self.rows.called, -1)

    def confusion(self, score_threshold: float | None = None) -> Array:
        truth, called = self.rows.truth, self.calls(score_threshold)
        counted = (called >= 0) | (truth >= 0)
        return confusion_matrix(truth[counted], called[counted], len(self.classes))

    def precision_recall(self, index: int) -> tuple[Array, Array]:
        """The recall and the precision of one class as its threshold falls. Extra detections count against it."""
        scores, is_positive = self.rows.class_scores[:, index], self.rows.truth == index
        hits, calls = _ranked_counts(scores[scores > 0], is_positive[scores > 0], (scores > 0)[scores > 0])
        return hits / max(is_positive.sum(), 1), hits / calls

    def roc(self, index: int) -> tuple[Array, Array]:
        """The false-positive rate and the sensitivity of one class against the other reference beats."""
        is_beat = self.rows.truth >= 0
        is_positive = self.rows.truth[is_beat] == index
        false, hits = _ranked_counts(self.rows.class_scores[is_beat, index], ~is_positive, is_positive)
        return np.r_[0, false / max((~is_positive).sum(), 1)], np.r_[0, hits / max(is_positive.sum(), 1)]

    def figures(self) -> dict[str, float]:
        return confusion_statistics(self.confusion(), self.classes) | self.areas_under_roc()

    def areas_under_roc(self) -> dict[str, float]:
        areas = {}
        for index, name in enumerate(self.classes):
            if (self.rows.truth == index).any():
                false_rate, sensitivity = self.roc(index)
                areas[f"{name}_auc"] = 50 * float(np.diff(false_rate) @ (sensitivity[1:] + sensitivity[:-1]))
        return areas | {"auc": float(np.mean(list(areas.values()))) if areas else 0.0}

    def save(self, folder: Path) -> None:
        facts = {name: value for name, value in vars(self).items() if name != "rows"}
        with replaceable_files(folder) as scratch:
            np.savez_compressed(scratch / PREDICTIONS_FILE, format=_FORMAT, **facts, **vars(self.rows))

    @classmethod
    def load(cls, path: Path) -> "Predictions":
        try:
            with np.load(path) as file:
                check_format(int(file["format"]), _FORMAT, path)
                stored = upgraded_predictions(dict(file))
            rows = BeatRows(*(stored[field.name] for field in fields(BeatRows)))
        except (KeyError, BadZipFile, EOFError) as error:
            raise InputError(f"{path}: is damaged. Test the model again.") from error
        return cls(tuple(stored["classes"].tolist()), rows, float(stored["score_threshold"]), str(stored["protocol"]))
