"""Lowers the score of a normal beat that a burst of noise has buried, so that it starts and ends no NN interval.

The second pass can be sure of such a beat because it comes on time. But its mark is on a peak of the noise.
"""

import numpy as np

from mmecg.inference.common.beat_features import WAVE_AXIS_S
from mmecg.inference.holter.rules.state import SecondPassResult

_NEAR = np.abs(WAVE_AXIS_S) <= 0.15


def doubt_buried_beats(found: SecondPassResult) -> None:
    """Such a beat is unlike the normal beat and unlike both of its neighbours, on every lead that has a signal."""
    waves, normal = found.cut.waves[..., _NEAR], found.normal[:, _NEAR]
    errors, changes = (waves - normal).std(axis=2), np.diff(waves, axis=0).std(axis=2)
    errors[1:] = np.minimum(errors[1:], changes)
    errors[:-1] = np.minimum(errors[:-1], changes)
    is_unlike = errors > found.rules.buried_beat_height * np.maximum(np.ptp(normal, axis=1), 1)
    found.doubt_beats((is_unlike | ~waves.any(axis=2)).all(axis=1) & found.is_class("N"))
