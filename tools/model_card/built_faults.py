"""Seeded trials of a loose electrode, a dropout and clipping in real recordings, and of the emergencies they mimic."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import signal as filters

from mmecg.analysis.result import Analysis
from mmecg.evaluation.ec57 import Counts
from mmecg.inference.model_info import Model
from mmecg.inference.recording import analyse_recording
from mmecg.processing.filters import resample
from mmecg.records.record import Record
from mmecg.records.spans import Array, between, overlaps, within
from tools.model_card.constructed import with_standstill
from tools.model_card.held_out import Case

_TRIALS = 8  # of each kind, in each record
_RATES_HZ = (64, 64, 75, 100, 125, 128, 200, 250, 360, 500, 1000)
_EDGE_S = 2.0  # at each end of a stretch


@dataclass
class Trial:
    """An excerpt of a recording at a random place. A trial changes its `signal`, and notes its choices in `chosen`."""

    case: Case
    record: Record
    model: Model
    random: np.random.Generator
    chosen: dict[str, object] = field(default_factory=dict)

    def choose(self, name: str, *options: float | str) -> float | str:
        self.chosen[name] = option = options[self.random.integers(len(options))]
        return option

    def draw(self, name: str, low: float, high: float) -> float:
        self.chosen[name] = value = float(f"{np.exp(self.random.uniform(np.log(low), np.log(high))):.3g}")
        return value

    def cut(self, length_s: float, standstill_s: Array | None = None, rates_hz: Sequence[int] = ()) -> None:
        signal, self.fs_hz = self.record.signal, self.record.fs_hz
        self.chosen["from_s"] = from_s = int(self.random.integers(1 + int(len(signal) / self.fs_hz - length_s)))
        beats = self.case.references()[0].beats
        if standstill_s is not None:
            signal = with_standstill(signal, self.fs_hz, beats, *(from_s + standstill_s))
        self.signal = signal[round(from_s * self.fs_hz) :][: round(length_s * self.fs_hz)].astype(float)
        self.beats_s, is_v = beats.sample / self.fs_hz - from_s, np.isin(beats.label, [*"VFE"])
        self.ventricular_s = between(self.beats_s)[is_v[:-1] & is_v[1:]]
        if rates_hz:
            self.fs_hz = float(self.choose("fs_hz", *rates_hz))
            self.signal = resample(self.signal, self.record.fs_hz, self.fs_hz)
        self.times_s = np.arange(len(self.signal)) / self.fs_hz
        self.height = float(np.median(np.ptp(np.resize(self.signal, (20, round(2 * self.fs_hz))), axis=1)))

    def noise(self, low: float, high: float) -> Array:
        """White or low-passed, with a standard deviation between these shares of the beats' height."""
        noise = self.random.normal(size=len(self.signal))
        if (cutoff_hz := float(self.choose("cutoff_hz", 5, 10, 15, 25, 40, np.inf))) < self.fs_hz / 2:
            noise = filters.sosfilt(filters.butter(4, cutoff_hz, fs=self.fs_hz, output="sos"), noise)
        return self.draw("noise", low, high) * self.height * noise / noise.std()

    def hum(self, low: float, high: float, order: int = 1) -> Array:
        self.chosen["drift_hz"] = drift_hz = round(self.random.uniform(-0.1, 0.1), 3)
        phase = 2 * np.pi * (float(self.choose("mains_hz", 50, 60)) + drift_hz) * self.times_s + self.random.uniform(
            0, 7
        )
        harmonics = float(self.choose("harmonics", 0, 0, 0.1, 0.3)) * (np.sin(2 * phase) + np.sin(3 * phase))
        swell = 1 + float(self.choose("swell", 0, 0, 0.2)) * np.sin(2 * self.times_s)
        return self.draw("hum", low, high) * self.height * swell * (np.sin(order * phase) + harmonics * (order == 1))

    def wander(self, low: float, high: float) -> Array:
        """Breathing or a random drift, with a standard deviation between these shares of the beats' height."""
        band = filters.butter(
            2, self.draw("wander_hz", 0.1, 0.5) * np.array([0.7, 1.4]), "band", fs=self.fs_hz, output="sos"
        )
        steps = self.random.normal(size=len(self.signal))
        wander = filters.sosfilt(band, steps) if self.choose("kind", "breath", "drift") == "breath" else steps.cumsum()
        return self.draw("wander", low, high) * self.height * wander / wander.std()

    def band_noise(self, low: float, high: float) -> Array:
        """At 2 to 6 Hz, with a standard deviation as for `noise`."""
        band = filters.butter(4, (2, 6), "band", fs=self.fs_hz, output="sos")
        waves = filters.sosfilt(band, self.random.normal(size=len(self.signal)))
        return self.draw("band_noise", low, high) * self.height * waves / waves.std()

    def strokes(self, low: float, high: float) -> Array:
        """Those of a toothbrush, with a standard deviation as for `noise`."""
        slow = filters.butter(2, 0.5, fs=self.fs_hz, output="sos")
        unsteady = filters.sosfilt(slow, self.random.normal(size=len(self.signal)))
        strokes_hz = self.draw("strokes_hz", 3, 6) * (1 + 0.05 * unsteady / unsteady.std())
        waves = filters.sawtooth(2 * np.pi * strokes_hz.cumsum() / self.fs_hz, self.draw("rise", 0.25, 0.5))
        return self.draw("strokes", low, high) * self.height * waves / waves.std()

    def put(self, span_s: Array, values: Array) -> None:
        inside = within(self.times_s, span_s[None])
        self.signal[inside] = (np.median(self.signal) + values)[inside]

    def analyse(self) -> Analysis:
        return analyse_recording([Record(self.signal, self.fs_hz, lead=self.record.lead)], self.model, "")

    def is_all(self, label: str, span_s: Array) -> bool:
        """Whether the stretch has this label throughout, and neither a beat nor a part of another emergency."""
        found, inner = self.analyse(), (span_s + np.array([[_EDGE_S, -_EDGE_S]])) * self.fs_hz
        others = found.episodes.spans(*{"pause", "VF"} - {label})
        is_covered = overlaps(inner, found.episodes.spans(label))[0] >= np.ptp(inner) - 1
        return bool(is_covered and not within(found.beats.sample, inner).any() and not overlaps(inner, others)[0])


def dropout(trial: Trial) -> bool | None:
    trial.cut(300, rates_hz=(128, 250, 500, round(trial.record.fs_hz)))
    if (hrv := trial.analyse().summary["hrv"])["rmssd_ms"] is None or hrv["used_percent"] < 80:
        return None  # with few NN intervals, the loss of any one counts
    span_s = trial.draw("start_s", 20, 280) + np.array([0, trial.draw("length_s", 0.1, 5)])
    kind, flat = trial.choose("kind", "rail", "held", "missing", "faint", "loud", "loud"), np.ones(len(trial.signal))
    if kind in ("faint", "loud"):
        trial.put(span_s, trial.noise(0.002, 0.02) if kind == "faint" else trial.noise(0.1, 3))
    elif kind == "rail":
        trial.put(span_s, flat * trial.height * float(trial.choose("rail", -4, -1, 1, 4)))
    else:
        last = trial.signal[round(span_s[0] * trial.fs_hz)] - np.median(trial.signal)
        trial.put(span_s, flat * (last if kind == "held" else np.nan))
    return bool(abs((trial.analyse().summary["hrv"]["rmssd_ms"] or 0) / hrv["rmssd_ms"] - 1) <= 0.05)


def coarse_hold(trial: Trial) -> bool:
    trial.cut(60)
    step = trial.draw("step", 0.01, 0.06) * trial.height
    trial.signal = step * np.round(trial.signal / step)
    before = trial.analyse().episodes.spans("pause", "AVB2", "AVB3") / trial.fs_hz
    beat_s, length_s = trial.beats_s[np.searchsorted(trial.beats_s, 30)], trial.draw("length_s", 0.08, 0.3)
    first = round((beat_s - trial.draw("lead_in", 0.3, 0.7) * length_s) * trial.fs_hz)
    trial.signal[first : first + round(length_s * trial.fs_hz)] = trial.signal[first]
    after = trial.analyse().episodes.spans("pause", "AVB2", "AVB3") / trial.fs_hz
    return bool(within(np.array([beat_s]), after) <= within(np.array([beat_s]), before))


def hum(trial: Trial) -> bool:
    trial.cut(70, rates_hz=_RATES_HZ)
    span_s = np.minimum(trial.draw("start_s", 25, 35) + np.array([0, trial.draw("length_s", 5, 60)]), 70)
    trial.put(span_s, trial.hum(0.03, 10) + trial.noise(0.001, 0.005))
    return trial.is_all("unreadable", span_s)


def harmonic(trial: Trial) -> bool:
    trial.cut(70, rates_hz=(100, 125, 125, 128, 128, 250))
    span_s = np.minimum(trial.draw("start_s", 25, 35) + np.array([0, trial.draw("length_s", 5, 60)]), 70)
    trial.put(span_s, trial.hum(0.03, 10, int(trial.choose("order", 2, 2, 3))) + trial.noise(0.001, 0.005))
    return not overlaps(span_s[None] * trial.fs_hz, trial.analyse().episodes.spans("VT", "VF"))[0]


def long_silence(trial: Trial, wanders: bool = False) -> bool:
    trial.cut(300)
    span_s = trial.draw("start_s", 60, 90) + np.array([0, trial.draw("length_s", 31, 150)])
    trial.put(span_s, trial.noise(0.002, 0.02) + (trial.wander(0.03, 1.5) if wanders else 0))
    return trial.is_all("unreadable", span_s)


def wandering_silence(trial: Trial) -> bool:
    return long_silence(trial, wanders=True)


def step(trial: Trial) -> bool:
    trial.cut(length_s := round(trial.draw("length_s", 8, 60)), rates_hz=_RATES_HZ)
    trial.signal = trial.height * (trial.times_s > trial.draw("at", 0.2, 0.8) * length_s) + trial.noise(1e-4, 0.03)
    if cutoff_hz := trial.choose("high_pass_hz", 0, 0.05, 0.5, 1):
        trial.signal = filters.lfilter(*filters.butter(2, cutoff_hz, "high", fs=trial.fs_hz), trial.signal)
    return not len(trial.analyse().episodes.spans("VF", "VT"))


def _gains(trial: Trial, changed: Array, *labels: str) -> bool:
    """Whether the changed signal has one of these episodes where there was none, and no run of V beats either."""
    known = np.r_[trial.analyse().episodes.spans(*labels), trial.ventricular_s * trial.fs_hz]
    trial.signal = changed
    return not overlaps(trial.analyse().episodes.spans(*labels), known).all()


def motion(trial: Trial) -> bool:
    trial.cut(90)
    inside = within(trial.times_s, 30 + np.array([[0, trial.draw("length_s", 8, 50)]]))
    waves = trial.band_noise if trial.choose("kind", "band", "strokes") == "band" else trial.strokes
    return not _gains(trial, trial.signal + inside * waves(0.03, 0.5), "VT", "VF", "AF")


def motion_alone(trial: Trial) -> bool:
    trial.cut(90)
    trial.put(span_s := 30 + np.array([0, trial.draw("length_s", 8, 50)]), trial.band_noise(0.02, 1))
    return not overlaps(span_s[None] * trial.fs_hz, trial.analyse().episodes.spans("VT", "VF"))[0]


def _clipped(trial: Trial) -> Array:
    share, side = trial.draw("share", 0.02, 0.3), trial.choose("side", "top", "bottom", "both")
    low, high = np.quantile(trial.signal, [share * (side != "top"), 1 - share * (side != "bottom")])
    return trial.signal.clip(low, high)


def clipping(trial: Trial) -> bool:
    trial.cut(300)
    trial.signal = _clipped(trial)
    inner_s = trial.analyse().episodes.spans("pause") / trial.fs_hz + [0.3, -0.3]
    return not within(trial.beats_s, inner_s).any()


def clipped_shapes(trial: Trial) -> bool:
    trial.cut(300)
    return not _gains(trial, _clipped(trial), "VT", "VF")


def standstill(trial: Trial) -> bool:
    span_s = 60 + np.array([0, trial.draw("length_s", 5, 90)])
    trial.cut(200, span_s)
    return trial.is_all("pause", span_s)


def standstill_in_hum(trial: Trial) -> bool:
    span_s = 30 + np.array([0, trial.draw("length_s", 5, 25)])
    trial.cut(70, span_s, rates_hz=_RATES_HZ)
    trial.signal += trial.hum(0.01, 0.1)
    return trial.is_all("pause", span_s)


FAULTS: dict[str, Callable[[Trial], bool | None]] = {
    "A dropout of 0.1 to 5 s in five minutes changes RMSSD by 5 % at most": dropout,
    "A hold of 0.08 to 0.3 s at a beat of a coarse recording is no pause or block": coarse_hold,
    "Hum in place of the signal is unreadable": hum,
    "One harmonic of hum in place of the signal is no VT or VF": harmonic,
    "Faint noise for over 30 s, after which the heart goes on, is unreadable": long_silence,
    "The same silence with a wandering baseline is unreadable": wandering_silence,
    "A flat line with one step is no VT or VF": step,
    "Noise at 2 to 6 Hz or tooth-brushing on the beats gives no false VT, VF or AF": motion,
    "Noise at 2 to 6 Hz in place of the signal is no VT or VF": motion_alone,
    "Hard clipping gives no false pause": clipping,
    "Hard clipping gives no false VT or VF": clipped_shapes,
    "A standstill of 5 to 90 s is a pause": standstill,
    "A standstill of 5 to 25 s in a recording with hum is a pause": standstill_in_hum,
}


def fault_counts(case: Case, model: Model, seed: int = 0, trials: int = _TRIALS) -> tuple[Counts, list[str]]:
    """The counts of each kind of trial, and a line for each that went wrong."""
    counts: Counts = {}
    record, failures = case.leads()[0], []
    for title, fault in FAULTS.items():
        outcomes = []
        for index in range(trials):
            random = np.random.default_rng([seed, index, zlib.crc32(f"{case.name} {fault.__name__}".encode())])
            outcomes.append(outcome := fault(trial := Trial(case, record, model, random)))
            if outcome is False:
                failures.append(f"{fault.__name__} in {case.name}: {trial.chosen}")
        counts[title] = (outcomes.count(True), trials - outcomes.count(None))
    return counts, failures


def pooled_fault_counts(case: Case, model: Model) -> Counts:
    """Of fewer trials, since the table of rules repeats them for each step."""
    right, tried = np.sum(list(fault_counts(case, model, trials=2)[0].values()), axis=0)
    return {"wrong_trials": (tried - right, tried)}
