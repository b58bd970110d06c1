"""Splitting a patient's beats into P wave and QRST complex, so that the parts can be placed at other times."""

from dataclasses import dataclass, replace

import numpy as np

from mmecg.augmentation.common.wave_changes import ramp
from mmecg.augmentation.holter.scene import UNKNOWN_WAVE
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import Array, within
from mmecg.records.waves import P_PEAK, T_POINTS

BEFORE_S, _AFTER_S = 0.46, 0.7
_LONGEST_PR_S, _PR_SHARE, _LONGEST_RT_S, _RT_SHARE = 0.31, 0.36, 0.58, 0.66  # shares are of the beat's intervals
_CLEAR_OF_A_WAVE_S = 0.025
_HALF_P_S = 0.065  # where only its peak is marked
MIN_BEATS = 3


@dataclass(frozen=True, eq=False)
class CutBeats:
    """Beats on a common axis. Marks are in seconds from its zero."""

    atrial: Array  # (leads, beats, axis)
    ventricular: Array
    marks: Array  # peak, onset, offset
    waves: Array  # WAVE_POINTS
    symbol: Array
    interval_s: float  # at which they were recorded

    def __len__(self) -> int:
        return len(self.marks)

    def __getitem__(self, which: Array) -> "CutBeats":
        parts = self.atrial[:, which], self.ventricular[:, which]
        return CutBeats(*parts, self.marks[which], self.waves[which], self.symbol[which], self.interval_s)

    @property
    def heights(self) -> Array:
        """The height of the usual QRS complex on each lead, (leads,)."""
        return np.median(np.abs(self.ventricular).max(axis=2), axis=1)


def beat_axis_s(rate_hz: float) -> Array:
    """The time of each sample of a cut beat, from its R peak."""
    return (np.arange(-round(BEFORE_S * rate_hz), round(_AFTER_S * rate_hz)) / rate_hz).astype(np.float32)


def _marked_waves(trace: MarkedTrace, index: Array) -> Array:
    """(beats, WAVE_POINTS) in samples."""
    if trace.waves is None:
        return np.full((len(index), 5), UNKNOWN_WAVE)
    known = within(trace.peak[index] - 1, trace.delineated) & within(trace.peak[index] + 1, trace.delineated)
    return np.where(known[:, None], trace.waves[index], UNKNOWN_WAVE)


def _p_spans(trace: MarkedTrace, index: Array) -> Array:
    """(beats, 2) in samples, with a margin. They are not finite where no P wave is marked."""
    waves, rate_hz = _marked_waves(trace, index), trace.rate_hz
    limits = np.where(
        np.isfinite(waves[:, :3:2]), waves[:, :3:2], waves[:, P_PEAK, None] + np.array([-1, 1]) * _HALF_P_S * rate_hz
    )
    start, stop = (limits + np.array([-1, 1]) * _CLEAR_OF_A_WAVE_S * rate_hz / 2).T
    return np.c_[start, np.minimum(stop, trace.onset[index] - 1)]


def _without_p_waves(values: Array, spans: Array) -> Array:
    """(leads, samples), with a straight line across each span."""
    samples = np.arange(values.shape[1])
    kept = np.flatnonzero(~within(samples, spans[np.isfinite(spans).all(axis=1)]))
    return np.stack([np.interp(samples, kept, lead[kept]) for lead in values], dtype=np.float32)


def _chosen(trace: MarkedTrace, symbols: str, on_time: bool) -> Array:
    """The indices of the beats that can be cut. Those whose P wave is best known are preferred."""
    chosen = np.isin(trace.symbol[1:-1], list(symbols)) & ~within(trace.peak[1:-1], trace.unscored)
    if not on_time or not chosen.any():
        return np.flatnonzero(chosen) + 1
    gaps = np.diff(trace.peak)
    index = np.flatnonzero(chosen & (np.minimum(gaps[:-1], gaps[1:]) > 0.8 * np.median(gaps))) + 1
    is_marked = np.isfinite(_marked_waves(trace, index))
    return next((index[marked] for marked in is_marked.T[: P_PEAK + 1] if marked.sum() >= MIN_BEATS), index)


def cut_beats(trace: MarkedTrace, symbols: str, on_time: bool, most: int, rng: np.random.Generator) -> CutBeats | None:
    """Up to `most` successive beats. One that is `on_time` has no T wave under its P wave, nor a beat on its T wave."""
    if not len(index := _chosen(trace, symbols, on_time)):
        return None
    index = index[rng.integers(max(1, len(index) - most + 1)) :][:most]
    rate_hz, gaps_s = trace.rate_hz, np.diff(trace.peak) / trace.rate_hz
    axis_s, centres = beat_axis_s(rate_hz), np.round(trace.peak[index]).astype(np.intp)
    marks = (np.c_[trace.peak, trace.onset, trace.offset][index] - centres[:, None]) / rate_hz
    waves, p_spans_s = ((marked(trace, index) - centres[:, None]) / rate_hz for marked in (_marked_waves, _p_spans))
    has_p = np.isfinite(p_spans_s[:, :1])
    front_s = np.minimum(_LONGEST_PR_S, _PR_SHARE * gaps_s[index - 1])
    back_s = np.minimum(_LONGEST_RT_S, _RT_SHARE * gaps_s[index])
    back_s = np.where(np.isfinite(waves[:, 4]), np.maximum(waves[:, 4] + _CLEAR_OF_A_WAVE_S, back_s), back_s)
    first = max(0, centres[0] - len(axis_s))
    values = trace.values[first : centres[-1] + len(axis_s)].T
    positions = centres[:, None] - first + np.round(axis_s * rate_hz).astype(np.intp)
    # The next beat's P wave goes too, or it would be played with this beat's T wave.
    rest = _without_p_waves(values, _p_spans(trace, np.arange(index[0], index[-1] + 2)) - first)
    whole = rest.take(positions, axis=1, mode="clip") * (
        ramp(axis_s + front_s[:, None]) * ramp(back_s[:, None] - axis_s)
    )
    before_qrs = whole * (ramp(marks[:, 1, None] - (0.015 if on_time else 0.035) - axis_s) * ~has_p)
    in_span = (axis_s >= p_spans_s[:, :1]) & (axis_s <= p_spans_s[:, 1:]) & has_p
    atrial = before_qrs + (values - rest).take(positions, axis=1, mode="clip") * in_span
    return CutBeats(atrial, whole - before_qrs, marks, waves, trace.symbol[index], float(np.median(gaps_s)))


def resampled_beats(parts: Array, source_s: Array, axis_s: Array) -> Array:
    """Each of (leads, beats, axis) as it is at the times `source_s`, (beats, axis)."""
    source = (source_s - axis_s[0]) / (axis_s[1] - axis_s[0])
    source = np.clip(source, 0, len(axis_s) - 1.001) + np.arange(parts.shape[1])[:, None] * len(axis_s)
    left, flat = source.astype(np.intp), parts.reshape(len(parts), -1)
    before, after = flat.take(left, axis=1), flat.take(left + 1, axis=1)
    return before + (after - before) * (source - left).astype(np.float32)


def with_qt(beats: CutBeats, factors: Array, axis_s: Array) -> CutBeats:
    """The beats with the part after each QRS complex stretched by a factor, (beats,)."""
    offset_s, waves = beats.marks[:, 2, None], beats.waves.copy()
    source_s = np.where(axis_s > offset_s, offset_s + (axis_s - offset_s) / factors[:, None], axis_s)
    waves[:, T_POINTS] = offset_s + (waves[:, T_POINTS] - offset_s) * factors[:, None]
    return replace(beats, ventricular=resampled_beats(beats.ventricular, source_s, axis_s), waves=waves)


def on_other_leads(parts: Array, lead_count: int, rng: np.random.Generator) -> Array:
    """A donor's (leads, beats, axis), mixed into as many leads as the patient has, each with a peak of 1."""
    mixture = np.eye(len(parts))[np.arange(lead_count) % len(parts)] * rng.choice([-1, 1], (lead_count, 1))
    mixed = np.einsum("ld,dbs->lbs", mixture + rng.normal(0, 0.25, mixture.shape), parts)
    return (mixed / np.median(np.abs(mixed).max(axis=2), axis=1).clip(0.01)[:, None, None]).astype(np.float32)
