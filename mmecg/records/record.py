"""A recording and its beats."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def no_spans() -> Array:
    """An empty list of spans. A span is a row `[start, stop)`."""
    return np.empty((0, 2), dtype=np.int64)


def within(positions: Array, spans: Array) -> Array:
    """Which positions lie in one of the spans, which are sorted by their start."""
    if not len(spans):
        return np.zeros(len(positions), dtype=bool)
    before = np.searchsorted(spans[:, 0], positions, side="right") - 1
    return (before >= 0) & (positions < np.maximum.accumulate(spans[:, 1])[before])


def true_runs(mask: Array) -> Array:
    """The spans over which a mask is true."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def join_spans(spans: Array, gap: float = 0) -> Array:
    """Sort spans, and make one of those that overlap or lie within `gap` of each other."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] > reach[:-1] + gap
    return np.stack([spans[np.r_[True, apart], 0], reach[np.r_[apart, True]]], axis=1)


class Source(Protocol):
    """One lead that can be read a piece at a time."""

    @property
    def name(self) -> str: ...
    @property
    def lead(self) -> str: ...
    @property
    def fs_hz(self) -> float: ...
    def __len__(self) -> int: ...
    def samples(self, start: int, stop: int) -> Array: ...


@dataclass(frozen=True, eq=False)
class Record:
    """One lead of a recording, in the file's own unit. Missing samples are NaN."""

    signal: Array
    fs_hz: float
    name: str = "signal"
    lead: str = "ECG"

    def __len__(self) -> int:
        return len(self.signal)

    def samples(self, start: int, stop: int) -> Array:
        return self.signal[start:stop]


@dataclass(frozen=True, eq=False)
class Beats:
    """Beats in time order. `sample` (the R peak), `onset` and `offset` count samples of the input."""

    sample: Array
    label: Array
    score: Array
    onset: Array
    offset: Array

    @classmethod
    def at(cls, sample: ArrayLike, label: ArrayLike) -> "Beats":
        """Beats known by position and label only, as annotation files give them."""
        positions = np.asarray(sample, dtype=np.int64)
        order = np.argsort(positions, kind="stable")
        positions = positions[order]
        return cls(positions, np.asarray(label, dtype="U1")[order], np.ones(len(order)), positions, positions)

    @classmethod
    def join(cls, parts: Sequence["Beats"]) -> "Beats":
        parts = parts or [cls.at([], [])]
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.sample)

    def __getitem__(self, which: slice | Array) -> "Beats":
        return Beats(*(getattr(self, f.name)[which] for f in fields(self)))

    def shifted(self, samples: int) -> "Beats":
        return Beats(self.sample + samples, self.label, self.score, self.onset + samples, self.offset + samples)


@dataclass(frozen=True, eq=False)
class Annotations:
    """What an annotation file says. Labels are MIT-BIH symbols; unmarked limits equal `sample`."""

    beats: Beats
    unscored: Array = field(default_factory=no_spans)  # such as ventricular flutter: neither beats nor background
    fibrillation: Array = field(default_factory=no_spans)  # atrial fibrillation or flutter
