"""Finds P waves as the peaks of the P map. One is conducted if a beat follows in time and the network agrees."""

import numpy as np

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.inference.holter.waves import p_peaks, p_wave_limits
from mmecg.records.spans import within
from mmecg.records.waves import PWaves


def find_p_waves(found: SecondPassResult) -> None:
    rules, rate_hz, boxes = found.rules, found.rate_hz, found.candidates
    peak, score, blocked = p_peaks(found)
    kept = ~within(peak, found.episodes.spans("AF", "unreadable", "VF"))
    peak, score, blocked = peak[kept], score[kept], blocked[kept]
    following = np.searchsorted(boxes.onset, peak + 1)
    qrs_onset, may_follow = np.append(boxes.onset, np.inf)[following], np.append(found.may_have_p, False)[following]
    is_linked = blocked < rules.max_blocked_probability
    conducted = is_linked & may_follow & (qrs_onset - peak < rules.longest_conduction_s * rate_hz)
    # Of two P waves before one beat, the likelier is its own.
    order = np.flatnonzero(conducted)[np.lexsort(((score * (blocked - 1))[conducted], following[conducted]))]
    conducted[order[1:][following[order[1:]] == following[order[:-1]]]] = False
    # Where its beat could not be seen, nothing says that a P wave is blocked.
    due = peak + rules.max_pr_s * rate_hz
    conducted |= (qrs_onset > due) & ((due > len(found.leads)) | within(due, found.episodes.spans("unreadable", "VF")))
    onset, offset = p_wave_limits(found, peak, np.where(conducted, qrs_onset, np.inf))[0].T
    found.p_waves = PWaves(peak, onset, offset, conducted, score)[conducted | (score > rules.min_blocked_score)]
