"""A recording and its beats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mmecg.records.labels import class_letters
from mmecg.records.spans import Array


class Source(Protocol):
    """One lead that can be read a piece at a time. The properties are those of `Record`."""

    @property
    def name(self) -> str: ...
    @property
    def lead(self) -> str: ...
    @property
    def fs_hz(self) -> float: ...
    @property
    def unit(self) -> str | None: ...
    @property
    def start_time_s(self) -> float | None: ...
    @property
    def rate_in_header(self) -> bool: ...
    @property
    def page(self) -> Mapping[str, Any] | None: ...
    def __len__(self) -> int: ...
    def samples(self, start: int, stop: int) -> Array: ...


@dataclass(frozen=True, eq=False)
class Record:
    """A recording in memory, as `mmecg.read` returns it.

    Attributes:
        signal: The samples of one lead, or samples by leads, in the file's own unit. Missing samples are NaN.
        fs_hz: The sampling rate in Hz.
        name: The file's name without its extension.
        lead: The name of the lead, or of the first one.
        leads: The name of each lead, where `signal` has several.
        unit: "V", "mV" or "uV", or None if the file does not say.
        start_time_s: The time of day of the first sample, in seconds from midnight, or None.
        rate_in_header: The rate is the one that the file's header states, so it is seldom doubted.
        page: For a PDF or a picture, the layout and the scale that were found, as in the summary. Otherwise None.

    Examples:
        >>> len(mmecg.detect(mmecg.Record(signal, fs))) == len(analysis.beats)
        True
    """

    signal: Array
    fs_hz: float
    name: str = "signal"
    lead: str = "ECG"
    leads: tuple[str, ...] = ()
    unit: str | None = None
    start_time_s: float | None = None
    rate_in_header: bool = False
    page: Mapping[str, Any] | None = None

    def __len__(self) -> int:
        return len(self.signal)

    def samples(self, start: int, stop: int) -> Array:
        return self.signal[start:stop]

    def single_leads(self) -> list["Record"]:
        if self.signal.ndim == 1:
            return [self]
        names = self.leads or [f"signal {index}" for index in range(self.signal.shape[1])]
        return [
            replace(self, signal=samples, lead=name, leads=())
            for samples, name in zip(self.signal.T, names, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Beats:
    """Beats in time order, as arrays of one length. A slice or a mask gives some of them.

    Attributes:
        sample: The R peak, in samples of the input.
        label: The class: N, S, V, F or Q for the shipped models, but one of twelve MIT-BIH symbols for `cascade`.
        score: The model's confidence, from 0 to 1, that this is a beat and of that class.
        onset: The start of the QRS complex, in samples.
        offset: Its end, in samples.
        symbol: The MIT-BIH type within the class: N, L, R or j; A, a or J; V or E; F; / or f. B is a bundle branch
            block whose side the leads cannot tell. Where no type of the beat's class is given, it repeats `label`.

    Examples:
        >>> beats = analysis.beats
        >>> set(beats[beats.label != "N"].label) <= set("SVFQ")
        True
    """

    sample: Array
    label: Array
    score: Array
    onset: Array
    offset: Array
    symbol: Array = field(default_factory=lambda: np.empty(0, "U1"))

    def __post_init__(self) -> None:
        """Keep the symbols consistent with the labels, so that a caller can change a label alone."""
        symbol = self.label
        if self.symbol is not symbol and len(self.symbol) and np.shape(self.symbol) == np.shape(symbol):
            symbol = np.where(class_letters(self.symbol) == symbol, self.symbol, symbol)
        object.__setattr__(self, "symbol", symbol)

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
        return replace(self, sample=self.sample + samples, onset=self.onset + samples, offset=self.offset + samples)
