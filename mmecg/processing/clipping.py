"""Restoring the tips of waves that an amplifier has cut off."""

import numpy as np

from mmecg.processing.gaps import SHORTEST_HOLD_S, jumps_at_ends
from mmecg.records.spans import Array, join_spans, no_spans, true_runs, within

_MIN_TIPS, _MIN_SERIES_S, _LONGEST_INTERVAL_S = 4, 5.0, 2.5  # beats recur, unlike the artefacts of a shock
_QRS_S, _LONGEST_TIP_S = 0.1, 0.3  # a longer hold is an overload, which hides whole beats
_SLOPE_S = 0.008
_MAX_RAILED_SHARE = 0.4  # with more, the lowest value is a simulator's baseline


def clipped_tips(samples: Array, rail: float, fs_hz: float) -> Array:
    """The spans at the rail that are tips of waves. A calibration pulse or a dropout jumps there and back."""
    is_railed = samples == rail
    if not 3 * _MIN_TIPS <= np.count_nonzero(is_railed) <= _MAX_RAILED_SHARE * len(samples):
        return no_spans()
    spans = true_runs(is_railed)
    lengths_s = np.diff(spans)[:, 0] / fs_hz
    is_tip = (lengths_s <= _QRS_S) | ((lengths_s <= _LONGEST_TIP_S) & ~jumps_at_ends(samples, spans).all(axis=0))
    tips, held = spans[is_tip], spans[is_tip & (lengths_s >= max(SHORTEST_HOLD_S, 3 / fs_hz))]
    series = join_spans(tips, _LONGEST_INTERVAL_S * fs_hz)
    counts = np.diff(np.searchsorted(held[:, 0], series))[:, 0]
    return tips[within(tips[:, 0], series[(counts >= _MIN_TIPS) & (np.diff(series)[:, 0] >= _MIN_SERIES_S * fs_hz)])]


def with_restored_tips(samples: Array, fs_hz: float) -> Array:
    """Each tip becomes an arch, whose height follows from the slopes at its ends. The samples must be finite.

    A cut QRS complex is no higher than its T wave, and the two together look like VT or VF.
    """
    restored, reach = samples, max(1, round(_SLOPE_S * fs_hz))
    for rail in (samples.min(), samples.max()) if len(samples) else ():
        if not len(tips := clipped_tips(samples, rail, fs_hz)):
            continue
        lengths = np.diff(tips)[:, 0]
        slopes = (rail - samples.take(tips + np.array([-reach, reach - 1]), mode="clip")) / reach
        # A brief tip is pointed, and so twice as high as a smooth one. No slope goes on for longer than a QRS complex.
        before, after = np.repeat(slopes * np.minimum(2 * lengths, _QRS_S * fs_hz)[:, None], lengths, axis=0).T
        steps = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
        share = (steps + 0.5) / np.repeat(lengths, lengths)
        restored = restored.copy()
        restored[np.repeat(tips[:, 0], lengths) + steps] += share * (1 - share) * (before + (after - before) * share)
    return restored
