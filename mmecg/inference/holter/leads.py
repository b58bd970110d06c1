"""The leads of a stretch of signal, at the heights at which a Holter model sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from mmecg.inference.holter.hidden_beats import UnfilteredLeads
from mmecg.processing.amplitude import beat_height, shown_height, usual_level
from mmecg.records.spans import Array, without
from mmecg.rendering.trace import Trace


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
