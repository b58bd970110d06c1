"""Telling an ECG from any other plot. VF and asystole have no beats, so what else is on the page counts too."""

from typing import NamedTuple

import numpy as np

from mmecg.pages.row_beats import STEP_MM, whole
from mmecg.pages.sheet import Row
from mmecg.records.ecg_likeness import LIKE_AN_ECG, window_likeness, window_starts
from mmecg.records.page_layouts import USUAL_SPEED_MM_S, PageOptions
from mmecg.records.spans import Array

_FS_HZ = USUAL_SPEED_MM_S / STEP_MM
_BEATS_S, _WAVES_S, _FLAT_MM = 8.0, 4.0, 1.5
_WAVE_HZ, _WAVE_BAND, _WAVE_SHARE = (1.2, 10.0), 0.3, 0.5


class Marks(NamedTuple):
    """What a page has that ECGs have, besides its traces."""

    grid: bool
    scale: bool  # a printed speed or gain
    pulse: bool
    leads: bool


def _windows(row: Row, seconds: float) -> list[Array]:
    y_mm, width = whole(row), round(seconds * _FS_HZ)
    return [y_mm[start : start + width] for start in window_starts(len(y_mm), width)]


def _likeness(row: Row) -> float:
    """At 25 or at 50 mm/s. A short row is repeated, as a window needs two beats and two seconds."""
    windows = [np.resize(window, max(len(window), round(4 * _FS_HZ))) if len(window) < 2 * _FS_HZ else window for window in _windows(row, _BEATS_S)]
    return max(window_likeness(window, fs_hz) for window in windows for fs_hz in (_FS_HZ, 2 * _FS_HZ))


def has_beats(row: Row) -> bool:
    return _likeness(row) > LIKE_AN_ECG


def _is_a_wave(window: Array) -> bool:
    """Most of its power lies near one frequency, which VT or VF can have. That of a trend lies far lower."""
    steps = np.arange(len(window))
    level = window - np.polyval(np.polyfit(steps, window, 1), steps)
    power, hertz = np.abs(np.fft.rfft(level * np.hanning(len(level)))) ** 2, np.fft.rfftfreq(len(level), 1 / _FS_HZ)
    peak_hz = hertz[power.argmax()]
    is_near = (np.abs(hertz / max(peak_hz, 0.1) - 1) < _WAVE_BAND) | (np.abs(hertz - 2 * peak_hz) < 0.5)
    return bool(_WAVE_HZ[0] < peak_hz < _WAVE_HZ[1] and power[is_near].sum() > _WAVE_SHARE * power.sum())


def shows_an_ecg(rows: list[Row], marks: Marks, options: PageOptions) -> bool:
    """The less the traces look like a heart's, the more marks it takes. A user who gives a layout has seen an ECG."""
    if not rows or options.layout or (sum(marks) > 1 and (marks.pulse or marks.leads)):
        return bool(rows)
    if not (moving := [row for row in rows if np.ptp(whole(row)) > _FLAT_MM]):
        return sum(marks) > 1
    if max(map(_likeness, moving)) > LIKE_AN_ECG / (1 + any(marks)):
        return True
    return any(marks) and any(np.mean(list(map(_is_a_wave, _windows(row, _WAVES_S)))) >= 0.5 for row in moving)
