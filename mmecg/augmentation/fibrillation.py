"""Another patient's real VF in place of a stretch of a scene. The result is model-labelled.

So few patients have VF that a model learns to know them by their beats and their noise, unless VF befalls anyone.
"""

from dataclasses import replace

import numpy as np

from mmecg.augmentation.invented_rhythms import log_uniform
from mmecg.augmentation.scene import Scene
from mmecg.processing.filters import sample_at
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import Array, join_spans, within, without

_HALF_LENGTH_S, _SHORTEST_DONOR_S, _FADE_S = (3.0, 80.0), 8.0, 0.3
_SPEEDS, _RMS = (0.65, 1.45), (0.1, 0.9)
_BAND_HZ, _LEAST_SHARE_IN_BAND = (1.5, 10.0), 0.75  # a donor with less of its power there is mostly noise
_BLEND_PROB, _LARGEST_SWELL, _SWELL_S = 0.35, 0.45, (1.0, 5.0)
_COMPRESSIONS_PROB, _COMPRESSIONS_HZ, _COMPRESSIONS_HEIGHT = 0.15, (1.4, 2.3), (0.3, 1.2)


def _clean_waves(donor: MarkedTrace) -> Array | None:
    """Samples by leads, from the donor's longest VF."""
    if not len(spans := donor.rhythms.spans("VF").clip(0, len(donor.values)).astype(np.intp)):
        return None
    waves = donor.values[slice(*spans[np.diff(spans).argmax()])]
    if len(waves) < _SHORTEST_DONOR_S * donor.rate_hz:
        return None
    power, hz = np.abs(np.fft.rfft(waves, axis=0)) ** 2, np.fft.rfftfreq(len(waves), 1 / donor.rate_hz)
    clean = power[(hz > _BAND_HZ[0]) & (hz < _BAND_HZ[1])].sum(axis=0) > _LEAST_SHARE_IN_BAND * power.sum(axis=0)
    return waves[:, clean] / waves[:, clean].std(axis=0) if clean.any() else None


def _one_lead(waves: Array, length: int, speed: float, rate_hz: float, rng: np.random.Generator) -> Array:
    """With an RMS near 1. The donor is played to and fro, which leaves no seam."""

    def played() -> Array:
        last = len(waves) - 1
        positions = np.abs((rng.uniform(0, 2 * last) + np.arange(length) * speed) % (2 * last) - last)
        return sample_at(waves[:, rng.integers(waves.shape[1])], positions)

    lead = played()
    if rng.random() < _BLEND_PROB:  # less organised
        angle = rng.uniform(0, np.pi / 4)
        lead = np.cos(angle) * lead + np.sin(angle) * played()
    knots = rng.normal(0, rng.uniform(0, _LARGEST_SWELL), 2 + int(length / rate_hz / rng.uniform(*_SWELL_S)))
    return lead * np.exp(sample_at(knots, np.linspace(0, len(knots) - 1, length)))


def _compressions(length: int, rate_hz: float, rng: np.random.Generator) -> Array:
    phase = np.cumsum(2 * np.pi * rng.uniform(*_COMPRESSIONS_HZ) / rate_hz + rng.normal(0, 0.02, length))
    harmonics = sum(rng.uniform(0, 1.2 / order) * np.sin(order * phase + rng.uniform(0, 7)) for order in (2, 3, 4))
    return log_uniform(rng, *_COMPRESSIONS_HEIGHT) * (np.sin(phase) + harmonics)


def with_fibrillation(scene: Scene, donor: MarkedTrace | None, rng: np.random.Generator) -> Scene | None:
    """None if the donor has no clean VF."""
    trace, rate_hz, length = scene.trace, scene.trace.rate_hz, len(scene.trace.values)
    half = log_uniform(rng, *_HALF_LENGTH_S) * rate_hz
    span = scene.focus + rng.uniform(-1, 1) * half + np.array([[-half, half]])
    if not donor or (waves := _clean_waves(donor)) is None:
        return None
    speed, rms = log_uniform(rng, *_SPEEDS), log_uniform(rng, *_RMS)
    leads = np.stack([_one_lead(waves, length, speed, rate_hz, rng) for _ in range(scene.lead_count)], axis=1)
    if rng.random() < _COMPRESSIONS_PROB:
        leads += _compressions(length, rate_hz, rng)[:, None] * rng.normal(0, 1, scene.lead_count)
    leads *= rms * np.exp(rng.normal(0, 0.25, scene.lead_count))
    inside = half - np.abs(np.arange(length) - span.mean())
    share = np.clip(inside / (_FADE_S * rate_hz) + 0.5, 0, 1)[:, None]
    rest = replace(
        trace.with_beats(~within(trace.peak, span)),
        unscored=join_spans(np.r_[trace.unscored, span.clip(0, length)]),
        delineated=without(trace.delineated, span + np.array([-1, 1]) * rate_hz),
        rhythms=trace.rhythms.with_present(span, "VF").with_judged(span, "pause", "unreadable"),
    )
    return replace(scene, trace=rest).with_values(trace.values + (leads - trace.values) * share)
