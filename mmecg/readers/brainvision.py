"""Reading BrainVision's Core Data Format 1.0, a piece at a time."""

import configparser
import math
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.decoding import decode
from mmecg.readers.joining import UNKNOWN_BREAK_NOTE, UNKNOWN_BREAK_S, with_gaps
from mmecg.readers.paths import brainvision_file
from mmecg.records.channels import Channel, Contents, cut_off_warning, seconds_of_day, voltage_unit
from mmecg.records.spans import Array

_SAMPLE_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_Sections = dict[str, dict[str, str]]
_Segments = dict[int, datetime | None]  # by their first sample, with the time at which each began


def _sections(path: Path) -> _Sections:
    limits.check_file_size(path, limits.MAX_HEADER_BYTES)
    text = decode(path.read_bytes()).partition("[Comment]")[0]  # free text, which may name the patient
    parser = configparser.ConfigParser(interpolation=None, strict=False, allow_no_value=True, delimiters="=")
    parser.read_file(line.strip() for line in text[text.index("\n[") if "\n[" in text else 0 :].splitlines())
    return {name.lower(): {key: value or "" for key, value in parser[name].items()} for name in parser.sections()}


def _samples(
    path: Path, dtype: np.dtype, offset: int, first: int, step: int, gain: float, start: int, stop: int
) -> Array:
    """A channel's samples lie at every `step`th place from `first` on."""
    stored = np.memmap(path, dtype, "r", offset, (path.stat().st_size - offset) // dtype.itemsize)
    with np.errstate(all="ignore"):
        return stored[first + start * step : first + stop * step : step].astype(np.float64) * gain


def _stored_channels(path: Path, sections: _Sections) -> Contents:
    """The samples as they follow each other in the data file."""
    common, binary = sections["common infos"], sections["binary infos"]
    count, fs_hz = int(common["numberofchannels"]), 1e6 / float(common["samplinginterval"])
    limits.check_channels(count, path)
    order = ">" if binary.get("usebigendianorder", "").upper() == "YES" else "<"
    dtype = np.dtype(order + _SAMPLE_TYPES[binary.get("binaryformat", "INT_16").upper()])
    if not (data := brainvision_file(path, "DataFile")):
        raise InputError(f"{path}: its data file, {path.stem}.eeg, is missing. Copy all of the recording's files.")
    offset, trailer, *inner = (
        int(binary.get(key) or 0) for key in ("dataoffset", "trailersize", "channeloffset", "segmentheadersize")
    )
    if any(inner):
        raise InputError(f"{path}: its data file has headers among the samples. Export it in the usual binary format.")
    length, rest = divmod(data.stat().st_size - offset - trailer, dtype.itemsize * count)
    promised = int(common.get("datapoints") or 0) or length
    if min(offset, trailer, length, promised) < 0:
        raise ValueError("negative size")
    interleaved = {"MULTIPLEXED": True, "VECTORIZED": False}[common.get("dataorientation", "MULTIPLEXED").upper()]
    if not interleaved and (promised > length or rest):
        raise InputError(f"{data}: is cut off, and its channels follow each other. Copy it again.")
    channels = []
    for index in range(count):
        name, _, resolution, unit = [*sections["channel infos"][f"ch{index + 1}"].split(","), "", "", ""][:4]
        if not math.isfinite(gain := float(resolution or 1)):
            raise ValueError("no resolution")
        read = partial(_samples, data, dtype, offset, *((index, count) if interleaved else (index * promised, 1)), gain)
        channels.append(
            Channel(name.replace(r"\1", ","), fs_hz, min(length, promised), read, voltage_unit(unit or "uV"))
        )
    return Contents(channels, [cut_off_warning(length / fs_hz, promised / fs_hz)] * (length < promised))


def _marker_time(text: str) -> datetime | None:
    try:
        return datetime.strptime(text.strip(), "%Y%m%d%H%M%S%f")
    except ValueError:  # an anonymised file has zeros
        return None


def _marked_segments(path: Path) -> _Segments:
    """A marker has a type, a description, a position from 1, a length, a channel and a time."""
    try:
        markers = [[*line.split(","), "", "", ""] for line in _sections(path).get("marker infos", {}).values()]
        return {
            max(int(fields[2]) - 1, 0): _marker_time(fields[5])
            for fields in markers
            if fields[0].strip().lower() == "new segment"
        }
    except InputError:
        raise
    except (configparser.Error, ValueError, IndexError) as error:
        raise InputError(f"{path}: is not a valid BrainVision marker file. Export the recording again.") from error


def _breaks(segments: _Segments, fs_hz: float) -> Array:
    """The samples missing before each segment but the first, or NaN where the times do not tell."""
    times_s = np.array([(time - datetime.min).total_seconds() if time else np.nan for time in segments.values()])
    missing = np.round(np.diff(times_s) * fs_hz - np.diff(list(segments)))
    return np.where((missing >= 0) & (missing < limits.MAX_DURATION_DAYS * 86_400 * fs_hz), missing, np.nan)


def _contents(path: Path) -> Contents:
    sections = _sections(path)
    common = sections["common infos"]
    if common.get("dataformat", "BINARY").upper() != "BINARY":
        raise InputError(f"{path}: its data is text. Export the recording in a binary format.")
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN" or common.get("averaged", "").upper() == "YES":
        raise InputError(f"{path}: its data is a spectrum or an average. Export the raw recording.")
    stored = _stored_channels(path, sections)
    fs_hz, length, warnings = stored.channels[0].fs_hz, len(stored.channels[0]), stored.warnings
    segments: _Segments = {0: None}
    if common.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED":
        epoch = int(common.get("segmentdatapoints") or 0) or max(length, 1)
        limits.check_segments(length // epoch, path)
        segments |= dict.fromkeys(range(0, length, epoch))
    if markers := brainvision_file(path, "MarkerFile"):
        segments |= {first: time for first, time in _marked_segments(markers).items() if first < length}
    elif common.get("markerfile") and len(segments) == 1:
        warnings.append("Its marker file is missing, so any pause in the recording cannot be seen.")
    segments = dict(sorted(segments.items()))
    missing = _breaks(segments, fs_hz)
    warnings += [UNKNOWN_BREAK_NOTE] * bool(np.isnan(missing).any())
    missing = np.nan_to_num(missing, nan=round(UNKNOWN_BREAK_S * fs_hz))
    channels = [with_gaps(channel, np.array(list(segments)[1:]), missing) for channel in stored.channels]
    start = segments[0]
    start_time_s = seconds_of_day(start.hour, start.minute, start.second + start.microsecond / 1e6) if start else None
    return Contents(channels, warnings, start_time_s)


def read(path: Path, fs_hz: float | None) -> Contents:
    try:
        return _contents(path)
    except InputError:
        raise
    except (configparser.Error, LookupError, ValueError, ArithmeticError) as error:
        raise InputError(f"{path}: is not a valid BrainVision header. Export the recording again.") from error
