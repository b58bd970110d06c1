"""Distortions of a trace that keep its labels valid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from mmecg.processing.amplitude import typical_peak
from mmecg.processing.filters import sample_at
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import Array, no_spans


def normalised(trace: MarkedTrace, values: Array) -> MarkedTrace:
    """The trace with new values, scaled as any recording would be."""
    return replace(trace, values=(values / typical_peak(values, trace.rate_hz, no_spans())).astype(np.float32))


def stretched(trace: MarkedTrace, factor: float) -> MarkedTrace:
    positions = np.arange(max(1, int((len(trace.values) - 1) * factor))) / factor
    return trace.moved(sample_at(trace.values, positions), 0, factor)


def reshaped(trace: MarkedTrace, rng: np.random.Generator) -> MarkedTrace:
    return normalised(trace, reshaped_values(trace, rng))


def reshaped_values(trace: MarkedTrace, rng: np.random.Generator, tall_t_prob: float = 0.12) -> Array:
    """(samples,) as another lead or amplifier might show them: other filters, a tall T wave, or clipping."""
    values = trace.values
    if rng.random() < 0.3:
        values = values + np.gradient(values) * rng.normal(0, 0.008) * trace.rate_hz
    if rng.random() < 0.15:
        values = ndimage.gaussian_filter1d(values, rng.uniform(0.003, 0.009) * trace.rate_hz)
    if rng.random() < tall_t_prob and len(trace.peak) > 2:
        pace = min(1.1, np.sqrt(np.median(np.diff(trace.peak)) / trace.rate_hz / 0.8))
        at = np.round(trace.peak + rng.uniform(0.22, 0.32) * pace * trace.rate_hz).astype(np.intp)
        waves = np.zeros(len(values))
        waves[at[(at >= 0) & (at < len(values))]] = 1
        waves = ndimage.gaussian_filter1d(waves, rng.uniform(0.035, 0.06) * pace * trace.rate_hz)
        waves = waves / max(waves.max(), 1e-9) - rng.uniform(0, 0.1)
        values = values + waves * rng.uniform(-2.5, 2.5)
    if rng.random() < 0.05:
        values = np.clip(values, -rng.uniform(0.3, 0.9), rng.uniform(0.3, 0.9))
    return values


def noise_like(length: int, rate_hz: float, recorded: Sequence[Array], rng: np.random.Generator) -> Array:
    """(length,) of about unit power: a piece of one of the `recorded`, or random noise in a random band."""
    if recorded and rng.random() < 0.75:
        source = recorded[int(rng.integers(len(recorded)))]
        return source.take(rng.integers(len(source)) + np.arange(length), mode="wrap") * rng.choice([-1, 1])
    white = rng.standard_normal(length, dtype=np.float32)
    band = ndimage.gaussian_filter1d(white, np.exp(rng.uniform(np.log(0.003), np.log(0.04))) * rate_hz)
    band -= ndimage.uniform_filter1d(band, round(0.5 * rate_hz))
    return band / max(band.std(), 1e-9)


def noisy(trace: MarkedTrace, recorded: Sequence[Array], largest: float, rng: np.random.Generator) -> MarkedTrace:
    """Add noise, steady or in bursts, with an RMS of up to `largest` typical peaks."""
    length = len(trace.values)
    noise = noise_like(length, trace.rate_hz, recorded, rng) * largest * np.exp(rng.uniform(-3.2, 0))
    if rng.random() < 0.5:
        knots = rng.random(2 + int(length / trace.rate_hz / rng.uniform(0.5, 4)))
        noise = noise * 1.5 * sample_at(knots, np.linspace(0, len(knots) - 1, length)) ** 2
    return normalised(trace, trace.values + noise)


def only_noise(trace: MarkedTrace, recorded: Sequence[Array], rng: np.random.Generator) -> MarkedTrace:
    return normalised(trace.with_beats(slice(0)), noise_like(len(trace.values), trace.rate_hz, recorded, rng))
