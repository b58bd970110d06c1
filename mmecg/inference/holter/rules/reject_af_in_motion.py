"""Drops an AF during which the baseline is disturbed, but the beats keep their regular rhythm.

The strokes of a toothbrush look like flutter waves. But a true AF or flutter changes the rhythm when it starts and
when it ends. And if a flutter is conducted regularly, its waves lie alike around every beat.
"""

import numpy as np

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.spans import Array, within


def _keeps_rhythm(found: SecondPassResult, first: int, stop: int) -> bool:
    rules, marks = found.rules, found.marks
    before, inside, after = (
        np.diff(part)
        for part in (marks[:first][-rules.rhythm_beats :], marks[first:stop], marks[stop:][: rules.rhythm_beats])
    )
    if min(len(before), len(inside), len(after)) < rules.min_af_beats - 1:
        return False
    if found.is_class("Q")[first:stop].mean() > 0.5:  # a pacemaker keeps its rate in AF too
        return False
    usual = np.median(inside)
    is_regular = np.median(np.abs(np.diff(inside))) < rules.max_regular_change_share * usual
    return bool(is_regular) and all(
        abs(np.median(side) / usual - 1) < rules.same_rate_share for side in (before, after)
    )


def _is_disturbed(found: SecondPassResult, first: int, stop: int, in_af: Array) -> bool:
    if in_af[1:].all():
        return False
    changes = np.diff(found.cut.waves, axis=0).std(axis=2)
    usual = np.median(changes[~in_af[1:]], axis=0)
    return bool((np.median(changes[first : stop - 1], axis=0) > found.rules.motion_rise_ratio * usual).any())


def reject_af_in_motion(found: SecondPassResult) -> None:
    if not len(af := np.flatnonzero(found.episodes.label == "AF")):
        return
    spans, is_kept = found.episodes.spans()[af], np.ones(len(found.episodes), dtype=bool)
    in_af = within(found.marks, spans)
    for index, (first, stop) in zip(af, np.searchsorted(found.marks, spans), strict=True):
        is_kept[index] = not (_keeps_rhythm(found, first, stop) and _is_disturbed(found, first, stop, in_af))
    found.episodes = found.episodes[is_kept]
