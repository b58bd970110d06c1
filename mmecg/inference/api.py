"""`mmecg.detect`."""

import warnings
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from mmecg.errors import InputError, SignalWarning
from mmecg.inference.loading import load_model
from mmecg.inference.recording import label_recording
from mmecg.records import limits
from mmecg.records.record import Array, Beats, Record


def one_lead(signal: ArrayLike) -> Array:
    """A caller's samples as a flat array of real numbers, with masked ones as NaN."""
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
    if sum(size > 1 for size in samples.shape) > 1:
        raise InputError(f"The signal has shape {samples.shape}. Pass one lead, such as signal[:, 0].")
    return samples.reshape(-1)


def detect(
    signal: ArrayLike | Record, fs: float | None = None, model: str | PathLike[str] = "default", device: str = "cpu"
) -> Beats:
    """Find and label every beat in one lead.

    Args:
        signal: Samples in any unit and either polarity, with NaN where they are missing; or a Record.
        fs: The sampling rate in Hz. A Record has its own.
        model: "default", "ds1", or the path of an exported .onnx model or of a checkpoint.
        device: "cpu" or "cuda".

    Returns:
        Beats, with positions in the samples of `signal`. Stretches that cannot be read give none.
        A rate that is evidently wrong gives a SignalWarning.
    """
    if isinstance(signal, Record):
        return detect(signal.signal, signal.fs_hz if fs is None else fs, model, device)
    if fs is None:
        raise InputError("The sampling rate is missing. Call detect(signal, fs), with fs in Hz.")
    record = Record(one_lead(signal), limits.check_rate(fs, "The signal"))
    limits.check_duration(len(record), record.fs_hz, "The signal")
    labelled = label_recording(record, load_model(model, device))
    for message in labelled.warnings:
        warnings.warn(message, SignalWarning, stacklevel=2)
    return labelled.beats
