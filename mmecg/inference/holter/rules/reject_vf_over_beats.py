"""Marks a VF as noise if the normal beats go on through it, in the rhythm that they have before and after.

Large strokes, such as those of a toothbrush, are as periodic as VF. But the boxes still find the beats among them.
"""

import numpy as np

from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.records.episodes import Episodes
from mmecg.records.spans import Array, between, overlaps


def _beats_go_on(found: FirstPassResult, normal: Array, span: Array) -> bool:
    rules, (first, stop) = found.rules, np.searchsorted(normal, span)
    before, after = np.diff(normal[:first][-rules.rhythm_beats :]), np.diff(normal[stop:][: rules.rhythm_beats])
    if min(len(before), len(after)) < rules.rhythm_beats - 1 or stop - first < rules.min_marching_beats:
        return False
    usual, gaps = np.median(before), between(normal[first - 1 : stop + 1])
    is_on_time = np.abs(np.append(np.diff(gaps), np.median(after)) / usual - 1) < rules.marching_rate_share
    is_covered = overlaps(span[None], gaps[is_on_time[:-1]])[0] > rules.min_marching_share * np.ptp(span)
    # At a faster rate, the boxes may be on the complexes of a VT.
    return bool(is_on_time[-1] and is_covered and usual > rules.max_flutter_interval_s * found.rate_hz)


def reject_vf_over_beats(found: FirstPassResult) -> None:
    episodes, boxes = found.episodes, found.candidates
    if not (is_vf := episodes.label == "VF").any():
        return
    normal = boxes.centre[boxes.class_scores[:, found.info.columns_of("N")].sum(axis=1) > boxes.score / 2]
    is_false = is_vf.copy()
    is_false[is_vf] = [_beats_go_on(found, normal, span) for span in episodes[is_vf].spans()]
    found.episodes = episodes[~is_false]
    found.add(Episodes.over(episodes[is_false].spans(), "unreadable"))
