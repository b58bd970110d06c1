"""Overlapping windows of successive beats. A second pass classifies one window at a time."""

from collections.abc import Sequence

import numpy as np

from mmecg.records.spans import Array

CONTEXT_BEATS = 128
_HOP_BEATS = 96


def beat_windows(count: int, spread_evenly: bool = False) -> list[Array]:
    """The indices of each window's beats. Unless they are spread, only the last depends on where the recording ends."""
    last = max(0, count - CONTEXT_BEATS)
    starts = [*range(0, last, _HOP_BEATS), last]
    if spread_evenly:
        starts = np.linspace(0, last, len(starts)).round().astype(np.intp).tolist()
    return [np.arange(start, min(start + CONTEXT_BEATS, count)) for start in starts]


def blend_windows(count: int, windows: Sequence[Array], outputs: Sequence[Array] | Array) -> Array:
    """(count, n), from each window's (beats, n). A window counts more for the beats near its middle."""
    if len(windows) == 1 and len(windows[0]) == count:
        return outputs[0].astype(np.float64)
    total, weights = np.zeros((count, outputs[0].shape[1])), np.full((count, 1), 1e-9)
    for window, output in zip(windows, outputs, strict=True):
        steps = np.arange(len(window))
        weight = np.minimum(steps, steps[::-1])[:, None] + 0.1
        total[window] += output * weight
        weights[window] += weight
    return total / weights
