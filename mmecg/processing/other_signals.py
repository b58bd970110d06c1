"""Recognising signals that are certainly not an ECG: test waves from a signal generator, and breathing.

VT and VF have no sharp beats either, so a low `ecg_likeness` is not enough to set a signal aside.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from mmecg.processing.ecg_likeness import LIKE_AN_ECG, window_likeness, window_starts
from mmecg.records.record import Source
from mmecg.records.spans import Array, join_spans, no_spans

_WINDOW_S, _STEP_S = 4.0, 0.25
_SHORTEST_PERIOD_S = 0.05
_MIN_REPETITION = 0.985  # the correlation after whole periods; a heart's drifts
_MIN_IDEAL_FIT = 0.985  # the share of the variance that an ideal sine, square or ramp explains
_MAX_LEVEL_SPREAD = 2.5  # two levels give 0, a sine 0.5, a ramp 0.8, and most ECGs over 3
_MAX_HEIGHT_CHANGE = 0.05
_JUMP = 0.25  # of the height, in one sample
MIN_SMOOTH_WAVE_S = 10.0
_EDGE_S, _EDGE_HEIGHT = 0.02, 0.6
_MIN_PHASES, _PHASES = 8, 64
_SLOW_LAG_S, _MAX_SLOW_CHANGE = 0.04, 0.4  # of the power; whatever is as slow as breathing has under a third
_BREATHING_WINDOW_S, _BREATHING_HZ, _MIN_SLOW_SHARE, _MIN_BREATH_SHARE = 16.0, (0.1, 1.5), 0.97, 0.5


def _level_spread(centred: Array) -> float:
    """By how much the kurtosis exceeds the least that the skewness allows (Pearson's bound). It needs no FFT."""
    squares = centred**2
    variance, third, fourth = (
        np.einsum("s,s->", *pair) / len(centred) for pair in ((centred,) * 2, (squares, centred), (squares,) * 2)
    )
    return float(fourth / variance**2 - third**2 / variance**3 - 1)


def _repetition(window: Array, lag: int) -> float:
    """The correlation after `lag` samples, without the jumps, which sampling moves by a sample."""
    is_jump = np.abs(np.gradient(window)) > _JUMP * np.ptp(window)
    differences = (window[lag:] - window[:-lag])[~(is_jump[lag:] & is_jump[:-lag])]
    return float(1 - np.mean(differences**2) / (2 * window.var())) if len(differences) else 0.0


def _period(window: Array, fs_hz: float) -> float | None:
    """In samples, if the window repeats itself as exactly as a machine's signal does."""
    count, shortest = len(window), round(_SHORTEST_PERIOD_S * fs_hz)
    lags = np.arange(shortest, round(0.55 * count))
    power = np.abs(np.fft.rfft(window, 2 * count)) ** 2
    if power.argmax() * shortest > 2 * count:  # hum, which may be all that an asystole shows
        return None
    products = np.fft.irfft(power)[lags]
    energy = np.r_[0, np.cumsum(window**2)]
    correlation = products / np.sqrt(energy[count - lags] * (energy[-1] - energy[lags]) + 1e-30)
    # Lags count only from where the signal has been unlike itself. Of the late ones, one is near a whole period.
    correlation[: np.argmax(correlation < 0)] = 0
    last = lags[len(lags) // 2 + correlation[len(lags) // 2 :].argmax()]
    if correlation.min() >= 0 or _repetition(window, last) < _MIN_REPETITION:
        return None
    first = int(np.argmax(correlation > 0.8 * correlation.max()))
    first += int(correlation[first : first + 1 + lags[first] // 3].argmax())
    return last / max(1, round(last / lags[first]))


def _ideal_fit(cycle: Array) -> float:
    """Of the best among a sine, two levels, and a rise and a fall that are straight."""
    phases, low, high = np.arange(len(cycle)), cycle.argmin(), cycle.argmax()
    angle = 2 * np.pi * phases / len(cycle)
    shapes = (
        np.cos(angle + np.angle(np.fft.rfft(cycle)[1])),
        cycle > (cycle.min() + cycle.max()) / 2,
        np.interp(phases, [low, high], [0, 1], period=len(cycle)),
    )
    steady = np.argsort(np.abs(np.roll(cycle, 1) - np.roll(cycle, -1)))[
        : -max(4, len(cycle) // 16)
    ]  # without the edges
    return max(
        np.corrcoef(cycle[steady], shape[steady])[0, 1] ** 2 if np.ptp(shape[steady] * 1.0) else 0 for shape in shapes
    )


def is_test_wave(window: Array, fs_hz: float) -> bool:
    """A sine, a square, a calibration pulse, a triangle or a sawtooth that repeats exactly. Its mean must be 0."""
    if _level_spread(window) > _MAX_LEVEL_SPREAD or (period := _period(window, fs_hz) or 0) < _MIN_PHASES:
        return False
    # Ventricular flutter can be a sine with a steady rate, but its height waxes and wanes.
    width = int(np.ceil(period * np.ceil(0.4 * fs_hz / period))) + 1
    heights = np.ptp(window[: len(window) // width * width].reshape(-1, width), axis=1)
    if np.ptp(heights) > _MAX_HEIGHT_CHANGE * heights.max():
        return False
    count = min(_PHASES, int(period))
    phase = (np.arange(len(window)) * count / period + 1e-6).astype(np.intp) % count
    return _ideal_fit(np.bincount(phase, window, count) / np.bincount(phase, minlength=count).clip(1)) > _MIN_IDEAL_FIT


def _has_edges(window: Array, fs_hz: float) -> bool:
    lag = max(1, round(_EDGE_S * fs_hz))
    return bool(np.abs(window[lag:] - window[:-lag]).max() > _EDGE_HEIGHT * np.ptp(window))


@lru_cache(maxsize=2)
def _ramp_and_taper(count: int) -> tuple[Array, Array]:
    return np.linspace(-0.5, 0.5, count), np.hanning(count)


def is_breathing(window: Array, fs_hz: float) -> bool:
    """Nearly all of its power is as slow as breathing, and the rest has no beats. Its mean must be 0."""
    (ramp, taper), lag = _ramp_and_taper(len(window)), max(1, int(_SLOW_LAG_S * fs_hz))
    tapered = (window - (window[-1] - window[0]) * ramp) * taper
    if np.square(tapered[lag:] - tapered[:-lag]).sum() > _MAX_SLOW_CHANGE * np.square(tapered).sum():
        return False
    power, hertz = np.abs(np.fft.rfft(tapered)) ** 2, np.fft.rfftfreq(len(window), 1 / fs_hz)
    slow, breaths = (
        power[hertz < _BREATHING_HZ[1]].sum(),
        power[(hertz >= _BREATHING_HZ[0]) & (hertz < _BREATHING_HZ[1])].sum(),
    )
    is_slow = slow > _MIN_SLOW_SHARE * power.sum() and breaths > _MIN_BREATH_SHARE * slow
    return bool(is_slow) and window_likeness(window, fs_hz) < LIKE_AN_ECG / 2


def _on_every_lead(leads: Sequence[Source], test: Callable[[Array, float], bool], width: int) -> Callable[[int], bool]:
    """The test for the window from a sample on. A lead that is off there has no say."""

    def holds(start: int) -> bool:
        passed = False
        for lead in leads:
            window = np.asarray(lead.samples(start, start + width), dtype=np.float64)
            if len(known := window[np.abs(window) < 1e30]) and (height := known.max() - known.min()):
                if len(known) < len(window) or not test((window - window.sum() / len(window)) / height, lead.fs_hz):
                    return False
                passed = True
        return passed

    return holds


def _extents(holds: Callable[[int], bool], seeds: Sequence[int], width: int, step: int, length: int) -> Array:
    """The spans that grow from those seeds at which the test holds, for as long as it does."""
    spans = no_spans()
    for seed in seeds:
        if any(start <= seed < stop for start, stop in spans) or not holds(seed):
            continue
        edges = [seed, seed]
        for side, direction in enumerate((-1, 1)):
            for hop in (width, step):
                while True:
                    start = min(max(edges[side] + direction * hop, 0), length - width)
                    if start == edges[side] or not holds(start):
                        break
                    edges[side] = start
        spans = join_spans(np.r_[spans, [[max(edges[0] - step, 0), min(edges[1] + width + step, length)]]])
    return spans


def generator_waves(leads: Sequence[Source], suspect: Array) -> Array:
    """The spans of test waves. They are sought all over the recording, and in the `suspect` spans."""
    fs_hz, length = leads[0].fs_hz, len(leads[0])
    width, step = round(_WINDOW_S * fs_hz), round(_STEP_S * fs_hz)
    if length < width:
        return no_spans()
    middles = [min(max(int(start + stop - width) // 2, 0), length - width) for start, stop in suspect]
    holds = _on_every_lead(leads, is_test_wave, width)
    spans = _extents(holds, window_starts(length, width) + middles, width, step, length)
    # For a few seconds, ventricular flutter can pass for a generator's sine. It never has a pulse's edges.
    has_edges, enough = _on_every_lead(leads, _has_edges, width), min(MIN_SMOOTH_WAVE_S * fs_hz, length)
    sure = [stop - start >= enough or has_edges((start + stop - width) // 2) for start, stop in spans]
    return spans[np.array(sure, dtype=bool)]


def other_signals(leads: Sequence[Source], suspect: Array) -> dict[str, Array]:
    """The spans of `generator_waves` and of breathing, by their names."""
    fs_hz, length = leads[0].fs_hz, len(leads[0])
    found = {"a test wave or calibration pulses": generator_waves(leads, suspect)}
    # Wander in an asystole looks like breathing too, so the whole recording must.
    width = min(round(_BREATHING_WINDOW_S * fs_hz), length)
    if width >= 2 * _WINDOW_S * fs_hz and all(
        map(holds := _on_every_lead(leads, is_breathing, width), window_starts(length, width))
    ):
        found["breathing or another slow signal"] = _extents(
            holds, window_starts(length, width), width, width // 4, length
        )
    return {name: spans for name, spans in found.items() if len(spans)}
