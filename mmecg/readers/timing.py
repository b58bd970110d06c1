"""Deriving the sampling rate and the lost samples from a table's times and counters.

Times are often those of arrival: in bursts, stalled, or rounded to the second. Such a clock falls behind and
catches up. Samples are missing only where a counter jumps, or where the clock runs ahead and stays ahead.
"""

from dataclasses import dataclass

import numpy as np

from mmecg.readers import limits
from mmecg.records.spans import Array

_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_FASTEST_USUAL_HZ = 4000
_SPANS = (32, 256, 2048, 16384)  # in rows; each averages over longer bursts
_CATCH_UP_S = 10.0


@dataclass(frozen=True)
class Clock:
    fs_hz: float
    missing: Array  # samples after each row but the last


def counter_steps(values: Array) -> Array:
    """The steps of a counter, which may start again at a power of two or of ten."""
    steps = np.diff(values)
    steps[~np.isfinite(steps)] = 1
    if not (steps < 0).any():
        return steps
    highest = np.nanmax(values)
    periods = (2.0 ** np.ceil(np.log2(max(highest + 1, 2))), 1 - np.median(steps[steps < 0]))
    period = max(periods, key=lambda period: np.sum(steps == 1 - period))
    return np.where(steps < 0, steps + period, steps) if np.any(steps == 1 - period) else steps


def missing_by_counter(values: Array) -> Array:
    return np.maximum(np.round(counter_steps(values)) - 1, 0)


def _unit_s(step: float, stated_s: float | None) -> float:
    """Where the title gives no unit, the one that gives a possible rate."""
    possible = (unit for unit in _UNITS_S if step > 0 and limits.is_possible_rate(1.0001 / (step * unit)))
    return stated_s or next(possible, 1.0)


def _is_within_a_burst(step: float, times: Array, stated_s: float | None) -> bool:
    too_fast = step * _unit_s(step, stated_s) * _FASTEST_USUAL_HZ < 1
    return step <= 0 or bool(too_fast and step * (len(times) - 1) < (times[-1] - times[0]) / 2)


def _resolution(times: Array) -> float:
    """The last decimal place that the times use."""
    times = times[:1000] - times[0]
    for place in 10.0 ** np.arange(3, -7, -1):
        if np.abs(times / place - np.round(times / place)).max() < 0.01 and times[-1] >= place:
            return float(place)
    return 0.0


def _jumps_of_a_steady_clock(times: Array, stated_s: float | None) -> tuple[float, Array] | None:
    """The step and the gaps, if the times are those of sampling. Each jump is then a gap."""
    steps, resolution = np.diff(times), 1.01 * _resolution(times)
    usual = float(np.percentile(steps, 50, method="lower"))
    if _is_within_a_burst(usual, times, stated_s):
        return None
    regular = steps <= usual + max(0.5 * usual, resolution)
    step = float(steps[regular].mean())
    if steps.min() <= 0 or np.ptp(steps[regular]) > max(0.3 * usual, 2 * resolution) or steps.min() < 0.4 * usual:
        return None
    return step, np.flatnonzero(steps > step + max(0.6 * step, resolution))


def _step_over_spans(times: Array, stated_s: float | None) -> float:
    for span in _SPANS:
        span = max(1, min(span, len(times) // 4))
        steps = (times[span:] - times[:-span]) / span
        low, usual, high = np.percentile(steps, [10, 50, 90], method="lower")
        if high - low <= 0.25 * usual and not _is_within_a_burst(usual, times, stated_s):
            return float(steps[np.abs(steps - usual) <= 0.25 * usual].mean())
    return float(times[-1] - times[0]) / (len(times) - 1)


def _lasting_jumps(lag: Array, fs_hz: float) -> Array:
    """The rows after which the clock stays ahead by more than it ever falls back. `lag` counts samples."""
    found = []
    jumps = np.diff(lag)
    for row in np.flatnonzero(jumps > 1.5).tolist():
        reach = int(min(max(_CATCH_UP_S * fs_hz, 4 * jumps[row]), len(lag)))
        before, after = lag[max(0, row - reach) : row + 1], lag[row + 1 : row + 1 + reach]
        if (ahead := after.min() - before.max()) > 1:
            near = np.r_[before, after]
            found += [row] * bool(ahead > 1 + (np.maximum.accumulate(near) - near).max())
    return np.array(found, dtype=np.intp)


def _fitted_step(times: Array, rows: Array, gaps: Array, rough: float) -> tuple[float, float]:
    """The step by least squares between the gaps, and how far off it may be, as a share."""
    # The last sample of a burst is the one that did not wait.
    prompt = np.flatnonzero(np.r_[np.diff(times) > rough / 2, times[-1] - times[-2] > rough / 2])
    part = np.searchsorted(gaps, prompt)
    x, y = (
        values - (np.bincount(part, values) / np.maximum(np.bincount(part), 1))[part]
        for values in (rows[prompt], times[prompt] - times[0])
    )
    if not x.any() or x @ y <= 0:
        return rough, 1e-7
    step = float(x @ y / (x @ x))
    return step, float(np.ptp(np.percentile(y - step * x, [1, 99]))) / (step * np.ptp(x)) + 1e-7


def round_rate(fs_hz: float, doubt: float) -> float:
    """Rounded times give a rate that is off in its last digits. `doubt` is by how much, as a share."""
    return float(next((rate for rate in (round(fs_hz), round(fs_hz, 1)) if abs(rate - fs_hz) <= fs_hz * doubt), fs_hz))


def _with_lost_times_filled(times: Array) -> Array | None:
    known, rows = np.flatnonzero(np.abs(times) < 1e30), np.arange(len(times))
    if len(known) <= max(0.9 * len(times), 1):
        return None
    outside = (rows - np.clip(rows, known[0], known[-1])) * np.median(np.diff(times[known]))
    return np.interp(rows, known, times[known]) + outside


def read_clock(times: Array, stated_s: float | None, counted: Array | None) -> Clock | None:
    """None if the times are incomplete, stand still or run backward. `counted` is what a counter says is missing."""
    filled = _with_lost_times_filled(times)
    if filled is None or filled[-1] <= filled[0]:
        return None
    times = filled - filled[0]
    if (np.maximum.accumulate(times) - times).max() > 0.05 * times[-1]:
        return None
    steady = _jumps_of_a_steady_clock(times, stated_s)
    rough = steady[0] if steady else _step_over_spans(times, stated_s)
    unit_s = _unit_s(rough, stated_s)
    rows = np.arange(len(times)) + (0 if counted is None else np.r_[0, np.cumsum(counted)])
    if not limits.is_possible_rate(1.0001 / (rough * unit_s)):
        return Clock(1 / (rough * unit_s), np.zeros(len(times) - 1))
    gaps = steady[1] if steady else _lasting_jumps(times / rough - rows, 1 / (rough * unit_s))
    step, doubt = _fitted_step(times, rows.astype(np.float64), gaps, rough)
    fs_hz = round_rate(1 / (step * unit_s), doubt)
    lag = times * unit_s * fs_hz - rows
    missing = np.zeros(len(times) - 1)
    reach, edges = 1 if steady else round(_CATCH_UP_S * fs_hz), np.r_[0, gaps + 1, len(times)]
    for first, split, stop in zip(edges, edges[1:], edges[2:], strict=False):
        rise = lag[split : min(stop, split + reach)].min() - lag[max(first, split - reach) : split].min()
        missing[split - 1] = max(round(rise), 0)
    if counted is None:
        return Clock(fs_hz, missing)
    # A counter that starts again cannot tell how often it did so. The clock can, but only where the counter jumps.
    return Clock(fs_hz, counted + missing * (counted > 0) * (missing > 2))
