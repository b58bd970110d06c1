"""Labelling the stretch around one beat as `analyse_recording` does, without labelling the whole recording."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.errors import InputError
from mmecg.inference.boxes.first_pass import core_and_margin_px
from mmecg.inference.common.tiling import SEAM_S
from mmecg.inference.conclusion import concluded
from mmecg.inference.holter.outputs import RHYTHM_STRIDE_PX
from mmecg.inference.labelled import Labelled
from mmecg.inference.labeller import labeller_for
from mmecg.inference.model_info import Model
from mmecg.inference.recording import BLOCK_S, MARGIN_S, block_bounds, leads_for
from mmecg.processing.other_signals import other_signals
from mmecg.processing.panels import panel_positions, without_panels
from mmecg.records.record import Beats, Record, Source
from mmecg.records.spans import Array, join_spans, true_runs, within
from mmecg.rendering.trace import Trace, prepare_traces

NEAR_S = 0.25  # a time names the nearest beat, if that is no further away
_CONTEXTS_S = (60.0, 90.0, 150.0, 300.0, 2 * BLOCK_S)
_LOCAL_CONTEXT_S = 20.0  # a detector that sees one image at a time may be slow, so it labels no more than this


@dataclass(frozen=True)
class Block:
    """A block of the recording with its margins. Its traces begin at sample `first`."""

    traces: list[Trace]
    first: int
    last: int
    start: int
    stop: int


def cut(trace: Trace, span: slice) -> Trace:
    """Without the recorded samples, which have another rate."""
    gaps = np.clip(trace.gaps, span.start, span.stop) - span.start
    return Trace(trace.values[span], gaps[gaps[:, 1] > gaps[:, 0]], trace.level[span], trace.unfiltered[span])


def nearest_beat(beats: Beats, sample: float, reach: float) -> int | None:
    distances = np.abs(beats.sample - sample)
    return int(distances.argmin()) if (distances <= reach).any() else None


class Stretch:
    """`found` has its labels, in samples of the recording, and `index` is the beat's position among them."""

    def __init__(self, leads: Sequence[Source], model: Model, time_s: float) -> None:
        self.model, self.sources = model, leads_for(model.info, leads)[: model.info.max_leads]
        self.fs_hz, self.rate_hz, length = self.sources[0].fs_hz, model.info.spec.trace_hz, len(self.sources[0])
        if not 0 <= time_s <= length / self.fs_hz:
            raise InputError(
                f"--at is {time_s:g} s, but the recording lasts {length / self.fs_hz:g} s. Choose a time in it."
            )
        self._names = [source.lead for source in self.sources]
        self._labeller = labeller_for(model, self.fs_hz, self._names, panel_positions(self.sources))
        self._blocks = block_bounds(length, self.fs_hz)
        if len(self._blocks) > 1:
            self._labeller.survey(self.sources)
        self._label(number := self._block_at(time_s * self.fs_hz), time_s)
        if (own := self._block_at(self.found.beats.sample[self.index])) != number:
            self._label(own, time_s)

    @property
    def sees_one_image(self) -> bool:
        info = self.model.info
        return not (info.is_holter or info.has_context or info.any_width)

    def positions(self, samples: Array) -> Array:
        """In the block's traces."""
        return (samples - self.block.first) * self.rate_hz / self.fs_hz

    def excerpts(self) -> Iterator[slice]:
        """Parts of the block's traces that may suffice to give the beat its label, from the shortest up."""
        centre = float(self.positions(self.found.beats.sample[self.index]))
        reaches_s = (0.8 * self.model.info.spec.window_s, _LOCAL_CONTEXT_S) if self.sees_one_image else _CONTEXTS_S
        return (self._around(centre, reach_s) for reach_s in reaches_s)

    def label_excerpt(self, traces: Sequence[Trace], span: slice) -> Beats:
        """`traces` take the place of that span of the block's."""
        found = self._label_span(traces, span)
        # The rules that follow the recording from its start must first have seen what came before.
        follower = labeller_for(self.model, self.fs_hz, self._names)
        follower.apply_record_level_rules(
            self._unruled.with_beats(self.positions(self._unruled.beats.sample) < span.start)
        )
        return follower.apply_record_level_rules(found).beats

    def _block_at(self, sample: float) -> int:
        """A beat on a seam belongs to the earlier block."""
        return sum(bool(sample >= start + SEAM_S * self.fs_hz) for start, _ in self._blocks[1:])

    def _read_block(self, number: int) -> Block:
        length, margin = len(self.sources[0]), round(MARGIN_S * self.fs_hz)
        start, stop = self._blocks[number]
        first, last = max(0, start - margin), min(stop + margin, length)
        return Block(prepare_traces(self.sources, first, last, self.model.info.spec), first, last, start, stop)

    def _label_block(self, block: Block) -> Labelled:
        return self._labeller.label(block.traces, block.last - block.first).shifted(
            block.first, block.start, block.stop
        )

    def _label_span(self, traces: Sequence[Trace], span: slice) -> Labelled:
        first, last = (self.block.first + round(edge * self.fs_hz / self.rate_hz) for edge in (span.start, span.stop))
        return self._labeller.label(traces, last - first).shifted(first, first, last)

    def _around(self, centre: float, reach_s: float) -> slice:
        """It begins where an image of the whole block begins, so that the model gets the same images."""
        info = self.model.info
        step_px = core_and_margin_px(info, math.inf)[0] if self.sees_one_image else RHYTHM_STRIDE_PX
        step, reach = step_px / info.spec.px_per_sample, reach_s * self.rate_hz
        starts = step * np.maximum((centre - reach) // step - np.arange(16), 0)
        start = starts[np.abs(starts - starts.round()).round(3).argmin()]  # an image may begin between two samples
        return slice(round(start), min(math.ceil(centre + reach), len(self.block.traces[0].values)))

    def _label(self, number: int, time_s: float) -> None:
        self.block = self._read_block(number)
        if self.sees_one_image:
            span = self._around(time_s * self.rate_hz - self.block.first * self.rate_hz / self.fs_hz, _LOCAL_CONTEXT_S)
            self._unruled = self._label_span([cut(trace, span) for trace in self.block.traces], span)
        else:
            self._unruled = self._label_block(self.block)
        while number and self._lacks_sinus_rate(time_s):
            earlier = self._read_block(number := number - 1)
            before, later = self._label_block(earlier), self._unruled
            parts = (
                before.with_beats(before.beats.sample < earlier.stop),
                later.with_beats(later.beats.sample >= earlier.stop),
            )
            self._unruled = Labelled.join(parts)
        self.found = self._concluded(
            labeller_for(self.model, self.fs_hz, self._names).apply_record_level_rules(self._unruled)
        )
        if (index := nearest_beat(self.found.beats, time_s * self.fs_hz, NEAR_S * self.fs_hz)) is None:
            raise InputError(f"The model finds no beat at {time_s:.10g} s. {self._where_beats_are(time_s)}")
        self.index: int = index

    def _lacks_sinus_rate(self, time_s: float) -> bool:
        """In a run of S beats, the label depends on the last sinus rhythm, however long ago that was."""
        beats, info = self._unruled.beats, self.model.info
        labels = beats.label[beats.sample <= (time_s + NEAR_S) * self.fs_hz]
        in_run = info.is_holter and labels[-2:].tolist() == ["S", "S"]
        return in_run and not (np.diff(true_runs(labels == "N")) > info.rules.min_run_beats).any()

    def _concluded(self, labelled: Labelled) -> Labelled:
        block, ending = self.block, (self.fs_hz, self._labeller.episode_labels, RhythmLimits(), self.model.info.rules)
        found = concluded(labelled, *ending)
        recorded = [Record(trace.recorded, self.fs_hz) for trace in block.traces]
        if others := other_signals(
            without_panels(recorded), np.maximum(found.episodes.spans("VT", "VF") - block.first, 0)
        ):
            spans = join_spans(np.concatenate(list(others.values()))) + block.first
            return concluded(labelled.with_unreadable(spans), *ending)
        return found

    def _where_beats_are(self, time_s: float) -> str:
        times_s, sample = self.found.beats.sample / self.fs_hz, np.array([time_s * self.fs_hz])
        reasons = {"unreadable": "That stretch is unreadable. ", "VF": "That stretch is VF, which has no beats. "}
        reason = "".join(text for label, text in reasons.items() if within(sample, self.found.episodes.spans(label))[0])
        if nearest := [*times_s[times_s < time_s][-1:], *times_s[times_s > time_s][:1]]:
            return f"{reason}Choose the time of a beat, such as {' or '.join(f'{value:.2f}' for value in nearest)}."
        return f"{reason}There is none near it either. Check the time, the lead and the rate."
