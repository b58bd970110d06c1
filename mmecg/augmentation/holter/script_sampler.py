"""Choosing the script for a scene."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import flutter_intervals_s, invent_rhythm, log_uniform
from mmecg.augmentation.holter import scripts
from mmecg.augmentation.holter.scripts import Script
from mmecg.augmentation.holter.sequences import Sequence, draw_sequence
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import within

BEATS = 128
_TEMPO, _SINUS_INTERVAL_S, _FLUTTER_WAVE_S = (0.85, 1.25), (0.55, 1.2), (0.19, 0.27)
_LONGEST_S = 130.0
_BRIEF_PROB, _BRIEF_BEATS = 0.5, (14, 70)


@dataclass(frozen=True)
class ScriptSampler:
    """Each public method draws one kind of script. Where real sequences are lacking, it invents one."""

    library: Mapping[str, list[Sequence]]
    labelled: Callable[[str], MarkedTrace | None]  # an excerpt of the training data around a beat of a class
    rng: np.random.Generator

    def _real(self, sequences: list[Sequence]) -> Script | None:
        sequence = draw_sequence(sequences, BEATS, self.rng)
        return sequence.script(log_uniform(self.rng, *_TEMPO)) if sequence else None

    def _invented(self, fibrillating: bool, ventricular: bool, flutter_s: float = 0) -> Script:
        sinus_s = log_uniform(self.rng, *_SINUS_INTERVAL_S)
        kinds, intervals_s = invent_rhythm(self.rng, sinus_s, BEATS, fibrillating, flutter_s, ventricular)
        return Script.of_intervals(intervals_s, kinds, fibrillating, flutter_s)

    def _like_training_data(self, beat_class: str) -> Script | None:
        trace = self.labelled(beat_class)
        if not trace or len(trace.peak) < 2 or within(trace.peak, trace.rhythms.spans("AF")).any():
            return None
        sequence = Sequence.of(trace.peak / trace.rate_hz, trace.symbol)
        return None if sequence.is_like_af() else self._real([sequence])

    def sinus(self) -> Script:
        script = self._real(self.library.get("sinus", [])) or self._like_training_data("N")
        even = log_uniform(self.rng, *_SINUS_INTERVAL_S) * np.exp(self.rng.normal(0, 0.02, BEATS))
        return script or Script.of_intervals(even, np.full(BEATS, scripts.SINUS))

    def exercise(self) -> Script:
        return scripts.in_exercise(self.sinus(), self.rng)

    def atrial_ectopy(self) -> Script:
        return self._like_training_data("S") or self.invented()

    def ventricular_ectopy(self) -> Script:
        real = self._real(self.library.get("ectopy", [])) if self.rng.random() < 0.6 else None
        return real or self._like_training_data("V") or self._invented(False, True)

    def invented(self) -> Script:
        return self._invented(False, self.rng.random() < 0.4)

    def af(self) -> Script:
        script = self._real(self.library.get("AF", [])) or self._invented(True, False)
        if self.rng.random() < 0.4:
            early = script.intervals_s < np.quantile(script.intervals_s, 0.4)
            wide = early & (self.rng.random(len(early)) < log_uniform(self.rng, 0.03, 0.4))
            return replace(script, kinds=np.where(wide, scripts.VENTRICULAR, script.kinds))
        return script

    def flutter(self) -> Script:
        wave_s = self.rng.uniform(*_FLUTTER_WAVE_S)
        return Script.of_intervals(
            flutter_intervals_s(self.rng, wave_s, BEATS), np.full(BEATS, scripts.SINUS), True, wave_s
        )

    def paroxysm(self) -> Script:
        both = [self.af() if self.rng.random() < 0.8 else self.flutter(), self.sinus()]
        first, second = both[:: self.rng.choice([-1, 1])]
        if self.rng.random() < _BRIEF_PROB:  # the first rhythm comes back
            second = scripts.then(second, first, round(log_uniform(self.rng, *_BRIEF_BEATS)))
        return scripts.then(first, second, int(self.rng.integers(1, BEATS)))

    def vt(self) -> Script:
        return scripts.with_tachycardia(
            self.sinus() if self.rng.random() < 0.8 else self.af(), scripts.VENTRICULAR, self.rng
        )

    def svt(self) -> Script:
        return scripts.with_tachycardia(self.sinus(), scripts.ATRIAL, self.rng)

    def standstill(self) -> Script:
        return scripts.with_standstill(self.sinus() if self.rng.random() < 0.85 else self.af(), self.rng)

    def block(self) -> Script:
        return scripts.with_block(self.sinus(), self.rng)

    def bundle_branch_block(self) -> Script:
        return scripts.with_passing_change(self.sinus(), scripts.BLOCKED_BUNDLE, self.rng)

    def junctional(self) -> Script:
        return scripts.with_passing_change(self.sinus(), scripts.JUNCTIONAL, self.rng)

    def pacing(self) -> Script:
        return scripts.with_passing_change(self.sinus(), scripts.PACED, self.rng)


SCRIPT_KINDS = tuple(
    name for name, member in vars(ScriptSampler).items() if callable(member) and not name.startswith("_")
)
# Beats that were recorded in AF have no P wave to play a sinus rhythm with.
WITHOUT_P_WAVES = ("af", "flutter")


def shortened(script: Script, rng: np.random.Generator) -> Script:
    """At most BEATS beats, around the script's focus."""
    times_s, focus_s = script.times_s, script.focus_s or 0
    first = max(0, min(int(np.searchsorted(times_s, focus_s) - rng.integers(8, BEATS - 8)), len(times_s) - BEATS))
    start_s = times_s[first - 1] if first else 0.0
    stop_s = min(
        times_s[first + BEATS] - 0.01 if first + BEATS < len(times_s) else np.inf,
        max(start_s + _LONGEST_S, focus_s + 1),
    )
    kept, blocked_p = ((events_s > start_s) & (events_s < stop_s) for events_s in (times_s, script.blocked_p_s))
    return replace(
        script,
        times_s=times_s[kept] - start_s,
        kinds=script.kinds[kept],
        fibrillation_s=script.fibrillation_s - start_s,
        blocked_p_s=script.blocked_p_s[blocked_p] - start_s,
        focus_s=None if script.focus_s is None else max(0, focus_s - start_s),
    )
