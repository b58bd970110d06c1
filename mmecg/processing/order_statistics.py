"""Medians and quantiles along the first axis, by sorting. On so few values, NumPy's own are several times slower."""

import numpy as np

from mmecg.records.spans import Array


def median(values: Array) -> Array:
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def upper_median(values: Array) -> Array:
    """Of an even number of values, the upper of the middle two. Released models were trained on it in places."""
    return np.sort(values, axis=0)[len(values) // 2]


def quantiles(values: Array, *shares: float) -> list[Array]:
    """Interpolated between the two nearest values, as by `np.quantile`."""
    ordered, last = np.sort(values, axis=0), len(values) - 1
    places = (divmod(share * last, 1) for share in shares)
    return [ordered[int(low)] + (ordered[min(int(low) + 1, last)] - ordered[int(low)]) * part for low, part in places]
