"""Features that describe each beat relative to its neighbours, as the input of a second pass.

Whether a beat is ectopic depends on the patient. It is early for this rhythm, or unlike this
patient's sinus beat, so nearly everything here is relative.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from mmecg.processing.correlation import row_means
from mmecg.processing.filters import running_median, sample_at
from mmecg.processing.order_statistics import median, upper_median
from mmecg.records.spans import Array

WAVE_LENGTH = 112
WAVE_AXIS_S = (np.arange(WAVE_LENGTH) - 56) / 128
P_PART, QRS_PART, T_PART = slice(14, 49), slice(45, 70), slice(70, 108)
_SHORTEST_INTERVAL_S, _LONGEST_INTERVAL_S, _USUAL_INTERVAL_S = 0.15, 3.0, 0.8
_ENERGY_STEPS, _ENERGY_TAPER = np.arange(-10, 11), np.hanning(23)[1:-1]

Median = Callable[[Array], Array]


def _around(values: Array, centres: Array, offsets: Array) -> Array:
    """(beats, leads, offsets), interpolated, from (leads, samples) at (beats, leads). The ends are held."""
    last, starts = values.shape[1] - 1, np.arange(len(values))[:, None] * values.shape[1]
    if offsets[1] - offsets[0] != 1:
        return np.stack([sample_at(lead, at[:, None] + offsets) for lead, at in zip(values, centres.T, strict=True)], 1)
    # Offsets that are a sample apart share one fraction, which halves the work.
    left = np.floor(centres)[..., None]
    steps = left.astype(np.intp) + np.arange(round(offsets[0]), round(offsets[-1]) + 2)
    rows = values.take(np.minimum(np.maximum(steps, 0), last) + starts)
    return rows[..., :-1] + (rows[..., 1:] - rows[..., :-1]) * (centres[..., None] - left).astype(values.dtype)


def cut_leads(values: Array, rate_hz: float, peaks: Array) -> tuple[Array, Array]:
    """From (leads, samples) at `peaks`: times in seconds (beats, leads), and waveforms (beats, leads, WAVE_LENGTH).

    The time is the complex's centre of energy, which does not jump between the R and the S wave
    as the largest deflection does.
    """
    offsets, values = _ENERGY_STEPS * (rate_hz / 128), np.ascontiguousarray(values)
    centres = np.asarray(peaks, dtype=np.float64)[:, None].repeat(len(values), axis=1)
    for _ in range(3):
        energy = _around(values, centres, offsets) ** 2 * _ENERGY_TAPER + 1e-9
        centres = centres + energy @ offsets / energy.sum(axis=2)
    return centres / rate_hz, _around(values, centres, WAVE_AXIS_S * rate_hz).astype(np.float32, copy=False)


def cut_waves(values: Array, rate_hz: float, peaks: Array) -> tuple[Array, Array]:
    """The same for one lead, without that axis."""
    times_s, waves = cut_leads(values[None], rate_hz, peaks)
    return times_s[:, 0], waves[:, 0]


def intervals_around(times_s: Array, middle: Median = median) -> tuple[Array, Array]:
    """The seconds before each beat and after it, (beats,) each. At the two ends, the median stands in."""
    gaps_s = (times_s[1:] - times_s[:-1]).clip(_SHORTEST_INTERVAL_S, _LONGEST_INTERVAL_S)
    usual_s = middle(gaps_s) if len(gaps_s) else _USUAL_INTERVAL_S
    return np.concatenate([[usual_s], gaps_s]), np.concatenate([gaps_s, [usual_s]])


def sinus_beat(waves: Array, before_s: Array, middle: Median = median) -> Array:
    """A template of the sinus beat, from (beats, ...).

    It is the median of the quarter of the beats that end the longest intervals. This holds even if most are ectopic.
    """
    return middle(waves[np.argsort(-before_s, kind="stable")[: max(1, len(waves) // 4)]])


def squashed(log_ratio: Array, gain: float = 3) -> Array:
    return np.tanh(gain * log_ratio) * 2


def _commonness(log_rr: Array) -> Array:
    """(2, ..., beats): of each interval, and of it with the next. Ectopy repeats its intervals, and AF does not."""
    scaled = (np.concatenate([log_rr, log_rr[..., :1]], axis=-1) / 0.04).astype(np.float32)
    same = scaled[..., None] - scaled[..., None, :]
    np.exp(np.maximum(np.multiply(same, -same, out=same), -20, out=same), out=same)
    pairs = np.einsum("...bo,...bo->...b", same[..., :-1, :-1], same[..., 1:, 1:]) / log_rr.shape[-1]
    return np.log(np.array([row_means(same[..., :-1, :-1]), pairs]) + 0.01) + 2


def timing_features(before_s: Array, after_s: Array) -> dict[str, Array]:
    """From `intervals_around`, as (..., beats). The last axis of a feature may be 1. Models depend on their order."""
    log_rr, after = np.log(before_s), np.log(after_s)
    ordered, count = np.sort(log_rr), log_rr.shape[-1]
    usual, nearby = ordered[..., count // 2, None], running_median(log_rr, 9, mode="mirror")
    previous = np.concatenate([log_rr[..., :1], log_rr[..., :-1]], axis=-1)
    change = np.abs(log_rr - previous)
    irregularity = running_median(change, 15, mode="mirror") + 0.01
    single, pair = _commonness(log_rr)
    return {
        "how common the interval is": single,
        "how common the pair of intervals is": pair,
        "how common all intervals are": single.mean(axis=-1, keepdims=True),
        "how common all pairs are": pair.mean(axis=-1, keepdims=True),
        "interval against the commonest": squashed(
            log_rr - np.take_along_axis(log_rr, single.argmax(axis=-1)[..., None], -1)
        ),
        "interval against the median": squashed(log_rr - usual),
        "next interval against the median": squashed(after - usual),
        "interval against the mean": squashed(log_rr - np.log(before_s.mean(axis=-1, keepdims=True))),
        "interval against the long ones": squashed(log_rr - ordered[..., int(0.85 * count), None]),
        "interval against the previous": squashed(log_rr - previous),
        "next interval against this": squashed(after - log_rr),
        "interval against the nearby median": squashed(log_rr - nearby),
        "interval against the nearby mean": squashed(
            log_rr - np.log(ndimage.uniform_filter1d(before_s, 11, mode="mirror"))
        ),
        "both intervals against the nearby median": squashed(np.log((before_s + after_s) / 2) - nearby),
        "interval": log_rr * 2,
        "irregularity nearby": np.log(irregularity) + 3,
        "irregularity overall": np.log(upper_median(change.T)[..., None] + 0.01) + 3,
        "prematurity against the irregularity": squashed((log_rr - nearby) / irregularity, 1 / 5),
        "change against the irregularity": squashed((log_rr - previous) / irregularity, 1 / 5),
    }
