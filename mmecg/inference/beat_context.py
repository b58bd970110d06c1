"""Describing each beat against the beats around it: the input of the second pass.

Whether a beat is ectopic depends on the patient. It is early for this rhythm, or unlike this
patient's sinus beat, so nearly everything here is relative.
"""

import numpy as np
from scipy import ndimage

from mmecg.processing.filters import running_median, sample_at
from mmecg.records.spans import Array

CONTEXT_BEATS = 128
WAVE_CHANNELS = 3
WAVE_LENGTH = 112
FEATURE_COUNT = 53
WAVE_AXIS_S = (np.arange(WAVE_LENGTH) - 56) / 128
P_PART, QRS_PART, T_PART = slice(14, 49), slice(45, 70), slice(70, 108)


def cut_waves(values: Array, rate_hz: float, peaks: Array) -> tuple[Array, Array]:
    """Each beat's time in seconds, and its waveform.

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


def _median(values: Array) -> Array:
    """Along the first axis. Sorting is several times faster than np.median at this size."""
    return np.sort(values, axis=0)[len(values) // 2]


def row_means(waves: Array) -> Array:
    """Along the last axis. It is so short that `mean` takes several times as long."""
    return np.einsum("...s->...", waves) / waves.shape[-1]


def unit_waves(waves: Array) -> Array:
    centred = waves - row_means(waves)[..., None]
    return centred / (np.sqrt(np.einsum("...s,...s->...", centred, centred))[..., None] + 1e-4)


def _squashed(log_ratio: Array, gain: float = 3) -> Array:
    return np.tanh(gain * log_ratio) * 2


def timing_features(before_s: Array, after_s: Array) -> dict[str, Array]:
    """From the interval before each beat and the one after it. Models depend on the order of the features."""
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
        "interval against the commonest": _squashed(log_rr - log_rr[single.argmax()]),
        "interval against the median": _squashed(log_rr - usual),
        "next interval against the median": _squashed(after - usual),
        "interval against the mean": _squashed(log_rr - np.log(before_s.mean())),
        "interval against the long ones": _squashed(log_rr - ordered[int(0.85 * len(ordered))]),
        "interval against the previous": _squashed(log_rr - previous),
        "next interval against this": _squashed(after - log_rr),
        "interval against the nearby median": _squashed(log_rr - nearby),
        "interval against the nearby mean": _squashed(
            log_rr - np.log(ndimage.uniform_filter1d(before_s, 11, mode="mirror"))
        ),
        "both intervals against the nearby median": _squashed(np.log((before_s + after_s) / 2) - nearby),
        "interval": log_rr * 2,
        "irregularity nearby": np.log(irregularity) + 3,
        "irregularity overall": np.log(_median(change) + 0.01) + 3,
        "prematurity against the irregularity": _squashed((log_rr - nearby) / irregularity, 1 / 5),
        "change against the irregularity": _squashed((log_rr - previous) / irregularity, 1 / 5),
    }


def _part_features(
    waves: Array, sinus: Array, dominant: Array, log_rr: Array, after: Array, strictness: float
) -> dict[str, Array]:
    """Of the P wave, the QRS complex or the T wave. The constants bring each feature near a unit range."""
    unit = unit_waves(waves)
    likeness, distance = unit @ unit_waves(sinus), np.log((waves - sinus).std(axis=1) + 0.003)
    alike = unit @ unit.T
    neighbour = np.diagonal(alike, 1) if len(unit) > 1 else np.ones(1)
    # Beats of one focus look alike, so what their timing has in common says more than one interval.
    family = np.exp((alike - 1) * strictness)
    size = family.sum(axis=1) + 1e-6
    return {
        "likeness to the sinus beat": likeness,
        "its median": _median(likeness),
        "likeness to the commonest beat": unit @ unit_waves(dominant),
        "distance from the sinus beat against its median": distance - _median(distance),
        "distance from the sinus beat": distance + 3,
        "size against the sinus beat": np.log((waves.std(axis=1) + 0.01) / (sinus.std() + 0.01)),
        "likeness to the beat before": np.r_[neighbour[0], neighbour][: len(unit)],
        "share of beats that are alike": np.log(size / len(unit) + 0.01) / 2 + 1,
        "their interval against the mean": _squashed(family @ log_rr / size - log_rr.mean()),
        "their next interval against their own": _squashed(family @ (after - log_rr) / size),
        "interval against theirs": np.tanh(5 * (log_rr - family @ log_rr / size)),
    }


def _shape_features(waves: Array, sinus: Array, dominant: Array, log_rr: Array, after: Array) -> list[Array]:
    features: list[Array] = []
    for part, strictness in ((P_PART, 8), (QRS_PART, 25), (T_PART, 8)):
        features += _part_features(waves[:, part], sinus[part], dominant[part], log_rr, after, strictness).values()
    sharpness, sinus_sharpness = (
        np.log((np.diff(own[..., QRS_PART]).std(axis=-1) + 0.003) / (own[..., QRS_PART].std(axis=-1) + 0.01))
        for own in (waves, sinus)
    )
    return [*features, (sharpness - sinus_sharpness) * 2]


def describe(times_s: Array, waves: Array) -> tuple[Array, Array]:
    """For up to CONTEXT_BEATS successive beats: (beats, WAVE_CHANNELS, WAVE_LENGTH) and (beats, FEATURE_COUNT)."""
    gaps_s = np.clip(np.diff(times_s), 0.15, 3)
    usual_s = _median(gaps_s) if len(gaps_s) else 0.8
    rr_s, after_s = np.r_[usual_s, gaps_s], np.r_[gaps_s, usual_s]
    # Beats that end the longest intervals are sinus beats, even where most beats are ectopic.
    sinus = _median(waves[np.argsort(-rr_s, kind="stable")[: max(1, len(waves) // 4)]])
    # Scale and polarity are the lead's, not the beat's.
    tallest = sinus[QRS_PART][np.abs(sinus[QRS_PART]).argmax()]
    scale = np.float32(np.copysign(max(abs(tallest), 0.15), tallest))
    waves, sinus = waves / scale, sinus / scale
    features = list(timing_features(rr_s, after_s).values())
    features += _shape_features(waves, sinus, _median(waves), np.log(rr_s), np.log(after_s))
    table = np.stack(np.broadcast_arrays(*features), axis=1).astype(np.float32)
    channels = np.broadcast_arrays(waves, waves - sinus, sinus)
    return np.arcsinh(np.stack(channels, axis=1) * np.float32(6)), table
