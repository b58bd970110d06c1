"""Where a row's QRS complexes lie and what they look like: enough to compare rows, with no model."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from mmecg.pages.sheet import Row
from mmecg.processing.filters import windows_at
from mmecg.records.spans import Array

STEP_MM, FLAT_MM = 0.1, 1.5
_BEAT_STEPS, _SHAPE_STEPS = 100, 60
_TOGETHER, _SAME_BEAT_MM = 0.4, 2.0
_MIN_SLOPE_MM, _MIN_SHARE_OF_USUAL, _MIN_SHARPNESS = 0.12, 0.4, 3.0


def evenly(row: Row, start_mm: float, stop_mm: float) -> Array:
    return np.interp(np.arange(round((stop_mm - start_mm) / STEP_MM)) * STEP_MM + start_mm, row.x_mm, row.y_mm)


def whole(row: Row) -> Array:
    """Evenly from its start, about its level, and with any gap bridged."""
    is_known = np.isfinite(row.y_mm)
    return evenly(Row(row.x_mm[is_known], row.y_mm[is_known]), row.x_mm[0], row.x_mm[-1]) - row.level_mm


def correlation(first: Array, second: Array) -> float:
    length = min(len(first), len(second))
    pair = np.stack([first[:length], second[:length]])
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    return float(np.corrcoef(pair)[0, 1]) if pair.shape[1] > 9 and pair.std(axis=1).min() > 1e-6 else 0.0


def _steepness(y_mm: Array) -> Array:
    return ndimage.gaussian_filter1d(np.abs(np.nan_to_num(y_mm[3:] - y_mm[:-3])), 6)


def qrs_activity(y_mm: Array) -> Array:
    """High at each QRS complex, on any lead."""
    activity = _steepness(y_mm)
    return (activity / (ndimage.maximum_filter1d(activity, 400) + 0.02)) ** 2


def beat_together(rows: list[Row]) -> bool:
    """Flat rows have no say. Of few rows, none may stand apart, as a row of beats does among rows of VF."""
    if len(rows := [row for row in rows if np.ptp(whole(row)) > FLAT_MM]) < 2:
        return False
    start_mm = max(row.x_mm[0] for row in rows)
    activities = [qrs_activity(evenly(row, start_mm, max(row.x_mm[-1], start_mm + 1))) for row in rows]
    together = [correlation(*pair) for pair in pairwise(activities)]
    return bool(np.median(together) > _TOGETHER and (len(rows) > 3 or min(together) > _TOGETHER / 2))


def beats_mm(row: Row) -> Array:
    """The places of its sharp beats. A row of noise, of VF or of asystole has none."""
    steepness = _steepness(ndimage.gaussian_filter1d(whole(row), 1.5))
    peaks = np.flatnonzero((steepness == ndimage.maximum_filter1d(steepness, 121)) & (steepness > _MIN_SLOPE_MM))
    usual = np.quantile(steepness[peaks], 0.8) if len(peaks) else np.inf
    is_beat = steepness[peaks] > max(_MIN_SHARE_OF_USUAL * usual, _MIN_SHARPNESS * np.quantile(steepness, 0.4))
    return row.x_mm[0] + (peaks[is_beat] + 1.5) * STEP_MM


def shared_beats(first: Row, second: Row, shift_mm: float = 0) -> float | None:
    """Of the beats of the row that has fewer, the share that the other has too. None if either has too few."""
    fewer, more = sorted((beats_mm(first), beats_mm(second) + shift_mm), key=len)
    return float(np.mean(np.abs(fewer[:, None] - more).min(axis=1) < _SAME_BEAT_MM)) if len(fewer) > 2 else None


def beat_shapes(row: Row, places_mm: Array, steps: int = _SHAPE_STEPS) -> Array:
    beats = windows_at(whole(row), ((places_mm - row.x_mm[0]) / STEP_MM).astype(int), steps // 2, steps)
    return beats - np.median(beats, axis=1, keepdims=True)


def beat_likeness(one: Array, other: Array) -> float:
    """1 for two beats of the same shape and size."""
    return float(2 * np.correlate(one, other, "same").max() / (one @ one + other @ other + 1e-9))


def _usual_beat(row: Row) -> Array:
    activity = qrs_activity(whole(row))
    peaks = np.flatnonzero((activity == ndimage.maximum_filter1d(activity, _BEAT_STEPS)) & (activity > 0.4))
    return np.median(
        beat_shapes(row, row.x_mm[0] + STEP_MM * (peaks if len(peaks) else np.zeros(1)), _BEAT_STEPS), axis=0
    )


def shape_likeness(first: Row, second: Row) -> float:
    return beat_likeness(_usual_beat(first), _usual_beat(second))
