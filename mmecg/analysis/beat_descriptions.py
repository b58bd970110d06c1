"""A few numbers for each beat, which say how alike two beats of one patient are, and how doubtful each label is."""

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
ODDS_STEPS = 8  # in a unit of log-odds
# The columns: four ratios of intervals, the QRS complex with its T wave, the P wave, the QRS width, the model's
# certainty, and the model's class. The log-odds of the classes follow.
SIZES = (1, 1, 1, 1, 5, 5, 1, 1, len(AAMI.classes))
_QRS_S, _T_S, _P_S = (np.arange(*span_s, 1 / 128) for span_s in ((-0.08, 0.12), (0.123, 0.355), (-0.28, -0.07)))
_COMPONENTS, _SAMPLED = 5, 4000
_INTERVAL_RANGE_S, _NEAR_BEATS, _FAR_BEATS = (0.2, 3.0), 16, 2000
# Each of these differences is about one unit of distance. No constant here was chosen on test patients.
_TIMING_SHARE = 0.1  # of an interval; larger differences count less and less
_SPREADS = 4.0  # of the usual difference between waves
_TIMING_WEIGHT, _LARGEST_LOG_RATIO = 0.8, 0.8
_WIDTH_WEIGHT, _LEAST_WIDTH_S, _CERTAINTY_WEIGHT = 3.0, 0.02, 0.2
_USUAL_SHARE, _SHRINKAGE = 0.6, 0.02
# A result stores one score for each beat. For each class, this is how the rest is shared among N, S, V, F and Q.
_RIVALS = ((0, 0.7, 0.3, 0, 0), (0.7, 0, 0.3, 0, 0), (0.5, 0.5, 0, 0, 0), (0.5, 0, 0.5, 0, 0), (0.5, 0, 0.5, 0, 0))
_VOTERS, _VOTE_REACH, _NORMAL_WEIGHT, _STRAY_VOTES, _BLOCK = 500, 0.67, 0.05, 1e-5, 4096
_OWN_WEIGHT, _VOTE_WEIGHT, _FLOOR = 1.1, 1.3, 0.013
_LEAST_ODDS = -9  # against an ectopic label, so that a few answers can overturn any, as for aberrant beats called V
# What each sign adds to the log-odds of N, S, V, F and Q.
_SIGNS = (
    (0, 0.15, 0.1, -1, -1),  # any beat
    (0, -1.0, -1.1, 0, 0),  # the interval before it, against those nearby
    (0, -0.9, 0, 0, 0),  # the same, against the usual one
    (0, -0.75, 1.0, 0, 0),  # an unusual QRS complex or T wave
    (0, -1.1, -0.55, 0, 0),  # a large disturbance before the QRS complex
    (0, 0, 0.4, 0, 0),  # the width
)


def squared_distances(first: Array, second: Array) -> Array:
    return (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T


def drawn_by(weights: Array, count: int) -> Array:
    """Rows at even steps of the summed weights. They stand for all beats, and may repeat."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])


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


def _whitened(windows: Array) -> Array:
    """Breathing and the jitter of the beat's position also vary the usual beats, so such differences count less."""
    windows = windows - np.median(windows[:: (step := 1 + len(windows) // _SAMPLED)], axis=0)
    sizes = np.linalg.norm(sampled := windows[::step].astype(np.float64), axis=1)
    usual = sampled[sizes <= np.quantile(sizes, _USUAL_SHARE)]
    variances, axes = np.linalg.eigh(usual.T @ usual / len(usual))
    return windows @ (axes / np.sqrt(variances + _SHRINKAGE * variances.sum() + 1e-6)).astype("f4")


def _in_spreads(components: Array) -> Array:
    """Larger differences count less and less, so that the beats of one odd shape stay close to each other."""
    sizes = np.linalg.norm(components, axis=1, keepdims=True) + 1e-9
    return components / sizes * np.arcsinh(sizes / (np.median(sizes) + 1e-3) / _SPREADS)


def _shapes(sources: Sequence[Source], times_s: Array) -> tuple[Array, Array]:
    """The components of the QRS complexes with their T waves, and of the P waves."""
    leads, offsets_s = list(map(FilteredLead.of, sources)), np.r_[_P_S, _QRS_S, _T_S]
    parts = [
        np.stack([sample_at(block, (at_s[:, None] + offsets_s) * leads[0].rate_hz) for block in blocks], 1).astype("f4")
        for blocks, at_s, _ in blocks_of(leads, times_s)
    ]
    p, qrst = (part - part.mean(axis=2, keepdims=True) for part in np.split(np.concatenate(parts), [len(_P_S)], 2))
    sizes = np.median(qrst[..., : len(_QRS_S)].std(axis=2), axis=0) + 1e-6
    sizes = np.sqrt(sizes * np.sqrt(np.mean(sizes**2)))[:, None]  # a small lead is noisier, so it counts a little less
    p, qrst = ((part / sizes).reshape(len(part), -1) / part[0].size ** 0.5 for part in (p, qrst))
    return _in_spreads(_components(_whitened(qrst))), _in_spreads(_components(p))


def _votes(places: Array, chances: Array, weights: Array) -> Array:
    """For each beat, the shares of the classes among similar beats. A shape that is half called S is thus in doubt."""
    voters, places = drawn_by(weights, _VOTERS), places / _VOTE_REACH
    ballots = chances[voters] / weights[voters, None] / (1 / weights[voters]).sum()
    blocks = np.split(places, range(_BLOCK, len(places), _BLOCK))
    votes = np.concatenate([np.exp(-squared_distances(block, places[voters]) / 2) @ ballots for block in blocks])
    return (votes := votes + _STRAY_VOTES) / votes.sum(axis=1, keepdims=True)


def _numbers(beats: Beats, sources: Sequence[Source]) -> Array:
    times_s, said, score = beats.sample / sources[0].fs_hz, AAMI.indices(beats.label), beats.score.clip(0.5, 1)[:, None]
    timing, (qrst, p) = _timing(times_s), _shapes(without_panels(sources), times_s)
    widths_s = np.maximum((beats.offset - beats.onset) / sources[0].fs_hz, _LEAST_WIDTH_S)
    width, classes = _WIDTH_WEIGHT * np.log(widths_s / np.median(widths_s)), np.eye(len(AAMI.classes))[said]
    certainty = _CERTAINTY_WEIGHT * np.log((score + 0.002) / (1.002 - score)) * np.where(said, 1, -1)[:, None]
    chances = classes * score + np.array(_RIVALS)[said] * (1 - score)
    votes = _votes(np.c_[timing, qrst, p], chances, _NORMAL_WEIGHT + (said > 0) + is_early(STEPS * timing))
    signs = np.c_[np.ones(len(beats)), timing[:, [0, 3]], np.linalg.norm([qrst, p], axis=2).T, width]
    odds = _OWN_WEIGHT * np.log(chances + _FLOOR) + _VOTE_WEIGHT * np.log(votes + _FLOOR) + signs @ np.array(_SIGNS)
    places = np.c_[timing, qrst, p, width, certainty, classes / np.sqrt(2)]
    odds = np.maximum(odds - odds.max(axis=1, keepdims=True), np.where(said, _LEAST_ODDS, -np.inf)[:, None])
    return np.c_[STEPS * places, ODDS_STEPS * odds]


def log_odds(descriptions: Array) -> Array:
    """Of each class before any answer. They doubt the model where similar beats or the beat's signs disagree."""
    return descriptions[:, sum(SIZES) :] / ODDS_STEPS


def describe_beats(by_model: Beats, sources: Sequence[Source]) -> Array:
    """A row of int8 for each beat, with the columns of SIZES and then the log-odds.

    It depends only on the signal and on the model's beats, so corrections do not change it.
    """
    descriptions, is_found = np.zeros((len(by_model), sum(SIZES) + len(AAMI.classes)), np.int8), by_model.label != ""
    if len(beats := by_model[is_found]) > 1:
        descriptions[is_found] = np.round(_numbers(beats, sources)).clip(-127, 127)
    return descriptions
