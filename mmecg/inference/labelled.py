"""The beats, episodes and waves that a model finds in a stretch of signal."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mmecg.records.episodes import Episodes, without_rhythm_in
from mmecg.records.record import Beats
from mmecg.records.spans import Array, join_spans, no_spans, overlaps, within
from mmecg.records.waves import PWaves, Waves

_MIN_OWN_BEATS = 8


def input_samples(positions: Sequence[Array], scale: float, length: int) -> list[Array]:
    """Positions in a trace as samples of the input, which has `length` of them, `scale` to each of the trace's."""
    return list((np.array(positions) * scale).round().clip(0, length - 1).astype(np.int64))


@dataclass(frozen=True)
class Labelled:
    beats: Beats
    episodes: Episodes
    waves: Waves
    p_waves: PWaves = field(default_factory=PWaves.at)
    hum: Array = field(default_factory=no_spans)  # the unreadable spans with hum that came when the beats went

    @classmethod
    def join(cls, parts: Sequence["Labelled"]) -> "Labelled":
        """Successive stretches as one. An episode that reaches across a seam becomes one episode."""
        if len(parts) == 1:
            return replace(parts[0], episodes=parts[0].episodes.merged())
        table = np.concatenate([Waves.absent(0).table(), *(part.waves.table() for part in parts)])
        episodes = Episodes.join([part.episodes for part in parts]).merged()
        whole = cls(
            Beats.join([part.beats for part in parts]),
            episodes,
            Waves(*table.T),
            PWaves.join([part.p_waves for part in parts]),
            join_spans(np.concatenate([no_spans(), *(part.hum for part in parts)])),
        )
        return whole.with_beats(~within(whole.beats.sample, episodes.spans("unreadable")))

    def with_unreadable(self, spans: Array) -> "Labelled":
        """The labels with these spans marked as unreadable. Everything that was found in them is removed."""
        is_unreadable, lengths = self.episodes.label == "unreadable", self.episodes.stop - self.episodes.start
        # An episode that lies mostly in them came from them, unless it has beats of its own.
        is_doubtful = ~is_unreadable & (overlaps(self.episodes.spans(), spans) >= lengths / 2)
        rest = without_rhythm_in(self.episodes[is_doubtful], spans)
        rest = rest[np.diff(np.searchsorted(self.beats.sample, rest.spans()))[:, 0] >= _MIN_OWN_BEATS]
        others = without_rhythm_in(self.episodes[~is_unreadable & ~is_doubtful], spans)
        unreadable = Episodes.join([Episodes.over(spans, "unreadable"), self.episodes[is_unreadable]]).merged()
        found, peaks = self.with_beats(~within(self.beats.sample, spans)), self.p_waves.peak
        p_waves = self.p_waves[~within(peaks, spans) | np.isin(peaks, found.waves.p_peak)]  # a beat keeps its own
        return replace(found, episodes=Episodes.join([rest, others, unreadable]), p_waves=p_waves)

    def with_beats(self, which: Array) -> "Labelled":
        """The labels with only the beats of a mask."""
        return self if which.all() else replace(self, beats=self.beats[which], waves=self.waves[which])

    def with_p_waves_between(self, after: float, until: float) -> "Labelled":
        return replace(self, p_waves=self.p_waves[(self.p_waves.peak > after) & (self.p_waves.peak < until)])

    def shifted(self, samples: int, start: int, stop: int) -> "Labelled":
        """Later by `samples`, with the episodes then cut to the span from `start` to `stop`."""
        if not (samples or self.episodes):
            return self
        first, last = np.clip(self.episodes.spans() + samples, start, stop).T
        episodes = replace(self.episodes, start=first, stop=last)[last > first]
        hum = np.clip(self.hum + samples, start, stop)
        hum = hum[hum[:, 1] > hum[:, 0]]
        if not samples:
            return replace(self, episodes=episodes, hum=hum)
        p_waves = self.p_waves.with_points(self.p_waves.points() + samples)
        return Labelled(self.beats.shifted(samples), episodes, Waves(*(self.waves.table() + samples).T), p_waves, hum)
