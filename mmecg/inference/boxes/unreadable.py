"""Finding the stretches that cannot be read: those with no signal, and those with only noise."""

import numpy as np

from mmecg.inference.common.tiling import Candidates
from mmecg.processing.filters import running_median
from mmecg.records.spans import Array, join_spans, no_spans
from mmecg.rendering.trace import Trace

_GAP_EDGE_S = 0.04  # the step into a gap can look like a beat
_MIN_CONFIDENT_SCORE = 0.9
_NEIGHBOURS = 9
_MAX_DOUBTFUL_S = 12.0  # doubtful beats are kept in a burst of noise that is shorter
_SHORTEST_SILENCE_S = 2.5
_QUIET_RMS = 0.12  # in typical peaks: P waves alone stay under it
_AFTER_BEAT_S, _BEFORE_BEAT_S = 0.6, 0.3
_MIN_BEATS_BETWEEN_NOISE, _MIN_CERTAIN_BEATS = 12, 3


def find_unreadable(trace: Trace, rate_hz: float, found: Candidates, judge_scores: bool) -> Array:
    """Spans of the trace. Between confident detections, a nearly flat stretch is a pause, and any other is noise.

    `judge_scores` is for a model that has been trained on noise. Without it, every detection counts as confident.
    """
    length = len(trace.values)
    centres = found.centre
    confident = np.ones(len(found), dtype=bool)
    if judge_scores and len(found):
        confident = (found.score >= _MIN_CONFIDENT_SCORE) & (
            running_median(found.score, _NEIGHBOURS) >= _MIN_CONFIDENT_SCORE
        )
    noise = _noise_between(trace.values, rate_hz, centres, centres[confident])
    if judge_scores and len(noise):
        # Hours of noise throw up a few confident detections by chance.
        island = np.searchsorted(noise[:, 0], centres, side="right")
        for index in np.unique(island):
            scores = found.score[island == index]
            if len(scores) < (_MIN_BEATS_BETWEEN_NOISE if np.median(scores) < 0.995 else _MIN_CERTAIN_BEATS):
                confident[island == index] = False
        noise = _noise_between(trace.values, rate_hz, centres, centres[confident])
    edge = round(_GAP_EDGE_S * rate_hz)
    return np.clip(join_spans(np.r_[trace.gaps + np.array([-edge, edge]), noise]), 0, length)


def _noise_between(values: Array, rate_hz: float, centres: Array, confident: Array) -> Array:
    """The spans of `values` that are not quiet, between `confident` or all `centres`, in samples."""
    if not len(confident):
        return np.array([[0, len(values)]]) if len(values) else no_spans()
    spans = [no_spans()]
    for anchors, shortest_s in ((confident, _MAX_DOUBTFUL_S), (centres, _SHORTEST_SILENCE_S)):
        starts = np.r_[0, anchors + _AFTER_BEAT_S * rate_hz].round().astype(np.int64)
        stops = np.r_[anchors - _BEFORE_BEAT_S * rate_hz, len(values)].round().astype(np.int64)
        for index in np.flatnonzero(np.diff(np.r_[0, anchors, len(values)]) > shortest_s * rate_hz):
            if np.sqrt(np.mean(values[starts[index] : stops[index]] ** 2)) > _QUIET_RMS:
                spans.append(np.array([[starts[index], stops[index]]]))
    return join_spans(np.concatenate(spans))
