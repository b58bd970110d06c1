"""Describing each beat against the beats around it: what the inputs of both second passes share.

Whether a beat is ectopic depends on the patient. It is early for this rhythm, or unlike this
patient's sinus beat, so nearly everything here is relative.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from mmecg.processing.filters import running_median, sample_at
from mmecg.records.spans import Array

WAVE_LENGTH = 112
WAVE_AXIS_S = (np.arange(WAVE_LENGTH) - 56) / 128
P_PART, QRS_PART, T_PART = slice(14, 49), slice(45, 70), slice(70, 108)
_SHORTEST_INTERVAL_S, _LONGEST_INTERVAL_S, _USUAL_INTERVAL_S = 0.15, 3.0, 0.8

Median = Callable[[Array], Array]


def cut_waves(values: Array, rate_hz: float, peaks: Array) -> tuple[Array, Array]:
    """For beats at `peaks`, in samples of one lead: their times in seconds, and waveforms (beats, WAVE_LENGTH).

    The time is the complex's centre of energy, which does not jump between the R and the S wave
    as the largest deflection does.
    """
    offsets = np.arange(-10, 11) * (rate_hz / 128)
    taper = np.hanning(len(offsets) + 2)[1:-1]
    centres = np.asarray(peaks, dtype=np.float64)
    for _ in range(3):
        energy = sample_at(values, centres[:, None] + offsets) ** 2 * taper + 1e-9
        centres = centres + energy @ offsets / energy.sum(axis=1)
    return centres / rate_hz, sample_at(values, centres[:, None] + WAVE_AXIS_S * rate_hz).astype(np.float32)


def median(values: Array) -> Array:
    """Along the first axis. Sorting is several times faster than np.median at this size."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def upper_median(values: Array) -> Array:
    """Of an even number of values, the upper of the middle two. Released models were trained on it in places."""
    return np.sort(values, axis=0)[len(values) // 2]


def intervals_around(times_s: Array, middle: Median = median) -> tuple[Array, Array]:
    """The seconds before each beat and after it, (beats,) each. At the two ends, the median stands in."""
    gaps_s = np.clip(np.diff(times_s), _SHORTEST_INTERVAL_S, _LONGEST_INTERVAL_S)
    usual_s = middle(gaps_s) if len(gaps_s) else _USUAL_INTERVAL_S
    return np.concatenate([[usual_s], gaps_s]), np.concatenate([gaps_s, [usual_s]])


def sinus_beat(waves: Array, before_s: Array, middle: Median = median) -> Array:
    """The median of the quarter of (beats, ...) that ends the longest intervals: sinus beats, however many are not."""
    return middle(waves[np.argsort(-before_s, kind="stable")[: max(1, len(waves) // 4)]])


def squashed(log_ratio: Array, gain: float = 3) -> Array:
    return np.tanh(gain * log_ratio) * 2


def timing_features(before_s: Array, after_s: Array) -> dict[str, Array]:
    """From `intervals_around`, each (beats,) or one number. Models depend on the order of the features."""
    log_rr, after = np.log(before_s), np.log(after_s)
    ordered = np.sort(log_rr)
    usual, nearby = ordered[len(ordered) // 2], running_median(log_rr, 9, mode="mirror")
    previous = np.concatenate([log_rr[:1], log_rr[:-1]])
    change = np.abs(log_rr - previous)
    irregularity = running_median(change, 15, mode="mirror") + 0.01
    # Ectopy repeats its intervals; fibrillation does not.
    same = np.exp(-np.minimum(((log_rr[:, None] - log_rr).astype(np.float32) / 0.04) ** 2, 20))
    single, pair = (np.log(kernel.mean(axis=1) + 0.01) + 2 for kernel in (same, same * np.roll(same, -1, (0, 1))))
    return {
        "how common the interval is": single,
        "how common the pair of intervals is": pair,
        "how common all intervals are": single.mean(),
        "how common all pairs are": pair.mean(),
        "interval against the commonest": squashed(log_rr - log_rr[single.argmax()]),
        "interval against the median": squashed(log_rr - usual),
        "next interval against the median": squashed(after - usual),
        "interval against the mean": squashed(log_rr - np.log(before_s.mean())),
        "interval against the long ones": squashed(log_rr - ordered[int(0.85 * len(ordered))]),
        "interval against the previous": squashed(log_rr - previous),
        "next interval against this": squashed(after - log_rr),
        "interval against the nearby median": squashed(log_rr - nearby),
        "interval against the nearby mean": squashed(
            log_rr - np.log(ndimage.uniform_filter1d(before_s, 11, mode="mirror"))
        ),
        "both intervals against the nearby median": squashed(np.log((before_s + after_s) / 2) - nearby),
        "interval": log_rr * 2,
        "irregularity nearby": np.log(irregularity) + 3,
        "irregularity overall": np.log(upper_median(change) + 0.01) + 3,
        "prematurity against the irregularity": squashed((log_rr - nearby) / irregularity, 1 / 5),
        "change against the irregularity": squashed((log_rr - previous) / irregularity, 1 / 5),
    }
