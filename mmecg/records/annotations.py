"""The content of an annotation file."""

from dataclasses import dataclass, field, replace

import numpy as np

from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.episodes import EPISODE_LABELS, Episodes, outside
from mmecg.records.partial_labels import USUALLY_GENERAL
from mmecg.records.record import Beats
from mmecg.records.spans import Array, join_spans, no_spans
from mmecg.records.waves import PWaves, Waves

OPEN_END = np.iinfo(np.int32).max * 2**8  # the stop of whatever lasts to the end of the recording
# WFDB's rhythm notes, without their bracket. Any other note is a rhythm that is none of these.
NOTES_BY_LABEL = {label: EPISODE_KINDS[label].notes for label in EPISODE_LABELS if EPISODE_KINDS[label].notes}
HIDDEN_RHYTHM = "NOISE"  # it may hide any rhythm, so it is neither learned nor scored


@dataclass(frozen=True, eq=False)
class Annotations:
    """Beat labels are MIT-BIH symbols, and limits that are not marked equal `sample`."""

    beats: Beats
    unscored: Array = field(default_factory=no_spans)  # such as ventricular flutter: neither beats nor background
    rhythms: Episodes = field(default_factory=Episodes.over)  # each labelled with its note, such as AFIB or N
    flutter: Array = field(default_factory=no_spans)  # ventricular flutter or fibrillation, between [ and ]
    unreadable: Array = field(default_factory=no_spans)
    waves: Waves | None = None
    p_waves: PWaves | None = None  # those that are marked, which may be the blocked ones alone
    general: str = USUALLY_GENERAL  # the symbols that stand for a whole class

    @classmethod
    def of(
        cls, beats: Beats, episodes: Episodes, waves: Waves | None = None, p_waves: PWaves | None = None
    ) -> "Annotations":
        """From mmecg's own labels."""
        fibrillation = outside(episodes[episodes.label == "AF"], episodes.spans("flutter"))
        rhythms = Episodes.join([episodes[~np.isin(episodes.label, ["unreadable", "AF"])], fibrillation])
        notes = np.array([NOTES_BY_LABEL[label][0] for label in rhythms.label], dtype=rhythms.label.dtype)
        flutter, unreadable = (join_spans(episodes.spans(label)) for label in ("VF", "unreadable"))
        return cls(beats, flutter, replace(rhythms, label=notes), flutter, unreadable, waves, p_waves)

    @property
    def episodes(self) -> Episodes:
        return Episodes.join([Episodes.over(self.spans(label), label) for label in EPISODE_LABELS])

    @property
    def fibrillation(self) -> Array:
        return self.spans("AF")

    def spans(self, label: str) -> Array:
        """The episodes with one of mmecg's labels."""
        if label == "unreadable":
            return self.unreadable
        if label == "VF" and len(self.flutter):  # brackets are more exact than the notes that go with them
            return self.flutter
        return join_spans(self.rhythms.spans(*NOTES_BY_LABEL[label]))
