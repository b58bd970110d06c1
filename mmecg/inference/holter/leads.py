"""The leads of a stretch of signal, scaled as a Holter model sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import ndimage

from mmecg.processing.amplitude import beat_height, shown_height, usual_level
from mmecg.processing.filters import running_median
from mmecg.records.spans import Array, without
from mmecg.rendering.trace import Trace


def _ranges(lead: Array, starts: Array, stops: Array, median_size: int) -> Array:
    """Of the running median in each span. They are filtered in one call, each with its ends reflected."""
    reach, lengths = median_size // 2, stops - starts
    firsts = np.r_[0, np.cumsum(lengths + 2 * reach)]
    span = np.repeat(np.arange(len(starts)), np.diff(firsts))
    steps = (np.arange(firsts[-1]) - firsts[span] - reach) % (2 * lengths[span])
    medians = running_median(lead[starts[span] + np.minimum(steps, 2 * lengths[span] - 1 - steps)], median_size)
    medians, edges = np.r_[medians, 0], (firsts[:-1, None] + reach + np.c_[0 * lengths, lengths]).ravel()
    return (np.maximum.reduceat(medians, edges) - np.minimum.reduceat(medians, edges))[::2]


@dataclass(frozen=True, eq=False)
class UnfilteredLeads:
    """The leads with their baseline, which the model never sees. One item a lead, in the input's unit."""

    values: list[Array]
    beat_heights: list[Array]

    def since(self, start: int) -> "UnfilteredLeads":
        return UnfilteredLeads([lead[start:] for lead in self.values], [lead[start:] for lead in self.beat_heights])

    def swings(self, spans: Array, median_size: int = 1) -> Array:
        """The range in each span, in beat heights, of the steadiest lead with a signal, which would show a beat."""
        starts, stops = np.clip(np.round(spans), 0, len(self.values[0]) - 1).astype(np.intp).T
        ranges = np.array(
            [
                _ranges(lead, starts, stops + 1, median_size) / heights[starts]
                for lead, heights in zip(self.values, self.beat_heights, strict=True)
            ]
        )
        return np.nan_to_num(np.where(ranges > 0, ranges, np.inf).min(axis=0), posinf=0)

    def local_swings(self, start: int, stop: int, size: int, median_size: int) -> Array:
        """Like `swings`, for the `size` samples around each sample of one span."""
        ranges = [
            ndimage.morphological_gradient(running_median(lead[start:stop], median_size), size) / heights[start]
            for lead, heights in zip(self.values, self.beat_heights, strict=True)
        ]
        return np.min([swing for swing in ranges if swing.any()] or ranges, axis=0)


@dataclass(frozen=True, eq=False)
class RecordedLeads:
    """Every lead's own samples, which still hold the mains hum."""

    values: list[Array]
    gaps: list[Array]  # in samples of the trace
    fs_hz: float
    earlier: list[Array] | None = None  # in a stream, the latest seconds with beats that have left its window

    @classmethod
    def of(cls, traces: Sequence[Trace]) -> "RecordedLeads":
        return cls([trace.recorded for trace in traces], [trace.gaps for trace in traces], traces[0].recorded_hz)


@dataclass(frozen=True, eq=False)
class Leads:
    values: Array  # (leads, samples)
    used: Array  # the positions of these among the leads that were given
    gaps: Array  # where no lead has a signal
    unfiltered: UnfilteredLeads
    recorded: RecordedLeads | None = None  # a converted dataset keeps none
    after_vf: bool = False  # in a stream, whether the last window had VT or VF

    @classmethod
    def of(cls, traces: Sequence[Trace], levels: Array | None = None) -> "Leads":
        """`levels` is each lead's usual level in the whole recording; by default that of these traces."""
        used = [index for index, trace in enumerate(traces) if trace.values.any()] or [0]
        levels = np.array([usual_level(trace.level) for trace in traces]) if levels is None else levels
        values = [traces[index].values * shown_height(traces[index].level, levels[index]) for index in used]
        gaps = reduce(lambda first, second: without(first, without(first, second)), (traces[i].gaps for i in used))
        heights = [beat_height(traces[index].level, levels[index]) for index in used]
        unfiltered = UnfilteredLeads([traces[index].unfiltered for index in used], heights)
        recorded = RecordedLeads.of(traces) if traces[0].recorded_hz else None
        return cls(np.array(values), np.array(used), gaps, unfiltered, recorded)

    def __len__(self) -> int:
        return self.values.shape[1]

    def since(self, start: int, recorded: RecordedLeads) -> "Leads":
        gaps = np.maximum(self.gaps[self.gaps[:, 1] > start] - start, 0)
        return Leads(self.values[:, start:], self.used, gaps, self.unfiltered.since(start), recorded)
