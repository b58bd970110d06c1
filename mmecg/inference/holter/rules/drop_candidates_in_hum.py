"""Drops the candidates in hum whose harmonics are aliased into the heart's band, as 120 Hz is 5 Hz at 125."""

import numpy as np

from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.processing.hum import is_aliased_hum
from mmecg.records.spans import Array

_SAMPLED = 8  # few recordings have such hum, so at first only every eighth candidate is measured


def drop_candidates_in_hum(found: FirstPassResult) -> None:
    if (recorded := found.leads.recorded) is None or not len(times_s := found.candidates.centre / found.rate_hz):
        return

    def is_hum(times_s: Array) -> Array:
        leads, share = (recorded.values[index] for index in found.leads.used), found.rules.min_hum_share
        return np.all([is_aliased_hum(lead, recorded.fs_hz, times_s, share) for lead in leads], axis=0)

    if is_hum(times_s[::_SAMPLED]).any():
        found.candidates = found.candidates[~is_hum(times_s)]
