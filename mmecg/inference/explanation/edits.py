"""Changing a beat and its neighbours in the traces that a model reads.

Each trace is taken apart into one piece for each beat, and the pieces add up to it. A piece is the usual beat, if the
beat has that shape, and what the trace differs by during that beat. So an early P wave can be moved or replaced without
cutting the T wave that it lies on.
"""

from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from mmecg.inference.explanation.stretch import Stretch, cut
from mmecg.inference.explanation.usual_beat import LONGEST_LEAD_IN_S, UsualBeat, rising
from mmecg.records.labels import class_letters
from mmecg.records.spans import Array
from mmecg.rendering.trace import Trace

WAVES = ("p_wave", "qrs", "st_t")
INTERVALS = {"interval_before": 0, "interval_after": 1}  # by the place of the beat that ends it
NEIGHBOURS = {"second_before": -2, "before": -1, "after": 1, "second_after": 2}
WIDER, EARLIER_SHARE = 2.0, 0.3
# Each with the part that it changes.
DISTURBANCES = {
    **{"no_p": "p_wave", "wide_qrs": "qrs", "inverted_t": "st_t", "early": "interval_before"},
    **{"no_beat_before": "before", "no_beat_after": "after"},
}
_REACH = 3  # beats; the outermost pieces hold all the rest of the trace
_SPARE_S = 10.0  # beyond the excerpt, for the trace that moves into it
_QRS_MARGIN_S = 0.015


class BeatEditor:
    """A beat's place counts from the explained one, which is 0 and never moves."""

    def __init__(self, stretch: Stretch, usual: UsualBeat, excerpt: slice) -> None:
        beats, self._rate_hz, self._usual = stretch.found.beats, stretch.rate_hz, usual
        spare, whole = round(_SPARE_S * self._rate_hz), stretch.block.traces
        span = slice(max(0, excerpt.start - spare), min(excerpt.stop + spare, len(whole[0].values)))
        self._traces = [cut(trace, span) for trace in whole]
        self._excerpt = slice(excerpt.start - span.start, excerpt.stop - span.start)
        places = [place for place in range(-_REACH, _REACH + 1) if 0 <= stretch.index + place < len(beats)]
        own = beats[stretch.index : stretch.index + 1]
        self._times_s = (np.arange(span.start, span.stop) - stretch.positions(own.sample)) / self._rate_hz
        self.peaks_s = {
            place: float(beats.sample[stretch.index + place] - own.sample[0]) / stretch.fs_hz for place in places
        }
        onset_s, offset_s = (np.r_[own.onset, own.offset] - own.sample) / stretch.fs_hz
        self.qrs_s = min(onset_s, usual.qrs_s[0]) - _QRS_MARGIN_S, max(offset_s, usual.qrs_s[1]) + _QRS_MARGIN_S
        first_s = stretch.block.first / stretch.fs_hz
        self._shapes = [usual.shape_in(trace.values, first_s, self._rate_hz) for trace in whole]
        groups = class_letters(np.r_[beats.label[stretch.index + np.array(places)], [usual.label]])
        groups[groups == "S"] = "N"  # the ventricles are activated in the same way
        self._alike = {place for place, group in zip(places, groups, strict=False) if group == groups[-1]}
        self._cuts_s = {place: self._cut_s(place) for place in places[1:]}
        self._differences = np.array([trace.values for trace in self._traces]) - sum(map(self._usual_at, self._alike))

    @property
    def parts(self) -> list[str]:
        """The first and the last beat of a recording lack some."""
        return [*WAVES, *(name for name, place in (INTERVALS | NEIGHBOURS).items() if (place or -1) in self.peaks_s)]

    def interval_s(self, place: int) -> float:
        return self.peaks_s[place] - self.peaks_s[place - 1]

    def span_s(self, part: str) -> tuple[float, float]:
        """From the explained beat's R peak."""
        if part in INTERVALS:
            return self.peaks_s[INTERVALS[part] - 1], self.peaks_s[INTERVALS[part]]
        place, axis_s = NEIGHBOURS.get(part, 0), self._usual.axis_s
        start_s = max(self._cuts_s.get(place, -np.inf), self.peaks_s[place] + axis_s[0])
        stop_s = min(self._cuts_s.get(place + 1, np.inf), self.peaks_s[place] + axis_s[-1])
        edges = [min(start_s, self.qrs_s[0]), *self.qrs_s, max(stop_s, self.qrs_s[1])]
        return dict(zip(WAVES, pairwise(edges), strict=True)).get(part, (start_s, stop_s))

    def edited(self, made_usual: Collection[str] = (), disturbance: str = "") -> list[Trace]:
        """The excerpt, with some parts as in the patient's usual beat and rhythm, or with one of the DISTURBANCES."""
        replaced = {NEIGHBOURS[name] for name in made_usual if name in NEIGHBOURS}
        retimed = {INTERVALS[name] for name in made_usual if name in INTERVALS} | (replaced - {1})
        changes_s = {
            place: self._usual.interval_s - self.interval_s(place) if place in retimed else 0 for place in self._cuts_s
        }
        if disturbance == "early":
            changes_s[0] = -EARLIER_SHARE * self.interval_s(0)
        pieces = {place: self._piece(place, changes_s.get(place + 1, 0)) for place in self.peaks_s}
        pieces |= {place: self._usual_at(place) for place in replaced}
        if disturbance in ("no_beat_before", "no_beat_after"):
            pieces[NEIGHBOURS[DISTURBANCES[disturbance]]] *= 0
        pieces[0] = self._own_piece(pieces[0], made_usual, disturbance)
        moves = np.cumsum([0, *(round(change_s * self._rate_hz) for change_s in changes_s.values())])
        moves -= moves[list(pieces).index(0)]
        values = np.sum([_moved(piece, move) for piece, move in zip(pieces.values(), moves, strict=True)], axis=0)
        return [cut(trace, self._excerpt) for trace in self._with_values(values, moves)]

    def _cut_s(self, place: int) -> float:
        """Where a beat's piece begins. An unusual T wave cannot be told from the next P wave, and gets more room."""
        share = 0.5 if place - 1 in self._alike else 0.35
        return self.peaks_s[place] - min(LONGEST_LEAD_IN_S, share * self.interval_s(place))

    def _usual_at(self, place: int) -> Array:
        from_peak_s, axis_s = self._times_s - self.peaks_s[place], self._usual.axis_s
        return np.array([np.interp(from_peak_s, axis_s, shape, 0, 0) for shape in self._shapes])

    def _piece(self, place: int, next_change_s: float) -> Array:
        """It ends sooner if the next beat comes sooner."""
        stop_s = self._cuts_s.get(place + 1, np.inf)
        if next_change_s < 0:
            stop_s = max(stop_s + next_change_s, self.peaks_s[place] + (self.interval_s(place + 1) + next_change_s) / 2)
        share = np.maximum(rising(self._times_s, self._cuts_s.get(place, -np.inf)) - rising(self._times_s, stop_s), 0)
        return self._differences * share + self._usual_at(place) * (place in self._alike)

    def _own_piece(self, piece: Array, made_usual: Collection[str], disturbance: str) -> Array:
        after_onset, after_offset = (rising(self._times_s, edge_s) for edge_s in self.qrs_s)
        shares = dict(zip(WAVES, (1 - after_onset, after_onset - after_offset, after_offset), strict=True))
        p_wave, qrs, st_t = (
            share * (self._usual_at(0) if name in made_usual else piece) for name, share in shares.items()
        )
        if disturbance == "wide_qrs":
            qrs = np.array([np.interp(self._times_s / WIDER, self._times_s, lead) for lead in qrs])
        return p_wave * (disturbance != "no_p") + qrs + st_t * (-1 if disturbance == "inverted_t" else 1)

    def _with_values(self, values: Array, moves: Array) -> Sequence[Trace]:
        """Each trace's gaps, gain and baseline move with its beats."""
        now = np.arange(len(self._times_s))
        peaks = np.interp(list(self.peaks_s.values()), self._times_s, now)
        was = (now - np.interp(now, peaks + moves, moves)).round().astype(np.intp).clip(0, len(now) - 1)
        traces = []
        for trace, lead in zip(self._traces, values, strict=True):
            gain, gaps = np.nan_to_num(trace.level, posinf=0), np.searchsorted(was, trace.gaps)
            unfiltered = (trace.unfiltered - trace.values * gain)[was] + lead * gain[was]
            traces.append(Trace(lead.astype(np.float32), gaps, trace.level[was], unfiltered))
        return traces


def _moved(values: Array, later: int) -> Array:
    padded = np.pad(values, ((0, 0), (max(later, 0), max(-later, 0))))
    return padded[:, max(-later, 0) :][:, : values.shape[1]]
