"""The layouts of leads on paper, and the user's options for reading a printed ECG."""

import re
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from mmecg.errors import InputError

STANDARD_ORDER = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
CABRERA_ORDER = ("aVL", "I", "aVR", "II", "aVF", "III", *STANDARD_ORDER[6:])
# The rows and the columns of each. Any further rows are rhythm strips. In "rows", one lead goes on from row to row.
PANEL_LAYOUTS = {
    "3x4": (3, 4),
    "4x3": (4, 3),
    "6x2": (6, 2),
    "3x2": (3, 2),
    "12x1": (12, 1),
    "6x1": (6, 1),
    "3x1": (3, 1),
    "2x1": (2, 1),
}
ONE_LEAD = "rows"
PRINTED_SPEEDS = {"25 mm/s": 25.0, "50 mm/s": 50.0}
PAGE_CLASSES = (*STANDARD_ORDER, "pulse", *PRINTED_SPEEDS, "panel")
PX_PER_MM = 8  # of the pages that are drawn, and of those that the model reads
USUAL_SPEED_MM_S, USUAL_GAIN_MM_MV = 25.0, 10.0


@dataclass(frozen=True)
class PageOptions:
    layout: str | None = None
    speed_mm_s: float | None = None
    gain_mm_mv: float | None = None
    model: Path | None = None  # an exported page model, in place of the shipped one
    row_seconds: float | None = None  # the time that the longest row spans
    upright: bool = False  # a picture is neither turned nor mirrored

    def __post_init__(self) -> None:
        if self.layout is not None and self.panels not in (*PANEL_LAYOUTS, ONE_LEAD):
            raise InputError(
                f"There is no layout {self.layout!r}. Choose one of: {', '.join(PANEL_LAYOUTS)}, {ONE_LEAD}."
            )
        for what, value, unit, low, high in (
            ("speed", self.speed_mm_s, "mm/s", 5, 200),
            ("gain", self.gain_mm_mv, "mm/mV", 1, 100),
            ("row", self.row_seconds, "s", 1, 120),
        ):
            if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
                raise InputError(f"A {what} of {value!r} {unit} is not possible. Choose one from {low} to {high}.")

    @property
    def panels(self) -> str | None:
        """Rhythm strips are counted, so `3x4+1` says no more than `3x4`."""
        return self.layout and re.sub(r"\+\dr?$", "", str(self.layout).lower().replace("×", "x"))  # noqa: RUF001
