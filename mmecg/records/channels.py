"""What every reader returns: a file's channels, before any is chosen or its samples are read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mmecg.records.spans import Array

MILLIVOLTS_PER_UNIT = {"V": 1000.0, "mV": 1.0, "uV": 0.001}
_READ_ONCE_SAMPLES = 10_000  # a channel this short is read whole, once: each read has a high fixed cost
_UNIT_SPELLINGS = {"V": "v|volts?", "mV": "mv|millivolts?", "uV": "[uµμ]v|mcv|microvolts?"}


def voltage_unit(text: str) -> str | None:
    """One of MILLIVOLTS_PER_UNIT, however a file spells it."""
    plain = text.strip(" ()[]").lower()
    return next((unit for unit, pattern in _UNIT_SPELLINGS.items() if re.fullmatch(pattern, plain)), None)


def seconds_of_day(hours: float, minutes: float, seconds: float) -> float | None:
    valid = 0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61
    return hours * 3600.0 + minutes * 60 + seconds if valid else None


@dataclass(frozen=True, eq=False)
class Channel:
    title: str  # as in the file, for messages and for --lead
    fs_hz: float
    length: int
    read: Callable[[int, int], Array]  # from start to stop, both inside the channel; NaN where samples are missing
    unit: str | None = None
    sensor: str = ""  # what the file says was connected to it, where the title does not
    per_frame: int = 1  # its samples in a WFDB frame, which annotations count

    @classmethod
    def holding(cls, title: str, fs_hz: float, samples: Array, unit: str | None = None, sensor: str = "") -> "Channel":
        return cls(title, fs_hz, len(samples), lambda start, stop: samples[start:stop], unit, sensor)

    def __len__(self) -> int:
        return self.length

    def samples(self, start: int, stop: int) -> Array:
        stop = min(stop, self.length)
        if start >= stop:
            return np.empty(0)
        if self.length <= _READ_ONCE_SAMPLES:
            return self._whole[start:stop].copy()
        return np.asarray(self.read(start, stop), dtype=np.float64)

    @cached_property
    def _whole(self) -> Array:
        return np.asarray(self.read(0, self.length), dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Contents:
    channels: list[Channel]
    warnings: list[str] = field(default_factory=list)
    start_time_s: float | None = None
    titles_are_labels: bool = True  # False where a title is free text, which may hold a person's name
    rate_in_header: bool = True  # False where it was typed, or comes from a column or a variable
    simultaneous: bool = True  # False where each channel is a recording of another time
    separate: tuple["Contents", ...] = ()  # each of several recordings, with all of its leads
    printout: Any = None  # the `Printout` of a PDF or a picture


def cut_off_warning(held_s: float, promised_s: float) -> str:
    return f"The file is cut off: it holds {held_s:,.1f} s of the {promised_s:,.1f} s in its header. Those were read."
