"""`mmecg.analyze` and `mmecg.detect`."""

import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from mmecg.analysis.result import Analysis
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.errors import InputError, SignalWarning
from mmecg.inference.loading import load_model
from mmecg.inference.recording import analyse_recording
from mmecg.readers import limits
from mmecg.records.record import Beats, Record
from mmecg.records.spans import Array

_MAX_LEADS = 64  # with more columns than this, the signal is leads by samples


def as_samples(signal: ArrayLike) -> Array:
    """A caller's samples as real numbers, flat or as samples by leads, with masked ones as NaN."""
    try:
        samples = (
            np.ma.filled(signal.astype(float), np.nan) if isinstance(signal, np.ma.MaskedArray) else np.asarray(signal)
        )
        if samples.dtype.kind == "O":
            samples = samples.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The signal is not an array of numbers ({error}).") from error
    if samples.dtype.kind not in "iuf":
        raise InputError(f"The signal holds {samples.dtype}, not real numbers. To open a file, use mmecg.read.")
    if sum(size > 1 for size in samples.shape) <= 1:
        return samples.reshape(-1)
    if samples.ndim > 2 or samples.shape[1] > _MAX_LEADS:
        raise InputError(f"The signal has shape {samples.shape}. Pass one lead, or samples by leads.")
    return samples


def _analyse(
    signal: ArrayLike | Record,
    fs: float | None,
    model: str | PathLike[str],
    device: str,
    rhythm_limits: RhythmLimits | None = None,
) -> Analysis:
    if fs is None and not isinstance(signal, Record):
        raise InputError("The sampling rate is missing. Give it as fs, in Hz.")
    record = signal if isinstance(signal, Record) else Record(signal, fs)  # type: ignore[arg-type]
    fs_hz = limits.check_rate(record.fs_hz if fs is None else fs, "The signal")
    record = replace(
        record,
        signal=as_samples(record.signal),
        fs_hz=fs_hz,
        rate_in_header=record.rate_in_header and fs_hz == record.fs_hz,
    )
    limits.check_duration(len(record), fs_hz, "The signal")
    analysis = analyse_recording(
        record.single_leads(), load_model(model, device), Path(model).name, limits=rhythm_limits
    )
    for message in analysis.origin.warnings:
        warnings.warn(message, SignalWarning, stacklevel=3)
    return analysis


def analyze(
    signal: ArrayLike | Record,
    fs: float | None = None,
    model: str | PathLike[str] = "default",
    device: str = "cpu",
    *,
    brady_bpm: float = RhythmLimits.brady_bpm,
    tachy_bpm: float = RhythmLimits.tachy_bpm,
    pause_s: float = RhythmLimits.pause_s,
) -> Analysis:
    """Find and label the beats, episodes and waves of a recording.

    Args:
        signal: One lead, samples by leads, or a `Record`. Any unit and either polarity will do, and missing
            samples are NaN. `default` reads up to three leads, and a model that reads one takes the first.
        fs: The sampling rate in Hz. A `Record` has its own.
        model: A shipped model ("default", "default-3", "ds1" or "cascade"), or the path of an exported
            .onnx model or of a checkpoint.
        device: "cpu" or "cuda".
        brady_bpm: A rate under this is bradycardia.
        tachy_bpm: A rate over this is tachycardia.
        pause_s: The shortest pause, in seconds.

    Returns:
        An `Analysis`, with positions in the samples of `signal`.

    Raises:
        InputError: The signal, the rate or the model cannot be used.

    Warns:
        SignalWarning: The rate is evidently wrong, or leads were left unused.

    Examples:
        >>> analysis = mmecg.analyze(signal, fs)
        >>> 55 < analysis.summary["heart_rate_bpm"]["mean"] < 100
        True
    """
    return _analyse(signal, fs, model, device, RhythmLimits(brady_bpm, tachy_bpm, pause_s))


def detect(
    signal: ArrayLike | Record, fs: float | None = None, model: str | PathLike[str] = "default", device: str = "cpu"
) -> Beats:
    """Find and label every beat: the `beats` of `analyze`.

    Args:
        signal: One lead, samples by leads, or a `Record`.
        fs: The sampling rate in Hz. A `Record` has its own.
        model: A shipped model ("default", "default-3", "ds1" or "cascade"), or the path of an exported
            .onnx model or of a checkpoint.
        device: "cpu" or "cuda".

    Returns:
        `Beats`, with positions in the samples of `signal`. Stretches that cannot be read give none.

    Examples:
        >>> beats = mmecg.detect(signal, fs)
        >>> ventricular_s = beats.sample[beats.label == "V"] / fs
        >>> len(ventricular_s) > 0
        True
    """
    return _analyse(signal, fs, model, device).beats
