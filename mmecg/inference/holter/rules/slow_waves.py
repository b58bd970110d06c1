"""Measuring the waves of a possible VT or VF, and withdrawing it. Several steps use this."""

from dataclasses import replace

from scipy import ndimage

from mmecg.inference.holter.outputs import VF, VT
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.records.spans import Array

_SMOOTHING_S, _BASELINE_S = 0.04, 0.4
_KEPT_SHARE = 0.001  # of the probabilities, so that a shock which is bridged later still counts as VF, not VT


def slow_waves(lead: Array, rate_hz: float) -> tuple[Array, Array]:
    """The part of a lead between about 2 and 10 Hz, and the part above."""
    smoothing, baseline = (round(time_s * rate_hz) | 1 for time_s in (_SMOOTHING_S, _BASELINE_S))
    smooth = ndimage.uniform_filter1d(ndimage.uniform_filter1d(lead, smoothing), smoothing)
    return smooth - ndimage.uniform_filter1d(lead, baseline), lead - smooth


def move_ventricular(found: FirstPassResult, frames: Array, states: Array | int) -> None:
    """Give the probabilities of VT and VF in these frames to other states of the rhythm head."""
    rhythm = found.scan.rhythm.copy()
    rhythm[frames, states] += (1 - _KEPT_SHARE) * (rhythm[frames, VF] + rhythm[frames, VT])
    rhythm[frames[:, None], [VT, VF]] *= _KEPT_SHARE
    found.scan = replace(found.scan, rhythm=rhythm)
