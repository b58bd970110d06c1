"""The `Labeller` of a box detector."""

from collections.abc import Sequence

import numpy as np

from mmecg.analysis.beat_rhythms import BEAT_RHYTHM_LABELS
from mmecg.inference.boxes.locating import LocatedBeats, locate
from mmecg.inference.boxes.wide_objects import boxed_episodes, boxed_waves
from mmecg.inference.labelled import Labelled, input_samples
from mmecg.inference.model_info import Model
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Source
from mmecg.records.spans import Array, within, without
from mmecg.records.waves import Waves
from mmecg.rendering.trace import Trace

_STREAM_SEARCH_S = 10.0


class BoxLabeller:
    trained_on_noise = False  # if so, a low score is a sign of noise

    def __init__(self, model: Model, fs_hz: float) -> None:
        self._model, self._fs_hz, self._rate_hz = model, fs_hz, model.info.spec.trace_hz
        self.episode_labels = (*BEAT_RHYTHM_LABELS, "unreadable", *model.info.wide_classes)

    def survey(self, sources: Sequence[Source]) -> None:
        """Do nothing, since a box detector uses only the nearby beats."""

    def label(self, traces: Sequence[Trace], length: int) -> Labelled:
        located = locate(traces, self._model, self.trained_on_noise)
        return self._labelled(located, self.class_scores(located, traces[0]), traces[0], length)

    def label_latest(self, traces: Sequence[Trace], first: int, length: int, after: float, until: float) -> Labelled:
        skipped = max(0, len(traces[0].values) - round(_STREAM_SEARCH_S * self._rate_hz))
        located = locate([trace.since(skipped) for trace in traces], self._model, self.trained_on_noise).moved(skipped)
        peaks = first + located.peaks * self._fs_hz / self._rate_hz
        located, ready = located[peaks > after], peaks[peaks > after] < until
        scores = self.latest_class_scores(located, traces[0], first / self._fs_hz, ready)
        found = self._labelled(located[ready], scores[ready], traces[0], length)
        return found.shifted(first, first, first + length)

    def apply_record_level_rules(self, found: Labelled) -> Labelled:
        return found

    def class_scores(self, located: LocatedBeats, trace: Trace) -> Array:
        """(beats, classes). A subclass may judge the beats again here, and in `latest_class_scores`."""
        return located.candidates.class_scores

    def latest_class_scores(self, located: LocatedBeats, trace: Trace, start_s: float, ready: Array) -> Array:
        """The same in a stream. The beats that are not `ready` come again in its next step."""
        return located.candidates.class_scores

    def _labelled(self, located: LocatedBeats, scores: Array, trace: Trace, length: int) -> Labelled:
        probabilities = scores / scores.sum(axis=1, keepdims=True)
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
