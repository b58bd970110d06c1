"""Accepts VF only where the signal oscillates several times a second.

The gain is set by what the trace holds, so without beats the network sees a flat line, a step or its decay enlarged,
and can take that for VF. The unfiltered leads show that it is none.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from mmecg.inference.holter.outputs import PAUSE, UNREADABLE, VF, VT
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.processing.filters import low_pass, windows_at
from mmecg.processing.hum import is_aliased_hum
from mmecg.records.spans import Array

_LEAST_PROBABILITY = 0.05  # frames that are less likely VF are not measured
_SMOOTHING_S, _BASELINE_S = 0.04, 0.4  # together they keep about 2 to 10 Hz
_KEPT_SHARE = 0.001  # of the probabilities, so that a shock which is bridged later still counts as VF, not VT
_SWING_SHARE = 0.2  # of a window's peak, which a swing must reach on the other side


def _swing_counts(windows: Array) -> Array:
    """How often each row goes from one side of 0 to the other."""
    sides = np.sign(windows) * (np.abs(windows) > _SWING_SHARE * np.abs(windows).max(axis=1, keepdims=True))
    row, column = np.nonzero(sides)
    changes = (np.diff(sides[row, column]) != 0) & (np.diff(row) == 0)
    return np.bincount(row[1:][changes], minlength=len(windows))


def _judge_lead(found: FirstPassResult, index: int, centres: Array) -> tuple[Array, Array]:
    """Around each of the centres, whether a lead oscillates like VF, and whether it is too faint for that."""
    rules, rate_hz, leads = found.rules, found.rate_hz, found.leads
    lead, beat_heights = leads.unfiltered.values[index], leads.unfiltered.beat_heights[index]
    smoothing, baseline = (round(time_s * rate_hz) | 1 for time_s in (_SMOOTHING_S, _BASELINE_S))
    smooth = ndimage.uniform_filter1d(ndimage.uniform_filter1d(lead, smoothing), smoothing)
    wave, reach = smooth - ndimage.uniform_filter1d(lead, baseline), round(rules.oscillation_window_s * rate_hz / 2)
    waves, noise = (windows_at(part, centres, reach, reach) for part in (wave, low_pass(lead, rate_hz) - smooth))
    heights = np.ptp(waves, axis=1)
    is_faint = heights < rules.min_vf_height * beat_heights[centres]
    oscillates = ~is_faint & (_swing_counts(waves) >= rules.min_vf_swings)
    oscillates &= waves.std(axis=1) > rules.min_vf_to_noise_ratio * noise.std(axis=1)
    if np.count_nonzero(found.candidates.score > rules.min_normal_probability) < rules.min_normal_beats:
        oscillates &= heights > rules.min_vf_step_share * np.ptp(wave)  # with no beats, only the step gives a scale
    if leads.recorded:
        samples, fs_hz = leads.recorded.values[leads.used[index]], leads.recorded.fs_hz
        oscillates &= ~is_aliased_hum(samples, fs_hz, centres / rate_hz, rules.min_hum_share)
    return oscillates, is_faint


def require_oscillation(found: FirstPassResult) -> None:
    """Where no lead oscillates, the probability of VF goes to a pause if the trace is faint, and otherwise to noise."""
    scan, unfiltered = found.scan, found.leads.unfiltered
    frames = np.flatnonzero(scan.rhythm[:, VF] > np.maximum(scan.rhythm[:, VT], _LEAST_PROBABILITY))
    if not len(frames) or not (leads := [index for index, lead in enumerate(unfiltered.values) if lead.any()]):
        return
    centres = np.minimum(scan.frame_centres()[frames].astype(np.intp), len(found.leads) - 1)
    oscillates, is_faint = np.array([_judge_lead(found, index, centres) for index in leads]).swapaxes(0, 1)
    # The frames around have a vote, so that a shock or a moment of fine waves does not break up a VF.
    votes = np.zeros(len(scan.rhythm))
    votes[frames] = np.where(oscillates.any(axis=0), 1, -1) * scan.rhythm[frames, VF]
    is_false = ndimage.uniform_filter1d(votes, round(found.rules.oscillation_vote_s / found.frame_s))[frames] < 0
    frames, states = frames[is_false], np.where(is_faint.all(axis=0), PAUSE, UNREADABLE)[is_false]
    rhythm = scan.rhythm.copy()
    rhythm[frames, states] += (1 - _KEPT_SHARE) * (rhythm[frames, VF] + rhythm[frames, VT])
    rhythm[np.ix_(frames, [VT, VF])] *= _KEPT_SHARE
    found.scan = replace(scan, rhythm=rhythm)
