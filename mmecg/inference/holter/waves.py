"""Reading P and T waves from the wave head's maps. Positions count samples of the trace."""

import math

import numpy as np
from scipy.special import expit

from mmecg.inference.common.tiling import suppress_in_time
from mmecg.inference.holter.first_pass import Scan
from mmecg.inference.holter.outputs import WAVE_SPREAD_BINS
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.spans import Array, pairs
from mmecg.records.waves import P_PEAK, WAVE_POINTS, Waves

_NEAR = np.arange(-2, 3)  # the bins that make up one point
_AROUND = np.arange(-3, 4)  # and the peak of a P wave that has two humps
_FAINTEST = -3.0  # the logit of a peak that is worth a look
_BELL = np.exp(-0.5 * (_NEAR / WAVE_SPREAD_BINS) ** 2)


def _point(scan: Scan, name: str, first: Array, last: Array) -> tuple[Array, Array]:
    """The likeliest place of a point in each beat's span, and the probability that it is there."""
    logits = scan.wave_maps[WAVE_POINTS.index(name)]
    low, high = np.floor(first / scan.bin).astype(np.intp), np.floor(last / scan.bin).astype(np.intp)
    bins = low[:, None] + np.arange(max(1, math.ceil((high - low).max(initial=0)) + 1))
    best = low + np.where(bins <= high[:, None], logits.take(bins, mode="clip"), -np.inf).argmax(axis=1)
    heat = expit(logits.take(best[:, None] + _NEAR, mode="clip").astype(np.float64)) + 1e-9
    place = (best + 0.5 + heat**2 @ _NEAR / (heat**2).sum(axis=1)) * scan.bin
    return np.maximum(np.minimum(place, last), first), heat.sum(axis=1) / _BELL.sum() * (last > first)


def p_wave_limits(found: SecondPassResult, peak: Array, latest: Array) -> tuple[Array, Array]:
    """For P waves at these peaks, which end by `latest`: onset and offset, (waves, 2), and their summed probability."""
    reach, last = found.rules.half_p_s * found.rate_hz, len(found.leads) - 1
    onset, onset_score = _point(found.scan, "p_onset", np.maximum(peak - reach, 0), peak - 1)
    offset, offset_score = _point(found.scan, "p_offset", peak + 1, np.minimum(peak + reach, np.minimum(latest, last)))
    return pairs(onset, offset), onset_score + offset_score


def p_peaks(found: SecondPassResult) -> tuple[Array, Array, Array]:
    """Every P wave of the map: its place, its probability, and the probability that it is blocked."""
    scan, logits = found.scan, found.scan.wave_maps[P_PEAK]
    tops = np.flatnonzero((logits[1:-1] > _FAINTEST) & (logits[1:-1] > logits[:-2]) & (logits[1:-1] >= logits[2:])) + 1
    heat, blocked = (expit(row.take(tops[:, None] + _AROUND, mode="clip")) for row in (logits, scan.wave_maps[-1]))
    place = (tops + 0.5 + heat**2 @ _AROUND / (heat**2).sum(axis=1)) * scan.bin
    score = np.minimum(heat.sum(axis=1, dtype=np.float64) / _BELL.sum(), 1)
    kept = np.flatnonzero((score > found.info.calibration.least_p_wave) & (place > 1) & (place < len(found.leads) - 2))
    kept = kept[suppress_in_time(place[kept], score[kept], found.rules.min_p_distance_s * found.rate_hz)]
    return place[kept], score[kept], ((heat * blocked).sum(axis=1) / heat.sum(axis=1))[kept]


def beat_p_waves(found: SecondPassResult) -> Array:
    """(beats, 3): the onset, peak and offset of each beat's P wave, or NaN."""
    onset, offset = found.candidates.onset, found.candidates.offset
    if found.info.reads_atria:
        return Waves.absent(len(onset)).with_p_waves(found.p_waves, onset, found.rate_hz).table()[:, :3]
    earliest = np.maximum(np.r_[0, offset[:-1]], onset - found.rules.max_pr_s * found.rate_hz)
    peak, peak_score = _point(found.scan, "p_peak", earliest, onset - 2)
    limits, limit_scores = p_wave_limits(found, peak, onset)
    has_p = found.may_have_p & (peak_score > 0) & (peak_score + limit_scores > 3 * found.info.calibration.least_p_wave)
    return np.where(has_p[:, None], np.c_[limits[:, 0], peak, limits[:, 1]], np.nan)


def read_waves(found: SecondPassResult) -> Array:
    """(beats, WAVE_POINTS), with NaN where there is no such wave."""
    scan, onset, offset, length = found.scan, found.candidates.onset, found.candidates.offset, len(found.leads)
    calibration, rules, rate_hz = found.info.calibration, found.rules, found.rate_hz
    if not len(onset):
        return np.empty((0, len(WAVE_POINTS)))
    latest = np.minimum(np.append(onset[1:], length - 1), onset + rules.max_qt_s * rate_hz)
    t_peak, peak_score = _point(scan, "t_peak", offset + 1, latest - 2)
    t_offset, offset_score = _point(
        scan, "t_offset", t_peak + 1, np.minimum(t_peak + rules.t_descent_s * rate_hz, latest)
    )
    has_t = (peak_score > 0) & (peak_score + offset_score > 2 * calibration.least_t_wave)
    has_t &= t_offset < length - 1  # the recording's end is no limit of a wave
    return np.hstack([beat_p_waves(found), np.where(has_t[:, None], pairs(t_peak, t_offset), np.nan)])
