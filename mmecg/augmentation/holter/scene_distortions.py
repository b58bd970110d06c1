"""Distortions of a training segment's leads, shape and speed that keep its labels valid."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from mmecg.augmentation.common.distortions import reshaped_values
from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.holter.scene import ANY_CONDUCTION, NO_BEAT, SINUS_SYMBOLS, UNKNOWN_WAVE, Scene
from mmecg.processing.filters import low_pass, remove_baseline, sample_at
from mmecg.records.episodes import BLOCK_LABELS, EPISODE_LABELS
from mmecg.records.spans import Array, join_spans, no_spans, within
from mmecg.records.waves import T_POINTS

_MAX_MIXED = 0.8
_TURN, _TILT_S = 0.6, 0.012  # how much of the other leads, and of its own slope, a change of posture adds to a lead
_LOWEST_GAIN = 0.03
_STEP_S = 0.5  # over which a posture changes
_LARGEST_ST, _J_POINT_S = 0.9, 0.025
_PRINTOUT_S = 10.0
_SAME_WIDTH = 0.07
_KNOWN_BY_THEIR_WAVES = ("VT", "VF", "flutter", "AVB1", "preexcitation", *BLOCK_LABELS)
_INFANT_FACTOR, _INFANT_INTERVAL_S = (0.33, 0.7), 0.32
_FLAT_WAVE_GAIN, _NARROWING, _NARROW_QRS_S, _NARROWED_S = (0.05, 0.5), (0.55, 1.0), 0.12, 0.2


def _power(values: Array) -> Array:
    """The root of each lead's energy, from (samples, leads)."""
    return np.sqrt(np.einsum("sl,sl->l", values, values)) + 1e-6


def sample_leads(values: Array, positions: Array) -> Array:
    """(*positions.shape, leads), from (samples, leads) at fractional samples."""
    return np.stack([sample_at(lead, positions) for lead in values.T], axis=-1)


def with_leads(scene: Scene, count: int, mix_prob: float, rng: np.random.Generator) -> Scene:
    """The first `count` leads. Some are mixed with another, which simulates leads that were not recorded."""
    matrix = np.eye(scene.lead_count, dtype=np.float32)[:, :count]
    for lead in np.flatnonzero(rng.random(matrix.shape[1]) < mix_prob * (scene.lead_count > 1)):
        other = (lead + rng.integers(1, scene.lead_count)) % scene.lead_count
        matrix[other, lead] = rng.uniform(-_MAX_MIXED, _MAX_MIXED)
    mixed = scene.trace.values @ matrix
    gain = _power(scene.trace.values[:, :count]) / _power(mixed)
    axes = scene.axes[:count] * (np.count_nonzero(matrix, axis=0) == 1)[:, None]  # a mixture has no standard name
    return replace(scene.with_values(mixed * gain, scene.normal @ matrix * gain), axes=axes)


def as_spliced_panels(scene: Scene, rng: np.random.Generator) -> Scene:
    """Ten seconds in which the leads change every 2.5 or 5 s, as on a printout that has no rhythm strip."""
    rate_hz, count = scene.trace.rate_hz, scene.lead_count
    length = round(_PRINTOUT_S * rate_hz)
    start = int(np.clip(scene.focus - rng.uniform(0, length), 0, max(0, len(scene.trace.values) - length)))
    trace = scene.trace.excerpt(start, start + length)
    panels = []
    for panel in np.array_split(np.c_[trace.values, np.gradient(trace.values, axis=0)], rng.choice([2, 4, 4, 4])):
        mixed = panel @ np.r_[rng.normal(0, 1, (count, 3)), rng.normal(0, _TILT_S * rate_hz, (count, 3))]
        panels.append(mixed * _power(panel[:, :count]).mean() / _power(mixed) * np.exp(rng.normal(0, 0.4, 3)))
    trace = replace(trace, values=np.concatenate(panels, dtype=np.float32))
    return Scene(trace, np.zeros((len(scene.normal), 3), np.float32), scene.focus - start, np.zeros((3, 3), np.float32))


def _from_a_moment_on(scene: Scene, rng: np.random.Generator) -> Array:
    """A step between 0 and 1, (samples,). It lies near the focus, at a random time, or before the segment."""
    length, rate_hz = len(scene.trace.values), scene.trace.rate_hz
    moment = rng.choice([scene.focus + rng.normal(0, 3 * rate_hz), rng.uniform(0, length), -np.inf])
    step = np.clip((np.arange(length) - moment) / (_STEP_S * rate_hz), 0, 1).astype(np.float32)[:, None]
    return 1 - step if np.isfinite(moment) and rng.random() < 0.5 else step


def with_other_posture(scene: Scene, rng: np.random.Generator) -> Scene:
    """The beats change their shape at once, and so no longer look like the recording's normal beat."""
    values, count = scene.trace.values, scene.lead_count
    turned = values @ (np.eye(count) + rng.normal(0, _TURN, (count, count)) * (1 - np.eye(count))).astype(np.float32)
    turned += np.gradient(values, axis=0) * rng.normal(0, _TILT_S * scene.trace.rate_hz, count).astype(np.float32)
    turned *= _power(values) / _power(turned) * np.exp(rng.normal(0, 0.3, count))
    return replace(scene.with_values(values + (turned - values) * _from_a_moment_on(scene, rng)), axes=0 * scene.axes)


def with_st_change(scene: Scene, rng: np.random.Generator) -> Scene:
    """Shift the ST segment of the conducted beats, as in ischaemia. The shift is gradual, or present from the start."""
    trace, rate_hz, length = scene.trace, scene.trace.rate_hz, len(scene.trace.values)
    if len(starts := trace.offset[np.isin(trace.symbol, [*SINUS_SYMBOLS, *"AaSJj"])]) < 3:
        return scene
    duration_s = min(rng.uniform(0.22, 0.36), 0.5 * np.median(np.diff(starts)) / rate_hz)
    course = np.linspace(0, 1, round(duration_s * rate_hz))
    shape = (
        np.minimum(course / rng.uniform(0.05, 0.3), 1) * np.sqrt(1 - course**2) * (1 + rng.uniform(-0.6, 1) * course)
    )
    growth = np.linspace(rng.choice([1, rng.random()]), 1, len(starts))[:: rng.choice([-1, 1])]
    pulses = np.bincount(np.clip(starts - _J_POINT_S * rate_hz, 0, None).astype(np.intp), growth, length)
    shift = np.convolve(pulses, shape)[:length, None] * rng.uniform(-_LARGEST_ST, _LARGEST_ST, scene.lead_count)
    values = np.stack([remove_baseline(lead, rate_hz) for lead in (trace.values + shift).T], axis=1)
    waves = None if trace.waves is None else trace.waves.copy()
    if waves is not None:
        waves[:, T_POINTS] = UNKNOWN_WAVE
    changed = replace(scene, trace=replace(trace, waves=waves))
    return changed.with_values(values, scene.normal * (rng.random() < 0.7))


def with_lower_gain(scene: Scene, rng: np.random.Generator) -> Scene:
    return scene.with_values(scene.trace.values * log_uniform(rng, _LOWEST_GAIN, 1) ** _from_a_moment_on(scene, rng))


def stretched(scene: Scene, factor: float) -> Scene:
    trace, middle = scene.trace, len(scene.normal) // 2
    values = sample_leads(trace.values, np.arange(max(2, int((len(trace.values) - 1) * factor))) / factor)
    normal = sample_leads(scene.normal, middle + (np.arange(len(scene.normal)) - middle) / factor)
    # A bundle branch block is known by its width.
    in_doubt = np.isin(trace.symbol, ["N"] if factor > 1 else [*"LRB"]) & (abs(np.log(factor)) > _SAME_WIDTH)
    truth = trace.rhythms
    if abs(np.log(factor)) > _SAME_WIDTH:  # and a first-degree block by its PR interval
        truth = truth.with_doubt(np.array([[0, len(trace.values)]]), "AVB1") if factor > 1 else truth.forgetting("AVB1")
    trace = replace(trace, symbol=np.where(in_doubt, ANY_CONDUCTION, trace.symbol), rhythms=truth)
    return replace(scene, trace=trace.moved(values, 0, factor), normal=normal, focus=scene.focus * factor)


def as_an_infant(scene: Scene, rng: np.random.Generator) -> Scene:
    """Every wave and interval is far shorter, so that a QRS complex is hardly wider than a pacing spike."""
    trace, is_v = scene.trace, scene.trace.symbol == "V"
    has_episode = any(len(trace.rhythms.spans(label)) for label in EPISODE_LABELS) or len(trace.rhythms.somewhere)
    if len(trace.peak) < 5 or has_episode or (is_v[1:] & is_v[:-1]).any():  # their labels depend on the rate
        return scene
    least = max(_INFANT_FACTOR[0], _INFANT_INTERVAL_S * trace.rate_hz / np.median(np.diff(trace.peak)))
    if least >= _INFANT_FACTOR[1]:
        return scene
    scene = stretched(scene, log_uniform(rng, least, _INFANT_FACTOR[1]))
    return scene.with_values(np.stack([low_pass(lead, trace.rate_hz) for lead in scene.trace.values.T], axis=1))


def with_flat_waves(scene: Scene, rng: np.random.Generator) -> Scene:
    """Flatten the P and T waves around a narrow QRS complex, so that the model does not take it for a pacing spike."""
    trace, rate_hz, middle = scene.trace, scene.trace.rate_hz, len(scene.normal) // 2
    is_conducted = np.isin(trace.symbol, [*SINUS_SYMBOLS, *"AaSJj"])
    needs_its_waves = any(len(trace.rhythms.spans(label)) for label in _KNOWN_BY_THEIR_WAVES)
    if is_conducted.sum() < 5 or len(trace.unscored) > 2 or needs_its_waves:
        return scene
    limits = np.median(np.c_[trace.onset - trace.peak, trace.offset - trace.peak][is_conducted], axis=0)
    if np.ptp(limits) > _NARROW_QRS_S * rate_hz or np.diff(trace.peak).min() < _NARROWED_S * rate_hz:
        return scene
    factor, gain = rng.uniform(*_NARROWING), log_uniform(rng, *_FLAT_WAVE_GAIN)

    def changed(values: Array, peaks: Array, kept: Array) -> Array:
        samples, reach = np.arange(len(values)), np.array([-0.5, 0.5]) * _NARROWED_S * rate_hz
        outer, inner = peaks[:, None] + reach, limits.clip(*0.9 * reach)
        knots, sources = (np.c_[outer[:, 0], peaks[:, None] + inner * by, outer[:, 1]].ravel() for by in (factor, 1))
        shown = within(samples, join_spans(np.r_[peaks[:, None] + limits, kept])).astype(np.float32)
        values = values * (gain + (1 - gain) * ndimage.gaussian_filter1d(shown, 0.01 * rate_hz))[:, None]
        values = sample_leads(values, samples + np.interp(samples, knots, sources - knots))
        return np.stack([low_pass(lead, rate_hz) for lead in values.T], axis=1)

    is_other = ~is_conducted & (trace.symbol != NO_BEAT)
    others = np.c_[trace.onset, trace.offset + _NARROWED_S * rate_hz][is_other]
    onset, offset = (
        np.where(is_conducted, trace.peak + (limit - trace.peak) * factor, limit)
        for limit in (trace.onset, trace.offset)
    )
    truth = trace.rhythms.with_doubt(np.array([[0, len(trace.values)]]), "flutter", *BLOCK_LABELS)
    marks = replace(trace, onset=onset, offset=offset, rhythms=truth, delineated=trace.delineated[:0])
    return replace(scene, trace=marks).with_values(
        changed(trace.values, trace.peak[is_conducted], others), changed(scene.normal, np.array([middle]), no_spans())
    )


def reshaped(scene: Scene, rng: np.random.Generator) -> Scene:
    """Each lead as another amplifier might show it, and its normal beat likewise."""
    trace, length = scene.trace, len(scene.trace.values)
    both = np.concatenate([trace.values, scene.normal])
    peaks = np.r_[trace.peak, length + len(scene.normal) // 2]
    # An added T wave would end at another time than the one that is marked.
    options = {"tall_t_prob": 0.0} if trace.waves is not None and np.isfinite(trace.waves[:, T_POINTS]).any() else {}
    leads = [reshaped_values(replace(trace, values=lead, peak=peaks), rng, **options) for lead in both.T]
    changed = np.stack(leads, axis=1)
    changed *= _power(both) / _power(changed)
    return scene.with_values(changed[:length], changed[length:] * scene.normal.any())
