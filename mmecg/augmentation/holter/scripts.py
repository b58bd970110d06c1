"""Scripts: the times and kinds of beats, to be played with any patient's own beats. They start from real sequences."""

from dataclasses import dataclass, field, replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import SHORTEST_INTERVAL_S, log_uniform
from mmecg.records.spans import Array, no_spans, within

# The kinds of beat: sinus; premature atrial; ventricular; fusion; junctional, with no P wave; with a bundle branch
# block; and paced in the ventricle.
SINUS, ATRIAL, VENTRICULAR, FUSION, JUNCTIONAL, BLOCKED_BUNDLE, PACED = "NSVFJBQ"
FROM_A_VENTRICLE = [VENTRICULAR, FUSION, PACED]

_VT_INTERVAL_S, _SVT_INTERVAL_S, _ESCAPE_INTERVAL_S = (0.24, 0.57), (0.28, 0.5), (1.1, 3.0)
_SLOW_RUN_PROB, _SLOW_RUN_INTERVAL_S = 0.25, (0.5, 0.85)  # an accelerated idioventricular rhythm
_RUN_S, _STANDSTILL_S = (2.0, 150.0), (2.5, 120.0)
_EXERCISE_INTERVAL_S, _LARGEST_RAMP = (0.32, 0.6), 0.4
_MIN_SINUS = 8  # beside an SVT, which could not otherwise be told from sinus tachycardia


def _no_times() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Script:
    times_s: Array
    kinds: Array
    fibrillation_s: Array = field(default_factory=no_spans)
    flutter_s: float = 0  # the length of a flutter wave; 0 for fibrillation
    blocked_p_s: Array = field(default_factory=_no_times)  # where the beats of P waves that are not conducted would be
    focus_s: float | None = None
    one_focus: bool = False  # all ventricular beats have one shape

    @classmethod
    def of_intervals(
        cls, intervals_s: Array, kinds: Array, fibrillating: bool = False, flutter_s: float = 0
    ) -> "Script":
        """The kind P is a P wave that is not conducted."""
        times_s, is_beat = np.cumsum(np.maximum(intervals_s, SHORTEST_INTERVAL_S)), kinds != "P"
        spans = np.array([[0, times_s[-1] + 1]]) if fibrillating else no_spans()
        return cls(times_s[is_beat], kinds[is_beat], spans, flutter_s, times_s[~is_beat])

    @property
    def intervals_s(self) -> Array:
        return np.diff(self.times_s, prepend=0)

    def without_beats(self, start_s: float, stop_s: float, keep_p: bool) -> "Script":
        gone = (self.times_s > start_s) & (self.times_s < stop_s)
        blocked_p = self.times_s[gone & (self.kinds == SINUS) & ~within(self.times_s, self.fibrillation_s) & keep_p]
        return replace(
            self, times_s=self.times_s[~gone], kinds=self.kinds[~gone], blocked_p_s=np.r_[self.blocked_p_s, blocked_p]
        )

    def with_beats(self, times_s: Array, kind: str) -> "Script":
        every = np.r_[self.times_s, times_s]
        order = np.argsort(every)
        return replace(self, times_s=every[order], kinds=np.r_[self.kinds, np.full(len(times_s), kind)][order])


def in_exercise(script: Script, rng: np.random.Generator) -> Script:
    """Faster, and slowly rising or falling."""
    intervals_s = script.intervals_s
    calmed = np.median(intervals_s) * (intervals_s / np.median(intervals_s)) ** rng.uniform(0.3, 1)
    course = np.tanh(np.linspace(-1, 1, len(calmed)) * log_uniform(rng, 0.5, 4) + rng.normal(0, 1))
    ramp = np.exp(course * rng.uniform(-_LARGEST_RAMP, _LARGEST_RAMP))
    scaled = calmed * ramp * rng.uniform(*_EXERCISE_INTERVAL_S) / (np.median(calmed) * ramp.min())
    return Script.of_intervals(scaled, script.kinds)


def then(first: Script, second: Script, count: int) -> Script:
    """Up to `count` beats of one script and then the other, as where AF begins or ends."""
    count = min(count, len(first.times_s))
    change_s = float(first.times_s[count - 1])
    spans = np.r_[np.minimum(first.fibrillation_s, change_s + 0.2), second.fibrillation_s + change_s + 0.2]
    spans = spans[spans[:, 1] > spans[:, 0]]
    return Script(
        np.r_[first.times_s[:count], second.times_s + change_s],
        np.r_[first.kinds[:count], second.kinds],
        spans,
        first.flutter_s or second.flutter_s,
        focus_s=change_s,
    )


def _event(script: Script, duration_s: float, rng: np.random.Generator) -> tuple[float, float, float]:
    """A start on a beat or before the script, a stop, and a moment at either of them or between."""
    end_s = script.times_s[-1]
    start_s = float(rng.choice(script.times_s[: len(script.times_s) * 3 // 4]))
    if duration_s > end_s / 2 and rng.random() < 0.5:
        start_s = 0.0
    stop_s = min(start_s + duration_s, end_s + 1)
    return start_s, stop_s, rng.choice([start_s, stop_s, rng.uniform(start_s, stop_s)], p=[0.3, 0.2, 0.5])


def _steady_times(start_s: float, stop_s: float, interval_s: float, rng: np.random.Generator) -> Array:
    """The times in seconds of a run between the two limits, whose interval wanders a little."""
    count = int((stop_s - start_s) / interval_s * 1.3) + 3
    wander = rng.normal(0, 0.003, count).cumsum() + rng.normal(0, log_uniform(rng, 0.003, 0.05), count)
    times_s = start_s + np.cumsum(interval_s * np.exp(wander))
    return times_s[times_s < stop_s]


def with_tachycardia(script: Script, kind: str, rng: np.random.Generator) -> Script:
    """A run that starts and ends abruptly: VT for the kind V, SVT for S."""
    if kind == VENTRICULAR:
        interval_s = rng.uniform(*(_SLOW_RUN_INTERVAL_S if rng.random() < _SLOW_RUN_PROB else _VT_INTERVAL_S))
        start_s, stop_s, focus_s = _event(script, log_uniform(rng, *_RUN_S), rng)
    else:
        interval_s = min(rng.uniform(*_SVT_INTERVAL_S), max(0.72 * np.median(script.intervals_s), SHORTEST_INTERVAL_S))
        start_s = focus_s = float(rng.choice(script.times_s[_MIN_SINUS : len(script.times_s) // 2 + _MIN_SINUS]))
        stop_s = start_s + log_uniform(rng, _RUN_S[0], 90 * interval_s)
    run_s = _steady_times(start_s, stop_s, interval_s, rng)
    after_s = run_s.max(initial=start_s) + rng.uniform(0.55, 1.1)
    rest = script.without_beats(start_s, after_s, kind == VENTRICULAR and rng.random() < 0.6)
    return replace(rest.with_beats(run_s, kind), focus_s=focus_s, one_focus=rng.random() < 0.75)


def with_standstill(script: Script, rng: np.random.Generator) -> Script:
    """The ventricles stop, with or without the atria. An escape rhythm may take over."""
    start_s, stop_s, focus_s = _event(script, log_uniform(rng, *_STANDSTILL_S), rng)
    rest = replace(script.without_beats(start_s, stop_s, rng.random() < 0.7), focus_s=focus_s, one_focus=True)
    if rng.random() < 0.25:
        escapes_s = _steady_times(start_s, stop_s - 0.6, rng.uniform(*_ESCAPE_INTERVAL_S), rng)
        return rest.with_beats(escapes_s, rng.choice([JUNCTIONAL, VENTRICULAR]))
    return rest


def with_block(script: Script, rng: np.random.Generator) -> Script:
    """Second-degree block that comes and goes. A bundle branch may fail at the faster rate."""
    count, ratio = len(script.times_s), rng.choice([2, 2, 2, 3, 4, 6])
    blocking = (np.cumsum(rng.random(count) < log_uniform(rng, 0.01, 0.2)) + rng.integers(2)) % 2 == 1
    dropped = blocking & (np.arange(count) % ratio == 0)
    kinds = np.where(dropped, "P", script.kinds)
    if rng.random() < 0.4:
        kinds[(kinds == SINUS) & ~np.roll(dropped, 1)] = BLOCKED_BUNDLE
    return Script.of_intervals(script.intervals_s, kinds)


def with_passing_change(script: Script, kind: str, rng: np.random.Generator) -> Script:
    """For stretches, the sinus beats are conducted or paced in another way, and keep their times."""
    changed = (np.cumsum(rng.random(len(script.kinds)) < log_uniform(rng, 0.005, 0.1)) + rng.integers(2)) % 2 == 1
    return replace(script, kinds=np.where(changed & (script.kinds == SINUS), kind, script.kinds), one_focus=True)
