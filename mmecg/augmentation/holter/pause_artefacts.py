"""Artefacts that a monitor may show during a standstill. The stretch is still labelled as a pause."""

from dataclasses import replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.holter.scene import NO_BEAT, Scene
from mmecg.augmentation.holter.scripts import steady_times
from mmecg.processing.filters import low_pass, remove_baseline
from mmecg.records.episodes import BLOCK_LABELS
from mmecg.records.spans import within

_WANDER_HZ, _WANDER_HEIGHT, _HIDES_P_WAVES = (0.4, 1.4), (0.1, 1.0), 0.04  # heights are RMS, in typical peaks
_PACING_INTERVAL_S, _SPIKE_WIDTH_S, _SPIKE_HEIGHT = (0.5, 1.2), (0.0028, 0.0042), (0.15, 1.6)
_DECAY_S, _DECAY_SHARE, _AV_DELAY_S = (0.02, 0.1), 0.15, (0.12, 0.22)
_CLEAR_OF_A_BEAT_S = (-0.3, 0.45)


def with_wander(scene: Scene, rng: np.random.Generator) -> Scene:
    """Slow waves, as from gasping or from staff who move the patient, and what the baseline filter leaves of them."""
    trace, (length, count) = scene.trace, scene.trace.values.shape
    hz = np.fft.rfftfreq(length, 1 / trace.rate_hz)
    gain = (hz > 0.1) / (1 + (hz / log_uniform(rng, *_WANDER_HZ)) ** 4)
    waves = np.fft.irfft(np.fft.rfft(rng.standard_normal((count, length))) * gain, length)
    waves *= log_uniform(rng, *_WANDER_HEIGHT) * rng.uniform(0.5, 1.2, (count, 1)) / waves.std(axis=1, keepdims=True)
    left = np.stack([remove_baseline(lead, trace.rate_hz) for lead in waves], axis=1)
    if left.std(axis=0).min() > _HIDES_P_WAVES:
        truth = trace.rhythms.with_doubt(np.array([[0, length]]), *BLOCK_LABELS)
        scene = replace(scene, trace=replace(trace, rhythms=truth, delineated=trace.delineated[:0]))
    return scene.with_values(trace.values + left)


def with_uncaptured_spikes(scene: Scene, rng: np.random.Generator) -> Scene:
    """A pacemaker fires during the pauses, in one chamber or in two, and the heart does not follow."""
    trace, rate_hz, (length, count) = scene.trace, scene.trace.rate_hz, scene.trace.values.shape
    spikes = steady_times(0, length / rate_hz - 1, rng.uniform(*_PACING_INTERVAL_S), rng, 0.004) * rate_hz
    near_a_beat = trace.peak[trace.symbol != NO_BEAT, None] + np.array(_CLEAR_OF_A_BEAT_S) * rate_hz
    spikes = spikes[within(spikes, trace.rhythms.spans("pause")) & ~within(spikes, near_a_beat)]
    if not len(spikes):
        return scene
    samples = np.floor(spikes).astype(np.intp)[:, None] + np.arange(-round(0.25 * rate_hz), round(0.4 * rate_hz))
    axis_s, values = (samples - spikes[:, None]) / rate_hz, trace.values.copy()
    delays_s = (0, rng.uniform(*_AV_DELAY_S))[: 1 + (rng.random() < 0.3)]
    for lead, from_spike_s in ((lead, axis_s + delay_s) for lead in range(count) for delay_s in delays_s):
        shapes = np.exp(-0.5 * (from_spike_s / rng.uniform(*_SPIKE_WIDTH_S)) ** 2)
        decay = (from_spike_s > 0) * np.exp(-np.abs(from_spike_s) / log_uniform(rng, *_DECAY_S))
        shapes -= rng.uniform(0, _DECAY_SHARE) * decay
        train = np.bincount(samples.clip(0).ravel(), shapes.ravel(), length)[:length]
        train = low_pass(train, rate_hz)  # as every trace is, which makes a spike ring
        values[:, lead] += train / np.abs(train).max() * log_uniform(rng, *_SPIKE_HEIGHT) * rng.choice([-1, 1])
    mistaken = spikes[rng.random(len(spikes)) < rng.random()]
    return replace(scene, trace=trace.with_added_beats(mistaken, NO_BEAT)).with_values(values)
