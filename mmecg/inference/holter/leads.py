"""The leads of a stretch of signal, at the heights at which a Holter model sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import ndimage

from mmecg.processing.amplitude import beat_height, shown_height, usual_level
from mmecg.processing.filters import running_median
from mmecg.records.spans import Array, without
from mmecg.rendering.trace import Trace


@dataclass(frozen=True, eq=False)
class UnfilteredLeads:
    """The leads with their baseline, which the model never sees. One item a lead, in the input's unit."""

    values: list[Array]
    beat_heights: list[Array]

    def since(self, start: int) -> "UnfilteredLeads":
        return UnfilteredLeads([lead[start:] for lead in self.values], [lead[start:] for lead in self.beat_heights])

    def swings(self, spans: Array, median_size: int = 1) -> Array:
        """The range in each span, in beat heights, of the steadiest lead with a signal, which would show a beat."""
        found = np.zeros(len(spans))
        for index, (start, stop) in enumerate(np.clip(np.round(spans), 0, len(self.values[0]) - 1).astype(np.intp)):
            ranges = [
                np.ptp(running_median(lead[start : stop + 1], median_size)) / heights[start]
                for lead, heights in zip(self.values, self.beat_heights, strict=True)
            ]
            found[index] = min((swing for swing in ranges if swing > 0), default=0)
        return found

    def local_swings(self, start: int, stop: int, size: int, median_size: int) -> Array:
        """Like `swings`, for the `size` samples around each sample of one span."""
        ranges = [
            ndimage.morphological_gradient(running_median(lead[start:stop], median_size), size) / heights[start]
            for lead, heights in zip(self.values, self.beat_heights, strict=True)
        ]
        return np.min([swing for swing in ranges if swing.any()] or ranges, axis=0)


@dataclass(frozen=True, eq=False)
class Leads:
    values: Array  # (leads, samples)
    used: Array  # the positions of these among the leads that were given
    gaps: Array  # where no lead has a signal
    unfiltered: UnfilteredLeads

    @classmethod
    def of(cls, traces: Sequence[Trace], levels: Array | None = None) -> "Leads":
        """`levels` is each lead's usual level in the whole recording; by default that of these traces."""
        used = [index for index, trace in enumerate(traces) if trace.values.any()] or [0]
        levels = np.array([usual_level(trace.level) for trace in traces]) if levels is None else levels
        values = [traces[index].values * shown_height(traces[index].level, levels[index]) for index in used]
        gaps = reduce(lambda first, second: without(first, without(first, second)), (traces[i].gaps for i in used))
        heights = [beat_height(traces[index].level, levels[index]) for index in used]
        unfiltered = UnfilteredLeads([traces[index].unfiltered for index in used], heights)
        return cls(np.stack(values), np.array(used), gaps, unfiltered)

    def __len__(self) -> int:
        return self.values.shape[1]

    def since(self, start: int) -> "Leads":
        gaps = np.maximum(self.gaps[self.gaps[:, 1] > start] - start, 0)
        return Leads(self.values[:, start:], self.used, gaps, self.unfiltered.since(start))
