"""Collecting the episodes and P waves of a stream, without storing its beats."""

from dataclasses import replace

import numpy as np

from mmecg.analysis.intervals import beat_classes
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.inference.conclusion import concluded
from mmecg.inference.holter.rules.find_lost_contact import doubtful_silences
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.labelled import Labelled
from mmecg.records.episode_kinds import labels_with
from mmecg.records.episodes import Episodes
from mmecg.records.spans import Array
from mmecg.records.waves import PWaves

_MAX_PARTS = 30
_LASTING = labels_with("is_lasting")
_END = np.iinfo(np.int64).max


class EpisodeLog:
    def __init__(self, fs_hz: float, looked_for: tuple[str, ...], limits: RhythmLimits, rules: RuleValues) -> None:
        self._fs_hz, self._looked_for, self._limits, self._rules = fs_hz, looked_for, limits, rules
        self._settled, self._settled_p_waves = Episodes.over(), list[PWaves]()
        self._recent: list[Labelled] = []
        self._settled_until = 0

    def add(self, part: Labelled) -> None:
        self._recent.append(part)
        if len(self._recent) > _MAX_PARTS:
            self._settle()

    def mark_unreadable(self, spans: Array) -> None:
        """Mark earlier time as unreadable, for signals that take a while to recognise.

        Final episodes are not changed.
        """
        spans = np.maximum(spans, self._settled_until)
        if len(spans := spans[spans[:, 1] > spans[:, 0]]):
            self._recent = [Labelled.join(self._recent).with_unreadable(spans)]

    def episodes(self) -> Episodes:
        return self._after_settled(self._concluded(Labelled.join(self._recent)).episodes)

    def p_waves(self) -> PWaves:
        return PWaves.join([*self._settled_p_waves, self._concluded(Labelled.join(self._recent)).p_waves])

    def _concluded(self, labelled: Labelled) -> Labelled:
        return concluded(labelled, self._fs_hz, self._looked_for, self._limits, self._rules)

    def _after_settled(self, latest: Episodes) -> Episodes:
        both = Episodes.join([self._settled, latest])
        is_lasting = np.isin(both.label, _LASTING)
        return Episodes.join([both[~is_lasting], both[is_lasting].merged()])

    def _last_cut(self, whole: Labelled) -> int | None:
        """The middle one of three beats that are not ectopic, since no pattern of beats spans those.

        A doubtful silence, past or to come, stays together with the beats on both sides by which it is judged.
        """
        beats = whole.beats
        plain, count = ~np.isin(beat_classes(beats), ["V", "S"]), self._rules.rhythm_beats
        middles = np.flatnonzero(plain[:-2] & plain[1:-1] & plain[2:]) + 1
        is_near = np.abs(middles[:, None] - doubtful_silences(whole, self._fs_hz, self._rules)) <= count
        middles = middles[~is_near.any(axis=1) & (middles < len(beats) - count)]
        return int(beats.sample[middles[-1]]) if len(middles) else None

    def _settle(self) -> None:
        whole = Labelled.join(self._recent)
        if (cut := self._last_cut(whole)) is not None:
            before = whole.with_beats(whole.beats.sample <= cut).with_p_waves_between(-np.inf, cut).shifted(0, 0, cut)
            before = self._concluded(before)
            self._settled, self._settled_until = self._after_settled(before.episodes), cut
            self._settled_p_waves.append(before.p_waves)
            whole = replace(whole, p_waves=whole.p_waves[whole.p_waves.peak >= cut])
            whole = whole.with_beats(whole.beats.sample >= cut).shifted(0, cut, _END)
        self._recent = [whole]
