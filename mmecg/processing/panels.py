"""The leads by which a printout is analysed. Each of its panels covers only the time of one column."""

from collections.abc import Sequence

import numpy as np

from mmecg.processing.correlation import unit_waves
from mmecg.records.channels import Channel
from mmecg.records.lead_names import bare
from mmecg.records.record import Record, Source
from mmecg.records.spans import Array

_LONGEST_S, _LARGEST_PANEL, _WHOLE = 60.0, 0.6, 0.85  # the last two are shares of the time
_MAX_SPLICED, _BLEND_S = 3, 0.3
_SLOPE_S, _QRS_S, _EDGE_S = 0.006, 0.024, 0.03  # the first two are standard deviations
_IN_STEP = 0.3  # a correlation; the beats of another time give about 0
_TELLING_LEADS = ("i", "avl", "v1", "v5")  # one in each column of 3x4; they show the side of a bundle branch block

Column = list[tuple[Source, Array]]  # its panels, each with its samples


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


def has_panels(leads: Sequence[Channel | Source]) -> bool:
    return bool(_known(leads))


def panel_positions(leads: Sequence[Source]) -> list[int]:
    return [index for index, at in enumerate(_known(leads)) if _is_panel(at, len(leads[0]))]


def without_panels(leads: Sequence[Source]) -> list[Source]:
    panels = panel_positions(leads)
    return [lead for index, lead in enumerate(leads) if index not in panels] or list(leads)


def _spliced(columns: list[Column], row: int) -> Record:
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


def _columns(leads: Sequence[Source], known: list[Array]) -> list[Column]:
    """The tallest panels of each come first, since they are the surest."""
    columns: dict[int, Column] = {}
    for lead, at in zip(leads, known, strict=True):
        if _is_panel(at, len(lead)):
            middle = next((key for key in columns if at[0] < key < at[-1]), int(at[0] + at[-1]) // 2)
            columns.setdefault(middle, []).append((lead, np.asarray(lead.samples(0, len(lead)), dtype=np.float64)))
    return [sorted(columns[key], key=lambda panel: -np.nanstd(np.diff(panel[1]))) for key in sorted(columns)]


def _qrs_activity(leads: Array, fs_hz: float) -> Array:
    """High at each QRS complex of (leads, samples), whatever its shape."""
    from scipy import ndimage

    slopes = np.nan_to_num(ndimage.gaussian_filter1d(leads, _SLOPE_S * fs_hz, order=1))
    steepness = ndimage.gaussian_filter1d(np.abs(slopes), _QRS_S * fs_hz)
    return np.mean((steepness / (steepness.max(axis=1, keepdims=True) + 1e-12)) ** 2, axis=0)


def _is_in_step(panels: Array, strips: Array, fs_hz: float) -> bool:
    """Whether a column shows the beats of the strips below it. Both are (leads, samples)."""
    known, edge = np.flatnonzero(np.isfinite(panels).any(axis=0)), round(_EDGE_S * fs_hz)
    span = slice(known[0] + edge, max(0, known[-1] - edge))  # a separator may be drawn on the edge
    if not (is_shared := np.isfinite(strips[:, span]).any(axis=0)).any():
        return False
    one, other = (unit_waves(_qrs_activity(leads[:, span], fs_hz)[is_shared]) for leads in (panels, strips))
    return bool(one @ other > _IN_STEP)


def _in_step(columns: list[Column], strips: list[Source]) -> list[Column]:
    """Some machines record the rhythm strip after the panels. One column of four can then be in step by chance."""
    below, fs_hz = np.array([strip.samples(0, len(strip)) for strip in strips], np.float64), strips[0].fs_hz
    kept = [column for column in columns if _is_in_step(np.array([samples for _, samples in column]), below, fs_hz)]
    return kept if 2 * len(kept) >= len(columns) else []


def leads_to_analyse(leads: Sequence[Source], with_panels: bool = True) -> list[Source]:
    """The leads as they are, unless some are panels.

    The rhythm strips then come first, or else the spliced rows. If `with_panels`, some panels of each column follow.
    """
    if not (known := _known(leads)):
        return list(leads)
    columns = _columns(leads, known)
    whole: list[Source] = [lead for lead, at in zip(leads, known, strict=True) if len(at) > _WHOLE * len(lead)]
    if not whole and len(columns) < 2:
        return list(leads)
    if whole:
        columns = _in_step(columns, whole)
    else:
        whole = [_spliced(columns, row) for row in range(min(_MAX_SPLICED, max(map(len, columns))))]
    for column in columns if with_panels else ():
        whole += [lead for lead, _ in column if bare(lead.lead) in _TELLING_LEADS] or [column[0][0]]
    return whole
