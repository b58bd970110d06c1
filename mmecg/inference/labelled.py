"""What a model finds in a stretch of signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mmecg.records.episodes import PAUSE_S, Episodes, outside
from mmecg.records.record import Beats
from mmecg.records.spans import Array, overlaps, within
from mmecg.records.waves import Waves


def input_samples(positions: Sequence[Array], scale: float, length: int) -> list[Array]:
    """Positions in a trace as samples of the input, which has `length` of them, `scale` to each of the trace's."""
    return [np.clip(np.round(part * scale), 0, length - 1).astype(np.int64) for part in positions]


@dataclass(frozen=True)
class Labelled:
    beats: Beats
    episodes: Episodes
    waves: Waves

    @classmethod
    def join(cls, parts: Sequence["Labelled"]) -> "Labelled":
        """Successive stretches as one. An episode that reaches across a seam becomes one episode."""
        table = np.concatenate([Waves.absent(0).table(), *(part.waves.table() for part in parts)])
        episodes = Episodes.join([part.episodes for part in parts]).merged()
        whole = cls(Beats.join([part.beats for part in parts]), episodes, Waves(*table.T))
        return whole.with_beats(~within(whole.beats.sample, episodes.spans("unreadable"))) if parts[1:] else whole

    def with_pauses_parted(self, fs_hz: float) -> "Labelled":
        """Successive pauses, which joining made one, parted at their beats. Before any beat, the lead was off."""
        pauses, beats = self.episodes[self.episodes.label == "pause"], self.beats.sample
        edges = np.unique(np.r_[pauses.start, pauses.stop, beats[within(beats, pauses.spans())]])
        pieces = np.c_[edges[:-1], edges[1:]][within(edges[:-1], pauses.spans()) & (np.diff(edges) >= PAUSE_S * fs_hz)]
        scores = pauses.score[np.searchsorted(pauses.start, pieces[:, 0], side="right") - 1]
        others = self.episodes[self.episodes.label != "pause"]
        first_sign = np.r_[beats[:1], others.spans("VT", "VF")[:1, 0]].astype(float).min(initial=np.inf)
        parted = Episodes.over(pieces, np.where(pieces[:, 1] > first_sign, "pause", "unreadable"), scores)
        return replace(self, episodes=Episodes.join([others, parted]))

    def with_unreadable(self, spans: Array) -> "Labelled":
        """Without all that was found in the spans."""
        parts = [Episodes.over(spans, "unreadable"), self.episodes[self.episodes.label == "unreadable"]]
        rhythms = self.episodes[self.episodes.label != "unreadable"]
        # An episode that lies mostly in them came from them.
        rhythms = rhythms[overlaps(rhythms.spans(), spans) < (rhythms.stop - rhythms.start) / 2]
        rest = [outside(rhythms[rhythms.label == label], spans) for label in np.unique(rhythms.label)]
        episodes = Episodes.join([*rest, Episodes.join(parts).merged()])
        return replace(self, episodes=episodes).with_beats(~within(self.beats.sample, spans))

    def with_beats(self, which: Array) -> "Labelled":
        return Labelled(self.beats[which], self.episodes, self.waves[which])

    def shifted(self, samples: int, start: int, stop: int) -> "Labelled":
        """Later by `samples`, with the episodes then cut to the span from `start` to `stop`."""
        first, last = np.clip(self.episodes.spans() + samples, start, stop).T
        episodes = replace(self.episodes, start=first, stop=last)[last > first]
        return Labelled(self.beats.shifted(samples), episodes, Waves(*(self.waves.table() + samples).T))
