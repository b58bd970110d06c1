"""Fitting the biases that decide a Holter model's findings, each for the best F1 of its own finding.

Training shows rare findings far more often than they occur. These biases undo that.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.pooling import added, ratios
from mmecg.evaluation.remembering import RememberingModel
from mmecg.evaluation.stored_records import Item, StoredRecord, labelled, scored
from mmecg.evaluation.validation import MOST_LEADS, PROTOCOL, AdjustedModel
from mmecg.inference.holter.outputs import BEAT_TYPES
from mmecg.inference.model_info import Model, ModelInfo
from mmecg.records.spans import Array
from mmecg.utils.parallel import map_in_order

_STEPS = np.arange(-3, 4)
# A bias that gains little stays as it is. Each squared step costs this much F1, and this share of one patient.
_PULL, _PULL_IN_PATIENTS = 0.001, 0.04
_MIN_PATIENTS = 5  # with the finding
# A database may leave these rhythms unlabelled. Its records then say nothing about them.
_NEEDS_LABEL = {"af_or_flutter_duration": "AF", "vt_or_vf_duration": "VT"}


@dataclass(frozen=True)
class _Bias:
    name: str
    step: float  # in log-odds
    kinds: tuple[str, ...]  # of counts. Their mean F1 is maximised.
    entry: str = ""  # the class or the type, if the constant has a value for each

    def moved(self, info: ModelInfo, steps: int) -> ModelInfo:
        value = getattr(info.calibration, self.name)
        if self.entry:
            names = info.classes if self.name == "class_bias" else tuple(BEAT_TYPES)
            value = np.add(value or 0, steps * self.step * (np.array(names) == self.entry))
            value = tuple(value.round(2).tolist())
        else:
            value = round(value + steps * self.step, 2)
        return replace(info, calibration=replace(info.calibration, **{self.name: value}))


# The biases of one round hardly affect each other's findings, so they are all tried at once.
_ROUNDS = (
    (
        _Bias("ventricular_bias", 0.4, ("vt_or_vf_duration", "record_alarm")),
        _Bias("af_bias", 0.6, ("record_AF", "af_or_flutter_duration")),
        _Bias("class_bias", 1.0, ("record_paced", "paced"), "Q"),
        _Bias("preexcitation_bias", 1.0, ("record_preexcitation",)),
    ),
    (
        _Bias("flutter_bias", 0.8, ("record_flutter",)),
        _Bias("class_bias", 0.7, ("fusion",), "F"),
        _Bias("type_bias", 1.0, ("record_L", "record_R"), "B"),
        _Bias("first_degree_bias", 0.8, ("record_AVB1",)),
    ),
)


def _labelled_counts(item: Item, counts: Counts) -> Counts:
    truth, length = item["trace"].rhythms, len(item["trace"].values)
    unknown = [
        kind for kind, name in _NEEDS_LABEL.items() if np.diff(truth.unknown(name, 0, length)).sum() > length / 2
    ]
    return {key: pair for key, pair in counts.items() if key.rpartition("_")[0] not in unknown}


@dataclass(frozen=True)
class _Trials:
    model: AdjustedModel
    infos: Sequence[ModelInfo]

    def __call__(self, record: StoredRecord) -> list[Counts]:
        model, item, trials = RememberingModel(self.model.load()), record.item(MOST_LEADS), []
        for model.info in self.infos:
            trials.append(_labelled_counts(item, scored(labelled(item, cast(Model, model)), PROTOCOL).counts))
        return trials


def _mean_f1(bias: _Bias, trials: Sequence[Sequence[Counts]], patients: Sequence[object]) -> tuple[Array, int]:
    """For each trial, and the number of patients with the rarest finding. A finding of too few is left out."""

    def patients_with(kind: str) -> int:
        pairs = zip(patients, trials[0], strict=True)
        return len({patient for patient, counts in pairs if counts.get(f"{kind}_se", (0, 0))[1]})

    kinds = [kind for kind in bias.kinds if patients_with(kind) >= _MIN_PATIENTS]
    if not kinds:
        return np.zeros(len(trials)), 0
    totals = [ratios(added(trial)) for trial in trials]
    f1 = [[np.divide(*total[f"{kind}_f1"]) for total in totals] for kind in kinds]
    return np.mean(f1, 0), min(map(patients_with, kinds))


@dataclass(frozen=True)
class FittedBias:
    name: str
    entry: str
    f1: tuple[float, float]  # before and after


def fit_thresholds(
    model: AdjustedModel, records: Sequence[StoredRecord], fixed: Collection[str], jobs: int | None
) -> tuple[ModelInfo, list[FittedBias]]:
    """Each record counts on its first three leads. The constants in `fixed` keep their values."""
    info, fitted = model.load().info, []
    patients = [(record.dataset.source, record.leads[0]["patient"]) for record in records]
    for number, biases in enumerate(_ROUNDS, 1):
        free, infos = [bias for bias in biases if bias.name not in fixed], [info] * len(_STEPS)
        for bias in free:
            infos = [bias.moved(trial, steps) for trial, steps in zip(infos, _STEPS.tolist(), strict=True)]
        title = f"Thresholds, round {number} of {len(_ROUNDS)}"
        trials = list(zip(*map_in_order(_Trials(model, infos), records, model.usable_jobs(jobs), title), strict=True))
        for bias in free:
            f1, count = _mean_f1(bias, trials, patients)
            if not np.ptp(f1):
                continue
            # With few patients, a single best value is mostly chance.
            smoothed = np.convolve(np.pad(f1, 1, "edge"), [0.2, 0.6, 0.2], "valid")
            best = np.argmax(smoothed - (_PULL + _PULL_IN_PATIENTS / count) * _STEPS**2)
            info = bias.moved(info, int(_STEPS[best]))
            fitted.append(FittedBias(bias.name, bias.entry, (float(f1[len(_STEPS) // 2]), float(f1[best]))))
    return info, fitted
