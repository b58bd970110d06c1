"""Marks missing samples, and noise outside VT and VF, as unreadable."""

import numpy as np

from mmecg.inference.holter.outputs import UNREADABLE
from mmecg.inference.holter.rules.frames import best_spans, frame_episodes, log_odds
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.records.episodes import Episodes
from mmecg.records.spans import join_spans, overlaps, without


def find_noise(found: FirstPassResult) -> None:
    """Detect noise with the bias, but set its extent without it, so that its edges give no false beats."""
    probabilities, calibration = found.scan.rhythm[:, UNREADABLE], found.info.calibration
    odds = log_odds(probabilities, found.rules)
    detected, extents = (
        best_spans((odds + bias) * found.frame_s, calibration.unreadable_switch)
        for bias in (calibration.unreadable_bias, 0)
    )
    if not len(detected) and not len(found.lost):
        return
    frames = join_spans(np.concatenate([detected, extents[overlaps(extents, detected) > 0]]))
    frames = without(frames, found.ventricular)
    noise = frame_episodes(frames, "unreadable", probabilities, found.scan)
    found.add(Episodes.join([noise, Episodes.over(found.lost, "unreadable")]).merged())
