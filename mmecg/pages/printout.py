"""From the blocks of one ECG to its recording: the place of each panel in time, and the samples."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mmecg.pages.blocks import MAX_FOOT_MM, Block
from mmecg.pages.joining import Moment
from mmecg.pages.layout import Panel
from mmecg.pages.sheet import Sheet
from mmecg.records.page_layouts import ONE_LEAD, STANDARD_ORDER
from mmecg.records.spans import Array

FS_HZ = 500.0
_MAX_LOST_SHARE, _HELD_END_MM = 0.03, 3.0


@dataclass(frozen=True, eq=False)
class Placed:
    """A panel with its place in time."""

    sheet: Sheet
    panel: Panel
    start_s: float  # at the panel's left end
    speed_mm_s: float
    gain_mm_mv: float
    zero_mm: float

    @property
    def stop_s(self) -> float:
        return self.start_s + (self.panel.stop_mm - self.panel.start_mm) / self.speed_mm_s

    @property
    def level_mm(self) -> float:
        return self.sheet.rows[self.panel.row].level_between(self.panel.start_mm, self.panel.stop_mm)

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


def _zeros_mm(block: Block, first: Block) -> list[float]:
    """A later page of a PDF keeps the first one's zero lines, so that the trace makes no step."""
    earlier_mm = first.zeros_mm[: len(block.zeros_mm)]
    is_alike = len(earlier_mm) == len(block.zeros_mm) and np.allclose(earlier_mm, block.zeros_mm, atol=MAX_FOOT_MM)
    return earlier_mm if block.sheet.is_vector and is_alike else block.zeros_mm


def _placed(ecg: list[Moment]) -> list[Placed]:
    placed, start_s = list[Placed](), 0.0
    for moment in ecg:
        for block, first in zip(moment, ecg[0], strict=True):
            zeros_mm, left_mm = _zeros_mm(block, first), min(panel.start_mm for panel in block.panels)
            for panel in block.panels:
                at_s = (panel.start_mm - panel.gutters_mm - left_mm) / block.speed.value * (not block.same_time)
                # A later page may leave out the name of the only lead.
                named = replace(panel, lead=first.panels[0].lead) if len(block.panels) == 1 else panel
                scale = block.speed.value, block.gain.value
                item = Placed(block.sheet, named, start_s + at_s, *scale, zeros_mm[panel.row])
                has_own_zero = block.has_columns and abs(item.level_mm - item.zero_mm) > MAX_FOOT_MM
                placed.append(replace(item, zero_mm=item.level_mm) if has_own_zero else item)
        last = max(placed[-len(moment[-1].panels) :], key=lambda item: item.stop_s)
        start_s = last.stop_s + _overlap_s(last)
    return placed


def _overlap_s(earlier: Placed) -> float:
    """A path's next row starts one sample later, unless the two share a sample: the row is then a round length."""
    sheet, length_mm = earlier.sheet, earlier.panel.stop_mm - earlier.panel.start_mm
    shares_a_sample = abs(length_mm - round(length_mm)) < sheet.step_mm / 3
    return sheet.step_mm / earlier.speed_mm_s * (sheet.is_vector and not shares_a_sample)


def _samples(placed: list[Placed]) -> dict[str, Array]:
    """A rhythm strip comes after the panels, and so takes the place of its lead's."""
    length = max(2, round(max(item.stop_s for item in placed) * FS_HZ))
    leads = {item.panel.lead: np.full(length, np.nan) for item in placed}
    has_columns = any(item.panel.column > 0 for item in placed)
    for item in placed:
        reach_s = item.sheet.step_mm / item.speed_mm_s
        samples = np.arange(
            round(item.start_s * FS_HZ),
            min(round((item.stop_s + reach_s * (item.panel.column < 0 or not has_columns)) * FS_HZ), length),
        )
        values = (item.zero_mm - item.places_mm(samples / FS_HZ)[:, 1]) / item.gain_mm_mv
        leads[item.panel.lead][samples] = np.where(np.isnan(values), leads[item.panel.lead][samples], values)
    return dict(sorted(leads.items(), key=lambda lead: (*STANDARD_ORDER, lead[0]).index(lead[0])))


def _lost_share(block: Block) -> float:
    """On a picture, a row that is shorter than the others was lost in part, unless it is the last of one lead."""
    sheet, gutters_mm = block.sheet, {panel.row: panel.gutters_mm for panel in block.panels}
    rows, lengths_mm = list(gutters_mm), np.array([np.ptp(row.x_mm) for row in sheet.rows])
    followed_mm = lengths_mm * [np.isfinite(row.y_mm).mean() for row in sheet.rows]
    if not sheet.is_vector:
        lengths_mm[rows] -= list(gutters_mm.values())
        whole = slice(0, len(lengths_mm) - (block.layout.name == ONE_LEAD))
        lengths_mm[whole] = np.maximum(lengths_mm[whole], np.median(lengths_mm) - _HELD_END_MM)
    return float(1 - followed_mm[rows].sum() / lengths_mm[rows].sum())


def printout_of(ecg: list[Moment]) -> Printout:
    blocks = [block for moment in ecg for block in moment]
    warnings = [
        warning
        for block in blocks
        for warning in (*block.sheet.warnings, block.speed.doubt, block.layout.doubt, block.gain.doubt)
    ]
    if (lost := np.mean(list(map(_lost_share, blocks)))) > _MAX_LOST_SHARE:
        warnings.append(f"{100 * lost:.0f} % of the traces could not be followed, so beats may be missing.")
    first, placed = blocks[0], _placed(ecg)
    layout, speed, gain = first.layout, first.speed, first.gain
    facts = {
        "kind": "vector" if first.sheet.is_vector else "picture",
        **{"first_page": first.sheet.number, "pages": len({block.sheet.number for block in blocks})},
        **{"layout": layout.name, "layout_from": layout.source, "columns_follow_on": not first.same_time},
        **{"speed_mm_s": speed.value, "speed_from": speed.source, "gain_mm_mv": gain.value, "gain_from": gain.source},
        "scale_from": first.sheet.scale_source,
        "resolution_ms": round(1000 * max(block.sheet.step_mm for block in blocks) / speed.value, 1),
    }
    return Printout(_samples(placed), placed, facts, list(dict.fromkeys(filter(None, warnings))))
