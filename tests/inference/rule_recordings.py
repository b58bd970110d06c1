"""Synthetic recordings that between them reach the rules of a Holter model. The pinned results are of `gaps`."""

import numpy as np
from scipy.signal import sawtooth

FS = 250
_NORMAL = [(-0.028, 0.008, -0.12), (0, 0.011, 1), (0.03, 0.01, -0.25), (0.22, 0.04, 0.28)]
_SHAPES = {  # the centre and the width of each wave in seconds, and its height
    "N": [(-0.15, 0.02, 0.14), *_NORMAL],
    "S": [(-0.11, 0.02, -0.11), *_NORMAL],
    "no P": _NORMAL,
    "V": [(0, 0.028, 1.3), (0.06, 0.022, -0.35), (0.22, 0.05, -0.45)],
    "narrow V": [(0, 0.018, -1.1), (0.2, 0.05, 0.4)],
    "broad": [(0, 0.09, 1.1)],
    "long PR": [(-0.3, 0.02, 0.14), *_NORMAL],
    "P": [(-0.15, 0.02, 0.14)],
    "nothing": [],
}


def noise(seconds, low_hz, high_hz, seed):
    spectrum = np.fft.rfft(np.random.RandomState(seed).randn(round(seconds * FS)))
    hertz = np.fft.rfftfreq(round(seconds * FS), 1 / FS)
    waves = np.fft.irfft(spectrum * ((hertz >= low_hz) & (hertz <= high_hz)), round(seconds * FS))
    return waves / waves.std()


def beats(*runs):
    """From pairs of a shape and the intervals before its beats."""
    kinds = [kind for kind, intervals_s in runs for _ in intervals_s]
    times_s = np.cumsum(np.concatenate([intervals_s for _, intervals_s in runs]))
    signal = 0.012 * np.random.RandomState(0).randn(round((times_s[-1] + 0.5) * FS))
    for kind, time_s in zip(kinds, times_s, strict=True):
        near = np.arange(max(0, round((time_s - 0.4) * FS)), round((time_s + 0.45) * FS))
        for centre_s, width_s, height in _SHAPES[kind]:
            signal[near] += height * np.exp(-0.5 * ((near / FS - time_s - centre_s) / width_s) ** 2)
    return signal


def sinus(count):
    return "N", 0.8 + 0.02 * np.sin(np.arange(count))


def strokes(length_s, hertz, height):
    return height * sawtooth(2 * np.pi * hertz * np.arange(length_s * FS) / FS, 0.3)


def added(signal, start_s, part):
    signal[round(start_s * FS) : round(start_s * FS) + len(part)] += part
    return signal


def _gaps():
    """Pauses, an overload, a missed complex, a disturbed gap and silence before the first beat."""
    runs = [("N", [4]), sinus(15), ("N", [4]), sinus(15), ("N", [4]), sinus(15), ("broad", [2.2]), ("N", [2.2])]
    signal = beats(*runs, sinus(15), ("N", [1.7]), sinus(15), ("N", [14]), sinus(20))
    since_s = np.arange(6 * FS) / FS
    added(signal, 32.6, 2.5 * np.minimum(since_s / 0.3, 1) * np.exp(-since_s / 1.5))
    added(signal, 64.9, 0.7 * np.hanning(round(1.2 * FS)))
    return added(signal, 79, 0.025 * noise(12, 1, 12, 1))


def _resuscitation():
    signal = beats(sinus(20), ("V", [0.33] * 50), ("nothing", [50]), sinus(20))
    added(added(signal, 33, 0.6 * noise(18, 4, 6, 2)), 61, 0.6 * noise(20, 4, 6, 3))
    added(signal, 51, 1.5 * noise(10, 0.3, 30, 4))
    signal[70 * FS : 71 * FS] = np.nan
    return signal


def _noisy():
    signal = beats(*[sinus(9), ("V", [0.5]), ("N", [1.1]), sinus(4), ("S", [0.55])] * 8)
    added(added(signal, 10, 0.35 * noise(40, 1, 14, 5)), 60, 2 * noise(12, 0.5, 25, 6))
    signal[85 * FS : 88 * FS] = np.nan
    return signal


def _fibrillation():
    fast, slow = (np.random.RandomState(7).uniform(*range_s, 50) for range_s in ((0.33, 0.6), (0.4, 0.95)))
    signal = beats(sinus(70), ("S", [0.38] * 40), ("no P", fast), ("no P", slow), sinus(20))
    return added(signal, 71.2, 0.04 * noise(55, 5, 8, 8))


def _dropout():
    signal = beats(("N", [0.8] * 20))
    signal[round(7.9 * FS) : round(8.1 * FS)] = 3
    return signal


def _held():
    signal = beats(sinus(30))
    signal[10 * FS : 12 * FS] = 0
    return signal


def _aliased_hum():
    phases = 2 * np.pi * 60.02 * np.arange(20 * FS) / FS + np.array([[1], [1 / 2], [1 / 3]])
    return added(beats(sinus(20), ("N", [21]), sinus(20)), 16.5, [5, 1.5, 1.5] @ np.sin(phases * [[1], [2], [3]]))[::2]


RATES_HZ = {"aliased hum": FS / 2}  # the others have FS
RECORDINGS = {
    "aliased hum": _aliased_hum,
    "dropout": _dropout,
    "held": _held,
    "burst": lambda: added(beats(sinus(20)), 7.9, 0.6 * noise(0.3, 5, 25, 1)),
    "clipped": lambda: np.minimum(added(beats(sinus(60)), 10, 0.85 * np.hanning(12 * FS)), 0.6),
    "gaps": _gaps,
    "faint noise": lambda: added(beats(sinus(60), ("N", [29]), sinus(60)), 49, 0.03 * noise(26, 8, 40, 1)),
    "lead off": lambda: beats(sinus(10), ("N", [35]), sinus(10)),
    "hum": lambda: added(beats(sinus(10), ("N", [8]), sinus(10)), 8.5, 0.3 * noise(7, 49.9, 50.1, 1)),
    "noisy pause": lambda: added(beats(sinus(20), ("N", [12]), sinus(20)), 17, 0.5 * noise(25, 1, 14, 2)),
    "VF": lambda: added(beats(sinus(15), ("nothing", [15])), 12.4, 0.15 * noise(15, 2.5, 6, 2)),
    "faint waves": lambda: added(beats(sinus(15), ("nothing", [10]), sinus(15)), 12.4, 0.04 * noise(9, 2.5, 6, 1)),
    "movement": lambda: added(beats(sinus(15), ("nothing", [20]), sinus(15)), 12.4, 0.15 * noise(20, 2, 6, 1)),
    "brushing": lambda: added(beats(sinus(90)), 20, strokes(30, 4.6, 0.25)),
    "hard brushing": lambda: added(beats(sinus(60)), 15, strokes(15, 5.6, 1.3)),
    "resuscitation": _resuscitation,
    "noise": _noisy,
    "flutter into AF": _fibrillation,
    "lasting SVT": lambda: beats(sinus(60), ("S", [0.38] * 300), sinus(20)),
    "lasting VT": lambda: beats(sinus(20), ("narrow V", [0.42] * 330), sinus(8)),
    "exercise": lambda: beats(sinus(30), ("N", np.linspace(0.8, 0.33, 90)), ("no P", [0.33] * 100), ("N", [0.8] * 60)),
    "2:1 block": lambda: beats(sinus(20), *[("P", [0.8]), ("N", [0.8])] * 15, sinus(10)),
    "interrupted VT": lambda: added(beats(sinus(20), ("V", [0.33] * 120), sinus(8)), 36, np.full(FS, np.nan)),
    "long PR": lambda: beats(("long PR", [0.9] * 40)),
    "two leads": lambda: np.c_[_noisy(), -0.5 * np.roll(np.nan_to_num(_noisy()), 2)],
}
