"""Divides each ventricular episode into VT and VF, with a cost for each change."""

import numpy as np

from mmecg.inference.holter.outputs import VF, VT
from mmecg.inference.holter.rules.frames import best_spans, frame_episodes, log_odds
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.records.episodes import outside
from mmecg.records.spans import no_spans, without


def tell_vt_from_vf(found: FirstPassResult) -> None:
    if not len(found.ventricular):
        return
    rhythm, rules = found.scan.rhythm, found.rules
    either = rhythm[:, VT] + rhythm[:, VF]
    evidence = (log_odds(rhythm[:, VF] / (either + 1e-9), rules) + found.info.calibration.vf_bias) * found.frame_s
    parts = [start + best_spans(evidence[start:stop], rules.vt_vf_switch_logit_s) for start, stop in found.ventricular]
    vf = np.concatenate([no_spans(), *parts])
    for label, frames in (("VF", vf), ("VT", without(found.ventricular, vf))):
        found.add(outside(frame_episodes(frames, label, either, found.scan), found.lost))
