"""A paired test between two models, which treats both the test patients and the training seeds as samples."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from mmecg.records.spans import Array


@dataclass(frozen=True)
class Difference:
    value: float
    ci95: tuple[float, float] | None = None
    p: float | None = None


def _seed_variance(values: Array) -> float:
    """The variance of the mean over seeds, less the part that the bootstrap over patients already holds."""
    seeds = len(values)
    deviations = values[:, 1:] - values[:, 1:].mean(axis=0)
    by_patients = deviations.var(axis=1).sum() / (seeds - 1)
    return max(values[:, 0].var(ddof=1) - by_patients, 0) / seeds


def paired_difference(first: Array, second: Array, patients: int) -> Difference | None:
    """`second` minus `first`. Each is (seeds, samples): a percentage on the test set, and on the same resampled ones.

    This is a t-test with bootstrap variances and Satterthwaite's degrees of freedom. Percentiles of the resampled
    differences would ignore the seeds, and are too narrow for the few patients of an ECG database.
    """
    is_defined = np.isfinite(first.sum(axis=0) + second.sum(axis=0))
    if not is_defined[0]:
        return None
    first, second = first[:, is_defined], second[:, is_defined]
    differences = second.mean(axis=0) - first.mean(axis=0)
    value = float(differences[0])
    if patients < 2 or len(differences) < 3:
        return Difference(value)
    parts = [(differences[1:].var() * patients / (patients - 1), patients - 1)]
    parts += [(_seed_variance(values), len(values) - 1) for values in (first, second) if len(values) > 1]
    if (
        variance := sum(part for part, _ in parts)
    ) < 1e-18:  # every patient changed alike, so a sign test is all there is
        return (
            Difference(value, None, float(2 * 0.5**patients)) if abs(value) > 1e-9 else Difference(0.0, (0.0, 0.0), 1.0)
        )
    freedom, error = variance**2 / sum(part**2 / count for part, count in parts), float(np.sqrt(variance))
    reach = float(stats.t.ppf(0.975, freedom)) * error
    limits = max(value - reach, -100), min(value + reach, 100)
    return Difference(value, limits, float(2 * stats.t.sf(abs(value) / error, freedom)))
