"""Long gaps between beats that may hide a beat. The model cannot tell, since it sees the trace without its baseline."""

from dataclasses import dataclass

import numpy as np

from mmecg.processing.filters import BASELINE_WINDOW_S, running_median
from mmecg.records.episodes import PAUSE_S, Episodes
from mmecg.records.spans import Array, overlaps

WAVES_BEFORE_S, WAVES_AFTER_S = 0.3, 0.6  # what belongs to a beat
_ROOM_FOR_A_BEAT, _NEIGHBOURS = 1.6, 11  # times the median of so many intervals
_LONGEST_RECOVERY_S = 10.0  # a longer silence stays a pause, however the patient moves
_LEAD_IN_S = 0.5
_OVERLOAD, _DISTURBANCE = 0.9, 0.5  # in beat heights; a blocked P wave is lower


@dataclass(frozen=True, eq=False)
class UnfilteredLeads:
    """One item a lead, in the input's unit."""

    values: list[Array]
    beat_heights: list[Array]

    def since(self, start: int) -> "UnfilteredLeads":
        return UnfilteredLeads([own[start:] for own in self.values], [own[start:] for own in self.beat_heights])

    def swings(self, spans: Array, median_size: int = 1) -> Array:
        """The range in each span, in beat heights, of the steadiest lead with a signal, which would show a beat."""
        found = np.zeros(len(spans))
        for index, (start, stop) in enumerate(np.clip(np.round(spans), 0, len(self.values[0]) - 1).astype(np.intp)):
            ranges = [
                np.ptp(running_median(lead[start : stop + 1], median_size)) / heights[start]
                for lead, heights in zip(self.values, self.beat_heights, strict=True)
            ]
            found[index] = min((own for own in ranges if own > 0), default=0)
        return found


def _long_gaps(beats: Array, wanted: Array, known: Episodes) -> Array:
    """Those of the `wanted` spans from one beat to the next that have room for another, and touch no AF, VT or VF."""
    gaps, lengths = np.c_[beats[:-1], beats[1:]], np.diff(beats)
    if len(gaps):
        gaps = gaps[wanted & (lengths > _ROOM_FOR_A_BEAT * running_median(lengths, _NEIGHBOURS))]
    return gaps[overlaps(gaps, known.spans("AF", "VT", "VF")) == 0]


def _between_waves(gaps: Array, rate_hz: float) -> Array:
    margins = np.minimum(np.array([WAVES_AFTER_S, WAVES_BEFORE_S]) * rate_hz, np.diff(gaps) / 3)
    return np.round(gaps + margins * [1, -1])


def overloads(leads: UnfilteredLeads, beats: Array, known: Episodes, rate_hz: float) -> Episodes:
    """An amplifier that is driven to its limit is silent for seconds, while its baseline swings back."""
    gaps = _long_gaps(beats, np.diff(beats) <= _LONGEST_RECOVERY_S * rate_hz, known)
    swings = leads.swings(gaps - [_LEAD_IN_S * rate_hz, 0], round(BASELINE_WINDOW_S * rate_hz) | 1)
    return Episodes.over(_between_waves(gaps[swings >= _OVERLOAD], rate_hz), "unreadable")


def disturbances(leads: UnfilteredLeads, beats: Array, is_normal: Array, known: Episodes, rate_hz: float) -> Episodes:
    """A gap between normal beats, too short for a pause, is a dropped beat only if it is quiet."""
    wanted = is_normal[:-1] & is_normal[1:] & (np.diff(beats) < PAUSE_S * rate_hz)
    middles = _between_waves(_long_gaps(beats, wanted, known), rate_hz)
    return Episodes.over(middles[leads.swings(middles) >= _DISTURBANCE], "unreadable")
