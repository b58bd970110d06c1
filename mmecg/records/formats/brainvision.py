"""Reading BrainVision's Core Data Format 1.0, a piece at a time."""

import configparser
import math
from functools import partial
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.channels import Channel, Contents, cut_off_warning, voltage_unit
from mmecg.records.paths import brainvision_data
from mmecg.records.spans import Array

_SAMPLE_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}


def _sections(path: Path) -> dict[str, dict[str, str]]:
    limits.check_file_size(path, limits.MAX_HEADER_BYTES)
    data = path.read_bytes().partition(b"[Comment]")[0]  # free text, which may name the patient
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:  # the code page that the format calls ANSI
        text = data.decode("cp1252", errors="replace")
    parser = configparser.ConfigParser(interpolation=None, strict=False, allow_no_value=True, delimiters="=")
    parser.read_file(text[text.index("[") :].splitlines())
    return {name.lower(): {key: value or "" for key, value in parser[name].items()} for name in parser.sections()}


def _samples(path: Path, dtype: np.dtype, first: int, step: int, gain: float, start: int, stop: int) -> Array:
    """A channel's samples lie at every `step`th place from `first` on."""
    stored = np.memmap(path, dtype, "r", shape=path.stat().st_size // dtype.itemsize)
    with np.errstate(all="ignore"):
        return stored[first + start * step : first + stop * step : step].astype(np.float64) * gain


def _contents(path: Path) -> Contents:
    sections = _sections(path)
    common = sections["common infos"]
    if (common.get("dataformat", "BINARY").upper(), common.get("datatype", "TIMEDOMAIN").upper()) != (
        "BINARY",
        "TIMEDOMAIN",
    ):
        raise InputError(f"{path}: its data is text or a spectrum. Export the raw recording in a binary format.")
    binary, count, fs_hz = (
        sections["binary infos"],
        int(common["numberofchannels"]),
        1e6 / float(common["samplinginterval"]),
    )
    limits.check_channels(count, path)
    order = ">" if binary.get("usebigendianorder", "").upper() == "YES" else "<"
    dtype = np.dtype(order + _SAMPLE_TYPES[binary.get("binaryformat", "INT_16").upper()])
    if not (data := brainvision_data(path)):
        raise InputError(f"{path}: its data file, {path.stem}.eeg, is missing. Copy all of the recording's files.")
    length = data.stat().st_size // (dtype.itemsize * count)
    promised = int(common.get("datapoints") or length)
    interleaved = {"MULTIPLEXED": True, "VECTORIZED": False}[common.get("dataorientation", "MULTIPLEXED").upper()]
    if not interleaved and (promised > length or data.stat().st_size % (dtype.itemsize * count)):
        raise InputError(f"{data}: is cut off, and its channels follow each other. Copy it again.")
    channels = []
    for index in range(count):
        name, _, resolution, unit = [*sections["channel infos"][f"ch{index + 1}"].split(","), "", "", ""][:4]
        if not math.isfinite(gain := float(resolution or 1)):
            raise ValueError("no resolution")
        read = partial(_samples, data, dtype, *((index, count) if interleaved else (index * promised, 1)), gain)
        channels.append(
            Channel(name.replace(r"\1", ","), fs_hz, min(length, promised), read, voltage_unit(unit or "uV"))
        )
    return Contents(channels, [cut_off_warning(length / fs_hz, promised / fs_hz)] * (length < promised))


def read(path: Path, fs_hz: float | None) -> Contents:
    try:
        return _contents(path)
    except InputError:
        raise
    except (configparser.Error, KeyError, ValueError, ArithmeticError) as error:
        raise InputError(f"{path}: is not a valid BrainVision header. Export the recording again.") from error
