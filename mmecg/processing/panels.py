"""Splicing the panels of a printout, each of which covers one column, into continuous leads."""

from collections.abc import Sequence

import numpy as np

from mmecg.records.channels import Channel
from mmecg.records.record import Record, Source
from mmecg.records.spans import Array

_LONGEST_S, _LARGEST_PANEL, _WHOLE = 60.0, 0.6, 0.85  # the last two are shares of the time
_MAX_SPLICED, _BLEND_S = 3, 0.3


def _known(leads: Sequence[Channel | Source]) -> list[Array]:
    """The samples that each lead has, if two or more leads are panels."""
    length = len(leads[0])
    if len(leads) < 2 or not 0 < length <= _LONGEST_S * leads[0].fs_hz or any(len(lead) != length for lead in leads):
        return []
    # A panel lacks one end at least.
    if not any(np.isnan(lead.samples(0, length)[[0, -1]]).any() for lead in leads[: 2 * _MAX_SPLICED]):
        return []
    known = [np.flatnonzero(np.isfinite(lead.samples(0, length))) for lead in leads]
    return known if sum(_is_panel(at, length) for at in known) > 1 else []


def _is_panel(known: Array, length: int) -> bool:
    return len(known) > 0 and known[-1] - known[0] < _LARGEST_PANEL * length


def are_panels(leads: Sequence[Channel | Source]) -> bool:
    """Whether the leads are all panels, with no rhythm strip among them."""
    return bool(known := _known(leads)) and max(map(len, known)) < _WHOLE * len(leads[0])


def _spliced(columns: list[list[tuple[Source, Array]]], row: int) -> Record:
    """Each panel is moved to where the last one ended, so that the change of lead makes no step."""
    panels = [column[row % len(column)] for column in columns]
    first, joined = panels[0][0], np.full(len(panels[0][1]), np.nan)
    blend = round(_BLEND_S * first.fs_hz)
    for _, samples in panels:
        known, earlier = np.flatnonzero(np.isfinite(samples) & np.isnan(joined)), np.flatnonzero(np.isfinite(joined))
        if not len(known):
            continue
        joined[known] = samples[known] - np.median(samples[known])
        if len(earlier) and known[0] - earlier[-1] < blend:  # panels may be printed a little apart
            before, after = np.median(joined[earlier[-blend:]]), np.median(joined[known[:blend]])
            joined[known] += (before - after) * np.exp(-np.arange(len(known)) / (3 * blend))
            joined[earlier[-1] : known[0] + 1] = np.linspace(
                joined[earlier[-1]], joined[known[0]], known[0] + 1 - earlier[-1]
            )
    name = "+".join(source.lead for source, _ in panels)
    return Record(
        joined, first.fs_hz, first.name, name, (), first.unit, first.start_time_s, first.rate_in_header, first.page
    )


def whole_leads(leads: Sequence[Source]) -> list[Source]:
    """The leads as they are, unless some are panels. Then the rhythm strips alone, or else the spliced rows."""
    if not (known := _known(leads)):
        return list(leads)
    length = len(leads[0])
    if strips := [lead for lead, at in zip(leads, known, strict=True) if len(at) > _WHOLE * length]:
        return strips
    columns: dict[int, list[tuple[Source, Array]]] = {}
    for lead, at in zip(leads, known, strict=True):
        if _is_panel(at, length):
            middle = next((key for key in columns if at[0] < key < at[-1]), int(at[0] + at[-1]) // 2)
            columns.setdefault(middle, []).append((lead, np.asarray(lead.samples(0, length), dtype=np.float64)))
    if len(columns) < 2:
        return list(leads)
    # In each column the tallest leads are surest.
    ordered = [sorted(columns[key], key=lambda panel: -np.nanstd(np.diff(panel[1]))) for key in sorted(columns)]
    return [_spliced(ordered, row) for row in range(min(_MAX_SPLICED, max(map(len, ordered))))]
