"""Rhythm scripts. A script lists the times and kinds of beats, and is usually based on a real sequence."""

from dataclasses import dataclass, field, replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import SHORTEST_INTERVAL_S, log_uniform
from mmecg.records.spans import Array, no_spans, within

# The kinds of beat. The first three follow a P wave that is conducted.
SINUS, ATRIAL, BLOCKED_BUNDLE = "N", "S", "B"
JUNCTIONAL, EARLY_JUNCTIONAL = "j", "J"
VENTRICULAR, ESCAPE, FUSION = "V", "E", "F"
PACED, PACED_ALONE = "Q", "q"  # in the ventricle: after a P wave, or at the pacemaker's own rate
FROM_THE_JUNCTION, PACED_KINDS = [JUNCTIONAL, EARLY_JUNCTIONAL], [PACED, PACED_ALONE]
FROM_A_VENTRICLE = [VENTRICULAR, ESCAPE, FUSION, *PACED_KINDS]
WITHOUT_P_WAVE = [*FROM_THE_JUNCTION, VENTRICULAR, ESCAPE, PACED_ALONE]

_VT_INTERVAL_S, _SVT_INTERVAL_S, _ESCAPE_INTERVAL_S = (0.24, 0.57), (0.28, 0.5), (1.1, 3.0)
_SLOW_RUN_PROB, _SLOW_RUN_INTERVAL_S = 0.25, (0.5, 0.85)  # an accelerated idioventricular rhythm
_RUN_S, _STANDSTILL_S = (2.0, 150.0), (2.5, 120.0)
_EXERCISE_INTERVAL_S, _LARGEST_RAMP = (0.32, 0.6), 0.4
_CAPTURE_PROB, _CAPTURED_SHARE = 0.25, (0.02, 0.12)
_BARELY_EARLY, _FUSION_WINDOW_S, _LATE_V_S = (0.82, 0.95), 0.07, 0.2
_JUNCTIONAL_INTERVAL_S, _PACING_INTERVAL_S = (0.65, 1.6), (0.55, 1.2)
_SINUS_IN_A_ROW, _ATRIAL_IN_A_ROW = (1.0, 2.5), (1.5, 14.0)  # on average
_ATRIAL_RUN_INTERVAL_S, _SLOWER_THAN_THE_RUN, _SLOWEST_SINUS_S = (0.42, 0.95), (1.5, 3.6), 2.6
_COUPLING_IN_AF, _LONGEST_COUPLING_S = (0.55, 0.85), 0.62
_MIN_SINUS = 8  # beside an SVT, which could not otherwise be told from sinus tachycardia


def _no_times() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Script:
    times_s: Array
    kinds: Array
    delays_s: Array  # by which each beat's PR interval is longer than the patient's
    fibrillation_s: Array = field(default_factory=no_spans)
    flutter_s: float = 0  # the length of a flutter wave; 0 for fibrillation
    blocked_p_s: Array = field(default_factory=_no_times)  # where the beats of P waves that are not conducted would be
    early_p_s: Array = field(default_factory=_no_times)  # the same for premature P waves
    dissociation_s: Array = field(default_factory=no_spans)  # complete block with an escape rhythm
    focus_s: float | None = None
    one_focus: bool = False  # all ventricular beats have one shape

    @classmethod
    def of_intervals(
        cls, intervals_s: Array, kinds: Array, fibrillating: bool = False, flutter_s: float = 0
    ) -> "Script":
        """A script from intervals and kinds. The kind P is a P wave that is not conducted."""
        times_s, is_beat = np.cumsum(np.maximum(intervals_s, SHORTEST_INTERVAL_S)), kinds != "P"
        spans = np.array([[0, times_s[-1] + 1]]) if fibrillating else no_spans()
        return cls(times_s[is_beat], kinds[is_beat], np.zeros(is_beat.sum()), spans, flutter_s, times_s[~is_beat])

    @property
    def intervals_s(self) -> Array:
        return np.diff(self.times_s, prepend=0)

    def without_beats(self, start_s: float, stop_s: float, keep_p: bool) -> "Script":
        gone = (self.times_s > start_s) & (self.times_s < stop_s)
        blocked_p = self.times_s[gone & (self.kinds == SINUS) & ~within(self.times_s, self.fibrillation_s) & keep_p]
        return replace(self.only(~gone), blocked_p_s=np.r_[self.blocked_p_s, blocked_p])

    def only(self, beats: Array) -> "Script":
        return replace(self, times_s=self.times_s[beats], kinds=self.kinds[beats], delays_s=self.delays_s[beats])

    def with_beats(self, times_s: Array, kind: str) -> "Script":
        every, kinds = np.r_[self.times_s, times_s], np.r_[self.kinds, np.full(len(times_s), kind)]
        return replace(self, times_s=every, kinds=kinds, delays_s=np.r_[self.delays_s, 0 * times_s]).only(
            every.argsort()
        )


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
        np.r_[first.delays_s[:count], second.delays_s],
        spans,
        first.flutter_s or second.flutter_s,
        focus_s=change_s,
    )


def event(script: Script, duration_s: float, rng: np.random.Generator) -> tuple[float, float, float]:
    """Sample an event's start, its stop, and a focus at or between them. It starts on a beat or before the script."""
    end_s = script.times_s[-1]
    start_s = float(rng.choice(script.times_s[: len(script.times_s) * 3 // 4]))
    if duration_s > end_s / 2 and rng.random() < 0.5:
        start_s = 0.0
    stop_s = min(start_s + duration_s, end_s + 1)
    return start_s, stop_s, rng.choice([start_s, stop_s, rng.uniform(start_s, stop_s)], p=[0.3, 0.2, 0.5])


def steady_times(
    start_s: float, stop_s: float, interval_s: float, rng: np.random.Generator, scatter: float = 0.05
) -> Array:
    """The times in seconds of a run between the two limits, whose interval wanders a little."""
    count = int((stop_s - start_s) / interval_s * 1.3) + 3
    wander = rng.normal(0, 0.003, count).cumsum() + rng.normal(0, log_uniform(rng, 0.003, scatter), count)
    times_s = start_s + np.cumsum(interval_s * np.exp(wander))
    return times_s[times_s < stop_s]


def with_tachycardia(script: Script, kind: str, rng: np.random.Generator) -> Script:
    """A run that starts and ends abruptly: VT for the kind V, and otherwise SVT."""
    if kind == VENTRICULAR:
        interval_s = rng.uniform(*(_SLOW_RUN_INTERVAL_S if rng.random() < _SLOW_RUN_PROB else _VT_INTERVAL_S))
        start_s, stop_s, focus_s = event(script, log_uniform(rng, *_RUN_S), rng)
    else:
        interval_s = min(rng.uniform(*_SVT_INTERVAL_S), max(0.72 * np.median(script.intervals_s), SHORTEST_INTERVAL_S))
        start_s = focus_s = float(rng.choice(script.times_s[_MIN_SINUS : len(script.times_s) // 2 + _MIN_SINUS]))
        stop_s = start_s + log_uniform(rng, _RUN_S[0], 90 * interval_s)
    run_s = steady_times(start_s, stop_s, interval_s, rng)
    after_s = run_s.max(initial=start_s) + rng.uniform(0.55, 1.1)
    rest = script.without_beats(start_s, after_s, kind == VENTRICULAR and rng.random() < 0.6)
    share = rng.uniform(*_CAPTURED_SHARE) * (kind == VENTRICULAR and interval_s > 0.36 and rng.random() < _CAPTURE_PROB)
    captured = rng.random(len(run_s)) < share
    captured[:3] = False
    rest = rest.with_beats(run_s[~captured], kind).with_beats(run_s[captured], rng.choice([SINUS, SINUS, FUSION]))
    return replace(rest, focus_s=focus_s, one_focus=rng.random() < 0.75)


def with_standstill(script: Script, rng: np.random.Generator) -> Script:
    """The ventricles stop, with or without the atria. An escape rhythm may take over."""
    start_s, stop_s, focus_s = event(script, log_uniform(rng, *_STANDSTILL_S), rng)
    rest = replace(script.without_beats(start_s, stop_s, rng.random() < 0.7), focus_s=focus_s, one_focus=True)
    if rng.random() < 0.25:
        escapes_s = steady_times(start_s, stop_s - 0.6, rng.uniform(*_ESCAPE_INTERVAL_S), rng)
        dissociation_s = np.array([[start_s, stop_s]])[: len(rest.blocked_p_s) > len(escapes_s)]
        return replace(rest.with_beats(escapes_s, rng.choice([JUNCTIONAL, ESCAPE])), dissociation_s=dissociation_s)
    return rest


def stretches(count: int, most_changes: float, rng: np.random.Generator) -> Array:
    """A mask of `count` beats that changes now and then, with a chance at each beat of up to `most_changes`."""
    mask = np.cumsum(rng.random(count) < log_uniform(rng, most_changes / 30, most_changes)) % 2 == 0
    return mask if mask.all() or rng.random() < 0.5 else ~mask


def with_passing_change(script: Script, kind: str, rng: np.random.Generator) -> Script:
    """For stretches, the sinus beats are conducted or paced in another way, and keep their times."""
    changed = stretches(len(script.kinds), 0.1, rng)
    return replace(script, kinds=np.where(changed & (script.kinds == SINUS), kind, script.kinds), one_focus=True)


def with_other_pacemaker(script: Script, kind: str, rng: np.random.Generator) -> Script:
    """The junction or a device drives the ventricles at its own steady rate, throughout or for a stretch."""
    start_s, stop_s, focus_s = event(script, log_uniform(rng, 4, 300), rng)
    is_device = kind == PACED_ALONE
    interval_s = rng.uniform(*(_PACING_INTERVAL_S if is_device else _JUNCTIONAL_INTERVAL_S))
    if start_s and not is_device:  # or it would be premature
        interval_s = max(interval_s, np.median(script.intervals_s))
    run_s = steady_times(start_s, stop_s - 0.5, interval_s, rng, 0.004 if is_device else 0.02)
    rest = script.without_beats(start_s, stop_s, is_device and rng.random() < 0.4)
    return replace(rest.with_beats(run_s, kind), focus_s=focus_s, one_focus=True)


def _pattern(count: int, rng: np.random.Generator) -> Array:
    """Which beats are ectopic: every second, third or fourth for stretches, or some at random."""
    if rng.random() < 0.5:
        return stretches(count, 0.15, rng) & (np.arange(count) % rng.integers(2, 5) == 1)
    chosen = rng.random(count) < log_uniform(rng, 0.04, 0.4)
    return chosen & ~np.roll(chosen, 1)


def af_with_ventricular_beats(script: Script, rng: np.random.Generator) -> Script:
    """V beats end some of the short intervals, or follow at a fixed coupling interval, as in bigeminy."""
    intervals_s = script.intervals_s
    if rng.random() < 0.6:
        early = intervals_s < np.quantile(intervals_s, 0.4)
        chosen = early & (rng.random(len(early)) < log_uniform(rng, 0.03, 0.4))
    else:
        chosen, coupling_s = _pattern(len(intervals_s), rng), np.median(intervals_s) * rng.uniform(*_COUPLING_IN_AF)
        intervals_s[chosen] = min(coupling_s, _LONGEST_COUPLING_S) * rng.uniform(0.96, 1.04, chosen.sum())
        intervals_s[np.roll(chosen, 1)] *= rng.uniform(1, 1.35)
    return Script.of_intervals(intervals_s, np.where(chosen, VENTRICULAR, script.kinds), True)


def with_late_atrial_beats(script: Script, rng: np.random.Generator) -> Script:
    """Atrial beats that are only slightly early, singly or in runs.

    Only their P wave tells them from sinus arrhythmia.
    """
    count, intervals_s = len(script.kinds), script.intervals_s
    early = _pattern(count, rng)
    if rng.random() < 0.3:
        early = np.abs(np.arange(count) - rng.integers(_MIN_SINUS, count)) < log_uniform(rng, 1.5, count / 6)
    intervals_s[early] *= rng.uniform(*_BARELY_EARLY) * rng.uniform(0.97, 1.03, early.sum())
    intervals_s[np.roll(early, 1) & ~early] *= rng.uniform(1, 1.15)
    return Script.of_intervals(intervals_s, np.where(early, ATRIAL, script.kinds))


def atrial_runs(count: int, rng: np.random.Generator) -> Script:
    """A sick sinus node: its slow, uneven beats alternate with runs from another focus, which suppress it."""
    lengths = rng.geometric(1 / np.resize([rng.uniform(*_SINUS_IN_A_ROW), log_uniform(rng, *_ATRIAL_IN_A_ROW)], count))
    is_ectopic = np.repeat(np.arange(count) % 2 == 1, lengths)[:count]
    run_s = rng.uniform(*_ATRIAL_RUN_INTERVAL_S)
    usual_s = min(run_s * log_uniform(rng, *_SLOWER_THAN_THE_RUN), _SLOWEST_SINUS_S)
    sinus_s = usual_s * np.exp(rng.normal(0, log_uniform(rng, 0.02, 0.15), count))
    ends_a_run = np.roll(is_ectopic, 1) & ~is_ectopic
    sinus_s[ends_a_run] *= rng.uniform(1, rng.uniform(1, 1.6), ends_a_run.sum())
    kinds = np.where(is_ectopic, ATRIAL, SINUS)
    kinds[ends_a_run & (sinus_s > 1.4) & (rng.random(count) < rng.choice([0, 0, 0, 0.5]))] = JUNCTIONAL
    early_s = run_s * np.exp(rng.normal(0, log_uniform(rng, 0.01, 0.07), count))
    return Script.of_intervals(np.where(is_ectopic, early_s, sinus_s), kinds)


def with_late_ventricular_beats(script: Script, rng: np.random.Generator) -> Script:
    """A focus fires about when the sinus beat is due. If it is barely ahead, the two fuse."""
    chosen = _pattern(len(script.kinds), rng) & (script.kinds == SINUS)
    ahead_s = rng.uniform(0, rng.uniform(_FUSION_WINDOW_S, _LATE_V_S), len(chosen)) * chosen
    is_fused = chosen & (ahead_s < _FUSION_WINDOW_S)
    ahead_s[is_fused] *= 0.6
    kinds = np.where(is_fused, FUSION, np.where(chosen, VENTRICULAR, script.kinds))
    blocked_p_s = script.times_s[chosen & ~is_fused]
    return Script(script.times_s - ahead_s, kinds, -ahead_s, blocked_p_s=blocked_p_s, one_focus=rng.random() < 0.5)


def with_hidden_p_waves(script: Script) -> Script:
    """The sinus node goes on through a V beat that has a full compensatory pause."""
    kinds, times_s = script.kinds, script.times_s
    if (kinds == SINUS).sum() < _MIN_SINUS or len(script.blocked_p_s) or len(script.fibrillation_s):
        return script
    between = (kinds[:-2] == SINUS) & (kinds[1:-1] == VENTRICULAR) & (kinds[2:] == SINUS)
    both_sinus = (kinds[1:] == SINUS) & (kinds[:-1] == SINUS)
    if both_sinus.any():
        between &= np.abs((times_s[2:] - times_s[:-2]) / np.median(np.diff(times_s)[both_sinus]) - 2) < 0.25
    return replace(script, blocked_p_s=((times_s[2:] + times_s[:-2]) / 2)[between])
