"""Ventricular couplets and runs, as EC57's `rxr` counts them."""

from dataclasses import dataclass

import numpy as np

from mmecg.evaluation.ec57 import Counts
from mmecg.processing.matching import MATCH_WINDOW_S
from mmecg.records.annotations import Annotations
from mmecg.records.spans import Array, within

LONG_RUN = 6  # ventricular fibrillation counts as this many beats
RUN_KINDS = {"couplet": (2, 2), "short_run": (3, 5), "long_run": (LONG_RUN, np.inf)}  # the fewest and most beats
_VENTRICULAR = list("VrEF")


@dataclass(frozen=True)
class _Events:
    """Beats and stretches of fibrillation in time order. A weight is 0 for a beat that ends a run."""

    start: Array
    stop: Array
    weight: Array

    @classmethod
    def of(cls, annotations: Annotations, first: int) -> "_Events":
        fibrillation = annotations.spans("VF")
        beats = annotations.beats[~within(annotations.beats.sample, fibrillation)]
        start, stop = np.r_[np.c_[beats.sample, beats.sample], fibrillation].T
        weight = np.r_[np.isin(beats.label, _VENTRICULAR), np.full(len(fibrillation), LONG_RUN)]
        order = np.argsort(start, kind="stable")
        order = order[stop[order] >= first]
        return cls(start[order], stop[order], weight[order])

    def runs(self) -> list[tuple[int, int, int]]:
        """The start, stop and length of each. Fibrillation that begins inside a run adds time, but no length."""
        edges = np.flatnonzero(np.diff(self.weight > 0, prepend=False, append=False)).reshape(-1, 2)
        return [
            (self.start[first], self.stop[last - 1], self.weight[first] + np.sum(self.weight[first + 1 : last] == 1))
            for first, last in edges
        ]

    def longest_between(self, start: int, stop: int) -> int:
        longest = length = 0
        for weight in self.weight[np.searchsorted(self.stop, start) : np.searchsorted(self.start, stop, "right")]:
            length = length + weight if weight else 0
            longest = max(longest, length)
        return longest


def count_runs(reference: Annotations, test: Annotations, fs_hz: float, first: int) -> Counts:
    """`{kind}_se` and `{kind}_pp` for each of RUN_KINDS, from the sample `first` on."""
    window = int(MATCH_WINDOW_S * fs_hz + 0.5)
    events = _Events.of(reference, first), _Events.of(test, first)
    counts: Counts = {}
    for figure, (counted, other) in {"se": events, "pp": events[::-1]}.items():
        pairs = [
            (length, other.longest_between(start - window, stop + window)) for start, stop, length in counted.runs()
        ]
        for kind, (fewest, most) in RUN_KINDS.items():
            found = [bool(longest >= fewest) for length, longest in pairs if fewest <= length <= most]
            counts[f"{kind}_{figure}"] = (sum(found), len(found))
    return counts
