"""Heart-rate variability, as the Task Force of the ESC and NASPE defined it in 1996."""

from typing import Any

import numpy as np

from mmecg.records.spans import Array

SEGMENT_S = 300.0
MIN_INTERVALS = 10
_MIN_SEGMENT_SHARE = 0.5  # of a segment's time, in normal intervals
_MIN_SEGMENTS = 6
_BANDS_HZ = {"lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}
_SHORTEST_SPECTRUM_S = 120.0  # the Task Force's least for LF
_MIN_SPECTRUM_SHARE, _LONGEST_BRIDGE_S = 0.8, 5.0  # a longer hole would add power of its own
_RESAMPLING_HZ = 4.0
KEYS = ("mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent", "sdann_ms", "sdnn_index_ms", *_BANDS_HZ, "lf_hf")


def _band_powers(times_s: Array, nn_ms: Array) -> Array | None:
    """LF and HF of one segment, from the Hann-windowed periodogram of its intervals under a cubic spline."""
    span_s = times_s[-1] - times_s[0]
    too_broken = nn_ms[1:].sum() / 1000 < _MIN_SPECTRUM_SHARE * span_s or np.diff(times_s).max() > _LONGEST_BRIDGE_S
    if span_s < _SHORTEST_SPECTRUM_S or too_broken:
        return None
    from scipy import interpolate

    even = interpolate.CubicSpline(times_s, nn_ms)(np.arange(times_s[0], times_s[-1], 1 / _RESAMPLING_HZ))
    # SciPy's periodogram gives the same, in many times as long.
    steps, window = np.arange(len(even)) - (len(even) - 1) / 2, np.hanning(len(even) + 1)[:-1]
    level = (even - even.mean() - steps * (steps @ even) / (steps @ steps)) * window
    hz = np.fft.rfftfreq(len(even), 1 / _RESAMPLING_HZ)
    density = 2 * np.abs(np.fft.rfft(level)) ** 2 / (_RESAMPLING_HZ * window @ window)
    return np.array([density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in _BANDS_HZ.values()])


def _by_segments(times_s: Array, nn_ms: Array) -> tuple[dict[str, float], dict[str, str]]:
    figures: dict[str, float] = {}
    reasons: dict[str, str] = {}
    segments = []
    if max(nn_ms.sum() / 1000, times_s[-1] - times_s[0]) >= _SHORTEST_SPECTRUM_S:  # or none can give a figure
        parts = np.split(np.arange(len(nn_ms)), np.flatnonzero(np.diff(times_s // SEGMENT_S)) + 1)
        segments = [part for part in parts if len(part) >= MIN_INTERVALS]
    full = [nn_ms[segment] for segment in segments if nn_ms[segment].sum() / 1000 >= _MIN_SEGMENT_SHARE * SEGMENT_S]
    if len(full) >= _MIN_SEGMENTS:
        figures["sdann_ms"] = float(np.std([segment.mean() for segment in full], ddof=1))
        figures["sdnn_index_ms"] = float(np.mean([segment.std(ddof=1) for segment in full]))
    else:
        reason = f"It needs {_MIN_SEGMENTS} segments of 5 minutes that are at least half normal; there are {len(full)}."
        reasons |= dict.fromkeys(("sdann_ms", "sdnn_index_ms"), reason)
    if powers := [
        found for segment in segments if (found := _band_powers(times_s[segment], nn_ms[segment])) is not None
    ]:
        low, high = np.mean(powers, axis=0).tolist()
        figures |= {"lf_ms2": low, "hf_ms2": high} | ({"lf_hf": low / high} if high > 1e-6 else {})
        reasons |= {} if "lf_hf" in figures else {"lf_hf": "There is no HF power."}
    else:
        reasons |= dict.fromkeys((*_BANDS_HZ, "lf_hf"), "It needs 2 minutes of nearly unbroken normal intervals.")
    return figures, reasons


def variability(times_s: Array, nn_s: Array) -> dict[str, Any]:
    """The variability figures, from all intervals in order and their end times. An interval that is not NN is NaN.

    A figure that there is too little signal for is None, and `reasons` says why.
    """
    used = ~np.isnan(nn_s)
    nn_ms, changes_ms = 1000 * nn_s[used], 1000 * np.diff(nn_s)
    changes_ms = changes_ms[~np.isnan(changes_ms)]  # none is taken across an interval that was removed
    figures: dict[str, float] = {}
    if len(nn_ms) < MIN_INTERVALS:
        reasons = dict.fromkeys(KEYS, f"It needs {MIN_INTERVALS} normal intervals; there are {len(nn_ms)}.")
    else:
        figures, reasons = _by_segments(times_s[used], nn_ms)
        figures |= {"mean_nn_ms": nn_ms.mean(), "sdnn_ms": nn_ms.std(ddof=1)}
        if len(changes_ms) >= MIN_INTERVALS:
            figures["rmssd_ms"] = np.sqrt(np.mean(changes_ms**2))
            figures["pnn50_percent"] = 100 * np.sum(np.abs(changes_ms).round(6) > 50) / len(nn_ms)
        else:
            reason = f"It needs {MIN_INTERVALS} pairs of successive normal intervals; there are {len(changes_ms)}."
            reasons |= dict.fromkeys(("rmssd_ms", "pnn50_percent"), reason)
    return {
        **{key: round(float(figures[key]), 2) if key in figures else None for key in KEYS},
        "nn_intervals": len(nn_ms),
        "used_percent": round(100 * len(nn_ms) / len(nn_s), 2) if len(nn_s) else None,
        "reasons": reasons,
    }
