"""Stretches with no signal in them: missing samples, and a lead that is off or saturated."""

import numpy as np

from mmecg.records.spans import Array, has_run, no_spans, true_runs

MIN_CONSTANT_S = 2.5  # longer than the quiet part of a beat at 25 a minute
MIN_GAP_S = 0.05  # a few lost samples hide no beat
SHORTEST_HOLD_S = 0.015  # the top of a smooth wave can have equal samples for less
_JUMP_RATIO = 3.0  # of a step to those beside it
_CONVERTER_STEPS, _MIN_COARSE_HOLDS = 2.5, 10  # with fewer holds, their ends do not show the converter's step


def bridged(samples: Array, dead: Array) -> Array:
    """The samples with a straight line over each dead stretch."""
    if not dead.any():
        return samples
    if dead.all():
        return np.zeros(len(samples))
    joined = samples.copy()
    joined[dead] = np.interp(np.flatnonzero(dead), np.flatnonzero(~dead), samples[~dead])
    return joined


def held_spans(samples: Array, shortest: float) -> Array:
    """The spans of three or more equal samples that are at least so long."""
    is_repeat, repeats = samples[1:] == samples[:-1], max(2, int(shortest) - 1)
    if not has_run(is_repeat, repeats):
        return no_spans()
    spans = true_runs(is_repeat)
    return spans[spans[:, 1] - spans[:, 0] >= repeats] + [0, 1]


def rail_sides(samples: Array, held: Array) -> Array:
    """For each of the `held_spans`: 1 if it is at the highest value, -1 if at the lowest, and otherwise 0."""
    if not len(held):
        return np.zeros(0, dtype=np.intp)
    values, known = samples[held[:, 0]], samples[np.isfinite(samples)]
    return (values == known.max(initial=-np.inf)).astype(np.intp) - (values == known.min(initial=np.inf))


def jumps_at_ends(samples: Array, spans: Array) -> Array:
    """The steps into and out of each span, (2, spans). One that a slope or the converter explains counts as 0."""
    outward = np.stack([spans[:, :1] - np.arange(4), spans[:, 1:] - 1 + np.arange(4)])
    steps = np.abs(np.diff(samples.take(outward, mode="clip").astype(np.float64)))
    finest = steps[steps > 0].min(initial=np.inf) if len(spans) >= _MIN_COARSE_HOLDS else 0
    is_jump = steps[..., 0] > np.maximum(_JUMP_RATIO * steps[..., 1:].max(axis=-1), _CONVERTER_STEPS * finest)
    return np.where(is_jump, steps[..., 0], 0)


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
