"""`Tables`: the labels of a recording that is being corrected, with who gave each and what the model had said."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mmecg.analysis.rhythms import Rhythms
from mmecg.records.episodes import Episodes
from mmecg.records.labels import AAMI, class_letters
from mmecg.records.record import Beats
from mmecg.records.spans import Array, within
from mmecg.records.waves import PWaves, Waves

# Who gave a label: the model, the reviewer for one beat or for a group, or learning from the reviewer's labels.
SOURCES = MODEL, REVIEWER, GROUP, INFERRED = ("model", "reviewer", "group", "inferred")
SOURCE_TYPE = np.array(SOURCES).dtype
NO_BEAT = ""


@dataclass(frozen=True)
class History:
    """What the next rebuild needs in order to tell new corrections from those that it already has."""

    rebuilds: int = 0
    steps: tuple[str, ...] = ()  # the names of the page's steps that have been applied
    in_table: Mapping[int, int] = field(default_factory=dict)  # by sample, the rebuild that found its row corrected
    overruled_symbols: Mapping[int, str] = field(default_factory=dict)  # left as they were beside a corrected label


@dataclass(frozen=True, eq=False)
class Tables:
    """The first four fields have a row for each beat that there is or ever was, so a removed beat can come back."""

    beats: Beats  # a removed beat has the label NO_BEAT
    by_model: Beats  # here, an added beat has
    source: Array
    waves: Waves
    p_waves: PWaves
    rhythms: Rhythms
    history: History = field(default_factory=History)
    removed_p_waves: PWaves = field(default_factory=PWaves.at)

    @classmethod
    def uncorrected(cls, beats: Beats, waves: Waves, p_waves: PWaves, rhythms: Rhythms) -> "Tables":
        return cls(beats, beats, np.full(len(beats), MODEL, SOURCE_TYPE), waves, p_waves, rhythms)

    @property
    def is_beat(self) -> Array:
        return self.beats.label != NO_BEAT

    @property
    def is_counted(self) -> Array:
        return self.is_beat & ~within(self.beats.sample, self.rhythms.marks)

    def every_p_wave(self) -> tuple[PWaves, Array]:
        """With those that were removed, and the state of each: `conducted`, `blocked` or `none`."""
        removed = self.removed_p_waves[~np.isin(self.removed_p_waves.peak, self.p_waves.peak)]
        every = PWaves.join([self.p_waves, removed])
        return every, np.select([np.isin(every.peak, removed.peak), every.conducted], ["none", "conducted"], "blocked")

    def episodes(self) -> Episodes:
        return self.rhythms.episodes(self.beats[self.is_beat], self.source[self.is_beat] != MODEL, self.p_waves)

    def listed_episodes(self) -> Episodes:
        return self.rhythms.listed(self.beats[self.is_beat], self.source[self.is_beat] != MODEL, self.p_waves)

    def with_places(self, samples: Array) -> "Tables":
        """With a row, as yet of no beat, at each of these samples."""
        if not len(samples):
            return self
        places = Beats.at(samples, np.full(len(samples), NO_BEAT))
        order = np.argsort(np.r_[self.beats.sample, places.sample], kind="stable")
        return replace(
            self,
            beats=Beats.join([self.beats, places])[order],
            by_model=Beats.join([self.by_model, places])[order],
            source=np.r_[self.source, np.full(len(places), MODEL)][order],
            waves=Waves(*np.r_[self.waves.table(), Waves.absent(len(places)).table()][order].T),
        )

    def relabelled(
        self, rows: Array, symbols: Array | str, source: str, scores: Array | float, classes: Collection[str]
    ) -> "Tables":
        """A symbol that is neither a class nor one of the model's `classes` is a type within its class.

        With the source MODEL, the rows go back to what the model said.
        """
        label, symbol, score, sources = (
            part.copy() for part in (self.beats.label, self.beats.symbol, self.beats.score, self.source)
        )
        if source == MODEL:
            said = self.by_model[rows]
            label[rows], symbol[rows], score[rows] = said.label, said.symbol, said.score
        else:
            symbol[rows], score[rows] = symbols, scores
            is_label = np.isin(symbol[rows], [NO_BEAT, *AAMI.classes, *classes])
            label[rows] = np.where(is_label, symbol[rows], class_letters(symbol[rows]))
        sources[rows] = source
        return replace(self, beats=replace(self.beats, label=label, symbol=symbol, score=score), source=sources)
