"""A fast run of V beats that reaches into a VT or VF is VT too, and makes one episode with a VT."""

import numpy as np

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.episodes import PAUSE_S, Episodes, outside
from mmecg.records.spans import between, overlaps, true_runs


def extend_vt_over_runs(found: SecondPassResult) -> None:
    if not len(known := found.episodes.spans("VT", "VF")):
        return
    marks, boxes, is_v = found.marks, found.candidates, found.is_class("V")
    hidden = found.episodes.spans("unreadable", "VF")
    is_joined = (np.diff(marks) < PAUSE_S * found.rate_hz) & (overlaps(between(marks), hidden) == 0)
    first, last = true_runs(is_v[:-1] & is_v[1:] & is_joined).T
    is_fast = marks[last] - marks[first] < found.rules.fast_interval_s * found.rate_hz * (last - first)
    spans = np.c_[np.floor(boxes.onset[first]), np.ceil(boxes.offset[last])]
    total = np.r_[0, np.cumsum(found.classes.max(axis=1))]
    runs = Episodes.over(spans, "VT", (total[last + 1] - total[first]) / (last + 1 - first))
    runs = outside(runs[is_fast & (last - first >= 2) & (overlaps(spans, known) > 0)], hidden)
    is_vt = found.episodes.label == "VT"
    found.episodes = Episodes.join([found.episodes[~is_vt], Episodes.join([found.episodes[is_vt], runs]).merged()])
