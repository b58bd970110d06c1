"""Clustering a recording's beats by shape, so that a reviewer can check groups in place of single beats."""

from dataclasses import dataclass

import numpy as np

from mmecg.analysis.intervals import beat_classes
from mmecg.processing.filters import sample_at
from mmecg.records.record import Beats
from mmecg.records.spans import Array

# The QRS complex in detail, then the ST segment and the T wave coarsely.
_AXIS_S = np.r_[np.arange(-0.1, 0.14, 1 / 128), np.arange(0.16, 0.34, 0.03)]
_CENTRING_S = np.arange(-10, 11) / 128
_RADIUS = 0.3  # of a group, as a share of its beats' size
_STRAY = 1.5  # radii: a beat that is farther from every group joins none
_MAX_SHAPES = 48
_SAMPLED = 400
_SURE, _ANY_V, _OTHER_THAN_V = 0.9, 0.05, 0.1  # for the order of the groups


@dataclass(frozen=True)
class ShapeGroups:
    """Groups of beats with one shape and one class. Those that most need a review come first."""

    group: Array  # of each beat
    distance: Array  # of each beat from its group's usual shape, in radii
    is_mixed: Array  # of each group: it collects the beats that fit no shape


def beat_outlines(leads: list[Array], rate_hz: float, times_s: Array) -> tuple[Array, Array]:
    """Each beat's centre of energy in seconds, and its samples around that on all leads, as one row."""
    taper = np.hanning(len(_CENTRING_S) + 2)[1:-1]
    for _ in range(3):
        around = [sample_at(values, (times_s[:, None] + _CENTRING_S) * rate_hz) for values in leads]
        energy = (
            sum((lead - np.median(lead[:, [0, -1]], axis=1, keepdims=True)) ** 2 for lead in around) * taper + 1e-12
        )
        times_s = times_s + energy @ _CENTRING_S / energy.sum(axis=1)
    outlines = [sample_at(values, (times_s[:, None] + _AXIS_S) * rate_hz) for values in leads]
    return times_s, np.hstack([lead - lead.mean(axis=1, keepdims=True) for lead in outlines]).astype(np.float32)


def _distances(first: Array, second: Array) -> Array:
    sizes = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) + 1e-12
    return np.sqrt(np.maximum(2 - 4 * (first @ second.T) / sizes, 0)) / _RADIUS


def _usual_shapes(outlines: Array) -> Array:
    """The commonest shape, then the commonest among the beats that are unlike it, and so on."""
    shapes: list[Array] = []
    while len(outlines) and len(shapes) < _MAX_SHAPES:
        sampled = outlines[:: -(-len(outlines) // _SAMPLED)]
        near = _distances(sampled, sampled) < 1
        members = near[near.sum(axis=1).argmax()]
        if members.sum() < 2 and shapes:
            break
        shapes.append(sampled[members].mean(axis=0) if members.any() else sampled[0])
        outlines = outlines[_distances(outlines, shapes[-1][None])[:, 0] >= 1]
    return np.array(shapes)


def group_beats(outlines: Array, beats: Beats) -> ShapeGroups:
    if not len(beats):
        return ShapeGroups(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0, dtype=bool))
    distances = _distances(outlines, _usual_shapes(outlines))
    shape, distance, classes = distances.argmin(axis=1), distances.min(axis=1), beat_classes(beats)
    shape[distance > _STRAY] = -1
    keys, group = np.unique(np.c_[shape, np.unique(classes, return_inverse=True)[1]], axis=0, return_inverse=True)
    group = group.ravel()
    order = np.argsort(-np.bincount(group, _doubt(shape, classes, beats.score)), kind="stable")
    return ShapeGroups(np.argsort(order)[group], distance, keys[order, 0] < 0)


def _doubt(shape: Array, classes: Array, score: Array) -> Array:
    """Each beat's priority for review.

    It rises with a low score, with the class V, and if its cluster disagrees about V.
    """
    is_v = classes == "V"
    v_share = (np.bincount(shape + 1, is_v) / np.maximum(np.bincount(shape + 1), 1))[shape + 1]
    dissent = np.where(is_v, 1 - v_share, v_share)
    low_score = np.maximum(_SURE - score, 0)
    return dissent + np.where(is_v, low_score + _ANY_V, _OTHER_THAN_V * low_score)
