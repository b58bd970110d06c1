"""Turning frame probabilities into episodes. Several steps use this."""

import numpy as np
from scipy.special import logit

from mmecg.inference.holter.first_pass import Scan
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.records.episodes import Episodes
from mmecg.records.spans import Array, no_spans, true_runs


def best_spans(evidence: Array, switch: float) -> Array:
    """The spans of (frames,) with the most evidence, where each start and each stop costs `switch` (Viterbi)."""
    if not len(evidence) or evidence.max() <= 0:
        return no_spans()
    # The best path changes state only where the evidence changes sign.
    edges = np.flatnonzero(np.diff(evidence > 0, prepend=evidence[0] <= 0))
    advantages, advantage = [], 0.0
    for total in np.add.reduceat(evidence, edges).tolist():
        advantage = min(max(advantage, -switch), switch) + total
        advantages.append(advantage)
    states, inside = [], advantage > 0
    for advantage in reversed(advantages):
        inside = advantage > -switch if inside else advantage > switch
        states.append(inside)
    return np.r_[edges, len(evidence)][true_runs(np.array(states[::-1]))]


def log_odds(probabilities: Array, rules: RuleValues) -> Array:
    return logit(probabilities.astype(np.float64).clip(1 - rules.max_frame_probability, rules.max_frame_probability))


def frame_episodes(frames: Array, label: str, probabilities: Array, scan: Scan) -> Episodes:
    """For spans of frames, with the mean of (frames,) probabilities as the score."""
    if not len(frames):
        return Episodes.over()
    total = np.r_[0, np.cumsum(probabilities, dtype=np.float64)]
    scores = (total[frames[:, 1]] - total[frames[:, 0]]) / np.diff(frames)[:, 0]
    return Episodes.over(np.round(frames * scan.frame), label, np.clip(scores, 0, 1))


def mean_over(spans: Array, probabilities: Array, scan: Scan) -> Array:
    """The mean of (frames,) probabilities in each span of samples."""
    frames, total = scan.frames_at(spans) + np.array([0, 1]), np.r_[0, np.cumsum(probabilities, dtype=np.float64)]
    return np.clip(np.diff(total[frames]) / np.diff(frames), 0, 1)[:, 0]


def likeliest_parts(
    found: FirstPassResult, spans: Array, label: str, probabilities: Array, bias: float, switch: float
) -> Episodes:
    """Those parts of some spans of samples that have the most evidence. A change at a span's end costs nothing."""
    if not len(spans):
        return Episodes.over()
    evidence, parts = (log_odds(probabilities, found.rules) + bias) * found.frame_s, []
    for span, (first, last) in zip(spans, found.scan.frames_at(spans), strict=True):
        parts.append(np.clip((first + best_spans(evidence[first : last + 1], switch)) * found.scan.frame, *span))
    chosen = np.concatenate(parts).round()
    return Episodes.over(chosen, label, mean_over(chosen, probabilities, found.scan))[chosen[:, 1] > chosen[:, 0]]
