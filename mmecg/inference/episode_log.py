"""The episodes of a stream so far, without keeping its beats."""

import numpy as np

from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.intervals import beat_classes
from mmecg.inference.labelled import Labelled
from mmecg.records.episodes import Episodes

_MAX_PARTS = 30
_END = np.iinfo(np.int64).max


class EpisodeLog:
    def __init__(self, fs_hz: float) -> None:
        self._fs_hz = fs_hz
        self._settled = Episodes.over()
        self._recent: list[Labelled] = []

    def add(self, part: Labelled) -> None:
        self._recent.append(part)
        if len(self._recent) > _MAX_PARTS:
            self._settle()

    def episodes(self) -> Episodes:
        return self._after_settled(Labelled.join(self._recent))

    def _after_settled(self, labelled: Labelled) -> Episodes:
        labelled = labelled.with_pauses_parted(self._fs_hz)
        both = Episodes.join([self._settled, episodes_from_beats(labelled.beats, labelled.episodes, self._fs_hz)])
        is_af = both.label == "AF"  # no other episode reaches across the beat at which the stream was cut
        return Episodes.join([both[~is_af], both[is_af].merged()])

    def _settle(self) -> None:
        """Cut at the middle one of three beats that are not ectopic, since no pattern of beats spans those."""
        whole = Labelled.join(self._recent)
        plain = ~np.isin(beat_classes(whole.beats), ["V", "S"])
        if len(middles := np.flatnonzero(plain[:-2] & plain[1:-1] & plain[2:]) + 1):
            cut = int(whole.beats.sample[middles[-1]])
            self._settled = self._after_settled(whole.with_beats(whole.beats.sample <= cut).shifted(0, 0, cut))
            whole = whole.with_beats(whole.beats.sample >= cut).shifted(0, cut, _END)
        self._recent = [whole]
