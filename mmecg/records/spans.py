"""Stretches of time, as arrays whose rows are `[start, stop)`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def no_spans() -> Array:
    return np.empty((0, 2), dtype=np.int64)


def pairs(starts: Array, stops: Array) -> Array:
    """Spans from their limits, with less fixed cost than `np.c_` has."""
    return np.array([starts, stops]).T.copy()


def between(positions: Array) -> Array:
    """A span from each position to the next."""
    return pairs(positions[:-1], positions[1:])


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


def has_run(mask: Array, length: int) -> bool:
    """Whether a mask is true so many times in a row. This is far quicker than `true_runs`."""
    return b"\1" * length in mask.tobytes()


def join_spans(spans: Array, gap: float = 0) -> Array:
    """Sort spans, and make one of those that overlap or lie within `gap` of each other."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    apart = np.concatenate([[True], spans[1:, 0] > reach[:-1] + gap, [True]])
    return pairs(spans[apart[:-1], 0], reach[apart[1:]])


def covered_before(positions: Array, spans: Array) -> Array:
    """How much of the spans lies before each position."""
    spans = join_spans(spans)
    if not len(spans):
        return np.zeros(np.shape(positions))
    lengths = np.diff(spans)[:, 0]
    totals = np.cumsum(lengths)
    return np.interp(positions, spans.ravel(), pairs(totals - lengths, totals).ravel())


def overlaps(spans: Array, others: Array) -> Array:
    """How much of each span the others cover."""
    if not len(others) or not len(spans):
        return np.zeros(len(spans))
    covered = covered_before(spans, others)
    return covered[:, 1] - covered[:, 0]


def without(spans: Array, holes: Array) -> Array:
    """What is left of the spans outside the holes."""
    if not len(spans):
        return np.empty((0, 2), dtype=np.result_type(spans, holes))
    spans, holes = join_spans(spans), join_spans(holes)
    edges = np.unique(np.concatenate([spans, holes]))
    kept = within(edges[:-1], spans) & ~within(edges[:-1], holes)
    return join_spans(between(edges)[kept])
