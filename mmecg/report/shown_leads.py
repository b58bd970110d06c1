"""The leads that the review page shows, and packing them in short pieces."""

import base64
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from mmecg.analysis.filtered_leads import FilteredLead
from mmecg.records.lead_names import bare
from mmecg.records.page_layouts import STANDARD_ORDER
from mmecg.records.record import Record, Source
from mmecg.records.spans import Array

PIECE_S = 30
RESTING_S = 31.0  # an ECG of up to this length is shown whole
MAX_LEAD_HOURS = 320  # a browser cannot hold much more
_STEPS_IN_A_PEAK = 128
_STEPS_IN_NOISE = 5  # in the usual change from sample to sample; this bounds the size of a noisy day
_PLACES = {name.casefold(): place for place, name in enumerate(STANDARD_ORDER)}
_FROM_I_AND_II = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}


def standard_place(lead: Source) -> int | None:
    """The lead's position among the standard twelve. MLII counts as II."""
    return _PLACES.get(bare(lead.lead).removeprefix("ml"))


def _limb_leads(leads: Sequence[Source]) -> list[Source]:
    """Many files of a 12-lead ECG leave out the four leads that follow from I and II."""
    by_place = {standard_place(lead): lead for lead in leads}
    if not {0, 1, *range(6, 12)} <= set(by_place) or by_place[0].page or by_place[0].unit != by_place[1].unit:
        return []
    first = by_place[0]
    both = np.array([by_place[place].samples(0, len(first)) for place in (0, 1)])
    return [
        Record(np.dot(weights, both), first.fs_hz, first.name, name, unit=first.unit)
        for name, weights in _FROM_I_AND_II.items()
        if STANDARD_ORDER.index(name) not in by_place
    ]


def leads_to_show(used: Sequence[Source], others: Sequence[Source]) -> tuple[list[Source], list[str]]:
    """The leads in the standard order, and the names of those for which the page has no room."""
    names, duration_s = {lead.lead for lead in used}, len(used[0]) / used[0].fs_hz
    further = [lead for lead in others if lead.lead not in names and len(lead) == len(used[0])]
    room = max(0, int(MAX_LEAD_HOURS * 3600 / max(duration_s, 1)) - len(used))
    leads = [*used, *further[:room]]
    leads += _limb_leads(leads) if duration_s <= RESTING_S else []
    leads.sort(key=lambda lead: len(_PLACES) if (place := standard_place(lead)) is None else place)
    return leads, [lead.lead for lead in further[room:]]


def known_span_s(lead: Source) -> list[float]:
    """From a lead's first sample to its last. On a printout, most leads cover one column."""
    if len(lead) > RESTING_S * lead.fs_hz:
        return [0, len(lead) / lead.fs_hz]
    known = np.flatnonzero(np.isfinite(lead.samples(0, len(lead))))
    return [known[0] / lead.fs_hz, (known[-1] + 1) / lead.fs_hz] if len(known) else [0, 0]


def packed(lead: FilteredLead, block: Array) -> Iterator[str]:
    """For each piece: the size of a step, a space, and the deflated changes in steps, low bytes before high."""
    values, length = lead.without_margins(block), round(PIECE_S * lead.rate_hz)
    for piece in (values[start : start + length] for start in range(0, len(values), length)):
        noise = np.median(np.abs(np.diff(piece, prepend=0))) / _STEPS_IN_NOISE
        step = float(f"{max(lead.peak / _STEPS_IN_A_PEAK, noise, np.abs(piece).max() / 16_000):.3g}")
        changes: Array = np.diff(np.round(piece / step).astype(np.int32), prepend=0)
        zigzag = (changes << 1 ^ changes >> 31).astype("<u2")
        packer = zlib.compressobj(strategy=zlib.Z_RLE)
        data = packer.compress(zigzag.view(np.uint8).reshape(-1, 2).T.tobytes()) + packer.flush()
        yield f"{step} {base64.b64encode(data).decode()}"
