"""Weak labels for recordings without labelled beats. A model finds the beats, and other labels limit their classes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from mmecg.analysis.result import Analysis
from mmecg.augmentation.holter.scene import (
    ANY_CLASS,
    ANY_CONDUCTION,
    ANY_S,
    NO_BEAT,
    NORMAL_OR_NO_BEAT,
    NOT_S,
    NOT_V,
    ONLY_V,
)
from mmecg.inference.common.beat_features import QRS_PART, cut_leads, intervals_around, sinus_beat
from mmecg.inference.common.tiling import Candidates
from mmecg.inference.holter.first_pass import scan_leads
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.model_info import Model
from mmecg.processing.correlation import unit_waves
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import Array, between, join_spans, true_runs, within, without

# For each label of CinC 2017: the symbol of a beat that has the recording's usual shape, and of any other detection.
CHALLENGE_SYMBOLS = {
    "N": (ANY_CONDUCTION, NORMAL_OR_NO_BEAT),
    "A": (ANY_CONDUCTION, NOT_S),
    "O": (ANY_CLASS, ANY_CLASS),
}
_CONFIDENT, _USUAL_SHAPE, _OTHER_SHAPE, _MIN_USUAL, _MIN_IN_TEN_S = 0.9, 0.85, 0.75, 8, 4
_ONE_INTERVAL, _MISSED_BEAT, _ON_TIME, _EARLY = 1.25, 1.7, 0.94, 0.84  # in usual intervals
_WHOLE_BEAT_S, _NARROW_S, _BLOCK_S = 0.25, 0.11, 0.12
_MIN_RUN_BEATS, _FAST_S = 8, 0.58  # so long and fast a run of V beats would have been labelled as VT
# With these, the usual beat of an ECG may come from the ventricles.
_VENTRICULAR, _DISSOCIATED = {"VT", "VF", "IVR"}, {"AVB3", "AV dissociation", "ventricular escape"}


@dataclass(frozen=True, eq=False)
class FoundBeats:
    """Detections on the lead where they are surest, with their shapes on all leads."""

    boxes: Candidates
    peaks: Array
    complexes: Array  # (beats, samples of all leads), as unit vectors

    @classmethod
    def on(cls, leads: Sequence[MarkedTrace], analysis: Analysis, model: Model) -> "FoundBeats":
        """A Holter model's first pass also has the doubtful detections, which its second pass drops."""
        beats, scale = analysis.beats, leads[0].rate_hz / analysis.fs_hz
        found = [Candidates(beats.onset * scale, beats.offset * scale, beats.score[:, None])]
        if model.info.is_holter:
            found = [scan_leads(lead.values[None], cast(HolterModel, model)).candidates for lead in leads]
        best = int(np.argmax([np.sum(2 * boxes.score**4 - 1) for boxes in found]))
        times_s, waves = cut_leads(np.stack([lead.values for lead in leads]), leads[0].rate_hz, found[best].centre)
        complexes = unit_waves(np.concatenate(list(waves[:, :, QRS_PART].swapaxes(0, 1)), axis=1))
        return cls(found[best], times_s[:, best] * leads[0].rate_hz, complexes)

    def put_on(self, trace: MarkedTrace, symbol: Array, seen: Array) -> MarkedTrace:
        """`seen` has the spans in which no beat is missing."""
        marks = {"peak": self.peaks, "onset": self.boxes.onset, "offset": self.boxes.offset, "symbol": symbol}
        unscored = without(np.array([[0, len(trace.values)]]), seen)
        truth = trace.rhythms.with_judged(seen, "unreadable", "pause")
        return replace(trace, unscored=unscored, rhythms=truth, **marks)  # type: ignore[arg-type]


def with_whole_beats(intervals: Array, rate_hz: float) -> Array:
    """Spans from peak to peak, joined, and widened to hold the beats at their ends."""
    return join_spans(intervals + np.array([-1, 1]) * _WHOLE_BEAT_S * rate_hz)


def _without_long_gaps(peaks: Array, rate_hz: float) -> Array:
    gaps = between(peaks)
    short = gaps[np.diff(peaks) < _MISSED_BEAT * np.quantile(np.diff(peaks), 0.6)]
    return with_whole_beats(short, rate_hz)


def with_challenge_beats(trace: MarkedTrace, found: FoundBeats, label: str) -> MarkedTrace:
    """Label the beats of a CinC 2017 recording. A doubtful recording is left unchanged."""
    scores, peaks = found.boxes.score, found.peaks
    if len(peaks) < _MIN_USUAL:
        return trace
    usual = (scores > _CONFIDENT) & (found.complexes @ unit_waves(np.median(found.complexes, axis=0)) > _USUAL_SHAPE)
    if usual.sum() < max(_MIN_USUAL, (scores > 0.5).sum() / 2):
        return trace
    symbol = np.where(usual, *CHALLENGE_SYMBOLS[label])
    if label == "N":  # a normal rhythm has no beat inside one of its intervals
        lengths, gap = np.diff(peaks[usual]), np.searchsorted(peaks[usual][:-1], peaks) - 1
        inside = (gap >= 0) & (peaks < peaks[usual][-1]) & (lengths[gap] < _ONE_INTERVAL * np.median(lengths))
        symbol[~usual & inside] = NO_BEAT
    return found.put_on(trace, symbol, _without_long_gaps(peaks[usual], trace.rate_hz))


def _usual_symbol(diagnoses: Collection[str], width_s: float) -> str:
    is_broad = width_s > _NARROW_S
    if "paced" in diagnoses:  # a narrow complex may follow a pulse in the atrium
        return "/" if is_broad else NOT_V
    if _VENTRICULAR.intersection(diagnoses) or (is_broad and _DISSOCIATED.intersection(diagnoses)):
        return ANY_CLASS
    is_conducted = bool({"sinus", "AF", "preexcitation"}.intersection(diagnoses))
    if not is_conducted or "junctional" in diagnoses or _DISSOCIATED.intersection(diagnoses):
        return NOT_V
    if "preexcitation" in diagnoses:  # it widens the QRS complex, but is no bundle branch block
        return "N"
    # The code for a left block also covers a fascicular one, which is narrow, or comes with a right block.
    if "RBBB" in diagnoses:
        return "R"
    if "LBBB" in diagnoses:
        return "L" if width_s >= _BLOCK_S else ANY_CONDUCTION
    return ANY_CONDUCTION if "BBB" in diagnoses else "N"


def with_diagnosed_beats(trace: MarkedTrace, found: FoundBeats, diagnoses: Collection[str]) -> MarkedTrace:
    """Label the beats of a hospital ECG.

    Its diagnoses may omit an ectopic beat, so an unusual beat is never labelled as normal.
    """
    is_sure = found.boxes.score > 0.5
    if is_sure.sum() < _MIN_IN_TEN_S:
        return trace
    found = FoundBeats(found.boxes[is_sure], found.peaks[is_sure], found.complexes[is_sure])
    before_s, _ = intervals_around(found.peaks / trace.rate_hz)
    likeness = found.complexes @ unit_waves(sinus_beat(found.complexes, before_s))
    if (usual := likeness > _USUAL_SHAPE).sum() < _MIN_IN_TEN_S:
        return trace
    width_s = np.median((found.boxes.offset - found.boxes.onset)[usual]) / trace.rate_hz
    symbol = np.where(usual, _usual_symbol(diagnoses, width_s), ANY_CLASS)
    # After blocked P waves the usual interval may be the long one, so that normal beats look early.
    has_s, has_v = "PAC" in diagnoses and "blocked PAC" not in diagnoses, "PVC" in diagnoses
    may_have_either = bool({"premature beats", "blocked PAC", "atrial rhythm", "SVT"}.intersection(diagnoses))
    share = before_s / np.median(before_s[np.roll(usual, 1) & usual] if (np.roll(usual, 1) & usual).any() else before_s)
    if "sinus" in diagnoses and "paced" not in diagnoses:
        if has_s or may_have_either:
            symbol[usual & ((share < _ON_TIME) | (np.arange(len(share)) == 0))] = NOT_V
        elif "sinus arrhythmia" not in diagnoses:
            symbol[usual & (share < _EARLY)] = NOT_V
        symbol[has_s & (share < _EARLY) & (usual | (not has_v))] = ANY_S
    only_v = has_v and not {"PAC", "fusion"}.intersection(diagnoses)
    symbol[only_v & (likeness < _OTHER_SHAPE) & (found.boxes.score > _CONFIDENT)] = "V"
    return found.put_on(trace, symbol, _without_long_gaps(found.peaks, trace.rate_hz))


def with_beats_of_rhythms(trace: MarkedTrace, found: FoundBeats) -> MarkedTrace:
    """Label beats from rhythms and alarms. The beats of a VT are V, and those of any other fast run are not."""
    peaks, truth = found.peaks, trace.rhythms
    alike = np.einsum("bs,bs->b", found.complexes[1:], found.complexes[:-1]) > _USUAL_SHAPE
    runs = true_runs(alike & (np.diff(peaks) < _FAST_S * trace.rate_hz))
    in_run = within(np.arange(len(peaks)), runs[np.diff(runs)[:, 0] >= _MIN_RUN_BEATS] + [0, 1])
    others = np.r_[truth.spans("VT"), truth.spans("VF"), truth.spans("IVR")]
    symbol = np.where(in_run & within(peaks, without(truth.judged_spans("VT"), others)), NOT_V, ANY_CLASS)
    symbol[within(peaks, truth.spans("VT")) & np.r_[False, alike][: len(peaks)]] = ONLY_V
    kept = ~within(peaks, truth.spans("VF"))
    return found.put_on(trace, symbol, np.empty((0, 2))).with_beats(kept)
