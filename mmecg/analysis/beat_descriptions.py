"""A few numbers for each beat, whose distances say how alike two beats of one patient are."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from mmecg.analysis.filtered_leads import FilteredLead, blocks_of
from mmecg.processing.filters import sample_at
from mmecg.processing.panels import without_panels
from mmecg.records.labels import AAMI
from mmecg.records.record import Beats, Source
from mmecg.records.spans import Array

STEPS = 16  # in a unit of distance. The numbers are whole, so that the page computes exactly the same.
_QRS_S, _P_S = np.arange(-0.08, 0.12, 1 / 128), np.arange(-0.28, -0.07, 1 / 128)
_COMPONENTS, _SAMPLED = 5, 4000
_INTERVAL_RANGE_S, _NEAR_BEATS, _FAR_BEATS = (0.2, 3.0), 16, 2000
# Each of these differences is about one unit of distance. They were chosen on validation patients.
_TIMING_SHARE = 0.1  # of an interval; larger differences count less and less
_QRS_SHARE = 0.7  # of the usual QRS complex's size
_P_SPREADS = 4.0  # of the usual difference between P waves
_TIMING_WEIGHT, _LARGEST_LOG_RATIO = 0.8, 0.8
_SIZES = (4, _COMPONENTS, _COMPONENTS, len(AAMI.classes))


def _timing(times_s: Array) -> Array:
    """The intervals before and after a beat against those nearby, and that before it against the last and the usual."""
    intervals_s = np.diff(times_s).clip(*_INTERVAL_RANGE_S)
    before, after = np.r_[intervals_s[0], intervals_s], np.r_[intervals_s, intervals_s[-1]]
    near, far = (ndimage.uniform_filter1d(before, size, mode="mirror") for size in (_NEAR_BEATS, _FAR_BEATS))
    ratios = np.log(np.c_[before / near, after / near, before / np.r_[before[0], before[:-1]], before / far])
    return _TIMING_WEIGHT * np.arcsinh(ratios.clip(-_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO) / _TIMING_SHARE)


def is_early(descriptions: Array) -> Array:
    return descriptions[:, 0] < -STEPS * _TIMING_WEIGHT * np.arcsinh(1)


def _components(windows: Array) -> Array:
    """The main ways in which the beats differ from the median one. A few large artefacts do not decide them."""
    sampled = windows[:: 1 + len(windows) // _SAMPLED].astype(np.float64)
    sampled = sampled - (middle := np.median(sampled, axis=0))
    sizes = np.linalg.norm(sampled, axis=1, keepdims=True) + 1e-9
    sampled *= np.minimum(1, np.quantile(sizes, 0.95) / sizes)
    return (windows - middle) @ np.linalg.eigh(sampled.T @ sampled)[1][:, -_COMPONENTS:]


def _shapes(sources: Sequence[Source], times_s: Array) -> tuple[Array, Array]:
    """The components of the QRS complexes and of the P waves."""
    leads, offsets_s = list(map(FilteredLead.of, sources)), np.r_[_QRS_S, _P_S]
    parts = [
        np.stack([sample_at(block, (at_s[:, None] + offsets_s) * leads[0].rate_hz) for block in blocks], 1).astype("f4")
        for blocks, at_s, _ in blocks_of(leads, times_s)
    ]
    qrs, p = (part - part.mean(axis=2, keepdims=True) for part in np.split(np.concatenate(parts), [len(_QRS_S)], 2))
    sizes = np.median(np.sqrt((qrs**2).mean(axis=2)), axis=0) + 1e-6
    sizes = np.sqrt(sizes * np.sqrt(np.mean(sizes**2)))[:, None]  # a small lead is noisier, so it counts a little less
    qrs, p = (_components((part / sizes).reshape(len(part), -1) / np.sqrt(part[0].size)) for part in (qrs, p))
    return qrs / _QRS_SHARE, p / (np.median(np.linalg.norm(p, axis=1)) + 1e-3) / _P_SPREADS


def describe_beats(by_model: Beats, sources: Sequence[Source]) -> Array:
    """A row of int8 for each beat: its timing, its QRS complex, its P wave and the model's class.

    It depends only on the signal and on the model's beats, so corrections do not change it.
    """
    descriptions, is_found = np.zeros((len(by_model), sum(_SIZES)), np.int8), by_model.label != ""
    if len(beats := by_model[is_found]) > 1:
        times_s, classes = beats.sample / sources[0].fs_hz, np.eye(len(AAMI.classes))[AAMI.indices(beats.label)]
        numbers = np.c_[(_timing(times_s), *_shapes(without_panels(sources), times_s), classes / np.sqrt(2))]
        descriptions[is_found] = np.round(STEPS * numbers).clip(-127, 127)
    return descriptions
