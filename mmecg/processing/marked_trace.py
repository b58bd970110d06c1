"""A preprocessed signal together with its reference beats."""

from dataclasses import dataclass, field, replace

import numpy as np

from mmecg.records.partial_labels import USUALLY_GENERAL
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import Array, no_spans


@dataclass(frozen=True, eq=False)
class MarkedTrace:
    """`values` has no baseline and a typical peak of 1. Positions and spans count its samples.

    It is one lead. In a training segment it is samples by leads.
    """

    values: Array
    rate_hz: float
    peak: Array
    onset: Array
    offset: Array
    symbol: Array
    unscored: Array = field(default_factory=no_spans)
    fibrillation: Array = field(default_factory=no_spans)
    waves: Array | None = None  # beats by WAVE_POINTS
    delineated: Array = field(default_factory=no_spans)  # only here does a NaN in `waves` mean that there is no wave
    rhythms: RhythmTruth = field(default_factory=RhythmTruth)
    atrial_flutter: Array = field(default_factory=no_spans)  # the part of AF that EC57 does not count as AF
    blocked_p: Array = field(default_factory=lambda: np.empty((0, 3)))  # onset, peak and offset of P waves with no beat
    general: str = USUALLY_GENERAL  # the symbols that stand for a whole class

    def with_beats(self, which: Array | slice) -> "MarkedTrace":
        names = ("peak", "onset", "offset", "symbol", *["waves"] * (self.waves is not None))
        return replace(self, **{name: getattr(self, name)[which] for name in names})

    def moved(self, values: Array, origin: float, stretch: float = 1) -> "MarkedTrace":
        """The same marks on `values`, whose first sample lay at `origin`."""
        names: tuple[str, ...] = ("peak", "onset", "offset", "waves", "blocked_p")
        names += ("unscored", "fibrillation", "delineated", "atrial_flutter")
        marks = {
            name: (positions - origin) * stretch for name in names if (positions := getattr(self, name)) is not None
        }
        return replace(self, values=values, rhythms=self.rhythms.moved(origin, stretch), **marks)

    def excerpt(self, start: int, stop: int) -> "MarkedTrace":
        first, last = np.searchsorted(self.peak, [start, stop])
        return self.with_beats(slice(first, last)).moved(self.values[start:stop], start)

    def with_added_beats(self, peaks: Array, symbol: str) -> "MarkedTrace":
        """More marks, with no width and no waves."""
        marks = {name: np.r_[getattr(self, name), peaks] for name in ("peak", "onset", "offset")}
        waves = None if self.waves is None else np.r_[self.waves, np.full((len(peaks), self.waves.shape[1]), np.nan)]
        every = replace(self, symbol=np.r_[self.symbol, np.full(len(peaks), symbol)], waves=waves, **marks)
        return every.with_beats(np.argsort(every.peak, kind="stable"))
