"""Normalising a signal's amplitude, so that its unit and gain do not matter."""

import numpy as np
from scipy import ndimage

from mmecg.processing.filters import windows_at
from mmecg.processing.order_statistics import median
from mmecg.records.spans import Array, within

_BLOCK_S = 0.5
_HALF_BEAT_BLOCKS = 2  # on each side; 2.5 s hold a beat even at 25 a minute
_BLOCKS_PER_MEDIAN = 61
_USUAL_QUANTILE = 0.9  # high, so that a long standstill does not become the usual level
_QUIET_SHARE = 0.5
_SILENCE_RATIO, _NOISE_CREST = 8.0, 6.0  # the latter is a peak over the median of the samples


def _block_levels(samples: Array, block: int, gaps: Array) -> tuple[Array, Array]:
    """The middles of the blocks that have a signal, and the highest peak near each."""
    starts = np.arange(0, len(samples), block)
    peaks = np.maximum.reduceat(np.abs(samples), starts)
    live = ~within(starts + block // 2, gaps) & (peaks > 0)
    if not live.any():
        return starts[live], peaks[live]
    near = windows_at(peaks[live], np.arange(live.sum()), _HALF_BEAT_BLOCKS, _HALF_BEAT_BLOCKS)
    return starts[live] + block / 2, near.max(axis=1)


def _is_mostly_silent(samples: Array, level: Array, usual: float) -> bool:
    """Whether the usual level is that of noise with no peaks, beside something far higher."""
    return bool(
        np.quantile(level, _USUAL_QUANTILE) > _SILENCE_RATIO * usual
        and usual < _NOISE_CREST * median(np.abs(samples[samples != 0]))
    )


def typical_peak(samples: Array, fs_hz: float, gaps: Array, is_recorded: bool = False) -> Array:
    """The usual height of a beat around each sample, for a signal with no baseline.

    A median over 30 s ignores an electrode pop or a pause, and follows a change of gain at once. A recording can hold a
    few beats and then a standstill. The median would be that of the noise, so each part keeps its own level.
    """
    places, level = _block_levels(samples, round(_BLOCK_S * fs_hz), gaps)
    if not len(level):
        return np.full(len(samples), np.inf, dtype=samples.dtype)
    is_short = len(level) <= _BLOCKS_PER_MEDIAN
    usual = np.array([median(level)]) if is_short else ndimage.median_filter(level, _BLOCKS_PER_MEDIAN, mode="reflect")
    if is_recorded and _is_mostly_silent(samples, level, usual.max()):
        usual = level
    elif is_short:
        return np.full(len(samples), usual[0], dtype=samples.dtype)
    return np.interp(np.arange(len(samples), dtype=np.float64), places, usual).astype(samples.dtype, copy=False)


def usual_level(level: Array, step: int = 64) -> float:
    """One figure for a whole recording, from its `typical_peak`; 0 where it has no signal."""
    live = level[::step][np.isfinite(level[::step])]
    if not len(live) or live.min() == live.max():  # as in every short recording
        return float(live.max(initial=0))
    return float(np.quantile(live, _USUAL_QUANTILE))


def beat_height(level: Array, usual: float) -> Array:
    """The `typical_peak`, but not that of the noise in a stretch that is far quieter than usual."""
    return np.maximum(level, _QUIET_SHARE * usual)


def shown_height(level: Array, usual: float) -> Array:
    """The height of a typical peak on a Holter model's strips: 1, and less where the trace is far quieter than usual.

    The square root keeps P waves alone from looking like beats, and still shows the beats after a drop in gain.
    """
    if not usual:
        return np.ones(len(level), dtype=np.float32)
    return np.sqrt(np.minimum(level / (_QUIET_SHARE * usual), 1)).astype(np.float32)
