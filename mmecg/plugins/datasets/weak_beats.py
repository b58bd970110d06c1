"""Model-labelled beats for recordings that have one label for the whole, and so say something of every beat."""

from dataclasses import replace

import numpy as np

from mmecg.augmentation.holter.scene import ANY_CLASS, NO_BEAT, NORMAL_OR_NO_BEAT, NOT_S
from mmecg.inference.boxes.first_pass import find_candidates
from mmecg.inference.common.beat_features import QRS_PART, cut_waves, unit_waves
from mmecg.inference.model_info import Model
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import join_spans, without

# For each label of CinC 2017: the symbol of a beat that has the recording's usual shape, and of any other detection.
SYMBOLS = {"N": ("N", NORMAL_OR_NO_BEAT), "A": ("N", NOT_S), "O": (ANY_CLASS, ANY_CLASS)}
_MIN_SCORE = 0.2  # doubtful detections are the artefacts that there is most to learn from
_CONFIDENT, _USUAL_SHAPE, _MIN_USUAL = 0.9, 0.85, 8
_ONE_INTERVAL, _MISSED_BEAT = 1.25, 1.7  # in median intervals
_WHOLE_BEAT_S = 0.25


def with_weak_beats(trace: MarkedTrace, whole_label: str, model: Model) -> MarkedTrace:
    """The model finds the beats, and the label limits their classes. A doubtful recording is left as it is."""
    found = find_candidates(trace.values, model, min_score=_MIN_SCORE)[0]
    if len(found) < _MIN_USUAL:
        return trace
    times_s, waves = cut_waves(trace.values, trace.rate_hz, found.centre)
    complexes = unit_waves(waves[:, QRS_PART])
    usual = (found.score > _CONFIDENT) & (complexes @ unit_waves(np.median(complexes, axis=0)) > _USUAL_SHAPE)
    if usual.sum() < max(_MIN_USUAL, (found.score > 0.5).sum() / 2):
        return trace
    peaks, symbol = times_s * trace.rate_hz, np.where(usual, *SYMBOLS[whole_label])
    gaps = np.c_[peaks[usual][:-1], peaks[usual][1:]]
    lengths = np.diff(gaps)[:, 0] / np.median(np.diff(gaps))
    if whole_label == "N":  # a normal rhythm has no beat inside one of its intervals
        gap = np.searchsorted(gaps[:, 0], peaks) - 1
        symbol[~usual & (gap >= 0) & (peaks < gaps[-1, 1]) & (lengths[gap] < _ONE_INTERVAL)] = NO_BEAT
    seen = join_spans(gaps[lengths < _MISSED_BEAT] + np.array([-1, 1]) * _WHOLE_BEAT_S * trace.rate_hz)
    return replace(
        trace,
        peak=peaks,
        onset=found.onset,
        offset=found.offset,
        symbol=symbol,
        unscored=without(np.array([[0, len(trace.values)]]), seen),
        rhythms=trace.rhythms.with_judged(seen, "unreadable", "pause"),
    )
