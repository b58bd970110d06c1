"""Sampling a rhythm script for a training segment."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mmecg.augmentation.common.invented_rhythms import invent_rhythm, log_uniform
from mmecg.augmentation.holter import block_scripts, burst_scripts, scripts
from mmecg.augmentation.holter.scene import Donors
from mmecg.augmentation.holter.scripts import Script
from mmecg.augmentation.holter.sequences import Sequence, draw_sequence
from mmecg.records.spans import within

BEATS = 128
_TEMPO, _SINUS_INTERVAL_S, _FLUTTER_WAVE_S = (0.85, 1.25), (0.55, 1.2), (0.18, 0.32)
_LONGEST_S = 130.0
_BLOCKED_INTERVAL_S, _FAST_WIDE_INTERVAL_S = (0.5, 1.1), (0.41, 0.62)
_ARRHYTHMIA_INTERVAL_S, _ARRHYTHMIA_DEPTH, _BREATH_BEATS = (0.65, 1.25), (0.06, 0.24), (3, 11)
_TACHYCARDIA_INTERVAL_S, _BRIEF_PROB, _BRIEF_BEATS = (0.33, 0.6), 0.5, (14, 70)
_SLOW_AF_PROB, _SLOW_AF_INTERVAL_S = 0.15, (0.95, 1.6)
_FAST_AF_INTERVAL_S, _STEADY_AF_PROB, _STEADY_AF_POWER = (0.33, 0.58), 0.15, (0.35, 0.7)
_BRADYCARDIA_INTERVAL_S = (1.05, 2.0)


@dataclass(frozen=True)
class ScriptSampler:
    """Each public method draws one kind of script. Where real sequences are lacking, it invents one."""

    library: Mapping[str, list[Sequence]]
    labelled: Donors
    rng: np.random.Generator

    def _real(self, sequences: list[Sequence]) -> Script | None:
        sequence = draw_sequence(sequences, BEATS, self.rng)
        return sequence.script(log_uniform(self.rng, *_TEMPO)) if sequence else None

    def _invented(self, fibrillating: bool, ventricular: bool) -> Script:
        sinus_s = log_uniform(self.rng, *_SINUS_INTERVAL_S)
        kinds, intervals_s = invent_rhythm(self.rng, sinus_s, BEATS, fibrillating, 0, ventricular)
        return Script.of_intervals(intervals_s, kinds, fibrillating)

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

    def _sinus_at(self, interval_s: tuple[float, float]) -> Script:
        """Sinus beats alone, at another rate, and calmer than a healthy heart's."""
        intervals_s = self.sinus().intervals_s
        calmed = (intervals_s / np.median(intervals_s)) ** self.rng.uniform(0.2, 0.9) * self.rng.uniform(*interval_s)
        return Script.of_intervals(calmed, np.full(len(calmed), scripts.SINUS))

    def sinus_arrhythmia(self) -> Script:
        """The rate rises with each breath, and may fall at once."""
        rng = self.rng
        phase = np.cumsum(2 * np.pi / rng.uniform(*_BREATH_BEATS) * np.exp(rng.normal(0, 0.3, BEATS)))
        swing = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase) + rng.normal(0, 0.2, BEATS)
        depth = rng.uniform(*_ARRHYTHMIA_DEPTH) * np.interp(
            np.arange(BEATS), np.linspace(0, BEATS, 9), rng.uniform(0.4, 1.2, 9)
        )
        intervals_s = rng.uniform(*_ARRHYTHMIA_INTERVAL_S) * np.exp(depth * swing)
        return Script.of_intervals(intervals_s, np.full(BEATS, scripts.SINUS))

    def exercise(self) -> Script:
        return scripts.in_exercise(self.sinus(), self.rng)

    def sinus_bradycardia(self) -> Script:
        """A slow sinus rhythm. It mimics 2:1 block, since a late T or U wave can look like a blocked P wave."""
        return self._sinus_at(_BRADYCARDIA_INTERVAL_S)

    def sinus_tachycardia(self) -> Script:
        """A steady, fast sinus rhythm, as in fever. It has the same timing as 2:1 flutter and sustained VT."""
        return self._sinus_at(_TACHYCARDIA_INTERVAL_S)

    def atrial_runs(self) -> Script:
        return scripts.atrial_runs(BEATS, self.rng)

    def atrial_ectopy(self) -> Script:
        return self._like_training_data("S") or self.invented()

    def late_atrial_ectopy(self) -> Script:
        return scripts.with_late_atrial_beats(self._sinus_at(_SINUS_INTERVAL_S), self.rng)

    def junctional_ectopy(self) -> Script:
        script = self.atrial_ectopy() if self.rng.random() < 0.5 else self.svt()
        return replace(script, kinds=np.where(script.kinds == scripts.ATRIAL, scripts.EARLY_JUNCTIONAL, script.kinds))

    def fusion(self) -> Script:
        return scripts.with_late_ventricular_beats(self._sinus_at(_BLOCKED_INTERVAL_S), self.rng)

    def ventricular_ectopy(self) -> Script:
        real = self._real(self.library.get("ectopy", [])) if self.rng.random() < 0.6 else None
        return real or self._like_training_data("V") or self._invented(False, True)

    def invented(self) -> Script:
        return self._invented(False, self.rng.random() < 0.4)

    def _af_at(self, interval_s: tuple[float, float] | None) -> Script:
        """At this median interval, or at that of a real sequence. It may be nearly regular, or have V beats."""
        rng = self.rng
        intervals_s = (self._real(self.library.get("AF", [])) or self._invented(True, False)).intervals_s
        usual_s = rng.uniform(*interval_s) if interval_s else np.median(intervals_s)
        power = rng.uniform(*_STEADY_AF_POWER) if rng.random() < _STEADY_AF_PROB else 1
        intervals_s = (intervals_s / np.median(intervals_s)) ** power * usual_s
        script = Script.of_intervals(intervals_s, np.full(len(intervals_s), scripts.SINUS), True)
        return scripts.af_with_ventricular_beats(script, rng) if rng.random() < 0.4 else script

    def af(self) -> Script:
        return self._af_at(_SLOW_AF_INTERVAL_S if self.rng.random() < _SLOW_AF_PROB else None)

    def fast_af(self) -> Script:
        """At over 100 a minute. Its intervals differ little, so it looks like sinus tachycardia or SVT."""
        return self._af_at(_FAST_AF_INTERVAL_S)

    def flutter(self) -> Script:
        """The ventricles follow every second, third or fourth wave: at one ratio, or changing."""
        rng, wave_s = self.rng, self.rng.uniform(*_FLUTTER_WAVE_S)
        ratios = rng.choice([2, 3, 4, 5], BEATS, p=rng.dirichlet([1.8, 0.7, 1.1, 0.1]))
        ratios = ratios[np.cumsum(rng.random(BEATS) < rng.choice([0, 0, 0.1, rng.random()])) % BEATS]
        delays_s = rng.normal(0, log_uniform(rng, 0.002, 0.03 if np.ptp(ratios) else 0.006), BEATS + 1)
        return Script.of_intervals(ratios * wave_s + np.diff(delays_s), np.full(BEATS, scripts.SINUS), True, wave_s)

    def paroxysm(self) -> Script:
        both = [self.af() if self.rng.random() < 0.8 else self.flutter(), self.sinus()]
        first, second = both[:: self.rng.choice([-1, 1])]
        if self.rng.random() < _BRIEF_PROB:  # the first rhythm comes back
            second = scripts.then(second, first, round(log_uniform(self.rng, *_BRIEF_BEATS)))
        return scripts.then(first, second, int(self.rng.integers(1, BEATS)))

    def af_bursts(self) -> Script:
        return burst_scripts.with_af_bursts(self._sinus_at(_SINUS_INTERVAL_S), self.af(), self.rng)

    def nonsustained_vt(self) -> Script:
        return burst_scripts.with_short_vts(self.sinus() if self.rng.random() < 0.75 else self.af(), self.rng)

    def vt(self) -> Script:
        return scripts.with_tachycardia(
            self.sinus() if self.rng.random() < 0.8 else self.af(), scripts.VENTRICULAR, self.rng
        )

    def svt(self) -> Script:
        return scripts.with_tachycardia(self.sinus(), scripts.ATRIAL, self.rng)

    def standstill(self) -> Script:
        atria = (self.sinus, self.af, self.flutter)[self.rng.choice(3, p=(0.8, 0.13, 0.07))]
        return scripts.with_standstill(atria(), self.rng)

    def block(self) -> Script:
        return block_scripts.with_block(self._sinus_at(_BLOCKED_INTERVAL_S), self.rng)

    def wenckebach(self) -> Script:
        return block_scripts.with_wenckebach(self._sinus_at(_BLOCKED_INTERVAL_S), self.rng)

    def complete_block(self) -> Script:
        return block_scripts.with_complete_block(self._sinus_at(_BLOCKED_INTERVAL_S), self.rng)

    def blocked_atrial_ectopy(self) -> Script:
        return block_scripts.with_blocked_atrial_beats(self._sinus_at(_SINUS_INTERVAL_S), self.rng)

    def sinus_pauses(self) -> Script:
        return block_scripts.with_sinus_pauses(self._sinus_at(_BLOCKED_INTERVAL_S), self.rng)

    def bundle_branch_block(self) -> Script:
        """A rhythm with a bundle branch block. It is often fast, and then looks like VT."""
        rhythms = (lambda: self._sinus_at(_FAST_WIDE_INTERVAL_S), self.fast_af, self.af, self.sinus)
        script = rhythms[self.rng.choice(len(rhythms), p=(0.4, 0.2, 0.15, 0.25))]()
        return scripts.with_passing_change(script, scripts.BLOCKED_BUNDLE, self.rng)

    def junctional(self) -> Script:
        return scripts.with_other_pacemaker(self.sinus(), scripts.JUNCTIONAL, self.rng)

    def pacing(self) -> Script:
        if self.rng.random() < 0.5:
            return scripts.with_passing_change(self._sinus_at(_SINUS_INTERVAL_S), scripts.PACED, self.rng)
        script = self._sinus_at(_SINUS_INTERVAL_S) if self.rng.random() < 0.6 else self._invented(True, False)
        return scripts.with_other_pacemaker(script, scripts.PACED_ALONE, self.rng)


SCRIPT_KINDS = tuple(
    name for name, member in vars(ScriptSampler).items() if callable(member) and not name.startswith("_")
)
# Beats that were recorded in AF have no P wave to play a sinus rhythm with.
WITHOUT_P_WAVES = ("af", "fast_af", "flutter")


def shortened(script: Script, rng: np.random.Generator) -> Script:
    """At most BEATS beats, around the script's focus."""
    times_s, focus_s = script.times_s, script.focus_s or 0
    first = max(0, min(int(np.searchsorted(times_s, focus_s) - rng.integers(8, BEATS - 8)), len(times_s) - BEATS))
    start_s = times_s[first - 1] if first else 0.0
    stop_s = min(
        times_s[first + BEATS] - 0.01 if first + BEATS < len(times_s) else np.inf,
        max(start_s + _LONGEST_S, focus_s + 1),
    )
    kept, blocked_p, early_p = (
        (events_s > start_s) & (events_s < stop_s) for events_s in (times_s, script.blocked_p_s, script.early_p_s)
    )
    return replace(
        script.only(kept),
        times_s=times_s[kept] - start_s,
        fibrillation_s=script.fibrillation_s - start_s,
        blocked_p_s=script.blocked_p_s[blocked_p] - start_s,
        early_p_s=script.early_p_s[early_p] - start_s,
        dissociation_s=script.dissociation_s - start_s,
        focus_s=None if script.focus_s is None else max(0, focus_s - start_s),
    )
