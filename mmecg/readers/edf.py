"""Reading EDF, EDF+ and BDF, a piece at a time. The patient's fields are never decoded.

edfio (0.4.18) is not used. It joins the data records of EDF+D without their gaps, and it loads all of a BDF file, so
that a week of one lead takes gigabytes.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.records.channels import Channel, Contents, cut_off_warning, seconds_of_day, voltage_unit
from mmecg.records.spans import Array

_BLOCK = 256  # the header has one for the file, and one for each channel
_CHANNEL_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "low": 8, "high": 8, "low_count": 8, "high_count": 8}
_CHANNEL_FIELDS |= {"filters": 80, "samples": 8}


@dataclass(frozen=True)
class _Records:
    """Where a file's data records lie."""

    path: Path
    offset: int
    count: int
    size: int
    sample_bytes: int

    def columns(self, first: int, stop: int, begin: int, width: int) -> Array:
        """The same bytes of some records. The map is dropped at once, so the file's pages do not pile up in memory."""
        rows = np.memmap(self.path, np.uint8, "r", self.offset + first * self.size, (stop - first, self.size))
        return np.array(rows[:, begin : begin + width])


@dataclass(frozen=True)
class _Signal:
    records: _Records
    begin: int  # its first byte in each record
    per_record: int
    gain: float
    zero: float
    starts: Array | None  # the sample at which each record starts, where records do not follow each other

    def _values(self, first: int, stop: int) -> Array:
        raw = self.records.columns(first, stop, self.begin, self.per_record * self.records.sample_bytes)
        if self.records.sample_bytes == 2:
            counts = raw.view("<i2")
        else:
            counts = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0))).view("<i4").reshape(len(raw), -1) >> 8
        return counts * self.gain + self.zero

    def read(self, start: int, stop: int) -> Array:
        if self.starts is None:
            first, skipped = divmod(start, self.per_record)
            return self._values(first, -(-stop // self.per_record)).ravel()[skipped:][: stop - start]
        placed = np.full(stop - start, np.nan)
        first, last = np.searchsorted(self.starts, [start - self.per_record + 1, stop]).tolist()
        if last > first:
            positions = self.starts[first:last, None] + np.arange(self.per_record) - start
            inside = (positions >= 0) & (positions < len(placed))
            placed[positions[inside]] = self._values(first, last)[inside]
        return placed


def _number(text: str) -> float:
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError("not finite")
    return value


def _channel_fields(data: bytes, count: int) -> list[dict[str, str]]:
    channels: list[dict[str, str]] = [{} for _ in range(count)]
    position = 0
    for name, width in _CHANNEL_FIELDS.items():
        for channel in channels:
            channel[name] = data[position : position + width].decode("latin-1").strip(" \0")
            position += width
    return channels


def _scale(fields: dict[str, str]) -> tuple[float, float, str | None]:
    """The gain, the value of a count of 0, and the unit. A channel that is not calibrated stays in counts."""
    try:
        low, high, low_count, high_count = (
            _number(fields[name]) for name in ("low", "high", "low_count", "high_count")
        )
        gain = (high - low) / (high_count - low_count)
    except (ValueError, ZeroDivisionError):
        gain = 0
    return (gain, low - low_count * gain, voltage_unit(fields["unit"])) if 0 < abs(gain) < 1e30 else (1.0, 0.0, None)


def _onsets_s(records: _Records, begin: int, width: int) -> Array:
    """EDF+D: each data record starts when its first annotation says."""
    step = max(1, 2**25 // records.size)
    notes = [
        note.tobytes()
        for first in range(0, records.count, step)
        for note in records.columns(first, min(first + step, records.count), begin, min(width, 32))
    ]
    onsets_s = np.array([_number(re.split(rb"[\x14\x15]", note)[0].decode()) for note in notes])
    if np.any(np.diff(onsets_s) < 0):
        raise InputError(f"{records.path}: its data records are not in the order of their times. Export it again.")
    limits.check_duration(onsets_s[-1] - onsets_s[0], 1, records.path)
    return onsets_s - onsets_s[0]


def _contents(path: Path) -> Contents:
    with path.open("rb") as file:
        head = file.read(_BLOCK).decode("latin-1").replace("\0", " ")
        promised, record_s, count = int(head[236:244]), _number(head[244:252]), int(head[252:256])
        limits.check_channels(count, path)
        fields = _channel_fields(file.read(_BLOCK * max(count, 0)), count)
    sample_bytes = 3 if head[0] == "\xff" else 2
    sizes = [int(field["samples"]) * sample_bytes for field in fields]
    if min(sizes) < 0 or record_s < 0:
        raise ValueError("negative size")
    offset, begins = _BLOCK * (count + 1), np.cumsum([0, *sizes]).tolist()
    held = max(0, path.stat().st_size - offset) // sum(sizes)
    limits.check_duration(max(promised, held) * record_s, 1, path)
    if not held and promised > 0:
        raise InputError(f"{path}: is cut off before the end of its first data record. Copy it again.")
    records = _Records(path, offset, held, sum(sizes), sample_bytes)
    notes = [index for index, field in enumerate(fields) if field["label"].endswith("DF Annotations")]
    onsets_s = _onsets_s(records, begins[notes[0]], sizes[notes[0]]) if head[195:197] == "+D" and held else None
    channels = []
    for index, field in enumerate(fields):
        if index not in notes and sizes[index]:
            per_record, (gain, zero, unit) = sizes[index] // sample_bytes, _scale(field)
            fs_hz = round(per_record / record_s, 9)
            starts = None if onsets_s is None else np.round(onsets_s * fs_hz).astype(np.int64)
            length = held * per_record if starts is None else int(starts[-1]) + per_record
            signal = _Signal(records, begins[index], per_record, gain, zero, starts)
            channels.append(Channel(field["label"], fs_hz, length, signal.read, unit))
    clock = re.fullmatch(r"(\d\d)\D(\d\d)\D(\d\d)", head[176:184])
    warnings = [cut_off_warning(held * record_s, promised * record_s)] * (held < promised)
    return Contents(channels, warnings, seconds_of_day(*map(int, clock.groups())) if clock else None)


def read(path: Path, fs_hz: float | None) -> Contents:
    try:
        return _contents(path)
    except InputError:
        raise
    except (ValueError, IndexError, ArithmeticError) as error:  # its text is left out: it may quote the patient's field
        raise InputError(f"{path}: its header is not valid EDF or BDF. Export the file again.") from error
