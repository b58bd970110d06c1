"""Rhythm scripts with several short bursts of a fast rhythm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import SHORTEST_INTERVAL_S, log_uniform
from mmecg.augmentation.holter import scripts
from mmecg.augmentation.holter.scripts import Script

_BEATS_BETWEEN, _MIN_BEATS_BETWEEN = (4, 40), 2  # on average, and at least
_VT_BEATS, _VT_INTERVAL_S, _VT_SCATTER, _VT_COUPLING = (3, 14), (0.28, 0.56), (0.02, 0.2), (0.5, 0.9)
_AFTER_VT_S = (0.5, 1.1)
_AF_BEATS, _AF_INTERVAL, _AFTER_AF = (8, 45), (0.45, 0.85), (1.0, 1.7)  # the last two in sinus intervals
_FASTEST_AF_S = 0.36
_AFTER_R_PEAK_S = 0.2  # a burst of AF starts and ends this long after a beat


def _counts_between(rng: np.random.Generator) -> Iterator[int]:
    usual = log_uniform(rng, *_BEATS_BETWEEN)
    while True:
        yield _MIN_BEATS_BETWEEN + int(rng.geometric(1 / usual))


def with_short_vts(script: Script, rng: np.random.Generator) -> Script:
    """Runs of a few V beats. Unlike a sustained VT, they are often irregular, and of more than one shape."""
    interval_s, scatter = rng.uniform(*_VT_INTERVAL_S), log_uniform(rng, *_VT_SCATTER)
    coupling_s = max(interval_s, np.median(script.intervals_s) * rng.uniform(*_VT_COUPLING))
    stop_s, middles_s, keeps_p = 0.0, [], rng.random() < 0.6
    for count in _counts_between(rng):
        if len(later_s := script.times_s[script.times_s > stop_s]) <= count:
            break
        intervals_s = interval_s * np.exp(rng.normal(0, scatter, round(log_uniform(rng, *_VT_BEATS)) - 1))
        run_s = later_s[count - 1] + np.cumsum(np.r_[coupling_s, np.maximum(intervals_s, SHORTEST_INTERVAL_S)])
        if run_s[-1] > later_s[-1]:
            break
        stop_s = run_s[-1] + rng.uniform(*_AFTER_VT_S)
        script = script.without_beats(later_s[count - 1], stop_s, keeps_p).with_beats(run_s, scripts.VENTRICULAR)
        middles_s.append(run_s.mean())
    return replace(script, focus_s=rng.choice(middles_s) if middles_s else None, one_focus=rng.random() < 0.5)


def with_af_bursts(sinus: Script, af: Script, rng: np.random.Generator) -> Script:
    """Bursts of AF that are faster than the sinus rhythm. That rhythm returns after a longer interval."""
    intervals_s, kinds, bursts = sinus.intervals_s, sinus.kinds.copy(), []
    usual_s = max(np.median(intervals_s) * rng.uniform(*_AF_INTERVAL), _FASTEST_AF_S)
    af_s, stop = np.resize(af.intervals_s / np.median(af.intervals_s) * usual_s, len(kinds)), 0
    for count in _counts_between(rng):
        first = stop + count
        if (stop := first + round(log_uniform(rng, *_AF_BEATS))) >= len(kinds):
            break
        intervals_s[first:stop], kinds[first:stop] = af_s[first:stop], np.resize(af.kinds, len(kinds))[first:stop]
        intervals_s[first] = min(intervals_s[first], usual_s)
        intervals_s[stop] *= rng.uniform(*_AFTER_AF)
        bursts.append((first - 1, stop - 1))
    script = Script.of_intervals(intervals_s, kinds)
    spans_s = script.times_s[np.array(bursts, dtype=np.intp).reshape(-1, 2)] + _AFTER_R_PEAK_S
    return replace(script, fibrillation_s=spans_s, focus_s=rng.choice(spans_s).mean() if bursts else None)
