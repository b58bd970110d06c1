"""Random rhythms, for patterns that are rare in real recordings. A pair of numbers is a range to sample from."""

from dataclasses import dataclass

import numpy as np

from mmecg.records.spans import Array

SHORTEST_INTERVAL_S = 0.27
_PATTERN_SHARES = {"isolated": 0.5, "bigeminy": 0.12, "runs": 0.2, "most beats": 0.18}
# For each pattern: the chance that an ectopic beat follows a sinus beat, and that it follows another like it.
_START_CHANCES = {"isolated": (0.02, 0.35), "bigeminy": (0.6, 1), "runs": (0.02, 0.5), "most beats": (0.6, 1)}
_GO_ON_CHANCES = {"isolated": (0, 0.2), "bigeminy": (0, 0.1), "runs": (0.4, 0.92), "most beats": (0.4, 0.92)}
_ATRIAL_ECTOPY_PROB, _BLOCK_PROB, _INTERPOLATION_PROB = 0.7, 0.3, 0.2
_BLOCKED_SHARE = (0.02, 1)
_FREQUENT, _RUNNING, _RARER = 0.5, 0.3, 0.3  # chances that make a pattern frequent or running, and a factor on V's
_V_AFTER_S, _V_AFTER_V = 0.25, 0.9  # factors on V's chances

_SLOW_SINUS_S, _SLOW_PROB, _SLOW_PROB_IF_FREQUENT = (1.1, 2.4), 0.1, 0.5
_AF_INTERVAL_S, _AF_SCATTER = (0.42, 1.1), (0.12, 0.3)
_CONDUCTION_RATIOS, _RATIO_WEIGHTS = [2, 3, 4], [1.5, 0.7, 1]
_RATIO_CHANGE_PROB, _FLUTTER_SCATTER = (0.1, 0.8), (0.01, 0.08)
_BREATHING_DEPTH, _BREATHING_RADIANS, _BREATHING_WANDER = (0.005, 0.14), (0.6, 1.8), 0.3
_SINUS_DRIFT, _SINUS_SCATTER = (0.002, 0.02), (0.004, 0.04)

# Coupling intervals are shares of the sinus interval.
_S_COUPLING, _LONGEST_S_COUPLING_S, _LATEST_S = (0.52, 0.86), (0.55, 0.95), 0.88
_V_COUPLING, _LONGEST_V_COUPLING_S = (0.5, 0.95), 0.9
_COUPLING_SCATTER, _COUPLING_IN_A_RUN, _SINUS_RESET = (0.015, 0.1), (0.82, 1.05), (1, 1.25)
_ROOM_TO_INTERPOLATE_S, _INTERPOLATED_CYCLE, _SHORTEST_AFTER_V_S = 0.38, 1.08, 0.4


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@dataclass(frozen=True)
class _Ectopy:
    start: float = 0
    go_on: float = 0

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "_Ectopy":
        pattern = rng.choice(list(_PATTERN_SHARES), p=list(_PATTERN_SHARES.values()))
        low, high = _START_CHANCES[pattern]
        start = rng.uniform(low, high) if low > _FREQUENT else log_uniform(rng, low, high)
        return cls(start, rng.uniform(*_GO_ON_CHANCES[pattern]))


def flutter_intervals_s(rng: np.random.Generator, flutter_s: float, count: int) -> Array:
    """The RR intervals of flutter, (count,). Every second, third or fourth wave is conducted, each for a while."""
    ratios = rng.choice(_CONDUCTION_RATIOS, count, p=rng.dirichlet(_RATIO_WEIGHTS))
    ratios = ratios[np.cumsum(rng.random(count) < rng.uniform(*_RATIO_CHANGE_PROB)) % count]
    return ratios * flutter_s * np.exp(rng.normal(0, log_uniform(rng, *_FLUTTER_SCATTER), count))


def _sinus_intervals_s(rng: np.random.Generator, usual_s: float, count: int) -> Array:
    """(count,) around `usual_s`, with sinus arrhythmia."""
    depth = log_uniform(rng, *_BREATHING_DEPTH)
    phase = np.arange(count) * rng.uniform(*_BREATHING_RADIANS) + rng.normal(0, _BREATHING_WANDER, count).cumsum()
    drift = rng.normal(0, log_uniform(rng, *_SINUS_DRIFT), count).cumsum()
    return usual_s * np.exp(depth * np.sin(phase) + drift + rng.normal(0, log_uniform(rng, *_SINUS_SCATTER), count))


def invent_rhythm(
    rng: np.random.Generator, sinus_s: float, count: int, fibrillating: bool, flutter_s: float, ventricular: bool
) -> tuple[Array, Array]:
    """The kind of each beat (N, S, V, or P for a blocked P wave) and the interval before it."""
    atrial = _Ectopy.draw(rng) if not fibrillating and rng.random() < _ATRIAL_ECTOPY_PROB else _Ectopy()
    # A slow sinus node is what lets another focus take over.
    if rng.random() < (_SLOW_PROB_IF_FREQUENT if atrial.start > _FREQUENT else _SLOW_PROB):
        sinus_s = rng.uniform(*_SLOW_SINUS_S)
    if flutter_s:
        conducted_s = flutter_intervals_s(rng, flutter_s, count)
        sinus_s = float(np.median(conducted_s))
    elif fibrillating:
        sinus_s = rng.uniform(*_AF_INTERVAL_S)
        conducted_s = sinus_s * np.exp(rng.normal(0, rng.uniform(*_AF_SCATTER), count))
    else:
        conducted_s = _sinus_intervals_s(rng, sinus_s, count)
    wide = _Ectopy.draw(rng) if ventricular else _Ectopy()
    start_v = wide.start * (_RARER if atrial.start or wide.go_on > _RUNNING else 1)
    may_block = not fibrillating and not atrial.start and rng.random() < _BLOCK_PROB
    blocked = log_uniform(rng, *_BLOCKED_SHARE) if may_block else 0
    early_s = min(sinus_s * rng.uniform(*_S_COUPLING), rng.uniform(*_LONGEST_S_COUPLING_S))
    early_v = min(sinus_s * rng.uniform(*_V_COUPLING), _LONGEST_V_COUPLING_S)
    spread, in_run = log_uniform(rng, *_COUPLING_SCATTER), rng.uniform(*_COUPLING_IN_A_RUN)
    reset, interpolated = rng.uniform(*_SINUS_RESET), rng.random() < _INTERPOLATION_PROB
    kinds, intervals = ["N"], [sinus_s]
    draws, scatters = rng.random(count), np.exp(rng.normal(0, spread, count))
    for sinus_interval_s, draw, scatter in zip(conducted_s[1:], draws, scatters, strict=False):
        last = kinds[-1]
        chance_s = {"N": atrial.start, "S": atrial.go_on}.get(last, 0)
        chance_v = {"N": start_v, "S": start_v * _V_AFTER_S, "V": wide.go_on * _V_AFTER_V}.get(last, 0)
        if draw < chance_v:
            kind, interval = "V", early_v * scatter * (in_run if last == "V" else 1)
        elif draw < chance_v + chance_s * (1 - chance_v):
            kind, interval = "S", min(early_s * scatter * (in_run if last == "S" else 1), _LATEST_S * sinus_interval_s)
        elif last == "V":
            cycles = (
                _INTERPOLATED_CYCLE if interpolated and sinus_interval_s - intervals[-1] > _ROOM_TO_INTERPOLATE_S else 2
            )
            kind, interval = "N", max(cycles * sinus_interval_s - intervals[-1], _SHORTEST_AFTER_V_S)
        else:
            kind = "P" if last == "N" and draw > 1 - blocked else "N"
            interval = sinus_interval_s * (reset * scatter if last == "S" else 1)
        kinds.append(kind)
        intervals.append(max(interval, SHORTEST_INTERVAL_S))
    return np.array(kinds), np.array(intervals)
