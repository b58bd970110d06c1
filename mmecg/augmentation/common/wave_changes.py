"""Ectopic P waves, aberrant conduction and atrial waves. Beats are rows, on a common axis in seconds."""

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.records.spans import Array

_TAPER_S = 0.04


def ramp(distance_s: Array) -> Array:
    """From 0 to 1 as the distance passes zero, for cutting a wave out without a step."""
    return np.clip(distance_s / _TAPER_S + 0.5, 0, 1).astype(np.float32)


def ectopic_p_waves(sinus: Array, axis_s: Array, rng: np.random.Generator) -> Array:
    """(beats, axis) from one other focus: the `sinus` P waves of one lead, scaled and moved, plus a new wave."""
    if rng.random() < 0.15:  # in one lead the focus may look just like the sinus node
        return sinus
    focus_wave = np.exp(-0.5 * ((axis_s + rng.uniform(0.1, 0.22)) / rng.uniform(0.014, 0.03)) ** 2)
    height = np.abs(sinus.mean(axis=0)).max() * rng.uniform(-1, 1)
    return np.roll(sinus, rng.integers(-3, 4), axis=1) * rng.uniform(-0.6, 0.9) + focus_wave * height


def aberrant(beats: Array, axis_s: Array, offset_s: float, rng: np.random.Generator) -> Array:
    """(beats, axis) with aberrant conduction: each QRS complex begins as usual, and ends differently at `offset_s`."""

    def bump(centre_s: float, width_s: float) -> Array:
        return np.exp(-0.5 * ((axis_s - centre_s) / width_s) ** 2)

    degree = rng.uniform(rng.uniform(0, 1), 1.2, (len(beats), 1))
    tilt = rng.normal(0, 0.15) + rng.normal(0, 0.25) * np.tanh((axis_s - offset_s + rng.uniform(0.02, 0.07)) / 0.015)
    late = bump(offset_s + rng.uniform(-0.04, 0.01), rng.uniform(0.01, 0.024)) - rng.uniform(0, 0.3) * bump(0.25, 0.06)
    height = np.abs(beats).max(axis=1, keepdims=True) * rng.normal(0, 0.3) * (rng.random() < 0.6)
    return beats * np.exp(degree * tilt * bump(0, 0.15)) + degree * height * late


def atrial_waves(length: int, rate_hz: float, flutter_s: float, rng: np.random.Generator) -> Array:
    """(length,) in beat heights: flutter waves of `flutter_s` each or, if that is 0, smaller fibrillatory ones."""
    hz, wander, lowest = (1 / flutter_s, 0.01, 0.025) if flutter_s else (rng.uniform(4, 8), 0.12, 0.005)
    phase = np.cumsum(2 * np.pi * hz / rate_hz + rng.normal(0, wander, length))
    return log_uniform(rng, lowest, lowest + 0.08) * (np.sin(phase) + 0.3 * np.sin(2 * phase))
