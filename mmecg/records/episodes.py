"""Stretches of a recording that have one rhythm."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.spans import Array, join_spans, no_spans, overlaps, pairs, without

EPISODE_LABELS = tuple(sorted(EPISODE_KINDS, key=lambda label: EPISODE_KINDS[label].index))
BASIC_LABELS = EPISODE_LABELS[:8]  # they need no P waves
BLOCK_LABELS = ("AVB2", "AVB3")  # in which P waves are not conducted
PAUSE_S = 2.0
SUSTAINED_S = 30.0  # of a VT
THROUGHOUT_PERCENT = 90  # a VT that fills so much of a shorter recording may be sustained too
NEVER_LOOKED_FOR = ("ST changes", "infarction", "hypertrophy")
_LABEL_TYPE = np.array(EPISODE_LABELS).dtype


@dataclass(frozen=True, eq=False)
class Episodes:
    """Episodes in the order of their starts, as arrays of one length. Those of different labels may overlap.

    Attributes:
        start: The first sample.
        stop: The sample after the last.
        label: `AF` (atrial fibrillation or flutter), `flutter` (which lies inside AF), `SVT`, `VT`, `VF` (ventricular
            fibrillation or flutter), `AVB1`, `AVB2` or `AVB3` (atrioventricular block, by degree), `junctional`, `IVR`
            (idioventricular), `paced`, `preexcitation`, `brady`, `tachy`, `bigeminy`, `trigeminy`, `pause` or
            `unreadable`.
        score: The model's confidence, from 0 to 1.

    Examples:
        >>> pauses_s = analysis.episodes.spans("pause") / analysis.fs_hz
        >>> pauses_s.shape
        (0, 2)
    """

    start: Array
    stop: Array
    label: Array
    score: Array

    @classmethod
    def over(cls, spans: ArrayLike = (), label: ArrayLike = "", score: ArrayLike = 1.0) -> "Episodes":
        """From rows of start and stop, with one label and score for all or for each."""
        if not (limits := np.asarray(spans, dtype=np.int64)).size:
            return _NO_EPISODES
        start, stop = limits.reshape(-1, 2).T
        labels, scores = np.full(len(start), label, dtype=_LABEL_TYPE), np.full(len(start), score, dtype=np.float64)
        return cls(start, stop, labels, scores)._in_order()

    @classmethod
    def join(cls, parts: Sequence["Episodes"]) -> "Episodes":
        if not (parts := [part for part in parts if part]):
            return _NO_EPISODES
        return cls(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in cls.__annotations__)
        )._in_order()

    def _in_order(self) -> "Episodes":
        return self[np.argsort(self.start, kind="stable")] if len(self.start) else self

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: slice | Array) -> "Episodes":
        return Episodes(self.start[which], self.stop[which], self.label[which], self.score[which])

    def spans(self, *labels: str) -> Array:
        """Rows of start and stop, of the episodes with these labels or else of all."""
        if not len(self.start):
            return no_spans()
        spans = pairs(self.start, self.stop)
        if not labels:
            return spans
        # `np.isin` costs far more than a short recording's few episodes do.
        return spans[reduce(np.logical_or, (self.label == label for label in labels))]

    def merged(self, gap: float = 0) -> "Episodes":
        """Episodes of one label that lie within `gap` samples of each other as one, with their mean score by time."""
        if not self:
            return self
        parts = []
        for label in sorted(set(self.label.tolist())):
            alike = self[self.label == label]
            spans, weights = join_spans(alike.spans(), gap), np.maximum(alike.stop - alike.start, 1)
            group = np.searchsorted(spans[:, 0], alike.start, side="right") - 1
            parts.append(
                Episodes.over(spans, label, np.bincount(group, alike.score * weights) / np.bincount(group, weights))
            )
        return Episodes.join(parts)


_NO_EPISODES = Episodes(*(np.empty(0, dtype) for dtype in (np.int64, np.int64, _LABEL_TYPE, np.float64)))


def outside(episodes: Episodes, holes: Array) -> Episodes:
    """What is left of episodes of one label outside some spans."""
    if not len(episodes):
        return episodes
    spans = without(episodes.spans(), holes)
    source = np.searchsorted(episodes.start, spans[:, 0], side="right") - 1
    return Episodes.over(spans, episodes.label[source], episodes.score[source])


def without_rhythm_in(episodes: Episodes, unreadable: Array) -> Episodes:
    """Every rhythm is cut where it meets the unreadable spans."""
    is_cut = (overlaps(episodes.spans(), unreadable) > 0) & (episodes.label != "unreadable")
    if not is_cut.any():
        return episodes
    pieces = [outside(episodes[index : index + 1], unreadable) for index in np.flatnonzero(is_cut)]
    return Episodes.join([episodes[~is_cut], *pieces])
