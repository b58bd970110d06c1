"""Stretches with no signal in them: missing samples, and a lead that is off or saturated."""

import numpy as np

from mmecg.records.spans import Array, has_run, no_spans, true_runs

MIN_CONSTANT_S = 2.5  # longer than the quiet part of a beat at 25 a minute
MIN_GAP_S = 0.05  # a few lost samples hide no beat


def bridged(samples: Array, dead: Array) -> Array:
    """The samples with a straight line over each dead stretch."""
    if not dead.any():
        return samples
    if dead.all():
        return np.zeros(len(samples))
    joined = samples.copy()
    joined[dead] = np.interp(np.flatnonzero(dead), np.flatnonzero(~dead), samples[~dead])
    return joined


def bridge_gaps(samples: Array, fs_hz: float) -> tuple[Array, Array]:
    """Draw a straight line over each dead stretch, so that its edges do not ring in the filters.

    Returns the signal and the spans that were long enough to hide a beat.
    """
    samples = np.asarray(samples, dtype=np.float64)
    dead = ~np.isfinite(samples)
    is_repeat, shortest = samples[1:] == samples[:-1], min(MIN_CONSTANT_S * fs_hz, len(samples))
    if has_run(is_repeat, int(shortest - 1)):
        repeats = true_runs(is_repeat)
        for start, stop in repeats[repeats[:, 1] - repeats[:, 0] + 1 >= shortest]:
            dead[start : stop + 1] = True
    if not dead.any():
        return samples, no_spans()
    spans = true_runs(dead)
    return bridged(samples, dead), spans if dead.all() else spans[spans[:, 1] - spans[:, 0] >= MIN_GAP_S * fs_hz]
