"""PR, QRS, QT and corrected QT, over sinus beats."""

import math
from typing import Any

import numpy as np

from mmecg.analysis.intervals import is_sinus_beat
from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.processing.order_statistics import quantiles
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats
from mmecg.records.spans import Array
from mmecg.records.waves import Waves

HOUR_S = 3600
_MIN_BEATS = 3


def intervals_ms(beats: Beats, episodes: Episodes, waves: Waves, nn_s: Array, fs_hz: float) -> dict[str, Array]:
    """The intervals of each beat, or NaN. QT is corrected by the normal interval before the beat."""
    ms = np.where(is_sinus_beat(beats, episodes) & (beats.offset > beats.onset), 1000 / fs_hz, np.nan)
    rr_s, qt = np.concatenate([[np.nan], nn_s])[: len(beats)], (waves.t_offset - beats.onset) * ms
    return {
        "pr_ms": (beats.onset - waves.p_onset) * ms,
        "qrs_ms": (beats.offset - beats.onset) * ms,
        "qt_ms": qt,
        "qtc_fridericia_ms": qt / np.cbrt(rr_s),
        "qtc_bazett_ms": qt / np.sqrt(rr_s),
    }


def _quartiles(values: Array) -> dict[str, float] | None:
    values = values[~np.isnan(values)]
    if len(values) < _MIN_BEATS:
        return None
    lower, median, upper = (round(10 * float(value)) / 10 for value in quantiles(values, 0.25, 0.5, 0.75))
    return {"median": median, "q1": lower, "q3": upper, "beats": len(values)}


def summarise_intervals(analysis: LabelledRecording, nn_s: Array) -> dict[str, Any]:
    """The median and the quartiles of each, or None. A recording of over an hour also has them `by_hour`."""
    beats, fs_hz, length = analysis.beats, analysis.fs_hz, analysis.length
    intervals = intervals_ms(beats, analysis.episodes, analysis.waves, nn_s, fs_hz)
    starts_s = range(0, math.ceil(length / fs_hz) if length > HOUR_S * fs_hz else 0, HOUR_S)
    edges = beats.sample.searchsorted([start_s * fs_hz for start_s in (*starts_s, math.inf)])
    by_hour = [
        {"start_s": start_s} | {name: _quartiles(values[first:stop]) for name, values in intervals.items()}
        for start_s, first, stop in zip(starts_s, edges, edges[1:], strict=False)
    ]
    return {name: _quartiles(values) for name, values in intervals.items()} | {"by_hour": by_hour}
