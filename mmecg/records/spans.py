"""Stretches of time, as arrays whose rows are `[start, stop)`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def no_spans() -> Array:
    return np.empty((0, 2), dtype=np.int64)


def within(positions: Array, spans: Array) -> Array:
    """Which positions lie in one of the spans, which are sorted by their start."""
    if not len(spans):
        return np.zeros(len(positions), dtype=bool)
    before = np.searchsorted(spans[:, 0], positions, side="right") - 1
    return (before >= 0) & (positions < np.maximum.accumulate(spans[:, 1])[before])


def true_runs(mask: Array) -> Array:
    """The spans over which a mask is true."""
    padded = np.concatenate([[False], mask, [False]])
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def join_spans(spans: Array, gap: float = 0) -> Array:
    """Sort spans, and make one of those that overlap or lie within `gap` of each other."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] > reach[:-1] + gap
    return np.stack([spans[np.r_[True, apart], 0], reach[np.r_[apart, True]]], axis=1)


def covered_before(positions: Array, spans: Array) -> Array:
    """How much of the spans lies before each position."""
    spans = join_spans(spans)
    if not len(spans):
        return np.zeros(np.shape(positions))
    lengths = np.diff(spans)[:, 0]
    totals = np.cumsum(lengths)
    return np.interp(positions, spans.ravel(), np.c_[totals - lengths, totals].ravel())


def overlaps(spans: Array, others: Array) -> Array:
    """How much of each span the others cover."""
    if not len(others):
        return np.zeros(len(spans))
    covered = covered_before(spans, others)
    return covered[:, 1] - covered[:, 0]


def without(spans: Array, holes: Array) -> Array:
    """What is left of the spans outside the holes."""
    if not len(spans):
        return np.empty((0, 2), dtype=np.result_type(spans, holes))
    spans, holes = join_spans(spans), join_spans(holes)
    edges = np.unique(np.r_[spans.ravel(), holes.ravel()])
    kept = within(edges[:-1], spans) & ~within(edges[:-1], holes)
    return join_spans(np.c_[edges[:-1], edges[1:]][kept])
