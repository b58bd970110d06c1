"""Finds pre-excitation as the most likely path through the second pass's odds for a delta wave."""

import numpy as np
from scipy.special import expit

from mmecg.inference.holter.outputs import PREEXCITED
from mmecg.inference.holter.rules.frames import best_spans
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.episodes import Episodes
from mmecg.records.spans import within


def find_preexcitation(found: SecondPassResult) -> None:
    """A pre-excited beat is conducted, so it is N although it looks like a fusion or a ventricular beat."""
    if not found.info.reads_conduction:
        return
    odds = found.beat_scores.conduction_odds[:, PREEXCITED] + found.info.calibration.preexcitation_bias
    evidence = np.where(within(found.marks, found.episodes.spans("VT")), -np.inf, odds).clip(-1, 1)
    ranges = best_spans(evidence, found.rules.min_preexcited_beats)
    if not len(ranges := ranges[np.diff(ranges)[:, 0] >= found.rules.min_preexcited_beats]):
        return
    boxes, totals, (first, stop) = found.candidates, np.r_[0, np.cumsum(expit(odds))], ranges.T
    spans = np.c_[np.floor(boxes.onset[first]), np.ceil(boxes.offset[stop - 1])]
    found.add(Episodes.over(spans, "preexcitation", (totals[stop] - totals[first]) / (stop - first)))
    found.relabel(within(found.marks, spans) & (evidence > 0), "VFQ", "N")
