"""A run of S or V beats that begins suddenly keeps its class while it keeps its rate and its shape.

A tachycardia is known by its onset, which the second pass no longer sees once it has lasted for 128 beats.
"""

import numpy as np

from mmecg.inference.common.beat_features import QRS_PART
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.processing.correlation import unit_waves
from mmecg.records.spans import Array, true_runs


def continue_runs(found: SecondPassResult) -> None:
    if np.count_nonzero(~found.is_class("N")) < found.rules.min_run_beats:
        return
    svt, vt = (
        run_beats(found.is_class(name), found.marks / found.rate_hz, found.cut.waves, found.rules) for name in "SV"
    )
    found.relabel(svt, "N", "S")
    found.relabel(vt, "NSQ", "V")


def run_beats(is_ectopic: Array, times_s: Array, waves: Array, rules: RuleValues) -> Array:
    """A mask of the beats in such runs. `waves` is (beats, leads, WAVE_LENGTH)."""
    continued, intervals_s = np.zeros(len(times_s), dtype=bool), np.diff(times_s, prepend=np.nan)
    runs = true_runs(is_ectopic)
    for start in runs[(np.diff(runs)[:, 0] >= rules.min_run_beats) & (runs[:, 0] > rules.onset_intervals), 0]:
        interval_s = np.median(intervals_s[start : start + rules.min_run_beats])
        before_s = np.median(intervals_s[start - rules.onset_intervals : start])
        if interval_s > min(rules.fast_interval_s, before_s / rules.sudden_onset_ratio):
            continue
        complexes = waves[start:, :, QRS_PART]
        shapes = unit_waves((complexes - complexes.mean(axis=2, keepdims=True)).reshape(len(complexes), -1))
        alike = shapes @ unit_waves(np.median(shapes[: rules.min_run_beats], axis=0)) > rules.same_run_correlation
        alike &= np.abs(intervals_s[start:] / interval_s - 1) < rules.same_rate_share
        others = true_runs(~alike)
        length = others[np.diff(others)[:, 0] >= rules.run_end_beats, 0].min(initial=len(alike))
        continued[start : start + length] |= alike[:length]
    return continued
