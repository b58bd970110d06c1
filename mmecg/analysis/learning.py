"""Learning a patient from a few answers: which beats to ask about, and which beats follow.

Two Gaussian processes over the beats' descriptions correct their log-odds. One decides between N and S, mainly by
timing. The other decides on V, F and Q, mainly by shape. `report/page/learning.js` infers in the same way, and a test
compares the two.
"""

from collections.abc import Collection

import numpy as np
from scipy.special import softmax

from mmecg.analysis.beat_descriptions import SIZES, STEPS, drawn_by, is_early, log_odds, squared_distances
from mmecg.analysis.tables import INFERRED, MODEL, NO_BEAT, REVIEWER, Tables
from mmecg.records.labels import AAMI
from mmecg.records.spans import Array

# No constant here was chosen on test patients. Pairs are for timing and for shape.
_WEIGHTS = ((1.45, 0.2, 0.4, 0.7, 0.65, 0.55, 0.2, 0.8, 0.45), (0.4, 0.25, 0.25, 0.2, 1.15, 0.4, 1.35, 0.55, 1.05))
SCALES = np.repeat(_WEIGHTS, SIZES, axis=1) / STEPS
STRENGTHS = (7.3, 19.5)  # the change in log-odds for a whole unit of error
NOISE = 0.25  # of an expected answer, against a variance of 1
# An unlikely answer is noisier, by these powers of its chance before any answer, and of that after the other answers.
DOUBTS, LEAST_CHANCE = (0.135, 0.235), 0.001
LEAD = 0.4  # of the model's label over all others, in log-odds, so that only answers change it
ALIKE = 0.1  # a label changes only to that of an answer which is so alike
SURE_SCORE = 0.9  # a label with this score needs two such answers, and both must have corrected that label
MAX_TEACHERS = 100
# In the choice of questions. Early and V beats keep some doubt, since a model can be sure and wrong about all of them.
_TEMPERING, _LEAST_DOUBT, _V_WEIGHT, _CANDIDATES = 0.6, 0.06, 2, 400
_CLASSES = np.array(AAMI.classes)
_V, _F = map(AAMI.classes.index, "VF")  # N and S come before them


def _likeness(first: Array, second: Array) -> Array:
    """Of each pair of beats, by timing and by shape. It is a rational quadratic kernel, which mixes many reaches."""
    squares = [squared_distances(first[:, : len(scale)] * scale, second[:, : len(scale)] * scale) for scale in SCALES]
    return 1 / (1 + np.array(squares) / 4) ** 2


def _is_open(tables: Tables) -> Array:
    """The beats that count, and that no person has labelled."""
    return tables.is_counted & ((tables.source == MODEL) | (tables.source == INFERRED))


def _teachers(tables: Tables) -> Array:
    rows = np.flatnonzero(tables.is_counted & (tables.source == REVIEWER) & (tables.by_model.label != NO_BEAT))
    return rows if len(rows) <= MAX_TEACHERS else rows[np.arange(MAX_TEACHERS) * len(rows) // MAX_TEACHERS]


def choose_questions(tables: Tables, descriptions: Array, count: int) -> Array:
    """The rows whose labels most reduce the variance at the doubtful, early and V beats, best first."""
    if not (is_found := tables.by_model.label != NO_BEAT).any():
        return np.empty(0, np.intp)
    n, s, v = softmax(_TEMPERING * log_odds(descriptions), axis=1).T[:3]
    weights = np.array(
        [n * s / (n + s) + _LEAST_DOUBT * is_early(descriptions) * (n + s), v * (_V_WEIGHT * (1 - v) + _LEAST_DOUBT)]
    )
    drawn = drawn_by(weights.sum(axis=0) * is_found, _CANDIDATES)
    rows = np.unique(np.r_[drawn, teachers := _teachers(tables)])
    counts, is_left = np.bincount(np.searchsorted(rows, drawn), minlength=len(rows)), _is_open(tables)[rows]
    weights = counts * weights[:, rows] / weights[:, rows].sum(axis=0)
    covariances, chosen = _likeness(descriptions[rows], descriptions[rows]), list[int]()

    def observe(at: int) -> None:
        for covariance in covariances:
            covariance -= np.outer(covariance[at], covariance[at]) / (covariance[at, at] + NOISE)
        is_left[at] = False

    for at in np.searchsorted(rows, teachers):
        observe(at)
    while len(chosen) < count and is_left.any():
        gains = (covariances**2 @ weights[..., None])[..., 0] / (covariances.diagonal(axis1=1, axis2=2) + NOISE)
        chosen.append(int(np.where(is_left, gains.sum(axis=0), -1).argmax()))
        observe(chosen[-1])
    return rows[chosen]


def usual_beat(tables: Tables, descriptions: Array) -> int:
    """The row of the most typical normal beat, or of the most typical beat if none is normal."""
    rows = np.flatnonzero(tables.by_model.label != NO_BEAT)
    rows = normal if len(normal := rows[AAMI.indices(tables.beats.label[rows]) == 0]) else rows
    if not len(rows):
        return 0
    places = descriptions[rows, : sum(SIZES)]
    return int(rows[np.abs(places - np.median(places, axis=0)).sum(axis=1).argmin()])


def _lessons(descriptions: Array, answers: Array) -> Array:
    """What each answer adds to the log-odds of a beat that is just like it, by timing and by shape."""
    odds, likeness, each = log_odds(descriptions), _likeness(descriptions, descriptions), np.arange(len(answers))
    errors = np.eye(len(_CLASSES))[answers] - softmax(odds, axis=1)
    narrow = np.flatnonzero(answers < _V)  # the others say nothing about N against S
    narrow_errors = np.eye(_V)[answers[narrow]] - softmax(odds[narrow, :_V], axis=1)
    lessons, noise = np.zeros((2, *odds.shape)), np.full(len(answers), NOISE)
    for doubt in DOUBTS:
        by_others = ((likeness * (1 - np.eye(len(answers)))) @ lessons).sum(axis=0)
        noise /= (softmax(odds + by_others, axis=1)[each, answers] + LEAST_CHANCE) ** doubt
        timing, shape = likeness + np.diag(noise)
        lessons[0, narrow, :_V] = STRENGTHS[0] * np.linalg.solve(timing[narrow][:, narrow], narrow_errors)
        lessons[1, :, _V:] = STRENGTHS[1] * np.linalg.solve(shape, errors[:, _V:])
    return lessons


def with_inferred(tables: Tables, descriptions: Array, classes: Collection[str]) -> Tables:
    """With the open beats relabelled after the reviewer's. One that they no longer decide gets the model's label."""
    teachers, rows = _teachers(tables), np.flatnonzero(_is_open(tables))
    said, answers = AAMI.indices(tables.by_model.label[rows]), AAMI.indices(tables.beats.label[teachers])
    likeness, certain = _likeness(descriptions[rows], descriptions[teachers]), np.eye(len(_CLASSES))
    odds = np.where(is_said := certain[said] > 0, LEAD, log_odds(descriptions[rows]))
    odds += (likeness @ _lessons(descriptions[teachers], answers)).sum(axis=0)
    # Fusion shades into V, so a few answers cannot place that border. A V beat that might be either stays V.
    is_v = said == _V
    odds[is_v, _V], odds[is_v, _F] = np.logaddexp(odds[is_v, _V], odds[is_v, _F]), -np.inf
    is_sure = tables.by_model.score[rows, None] >= SURE_SCORE
    was_same = said[:, None] == AAMI.indices(tables.by_model.label[teachers])
    supports = np.where(answers < _V, likeness[0], likeness[1]) > ALIKE
    is_supported = (supports & (was_same | ~is_sure)) @ certain[answers] >= 1 + is_sure
    chances = softmax(np.where(is_said | is_supported, odds, -np.inf), axis=1)
    best = chances.argmax(axis=1)
    is_changed, is_as_said = best != AAMI.indices(tables.beats.label[rows]), best == said
    is_new, scores = is_changed & ~is_as_said, np.floor(100 * chances.max(axis=1) + 0.5) / 100
    tables = tables.relabelled(rows[is_changed & is_as_said], "", MODEL, 1, classes)
    return tables.relabelled(rows[is_new], _CLASSES[best[is_new]], INFERRED, scores[is_new], classes)
