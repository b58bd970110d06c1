"""Marks random waves that interrupt a usual rhythm as noise. Movement makes such waves, at the frequencies of VF.

A VF is nearly periodic when it starts. It may lose that in time, but then only a shock ends it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mmecg.inference.common.tiling import Candidates
from mmecg.inference.holter.outputs import UNREADABLE, VF, VT
from mmecg.inference.holter.rules.slow_waves import move_ventricular, slow_waves
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.records.spans import Array, between

_WINDOW_S, _STEP_S = 4.0, 0.25
_PERIODS_S = (0.1, 0.7)
_ORDERLY_QUANTILE = 0.9
_BEATS_BESIDE, _MAX_V_SHARE = 4, 0.6  # a bigeminy counts as a usual rhythm


def _periodicity(wave: Array, rate_hz: float) -> float:
    """The autocorrelation at the best period, in the most orderly windows."""
    size, (shortest, longest) = round(_WINDOW_S * rate_hz), (round(time_s * rate_hz) for time_s in _PERIODS_S)
    windows = sliding_window_view(wave, size)[:: round(_STEP_S * rate_hz)]
    products = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * size)) ** 2)[:, :longest] / (size - np.arange(longest))
    return float(np.quantile(products[:, shortest:].max(axis=1) / (products[:, 0] + 1e-300), _ORDERLY_QUANTILE))


def _is_random(found: FirstPassResult, lead: Array) -> bool:
    """A shock or a QRS complex would stand out from the waves, and raise their kurtosis."""
    wave = slow_waves(lead.astype(np.float64), found.rate_hz)[0]
    is_even = np.mean(wave**4) <= found.rules.max_random_kurtosis * np.mean(wave**2) ** 2
    return bool(is_even) and _periodicity(wave, found.rate_hz) < found.rules.min_vf_periodicity


def _ventricular(found: FirstPassResult, frames: Array) -> Array:
    return found.scan.rhythm[frames, VT] + found.scan.rhythm[frames, VF]


def _is_usual_rhythm(found: FirstPassResult, beats: Candidates) -> bool:
    if len(beats) < _BEATS_BESIDE or np.diff(beats.centre).max() > found.rules.max_sinus_interval_s * found.rate_hz:
        return False
    in_vt = np.median(_ventricular(found, found.scan.frames_at(beats.centre))) > found.rules.min_disturbed_probability
    return not in_vt and bool(beats.class_scores[:, found.info.columns_of("V")].sum(axis=1).mean() < _MAX_V_SHARE)


def reject_random_waves(found: FirstPassResult) -> None:
    rules, rate_hz = found.rules, found.rate_hz
    beats = found.candidates[found.candidates.score > rules.min_sure_box_probability]
    gaps = (between(beats.centre) + np.array([rules.after_beat_s, -rules.before_beat_s]) * rate_hz).astype(np.intp)
    for index in np.flatnonzero(np.diff(gaps)[:, 0] >= _WINDOW_S * rate_hz):
        frames, gap = np.arange(*found.scan.frames_at(gaps[index])), slice(*gaps[index])
        if (
            _ventricular(found, frames).max() > rules.min_disturbed_probability
            and _is_usual_rhythm(found, beats[: index + 1][-_BEATS_BESIDE:])
            and _is_usual_rhythm(found, beats[index + 1 :][:_BEATS_BESIDE])
            and all(_is_random(found, lead[gap]) for lead in found.leads.unfiltered.values)
        ):
            move_ventricular(found, frames, UNREADABLE)
