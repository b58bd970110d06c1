"""Locating the R peaks in a box detector's candidates, outside unreadable stretches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mmecg.inference.boxes.first_pass import find_candidates
from mmecg.inference.boxes.unreadable import find_unreadable
from mmecg.inference.common.tiling import Candidates
from mmecg.inference.model_info import Model
from mmecg.records.spans import Array, within
from mmecg.rendering.trace import Trace


@dataclass(frozen=True)
class LocatedBeats:
    """Beats that have been found but not yet classified. Positions count samples of the trace."""

    candidates: Candidates
    peaks: Array
    unreadable: Array
    wide: Candidates  # the boxes of episodes and of P and T waves

    def __getitem__(self, which: Array) -> "LocatedBeats":
        return replace(self, candidates=self.candidates[which], peaks=self.peaks[which])

    def moved(self, samples: int) -> "LocatedBeats":
        found, wide = (
            replace(boxes, onset=boxes.onset + samples, offset=boxes.offset + samples)
            for boxes in (self.candidates, self.wide)
        )
        return LocatedBeats(found, self.peaks + samples, self.unreadable + samples, wide)


def locate(traces: Sequence[Trace], model: Model, judge_scores: bool) -> LocatedBeats:
    """Peaks, gaps and noise are those of the first trace."""
    trace, rate_hz = traces[0], model.info.spec.trace_hz
    found, wide = find_candidates(trace.values, model, [other.values for other in traces[1:]])
    unreadable = find_unreadable(trace, rate_hz, found, judge_scores)
    peaks = _peaks(trace.values, found)
    readable = ~within(found.centre, unreadable) & ~within(peaks, unreadable)
    return LocatedBeats(found, peaks, unreadable, wide)[readable]


def _peaks(values: Array, found: Candidates) -> Array:
    """The largest deflection near the middle of each box, placed between samples by a parabola."""
    if not len(found):
        return np.empty(0)
    apart = np.diff(found.centre, prepend=-np.inf, append=np.inf)
    reach = np.minimum(found.offset - found.onset, np.minimum(apart[:-1], apart[1:]) - 4) / 2
    steps = np.arange(-int(reach.max()) - 1, int(reach.max()) + 2)
    positions = np.round(found.centre[:, None] + np.clip(steps, -reach[:, None], reach[:, None])).astype(np.intp)
    tallest = positions[np.arange(len(found)), np.abs(values.take(positions, mode="clip")).argmax(axis=1)]
    before, at, after = (np.abs(values.take(tallest + step, mode="clip")) for step in (-1, 0, 1))
    return tallest + np.clip((after - before) / np.maximum(4 * at - 2 * (before + after), 1e-6), -0.5, 0.5)
