"""The second pass on a printout, where a panel shows only the beats of its column.

The model compares each beat with the others on the same lead, so it needs every beat on every lead.
"""

import numpy as np

from mmecg.inference.common.beat_features import QRS_PART
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.inference.holter.second_pass import BeatScores, CutBeats, judge_beats
from mmecg.processing.correlation import unit_waves
from mmecg.records.spans import Array

_WHOLE_BEAT_S = np.array([-0.12, 0.2])  # around its centre
_STRIP_SHARE = 1 / 3  # of the logits


def with_borrowed_waves(first: FirstPassResult, cut: CutBeats, is_panel: Array) -> CutBeats:
    """A beat that a panel does not show takes the wave of the beat in it that is most alike on the whole leads."""
    if not len(cut) or is_panel.all():
        return cut
    ends = (first.candidates.centre[:, None] + _WHOLE_BEAT_S * first.rate_hz).clip(0, len(first.leads) - 1)
    is_shown = np.all(first.leads.values[:, ends.astype(np.intp)], axis=2)  # a trace is zero in its gaps
    shapes = unit_waves(cut.waves[:, ~is_panel, QRS_PART].reshape(len(cut), -1))
    times_s, waves, whole_s = cut.times_s.copy(), cut.waves.copy(), cut.times_s[:, is_panel.argmin()]
    for lead in np.flatnonzero(is_panel & is_shown.any(axis=1)):
        shown, hidden = np.flatnonzero(is_shown[lead]), ~is_shown[lead]
        lenders = shown[(shapes[hidden] @ shapes[shown].T).argmax(axis=1)]
        waves[hidden, lead] = waves[lenders, lead]
        times_s[hidden, lead] = whole_s[hidden] + times_s[lenders, lead] - whole_s[lenders]
    return CutBeats(times_s, waves, cut.class_scores)


def _with_strips_alone(scores: BeatScores, cut: CutBeats, normal: Array, axes: Array, model: HolterModel) -> BeatScores:
    """`scores` are from all leads, and the other arguments are of the rhythm strips."""
    alone = judge_beats(cut, normal, axes, model)
    is_shown = np.any(cut.waves[..., QRS_PART], axis=(1, 2))
    logits = scores.logits + _STRIP_SHARE * is_shown[:, None] * (alone.logits - scores.logits)
    blended = BeatScores.of(logits, cut.class_scores, model.info)
    # A wave that is borrowed twice looks like a P wave that repeats, which can hide AF.
    blended.af_odds[:] = np.maximum(scores.af_odds, alone.af_odds)
    return blended


def judge_with_panels(cut: CutBeats, normal: Array, axes: Array, is_panel: Array, model: HolterModel) -> BeatScores:
    """Borrowed waves make the beats look too alike, so the rhythm strips also have a vote of their own."""
    scores = together = judge_beats(cut, normal, axes, model)
    if (is_strip := ~is_panel & axes.any(axis=1)).any():  # a spliced row has no axis
        strips = CutBeats(cut.times_s[:, is_strip], cut.waves[:, is_strip], cut.class_scores)
        scores = _with_strips_alone(together, strips, normal[is_strip], axes[is_strip], model)
    if model.info.reads_atria and len(cut):  # no column shows the side by itself, so the page has one side
        conducted = scores.beat * scores.classes[:, model.info.columns_of("N")].sum(axis=1)
        scores.side_odds[:] = np.average(together.side_odds, weights=conducted + 1e-9)
    return scores
