"""Reading each beat's P and T wave from the wave head's maps. Positions count samples of the trace."""

import math

import numpy as np
from scipy.special import expit

from mmecg.inference.holter.first_pass import Scan
from mmecg.inference.holter.outputs import WAVE_SPREAD_BINS
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.spans import Array
from mmecg.records.waves import WAVE_POINTS

_NEAR = np.arange(-2, 3)  # the bins that make up one point
_BELL = np.exp(-0.5 * (_NEAR / WAVE_SPREAD_BINS) ** 2)


def _point(scan: Scan, name: str, first: Array, last: Array) -> tuple[Array, Array]:
    """The likeliest place of a point in each beat's span, and the probability that it is there."""
    logits = scan.wave_maps[WAVE_POINTS.index(name)]
    low, high = np.floor(first / scan.bin).astype(np.intp), np.floor(last / scan.bin).astype(np.intp)
    bins = low[:, None] + np.arange(max(1, math.ceil((high - low).max()) + 1))
    best = low + np.where(bins <= high[:, None], logits.take(bins, mode="clip"), -np.inf).argmax(axis=1)
    heat = expit(logits.take(best[:, None] + _NEAR, mode="clip").astype(np.float64)) + 1e-9
    place = (best + 0.5 + heat**2 @ _NEAR / (heat**2).sum(axis=1)) * scan.bin
    return np.clip(place, first, np.maximum(first, last)), heat.sum(axis=1) / _BELL.sum() * (last > first)


def read_waves(found: SecondPassResult) -> Array:
    """(beats, WAVE_POINTS), with NaN where there is no such wave."""
    scan, onset, offset, length = found.scan, found.candidates.onset, found.candidates.offset, len(found.leads)
    calibration, rules, rate_hz = found.info.calibration, found.rules, found.rate_hz
    if not len(onset):
        return np.empty((0, len(WAVE_POINTS)))
    earliest = np.maximum(np.r_[0, offset[:-1]], onset - rules.max_pr_s * rate_hz)
    p_peak, peak_score = _point(scan, "p_peak", earliest, onset - 2)
    p_onset, onset_score = _point(scan, "p_onset", np.maximum(p_peak - rules.half_p_s * rate_hz, 0), p_peak - 1)
    p_offset, offset_score = _point(scan, "p_offset", p_peak + 1, np.minimum(p_peak + rules.half_p_s * rate_hz, onset))
    has_p = (
        found.may_have_p & (peak_score > 0) & (peak_score + onset_score + offset_score > 3 * calibration.least_p_wave)
    )
    latest = np.minimum(np.r_[onset[1:], length - 1], onset + rules.max_qt_s * rate_hz)
    t_peak, peak_score = _point(scan, "t_peak", offset + 1, latest - 2)
    t_offset, offset_score = _point(
        scan, "t_offset", t_peak + 1, np.minimum(t_peak + rules.t_descent_s * rate_hz, latest)
    )
    has_t = (peak_score > 0) & (peak_score + offset_score > 2 * calibration.least_t_wave)
    has_t &= t_offset < length - 1  # the recording's end is no limit of a wave
    present = np.c_[has_p, has_p, has_p, has_t, has_t]
    return np.where(present, np.c_[p_onset, p_peak, p_offset, t_peak, t_offset], np.nan)
