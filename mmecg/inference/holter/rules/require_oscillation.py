"""Accepts VF only where the signal oscillates several times a second.

The gain is set by what the trace holds, so without beats the network sees a flat line, a step or its decay enlarged,
and can take that for VF. The unfiltered leads show that it is none. Faint noise and aliased hum do oscillate, and can
pass for a VT too. But the noise has no dominant frequency, and the hum has exactly that of the mains.
"""

import numpy as np
from scipy import ndimage

from mmecg.inference.holter.outputs import PAUSE, UNREADABLE, VF, VT
from mmecg.inference.holter.rules.slow_waves import move_ventricular, slow_waves
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.processing.filters import low_pass, windows_at
from mmecg.processing.hum import is_aliased_hum, slow_hum_shares
from mmecg.records.spans import Array, within

_LEAST_PROBABILITY = 0.05  # frames that are less likely VT or VF are not measured
_SWING_SHARE = 0.2  # of a window's peak, which a swing must reach on the other side
_SPECTRUM_S, _MAX_SPECTRA, _SLOW_BAND_HZ, _VF_BAND_HZ = 8, 100, (1.0, 2.5), (2.5, 10.0)
_MIN_SMALL_SHARE = 0.7  # of a stretch; the rest may hold the beats at its ends
_NEAR_BEATS_S, _MIN_NEAR_BEATS = 10.0, 4
_BESIDE_S = 5.0  # this far outside a silence, the beat height is still that of the beats


def _swing_counts(windows: Array) -> Array:
    """How often each row goes from one side of 0 to the other."""
    sides = np.sign(windows) * (np.abs(windows) > _SWING_SHARE * np.abs(windows).max(axis=1, keepdims=True))
    row, column = np.nonzero(sides)
    changes = (np.diff(sides[row, column]) != 0) & (np.diff(row) == 0)
    return np.bincount(row[1:][changes], minlength=len(windows))


def _peak_ratio(lead: Array, rate_hz: float, centres: Array) -> float:
    """Of the power in the strongest hertz of VF's band to that below the band. Noise has no less power there."""
    reach = round(_SPECTRUM_S * rate_hz / 2)
    windows = windows_at(lead, centres[:: 1 + len(centres) // _MAX_SPECTRA], reach, reach - 1)
    power = np.abs(np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * np.hanning(2 * reach))) ** 2
    slow, fast = (slice(*(round(hz * _SPECTRUM_S) for hz in band)) for band in (_SLOW_BAND_HZ, _VF_BAND_HZ))
    peaks = ndimage.uniform_filter1d(power[:, fast], _SPECTRUM_S).max(axis=1)
    return float(np.median(peaks / (np.median(power[:, slow], axis=1) + 1e-300)))


def _silence_around(found: FirstPassResult, centres: Array) -> Array | None:
    """From the last normal beat before the centres to the first after them, if the heart beats on at both sides."""
    boxes, reach = found.candidates, _NEAR_BEATS_S * found.rate_hz
    is_normal = boxes.class_scores[:, found.info.columns_of("N")].sum(axis=1) > found.rules.min_normal_probability
    normal = boxes.centre[is_normal]
    before, after = normal[normal < centres[0]][-_MIN_NEAR_BEATS:], normal[normal > centres[-1]][:_MIN_NEAR_BEATS]
    if any(len(side) < _MIN_NEAR_BEATS or np.ptp(side) > reach for side in (before, after)):
        return None
    return np.array([before[-1], after[0]])


def _is_noise(
    found: FirstPassResult, lead: Array, beat_heights: Array, centres: Array, is_small: Array, heights: Array
) -> Array:
    """Each stretch is judged as a whole, since a VF that has become fine was coarse before, or has a frequency.

    Between normal beats, more is asked of it. No VF is fine from its start to its end there. And one that has lasted
    for long does not simply stop, so it must stand out from the falling spectrum of a wandering baseline.
    """
    is_noise, rules = np.zeros(len(centres), dtype=bool), found.rules
    seams = np.flatnonzero(np.diff(centres) > rules.max_interruption_s * found.rate_hz) + 1
    for part in np.split(np.arange(len(centres)), seams) if len(centres) else ():
        ratio, silence = _peak_ratio(lead, found.rate_hz, centres[part]), _silence_around(found, centres[part])
        is_mostly_small = is_small[part].mean() > _MIN_SMALL_SHARE
        is_noise[part] = is_small[part] & (is_mostly_small and ratio < rules.min_vf_peak_ratio)
        if silence is not None:
            is_long = np.ptp(silence) > rules.long_silence_s * found.rate_hz
            # Within a long silence, the beat height itself falls towards that of the noise.
            beside = (silence + np.array([-1, 1]) * _BESIDE_S * found.rate_hz).astype(np.intp)
            is_fine = is_small | (heights < rules.small_wave_height * beat_heights.take(beside, mode="clip").min())
            is_noise[part] |= is_fine[part] & (is_fine[within(centres, silence[None])].mean() > _MIN_SMALL_SHARE)
            is_noise[part] |= is_long and ratio < rules.max_wander_peak_ratio
    return is_noise


def _judge_lead(found: FirstPassResult, index: int, centres: Array, is_vt: Array) -> tuple[Array, Array]:
    """Around each of the centres, whether a lead oscillates like VF or VT, and whether it is too faint for that."""
    rules, rate_hz, leads = found.rules, found.rate_hz, found.leads
    lead, beat_heights = low_pass(leads.unfiltered.values[index], rate_hz), leads.unfiltered.beat_heights[index]
    (wave, fast), reach = slow_waves(lead, rate_hz), round(rules.oscillation_window_s * rate_hz / 2)
    waves, noise = (windows_at(part, centres, reach, reach) for part in (wave, fast))
    heights = np.ptp(waves, axis=1)
    is_faint = heights < rules.min_vf_height * beat_heights[centres]
    is_smooth = waves.std(axis=1) > rules.min_vf_to_noise_ratio * noise.std(axis=1)
    is_like_vf = is_smooth & (_swing_counts(waves) >= rules.min_vf_swings)
    oscillates = ~is_faint & (is_like_vf | is_vt)  # a VT may be slow and sharp
    step_share, boxes = rules.min_vf_step_share, found.candidates
    is_tall = beat_heights.take(boxes.centre.astype(np.intp), mode="clip") > step_share * np.ptp(wave)
    if np.count_nonzero(is_tall & (boxes.score > rules.min_normal_probability)) < rules.min_normal_beats:
        oscillates &= heights > step_share * np.ptp(wave)  # with no beats, only the step gives a scale
        step_share = rules.small_wave_height
    is_low = heights < rules.small_wave_height * beat_heights[centres]
    is_small, is_noise = is_low | (heights < step_share * np.ptp(wave)), np.zeros(len(centres), dtype=bool)
    if not leads.after_vf:  # the coarse waves may have left a stream's window
        judged = (values[oscillates] for values in (centres, is_small, heights))
        is_noise[oscillates] = _is_noise(found, lead, beat_heights, *judged)
    oscillates &= ~is_noise
    if leads.recorded:
        samples, fs_hz = leads.recorded.values[leads.used[index]], leads.recorded.fs_hz
        oscillates &= ~is_aliased_hum(samples, fs_hz, centres / rate_hz, rules.min_hum_share)
        oscillates &= slow_hum_shares(samples, fs_hz, centres / rate_hz) <= rules.max_vf_hum_share
    return oscillates, is_faint | (is_noise & is_low)


def require_oscillation(found: FirstPassResult) -> None:
    """Where no lead oscillates, VT and VF give way to a pause if the trace is faint, and otherwise to noise."""
    scan, unfiltered = found.scan, found.leads.unfiltered
    frames = np.flatnonzero((likelier := scan.rhythm[:, [VT, VF]].max(axis=1)) > _LEAST_PROBABILITY)
    if not len(frames) or not (leads := [index for index, lead in enumerate(unfiltered.values) if lead.any()]):
        return
    centres = np.minimum(scan.frame_centres()[frames].astype(np.intp), len(found.leads) - 1)
    is_vt = scan.rhythm[frames, VT] >= scan.rhythm[frames, VF]
    oscillates, is_faint = np.array([_judge_lead(found, index, centres, is_vt) for index in leads]).swapaxes(0, 1)
    # The frames around have a vote, so that a shock or a moment of fine waves does not break up a VF.
    votes = np.zeros(len(scan.rhythm))
    votes[frames] = np.where(oscillates.any(axis=0), 1, -1) * likelier[frames]
    is_false = ndimage.uniform_filter1d(votes, round(found.rules.oscillation_vote_s / found.frame_s))[frames] < 0
    move_ventricular(found, frames[is_false], np.where(is_faint.all(axis=0), PAUSE, UNREADABLE)[is_false])
