"""Which of a file's blocks belong to one ECG. They are joined in time only where the trace goes on across the join."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from mmecg.pages.blocks import Block, activity
from mmecg.pages.layout import UNNAMED
from mmecg.pages.plots import has_beats
from mmecg.pages.row_beats import FLAT_MM, STEP_MM, beat_likeness, beat_shapes, beats_mm, correlation, whole
from mmecg.pages.sheet import Note, Row
from mmecg.records.page_layouts import STANDARD_ORDER
from mmecg.records.spans import Array

Moment = list[Block]  # blocks with different leads that show the same seconds
_Time = tuple[int, ...]

_SAME_PAGE = 0.6  # a correlation of the QRS complexes' times
_CLOCK_ERROR_S, _DAY_S = 1.5, 86_400
_NEAR_BEATS, _STEADY, _RATE_JUMP, _MEAN_RATE_JUMP, _OFF_BEAT = 3, 0.12, 1.3, 1.35, 0.18
_LEVEL_JUMP_MM, _EDGE_MM, _BASELINE_MM, _SHORT_ROW_MM, _PULSE_REACH_MM = 2.0, 3.0, 25.0, 25.0, 15.0
_OWN_SHAPE, _SHAPE_CHANGE = 0.85, 0.12


class _Join(Enum):
    SMOOTH = auto()
    DOUBTFUL = auto()  # as an early beat at the join would make it, so it takes a majority of these to part the rows
    BROKEN = auto()


def _with_chest_leads(block: Block) -> Block:
    return replace(block, panels=[replace(panel, lead=STANDARD_ORDER[6 + panel.row]) for panel in block.panels])


def _values(notes: Iterable[Note], kind: str) -> set:
    return {note.value for note in notes if note.kind == kind}


def _have_other_dates(first: Block, second: Block) -> bool:
    """A birth date is the same on both pages, and a later page may print less than the first."""
    one, other = (_values(block.sheet.notes, "date") for block in (first, second))
    return not (one <= other or other <= one)


def _same_seconds(first: Block, second: Block) -> Block | None:
    """The second, if it is another page with other leads of the same beats."""
    if first.sheet is second.sheet or (first.layout.name, first.speed.value) != (
        second.layout.name,
        second.speed.value,
    ):
        return None
    if second.layout.name == "6x1" and second.layout.doubt and first.rows.keys() == set(STANDARD_ORDER[:6]):
        second = _with_chest_leads(second)  # two pages of six leads whose names could not be read
    if first.rows.keys() & second.rows.keys() or _have_other_dates(first, second):
        return None
    columns = ([panel for panel in block.panels if panel.column == block.panels[0].column] for block in (first, second))
    return second if correlation(*map(activity, (first.sheet, second.sheet), columns)) > _SAME_PAGE else None


def _readings_s(time: _Time) -> list[int]:
    """10:30 is a time of day, or else minutes and seconds."""
    return (
        [3600 * time[0] + 60 * time[1] + time[2]]
        if len(time) == 3
        else [unit * (60 * time[0] + time[1]) for unit in (60, 1)]
    )


def _lies_after(time: _Time, before: _Time, elapsed_s: float) -> bool:
    steps_s = np.array([later - sooner for later, sooner in zip(_readings_s(time), _readings_s(before), strict=False)])
    return bool((np.abs((steps_s - elapsed_s + _DAY_S / 2) % _DAY_S - _DAY_S / 2) <= _CLOCK_ERROR_S).any())


def _have_other_footers(ecg: list[Moment], block: Block) -> bool:
    """Whether each page has one time below its traces, and the two neither agree nor follow on."""
    sheets = (ecg[-1][0].sheet, block.sheet)
    one, other = (
        _values((note for note in item.notes if note.y_mm > item.rows[-1].level_mm), "time") for item in sheets
    )
    page_s = sum(moment[0].duration_s for moment in ecg if moment[0].sheet is sheets[0])
    return len(one) == len(other) == 1 and not any(
        _lies_after(min(other), min(one), since_s) for since_s in (0, page_s)
    )


def _by_the_clock(ecg: list[Moment], block: Block) -> _Join | None:
    """What the dates and the times say, if they say anything."""
    firsts = [moment[0] for moment in reversed(ecg)]
    last, is_new_page = firsts[0], block.sheet is not firsts[0].sheet
    new_dates = _values(block.notes, "date") - _values((note for item in firsts for note in item.notes), "date")
    if _have_other_dates(last, block) or (new_dates and not is_new_page):
        return _Join.BROKEN
    elapsed_s = np.cumsum([item.duration_s for item in firsts]).tolist()
    earlier = [
        (time, since_s) for item, since_s in zip(firsts, elapsed_s, strict=True) for time in _values(item.notes, "time")
    ]
    known = {time for time, _ in earlier} | _values(last.sheet.notes * is_new_page, "time")
    new = [time for time in _values(block.notes, "time") if not any(_lies_after(time, other, 0) for other in known)]
    # A time may also count from the start of the recording.
    if any(_lies_after(time, *pair) for time in new for pair in (*earlier, ((0, 0), elapsed_s[-1]))):
        return _Join.SMOOTH
    if (new and (known or not is_new_page)) or (is_new_page and _have_other_footers(ecg, block)):
        return _Join.BROKEN
    return None


def _is_steady(intervals_mm: Array) -> bool:
    return len(intervals_mm) >= _NEAR_BEATS and bool(np.abs(intervals_mm / np.median(intervals_mm) - 1).max() < _STEADY)


def _level_jumps(first: Row, second: Row, feet_mm: tuple[float, float] | None) -> bool:
    """Against the rows' own levels, which a wandering baseline makes inexact; and against their pulses, if known."""
    before, after = whole(first)[::-1], whole(second)
    edge, reach = round(_EDGE_MM / STEP_MM / 3), round(_BASELINE_MM / STEP_MM)
    wander_mm = sum(
        np.ptp([np.median(part) for part in np.array_split(y_mm, 1 + len(y_mm) // reach)]) for y_mm in (before, after)
    )
    allowed_mm, step_mm = (
        _LEVEL_JUMP_MM + np.ptp(before[:edge]) + np.ptp(after[:edge]) + wander_mm,
        after[0] - before[0],
    )
    if feet_mm and abs(step_mm + (second.level_mm - feet_mm[1]) - (first.level_mm - feet_mm[0])) > allowed_mm + 2:
        return True
    return bool(abs(step_mm) > allowed_mm)


def _foot_mm(block: Block, row: Row) -> float | None:
    feet_mm = [pulse.foot_mm for pulse in block.sheet.pulses if abs(pulse.foot_mm - row.level_mm) < _PULSE_REACH_MM]
    return feet_mm[0] if len(feet_mm) == 1 and block.sheet.is_vector else None


def _changes_shape(before: Array, after: Array) -> bool:
    """Beats of one shape end the first row, and beats of another start the second."""
    own = min(beat_likeness(*pair) for beats in (before, after) for pair in pairwise(beats))
    return (
        own > _OWN_SHAPE and max(beat_likeness(one, other) for one in before for other in after) < own - _SHAPE_CHANGE
    )


def _beats_end_at_the_join(beating: Row, other: Row, apart_mm: Array) -> bool:
    """One row has beats up to the join, at these distances from it. The other has waves with no beats, as in VF."""
    if len(apart_mm) <= _NEAR_BEATS or apart_mm.min() > _RATE_JUMP * np.median(np.abs(np.diff(apart_mm))) + _EDGE_MM:
        return False
    parts = np.array_split(whole(other), 1 + int(np.ptp(other.x_mm) / _BASELINE_MM))
    return has_beats(beating) and not has_beats(other, is_strict=False) and min(map(np.ptp, parts)) > FLAT_MM


def _by_the_trace(first: Row, second: Row, feet_mm: tuple[float, float] | None) -> _Join:
    if _level_jumps(first, second, feet_mm):
        return _Join.BROKEN
    before_mm, after_mm = beats_mm(first), beats_mm(second)
    before_mm = before_mm[before_mm < first.x_mm[-1] - _EDGE_MM]  # a beat that is cut has no sure place
    after_mm = after_mm[after_mm > second.x_mm[0] + _EDGE_MM]
    if _beats_end_at_the_join(first, second, first.x_mm[-1] - before_mm) or _beats_end_at_the_join(
        second, first, after_mm - second.x_mm[0]
    ):
        return _Join.DOUBTFUL
    if min(len(before_mm), len(after_mm)) <= _NEAR_BEATS:
        return _Join.SMOOTH
    earlier, later = np.diff(before_mm), np.diff(after_mm)
    near = np.median(earlier[-_NEAR_BEATS:]), np.median(later[:_NEAR_BEATS])
    gap_mm = first.x_mm[-1] - before_mm[-1] + after_mm[0] - second.x_mm[0]
    if gap_mm > 1.1 * sum(near) + 2 * _EDGE_MM:  # a pause lies at the join, and must not be cut in two
        return _Join.SMOOTH
    if _changes_shape(beat_shapes(first, before_mm[-_NEAR_BEATS:]), beat_shapes(second, after_mm[:_NEAR_BEATS])):
        return _Join.BROKEN
    if (
        _is_steady(earlier[-_NEAR_BEATS - 1 :])
        and _is_steady(later[: _NEAR_BEATS + 1])
        and max(near) > _RATE_JUMP * min(near)
    ):
        is_a_multiple = abs(max(near) / min(near) - 2) < 0.1  # every other beat may have been missed
        return _Join.DOUBTFUL if is_a_multiple else _Join.BROKEN
    counted = gap_mm / np.mean(near)
    is_steady = _is_steady(np.r_[earlier[-_NEAR_BEATS - 1 :], later[: _NEAR_BEATS + 1]])
    # Two beats apart, the one between must have been cut by the join.
    is_cut = round(counted) == 2 and abs(first.x_mm[-1] - before_mm[-1] - gap_mm / 2) < 2 * _EDGE_MM
    if is_steady and abs(counted - 1 - is_cut) > _OFF_BEAT:
        return _Join.DOUBTFUL
    means = np.mean(earlier), np.mean(later)
    return _Join.DOUBTFUL if min(max(pair) / min(pair) for pair in (means, near)) > _MEAN_RATE_JUMP else _Join.SMOOTH


def _leads(moment: Moment) -> set[str]:
    return {lead for block in moment for lead in block.rows}


def _are_alike(earlier: Moment, later: Moment) -> bool:
    first, second = earlier[0], later[0]
    has_its_leads = _leads(earlier) == _leads(later) or (_leads(later) == {UNNAMED} and len(_leads(earlier)) == 1)
    return (
        has_its_leads
        and not (first.has_columns or second.has_columns)
        and (first.sheet.is_vector, first.speed.value) == (second.sheet.is_vector, second.speed.value)
    )


def _join(earlier: Moment, later: Moment) -> _Join:
    first, second = earlier[0], later[0]
    if first.sheet.is_vector and first.panels[0].stop_mm < second.panels[0].stop_mm - _SHORT_ROW_MM:
        return _Join.BROKEN  # the recording ended before the row did
    joins = []
    for one, other in zip(first.rows.values(), second.rows.values(), strict=False):
        upper, lower = _foot_mm(first, one), _foot_mm(second, other)
        joins.append(_by_the_trace(one, other, None if upper is None or lower is None else (upper, lower)))
    if joins.count(_Join.BROKEN) > len(joins) / 2:
        return _Join.BROKEN
    return _Join.DOUBTFUL if joins.count(_Join.SMOOTH) <= len(joins) / 2 else _Join.SMOOTH


def _parted_by_the_trace(moments: list[Moment]) -> list[bool]:
    """For each join. The joins on one page are judged together, and so are those from page to page."""
    joins = [_join(*pair) if _are_alike(*pair) else None for pair in pairwise(moments)]
    kinds = [first[0].sheet if first[0].sheet is second[0].sheet else None for first, second in pairwise(moments)]
    parted = []
    for join, kind in zip(joins, kinds, strict=True):
        fellows = [other for other, its in zip(joins, kinds, strict=True) if other and its is kind]
        most_fail = fellows.count(_Join.SMOOTH) < len(fellows) / 2
        is_doubt_enough = most_fail or _Join.BROKEN in fellows
        parted.append(
            join in (None, _Join.BROKEN)
            or (join is _Join.DOUBTFUL and is_doubt_enough)
            or (most_fail and kind is not None)
        )
    return parted


def separate_ecgs(blocks: list[Block], rows_follow_on: bool) -> list[list[Moment]]:
    """Each ECG's moments, in the order of time. With `rows_follow_on`, the user says that the rows of a page do."""
    moments: list[Moment] = []
    for block in blocks:
        if moments and (joined := _same_seconds(moments[-1][0], block)) and not _leads(moments[-1]) & set(joined.rows):
            moments[-1].append(joined)
        else:
            moments.append([block])
    ecgs = [moments[:1]]
    for moment, is_parted in zip(moments[1:], _parted_by_the_trace(moments), strict=True):
        if rows_follow_on and moment[0].sheet is ecgs[-1][-1][0].sheet:
            is_parted = False
        elif _are_alike(ecgs[-1][-1], moment) and (clock := _by_the_clock(ecgs[-1], moment[0])):
            is_parted = clock is _Join.BROKEN
        if is_parted:
            ecgs.append([])
        ecgs[-1].append(moment)
    return ecgs
