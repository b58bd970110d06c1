"""The data that the post-processing steps read and change. Positions count samples of the trace."""

from dataclasses import dataclass, field, replace

import numpy as np

from mmecg.inference.common.tiling import Candidates
from mmecg.inference.holter.first_pass import Scan
from mmecg.inference.holter.leads import Leads
from mmecg.inference.holter.outputs import PAUSE, UNREADABLE
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.holter.second_pass import BeatScores, CutBeats
from mmecg.inference.model_info import ModelInfo
from mmecg.records.episodes import PAUSE_S, Episodes, without_rhythm_in
from mmecg.records.spans import Array, no_spans, overlaps
from mmecg.records.waves import PWaves


@dataclass(eq=False)
class FirstPassResult:
    info: ModelInfo
    leads: Leads
    scan: Scan
    candidates: Candidates
    episodes: Episodes
    ventricular: Array  # spans of frames in VT or VF
    lost: Array  # spans in which no lead has a signal

    @property
    def rules(self) -> RuleValues:
        return self.info.rules

    @property
    def rate_hz(self) -> float:
        return self.info.spec.trace_hz

    @property
    def frame_s(self) -> float:
        return self.scan.frame / self.rate_hz

    def add(self, *episodes: Episodes) -> None:
        if any(episodes):
            self.episodes = Episodes.join([self.episodes, *episodes])

    def undo_pauses(self, spans: Array) -> None:
        """Make these parts of pauses unreadable. The rest of a pause stays, if it is long enough."""
        if not len(spans):
            return
        is_cut = (self.episodes.label == "pause") & (overlaps(self.episodes.spans(), spans) > 0)
        rest, self.episodes = without_rhythm_in(self.episodes[is_cut], spans), self.episodes[~is_cut]
        self.add(rest[rest.stop - rest.start >= PAUSE_S * self.rate_hz], Episodes.over(spans, "unreadable"))

    def no_beat_probability(self) -> Array:
        """Of a pause or of noise, at each candidate."""
        return self.scan.rhythm[self.scan.frames_at(self.candidates.centre)][:, [PAUSE, UNREADABLE]].sum(axis=1)


@dataclass(eq=False)
class SecondPassResult(FirstPassResult):
    cut: CutBeats
    beat_scores: BeatScores
    normal: Array  # (leads, WAVE_LENGTH): the patient's normal beat
    marks: Array  # (beats,): the R peaks
    classes: Array  # (beats, classes), probabilities
    may_have_p: Array  # (beats,)
    symbols: Array = field(default_factory=lambda: np.empty(0, "U1"))  # (beats,), once they are given
    p_waves: PWaves = field(default_factory=PWaves.at)
    hum: Array = field(default_factory=no_spans)  # spans of hum that came when the beats went

    @property
    def labels(self) -> Array:
        return np.array(self.info.classes)[self.classes.argmax(axis=1)]

    def is_class(self, aami_class: str) -> Array:
        return self.info.columns_of(aami_class)[self.classes.argmax(axis=1)]

    def keep_beats(self, which: Array) -> None:
        """Drop the beats outside a mask. This must come before they are given symbols."""
        if not which.all():
            for name in ("candidates", "cut", "beat_scores", "marks", "classes", "may_have_p"):
                setattr(self, name, getattr(self, name)[which])

    def doubt_beats(self, which: Array) -> None:
        """The beats of a mask stay, but with the lowest score that a beat can have."""
        beat = self.beat_scores.beat
        doubted = np.where(which, np.minimum(beat, self.rules.min_beat_probability), beat)
        self.beat_scores = replace(self.beat_scores, beat=doubted)

    def relabel(self, beats: Array, wrong: str, right: str) -> None:
        """For the beats of a mask, give the probability of the `wrong` AAMI classes to the `right` one."""
        if beats.any() and (target := self.info.columns_of(right)).any():
            cells = np.ix_(np.flatnonzero(beats), np.any([self.info.columns_of(name) for name in wrong], axis=0))
            self.classes[beats, target.argmax()] += self.classes[cells].sum(axis=1)
            self.classes[cells] = 0
