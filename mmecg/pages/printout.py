"""From a document's sheets to one recording: the scale, the place of each panel in time, and the samples."""

from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError
from mmecg.pages.layout import Layout, Panel, correlation, evenly, find_layout, fitting_layouts, qrs_activity
from mmecg.pages.sheet import Found, Sheet
from mmecg.records.page_layouts import ONE_LEAD, STANDARD_ORDER, USUAL_GAIN_MM_MV, USUAL_SPEED_MM_S, PageOptions
from mmecg.records.spans import Array

FS_HZ = 500.0
_GAINS_MM_MV, _PULSE_TOLERANCE = np.array([2.5, 5, 10, 20, 40]), 0.15
_SAME_TIME, _SAME_PAGE = 0.85, 0.6  # correlations of the QRS complexes' times
_MAX_FOOT_MM, _MAX_LOST_SHARE, _HELD_END_MM = 5.0, 0.03, 3.0


@dataclass(frozen=True, eq=False)
class Placed:
    """A panel with its place in time."""

    sheet: Sheet
    panel: Panel
    start_s: float  # at the panel's left end
    speed_mm_s: float
    zero_mm: float

    @property
    def stop_s(self) -> float:
        return self.start_s + (self.panel.stop_mm - self.panel.start_mm) / self.speed_mm_s

    def places_mm(self, times_s: Array) -> Array:
        """(times, 2) on the trace. The height is NaN where the trace could not be followed."""
        row, x_mm = self.sheet.rows[self.panel.row], self.panel.start_mm + (times_s - self.start_s) * self.speed_mm_s
        is_beyond = (x_mm < row.x_mm[0] - _HELD_END_MM) | (x_mm > row.x_mm[-1] + _HELD_END_MM)
        return np.c_[x_mm, np.where(is_beyond, np.nan, np.interp(x_mm, row.x_mm, row.y_mm))]


@dataclass(frozen=True, eq=False)
class Printout:
    leads: dict[str, Array]  # in mV at FS_HZ, and NaN where a lead is not printed
    placed: list[Placed]
    facts: dict[str, Any]  # the summary's `page`
    warnings: list[str]


def _speed(sheets: list[Sheet], options: PageOptions) -> Found:
    found = [Found(options.speed_mm_s, "the option")] if options.speed_mm_s else []
    return next(filter(None, [*found, *(sheet.speed_mm_s for sheet in sheets)]), Found(USUAL_SPEED_MM_S, "assumed"))


def _gain(sheet: Sheet, options: PageOptions) -> Found:
    """With a doubt, if the pulse is of no usual height."""
    if options.gain_mm_mv:
        return Found(options.gain_mm_mv, "the option")
    if not sheet.pulses:
        return sheet.gain_mm_mv or Found(USUAL_GAIN_MM_MV, "assumed")
    height_mm = float(np.median([pulse.height_mm for pulse in sheet.pulses]))
    misfits = np.abs(np.log(_GAINS_MM_MV / height_mm))
    if misfits.min() < _PULSE_TOLERANCE:
        return sheet.gain_mm_mv or Found(float(_GAINS_MM_MV[misfits.argmin()]), "the calibration pulse")
    doubt = f"The calibration pulse is {height_mm:.1f} mm high, so the scale may be wrong, and with it the heart rate."
    return (sheet.gain_mm_mv or Found(USUAL_GAIN_MM_MV, "assumed"))._replace(doubt=doubt)


def _activity(sheet: Sheet, panels: list[Panel], shift_mm: float = 0) -> Array:
    """The QRS complexes of some panels of one column."""
    start_mm, stop_mm = panels[0].start_mm + shift_mm + 1, panels[0].stop_mm + shift_mm - 1
    return np.mean(
        [qrs_activity(evenly(sheet.rows[panel.row], start_mm, max(stop_mm, start_mm + 1))) for panel in panels], axis=0
    )


def _repeats_its_seconds(sheet: Sheet, layout: Layout) -> bool:
    """Whether every column shows the same time. At some rates columns that follow on look so too, but for a strip."""
    columns = [[panel for panel in layout.panels if panel.column == index] for index in range(4)]
    activities = [_activity(sheet, panels) for panels in columns if panels]
    if len(activities) < 2 or min(correlation(*pair) for pair in combinations(activities, 2)) < _SAME_TIME:
        return False
    if not (strips := [panel for panel in layout.panels if panel.column < 0]):
        return True
    last = columns[len(activities) - 1]
    below = _activity(sheet, [replace(last[0], row=strip.row) for strip in strips], -last[0].gutters_mm)
    return correlation(activities[-1], below) < _SAME_TIME - 0.1


def _zeros_mm(sheet: Sheet, layout: Layout) -> list[float]:
    """Each row's zero line: the foot of its pulse, or else the level at which its trace mostly lies."""
    levels_mm = np.array([row.level_mm for row in sheet.rows])
    feet_mm = np.array([np.inf, *(pulse.foot_mm for pulse in sheet.pulses)] if sheet.is_vector else [np.inf])
    nearest_mm = feet_mm[np.abs(feet_mm - levels_mm[:, None]).argmin(axis=1)]
    if (np.abs(nearest_mm - levels_mm) < _MAX_FOOT_MM).all():
        return nearest_mm.tolist()
    if layout.name == ONE_LEAD and len(levels_mm) > 2 and np.ptp(np.diff(levels_mm)) < 2:  # no step from row to row
        return np.polyval(np.polyfit(np.arange(len(levels_mm)), levels_mm, 1), np.arange(len(levels_mm))).tolist()
    return levels_mm.tolist()


def _placed(sheet: Sheet, layout: Layout, before: list[Placed], speed_mm_s: float, same_time: bool) -> list[Placed]:
    """`before` are the panels that this page goes on from. It keeps their zero lines, so that it makes no step."""
    start_s = before[-1].stop_s + _overlap_s(before[-1], layout.panels[0]) if before else 0.0
    zeros_mm, left_mm, placed = _zeros_mm(sheet, layout), min(panel.start_mm for panel in layout.panels), list[Placed]()
    earlier_mm = [item.zero_mm for item in before[: len(zeros_mm)]]
    if sheet.is_vector and len(earlier_mm) == len(zeros_mm) and np.allclose(earlier_mm, zeros_mm, atol=_MAX_FOOT_MM):
        zeros_mm = earlier_mm
    for panel in layout.panels:
        at_s = start_s + (panel.start_mm - panel.gutters_mm - left_mm) / speed_mm_s * (not same_time)
        if layout.name == ONE_LEAD:
            at_s = placed[-1].stop_s + _overlap_s(placed[-1], panel) if placed else start_s
        placed.append(Placed(sheet, panel, at_s, speed_mm_s, zeros_mm[panel.row]))
    return placed


def _overlap_s(earlier: Placed, panel: Panel) -> float:
    """A path's next row starts one sample later, unless the two share a sample: the row is then a round length."""
    sheet, length_mm = earlier.sheet, earlier.panel.stop_mm - earlier.panel.start_mm
    shares_a_sample = abs(length_mm - round(length_mm)) < sheet.step_mm / 3
    return sheet.step_mm / earlier.speed_mm_s * (sheet.is_vector and not shares_a_sample)


def _layout_of(path: Path, sheet: Sheet, options: PageOptions) -> Layout:
    if options.panels not in (None, ONE_LEAD, *fitting_layouts(sheet)):
        raise InputError(
            f"{path}: has {len(sheet.rows)} rows of traces, which do not fit {options.layout}. Check --layout."
        )
    if not (layout := find_layout(sheet, options.panels)):
        raise InputError(
            f"{path}: has {len(sheet.rows)} rows of traces, which fit no layout. Crop it to the whole ECG."
        )
    return layout


def _as_chest_leads(layout: Layout, sheet: Sheet, first: list[Placed]) -> Layout:
    """Of two pages of six unnamed leads that beat together, the second has the chest's."""
    earlier = _activity(first[0].sheet, [placed.panel for placed in first])
    if layout.name != "6x1" or not layout.doubt or correlation(earlier, _activity(sheet, layout.panels)) < _SAME_PAGE:
        return layout
    return replace(layout, panels=[replace(panel, lead=STANDARD_ORDER[6 + panel.row]) for panel in layout.panels])


def _samples(placed: list[Placed], gains: dict[Sheet, float]) -> dict[str, Array]:
    """A rhythm strip comes after the panels, and so takes the place of its lead's."""
    length = max(2, round(max(item.stop_s for item in placed) * FS_HZ))
    leads = {item.panel.lead: np.full(length, np.nan) for item in placed}
    for item in placed:
        reach_s = item.sheet.step_mm / item.speed_mm_s
        samples = np.arange(
            round(item.start_s * FS_HZ), min(round((item.stop_s + reach_s * (item.panel.column < 0)) * FS_HZ), length)
        )
        values = (item.zero_mm - item.places_mm(samples / FS_HZ)[:, 1]) / gains[item.sheet]
        leads[item.panel.lead][samples] = np.where(np.isnan(values), leads[item.panel.lead][samples], values)
    return dict(sorted(leads.items(), key=lambda lead: (*STANDARD_ORDER, lead[0]).index(lead[0])))


def _lost_share(sheet: Sheet, layout: Layout) -> float:
    """On a picture, a row that is shorter than the others was lost in part, unless it is the last of one lead."""
    lengths_mm = np.array([np.ptp(row.x_mm) for row in sheet.rows])
    followed_mm = lengths_mm * [np.isfinite(row.y_mm).mean() for row in sheet.rows]
    if not sheet.is_vector:
        for row, gutters_mm in {panel.row: panel.gutters_mm for panel in layout.panels}.items():
            lengths_mm[row] -= gutters_mm
        whole = slice(0, len(lengths_mm) - (layout.name == ONE_LEAD))
        lengths_mm[whole] = np.maximum(lengths_mm[whole], np.median(lengths_mm) - _HELD_END_MM)
    return float(1 - followed_mm.sum() / lengths_mm.sum())


def read_printout(path: Path, sheets: list[Sheet], options: PageOptions) -> Printout:
    """A page with the same leads as the one before follows on in time. One with other leads is of the same time."""
    speed, placed, gains = _speed(sheets, options), list[Placed](), dict[Sheet, float]()
    lost_shares = []
    warnings = [warning for sheet in sheets for warning in sheet.warnings]
    first = _layout_of(path, sheets[0], options)
    same_time = _repeats_its_seconds(sheets[0], first)
    for sheet in sheets:
        layout = (
            find_layout(sheet, options.panels if options.panels in (ONE_LEAD, *fitting_layouts(sheet)) else None)
            if placed
            else first
        )
        if layout and placed and first.name == "6x1":
            layout = _as_chest_leads(layout, sheet, placed[:6])
        leads, earlier = (
            {panel.lead for panel in (layout.panels if layout else ())},
            {item.panel.lead for item in placed},
        )
        follows_on = leads == earlier and layout is not None and max(panel.column for panel in layout.panels) < 1
        at_other_speed = not options.speed_mm_s and sheet.is_vector and (sheet.speed_mm_s or speed).value != speed.value
        if (
            not layout
            or at_other_speed
            or (leads & earlier and not follows_on)
            or (placed and layout.name != first.name)
        ):
            warnings.append("A page that does not go on from the first was left out. Save it apart to read it.")
            continue
        placed += _placed(sheet, layout, placed * follows_on, speed.value, same_time)
        gain = _gain(sheet, options)
        gains[sheet] = gain.value
        lost_shares.append(_lost_share(sheet, layout))
        warnings += filter(None, (speed.doubt, layout.doubt, gain.doubt))
    lost = np.mean(lost_shares)
    warnings += [f"{100 * lost:.0f} % of the traces could not be followed, so beats may be missing."] * bool(
        lost > _MAX_LOST_SHARE
    )
    gain = _gain(sheets[0], options)
    facts = {
        "kind": "vector" if sheets[0].is_vector else "picture",
        "pages": len(gains),
        **{"layout": first.name, "layout_from": first.source, "columns_follow_on": not same_time},
        **{"speed_mm_s": speed.value, "speed_from": speed.source, "gain_mm_mv": gain.value, "gain_from": gain.source},
        "scale_from": sheets[0].scale_source,
        "resolution_ms": round(1000 * max(sheet.step_mm for sheet in gains) / speed.value, 1),
    }
    return Printout(_samples(placed, gains), placed, facts, list(dict.fromkeys(warnings)))
