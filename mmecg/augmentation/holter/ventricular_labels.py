"""Finding VT and VF labels that disagree with the trace. VFDB labels some VF as VT, and CUDB labels all VT as VF."""

import numpy as np

from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import Array, within

_CYCLE_S, _FLUTTER_CYCLE_S, _SHORTEST_S = (0.12, 0.7), 0.26, 2.0
_CHAOTIC, _ORGANISED, _MONOMORPHIC = 0.6, 0.7, 0.85  # correlations of one cycle with the next
_VT_CYCLE_S = 0.3  # 200 a minute, which is far slower than ventricular flutter


def _cycle(values: Array, rate_hz: float) -> tuple[float, float]:
    """How well the best of (samples, leads) repeats itself, and after how many seconds it first does."""
    slopes = values[3:] - values[:-3]  # so that a wandering baseline counts for little
    power = np.abs(np.fft.rfft(slopes, 2 * len(slopes), axis=0)) ** 2
    lags = np.arange(round(_CYCLE_S[1] * rate_hz))
    likeness = np.fft.irfft(power, axis=0)[lags] / (len(slopes) - lags[:, None])
    likeness = (likeness / (likeness[0] + 1e-9)).max(axis=1) * (lags > _CYCLE_S[0] * rate_hz)
    return float(likeness.max()), float(np.argmax(likeness > 0.85 * likeness.max()) / rate_hz)


def doubtful_and_monomorphic(trace: MarkedTrace, frames: Array) -> tuple[Array, Array]:
    """Two masks of frames.

    The first has a chaotic VT without marked beats, and a VF that is organised and slow. Either label is right there.
    The second has a VF that is so regular and so slow that it is VT.
    """
    doubtful, monomorphic = np.zeros((2, len(frames)), dtype=bool)
    for label in ("VT", "VF"):
        for start, stop in trace.rhythms.spans(label).clip(max(frames[0], 0), min(frames[-1], len(trace.values))):
            has_beats = within(trace.peak[trace.symbol == "V"], np.array([[start, stop]])).sum() > 2
            if has_beats or stop - start < _SHORTEST_S * trace.rate_hz:
                continue
            likeness, cycle_s = _cycle(trace.values[int(start) : int(stop)], trace.rate_hz)
            if likeness < _CHAOTIC if label == "VT" else likeness > _ORGANISED and cycle_s > _FLUTTER_CYCLE_S:
                doubtful |= (frames >= start) & (frames <= stop)
            if label == "VF" and likeness > _MONOMORPHIC and cycle_s > _VT_CYCLE_S:
                monomorphic |= (frames >= start) & (frames <= stop)
    return doubtful, monomorphic
