"""Extends AF over an adjoining fast run of S beats, because flutter with 2:1 conduction looks like any SVT."""

import numpy as np

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.processing.filters import running_median
from mmecg.records.episodes import Episodes
from mmecg.records.spans import overlaps, true_runs, within, without


def extend_af_over_flutter(found: SecondPassResult) -> None:
    marks, rules, is_af = found.marks, found.rules, found.episodes.label == "AF"
    if not is_af.any():
        return
    af, others = found.episodes[is_af], found.episodes[~is_af]
    intervals = running_median(np.diff(marks), rules.flutter_median_intervals)
    runs = true_runs(intervals < rules.max_flutter_interval_s * found.rate_hz)
    spans, not_in_af = np.round(marks[runs]), ~within(marks, af.spans())
    s_beats, beats = (
        np.diff(np.r_[0, np.cumsum(mask)][runs])[:, 0] for mask in (not_in_af & found.is_class("S"), not_in_af)
    )
    chosen = (overlaps(spans, af.spans()) > 0) & (s_beats > rules.min_flutter_s_share * beats)
    flutter = without(spans[chosen], np.r_[af.spans(), others.spans("unreadable", "VT", "VF")])
    found.episodes = Episodes.join(
        [others, Episodes.join([af, Episodes.over(flutter, "AF", rules.flutter_score)]).merged()]
    )
