"""Finds VT and VF together, as the most likely path through their summed probability."""

from mmecg.inference.holter.outputs import VF, VT
from mmecg.inference.holter.rules.frames import best_spans, log_odds
from mmecg.inference.holter.rules.state import FirstPassResult


def find_ventricular(found: FirstPassResult) -> None:
    rhythm, calibration = found.scan.rhythm, found.info.calibration
    odds = log_odds(rhythm[:, VT] + rhythm[:, VF], found.rules) + calibration.ventricular_bias
    found.ventricular = best_spans(odds * found.frame_s, calibration.ventricular_switch)
