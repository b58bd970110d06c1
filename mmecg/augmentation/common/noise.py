"""Recorded noise from the MIT-BIH Noise Stress Test. Training uses the first two thirds, and tests use the rest."""

from functools import cache
from pathlib import Path

import numpy as np

from mmecg.processing.denoisers import butterworth
from mmecg.processing.filters import resample, windows_at
from mmecg.readers.reading import read
from mmecg.records.record import Beats, Record
from mmecg.records.spans import Array

_TRAINING_SHARE = 2 / 3


def _parts(folder: Path, kind: str, channel: int, rate_hz: float) -> list[Array]:
    """One channel's samples at `rate_hz`, in mV: the part for training, and that for tests."""
    record = read(folder / kind, lead=channel)
    samples = resample(record.signal - record.signal.mean(), record.fs_hz, rate_hz)
    return np.split(samples, [round(len(samples) * _TRAINING_SHARE)])


@cache
def training_noise(folder: Path, rate_hz: float) -> list[Array]:
    """Electrode motion (twice as often), muscle noise and wander, filtered like a trace, at unit power."""
    kinds = ("em", "em", "ma", "bw")
    pieces = [butterworth(_parts(folder, kind, channel, rate_hz)[0], rate_hz) for kind in kinds for channel in (0, 1)]
    return [(piece / piece.std()).astype(np.float32) for piece in pieces]


def with_electrode_motion(record: Record, beats: Beats, folder: Path, snr_db: float) -> Array:
    """The signal with unseen noise throughout, at a ratio defined as in the Noise Stress Test.

    Signal power is the squared QRS height over 8; noise power is measured about each second's mean.
    """
    noise = _parts(folder, "em", 0, record.fs_hz)[1]
    second, reach = round(record.fs_hz), round(0.05 * record.fs_hz)
    noise_rms = np.median(noise[: len(noise) // second * second].reshape(-1, second).std(axis=1))
    height = np.median(np.ptp(windows_at(record.signal, beats.sample, reach, reach), axis=1))
    mirrored = np.resize(np.r_[noise, noise[::-1]], len(record))
    return record.signal + mirrored * height / np.sqrt(8) / noise_rms / 10 ** (snr_db / 20)
