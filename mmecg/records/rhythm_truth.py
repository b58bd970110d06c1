"""Reference labels for episodes: where each kind is present, absent or not labelled."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.spans import Array, join_spans, overlaps, without


def _no_rows() -> Array:
    return np.empty((0, 3))


def _rows(spans: Array, labels: Iterable[str]) -> Array:
    rows = [np.c_[spans, np.full(len(spans), EPISODE_LABELS.index(label))] for label in labels]
    return np.concatenate([_no_rows(), *rows])


def _spans(rows: Array, label: str) -> Array:
    return join_spans(rows[rows[:, 2] == EPISODE_LABELS.index(label), :2])


@dataclass(frozen=True, eq=False)
class RhythmTruth:
    """Rows of start, stop and an index of EPISODE_LABELS. Time that is in none of them is not labelled."""

    present: Array = field(default_factory=_no_rows)
    judged: Array = field(default_factory=_no_rows)  # absent here, unless it is present
    somewhere: Array = field(default_factory=_no_rows)  # present at some time in the span, as with a true alarm

    def with_present(self, spans: Array, *labels: str) -> "RhythmTruth":
        return RhythmTruth(np.r_[self.present, _rows(spans, labels)], self.judged, self.somewhere)

    def with_judged(self, spans: Array, *labels: str) -> "RhythmTruth":
        return RhythmTruth(self.present, np.r_[self.judged, _rows(spans, labels)], self.somewhere)

    def with_somewhere(self, spans: Array, *labels: str) -> "RhythmTruth":
        return RhythmTruth(self.present, self.judged, np.r_[self.somewhere, _rows(spans, labels)])

    def spans(self, label: str) -> Array:
        return _spans(self.present, label)

    def judged_spans(self, label: str) -> Array:
        return _spans(self.judged, label)

    def with_doubt(self, holes: Array, *labels: str) -> "RhythmTruth":
        """Stop claiming that these labels are absent in these spans. With no labels given, this applies to all."""
        rows = self.judged
        is_doubted = overlaps(rows[:, :2], holes) > 0
        if labels:
            is_doubted &= np.isin(rows[:, 2], [EPISODE_LABELS.index(label) for label in labels])
        doubted = [EPISODE_LABELS[int(index)] for index in np.unique(rows[is_doubted, 2])]
        rest = [_rows(without(_spans(rows[is_doubted], label), holes), [label]) for label in doubted]
        return RhythmTruth(self.present, np.concatenate([rows[~is_doubted], *rest]), self.somewhere)

    def forgetting(self, label: str) -> "RhythmTruth":
        """Make the episodes of this label unlabelled time."""
        present = self.present[self.present[:, 2] != EPISODE_LABELS.index(label)]
        return RhythmTruth(present, self.with_doubt(self.spans(label), label).judged, self.somewhere)

    def unknown(self, label: str, start: float, stop: float) -> Array:
        return without(np.array([[start, stop]]), np.r_[self.spans(label), self.judged_spans(label)])

    def moved(self, origin: float, stretch: float = 1) -> "RhythmTruth":
        shift, scale = np.array([origin, origin, 0]), np.array([stretch, stretch, 1])
        return RhythmTruth(*((rows - shift) * scale for rows in (self.present, self.judged, self.somewhere)))
