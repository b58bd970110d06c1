"""Reading WFDB signals, a piece at a time."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.wfdb_header import Header, SignalLine, file_of_record, read_header
from mmecg.readers.wfdb_storage import DIFFERENCES, FLAC_BITS, PACKINGS, flac_shape, read_flac, short_flac
from mmecg.records.channels import Channel, Contents, cut_off_warning, voltage_unit
from mmecg.records.spans import Array

_NULL = "~"  # in place of a file or a segment: there are no samples
_FRAMES_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class _StoredSignal:
    """One signal in a file that interleaves several."""

    path: Path
    line: SignalLine
    neighbours: list[SignalLine]  # all that the file holds
    place: int  # among them
    frames: int
    decoded: Array | None  # all of a short compressed file

    @classmethod
    def all_in(cls, header: Header, file_name: str) -> dict[int, "_StoredSignal"]:
        """The signals of one file, by their places in the header."""
        path = file_of_record(header.path, file_name)
        sharing = [number for number, other in enumerate(header.signals) if other.file_name == file_name]
        neighbours = [header.signals[number] for number in sharing]
        line = neighbours[0]
        if len({other.format for other in neighbours}) > 1 or line.format not in {*PACKINGS, *FLAC_BITS}:
            raise InputError(f"{header.path}: not valid WFDB ({file_name} has no known format). Copy it again.")
        decoded = short_flac(path) if line.format in FLAC_BITS else None
        if line.format in FLAC_BITS:
            samples, signals = flac_shape(path) if decoded is None else decoded.shape
            if signals != len(neighbours):
                raise InputError(f"{path}: does not hold the signals that its header lists. Copy the record again.")
            frames = [max(0, samples - line.offset) // other.per_frame for other in neighbours]
        else:
            values = PACKINGS[line.format].count(path, line.offset)
            frames = [values // sum(other.per_frame for other in neighbours)] * len(neighbours)
        return {
            number: cls(path, neighbours[place], neighbours, place, frames[place], decoded)
            for place, number in enumerate(sharing)
        }

    def _counts(self, first: int, stop: int) -> Array:
        """The stored values of some frames."""
        line, offset = self.line, self.neighbours[0].offset
        if line.format in FLAC_BITS:
            span = (offset + first * line.per_frame, offset + stop * line.per_frame)
            if self.decoded is not None:
                return self.decoded[slice(*span), self.place] >> (32 - FLAC_BITS[line.format])
            return read_flac(self.path, FLAC_BITS[line.format], *span)[:, self.place]
        edges = np.cumsum([0, *(other.per_frame for other in self.neighbours)]).tolist()
        frames = PACKINGS[line.format].read(self.path, offset, first * edges[-1], stop * edges[-1])
        return frames.reshape(-1, edges[-1])[:, edges[self.place] : edges[self.place + 1]].ravel()

    def read(self, start: int, stop: int) -> Array:
        line = self.line
        values = np.full(stop - start, np.nan)  # a skewed signal ends before its file does
        start, stop = (
            min(sample + line.skew * line.per_frame, self.frames * line.per_frame) for sample in (start, stop)
        )
        first, last = 0 if line.format == DIFFERENCES else start // line.per_frame, -(-stop // line.per_frame)
        if start < stop:
            pieces = [self._counts(at, min(at + _FRAMES_AT_ONCE, last)) for at in range(first, last, _FRAMES_AT_ONCE)]
            counts = np.concatenate(pieces, dtype=np.float64)
            counts = np.cumsum(counts) + line.first_value if line.format == DIFFERENCES else counts
            counts = counts[start - first * line.per_frame :][: stop - start]
            counts[counts == -(2 ** ((FLAC_BITS.get(line.format) or PACKINGS[line.format].bits) - 1))] = np.nan
            values[: len(counts)] = (counts - line.baseline) / line.gain
        return values


def _missing(start: int, stop: int) -> Array:
    return np.full(stop - start, np.nan)


def _channel(header: Header, line: SignalLine, frames: int, read: Callable[[int, int], Array]) -> Channel:
    return Channel(
        line.title,
        header.fs_hz * line.per_frame,
        frames * line.per_frame,
        read,
        voltage_unit(line.unit),
        per_frame=line.per_frame,
    )


def _single_segment(header: Header) -> tuple[list[Channel], int]:
    """The channels, and the frames that all of them hold."""
    stored: dict[int, _StoredSignal] = {}
    for file_name in dict.fromkeys(line.file_name for line in header.signals if line.file_name != _NULL):
        stored |= _StoredSignal.all_in(header, file_name)
    held = [signal.frames for signal in stored.values()]
    frames = min([*held, header.frames] if header.frames else held, default=0)
    reads = [stored[index].read if index in stored else _missing for index in range(len(header.signals))]
    return [_channel(header, line, frames, read) for line, read in zip(header.signals, reads, strict=True)], frames


def _across_segments(starts: list[int], parts: list[Channel | None], start: int, stop: int) -> Array:
    values = _missing(start, stop)
    for index in range(bisect_right(starts, start) - 1, len(parts)):
        if starts[index] >= stop:
            break
        if (part := parts[index]) is not None:
            begin = max(start, starts[index])
            piece = part.samples(begin - starts[index], min(stop, starts[index + 1]) - starts[index])
            values[begin - start :][: len(piece)] = piece
    return values


def _multi_segment(header: Header) -> tuple[list[Channel], int]:
    """A first segment of no length lists the signals, of which the others hold some. Otherwise each holds all."""
    segments = {
        name: read_header(file_of_record(header.path, f"{name}.hea").with_suffix(""))
        for name in dict.fromkeys(name for name, _ in header.segments if name != _NULL)
    }
    if not segments or any(segment.segments for segment in segments.values()):
        raise InputError(f"{header.path}: not valid WFDB (its segments are no plain records). Copy it again.")
    opened = {name: _single_segment(segment) for name, segment in segments.items()}
    has_layout, lengths = header.segments[0][1] == 0, [length for _, length in header.segments]
    channels = []
    for index, line in enumerate(next(iter(segments.values())).signals):
        parts = []
        for name, _ in header.segments:
            in_segment = opened[name][0] if name in opened else []
            same = (
                [channel for channel in in_segment if channel.title == line.title]
                if has_layout
                else in_segment[index : index + 1]
            )
            parts.append(same[0] if same else None)
        starts = [0, *accumulate(length * line.per_frame for length in lengths)]
        channels.append(_channel(header, line, sum(lengths), partial(_across_segments, starts, parts)))
    lacking = sum(max(0, length - opened[name][1]) for name, length in header.segments if name in opened)
    return channels, sum(lengths) - lacking


def read(base: Path, fs_hz: float | None) -> Contents:
    header = read_header(base)
    promised = sum(length for _, length in header.segments) or header.frames or 0
    limits.check_duration(min(promised, 2**63), header.fs_hz or limits.MAX_FS_HZ, header.path)
    channels, held = _multi_segment(header) if header.segments else _single_segment(header)
    if promised and not held:
        raise InputError(f"{header.path}: promises {promised:,} samples, but its files hold none. Copy it again.")
    rate_hz = header.fs_hz or fs_hz or 1
    warnings = [cut_off_warning(held / rate_hz, promised / rate_hz)] * (held < promised)
    return Contents(channels, warnings, header.start_time_s)
