"""The recordings of a converted dataset in memory, and the moments in them that a scene can be built around."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mmecg.augmentation.holter.scene import NO_BEAT, NORMAL_REACH_S, Scene, with_rhythms_of_beats
from mmecg.augmentation.holter.scene_distortions import sample_leads
from mmecg.conversion.stored import StoredDataset
from mmecg.inference.common.beat_features import sinus_beat
from mmecg.inference.common.beat_windows import CONTEXT_BEATS
from mmecg.inference.loading import load_model
from mmecg.plugins.datasets import weak_beats
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import AAMI, LabelSet
from mmecg.records.spans import Array, join_spans, within

_AROUND_A_MOMENT_S = 20.0
_MARGIN_S = 0.6
_SAMPLED_BEATS = 400
_BEAT_FINDER = "default-1"


@dataclass(frozen=True, eq=False)
class Recording:
    """A split's stretch of one record."""

    leads: list[MarkedTrace]  # each has its own limits of the waves
    patient: str

    @cached_property
    def normal(self) -> Array:
        trace = self.leads[0]
        reach = round(NORMAL_REACH_S * trace.rate_hz)
        conducted = np.flatnonzero(~np.isin(trace.symbol, [*AAMI.symbols_by_class["V"], NO_BEAT]))
        if not len(beats := conducted[:: 1 + len(conducted) // _SAMPLED_BEATS]):
            return np.zeros((2 * reach, len(self.leads)), dtype=np.float32)
        values = np.stack([lead.values for lead in self.leads], axis=1)
        waves = sample_leads(values, trace.peak[beats, None] + np.arange(-reach, reach))
        return sinus_beat(waves, np.diff(trace.peak, prepend=trace.peak[0])[beats])

    def moments(self, topic: str, labels: LabelSet) -> Array:
        """Samples for a class of beats, a label of episodes, `waves`, or `rhythm`: any time whose rhythm is known."""
        trace, truth = self.leads[0], self.leads[0].rhythms
        if topic in labels.classes:
            in_class = np.isin(trace.symbol, list(labels.symbols_by_class[topic]))
            return trace.peak[in_class & ~within(trace.peak, trace.unscored)]
        if topic == "waves":
            return trace.peak[within(trace.peak, trace.delineated)]
        seconds = np.arange(trace.rate_hz / 2, len(trace.values), trace.rate_hz)
        if topic == "rhythm":
            return seconds[within(seconds, join_spans(np.r_[truth.judged, truth.present][:, :2]))]
        # The event of an alarm lies at the end of its span.
        alarms = truth.somewhere[truth.somewhere[:, 2] == EPISODE_LABELS.index(topic), 1]
        return np.r_[seconds[within(seconds, truth.spans(topic))], alarms - 1]

    def scene(self, moment: float, rng: np.random.Generator) -> Scene:
        """The second pass's number of beats around a moment, on the leads in a random order."""
        order = rng.permutation(len(self.leads))
        trace = self.leads[order[0]]
        start, stop = moment + np.array([-1, 1]) * _AROUND_A_MOMENT_S * trace.rate_hz
        if len(peaks := trace.peak) and not within(np.array([moment]), trace.unscored)[0]:
            first = int(np.searchsorted(peaks, moment) - rng.integers(CONTEXT_BEATS))
            first = max(0, min(first, len(peaks) - CONTEXT_BEATS))
            margin, last = _MARGIN_S * trace.rate_hz, min(first + CONTEXT_BEATS, len(peaks)) - 1
            if len(peaks) > CONTEXT_BEATS:
                start, stop = min(peaks[first], moment) - margin, max(peaks[last], moment) + margin
            else:
                start, stop = min(start, peaks[0] - margin), max(stop, peaks[-1] + margin)
        start, stop = max(0, int(start)), int(stop)
        values = np.stack([self.leads[lead].values[start:stop] for lead in order], axis=1)
        return Scene(replace(trace.excerpt(start, stop), values=values), self.normal[:, order], moment - start)


def _lead(dataset: StoredDataset, stretch: dict[str, Any], without: Sequence[str]) -> MarkedTrace:
    (trace, level), whole_label = dataset.trace_and_level(stretch["signal"]), stretch.get("whole_label")
    if whole_label in weak_beats.SYMBOLS and trace.rate_hz == (finder := load_model(_BEAT_FINDER)).info.spec.trace_hz:
        trace = weak_beats.with_weak_beats(trace, whole_label, finder)
    elif len(trace.peak):
        trace = with_rhythms_of_beats(trace)
    truth = trace.rhythms.with_judged(np.array([[0, len(trace.values)]]), *without)
    trace = replace(trace, values=trace.values * level, rhythms=truth)
    return trace.excerpt(round(stretch["start_s"] * trace.rate_hz), round(stretch["stop_s"] * trace.rate_hz))


def read_recordings(dataset: StoredDataset, stretches: list[dict[str, Any]], without: Sequence[str]) -> list[Recording]:
    """`without` names episodes that the labels do not mention, but that are known to be absent."""
    recordings: dict[tuple[str, float], Recording] = {}
    for stretch in stretches:
        recording = recordings.setdefault((stretch["record"], stretch["start_s"]), Recording([], stretch["patient"]))
        if (lead := _lead(dataset, stretch, without)).values.any():
            recording.leads.append(lead)
    return [recording for recording in recordings.values() if recording.leads]
