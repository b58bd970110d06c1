"""The `Labeller` of a box detector."""

from collections.abc import Sequence

import numpy as np

from mmecg.analysis.beat_rhythms import BEAT_RHYTHM_LABELS
from mmecg.inference.boxes.locating import LocatedBeats, locate
from mmecg.inference.boxes.second_pass import class_probabilities
from mmecg.inference.boxes.wide_objects import boxed_episodes, boxed_waves
from mmecg.inference.common.beat_features import WAVE_LENGTH
from mmecg.inference.common.beat_windows import CONTEXT_BEATS
from mmecg.inference.labelled import Labelled, input_samples
from mmecg.inference.model_info import Model
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Source
from mmecg.records.spans import Array, within, without
from mmecg.records.waves import Waves
from mmecg.rendering.trace import Trace

_STREAM_SEARCH_S = 10.0


class BoxLabeller:
    def __init__(self, model: Model, fs_hz: float) -> None:
        self._model, self._fs_hz, self._rate_hz = model, fs_hz, model.info.spec.trace_hz
        self.episode_labels = (*BEAT_RHYTHM_LABELS, "unreadable", *model.info.wide_classes)
        # The time, waveform and class scores of a stream's latest beats, for the second pass.
        shapes = ((0, WAVE_LENGTH), (0, len(model.info.beat_classes)))
        self._history: list[Array] = [np.empty(0), *(np.empty(shape, np.float32) for shape in shapes)]

    def survey(self, sources: Sequence[Source]) -> None:
        """Such a model knows only the beats nearby."""

    def label(self, traces: Sequence[Trace], length: int) -> Labelled:
        located = locate(traces, self._model)
        probabilities = class_probabilities(
            located.times_s, located.waves, located.candidates.class_scores, self._model
        )
        return self._labelled(located, probabilities, traces[0], length)

    def label_latest(self, traces: Sequence[Trace], first: int, length: int, after: float, until: float) -> Labelled:
        skipped = max(0, len(traces[0].values) - round(_STREAM_SEARCH_S * self._rate_hz))
        located = locate([trace.since(skipped) for trace in traces], self._model).moved(skipped, self._rate_hz)
        peaks = first + located.peaks * self._fs_hz / self._rate_hz
        located, ready = located[peaks > after], peaks[peaks > after] < until
        probabilities = located.candidates.class_scores
        if ready.any():
            latest = (located.times_s + first / self._fs_hz, located.waves, located.candidates.class_scores)
            times_s, waves, scores = (
                np.concatenate(both)[-CONTEXT_BEATS:] for both in zip(self._history, latest, strict=True)
            )
            probabilities = class_probabilities(times_s, waves, scores, self._model)[-len(ready) :]
            self._history = [part[: len(part) - (~ready).sum()] for part in (times_s, waves, scores)]
        found = self._labelled(located[ready], probabilities[ready], traces[0], length)
        return found.shifted(first, first, first + length)

    def apply_record_level_rules(self, found: Labelled) -> Labelled:
        return found

    def _labelled(self, located: LocatedBeats, probabilities: Array, trace: Trace, length: int) -> Labelled:
        info, found, scale = self._model.info, located.candidates, self._fs_hz / self._rate_hz
        peak, onset, offset = input_samples([located.peaks, found.onset, found.offset], scale, length)
        label = np.array(info.beat_classes)[probabilities.argmax(axis=1)]
        score = np.minimum(found.score * probabilities.max(axis=1), 1).astype(np.float64)
        beats = Beats(peak, label, score, np.minimum(onset, peak), np.maximum(offset, peak))
        waves = boxed_waves(located.wide, info.wide_classes, trace.values, located.peaks, self._rate_hz) * scale
        unreadable = Episodes.over(np.round(located.unreadable * scale), "unreadable")
        boxed = boxed_episodes(located.wide, info.wide_classes, scale, self._fs_hz)
        episodes = Episodes.join([unreadable, boxed]).merged()
        # A rhythm that was recognised is no noise, and fibrillation has no beats.
        rhythms = episodes[episodes.label != "unreadable"]
        noise = Episodes.over(without(episodes.spans("unreadable"), rhythms.spans("VF", "VT", "pause")), "unreadable")
        beat_waves = Waves(*waves.T)
        labelled = Labelled(beats, Episodes.join([rhythms, noise]), beat_waves, beat_waves.p_waves())
        return labelled.with_beats(~within(peak, rhythms.spans("VF"))).shifted(0, 0, length)
