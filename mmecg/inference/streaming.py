"""Labelling beats and episodes as the samples arrive."""

from collections.abc import Sequence
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.errors import InputError
from mmecg.inference.api import as_samples
from mmecg.inference.common.tiling import SEAM_S
from mmecg.inference.episode_log import EpisodeLog
from mmecg.inference.labeller import labeller_for
from mmecg.inference.loading import load_model
from mmecg.processing.other_signals import MIN_SMOOTH_WAVE_S, generator_waves
from mmecg.readers import limits
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats, Record
from mmecg.records.spans import Array, no_spans, within
from mmecg.records.waves import PWaves
from mmecg.rendering.trace import prepare_trace

_STEP_S = 2.0
_LOOK_AHEAD_S = 2.8  # with the step and the seam, under 5 s
_GAIN_WINDOW_S = 24.0


class StreamingDetector:
    """Labels a recording as it arrives. It returns each beat once, at most 5 s after it. It is no alarm.

    Work is done at fixed sample counts, so the result does not depend on how the input is cut. Positions count from the
    first sample that was pushed.

    Args:
        fs: The sampling rate in Hz.
        model: As for `analyze`.
        device: "cpu" or "cuda".
        leads: The number of leads, or their names; by default as many as the first chunk has. A model that reads one
            lead takes the first.
        brady_bpm: A rate under this is bradycardia.
        tachy_bpm: A rate over this is tachycardia.
        pause_s: The shortest pause, in seconds.

    Examples:
        >>> stream = mmecg.StreamingDetector(fs)
        >>> parts = [stream.push(chunk) for chunk in np.array_split(signal, 100)]
        >>> len(mmecg.Beats.join([*parts, stream.flush()])) == len(analysis.beats)
        True
    """

    def __init__(
        self,
        fs: float,
        model: str | PathLike[str] = "default",
        device: str = "cpu",
        leads: int | Sequence[str] | None = None,
        *,
        brady_bpm: float = RhythmLimits.brady_bpm,
        tachy_bpm: float = RhythmLimits.tachy_bpm,
        pause_s: float = RhythmLimits.pause_s,
    ) -> None:
        self._fs_hz = limits.check_rate(fs, "The stream")
        self._model = load_model(model, device)
        self._step, self._window = int(_STEP_S * self._fs_hz), int(_GAIN_WINDOW_S * self._fs_hz)
        self._names = [leads] if isinstance(leads, str) else list(leads) if isinstance(leads, Sequence) else []
        self._lead_count = len(self._names) if isinstance(leads, Sequence) else leads
        self._buffer = np.empty((0, 0))
        self._buffer_start = self._analysed = 0
        self._decided_until = self._last_beat = self._last_p_wave = -np.inf
        self._finished = False
        self._labeller = labeller_for(self._model, self._fs_hz, self._names)
        rhythm_limits = RhythmLimits(brady_bpm, tachy_bpm, pause_s)
        self._log = EpisodeLog(self._fs_hz, self._labeller.episode_labels, rhythm_limits, self._model.info.rules)

    def push(self, chunk: ArrayLike) -> Beats:
        """Add samples.

        Args:
            chunk: Any number of samples of one lead, or samples by leads, in any unit. Missing samples are NaN.

        Returns:
            The beats that are now decided, often none.
        """
        if self._finished:
            raise InputError("The stream has been flushed. Start a new StreamingDetector.")
        if (samples := self._by_leads(chunk)).size:
            self._buffer = np.concatenate([self._buffer.reshape(-1, samples.shape[1]), samples])
        decided = []
        while self._analysed + self._step <= self._buffer_start + len(self._buffer):
            self._analysed += self._step
            decided.append(self._decide(self._analysed, self._analysed - _LOOK_AHEAD_S * self._fs_hz))
        spent = max(0, self._analysed - self._window - self._buffer_start)
        self._buffer, self._buffer_start = self._buffer[spent:], self._buffer_start + spent
        return Beats.join(decided)

    def flush(self) -> Beats:
        """End the stream.

        Returns:
            The beats of its last seconds.
        """
        finished, self._finished = self._finished, True
        if finished or not len(self._buffer):
            return Beats.join([])
        return self._decide(self._buffer_start + len(self._buffer), np.inf)

    @property
    def episodes(self) -> Episodes:
        """The episodes so far. One that is still going on stops, for now, at the latest sample that is decided."""
        return self._log.episodes()

    @property
    def p_waves(self) -> PWaves:
        """The P waves so far, conducted or not."""
        return self._log.p_waves()

    def _by_leads(self, chunk: ArrayLike) -> Array:
        """The first chunk tells the number of leads, unless that was given. One row is then one sample of each."""
        samples = as_samples(chunk)
        if not samples.size:
            return samples
        if self._lead_count is None:
            self._lead_count = 1 if samples.ndim == 1 else samples.shape[1]
        if samples.ndim == 1 and self._lead_count in (1, len(samples)):
            return samples.reshape(-1, self._lead_count)
        if samples.shape[1:] != (self._lead_count,):
            raise InputError(
                f"The chunk has shape {samples.shape}, but the stream has {self._lead_count} lead(s). "
                "Pass samples by leads, and give StreamingDetector the number as `leads`."
            )
        return samples

    def _generator_waves(self, samples: Array, suspect: Array) -> Array:
        """In a shorter window, ventricular flutter could pass for one."""
        if len(samples) < MIN_SMOOTH_WAVE_S * self._fs_hz:
            return no_spans()
        return generator_waves([Record(lead, self._fs_hz) for lead in samples.T], suspect)

    def _decide(self, now: int, until: float) -> Beats:
        fs_hz, info, seam = self._fs_hz, self._model.info, SEAM_S * self._fs_hz
        first = max(0, now - self._window)
        samples = self._buffer[first - self._buffer_start : now - self._buffer_start, : info.max_leads]
        traces = [prepare_trace(lead, fs_hz, info.spec) for lead in samples.T]
        after = max(self._decided_until - seam, self._last_beat + 2 * seam)
        found = self._labeller.label_latest(traces, first, len(samples), after, until + seam)
        waves = self._generator_waves(samples, found.episodes.spans("VT", "VF") - first) + first
        found = self._labeller.apply_record_level_rules(found.with_beats(~within(found.beats.sample, waves)))
        found = found.with_p_waves_between(max(self._decided_until - seam, self._last_p_wave + 2 * seam), until + seam)
        self._last_p_wave = found.p_waves.peak.max(initial=self._last_p_wave)
        self._log.add(found.shifted(0, *(round(np.clip(edge, 0, now)) for edge in (self._decided_until, until))))
        self._log.mark_unreadable(np.minimum(waves, round(np.clip(until, 0, now))))
        self._decided_until = until
        self._last_beat = found.beats.sample[-1] if len(found.beats) else self._last_beat
        return found.beats
