"""The `Labeller` of a compact model."""

from typing import Any

import numpy as np

from mmecg.inference.boxes.labeller import BoxLabeller
from mmecg.inference.boxes.locating import LocatedBeats
from mmecg.inference.common.beat_features import WAVE_LENGTH, cut_waves
from mmecg.inference.common.beat_windows import CONTEXT_BEATS, beat_windows, blend_windows
from mmecg.inference.model_info import Model
from mmecg.migrations.compact.features import describe
from mmecg.records.spans import Array
from mmecg.rendering.trace import Trace


class CompactLabeller(BoxLabeller):
    _model: Any
    trained_on_noise = True

    def __init__(self, model: Model, fs_hz: float) -> None:
        super().__init__(model, fs_hz)
        # The time, waveform and class scores of a stream's latest beats.
        shapes = ((0, WAVE_LENGTH), (0, len(model.info.beat_classes)))
        self._history: list[Array] = [np.empty(0), *(np.empty(shape, np.float32) for shape in shapes)]

    def class_scores(self, located: LocatedBeats, trace: Trace) -> Array:
        return self._second_pass(*self._described(located, trace))

    def latest_class_scores(self, located: LocatedBeats, trace: Trace, start_s: float, ready: Array) -> Array:
        if not ready.any():
            return located.candidates.class_scores
        times_s, *latest = self._described(located, trace)
        window = [
            np.concatenate(both)[-CONTEXT_BEATS:]
            for both in zip(self._history, (times_s + start_s, *latest), strict=True)
        ]
        self._history = [part[: len(part) - (~ready).sum()] for part in window]
        return self._second_pass(*window)[-len(ready) :]

    def _described(self, located: LocatedBeats, trace: Trace) -> tuple[Array, Array, Array]:
        return *cut_waves(trace.values, self._rate_hz, located.candidates.centre), located.candidates.class_scores

    def _second_pass(self, times_s: Array, waves: Array, class_scores: Array) -> Array:
        if not len(times_s):
            return class_scores
        windows = beat_windows(len(times_s), spread_evenly=True)
        described = [describe(times_s[window], waves[window]) for window in windows]
        channels, features = (np.stack(part) for part in zip(*described, strict=True))
        relabelled = self._model.relabel(channels, features, class_scores[np.stack(windows)])
        return blend_windows(len(times_s), windows, relabelled)
