"""What is on one page, whether it came from a PDF's paths or from a picture. Places are in mm, and y grows downward."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from mmecg.records.spans import Array

PictureSource = Callable[[], Image.Image]
USUAL_WIDTH_MM = 250.0  # of the traces on a 12-lead page
ASSUMED_SCALE, TRUE_SIZE = "the usual length of a row", "the page's true size"
SET_THE_SCALE = "Give the time that its longest row spans with --row-seconds."


@dataclass(frozen=True, eq=False)
class Row:
    """The traces that share a zero line."""

    x_mm: Array  # rising
    y_mm: Array  # NaN where the trace could not be followed
    starts_mm: tuple[float, ...] = ()  # of its panels, where the drawing shows them

    @cached_property
    def level_mm(self) -> float:
        return float(np.nanmedian(np.interp(np.linspace(self.x_mm[0], self.x_mm[-1], 500), self.x_mm, self.y_mm)))

    def level_between(self, start_mm: float, stop_mm: float) -> float:
        """Of one panel. Some machines give each column its own baselines."""
        y_mm = np.interp(np.linspace(start_mm, stop_mm, 101), self.x_mm, self.y_mm)
        return float(np.median(known)) if len(known := y_mm[np.isfinite(y_mm)]) else self.level_mm


class Name(NamedTuple):
    lead: str
    x_mm: float  # of its left end
    y_mm: float


class Pulse(NamedTuple):
    x_mm: float
    foot_mm: float
    height_mm: float
    width_mm: float = 0  # of its top, where the drawing shows it


class Note(NamedTuple):
    """Something that a PDF's text says. It is used to read the page, and is never stored."""

    kind: str  # speed, gain, date or time
    value: Any  # a time is its fields, such as (9, 30, 0)
    y_mm: float


class UnsettledError(Exception):
    """A page shows an ECG, but does not say how to read it. The message names the option that does."""


class Found(NamedTuple):
    """A value, and what it was taken from. The summary gives both, and any doubt as a warning."""

    value: float
    source: str
    doubt: str = ""
    is_a_guess: bool = False  # the page is refused, unless its layout bears the value out


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: list[Row]  # from the top
    names: list[Name]
    pulses: list[Pulse]
    scale_source: str  # what says how long a millimetre is
    step_mm: float  # the finest detail in time: a pixel, or the step of a path
    picture: Callable[[], tuple[Image.Image, Callable[[Array], Array]]]  # and the linear map of (n, 2) places onto it
    is_vector: bool = False
    speed_mm_s: Found | None = None  # of a picture
    notes: list[Note] = field(default_factory=list)
    stated_lead: str = ""  # where a sentence names the only lead
    warnings: list[str] = field(default_factory=list)
    number: int = 1  # of the page, in its file
