"""Checks each VT against the second pass, which is better than the rhythm head at recognising conducted beats."""

import numpy as np

from mmecg.inference.holter.outputs import VF, VT
from mmecg.inference.holter.rules.frames import best_spans, frame_episodes, log_odds
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.episodes import outside
from mmecg.records.spans import Array, within, without


def _is_slow(found: SecondPassResult, span: Array) -> bool:
    """Whether the rate is steadily slow. A very fast VT can seem slow, because only some complexes are found."""
    intervals_s = np.diff(found.marks[slice(*np.searchsorted(found.marks, span))]) / found.rate_hz
    fastest_s = np.quantile(intervals_s, 0.25) if len(intervals_s) > 1 else 0
    return bool(fastest_s > found.rules.fast_interval_s and intervals_s.sum() > 0.7 * np.ptp(span) / found.rate_hz)


def confirm_vt(found: SecondPassResult) -> None:
    scan, rules, calibration, is_vt = found.scan, found.rules, found.info.calibration, found.episodes.label == "VT"
    if not is_vt.any() or not len(found.marks):
        return
    vt, centres = found.episodes[is_vt], scan.frame_centres()
    either = scan.rhythm[:, VT] + scan.rhythm[:, VF]
    ventricular = found.classes[:, found.info.columns_of("V") | found.info.columns_of("F")].sum(axis=1)
    near_a_beat = within(centres, found.marks[:, None] + np.array([-0.5, 0.5]) * rules.fast_interval_s * found.rate_hz)
    from_beats = np.interp(centres, found.marks, log_odds(ventricular, rules)) * near_a_beat
    odds = log_odds(either, rules) + calibration.ventricular_bias + calibration.vt_beat_weight * from_beats
    frames = best_spans(odds * found.frame_s * within(centres, vt.spans()), calibration.ventricular_switch)
    kept = outside(vt, without(vt.spans(), frame_episodes(frames, "VT", either, scan).spans()))
    found.episodes = found.episodes[~is_vt]
    found.add(kept[np.array([not _is_slow(found, span) for span in kept.spans()], dtype=bool)])
