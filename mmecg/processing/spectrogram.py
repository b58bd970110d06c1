"""The spectrogram of a beat, as Şen and Özkurt classify it."""

import numpy as np
from scipy.signal import spectrogram

from mmecg.records.spans import Array


def decibels_of(wave: Array, window: int = 64, hop: int = 4, band: float = 1) -> Array:
    """(frequencies, times). `band` is the share of the frequencies that is kept, from 0 Hz up."""
    padded = round(window / band)  # so that the band keeps as many rows as the whole had
    options = {"nfft": padded, "detrend": False, "scaling": "spectrum", "mode": "magnitude"}
    magnitude = spectrogram(wave.astype(float), window=np.hamming(window), noverlap=window - hop, **options)[2]
    return 20 * np.log10(magnitude[: window // 2 + 1] + 1e-9)
