"""The episodes and P waves of a stream so far, without keeping its beats."""

from dataclasses import replace

import numpy as np

from mmecg.analysis.beat_rhythms import FURTHER_LABELS, episodes_from_beats
from mmecg.analysis.intervals import beat_classes
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.inference.holter.rules.pause_or_unreadable import part_pauses
from mmecg.inference.labelled import Labelled
from mmecg.records.episodes import Episodes
from mmecg.records.waves import PWaves

_MAX_PARTS = 30
_LASTING = ("AF", "flutter", "AVB1", "AVB2", "AVB3", *FURTHER_LABELS)  # they reach across the beat of a cut
_END = np.iinfo(np.int64).max


class EpisodeLog:
    def __init__(self, fs_hz: float, looked_for: tuple[str, ...], limits: RhythmLimits) -> None:
        self._fs_hz, self._looked_for, self._limits = fs_hz, looked_for, limits
        self._settled, self._settled_p_waves = Episodes.over(), list[PWaves]()
        self._recent: list[Labelled] = []

    def add(self, part: Labelled) -> None:
        self._recent.append(part)
        if len(self._recent) > _MAX_PARTS:
            self._settle()

    def episodes(self) -> Episodes:
        return self._after_settled(Labelled.join(self._recent))

    def p_waves(self) -> PWaves:
        return PWaves.join([*self._settled_p_waves, *(part.p_waves for part in self._recent)])

    def _after_settled(self, labelled: Labelled) -> Episodes:
        labelled = part_pauses(labelled, self._fs_hz, self._limits.pause_s)
        latest = episodes_from_beats(labelled.beats, labelled.episodes, self._fs_hz, self._looked_for, self._limits)
        both = Episodes.join([self._settled, latest])
        is_lasting = np.isin(both.label, _LASTING)
        return Episodes.join([both[~is_lasting], both[is_lasting].merged()])

    def _settle(self) -> None:
        """Cut at the middle one of three beats that are not ectopic, since no pattern of beats spans those."""
        whole = Labelled.join(self._recent)
        plain = ~np.isin(beat_classes(whole.beats), ["V", "S"])
        if len(middles := np.flatnonzero(plain[:-2] & plain[1:-1] & plain[2:]) + 1):
            cut = int(whole.beats.sample[middles[-1]])
            self._settled = self._after_settled(whole.with_beats(whole.beats.sample <= cut).shifted(0, 0, cut))
            whole = whole.with_beats(whole.beats.sample >= cut).shifted(0, cut, _END)
        self._settled_p_waves.append(whole.p_waves)
        self._recent = [replace(whole, p_waves=PWaves.at())]
