"""Aligns each R peak to its cluster's template, so that beats of one shape are marked on the same wave."""

from collections import defaultdict

import numpy as np

from mmecg.inference.common.beat_features import WAVE_AXIS_S
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.processing.correlation import unit_waves
from mmecg.processing.order_statistics import median, quantiles
from mmecg.records.spans import Array, within

_CENTRE = int(np.abs(WAVE_AXIS_S).argmin())
_STEP_S = WAVE_AXIS_S[1] - WAVE_AXIS_S[0]
_REACH, _MAX_LAG, _PEAK_REACH = 11, 4, 8  # in samples of a waveform
_COMPLEX, _SAMPLED_BEATS = _CENTRE + np.arange(-_REACH, _REACH + 1), 200


def align_marks(found: SecondPassResult) -> None:
    boxes = found.candidates
    cut, is_conducted = found.cut, found.is_class("N") | found.is_class("S")
    marks = aligned_times_s(cut.times_s, cut.waves, found.normal, found.rules, is_conducted) * found.rate_hz
    marks = np.clip(marks, boxes.onset, boxes.offset)
    found.marks = np.where(within(marks, found.episodes.spans("unreadable", "VF")), boxes.centre, marks)


def _complexes(waves: Array) -> Array:
    """The QRS complexes of (..., WAVE_LENGTH), as unit vectors."""
    return unit_waves(waves[..., _COMPLEX])


def _vertex(values: Array, index: Array) -> Array:
    """The top of the parabola through each row's value at `index` and its two neighbours."""
    index = index.clip(1, values.shape[-1] - 2)
    flat = index + np.arange(index.size).reshape(index.shape) * values.shape[-1]
    before, at, after = (values.take(flat + step) for step in (-1, 0, 1))
    return index + ((after - before) / np.maximum(4 * at - 2 * (before + after), 1e-6)).clip(-1, 1)


def _peak_offsets(templates: Array, rules: RuleValues) -> Array:
    """Of the wave that has the mark, in samples from the centre."""
    height = np.abs(templates[..., _CENTRE - _PEAK_REACH - 1 : _CENTRE + _PEAK_REACH + 2])
    inner = height[..., 1:-1]
    tops = (inner >= height[..., :-2]) & (inner >= height[..., 2:])
    tops &= inner >= rules.tall_wave_share * inner.max(axis=-1, keepdims=True)
    first = np.where(tops.any(axis=-1), tops.argmax(axis=-1), inner.argmax(axis=-1))
    return _vertex(height, first + 1) - _PEAK_REACH - 1


def _templates_of(
    waves: Array, lagged: Array, normal: Array, weights: Array, rules: RuleValues, is_conducted: Array | bool
) -> Array:
    """For each beat, its template: the normal beat, its cluster's median, or else the beat itself.

    A conducted beat needs less likeness to the normal beat. With a template of its own, its mark could jump to another
    wave whenever the clusters changed, and so change two NN intervals.
    """
    least = np.where(is_conducted, rules.conducted_shape_correlation, rules.same_shape_correlation)
    templates, left, template = waves.copy(), np.arange(len(waves)), normal
    for _ in range(rules.max_templates):
        alike = np.einsum("blks,ls->blk", lagged[left], _complexes(template)).max(axis=2) @ weights > least
        templates[left[alike]], left, least = template, left[~alike], np.array(rules.same_shape_correlation)
        if len(sampled := left[:: 1 + len(left) // _SAMPLED_BEATS]) < 2:
            break
        outlines = (lagged[sampled, :, _MAX_LAG] * np.sqrt(weights)[:, None]).reshape(len(sampled), -1)
        near = outlines @ outlines.T > rules.same_shape_correlation
        if near.sum(axis=1).max() < 2:
            break
        template = median(waves[sampled[near[near.sum(axis=1).argmax()]]])
    return templates


def aligned_times_s(
    times_s: Array, waves: Array, normal: Array, rules: RuleValues, is_conducted: Array | bool = False
) -> Array:
    """(beats,), from the times and waveforms of `cut_leads` and the normal beat, (leads, WAVE_LENGTH)."""
    if not len(waves):
        return np.empty(0)
    lagged = unit_waves(waves.take(_COMPLEX + np.arange(-_MAX_LAG, _MAX_LAG + 1)[:, None], axis=2))
    (steadiness,) = quantiles(np.einsum("bls,ls->bl", lagged[:, :, _MAX_LAG], _complexes(normal)), 0.7)
    weights = np.maximum(steadiness, 0.1) ** 8
    templates = _templates_of(waves, lagged, normal, weights / weights.sum(), rules, is_conducted)
    fit = np.einsum("blks,bls->blk", lagged, _complexes(templates))
    peaks = _peak_offsets(templates, rules)
    marks_s = times_s + (_vertex(fit, fit.argmax(axis=2)) - _MAX_LAG + peaks) * _STEP_S
    main = int(np.argmax(steadiness >= min(rules.steady_lead_share * steadiness.max(), steadiness.max())))
    if waves.shape[1] == 1:
        return marks_s[:, 0]
    # The leads peak at different times. That difference is the same within a shape, so any lead can stand in.
    by_shape = defaultdict(list)
    for beat, offsets in enumerate(peaks.tolist()):
        by_shape[tuple(offsets)].append(beat)
    for members in by_shape.values():
        by_lead = marks_s[members]
        marks_s[members] = by_lead - median(by_lead - by_lead[:, main, None])
    trust = weights / (1.001 - fit.max(axis=2).clip(max=1)) ** 2
    return (marks_s * trust).sum(axis=1) / trust.sum(axis=1)
