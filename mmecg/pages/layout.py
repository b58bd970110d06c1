"""Which lead each part of a page's rows shows: from the names, the breaks, and whether the rows beat together."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import ndimage

from mmecg.pages.sheet import Name, Row, Sheet
from mmecg.processing.filters import windows_at
from mmecg.records.page_layouts import CABRERA_ORDER, ONE_LEAD, PANEL_LAYOUTS, STANDARD_ORDER
from mmecg.records.spans import Array

STEP_MM = 0.1
UNNAMED = "ECG"
_MAX_STRIPS, _NAME_BEFORE_MM, _NAME_REACH = 3, 22.0, 0.8  # the last is a share of the distance between rows
_TOGETHER, _SAME_SHAPE, _SAME_TRACE = 0.4, 0.85, 0.93  # correlations
_TRACING_ERROR, _LAGS_MM = 0.05, (-0.6, -0.3, 0, 0.3, 0.6)
_BEAT_STEPS = 100
_MIN_GUTTER_MM, _GUTTER_REACH_MM, _WIDTH_ERROR_MM = 1.0, 16.0, 2.5
_PLACED_NAME, _UNREAD_NAME_COST, _RARE_COST, _RARE = 0.5, 0.3, 2.0, ("3x2", "4x3")  # a right name counts 1
_USUAL_STRIPS = {1: ("II",), 2: ("V1", "II"), 3: ("V1", "II", "V5")}
_USUAL_WIDTH_MM, _USUAL_ORDER = 250.0, ("3x4", "12x1", "6x2", "6x1", "3x1", "4x3", "3x2")


@dataclass(frozen=True)
class Panel:
    lead: str
    row: int
    column: int  # of a rhythm strip or a whole row, -1
    start_mm: float
    stop_mm: float
    gutters_mm: float = 0  # the blank paper to its left that stands for no time


@dataclass(frozen=True)
class Layout:
    name: str  # such as 3x4+1
    source: str
    panels: list[Panel]
    doubt: str = ""


def evenly(row: Row, start_mm: float, stop_mm: float) -> Array:
    return np.interp(np.arange(round((stop_mm - start_mm) / STEP_MM)) * STEP_MM + start_mm, row.x_mm, row.y_mm)


def correlation(first: Array, second: Array) -> float:
    length = min(len(first), len(second))
    pair = np.stack([first[:length], second[:length]])
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    return float(np.corrcoef(pair)[0, 1]) if pair.shape[1] > 9 and pair.std(axis=1).min() > 1e-6 else 0.0


def qrs_activity(y_mm: Array) -> Array:
    """High at each QRS complex, on any lead."""
    slope = np.abs(np.nan_to_num(y_mm[3:] - y_mm[:-3]))
    activity = ndimage.gaussian_filter1d(slope, 6)
    return (activity / (ndimage.maximum_filter1d(activity, 400) + 0.02)) ** 2


def _beat_together(rows: list[Row]) -> bool:
    start_mm = max(row.x_mm[0] for row in rows)
    activities = [qrs_activity(evenly(row, start_mm, max(row.x_mm[-1], start_mm + 1))) for row in rows]
    return len(rows) > 1 and float(np.median([correlation(*pair) for pair in pairwise(activities)])) > _TOGETHER


def _usual_beat(row: Row) -> Array:
    y_mm = np.nan_to_num(evenly(row, row.x_mm[0], row.x_mm[-1]) - row.level_mm)
    activity = qrs_activity(y_mm)
    peaks = np.flatnonzero((activity == ndimage.maximum_filter1d(activity, _BEAT_STEPS)) & (activity > 0.4))
    beats = windows_at(y_mm, peaks if len(peaks) else np.array([0]), _BEAT_STEPS // 2, _BEAT_STEPS)
    return np.median(beats - np.median(beats, axis=1, keepdims=True), axis=0)


def _have_one_shape(rows: list[Row]) -> bool:
    beats = list(map(_usual_beat, rows))
    likeness = [
        2 * np.correlate(one, other, "same").max() / (one @ one + other @ other + 1e-9)
        for one, other in pairwise(beats)
    ]
    return bool(min(likeness, default=1) > _SAME_SHAPE)


def _edges_mm(sheet: Sheet, rows: int, columns: int) -> Array:
    """Of the columns. A picture may lack an end of the page, so the names' spacing overrules an even division."""
    start_mm, stop_mm = np.median([row.x_mm[[0, -1]] for row in sheet.rows[:rows]], axis=0)
    if drawn := [row.starts_mm for row in sheet.rows[:rows] if len(row.starts_mm) == columns]:
        return np.r_[np.median(drawn, axis=0), stop_mm]
    edges_mm, usual_mm = np.linspace(start_mm, stop_mm, columns + 1), _USUAL_WIDTH_MM / columns
    named = np.array([(STANDARD_ORDER.index(name.lead) // rows % columns, name.x_mm) for name in sheet.names])
    named = named[named[:, 0] > 0].reshape(-1, 2) if len(named) else np.empty((0, 2))
    places_mm = named[:, 1] - usual_mm * named[:, 0]
    is_usual = len(places_mm) > 2 and np.median(np.abs(places_mm - np.median(places_mm))) < 1
    if sheet.is_vector or not is_usual or not 2 < abs(stop_mm - start_mm - _USUAL_WIDTH_MM) < usual_mm:
        return edges_mm
    # The end that is whole is the one from which the names lie at their panels' starts.
    first_mm = min((start_mm, stop_mm - _USUAL_WIDTH_MM), key=lambda x_mm: abs(np.median(places_mm) - x_mm - 1.5))
    edges_mm[1:-1] = np.clip(first_mm + usual_mm * np.arange(1, columns), start_mm, stop_mm)
    return edges_mm


def _gutter_mm(rows: list[Row], edge_mm: float) -> Array:
    """The start and the stop of a blank that most rows have near this edge of a column; or else the edge, twice."""
    blanks = []
    for row in rows:
        inked_mm = row.x_mm[np.isfinite(row.y_mm) & (np.abs(row.x_mm - edge_mm) < _GUTTER_REACH_MM)]
        if (steps_mm := np.diff(inked_mm)).max(initial=0) > _MIN_GUTTER_MM:
            blanks.append(inked_mm[steps_mm.argmax() :][:2])
    return np.median(blanks, axis=0) if len(blanks) > len(rows) / 2 else np.full(2, edge_mm)


def _columns_mm(sheet: Sheet, rows: int, columns: int) -> list[list[float]]:
    """Each column's start, stop and gutters. Time runs on through a blank, unless the page is whole without it."""
    edges_mm = _edges_mm(sheet, rows, columns)
    gutters_mm = np.reshape([_gutter_mm(sheet.rows[:rows], edge_mm) for edge_mm in edges_mm[1:-1]], (-1, 2))
    widths_mm, whole_mm = np.diff(gutters_mm)[:, 0], edges_mm[-1] - edges_mm[0]
    usual_mm = [_USUAL_WIDTH_MM, columns * _USUAL_WIDTH_MM, *(np.ptp(strip.x_mm) for strip in sheet.rows[rows:])]
    without_mm, with_mm = (np.abs(np.subtract(usual_mm, mm)).min() for mm in (whole_mm - widths_mm.sum(), whole_mm))
    if widths_mm.all():
        edges_mm[1:-1] = gutters_mm[:, 1]
    widths_mm *= widths_mm.all() and without_mm < min(with_mm, _WIDTH_ERROR_MM)
    return np.c_[edges_mm[:-1], edges_mm[1:] - np.r_[widths_mm, 0], np.r_[0, widths_mm.cumsum()]].tolist()


def _names_at(sheet: Sheet, panel: Panel) -> list[Name]:
    """Those that may be this panel's, the nearest first."""
    levels_mm = [row.level_mm for row in sheet.rows]
    reach_mm = _NAME_REACH * (np.diff(levels_mm).min() if len(levels_mm) > 1 else 30)
    last_mm = panel.start_mm + min(0.55 * (panel.stop_mm - panel.start_mm), 45)
    near = [name for name in sheet.names if panel.start_mm - _NAME_BEFORE_MM < name.x_mm < last_mm]
    near = [name for name in near if abs(name.y_mm - levels_mm[panel.row]) < reach_mm]
    return sorted(near, key=lambda name: np.hypot(name.x_mm - panel.start_mm, name.y_mm - levels_mm[panel.row]))


def _arrangements(sheet: Sheet, name: str) -> list[list[Panel]]:
    """The panels of a layout, for each order of the leads that it may have."""
    (rows, columns), orders = PANEL_LAYOUTS[name], (STANDARD_ORDER, CABRERA_ORDER)
    columns_mm = _columns_mm(sheet, rows, columns)
    return [
        [
            Panel(order[first + index], index % rows, index // rows, *columns_mm[index // rows])
            for index in range(rows * columns)
        ]
        for order in orders
        for first in range(0, len(order), rows * columns)
    ]


def _with_printed_names(sheet: Sheet, panels: list[Panel]) -> tuple[list[Panel], list[Name]]:
    """The panels with any other leads that the page plainly gives them, and the names that are theirs."""
    near = [_names_at(sheet, panel) for panel in panels]
    used = [name for panel, names in zip(panels, near, strict=True) for name in names if name.lead == panel.lead]
    in_order: list[Name] = []
    for column in range(panels[-1].column + 1):
        names = {name for panel, names in zip(panels, near, strict=True) if panel.column == column for name in names}
        in_order += sorted(names, key=lambda name: name.y_mm)[: panels[-1].row + 1]
    if len({name.lead for name in in_order}) == len(panels) and len(used) < 0.6 * len(panels):
        return [replace(panel, lead=name.lead) for panel, name in zip(panels, in_order, strict=True)], in_order
    return panels, used


def _likeness(sheet: Sheet, panel: Panel, strip: Row) -> float:
    """The correlation of a panel with the strip below it. On curled paper the two lie a little apart."""
    start_mm, stop_mm = panel.start_mm + 1, max(panel.stop_mm - 1, panel.start_mm + 1)
    trace = evenly(sheet.rows[panel.row], start_mm, stop_mm)
    return max(
        correlation(trace, evenly(strip, *np.add([start_mm, stop_mm], lag_mm - panel.gutters_mm)))
        for lag_mm in _LAGS_MM * (not sheet.is_vector) or (0,)
    )


def _strips(sheet: Sheet, panels: list[Panel], used: list[Name]) -> tuple[list[Panel], bool]:
    """A rhythm strip is of the lead whose panel it repeats, or else of its name. Also whether one had to be assumed."""
    first, strips, is_assumed = panels[-1].row + 1, [], False
    for index, row in enumerate(sheet.rows[first:]):
        strip = Panel("", first + index, -1, row.x_mm[0], row.x_mm[-1])
        names = [name for name in _names_at(sheet, strip) if name not in used]
        printed = [name.lead for name in names]
        likeness = {panel.lead: _likeness(sheet, panel, row) for panel in panels}
        usual, best = _USUAL_STRIPS[len(sheet.rows) - first][index], max(likeness, key=likeness.__getitem__)
        # A picture's trace is inexact, so another lead of much the same shape can fit a little better.
        slack = 0 if sheet.is_vector else _TRACING_ERROR
        choices = [lead for lead in printed if likeness.get(lead, 0) > _SAME_TRACE - 2 * slack]
        if likeness[best] > _SAME_TRACE:
            choices.append(usual if likeness.get(usual, 0) > likeness[best] - slack else best)
        is_assumed |= not (choices or printed)
        strips.append(replace(strip, lead=(*choices, *printed, usual)[0]))
        used = used + [name for name in names if name.lead == strips[-1].lead][:1]  # a name serves one strip
    return strips, is_assumed


def _whole_rows(sheet: Sheet, lead: str = "") -> list[Panel]:
    return [Panel(lead, index, -1, row.x_mm[0], row.x_mm[-1]) for index, row in enumerate(sheet.rows)]


def _leads_before_rows(sheet: Sheet) -> set[str]:
    return {name.lead for row in _whole_rows(sheet) for name in _names_at(sheet, row)[:1]}


def _one_lead(sheet: Sheet, source: str, doubt: str = "") -> Layout:
    printed = _leads_before_rows(sheet) or {name.lead for name in sheet.names if sheet.is_vector}
    lead = sheet.stated_lead or (printed.pop() if len(printed) == 1 else UNNAMED)
    return Layout(ONE_LEAD, source, _whole_rows(sheet, lead), doubt)


def fitting_layouts(sheet: Sheet) -> list[str]:
    """Those that have as many rows as the page, the commonest first."""
    spare = {name: len(sheet.rows) - PANEL_LAYOUTS[name][0] for name in _USUAL_ORDER}
    return [name for name, rows in spare.items() if 0 <= rows <= _MAX_STRIPS * (PANEL_LAYOUTS[name][1] > 1)]


def _evidence(sheet: Sheet, name: str, panels: list[Panel], used: list[Name]) -> float:
    """A name that was misread still shows where a panel starts."""
    placed = {found for panel in panels for found in _names_at(sheet, panel)}
    return len(used) + _PLACED_NAME * len(placed) - _UNREAD_NAME_COST * len(panels) - _RARE_COST * (name in _RARE)


def find_layout(sheet: Sheet, given: str | None) -> Layout | None:
    """`given` is the user's layout, which must fit. None if the rows are of several leads, but fit no layout."""
    columns, names = len(sheet.rows[0].starts_mm), [given] if given else fitting_layouts(sheet)
    if given == ONE_LEAD:
        return _one_lead(sheet, "the option")
    tried = [(name, *_with_printed_names(sheet, panels)) for name in names for panels in _arrangements(sheet, name)]
    # Other words can pass for names, so only those count that stand where a lead starts.
    in_place = [_leads_before_rows(sheet), *({name.lead for name in used} for _, _, used in tried)]
    has_names = max(map(len, in_place)) >= min(3, max(2, len(sheet.rows)))
    if not (given or has_names or columns > 1):
        # At a steady rate, rows that follow on can beat together by chance.
        if _have_one_shape(sheet.rows):
            return _one_lead(sheet, "rows with beats of one shape")
        if not _beat_together(sheet.rows):
            doubt = "The rows are taken to follow on in time, as one lead. If they do not, set --layout."
            return _one_lead(sheet, "rows that do not beat together", doubt)
    if not given and (columns > 1 or (sheet.is_vector and not has_names)):
        tried = [trial for trial in tried if PANEL_LAYOUTS[trial[0]][1] == columns] or tried
    if not tried:
        return None
    name, panels, used = max(tried, key=lambda trial: _evidence(sheet, *trial) if has_names else len(trial[2]))
    strips, is_assumed = _strips(sheet, panels, used)
    is_named = len(used) >= max(2, len(panels) / 3)
    source = "the option" if given else "the leads' names" if is_named else "the number of rows and panels"
    doubt = "" if is_named else "The leads' names could not be read, so the usual order is assumed."
    doubt = doubt or "The rhythm strip has no name that could be read, so the usual lead is assumed." * is_assumed
    return Layout(name + f"+{len(strips)}" * bool(strips), source, panels + strips, doubt)
