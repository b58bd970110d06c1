"""How the episodes follow corrections. `report/page/rhythms.js` does the same, and a property test compares the two."""

from dataclasses import dataclass, field, replace

import numpy as np

from mmecg.analysis.beat_rhythms import BEAT_RHYTHM_LABELS, FURTHER_LABELS, MIN_RUN_BEATS, episodes_from_beats
from mmecg.analysis.intervals import beat_classes
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.records.episodes import Episodes, outside
from mmecg.records.record import Beats
from mmecg.records.spans import Array, between, overlaps, pairs, within, without
from mmecg.records.waves import PWaves

ROUNDING_S = 0.02  # a spreadsheet may move an episode's limits by so much
_FOLLOWING = (*BEAT_RHYTHM_LABELS, *FURTHER_LABELS)
_MAX_ROUNDS = 3  # a VT that is dismissed may uncover a tachycardia


def among(episodes: Episodes, others: Episodes, reach: float) -> Array:
    """Which episodes have a match among the others, with limits that are within `reach` samples."""
    found = np.zeros(len(episodes), dtype=bool)
    for label in set(episodes.label) & set(others.label):
        has_label, spans = episodes.label == label, others.spans(label)
        nearest = np.searchsorted(spans[:, 0], episodes.start[has_label] - reach).clip(max=len(spans) - 1)
        found[has_label] = np.abs(episodes.spans(label) - spans[nearest]).max(axis=1) <= reach
    return found


def meets(episodes: Episodes, others: Episodes) -> Array:
    """Which episodes overlap one of the others that has their label."""
    found = np.zeros(len(episodes), dtype=bool)
    for label in set(episodes.label) & set(others.label):
        found[episodes.label == label] = overlaps(episodes.spans(label), others.spans(label)) > 0
    return found


def erased(episodes: Episodes, holes: Episodes) -> Episodes:
    """What is left of each episode outside the holes that have its label."""
    is_cut = meets(episodes, holes)
    pieces = (outside(episodes[at : at + 1], holes.spans(episodes.label[at])) for at in np.flatnonzero(is_cut))
    return Episodes.join([episodes[~is_cut], *pieces])


def _united(*parts: Episodes) -> Episodes:
    """Episodes of one label that meet become one, except two pauses with a beat between them. AF covers flutter."""
    episodes = Episodes.join(parts)
    flutter = outside(episodes[episodes.label == "flutter"], episodes.spans("AF"))
    episodes = Episodes.join([episodes, Episodes.over(flutter.spans(), "AF", flutter.score)])
    is_pause = episodes.label == "pause"
    return Episodes.join([episodes[~is_pause].merged(), episodes[is_pause].merged(gap=-1)])


def _count_in(positions: Array, spans: Array) -> Array:
    return np.diff(np.searchsorted(positions, spans))[:, 0]


def count_evidence(episodes: Episodes, beats: Beats, p_waves: PWaves) -> Array:
    """The V beats of each VT, the blocked P waves of each second-degree block, and 0 for other episodes."""
    v_beats = _count_in(beats.sample[beat_classes(beats) == "V"], episodes.spans())
    blocked = _count_in(p_waves.peak[~p_waves.conducted], episodes.spans())
    return np.select([episodes.label == "VT", episodes.label == "AVB2"], [v_beats, blocked], 0)


def _rest_of_vt(span: Array, beats: Beats, is_corrected: Array, marks: Array) -> Array:
    """A VT that has lost V beats is cut at the marks and at the corrected beats. A part needs a run's worth of V."""
    is_v = beat_classes(beats) == "V"
    breaks, v_beats = beats.sample[is_corrected & ~is_v], beats[is_v]
    breaks = breaks[slice(*np.searchsorted(breaks, span))]  # a day can have tens of thousands
    parts = without(span[None], np.concatenate([marks, pairs(breaks, breaks + 1)]))
    first, stop = np.searchsorted(v_beats.sample, parts).T
    is_run = stop - first >= MIN_RUN_BEATS
    return pairs(v_beats.onset[first[is_run]], v_beats.offset[stop[is_run] - 1] + 1)


@dataclass(frozen=True, eq=False)
class Rhythms:
    """All that is known of the episodes, apart from what the beats show."""

    fs_hz: float
    looked_for: tuple[str, ...]
    limits: RhythmLimits
    found: Episodes = field(default_factory=Episodes.over)  # by the model
    evidence: Array = field(default_factory=lambda: np.empty(0, np.int64))  # that each of those had when it was found
    drawn: Episodes = field(default_factory=Episodes.over)  # by the reviewer
    dismissed: Episodes = field(default_factory=Episodes.over)  # here, only a drawn episode has this label

    @property
    def marks(self) -> Array:
        """The stretches that the reviewer has made unreadable. Nothing in them counts."""
        return self.drawn.spans("unreadable")

    def with_found(self, found: Episodes, beats: Beats, p_waves: PWaves) -> "Rhythms":
        return replace(self, found=found, evidence=count_evidence(found, beats, p_waves))

    def _borne_out(self, beats: Beats, is_corrected: Array, p_waves: PWaves) -> Episodes:
        """The model's episodes, as far as the corrected beats and P waves still show them."""
        found, now, corrected = self.found, count_evidence(self.found, beats, p_waves), beats.sample[is_corrected]
        has_lost = (now < self.evidence) & ((found.label == "VT") | (now == 0))
        has_beat = (found.label == "pause") & (_count_in(corrected, found.spans() + np.array([1, 0])) > 0)
        parts = [found[~has_lost & ~has_beat]]
        for at in np.flatnonzero(has_lost & (found.label == "VT")):
            spans = _rest_of_vt(found.spans()[at], beats, is_corrected, self.marks)
            parts.append(Episodes.over(spans, "VT", found.score[at]))
        for at in np.flatnonzero(has_beat):
            start, stop = found.spans()[at]
            spans = between(np.r_[start, corrected[(corrected > start) & (corrected < stop)], stop])
            parts.append(Episodes.over(spans[self._is_pause(spans)], "pause", found.score[at]))
        return Episodes.join(parts)

    def _is_pause(self, spans: Array) -> Array:
        return np.diff(spans)[:, 0] >= self.limits.pause_s * self.fs_hz

    def episodes(self, beats: Beats, is_corrected: Array, p_waves: PWaves) -> Episodes:
        """The episodes that count, given all beats and P waves."""
        is_seen = ~within(beats.sample, marks := self.marks)
        beats, p_waves = beats[is_seen], p_waves[~within(p_waves.peak, marks)]
        known = _united(erased(self._borne_out(beats, is_corrected[is_seen], p_waves), self.dismissed), self.drawn)
        is_cut = (known.label == "pause") & (overlaps(known.spans(), marks) > 0)
        rest = erased(known[is_cut], Episodes.over(marks, "pause"))
        known = Episodes.join([known[~is_cut], rest[self._is_pause(rest.spans())]])
        return episodes_from_beats(beats, known, self.fs_hz, self.looked_for, self.limits, self.dismissed)

    def listed(self, beats: Beats, is_corrected: Array, p_waves: PWaves) -> Episodes:
        """The rows of the table: the episodes as they would be without the marks, and the marks."""
        is_mark = self.drawn.label == "unreadable"
        episodes = replace(self, drawn=self.drawn[~is_mark]).episodes(beats, is_corrected, p_waves)
        is_unreadable = episodes.label == "unreadable"
        return Episodes.join([episodes[~is_unreadable], _united(episodes[is_unreadable], self.drawn[is_mark])])

    def explaining(self, episodes: Episodes, beats: Beats, p_waves: PWaves, reach: float = 0) -> "Rhythms":
        """The rhythms from which these beats give these episodes, with no marks."""
        found = episodes[~np.isin(episodes.label, _FOLLOWING)]
        for labels in (("VT",), _FOLLOWING[1:]):  # the others depend on where VT is
            following = episodes_from_beats(beats, found, self.fs_hz, self.looked_for, self.limits)
            found = Episodes.join(
                [found, episodes[np.isin(episodes.label, labels) & ~among(episodes, following, reach)]]
            )
        rhythms, is_corrected = self.with_found(found, beats, p_waves), np.zeros(len(beats), dtype=bool)
        for _ in range(_MAX_ROUNDS):
            shown = rhythms.episodes(beats, is_corrected, p_waves)
            extra = shown[np.isin(shown.label, _FOLLOWING) & ~among(shown, episodes, reach)]
            if not (extra := extra[~among(extra, rhythms.drawn, reach)]):
                break
            drawn = Episodes.join([rhythms.drawn, episodes[meets(episodes, extra)]])
            rhythms = replace(rhythms, drawn=drawn, dismissed=Episodes.join([rhythms.dismissed, extra]))
        return rhythms
