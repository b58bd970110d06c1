"""Which lead each part of a page's rows shows: from the names, the breaks, and whether the rows beat together."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from mmecg.pages.row_beats import beat_together, correlation, evenly, shape_likeness, shared_beats
from mmecg.pages.sheet import USUAL_WIDTH_MM, Name, Row, Sheet
from mmecg.records.page_layouts import CABRERA_ORDER, ONE_LEAD, PANEL_LAYOUTS, STANDARD_ORDER
from mmecg.records.spans import Array

UNNAMED = "ECG"
_MAX_STRIPS, _NAME_BEFORE_MM, _NAME_REACH = 3, 22.0, 0.8  # the last is a share of the distance between rows
_SAME_SHAPE, _SAME_LEAD, _SAME_TRACE, _OTHER_TRACE = 0.85, 0.97, 0.93, 0.3  # correlations
_SAME_BEATS, _OTHER_BEATS = 0.9, 0.6  # shares of the beats
_EXACT_TRACE, _TRACING_ERROR, _LAGS_MM = 0.985, 0.01, (-0.6, -0.3, 0, 0.3, 0.6)
_MIN_GUTTER_MM, _GUTTER_REACH_MM, _WIDTH_ERROR_MM = 1.0, 16.0, 2.5
_UNREAD_NAME_COST, _RARE_COST, _RARE = 0.3, 2.0, ("3x2", "4x3")  # a right name counts 1
_USUAL_STRIPS = {1: ("II",), 2: ("V1", "II"), 3: ("V1", "II", "V5")}
_USUAL_ORDER = ("3x4", "12x1", "6x2", "6x1", "3x1", "4x3", "3x2", "2x1")


@dataclass(frozen=True)
class Panel:
    lead: str
    row: int
    column: int  # of a rhythm strip or a whole row, -1
    start_mm: float
    stop_mm: float
    gutters_mm: float = 0  # the blank paper to its left that stands for no time
    block: int = 0  # a page's blocks lie one under the other, and each shows another time


@dataclass(frozen=True)
class Layout:
    name: str  # such as 3x4+1
    source: str
    panels: list[Panel]
    doubt: str = ""


def _edges_mm(sheet: Sheet, rows: int, columns: int) -> Array:
    """Of the columns. A picture may lack an end of the page, so the names' spacing overrules an even division."""
    start_mm, stop_mm = np.median([row.x_mm[[0, -1]] for row in sheet.rows[:rows]], axis=0)
    if drawn := [row.starts_mm for row in sheet.rows[:rows] if len(row.starts_mm) == columns]:
        return np.r_[np.median(drawn, axis=0), stop_mm]
    edges_mm, usual_mm = np.linspace(start_mm, stop_mm, columns + 1), USUAL_WIDTH_MM / columns
    named = np.array(
        [
            (STANDARD_ORDER.index(name.lead) // rows % columns, name.x_mm)
            for name in sheet.names
            if name.lead in STANDARD_ORDER
        ]
    )
    named = named[named[:, 0] > 0].reshape(-1, 2) if len(named) else np.empty((0, 2))
    places_mm = named[:, 1] - usual_mm * named[:, 0]
    is_usual = len(places_mm) > 2 and np.median(np.abs(places_mm - np.median(places_mm))) < 1
    if sheet.is_vector or not is_usual or not 2 < abs(stop_mm - start_mm - USUAL_WIDTH_MM) < usual_mm:
        return edges_mm
    # The end that is whole is the one from which the names lie at their panels' starts.
    first_mm = min((start_mm, stop_mm - USUAL_WIDTH_MM), key=lambda x_mm: abs(np.median(places_mm) - x_mm - 1.5))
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


def _columns_mm(sheet: Sheet, rows: int, columns: int) -> list[tuple[float, float, float]]:
    """Each column's start, stop and gutters. Time runs on through a blank, unless the page is whole without it."""
    edges_mm = _edges_mm(sheet, rows, columns)
    gutters_mm = np.reshape([_gutter_mm(sheet.rows[:rows], edge_mm) for edge_mm in edges_mm[1:-1]], (-1, 2))
    widths_mm, whole_mm = np.diff(gutters_mm)[:, 0], edges_mm[-1] - edges_mm[0]
    usual_mm = [USUAL_WIDTH_MM, columns * USUAL_WIDTH_MM, *(np.ptp(strip.x_mm) for strip in sheet.rows[rows:])]
    without_mm, with_mm = (np.abs(np.subtract(usual_mm, mm)).min() for mm in (whole_mm - widths_mm.sum(), whole_mm))
    if widths_mm.all():
        edges_mm[1:-1] = gutters_mm[:, 1]
    widths_mm *= widths_mm.all() and without_mm < min(with_mm, _WIDTH_ERROR_MM)
    return np.c_[edges_mm[:-1], edges_mm[1:] - np.r_[widths_mm, 0], np.r_[0, widths_mm.cumsum()]].tolist()


def _names_at(sheet: Sheet, panel: Panel) -> list[Name]:
    """Those that may be this panel's, the nearest first."""
    levels_mm = [row.level_mm for row in sheet.rows]
    reach_mm = _NAME_REACH * (np.diff(levels_mm).min() if len(levels_mm) > 1 else 30)
    level_mm = sheet.rows[panel.row].level_between(panel.start_mm, panel.stop_mm)
    last_mm = panel.start_mm + min(0.55 * (panel.stop_mm - panel.start_mm), 45)
    near = [name for name in sheet.names if panel.start_mm - _NAME_BEFORE_MM < name.x_mm < last_mm]
    near = [name for name in near if abs(name.y_mm - level_mm) < reach_mm]
    return sorted(near, key=lambda name: np.hypot(name.x_mm - panel.start_mm, name.y_mm - level_mm))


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
    own = ([name for name in names if name.lead == panel.lead] for panel, names in zip(panels, near, strict=True))
    used = [names[0] for names in own if names]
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


def _strips(sheet: Sheet, panels: list[Panel], used: list[Name]) -> tuple[list[Panel], str]:
    """A rhythm strip is of the lead whose panel it repeats, or else of its name. Also any doubt about that."""
    first, strips, doubt = panels[-1].row + 1, [], ""
    for index, row in enumerate(sheet.rows[first:]):
        strip = Panel("", first + index, -1, row.x_mm[0], row.x_mm[-1])
        names = [name for name in _names_at(sheet, strip) if name not in used]
        printed = [name.lead for name in names]
        likeness = {panel.lead: _likeness(sheet, panel, row) for panel in panels}
        usual, best = _USUAL_STRIPS[len(sheet.rows) - first][index], max(likeness, key=likeness.__getitem__)
        # A crease can make another lead fit better, so only an exact repeat overrules a name that fits at all.
        needed = _EXACT_TRACE if any(likeness.get(lead, 0) > _OTHER_TRACE for lead in printed) else _SAME_TRACE
        repeated = [lead for lead, fit in likeness.items() if 1 - fit < 3 * (1 - likeness[best]) + _TRACING_ERROR]
        choices = [lead for lead in (*printed, usual, best) if lead in repeated and likeness[best] > needed]
        strips.append(replace(strip, lead=(lead := (*choices, *printed, usual)[0])))
        if not (choices or printed):
            doubt = "The rhythm strip has no name that could be read, so the usual lead is assumed."
        elif printed and lead not in printed:
            doubt = f"The rhythm strip is named {printed[0]}, but repeats the panel of {lead}, and is taken for {lead}."
        elif likeness.get(lead, 1) < _OTHER_TRACE:
            doubt = f"The rhythm strip is named {lead}, but does not repeat that panel. Check the leads' names."
        used = used + [name for name in names if name.lead == strips[-1].lead][:1]  # a name serves one strip
    return strips, doubt


def _whole_rows(sheet: Sheet, lead: str = "") -> list[Panel]:
    return [Panel(lead, index, -1, row.x_mm[0], row.x_mm[-1], block=index) for index, row in enumerate(sheet.rows)]


def _leads_before_rows(sheet: Sheet) -> list[str]:
    """Each row's name, or "". A name that lies between two rows is the upper one's, unless that has its own."""
    near, leads, used = [_names_at(sheet, row) for row in _whole_rows(sheet)], [], set()
    last_mm = min((name.x_mm for names in near for name in names), default=0) + _NAME_BEFORE_MM  # they line up
    for candidates in near:
        names = [name for name in candidates if name.x_mm < last_mm][:2]
        names = sorted((name for name in names if name not in used), key=lambda name: name.y_mm)
        used.update(names[:1])
        leads.append(names[0].lead if names else "")
    return leads


def _one_lead(sheet: Sheet, source: str) -> Layout:
    printed = {name.lead for row in _whole_rows(sheet) for name in _names_at(sheet, row)[:1]}
    printed = printed or {name.lead for name in sheet.names}
    lead = sheet.stated_lead or (printed.pop() if len(printed) == 1 else UNNAMED)
    return Layout(ONE_LEAD, source, _whole_rows(sheet, lead))


def _are_simultaneous(upper: Row, lower: Row) -> bool:
    """At a steady rate, rows of one lead that follow on can have the same beats by chance."""
    return (shared_beats(upper, lower) or 0) > _SAME_BEATS and shape_likeness(upper, lower) < _SAME_LEAD


def _in_blocks(sheet: Sheet, leads: list[str], blocks: list[int], source: str) -> Layout:
    height = max(map(blocks.count, blocks))
    panels = [
        replace(panel, lead=lead, block=block, column=-(height == 1))
        for panel, lead, block in zip(_whole_rows(sheet), leads, blocks, strict=True)
    ]
    return Layout(ONE_LEAD if height == 1 else f"{height}x1", source, panels)


def _named_blocks(sheet: Sheet) -> Layout | None:
    """Whole rows that each have a name. A new block starts where a name comes again, or the beats are others."""
    leads, rows, blocks = _leads_before_rows(sheet), sheet.rows, [0]
    if not all(leads) or len(set(leads)) < 2 or len({name.lead for name in sheet.names} - set(leads)) > 2:
        return None
    if len(set(leads)) == len(leads) >= 6:
        return _in_blocks(sheet, leads, blocks * len(rows), "the leads' names") if sheet.is_vector else None
    for index in range(1, len(rows)):
        above = range(blocks.index(blocks[-1]), index)
        shares = [share for other in above if (share := shared_beats(rows[other], rows[index])) is not None]
        comes_again = leads[index] in leads[above.start : index]
        if comes_again and _are_simultaneous(rows[index - 1], rows[index]):
            return None  # a rhythm strip
        blocks.append(blocks[-1] + (comes_again or max(shares, default=1) < _OTHER_BEATS))
    return _in_blocks(sheet, leads, blocks, "the leads' names")


def _unnamed_blocks(sheet: Sheet) -> Layout | None:
    """Two or three leads, one under the other, which may come again below for a later time."""
    rows = sheet.rows
    for height in (height for height in (2, 3) if len(rows) % height == 0 and len(rows) != 3):
        starts = [index % height == 0 for index in range(1, len(rows))]
        if [not _are_simultaneous(*pair) for pair in pairwise(rows)] == starts and all(
            _have_one_shape(rows[first::height]) for first in range(height)
        ):
            blocks, places = np.divmod(np.arange(len(rows)), height)
            leads = [f"{UNNAMED} {place + 1}" for place in places]
            return _in_blocks(sheet, leads, blocks.tolist(), "rows that beat together")
    return None


def _have_one_shape(rows: list[Row]) -> bool:
    return all(shape_likeness(*pair) > _SAME_SHAPE for pair in pairwise(rows))


def fitting_layouts(sheet: Sheet) -> list[str]:
    """Those that have as many rows as the page, the commonest first."""
    spare = {name: len(sheet.rows) - PANEL_LAYOUTS[name][0] for name in _USUAL_ORDER}
    return [name for name, rows in spare.items() if 0 <= rows <= _MAX_STRIPS * (PANEL_LAYOUTS[name][1] > 1)]


def _evidence(name: str, panels: list[Panel], used: list[Name]) -> float:
    return len(used) - _UNREAD_NAME_COST * len(panels) - _RARE_COST * (name in _RARE)


def find_layout(sheet: Sheet, given: str | None) -> Layout | None:
    """`given` is the user's layout, which must fit. None if the rows are of several leads, but fit no layout."""
    columns, names = len(sheet.rows[0].starts_mm), [given] if given else fitting_layouts(sheet)
    if given == ONE_LEAD:
        return _one_lead(sheet, "the option")
    if not given and columns < 2 and (in_blocks := _named_blocks(sheet)):
        return in_blocks
    tried = [(name, *_with_printed_names(sheet, panels)) for name in names for panels in _arrangements(sheet, name)]
    # Other words can pass for names, so only those count that stand where a lead starts.
    in_place = [set(filter(None, _leads_before_rows(sheet))), *({name.lead for name in used} for _, _, used in tried)]
    has_names = max(map(len, in_place)) >= min(3, max(2, len(sheet.rows)))
    if not (given or has_names or columns > 1):
        if in_blocks := _unnamed_blocks(sheet):
            return in_blocks
        if _have_one_shape(sheet.rows):
            return _one_lead(sheet, "rows with beats of one shape")
        if not beat_together(sheet.rows):
            return _one_lead(sheet, "rows that do not beat together")
    if not given and len(sheet.rows) == 2:
        return (
            _one_lead(sheet, "rows with beats of one shape")
            if _have_one_shape(sheet.rows)
            else _in_blocks(sheet, [f"{UNNAMED} 1", f"{UNNAMED} 2"], [0, 0], "rows that beat together")
        )
    if not given and (columns > 1 or (sheet.is_vector and not has_names)):
        tried = [trial for trial in tried if PANEL_LAYOUTS[trial[0]][1] == columns] or tried
    if not tried:
        return None
    name, panels, used = max(tried, key=lambda trial: _evidence(*trial) if has_names else len(trial[2]))
    beside = {
        name.lead for name in sheet.names if min(abs(name.y_mm - row.level_mm) for row in sheet.rows) < _NAME_BEFORE_MM
    }
    if not (given or sheet.is_vector) and len(beside) > len(panels) + _MAX_STRIPS:
        return None  # the page names leads that were not followed
    strips, strip_doubt = _strips(sheet, panels, used)
    is_named = len(used) >= max(2, len(panels) / 3)
    source = "the option" if given else "the leads' names" if is_named else "the number of rows and panels"
    doubt = strip_doubt if is_named else "The leads' names could not be read, so the usual order is assumed."
    return Layout(name + f"+{len(strips)}" * bool(strips), source, panels + strips, doubt)
