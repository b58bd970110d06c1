"""One step of streaming with a Holter model, and the state that is kept between steps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mmecg.inference.common.beat_features import WAVE_LENGTH
from mmecg.inference.common.beat_windows import CONTEXT_BEATS
from mmecg.inference.common.tiling import REFRACTORY_S
from mmecg.inference.holter.leads import Leads, RecordedLeads
from mmecg.inference.holter.memory import normal_beat, normal_candidates, on_every_lead
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.holter.passes import apply_rules, run_first_pass
from mmecg.inference.holter.rules.find_hum import REFERENCE_WINDOW_S
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.inference.holter.second_pass import CutBeats, judge_beats
from mmecg.inference.labelled import Labelled
from mmecg.processing.amplitude import usual_level
from mmecg.records.spans import Array
from mmecg.rendering.trace import Trace

_SEARCH_S = 16.0
_MAX_REMEMBERED = 256


class _EvenSample:
    """Items from the whole of a stream, evenly spaced, in bounded memory."""

    def __init__(self) -> None:
        self.items: list[tuple[Array, ...]] = []
        self._offered, self._spacing = 0, 1

    def offer(self, *item: Array) -> None:
        if self._offered % self._spacing == 0:
            self.items.append(item)
        if len(self.items) > _MAX_REMEMBERED:
            self.items, self._spacing = self.items[::2], 2 * self._spacing
        self._offered += 1


class HolterStream:
    def __init__(self, model: HolterModel, fs_hz: float, axes: Array) -> None:
        self._model, self._fs_hz, self._axes, self._lead_count = model, fs_hz, axes, len(axes)
        self._memory, self._remembered_until_s = _EvenSample(), -np.inf
        self._with_beats: list[Array] | None = None
        self._had_vf = False
        self._history = CutBeats(
            np.empty((0, len(axes))),
            np.empty((0, len(axes), WAVE_LENGTH), dtype=np.float32),
            np.empty((0, len(model.info.classes)), dtype=np.float32),
        )

    def label(self, traces: Sequence[Trace], first: int, length: int) -> Labelled:
        """The latest seconds of the traces, which were made from `length` samples from sample `first` on."""
        info, fs_hz = self._model.info, self._fs_hz
        rate_hz = info.spec.trace_hz
        skipped = max(0, len(traces[0].values) - round(_SEARCH_S * rate_hz))
        start = first + round(skipped * fs_hz / rate_hz)
        samples = [trace.recorded[start - first :] for trace in traces]
        recorded = RecordedLeads(samples, [trace.gaps - skipped for trace in traces], fs_hz, self._with_beats)
        leads = Leads.of(traces, self._usual_levels()).since(skipped, recorded)
        found, cut = run_first_pass(replace(leads, after_vf=self._had_vf), self._model)
        self._had_vf = len(found.ventricular) > 0
        normal = self._remember(found, cut, traces, start / fs_hz)[leads.used]
        times_s = np.repeat(found.candidates.centre[:, None] / rate_hz, self._lead_count, axis=1)
        times_s[:, leads.used] = cut.times_s
        waves = on_every_lead(cut.waves, leads, self._lead_count)
        latest = CutBeats(times_s + start / fs_hz, waves, cut.class_scores)
        earlier = self._history[self._history.times_s[:, 0] < latest.times_s[:1, 0].min(initial=np.inf) - REFRACTORY_S]
        both = (earlier + latest)[-max(CONTEXT_BEATS, len(latest)) :]
        on_used = replace(both, times_s=both.times_s[:, leads.used], waves=both.waves[:, leads.used])
        beat_scores = judge_beats(on_used, normal, self._axes[leads.used], self._model)[len(both) - len(latest) :]
        self._history = (earlier + latest[beat_scores.beat >= info.rules.min_beat_probability])[-CONTEXT_BEATS:]
        beats_s = found.candidates.centre[beat_scores.beat >= info.rules.min_beat_probability] / rate_hz
        if (np.abs(beats_s - REFERENCE_WINDOW_S) < 1).any():  # for the hum in a silence that outlasts the window
            self._with_beats = [lead[: round(REFERENCE_WINDOW_S * fs_hz)].copy() for lead in samples]
        stop = first + length
        return apply_rules(found, cut, beat_scores, normal, fs_hz, stop - start).shifted(start, start, stop)

    def _usual_levels(self) -> Array | None:
        if not self._memory.items:
            return None
        return np.array([usual_level(lead, step=1) for lead in np.stack([item[0] for item in self._memory.items]).T])

    def _remember(self, found: FirstPassResult, cut: CutBeats, traces: Sequence[Trace], start_s: float) -> Array:
        """Store the gain and the new beats, if there are any, and return the normal beat on every lead."""
        waves, intervals_s, times_s = normal_candidates(found, cut)
        waves = on_every_lead(waves, found.leads, self._lead_count)
        # A beat's waveform is whole only some time before the end.
        new = (times_s + start_s > self._remembered_until_s) & (times_s < len(found.leads) / found.rate_hz - 1)
        if new.any():
            self._memory.offer(np.array([trace.level[-1] for trace in traces]), waves[new], intervals_s[new])
            self._remembered_until_s = times_s[new][-1] + start_s + REFRACTORY_S
        if self._memory.items:
            waves, intervals_s = (np.concatenate([item[index] for item in self._memory.items]) for index in (1, 2))
        return normal_beat(waves, intervals_s)
