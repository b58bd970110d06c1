"""Pooling the counts of all records into gross, average and median figures."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.wave_limits import LIMITS
from mmecg.records.spans import Array

_RESAMPLES = 2000
_NOTHING = (0, 0)


def added(parts: Iterable[Counts]) -> Counts:
    total: Counts = {}
    for counts in parts:
        for key, (part, whole) in counts.items():
            earlier = total.get(key, _NOTHING)
            total[key] = (earlier[0] + part, earlier[1] + whole)
    return total


def ratios(counts: Counts) -> Counts:
    """Every `_se` and `_pp`, with its `_f1`, and the shares of normal beats that were called something else."""
    found: Counts = {}
    for kind in (key.removesuffix("_se") for key in counts if key.endswith("_se")):
        (hits, true), (right, called) = counts[f"{kind}_se"], counts[f"{kind}_pp"]
        found |= {
            f"{kind}_se": (hits, true),
            f"{kind}_pp": (right, called),
            f"{kind}_f1": (hits + right, true + called),
        }
    return found | {key: value for key, value in counts.items() if key.startswith("normal_as_")}


def patient_weights(count: int) -> Array:
    """(samples, patients): how often each counts in the test set itself, and then in each bootstrap sample."""
    return np.r_[
        np.ones((1, count)), np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    ]


def _estimate(part: Array, whole: Array, patients: int) -> dict[str, Any]:
    """The first entry is the sample itself, and the rest are its bootstrap. One patient gives no interval."""
    if not whole[0]:
        return {"percent": None, "ci95": None}
    values = 100 * part[whole > 0] / whole[whole > 0]
    interval = np.percentile(values[1:], [2.5, 97.5]).round(3).tolist() if patients > 1 else None
    return {"percent": round(float(values[0]), 3), "ci95": interval}


def _limit_errors(total: Counts) -> dict[str, dict[str, float]]:
    errors = {}
    for name in LIMITS:
        if count := total.get(f"{name}_error_ms", _NOTHING)[1]:
            mean, absolute, square = (total[f"{name}_{kind}_ms"][0] / count for kind in ("error", "absolute", "square"))
            figures = {"mean_ms": mean, "sd_ms": max(square - mean**2, 0) ** 0.5, "mean_absolute_ms": absolute}
            errors[name] = {key: round(value, 2) for key, value in figures.items()}
    return errors


def summarise(records: Mapping[str, Counts], patients: Mapping[str, str] | None = None) -> dict[str, Any]:
    """Gross, average and median percentages, with 95 % intervals from a seeded bootstrap over patients."""
    _, patient = np.unique([(patients or {}).get(name, name) for name in records], return_inverse=True)
    weights = patient_weights(patient.max() + 1)[:, patient]
    each = [ratios(counts) for counts in records.values()]
    summary: dict[str, Any] = {"gross": {}, "average": {}, "median": {}}
    for key in dict.fromkeys(key for record in each for key in record):
        part, whole = np.array([record.get(key, _NOTHING) for record in each]).T
        patient_part, patient_whole = np.bincount(patient, part), np.bincount(patient, whole)
        counted = patient_whole > 0
        summary["gross"][key] = _estimate(weights @ part, weights @ whole, counted.sum())
        shares = part / np.where(whole > 0, whole, 1)
        summary["average"][key] = _estimate(weights @ shares, weights @ (whole > 0), counted.sum())
        # A patient with no beat of a class has an F1 of 0 after one false one, which says nothing of the typical F1.
        if key.endswith("_f1"):
            counted = np.bincount(patient, [record.get(f"{key[:-3]}_se", _NOTHING)[1] for record in each]) > 0
        median = (
            round(float(np.median(100 * patient_part[counted] / patient_whole[counted])), 3) if counted.any() else None
        )
        summary["median"][key] = {"percent": median}
    return summary | {"limit_errors": _limit_errors(added(records.values()))}
