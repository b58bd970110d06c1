"""The input of the compact model's second pass: each beat against the sinus beat of its window."""

import numpy as np

from mmecg.inference.common.beat_features import (
    P_PART,
    QRS_PART,
    T_PART,
    intervals_around,
    sinus_beat,
    squashed,
    timing_features,
)
from mmecg.processing.correlation import unit_waves
from mmecg.processing.order_statistics import upper_median
from mmecg.records.spans import Array

WAVE_CHANNELS = 3
FEATURE_COUNT = 53


def _part_features(
    waves: Array, sinus: Array, dominant: Array, log_rr: Array, after: Array, strictness: float
) -> dict[str, Array]:
    """Of the P wave, the QRS complex or the T wave. The constants bring each feature near a unit range."""
    unit = unit_waves(waves)
    likeness, distance = unit @ unit_waves(sinus), np.log((waves - sinus).std(axis=1) + 0.003)
    alike = unit @ unit.T
    neighbour = np.diagonal(alike, 1) if len(unit) > 1 else np.ones(1)
    # Beats of one focus look alike, so what their timing has in common says more than one interval.
    similarity = np.exp((alike - 1) * strictness)
    size = similarity.sum(axis=1) + 1e-6
    return {
        "likeness to the sinus beat": likeness,
        "its median": upper_median(likeness),
        "likeness to the commonest beat": unit @ unit_waves(dominant),
        "distance from the sinus beat against its median": distance - upper_median(distance),
        "distance from the sinus beat": distance + 3,
        "size against the sinus beat": np.log((waves.std(axis=1) + 0.01) / (sinus.std() + 0.01)),
        "likeness to the beat before": np.r_[neighbour[0], neighbour][: len(unit)],
        "share of beats that are alike": np.log(size / len(unit) + 0.01) / 2 + 1,
        "their interval against the mean": squashed(similarity @ log_rr / size - log_rr.mean()),
        "their next interval against their interval": squashed(similarity @ (after - log_rr) / size),
        "interval against theirs": np.tanh(5 * (log_rr - similarity @ log_rr / size)),
    }


def _shape_features(waves: Array, sinus: Array, dominant: Array, log_rr: Array, after: Array) -> list[Array]:
    features: list[Array] = []
    for part, strictness in ((P_PART, 8), (QRS_PART, 25), (T_PART, 8)):
        features += _part_features(waves[:, part], sinus[part], dominant[part], log_rr, after, strictness).values()
    sharpness, sinus_sharpness = (
        np.log((np.diff(beats[..., QRS_PART]).std(axis=-1) + 0.003) / (beats[..., QRS_PART].std(axis=-1) + 0.01))
        for beats in (waves, sinus)
    )
    return [*features, (sharpness - sinus_sharpness) * 2]


def describe(times_s: Array, waves: Array) -> tuple[Array, Array]:
    """For a window from `cut_waves`: (beats, WAVE_CHANNELS, WAVE_LENGTH) and (beats, FEATURE_COUNT)."""
    rr_s, after_s = intervals_around(times_s, upper_median)
    sinus = sinus_beat(waves, rr_s, upper_median)
    # Scale and polarity are the lead's, not the beat's.
    tallest = sinus[QRS_PART][np.abs(sinus[QRS_PART]).argmax()]
    scale = np.float32(np.copysign(max(abs(tallest), 0.15), tallest))
    waves, sinus = waves / scale, sinus / scale
    features = list(timing_features(rr_s, after_s).values())
    features += _shape_features(waves, sinus, upper_median(waves), np.log(rr_s), np.log(after_s))
    table = np.stack(np.broadcast_arrays(*features), axis=1).astype(np.float32)
    channels = np.broadcast_arrays(waves, waves - sinus, sinus)
    return np.arcsinh(np.stack(channels, axis=1) * np.float32(6)), table
