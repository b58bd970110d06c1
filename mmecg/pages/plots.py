"""Telling an ECG from any other plot. VF and asystole have no beats, so what else is on the page counts too."""

from typing import NamedTuple

import numpy as np

from mmecg.pages.row_beats import FLAT_MM, STEP_MM, beat_likeness, beat_shapes, beats_mm, whole
from mmecg.pages.sheet import Row
from mmecg.processing.ecg_likeness import window_starts
from mmecg.records.page_layouts import USUAL_SPEED_MM_S, PageOptions
from mmecg.records.spans import Array

_FS_HZ = USUAL_SPEED_MM_S / STEP_MM
_WAVES_S, _LONGEST_INTERVAL_MM, _FEW_BEATS, _MAX_BEATS = 4.0, 70.0, 3, 16
_ALIKE, _MAX_STEP = (0.85, 0.92), (0.45, 0.35)  # on a page with an ECG's marks, and on one without
_WAVE_HZ, _WAVE_BAND, _WAVE_SHARE = (1.2, 10.0), 0.3, 0.45
_SLOWEST_PEAK_HZ, _MIN_SHARE = 2.0, 0.2  # a wandering baseline may have most of the power


class Marks(NamedTuple):
    """What a page has that ECGs have, besides its traces."""

    grid: bool
    scale: bool  # a printed speed or gain
    pulse: bool
    leads: bool
    waves: bool = False  # the page model plainly knows them as an ECG's


def _windows(row: Row, seconds: float) -> list[Array]:
    y_mm, width = whole(row), round(seconds * _FS_HZ)
    return [y_mm[start : start + width] for start in window_starts(len(y_mm), width)]


def has_beats(row: Row, is_strict: bool = True) -> bool:
    """Sharp peaks that look alike, come often enough and return to the baseline. A price's jumps do not return."""
    if len(places_mm := beats_mm(row)) < max(1 + 2 * is_strict, np.ptp(row.x_mm) / _LONGEST_INTERVAL_MM):
        return False
    beats = beat_shapes(row, places_mm[:: 1 + len(places_mm) // _MAX_BEATS])
    returns = np.abs(beats[:, :5].mean(axis=1) - beats[:, -5:].mean(axis=1)) / np.ptp(beats, axis=1)
    alike = [1.0]  # of very few beats, each may have a shape of its own
    if is_strict or len(beats) > _FEW_BEATS:
        alike = [max(beat_likeness(beat, other) for other in np.delete(beats, at, 0)) for at, beat in enumerate(beats)]
    return bool(np.median(returns) < _MAX_STEP[is_strict] and np.median(alike) > _ALIKE[is_strict])


def _is_a_wave(window: Array) -> bool:
    """Most of its power lies near one frequency, which VT or VF can have. That of a trend lies far lower."""
    steps = np.arange(len(window))
    level = window - np.polyval(np.polyfit(steps, window, 1), steps)
    power, hertz = np.abs(np.fft.rfft(level * np.hanning(len(level)))) ** 2, np.fft.rfftfreq(len(level), 1 / _FS_HZ)
    in_band = power * ((hertz > _WAVE_HZ[0]) & (hertz < _WAVE_HZ[1]))
    is_near = np.abs(hertz / max(hertz[in_band.argmax()], _WAVE_HZ[0]) - 1) < _WAVE_BAND
    has_a_peak = hertz[in_band.argmax()] > _SLOWEST_PEAK_HZ or power.argmax() == in_band.argmax()
    return bool(
        has_a_peak
        and power[is_near].sum() > max(_WAVE_SHARE * power[hertz > _WAVE_HZ[0]].sum(), _MIN_SHARE * power.sum())
    )


def shows_an_ecg(rows: list[Row], marks: Marks, options: PageOptions) -> bool:
    """The less the traces look like a heart's, the more marks it takes. A user who gives a layout has seen an ECG."""
    if not rows or options.layout or (sum(marks) > 1 and (marks.pulse or marks.leads)):
        return bool(rows)
    if not (moving := [row for row in rows if np.ptp(whole(row)) > FLAT_MM]):
        return sum(marks) > 1
    if any(len(beats_mm(row)) if marks.waves else has_beats(row, is_strict=not any(marks)) for row in moving):
        return True
    waves = max(np.mean(list(map(_is_a_wave, _windows(row, _WAVES_S)))) for row in moving)
    return bool(any(marks) and waves >= 0.5 / sum(marks) ** 2)
