"""Every figure of a tested model, on the test set and on resampled sets of its patients."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from mmecg.evaluation import titles
from mmecg.evaluation.box_matches import IOUS, BoxMatches
from mmecg.evaluation.predictions import Predictions
from mmecg.evaluation.record_scores import RecordScores
from mmecg.evaluation.tested import Tested
from mmecg.records.spans import Array

_RECORD_SECTIONS = {
    "Beats": titles.BEATS,
    "Beat types": titles.BEAT_TYPES,
    "Runs and episodes": titles.EVENTS,
    "Findings by record": titles.RECORD_FINDINGS,
    "Wave limits": titles.WAVE_LIMITS,
}
_IMAGE_SECTION, _BOX_SECTION = "Beats on images", "Boxes"


@dataclass(frozen=True)
class Figure:
    key: str  # as in the metrics, such as records/veb_f1
    section: str
    title: str
    values: Array  # in percent: of the test set, and then of each resampled one. NaN where it is not defined.
    patients: int  # how many it rests on
    errors: Array | None = None  # for an F1: each patient's false negatives plus false positives
    is_headline: bool = True


@dataclass(frozen=True)
class Resampling:
    patients: Array  # their names, sorted
    weights: Array  # (samples, patients), from `patient_weights`

    def indices(self, names: Array) -> Array:
        return np.searchsorted(self.patients, names)

    def totals(self, patient: Array, amounts: Array) -> Array:
        return np.bincount(patient, amounts, len(self.patients))

    def percent(self, part: Array, whole: Array) -> Array:
        wholes = self.weights @ whole
        return 100 * (self.weights @ part) / np.where(wholes > 0, wholes, np.nan)


def _detection_figures(key: str, section: str, title: str, counts: Array, sampling: Resampling) -> dict[str, Figure]:
    """`counts` has each patient's hits and reference total, and then the right calls and all calls."""
    hits, true, right, called = counts
    fractions = {"se": (hits, true), "pp": (right, called), "f1": (hits + right, true + called)}
    return {
        name: Figure(
            f"{key}_{name}",
            section,
            f"{title} {titles.FIGURES[name]}",
            sampling.percent(part, whole),
            int(np.count_nonzero(called if name == "pp" else true)),
            whole - part if name == "f1" else None,
            name == "f1",
        )
        for name, (part, whole) in fractions.items()
    }


def _mean(key: str, section: str, title: str, parts: list[Array], patients: int) -> Figure:
    """Over the classes that a sample has."""
    counts = np.isfinite(parts).sum(axis=0)
    return Figure(key, section, title, np.nansum(parts, axis=0) / np.where(counts, counts, np.nan), patients)


def _record_figures(scores: RecordScores, sampling: Resampling) -> Iterator[Figure]:
    patient = sampling.indices(np.array([scores.patients[name] for name in scores.records]))
    for section, kinds in _RECORD_SECTIONS.items():
        counted = {}
        for kind in kinds:
            rows = [
                [*counts.get(f"{kind}_se", (0, 0)), *counts.get(f"{kind}_pp", (0, 0))]
                for counts in scores.records.values()
            ]
            if (counts := np.array([sampling.totals(patient, column) for column in np.array(rows).T]))[1].any():
                counted[kind] = counts
        if section == "Beat types" and set(counted) <= {f"type_{name}" for name in "NSVF"}:
            continue  # the reference has only classes
        for kind, counts in counted.items():
            yield from _detection_figures(f"records/{kind}", section, kinds[kind], counts, sampling).values()


def _image_figures(predictions: Predictions, sampling: Resampling) -> Iterator[Figure]:
    truth, called, patient = predictions.rows.truth, predictions.calls(), sampling.indices(predictions.rows.patient)
    masks = {"qrs": (truth >= 0, called >= 0)}
    masks |= {name: (truth == index, called == index) for index, name in enumerate(predictions.classes)}
    class_f1 = []
    for name, (is_true, is_called) in masks.items():
        if is_true.any():
            hits, true, calls = (sampling.totals(patient, mask) for mask in (is_true & is_called, is_true, is_called))
            counts, title = np.array([hits, true, hits, calls]), titles.BEATS["qrs"] if name == "qrs" else name
            figures = _detection_figures(f"beats/{name}", _IMAGE_SECTION, title, counts, sampling)
            yield from figures.values()
            class_f1 += [np.where(sampling.weights @ true > 0, figures["f1"].values, np.nan)] * (name != "qrs")
    if class_f1:
        yield _mean("beats/f1", _IMAGE_SECTION, "Mean class F1", class_f1, len(np.unique(patient[truth >= 0])))


def _box_figures(boxes: BoxMatches, sampling: Resampling) -> Iterator[Figure]:
    patient = sampling.indices(boxes.image_patient)
    labels = {str(boxes.classes[label]): int(label) for label in np.flatnonzero(boxes.true_counts.any(axis=0))}

    def count(columns: slice | list[int]) -> int:
        return len(np.unique(patient[boxes.true_counts[:, columns].any(axis=1)]))

    for iou in IOUS if labels else ():
        by_class = {
            name: boxes.average_precision(label, iou, patient, sampling.weights) for name, label in labels.items()
        }
        yield _mean(
            f"coco/bbox_mAP_{iou}", _BOX_SECTION, f"mAP@{iou / 100}", list(by_class.values()), count(slice(None))
        )
        for name, values in by_class.items() if iou == IOUS[0] else ():
            yield Figure(
                f"coco/{name}_AP_{iou}",
                _BOX_SECTION,
                f"{name} AP@{iou / 100}",
                values,
                count([labels[name]]),
                is_headline=False,
            )


def figures_of(tested: Tested, sampling: Resampling) -> Mapping[str, Figure]:
    """The figures of a tested model, for the kinds of label that the reference has."""
    figures: list[Figure] = []
    if tested.records:
        figures += _record_figures(tested.records, sampling)
    elif tested.predictions:
        figures += _image_figures(tested.predictions, sampling)
    if tested.boxes:
        figures += _box_figures(tested.boxes, sampling)
    return {figure.key: figure for figure in figures}
