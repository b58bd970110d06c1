"""The two passes of a Holter model on one stretch, each with the rules that follow it."""

from typing import Any

import numpy as np

from mmecg.inference.common.beat_features import cut_leads
from mmecg.inference.holter.first_pass import scan_leads
from mmecg.inference.holter.leads import Leads
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.holter.rules.order import AFTER_FIRST_PASS, AFTER_SECOND_PASS, run_steps
from mmecg.inference.holter.rules.state import FirstPassResult, SecondPassResult
from mmecg.inference.holter.second_pass import BeatScores, CutBeats
from mmecg.inference.holter.waves import read_waves
from mmecg.inference.labelled import Labelled, input_samples
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats
from mmecg.records.spans import Array, join_spans, no_spans, within
from mmecg.records.waves import Waves


def run_first_pass(leads: Leads, model: HolterModel) -> tuple[FirstPassResult, CutBeats]:
    """The episodes that the trace shows without its beats, and the candidates outside noise and VF, cut out."""
    info, scan = model.info, scan_leads(leads.values, model)
    lost = join_spans(leads.gaps + np.array([-1, 1]) * round(info.rules.gap_edge_s * info.spec.trace_hz))
    found = FirstPassResult(info, leads, scan, scan.candidates, Episodes.over(), no_spans(), lost)
    run_steps(AFTER_FIRST_PASS, found)
    boxes = found.candidates = found.candidates[
        ~within(found.candidates.centre, found.episodes.spans("unreadable", "VF"))
    ]
    return found, CutBeats(*cut_leads(leads.values, found.rate_hz, boxes.centre), boxes.class_scores)


def apply_rules(
    first: FirstPassResult, cut: CutBeats, beat_scores: BeatScores, normal: Array, fs_hz: float, length: int
) -> Labelled:
    """In samples of an input with `length` samples at `fs_hz`. `normal` is (leads, WAVE_LENGTH)."""
    so_far: dict[str, Any] = {
        "marks": first.candidates.centre,
        "classes": beat_scores.classes.copy(),
        "may_have_p": np.ones(len(cut), bool),
    }
    found = SecondPassResult(**vars(first), cut=cut, beat_scores=beat_scores, normal=normal, **so_far)
    run_steps(AFTER_SECOND_PASS, found)
    boxes, scale = found.candidates, fs_hz / found.rate_hz
    peak, onset, offset = input_samples([found.marks, boxes.onset, boxes.offset], scale, length)
    score = np.minimum(found.beat_scores.beat * found.classes.max(axis=1), 1)
    beats = Beats(peak, found.labels, score, onset, offset, found.symbols)
    if episodes := found.episodes:
        episodes = Episodes.over(np.round(episodes.spans() * scale), episodes.label, episodes.score)
        is_unreadable = episodes.label == "unreadable"
        episodes = Episodes.join([episodes[~is_unreadable], episodes[is_unreadable].merged()])
    waves, p_waves = Waves(*(read_waves(found) * scale).T), found.p_waves.with_points(found.p_waves.points() * scale)
    p_waves = p_waves if found.info.reads_atria else waves.p_waves()
    labelled = Labelled(beats, episodes, waves, p_waves, np.round(found.hum * scale).astype(np.int64))
    return labelled.with_beats(peak > np.concatenate([[-1], peak])[:-1]).shifted(0, 0, length)
