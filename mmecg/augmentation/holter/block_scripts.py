"""Rhythm scripts for AV block and its mimics. Each modifies a script of sinus beats."""

from dataclasses import replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.holter import scripts
from mmecg.augmentation.holter.scripts import Script, steady_times, stretches
from mmecg.records.spans import Array

_RATIOS = (2, 2, 2, 2, 3, 3, 4, 5, 8, 16)  # one P wave in so many is blocked
_HIGH_GRADE_PROB, _VENTRICULOPHASIC = 0.12, 0.09  # a P-P interval is this much shorter at most, if it holds a QRS
_WENCKEBACH_WAVES, _LONGEST_DELAY_S, _ROOM_FOR_P_S = (3, 8), (0.06, 0.28), 0.36
_ESCAPE_INTERVAL_S, _SLOWER_THAN_ATRIA = (1.05, 2.4), 1.25
_PAUSE_SHARE = (0.015, 0.07)
_EARLY_P = (0.42, 0.72)  # shares of the sinus interval


def dropped_beats(count: int, rng: np.random.Generator) -> Array:
    """Which P waves have no beat: one in a fixed number, for stretches."""
    return stretches(count, 0.2, rng) & (np.arange(count) % rng.choice(_RATIOS) == 0)


def with_block(script: Script, rng: np.random.Generator) -> Script:
    """Second-degree block at a steady PR interval. A bundle branch may fail at the faster rate, or throughout."""
    count = len(script.times_s)
    dropped = dropped_beats(count, rng)
    if rng.random() < _HIGH_GRADE_PROB:
        dropped = stretches(count, 0.2, rng) & (np.arange(count) % rng.integers(3, 5) > 0)
    kinds = np.where(dropped, "P", script.kinds)
    if rng.random() < 0.4:
        kinds[(kinds == scripts.SINUS) & (~np.roll(dropped, 1) | (rng.random() < 0.4))] = scripts.BLOCKED_BUNDLE
    return Script.of_intervals(
        script.intervals_s * (1 + np.roll(dropped, 1) * rng.uniform(0, _VENTRICULOPHASIC)), kinds
    )


def with_wenckebach(script: Script, rng: np.random.Generator) -> Script:
    """The PR interval grows, mostly by less each time, until a P wave is blocked."""
    count, usual = len(script.times_s), rng.integers(*_WENCKEBACH_WAVES)
    longest_s = min(rng.uniform(*_LONGEST_DELAY_S), max(0.05, np.median(script.intervals_s) - _ROOM_FOR_P_S))
    cycles, curve = np.maximum(usual + rng.integers(-1, 3, count) * (rng.random() < 0.6), 2), rng.uniform(0.5, 1.2)
    delays_s = np.concatenate([np.r_[np.linspace(0, 1, waves - 1) ** curve, np.nan] for waves in cycles[:64]])
    delays_s = np.resize(delays_s, count) * longest_s * rng.uniform(0.9, 1.1, count)
    is_beat = ~np.isnan(delays_s)
    times_s = (script.times_s + delays_s)[is_beat]
    return Script(times_s, script.kinds[is_beat], delays_s[is_beat], blocked_p_s=script.times_s[~is_beat])


def with_complete_block(script: Script, rng: np.random.Generator) -> Script:
    """The atria go on, and an escape rhythm drives the ventricles, throughout or for a stretch."""
    start_s, stop_s, focus_s = 0.0, script.times_s[-1] + 0.1, None
    if rng.random() < 0.3:
        start_s, stop_s, focus_s = scripts.event(script, log_uniform(rng, 8, 100), rng)
    interval_s = max(rng.uniform(*_ESCAPE_INTERVAL_S), _SLOWER_THAN_ATRIA * np.median(script.intervals_s))
    rest = replace(script.without_beats(start_s, stop_s, True), focus_s=focus_s, one_focus=True)
    escapes_s = steady_times(start_s, stop_s - 0.6, interval_s, rng, 0.015)
    kind = scripts.JUNCTIONAL if rng.random() < 0.5 else scripts.ESCAPE
    return replace(rest.with_beats(escapes_s, kind), dissociation_s=np.array([[start_s, stop_s]]))


def with_blocked_atrial_beats(script: Script, rng: np.random.Generator) -> Script:
    """A premature P wave finds the AV node refractory, and resets the sinus node."""
    dropped, intervals_s = dropped_beats(len(script.times_s), rng), script.intervals_s
    intervals_s[dropped] *= rng.uniform(*_EARLY_P) * rng.uniform(0.95, 1.05, dropped.sum())
    intervals_s[np.roll(dropped, 1)] *= rng.uniform(1, 1.25)
    changed = Script.of_intervals(intervals_s, np.where(dropped, "P", script.kinds))
    return replace(changed, blocked_p_s=np.empty(0), early_p_s=changed.blocked_p_s)


def with_sinus_pauses(script: Script, rng: np.random.Generator) -> Script:
    """The P wave fails too, as in sinoatrial block. A junctional beat may end the pause.

    It fails now and then, or for stretches. Beats that come in groups are far more often atrial ectopy.
    """
    count, intervals_s, kinds = len(script.times_s), script.intervals_s, script.kinds.copy()
    dropped = stretches(count, 0.06, rng) if rng.random() < 0.35 else rng.random(count) < rng.uniform(*_PAUSE_SHARE)
    intervals_s[dropped] *= 2 if rng.random() < 0.6 else rng.uniform(1.3, 2.6, dropped.sum())
    if rng.random() < 0.4:
        kinds[dropped & (rng.random(len(kinds)) < 0.8)] = scripts.JUNCTIONAL
    return Script.of_intervals(intervals_s, kinds)
