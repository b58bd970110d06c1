"""Synthesising emergencies in a real recording, from its own beats."""

import numpy as np

from mmecg.records.record import Beats
from mmecg.records.spans import Array

_QRS_REACH_S, _LONGEST_RT_S, _RT_SHARE = 0.07, 0.5, 0.68
_BEFORE_V_S = 0.12


def _line(signal: Array, start: int, stop: int) -> Array:
    return np.linspace(signal[start], signal[stop], stop - start, endpoint=False)


def with_standstill(signal: Array, fs_hz: float, beats: Beats, start_s: float, stop_s: float) -> Array:
    """Each QRS complex and T wave between the two times is cut out, and the P waves are left."""
    signal = signal.copy()
    for index in range(*np.searchsorted(beats.sample, np.array([start_s, stop_s]) * fs_hz)):
        peak, following = beats.sample[index : index + 2]
        start = round(peak - _QRS_REACH_S * fs_hz)
        stop = round(peak + min(_LONGEST_RT_S * fs_hz, _RT_SHARE * (following - peak)))
        signal[start:stop] = _line(signal, start, stop)
    return signal


def with_tachycardia(signal: Array, fs_hz: float, peak: int, start_s: float, stop_s: float, bpm: float) -> Array:
    """The beat at `peak` is repeated between the two times."""
    first, length = round(peak - _BEFORE_V_S * fs_hz), round(60 / bpm * fs_hz)
    beat = signal[first : first + length] - _line(signal, first, first + length)
    signal, start, stop = signal.copy(), round(start_s * fs_hz), round(stop_s * fs_hz)
    signal[start:stop] = np.resize(beat, stop - start) + _line(signal, start, stop)
    return signal
