"""The second pass: classifying each candidate in its context, and combining the scores of both passes."""

from dataclasses import dataclass, fields
from itertools import groupby

import numpy as np
from scipy.special import expit, logit

from mmecg.inference.common.beat_windows import beat_windows, blend_windows
from mmecg.inference.holter.features import describe_windows, padded
from mmecg.inference.holter.outputs import BEAT_TYPES, CONDUCTION, BeatWindow, HolterModel
from mmecg.inference.model_info import ModelInfo
from mmecg.records.spans import Array

_MIN_PROBABILITY = 1e-4
_CACHED_WINDOWS = 4  # the network's values for so many stay in the processor's cache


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
class BeatScores:
    beat: Array  # (candidates,): the probability of a beat
    classes: Array  # (candidates, classes): and if so, of each class
    logits: Array  # the second pass's output: classes, no beat, AF, and any types, conduction and the side

    @classmethod
    def of(cls, logits: Array, class_scores: Array, info: ModelInfo) -> "BeatScores":
        """From the second pass's logits and the first's (beats, classes), by the model's calibration."""
        calibration, class_logits = info.calibration, logits[:, : len(info.classes)]
        first_weight, second_weight = calibration.class_weights
        joined = first_weight * np.log(class_scores + _MIN_PROBABILITY) + second_weight * class_logits
        joined = joined + (calibration.class_bias or 0)
        weights = np.exp(joined - joined.max(axis=1, keepdims=True))  # SciPy's softmax has a high fixed cost
        classes = weights / weights.sum(axis=1, keepdims=True)
        first = logit(class_scores.sum(axis=1, dtype=np.float64).clip(_MIN_PROBABILITY, 1 - _MIN_PROBABILITY))
        second = np.logaddexp.reduce(class_logits, axis=1) - logits[:, len(info.classes)]
        # Most artefacts that pass for a beat pass for a ventricular one.
        odds = np.dot(calibration.beat_weights, [first, second, classes[:, info.columns_of("V")].sum(axis=1)])
        return cls(expit(odds + calibration.beat_bias), classes, logits)

    @property
    def af_odds(self) -> Array:
        return self.logits[:, self.classes.shape[1] + 1]

    @property
    def type_logits(self) -> Array:
        return self.logits[:, self.classes.shape[1] + 2 :][:, : len(BEAT_TYPES)]

    @property
    def conduction_odds(self) -> Array:
        """(candidates, CONDUCTION). It has no columns for a model without these outputs."""
        return self.logits[:, self.classes.shape[1] + 2 + len(BEAT_TYPES) : -1]

    @property
    def side_odds(self) -> Array:
        """The log odds of a right bundle branch block against a left one."""
        return self.logits[:, -1]

    def __getitem__(self, which: Array | slice) -> "BeatScores":
        return BeatScores(self.beat[which], self.classes[which], self.logits[which])


def _window_logits(
    beats: CutBeats, windows: list[Array], normal: Array, axes: Array, model: HolterModel
) -> list[Array]:
    if not windows:
        return []
    described = []
    for _, alike in groupby(windows, len):
        indices = np.array(list(alike)).T
        described += describe_windows(beats.times_s[indices], beats.waves[indices], normal, axes)
    length = max(map(len, windows))
    inputs = BeatWindow(*map(np.array, zip(*(padded(part, length) for part in described), strict=True)))
    batches = (slice(first, first + _CACHED_WINDOWS) for first in range(0, len(windows), _CACHED_WINDOWS))
    logits = np.concatenate([model.judge(BeatWindow(*(part[batch] for part in inputs))) for batch in batches])
    return [rows[: len(window)] for rows, window in zip(logits, windows, strict=True)]


def judge_beats(beats: CutBeats, normal: Array, axes: Array, model: HolterModel) -> BeatScores:
    """`normal` is the patient's normal beat, (leads, WAVE_LENGTH), and `axes` are the `lead_axes`."""
    if not len(beats):
        width = len(model.info.classes) + 2 + model.info.reads_atria * (len(BEAT_TYPES) + 1)
        width += model.info.reads_conduction * len(CONDUCTION)
        return BeatScores.of(np.empty((0, width)), beats.class_scores, model.info)
    windows = beat_windows(len(beats))
    logits = _window_logits(beats, windows, normal, axes, model)
    first = BeatScores.of(blend_windows(len(beats), windows, logits), beats.class_scores, model.info)
    # An artefact spoils its neighbours' intervals, so they are judged again without it.
    is_beat = first.beat >= model.info.rules.min_beat_probability
    if is_beat.all():
        return first
    spoiled = [index for index, window in enumerate(windows) if 0 < is_beat[window].sum() < len(window)]
    cleaned = [windows[index][is_beat[windows[index]]] for index in spoiled]
    for index, window, rows in zip(spoiled, cleaned, _window_logits(beats, cleaned, normal, axes, model), strict=True):
        windows[index], logits[index] = window, rows
    final = np.where(is_beat[:, None], blend_windows(len(beats), windows, logits), first.logits)
    return BeatScores.of(final, beats.class_scores, model.info)
