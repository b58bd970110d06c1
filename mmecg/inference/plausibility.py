"""Warning when a sampling rate is evidently wrong."""

import numpy as np

from mmecg.analysis.intervals import beat_classes
from mmecg.inference.labeller import labeller_for
from mmecg.inference.model_info import Model
from mmecg.processing.filters import windows_at
from mmecg.processing.order_statistics import median
from mmecg.readers.limits import MAX_FS_HZ, MIN_FS_HZ
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Source
from mmecg.records.spans import true_runs
from mmecg.rendering.trace import prepare_trace

_MIN_BEATS = 5
_SAMPLED_BEATS = 60
_TRIAL_S = 30
_TRIAL_FACTORS = (1 / 3, 3, 1 / 8)


def rate_warnings(source: Source, beats: Beats, episodes: Episodes, model: Model) -> list[str]:
    """Warnings about the sampling rate. A wrong rate scales intervals and QRS widths together, unlike a real rhythm."""
    fs_hz = source.fs_hz
    speed_mm_s = source.page["speed_mm_s"] if source.page else None
    rate, unit = (speed_mm_s, "mm/s") if speed_mm_s else (fs_hz, "Hz")
    advice = f"The {'paper speed' if speed_mm_s else 'sampling rate'} of {rate:g} {unit} may be wrong"
    # Beats that are far too fast pass for noise or VF, and those that are far too slow for a standstill.
    without_beats = episodes.spans("unreadable", "VF", *["pause"] * (len(beats) < _MIN_BEATS))
    if np.diff(without_beats).sum() > len(source) / 2 and (factor := _readable_at_factor(source, model)):
        better = f"{rate * factor:.0f} {unit}"
        return [f"{advice}: little can be read at it, but the signal looks like an ECG near {better}."]
    if len(beats) < _MIN_BEATS:
        return []
    rate_bpm = 60 * fs_hz / median(beats.sample[1:] - beats.sample[:-1])
    qrs_ms = 1000 * median(beats.offset - beats.onset) / fs_hz
    # A heart with a block beats 30 times a minute with a QRS of 180 ms, and a newborn's 180 times with an R wave of 10.
    is_typed = not source.rate_in_header
    if rate_bpm < 12 or (is_typed and (rate_bpm < 22 or (rate_bpm < 50 and qrs_ms > (112 if rate_bpm < 30 else 190)))):
        return [f"{advice}, and too low: it gives {rate_bpm:.0f} beats a minute with a QRS of {qrs_ms:.0f} ms."]
    if rate_bpm > (130 if is_typed else 330):
        r_wave_ms = _r_wave_width_ms(source, beats)
        if rate_bpm > 235 or r_wave_ms < (14 if rate_bpm > 190 else 7):
            return [
                f"{advice}, and too high: it gives {rate_bpm:.0f} beats a minute with an R wave of {r_wave_ms:.0f} ms."
            ]
    return []


def _r_wave_width_ms(source: Source, beats: Beats) -> float:
    """At half height, in the unfiltered signal: the filter and the boxes both widen what is too narrow."""
    reach = round(0.06 * source.fs_hz)
    peaks = beats.sample[:_SAMPLED_BEATS]
    first = max(0, peaks[0] - reach)
    samples = source.samples(first, min(peaks[-1] + reach, first + round(600 * source.fs_hz)))
    waves = np.nan_to_num(windows_at(samples.astype(np.float64), peaks - first, reach, reach))
    height = np.abs(np.median(waves - np.median(waves, axis=1, keepdims=True), axis=0))
    return 1000 * np.diff(true_runs(height >= height.max() / 2)).max() / source.fs_hz


def _readable_at_factor(source: Source, model: Model) -> float | None:
    for factor in _TRIAL_FACTORS:
        if MIN_FS_HZ <= (fs_hz := source.fs_hz * factor) <= MAX_FS_HZ:
            first = max(0, round((len(source) - _TRIAL_S * fs_hz) / 2))
            samples = source.samples(first, first + round(_TRIAL_S * fs_hz))
            trace = prepare_trace(samples, fs_hz, model.info.spec)
            found = labeller_for(model, fs_hz, [source.lead]).label([trace], len(samples))
            beats, unreadable = found.beats, found.episodes.spans("unreadable")
            normal = beats[beat_classes(beats) != "V"]  # true VF, slowed down, looks like V beats
            if len(normal) >= 2 * _MIN_BEATS and not len(unreadable) and np.median(normal.score) > 0.9:
                return factor
    return None
