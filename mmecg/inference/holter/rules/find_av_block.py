"""Finds AV block. Second and third degree need both a blocked P wave and the agreement of the rhythm head."""

import numpy as np

from mmecg.inference.holter.outputs import BLOCK, COMPLETE, LONG_PR
from mmecg.inference.holter.rules.frames import best_spans, likeliest_parts, mean_over
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.inference.holter.waves import beat_p_waves
from mmecg.records.episodes import BLOCK_LABELS, Episodes, outside
from mmecg.records.spans import Array, join_spans, overlaps, within, without


def _blocked_on_time(found: SecondPassResult) -> Array:
    """The peaks of the P waves that have no beat, and are not premature."""
    p_waves, intervals = found.p_waves, np.diff(found.p_waves.peak)
    before, after = np.r_[np.inf, intervals][: len(p_waves)], np.r_[intervals, 0][: len(p_waves)]
    share = before / np.maximum(after, 1)
    is_early = (share < found.rules.premature_p_share) & np.r_[p_waves.conducted[1:], False][: len(p_waves)]
    return p_waves.peak[~p_waves.conducted & ~is_early]


def find_av_block(found: SecondPassResult) -> None:
    scan, rules, calibration = found.scan, found.rules, found.info.calibration
    if found.p_waves.conducted.all() or not len(blocked := _blocked_on_time(found)):
        return
    edges, others = (
        np.r_[0, found.marks, len(found.leads)].round(),
        found.episodes.spans("unreadable", "VT", "VF", "AF"),
    )
    gap = np.unique(np.searchsorted(edges[1:-1], blocked))
    spans = np.c_[edges[gap], edges[gap + 1]]
    is_block = (mean_over(spans, scan.findings[:, BLOCK], scan) > calibration.least_block) & (
        overlaps(spans, others) == 0
    )
    # Conducted beats between two blocked P waves, as in a Wenckebach cycle, belong to the episode.
    ranges = join_spans(np.c_[gap, gap + 1][is_block], rules.max_conducted_beats)
    spans = without(np.minimum(edges[ranges] + [0, 1], len(found.leads)), others)
    block = Episodes.over(spans, "AVB2", mean_over(spans, scan.findings[:, BLOCK], scan))
    complete = likeliest_parts(
        found, spans, "AVB3", scan.findings[:, COMPLETE], calibration.complete_bias, rules.degree_switch_logit_s
    )
    found.add(complete, outside(block, complete.spans()))
    found.p_waves.conducted[within(found.p_waves.peak, complete.spans())] = False


def find_first_degree(found: SecondPassResult) -> None:
    """The likeliest path through the beats' PR intervals, so that it does not come and go near the limit."""
    rules, boxes, calibration = found.rules, found.candidates, found.info.calibration
    excess_s = (boxes.onset - beat_p_waves(found)[:, 0]) / found.rate_hz - rules.longest_normal_pr_s
    is_judged = np.isfinite(excess_s) & found.is_class("N")
    odds = excess_s / rules.pr_error_s + calibration.first_degree_bias
    if found.info.reads_conduction:
        odds += calibration.first_degree_weight * found.beat_scores.conduction_odds[:, LONG_PR]
    evidence = np.where(is_judged, odds.clip(-1, 1), -0.25)
    if not len(ranges := best_spans(evidence, rules.min_first_degree_beats)):
        return
    totals = np.r_[0, np.cumsum(evidence)]
    first, stop = ranges[np.diff(totals[ranges])[:, 0] > min(rules.min_first_degree_beats, len(evidence) / 4)].T
    long_pr = np.r_[0, np.cumsum(evidence > 0)]
    spans = np.c_[np.round(boxes.onset[first]), np.round(boxes.offset[stop - 1])]
    episodes = Episodes.over(spans, "AVB1", (long_pr[stop] - long_pr[first]) / (stop - first))
    found.add(outside(episodes, found.episodes.spans(*BLOCK_LABELS, "AF", "VT", "VF", "unreadable")))
