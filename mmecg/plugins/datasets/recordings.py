"""A converted dataset's recordings in memory, and the positions on which a training segment can be centred."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from tqdm import tqdm

from mmecg.augmentation.holter.scene import (
    ANY_CONDUCTION,
    ANY_S,
    NO_BEAT,
    NORMAL_REACH_S,
    ONLY_V,
    Scene,
    with_rhythms_of_beats,
)
from mmecg.augmentation.holter.scene_distortions import sample_leads
from mmecg.conversion.stored import StoredDataset
from mmecg.inference.common.beat_features import sinus_beat
from mmecg.inference.common.beat_windows import CONTEXT_BEATS
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import AAMI, LabelSet
from mmecg.records.lead_names import lead_axes
from mmecg.records.spans import Array, join_spans, within

_BROAD_S = 0.11
_AROUND_A_MOMENT_S = 20.0
_MARGIN_S = 0.6
_SAMPLED_BEATS = 400


@dataclass(frozen=True, eq=False)
class Recording:
    """A split's stretch of one record."""

    leads: list[MarkedTrace]  # each has its own limits of the waves
    patient: str
    axes: Array  # (leads, 3)
    diagnoses: tuple[str, ...] = ()  # of a hospital ECG

    @cached_property
    def normal(self) -> Array:
        trace = self.leads[0]
        reach = round(NORMAL_REACH_S * trace.rate_hz)
        conducted = np.flatnonzero(~np.isin(trace.symbol, [*AAMI.symbols_by_class["V"], ONLY_V, NO_BEAT]))
        if not len(beats := conducted[:: 1 + len(conducted) // _SAMPLED_BEATS]):
            return np.zeros((2 * reach, len(self.leads)), dtype=np.float32)
        values = np.stack([lead.values for lead in self.leads], axis=1)
        waves = sample_leads(values, trace.peak[beats, None] + np.arange(-reach, reach))
        return sinus_beat(waves, np.diff(trace.peak, prepend=trace.peak[0])[beats])

    def moments(self, topic: str, labels: LabelSet) -> Array:
        """Samples for a topic of `ECGSceneDataset`."""
        trace, truth = self.leads[0], self.leads[0].rhythms
        if symbols := (labels.symbols_by_class | AAMI.symbols_by_class | {"BBB": "LRB"}).get(topic):
            in_class = np.isin(trace.symbol, list(symbols))
            return trace.peak[in_class & ~within(trace.peak, trace.unscored)]
        if topic == "broad":
            return trace.peak[(trace.symbol == "N") & (trace.offset - trace.onset > _BROAD_S * trace.rate_hz)]
        if topic == "waves":
            has_limits = trace.waves is not None and np.isfinite(trace.waves[:, ::2]).any(axis=1)
            return trace.peak[within(trace.peak, trace.delineated) & has_limits]
        seconds = np.arange(trace.rate_hz / 2, len(trace.values), trace.rate_hz)
        if topic == "rhythm":
            return seconds[within(seconds, join_spans(np.r_[truth.judged, truth.present][:, :2]))]
        if topic in self.diagnoses or topic not in EPISODE_LABELS:
            return seconds[: len(seconds) * (topic in self.diagnoses)]
        # The event of an alarm lies at the end of its span.
        alarms = truth.somewhere[truth.somewhere[:, 2] == EPISODE_LABELS.index(topic), 1]
        return np.r_[seconds[within(seconds, truth.spans(topic))], alarms - 1]

    def scene(self, moment: float, rng: np.random.Generator) -> Scene:
        """A training segment around a position. It has as many beats as the second pass takes, and shuffled leads."""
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
        excerpt = replace(trace.excerpt(start, stop), values=values)
        return Scene(excerpt, self.normal[:, order], moment - start, self.axes[order])


def _lead(dataset: StoredDataset, stretch: dict[str, Any], without: Sequence[str]) -> MarkedTrace:
    trace, level = dataset.trace_and_level(stretch["signal"])
    if len(trace.peak) and "beats" not in stretch["model_labels"]:  # a model's beats cannot rule out a VT
        trace = with_rhythms_of_beats(trace)
    truth = trace.rhythms.with_judged(np.array([[0, len(trace.values)]]), *without)
    # The augmentations write S for a supraventricular beat of any type.
    general = trace.general + ANY_S * (ANY_S not in trace.general)
    trace = replace(trace, values=trace.values * level, rhythms=truth, general=general)
    return trace.excerpt(round(stretch["start_s"] * trace.rate_hz), round(stretch["stop_s"] * trace.rate_hz))


def _with_any_conduction(recording: Recording) -> Recording:
    leads = [
        replace(lead, symbol=np.where(lead.symbol == "N", ANY_CONDUCTION, lead.symbol)) for lead in recording.leads
    ]
    return replace(recording, leads=leads)


def read_recordings(dataset: StoredDataset, stretches: list[dict[str, Any]], without: Sequence[str]) -> list[Recording]:
    """`without` names episodes that the labels do not mention, but that are known to be absent."""
    by_recording: dict[tuple[str, float], list[dict[str, Any]]] = {}
    for stretch in stretches:
        by_recording.setdefault((stretch["record"], stretch["start_s"]), []).append(stretch)
    recordings = []
    for alike in tqdm(by_recording.values(), f"Reading {dataset.folder.name}", disable=None, delay=2):
        leads = {stretch["lead"]: _lead(dataset, stretch, without) for stretch in alike}
        if leads := {name: lead for name, lead in leads.items() if lead.values.any()}:
            diagnoses = tuple(alike[0]["whole_label"].split(", ")) * alike[0]["diagnosed"]
            recordings.append(Recording(list(leads.values()), alike[0]["patient"], lead_axes(list(leads)), diagnoses))
    # Most databases mark a beat with a bundle branch block as N.
    marks_blocks = any(np.isin(recording.leads[0].symbol, ["L", "R"]).any() for recording in recordings)
    return [
        recording
        if "N" not in recording.leads[0].general and (marks_blocks or recording.diagnoses)
        else _with_any_conduction(recording)
        for recording in recordings
    ]
