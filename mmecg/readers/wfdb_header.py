"""Reading WFDB headers.

The wfdb package refuses a whole record over a date or a record name that PhysioNet's own challenges spell in
other ways, and cannot be handed a mended header. So the header and the samples are read here, and tested against it.
"""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.paths import places_of_record_file
from mmecg.records.channels import seconds_of_day

_USUAL_FS_HZ, _USUAL_GAIN = 250.0, 200.0
_FORMAT = re.compile(r"(?P<format>\d+)(x(?P<per_frame>\d+))?(:(?P<skew>\d+))?(\+(?P<offset>\d+))?")
_GAIN = re.compile(r"(?P<gain>[-+\d.eE]*)(\((?P<baseline>-?\d+)\))?(/(?P<unit>\S*))?")
_WHOLE_NUMBERS = 5  # after the gain: resolution, zero, first value, checksum and block size


@dataclass(frozen=True)
class SignalLine:
    file_name: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    first_value: int
    title: str


@dataclass(frozen=True)
class Header:
    path: Path
    fs_hz: float  # of frames
    frames: int | None  # None where it is not stated, or stated as 0
    start_time_s: float | None
    signals: list[SignalLine]
    segments: list[tuple[str, int]]  # the name and the frames of each, in a multi-segment record
    comments: list[str]


def _signal_line(line: str, index: int) -> SignalLine:
    file_name, storage, *words = line.split()
    stored, scale = _FORMAT.fullmatch(storage), _GAIN.fullmatch(words[0]) if words else None
    if not stored:
        raise ValueError(f"signal {index} has no format")
    words = words[bool(scale) :]
    numbers: list[int] = []
    while words and len(numbers) < _WHOLE_NUMBERS and re.fullmatch(r"[-+]?\d{1,18}", words[0]):
        numbers.append(int(words.pop(0)))
    zero = numbers[1] if len(numbers) > 1 else 0
    gain, baseline, unit = scale.group("gain", "baseline", "unit") if scale else (None, None, None)
    signal = SignalLine(
        file_name=file_name,
        format=int(stored["format"]),
        per_frame=int(stored["per_frame"] or 1) or 1,
        skew=int(stored["skew"] or 0),
        offset=int(stored["offset"] or 0),
        gain=float(gain or 0) or _USUAL_GAIN,
        baseline=int(baseline or zero),
        unit=unit or "mV",
        first_value=numbers[2] if len(numbers) > 2 else zero,
        title=" ".join(words) or f"signal {index}",
    )
    if not 1e-30 < abs(signal.gain) < 1e30 or max(abs(signal.baseline), signal.per_frame, signal.skew) > 2**32:
        raise ValueError(f"signal {index} has an impossible number")
    return signal


def _parse(path: Path, text: str) -> Header:
    lines = [line.strip() for line in text.splitlines()]
    comments = [line.strip("# \t") for line in lines if line.startswith("#")]
    first, *rest = [line for line in lines if line and not line.startswith("#")] or [""]
    words = first.split()
    if len(words) < 2 or not words[1].isdecimal():
        raise ValueError("its first line gives no number of signals")
    limits.check_channels(int(words[1]), path)
    rate = re.match(r"[\d.]+([eE]\+?\d+)?", words[2]) if len(words) > 2 else None
    if len(words) > 2 and not (rate and math.isfinite(float(rate[0]))):
        raise ValueError("its sampling rate is no number")
    frames = int(words[3]) if len(words) > 3 and words[3].isdecimal() else 0
    clock = re.search(r"(?<![\d:])(\d\d?):(\d\d?):(\d\d?(\.\d+)?)", " ".join(words[3:]))
    # `mitdb/100` is a record in a folder. Its lines then name files, which have an extension, and not segments.
    is_multi_segment = bool(re.search(r"/\d+$", words[0])) and not (rest and re.match(r"\S+\.\w+\s", rest[0]))
    count = int(words[0].rpartition("/")[2] if is_multi_segment else words[1])
    if len(rest) < count or any(len(line.split()) < 2 for line in rest[:count]):
        raise ValueError(f"it does not describe its {count} {'segments' if is_multi_segment else 'signals'}")
    segments = [(line.split()[0], line.split()[1]) for line in rest[:count]] * is_multi_segment
    if not all(length.isdecimal() for _, length in segments):
        raise ValueError("a segment has no length")
    return Header(
        path,
        float(rate[0]) if rate else _USUAL_FS_HZ,
        frames or None,
        seconds_of_day(*map(float, clock.groups()[:3])) if clock else None,
        [] if is_multi_segment else [_signal_line(line, index) for index, line in enumerate(rest[:count])],
        [(name, int(length)) for name, length in segments],
        comments,
    )


def file_of_record(header: Path, name: str) -> Path:
    """A file that a header names. None outside the header's folder is ever opened."""
    places = places_of_record_file(header, name)
    if not (path := next(filter(os.path.isfile, places), None)):
        raise InputError(f"{header}: the file {places[-1].name[:80]} is missing. Copy all of the record's files.")
    return path


def read_header(base: Path) -> Header:
    """The header of the record `base`, which is its path without an extension."""
    path = base.with_name(f"{base.name}.hea")
    if not path.is_file():
        raise InputError(f"{base}: the file {path.name} is missing. Copy all of the record's files.")
    limits.check_file_size(path, limits.MAX_HEADER_BYTES)
    try:
        return _parse(path, path.read_bytes().decode("utf-8-sig", errors="replace"))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: not valid WFDB ({error}). Copy or export the file again.") from error
