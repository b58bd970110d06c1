"""Long gaps between beats that may hide a beat, judged on the leads with their baseline, which the model never sees."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from mmecg.processing.filters import BASELINE_WINDOW_S, running_median
from mmecg.records.episodes import PAUSE_S, Episodes
from mmecg.records.spans import Array, join_spans, no_spans, overlaps, true_runs

WAVES_BEFORE_S, WAVES_AFTER_S = 0.3, 0.6  # what belongs to a beat
_ROOM_FOR_A_BEAT, _NEIGHBOURS = 1.6, 11  # times the median of so many intervals
_LONGEST_RECOVERY_S = 10.0  # a longer silence stays a pause, however the patient moves
_LEAD_IN_S = 0.5
_OVERLOAD, _DISTURBANCE = 0.9, 0.5  # in beat heights; a blocked P wave is lower
_COMPLEX, _COMPLEX_S = 0.7, 0.15  # a missed beat moves by so many beat heights within so long
_SPIKE_MEDIAN_S = 0.04  # a pacing spike that fails to capture is no beat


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

    def local_swings(self, start: int, stop: int, size: int, median_size: int) -> Array:
        """Like `swings`, for the `size` samples around each sample of one span."""
        ranges = [
            ndimage.morphological_gradient(running_median(lead[start:stop], median_size), size) / heights[start]
            for lead, heights in zip(self.values, self.beat_heights, strict=True)
        ]
        return np.min([own for own in ranges if own.any()] or ranges, axis=0)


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


def missed_complexes(leads: UnfilteredLeads, pauses: Array, rate_hz: float) -> Array:
    """The spans within the pauses where the trace moves as far and as fast as in a beat."""
    size, median_size = round(_COMPLEX_S * rate_hz), round(_SPIKE_MEDIAN_S * rate_hz) | 1
    brief, found = pauses[np.diff(pauses)[:, 0] <= _LONGEST_RECOVERY_S * rate_hz], [no_spans()]
    for start, stop in _between_waves(brief, rate_hz).astype(np.intp):
        runs = true_runs(leads.local_swings(start, stop, size, median_size) >= _COMPLEX)
        found.append(join_spans(start + runs + [-size, size], PAUSE_S * rate_hz))
    return np.concatenate(found)
