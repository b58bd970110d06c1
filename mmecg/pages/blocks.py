"""A sheet's blocks: the parts that each show one stretch of time, with the scale and the zero lines to read them by."""

from dataclasses import dataclass, replace
from itertools import combinations, groupby

import numpy as np

from mmecg.pages.layout import Layout, Panel, find_layout, fitting_layouts
from mmecg.pages.row_beats import correlation, evenly, qrs_activity
from mmecg.pages.sheet import (
    ASSUMED_SCALE,
    SET_THE_SCALE,
    TRUE_SIZE,
    USUAL_WIDTH_MM,
    Found,
    Note,
    Row,
    Sheet,
    UnsettledError,
)
from mmecg.records.page_layouts import ONE_LEAD, USUAL_GAIN_MM_MV, USUAL_SPEED_MM_S, PageOptions
from mmecg.records.spans import Array

MAX_FOOT_MM = 5.0
GAINS_MM_MV, PULSE_TOLERANCE = np.array([2.5, 5, 10, 20, 40]), 0.15
_SAME_TIME = 0.85  # a correlation of the QRS complexes' times
_BESIDE_MM, _WIDE_PULSE_MM, _WIDTH_ERROR = 4.0, 8.0, 0.03
_CONFIRMING_PULSE = 0.1  # a pulse this near to a usual height bears out a scale that was assumed


@dataclass(frozen=True, eq=False)
class Block:
    sheet: Sheet
    layout: Layout
    panels: list[Panel]
    notes: list[Note]  # those above it, and below the block before it
    speed: Found
    gain: Found
    zeros_mm: list[float]  # for each of the sheet's rows
    same_time: bool  # its columns all show the same seconds

    @property
    def rows(self) -> dict[str, Row]:
        return {panel.lead: self.sheet.rows[panel.row] for panel in self.panels}

    @property
    def has_columns(self) -> bool:
        return any(panel.column > 0 for panel in self.panels)

    @property
    def duration_s(self) -> float:
        return (max(panel.stop_mm for panel in self.panels) - self.panels[0].start_mm) / self.speed.value


def activity(sheet: Sheet, panels: list[Panel], shift_mm: float = 0) -> Array:
    """The QRS complexes of some panels of one column."""
    start_mm, stop_mm = panels[0].start_mm + shift_mm + 1, panels[0].stop_mm + shift_mm - 1
    return np.mean(
        [qrs_activity(evenly(sheet.rows[panel.row], start_mm, max(stop_mm, start_mm + 1))) for panel in panels], axis=0
    )


def _repeats_its_seconds(sheet: Sheet, layout: Layout) -> bool:
    """Whether every column shows the same time. At some rates columns that follow on look so too, but for a strip."""
    columns = [[panel for panel in layout.panels if panel.column == index] for index in range(4)]
    activities = [activity(sheet, panels) for panels in columns if panels]
    if len(activities) < 2 or min(correlation(*pair) for pair in combinations(activities, 2)) < _SAME_TIME:
        return False
    if not (strips := [panel for panel in layout.panels if panel.column < 0]):
        return True
    last = columns[len(activities) - 1]
    below = activity(sheet, [replace(last[0], row=strip.row) for strip in strips], -last[0].gutters_mm)
    return correlation(activities[-1], below) < _SAME_TIME - 0.1


def _zeros_mm(sheet: Sheet, layout: Layout) -> list[float]:
    """Each row's zero line: the foot of its pulse, or else the level at which its trace mostly lies."""
    levels_mm = np.array([row.level_mm for row in sheet.rows])
    feet_mm = np.array([np.inf, *(pulse.foot_mm for pulse in sheet.pulses)] if sheet.is_vector else [np.inf])
    nearest_mm = feet_mm[np.abs(feet_mm - levels_mm[:, None]).argmin(axis=1)]
    if (np.abs(nearest_mm - levels_mm) < MAX_FOOT_MM).all():
        return nearest_mm.tolist()
    if layout.name == ONE_LEAD and len(levels_mm) > 2 and np.ptp(np.diff(levels_mm)) < 2:  # no step from row to row
        return np.polyval(np.polyfit(np.arange(len(levels_mm)), levels_mm, 1), np.arange(len(levels_mm))).tolist()
    return levels_mm.tolist()


def _printed(kind: str, sheet: Sheet, own: list[Note], blocks: int) -> set[float]:
    """The values that may be a block's. Where each block has its own, they stand above it."""
    stated = [note for note in sheet.notes if note.kind == kind]
    is_below_the_last = any(note.y_mm > sheet.rows[-1].level_mm + _BESIDE_MM for note in stated)
    mine = [note for note in own if note.kind == kind and blocks > 1 and not is_below_the_last]
    return {note.value for note in mine or stated}


def _has_usual_pulse(sheet: Sheet) -> bool:
    height_mm = np.median([pulse.height_mm for pulse in sheet.pulses] or [np.inf])
    return bool(np.abs(height_mm / GAINS_MM_MV - 1).min() < _CONFIRMING_PULSE)


def _speed(sheet: Sheet, layout: Layout, printed: set[float], earlier: Found | None, options: PageOptions) -> Found:
    if options.speed_mm_s:
        return Found(options.speed_mm_s, "the option")
    if options.row_seconds:  # the sheet has been scaled to match
        stated = (note.value for note in sheet.notes if note.kind == "speed")
        return Found(next(stated, USUAL_SPEED_MM_S), "the length of a row")
    if len(printed) > 1:
        speeds = " and ".join(f"{speed:g}" for speed in sorted(printed))
        raise UnsettledError(f"states speeds of {speeds} mm/s. Give that of its traces with --speed.")
    if printed:
        return Found(printed.pop(), "the page's text")
    if found := sheet.speed_mm_s:
        if earlier and earlier.source == "the page's text" and found.source != earlier.source:
            return earlier
        # Four columns at twice the speed would be little over a second each. Broad beats in one lead can look fast.
        looks_fast = found.value != USUAL_SPEED_MM_S and found.source != "the page's text"
        if (found.is_a_guess and not layout.name.startswith("3x4")) or (looks_fast and layout.name == ONE_LEAD):
            raise UnsettledError("may be at 25 or at 50 mm/s, and no speed could be read on it. Give it with --speed.")
        return found
    if not earlier and sheet.pulses and min(pulse.width_mm for pulse in sheet.pulses) > _WIDE_PULSE_MM:
        doubt = "No speed is stated, and the calibration pulse is as wide as at 50 mm/s. Check it, and set --speed."
        return Found(2 * USUAL_SPEED_MM_S, "the calibration pulse", doubt)
    is_usual_page = len(layout.panels) >= 12 and abs(np.ptp(sheet.rows[0].x_mm) / USUAL_WIDTH_MM - 1) < _WIDTH_ERROR
    if sheet.scale_source == TRUE_SIZE and not (earlier or is_usual_page or _has_usual_pulse(sheet)):
        raise UnsettledError(f"shows no grid and no speed, so its scale is unknown. {SET_THE_SCALE}")
    return earlier or Found(USUAL_SPEED_MM_S, "assumed")


def _gain(sheet: Sheet, printed: set[float], options: PageOptions) -> Found:
    """With a doubt, if the pulse is of no usual height."""
    if options.gain_mm_mv:
        return Found(options.gain_mm_mv, "the option")
    stated = Found(printed.pop(), "the page's text") if len(printed) == 1 else None
    if not sheet.pulses:
        return stated or Found(USUAL_GAIN_MM_MV, "assumed")
    height_mm = float(np.median([pulse.height_mm for pulse in sheet.pulses]))
    misfits = np.abs(np.log(GAINS_MM_MV / height_mm))
    if misfits.min() < PULSE_TOLERANCE:
        return stated or Found(float(GAINS_MM_MV[misfits.argmin()]), "the calibration pulse")
    doubt = f"The calibration pulse is {height_mm:.1f} mm high, so the gain may be wrong. Check it, and set --gain."
    return (stated or Found(USUAL_GAIN_MM_MV, "assumed"))._replace(doubt=doubt)


def _layout(sheet: Sheet, options: PageOptions, is_alone: bool) -> Layout:
    """In a file of several pages, the user's layout is for those that it fits."""
    fits = options.panels in (None, ONE_LEAD, *fitting_layouts(sheet))
    if is_alone and not fits:
        raise UnsettledError(
            f"has {len(sheet.rows)} rows of traces, which do not fit {options.layout}. Check --layout."
        )
    if not (layout := find_layout(sheet, options.panels if fits else None)):
        raise UnsettledError(
            f"has {len(sheet.rows)} rows of traces, which fit no layout. Crop it to one whole ECG, or set --layout."
        )
    is_whole = len({panel.lead for panel in layout.panels}) == 12 and (bool(sheet.names) or bool(options.layout))
    if sheet.scale_source == ASSUMED_SCALE and not (is_whole or _has_usual_pulse(sheet)):
        raise UnsettledError(f"shows no grid, so its scale is unknown. {SET_THE_SCALE}")
    return layout


def blocks_of(sheet: Sheet, options: PageOptions, before: Block | None, is_alone: bool) -> list[Block]:
    """A page that states no speed has that of the block `before` it, if the two are laid out alike."""
    layout = _layout(sheet, options, is_alone)
    is_alike = before and (before.layout.name, before.sheet.is_vector) == (layout.name, sheet.is_vector)
    groups = [list(panels) for _, panels in groupby(layout.panels, lambda panel: panel.block)]
    zeros_mm, same_time, blocks, top_mm = _zeros_mm(sheet, layout), _repeats_its_seconds(sheet, layout), [], -np.inf
    for panels in groups:
        bottom_mm = sheet.rows[panels[-1].row].level_mm + _BESIDE_MM
        own, top_mm = [note for note in sheet.notes if top_mm < note.y_mm <= bottom_mm], bottom_mm
        earlier = before.speed if before and is_alike else None
        speed = _speed(sheet, layout, _printed("speed", sheet, own, len(groups)), earlier, options)
        gain = _gain(sheet, _printed("gain", sheet, own, len(groups)), options)
        blocks.append(Block(sheet, layout, panels, own, speed, gain, zeros_mm, same_time))
    return blocks
