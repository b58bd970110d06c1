"""The second pass: judging each candidate among its neighbours, and joining the two passes' opinions."""

from dataclasses import dataclass, fields
from itertools import groupby

import numpy as np
from scipy.special import expit, logit, softmax

from mmecg.inference.beat_context import CONTEXT_BEATS
from mmecg.inference.holter.features import describe_windows, padded
from mmecg.inference.holter.outputs import BeatWindow, HolterModel
from mmecg.inference.model_info import ModelInfo
from mmecg.records.spans import Array

_HOP = 96
_LEAST_CHANCE = 1e-4


@dataclass(frozen=True, eq=False)
class CutBeats:
    """Successive candidates, as `cut_leads` gives them, with the first pass's scores."""

    times_s: Array
    waves: Array
    class_scores: Array

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, which: Array | slice) -> "CutBeats":
        return CutBeats(self.times_s[which], self.waves[which], self.class_scores[which])

    def __add__(self, later: "CutBeats") -> "CutBeats":
        return CutBeats(*(np.concatenate([getattr(self, f.name), getattr(later, f.name)]) for f in fields(self)))


@dataclass(frozen=True, eq=False)
class Verdicts:
    beat: Array  # the chance that each candidate is a beat
    classes: Array  # and if so, of each class
    logits: Array  # the second pass's own

    @classmethod
    def of(cls, logits: Array, class_scores: Array, info: ModelInfo) -> "Verdicts":
        """The two passes' opinions, joined by the model's calibration."""
        calibration, own = info.calibration, logits[:, :-2]
        first_weight, second_weight = calibration.class_weights
        joined = first_weight * np.log(class_scores + _LEAST_CHANCE) + second_weight * own
        classes = softmax(joined + (calibration.class_bias or 0), axis=1) if len(own) else own
        first = logit(np.clip(class_scores.sum(axis=1, dtype=np.float64), _LEAST_CHANCE, 1 - _LEAST_CHANCE))
        second = np.logaddexp.reduce(own, axis=1) - logits[:, -2]
        # Most artefacts that pass for a beat pass for a ventricular one.
        odds = np.dot(calibration.beat_weights, [first, second, classes[:, info.columns_of("V")].sum(axis=1)])
        return cls(expit(odds + calibration.beat_bias), classes, logits)

    @property
    def af_odds(self) -> Array:
        return self.logits[:, -1]

    def __getitem__(self, which: Array | slice) -> "Verdicts":
        return Verdicts(self.beat[which], self.classes[which], self.logits[which])


def _windows(count: int) -> list[Array]:
    """They count from the first beat, so that only the last of them depends on where the recording ends."""
    last = max(0, count - CONTEXT_BEATS)
    return [np.arange(start, min(start + CONTEXT_BEATS, count)) for start in (*range(0, last, _HOP), last)]


def _window_logits(beats: CutBeats, windows: list[Array], normal: Array, model: HolterModel) -> list[Array]:
    if not windows:
        return []
    described = []
    for _, alike in groupby(windows, len):
        indices = np.stack(list(alike), axis=1)
        described += describe_windows(beats.times_s[indices], beats.waves[indices], normal)
    length = max(map(len, windows))
    logits = model.judge(BeatWindow(*map(np.stack, zip(*(padded(own, length) for own in described), strict=True))))
    return [own[: len(window)] for own, window in zip(logits, windows, strict=True)]


def _blended(count: int, windows: list[Array], logits: list[Array]) -> Array:
    """Where windows overlap, the one with the beat nearer its middle counts more."""
    total, weights = np.zeros((count, logits[0].shape[1])), np.full((count, 1), 1e-9)
    for window, own in zip(windows, logits, strict=True):
        steps = np.arange(len(window))
        weight = np.minimum(steps, steps[::-1])[:, None] + 0.1
        total[window] += own * weight
        weights[window] += weight
    return total / weights


def judge_beats(beats: CutBeats, normal: Array, model: HolterModel) -> Verdicts:
    if not len(beats):
        return Verdicts.of(np.empty((0, len(model.info.classes) + 2)), beats.class_scores, model.info)
    windows = _windows(len(beats))
    logits = _window_logits(beats, windows, normal, model)
    first = Verdicts.of(_blended(len(beats), windows, logits), beats.class_scores, model.info)
    # An artefact spoils its neighbours' intervals, so they are judged again without it.
    is_beat = first.beat >= 0.5
    spoiled = [index for index, window in enumerate(windows) if 0 < is_beat[window].sum() < len(window)]
    cleaned = [windows[index][is_beat[windows[index]]] for index in spoiled]
    for index, window, own in zip(spoiled, cleaned, _window_logits(beats, cleaned, normal, model), strict=True):
        windows[index], logits[index] = window, own
    final = np.where(is_beat[:, None], _blended(len(beats), windows, logits), first.logits)
    return Verdicts.of(final, beats.class_scores, model.info)
