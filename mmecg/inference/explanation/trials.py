"""Measuring the effect of each part of a beat, by changing that part and labelling the beat again."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mmecg.inference.explanation.edits import DISTURBANCES, BeatEditor
from mmecg.inference.explanation.stretch import Stretch, nearest_beat
from mmecg.inference.explanation.usual_beat import UsualBeat
from mmecg.inference.model_info import Model
from mmecg.processing.matching import MATCH_WINDOW_S
from mmecg.records.record import Source
from mmecg.utils.parallel import progress_bar

NOTABLE_WEIGHT = math.log(2)  # it doubles or halves the odds
_SUREST, _UNSEEN_SCORE = 0.9999, 0.05  # the second stands in for the score of a beat that is no longer found
_SAME_SCORE = 0.02


class Verdict(NamedTuple):
    """What the model says of the beat. The label is empty if it finds no beat there."""

    label: str
    score: float

    def support(self, label: str) -> float:
        """The log odds of a label. A model gives the score of its own choice only, which bounds the others'."""
        score = self.score if self.label == label else min(self.score, 1 - self.score)
        score = min(max(score, 1 - _SUREST), _SUREST)
        return math.log(score / (1 - score))


@dataclass(frozen=True)
class Part:
    name: str
    span_s: tuple[float, float]  # from the beat's R peak
    made_usual: Verdict  # with this part as it usually is
    kept_alone: Verdict  # with all the other parts so
    weight: float  # the mean of the support that is lost in the first trial and gained in the second


@dataclass(frozen=True)
class Disturbance:
    name: str
    verdict: Verdict
    loss: float


@dataclass(frozen=True, eq=False)
class Explanation:
    stretch: Stretch
    usual: UsualBeat
    verdict: Verdict  # as `mmecg detect` gives it
    all_usual: Verdict
    parts: list[Part]
    disturbances: list[Disturbance]  # only for a label that the usual beat has too, which no replacement can explain

    @property
    def time_s(self) -> float:
        return float(self.stretch.found.beats.sample[self.stretch.index] / self.stretch.fs_hz)

    @property
    def notable_parts(self) -> list[Part]:
        """The parts with a notable effect for or against the label, with the largest first."""
        return sorted(
            (part for part in self.parts if abs(part.weight) >= NOTABLE_WEIGHT), key=lambda part: -abs(part.weight)
        )


class _Trials:
    def __init__(self, stretch: Stretch, usual: UsualBeat, excerpt: slice) -> None:
        self._stretch, self._excerpt, self.editor = stretch, excerpt, BeatEditor(stretch, usual, excerpt)

    def verdict(self, made_usual: Collection[str] = (), disturbance: str = "") -> Verdict:
        stretch = self._stretch
        beats = stretch.label_excerpt(self.editor.edited(made_usual, disturbance), self._excerpt)
        index = nearest_beat(beats, stretch.found.beats.sample[stretch.index], MATCH_WINDOW_S * stretch.fs_hz)
        return (
            Verdict("", _UNSEEN_SCORE) if index is None else Verdict(str(beats.label[index]), float(beats.score[index]))
        )


def explain_beat(leads: Sequence[Source], model: Model, time_s: float, progress: bool = False) -> Explanation:
    """`leads` has the best first."""
    stretch = Stretch(leads, model, time_s)
    beats = stretch.found.beats
    given = Verdict(str(beats.label[stretch.index]), float(beats.score[stretch.index]))
    usual = UsualBeat.near(beats, stretch.index, stretch.fs_hz)
    for excerpt in stretch.excerpts():  # the last is all that the label came from
        trials = _Trials(stretch, usual, excerpt)
        unchanged = trials.verdict()
        if unchanged.label == given.label and abs(unchanged.score - given.score) <= _SAME_SCORE:
            break
    names, label = trials.editor.parts, given.label
    all_usual, parts, disturbances = trials.verdict(names), [], []
    for name in progress_bar(names, "Explaining" if progress else None, len(names), delay=2):
        made_usual, kept_alone = trials.verdict([name]), trials.verdict(set(names) - {name})
        lost = unchanged.support(label) - made_usual.support(label)
        gained = kept_alone.support(label) - all_usual.support(label)
        parts.append(Part(name, trials.editor.span_s(name), made_usual, kept_alone, (lost + gained) / 2))
    if all_usual.label == label:
        for name in (name for name, part in DISTURBANCES.items() if part in names):
            verdict = trials.verdict(disturbance=name)
            disturbances.append(Disturbance(name, verdict, unchanged.support(label) - verdict.support(label)))
    return Explanation(stretch, usual, given, all_usual, parts, disturbances)
