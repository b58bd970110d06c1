"""Learning a patient from a few answers: which beats to ask about, and which beats follow.

A Gaussian process over the beats' descriptions corrects the model's log-probabilities. `report/page/learning.js` infers
in the same way, and a test compares the two.
"""

from collections.abc import Collection

import numpy as np

from mmecg.analysis.beat_descriptions import STEPS, is_early
from mmecg.analysis.tables import INFERRED, MODEL, NO_BEAT, REVIEWER, Tables
from mmecg.records.labels import AAMI
from mmecg.records.spans import Array

# These were chosen on validation patients.
NOISE = 0.6  # of an answer, against a variance of 1. With less, one wrong answer can change hundreds of beats.
STRENGTH = 7.0  # the change in log-probability for a whole unit of error
FLOOR = 0.001  # of the model's probabilities, so that agreeing answers can overturn any label
SURE_SCORE, ALIKE = 0.9, 0.2  # a label with this score changes only if two answers agree that are so alike
MAX_TEACHERS = 100
# A result stores one score for each beat. For each class, this is how the rest is shared among N, S, V, F and Q.
RIVALS = ((0, 0.7, 0.3, 0, 0), (0.7, 0, 0.3, 0, 0), (0.5, 0.5, 0, 0, 0), (0.5, 0, 0.5, 0, 0), (0.5, 0, 0.5, 0, 0))
_ANY_WEIGHT, _ECTOPIC_WEIGHT = 0.01, 0.3  # of a beat in the choice of questions; an early beat has 1
_CANDIDATES = 400
_CLASSES = np.array(AAMI.classes)


def _likeness(first: Array, second: Array) -> Array:
    first, second = first.astype(np.float64), second.astype(np.float64)
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    return np.exp(-squares / (2 * STEPS**2))


def _is_open(tables: Tables) -> Array:
    """The beats that count, and that no person has labelled."""
    return tables.is_counted & ((tables.source == MODEL) | (tables.source == INFERRED))


def _teachers(tables: Tables) -> Array:
    rows = np.flatnonzero(tables.is_counted & (tables.source == REVIEWER) & (tables.by_model.label != NO_BEAT))
    return rows if len(rows) <= MAX_TEACHERS else rows[np.arange(MAX_TEACHERS) * len(rows) // MAX_TEACHERS]


def choose_questions(tables: Tables, descriptions: Array, count: int) -> Array:
    """The rows whose labels most reduce the variance at the doubtful, ectopic and early beats, best first."""
    said = tables.by_model
    weights = _ANY_WEIGHT + 1 - said.score + _ECTOPIC_WEIGHT * (AAMI.indices(said.label) > 0) + is_early(descriptions)
    if not len(totals := np.cumsum(weights * (said.label != NO_BEAT))):
        return np.empty(0, np.intp)
    # A sample that is drawn by weight stands for all beats.
    drawn = np.searchsorted(totals, (np.arange(_CANDIDATES) + 0.5) / _CANDIDATES * totals[-1])
    rows = np.unique(np.r_[drawn, teachers := _teachers(tables)])
    weights, is_left = np.bincount(np.searchsorted(rows, drawn), minlength=len(rows)), _is_open(tables)[rows]
    covariance, chosen = _likeness(descriptions[rows], descriptions[rows]), list[int]()

    def observe(at: int) -> None:
        covariance[:] -= np.outer(covariance[at], covariance[at]) / (covariance[at, at] + NOISE)
        is_left[at] = False

    for at in np.searchsorted(rows, teachers):
        observe(at)
    while len(chosen) < count and is_left.any():
        gains = covariance**2 @ weights / (np.diag(covariance) + NOISE)
        chosen.append(int(np.where(is_left, gains, -1).argmax()))
        observe(chosen[-1])
    return rows[chosen]


def usual_beat(tables: Tables, descriptions: Array) -> int:
    """The row of the most typical normal beat, or of the most typical beat if none is normal."""
    rows = np.flatnonzero(tables.by_model.label != NO_BEAT)
    rows = normal if len(normal := rows[AAMI.indices(tables.beats.label[rows]) == 0]) else rows
    if not len(rows):
        return 0
    return int(rows[np.abs(descriptions[rows] - np.median(descriptions[rows], axis=0)).sum(axis=1).argmin()])


def with_inferred(tables: Tables, descriptions: Array, classes: Collection[str]) -> Tables:
    """With the open beats relabelled after the reviewer's. One that they no longer decide gets the model's label."""
    teachers, rows = _teachers(tables), np.flatnonzero(_is_open(tables))
    said, score, certain = AAMI.indices(tables.by_model.label), tables.by_model.score, np.eye(len(_CLASSES))
    least = np.maximum(score, 0.5)[:, None]
    prior = certain[said] * least + np.array(RIVALS)[said] * (1 - least)
    answers, likeness = AAMI.indices(tables.beats.label[teachers]), _likeness(descriptions, descriptions[teachers])
    errors = np.linalg.solve(likeness[teachers] + NOISE * np.eye(len(teachers)), certain[answers] - prior[teachers])
    odds = (prior[rows] + FLOOR) * np.exp(STRENGTH * likeness[rows] @ errors)
    best = odds.argmax(axis=1)
    agreeing = ((likeness[rows] > ALIKE) & (answers == best[:, None])).sum(axis=1)
    best = np.where(agreeing >= np.where(score[rows] >= SURE_SCORE, 2, 0), best, said[rows])
    is_changed, is_as_said = best != AAMI.indices(tables.beats.label[rows]), best == said[rows]
    is_new, scores = is_changed & ~is_as_said, np.floor(100 * odds.max(axis=1) / odds.sum(axis=1) + 0.5) / 100
    tables = tables.relabelled(rows[is_changed & is_as_said], "", MODEL, 1, classes)
    return tables.relabelled(rows[is_new], _CLASSES[best[is_new]], INFERRED, scores[is_new], classes)
