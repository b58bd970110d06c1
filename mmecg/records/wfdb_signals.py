"""Reading WFDB signals, a piece at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.leads import choose_lead
from mmecg.records.record import Array

_BITS_PER_SAMPLE = {"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32, "212": 12}
_BITS_PER_SAMPLE |= {"310": 10, "311": 10}
_DIFFERENCE_FORMAT = "8"


def header_path(base: Path) -> Path:
    return base.with_name(f"{base.name}.hea")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the many ways in which wfdb fails on a bad file into one message."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        missing = Path(error.filename or str(error)).name
        raise InputError(f"{path}: the file {missing} is missing. Copy all of the record's files.") from error
    except Exception as error:
        raise InputError(f"{path}: not valid WFDB ({error}). Copy or export the file again.") from error


def read_header(base: Path) -> Any:
    with explained(header_path(base)):
        # An absolute path, so that wfdb never takes a name for a URL.
        return wfdb.rdheader(str(base.absolute()), rd_segments=True)


class WfdbSource:
    """One lead of the WFDB record `base` (its path without an extension)."""

    def __init__(self, base: Path, lead: str | int | None = None, fs_hz: float | None = None) -> None:
        self._base = base.absolute()
        self._path = header_path(base)
        header = read_header(base)
        limits.check_channels(header.n_sig, self._path)
        segments = [segment for segment in getattr(header, "segments", [header]) if segment is not None]
        if not segments or len(segments[0].file_name or []) != header.n_sig or not header.n_sig:
            raise InputError(f"{self._path}: does not describe its {header.n_sig} signals. Copy the file again.")
        names = [name or f"signal {index}" for index, name in enumerate(segments[0].sig_name)]
        self._channel = choose_lead(names, lead, self._path)
        self._per_frame = segments[0].samps_per_frame[self._channel] or 1
        self.name = base.name
        self.lead = names[self._channel]
        self.header_hz = float(header.fs * self._per_frame)
        self.fs_hz = limits.check_rate(self.header_hz if fs_hz is None else fs_hz, self._path)
        limits.check_duration((header.sig_len or 0) * self._per_frame, self.fs_hz, self._path)
        with explained(self._path):
            for segment in segments:
                self._check_files(segment)
        # wfdb can only read these from the start.
        unseekable = header.sig_len is None or any(_DIFFERENCE_FORMAT in segment.fmt for segment in segments)
        self._whole = self._read(0, None) if unseekable else None
        self._length = header.sig_len * self._per_frame if self._whole is None else len(self._whole)

    def __len__(self) -> int:
        return self._length

    def samples(self, start: int, stop: int) -> Array:
        stop = min(stop, len(self))
        if self._whole is not None:
            return self._whole[start:stop]
        if stop <= start:
            return np.empty(0)
        first = start // self._per_frame
        return self._read(first, -(-stop // self._per_frame))[start - first * self._per_frame :][: stop - start]

    def _read(self, first_frame: int, stop_frame: int | None) -> Array:
        with explained(self._path):
            piece = wfdb.rdrecord(
                str(self._base), first_frame, stop_frame, channels=[self._channel], smooth_frames=False
            )
        if not piece.e_p_signal:  # the lead is in none of these segments
            return np.full(piece.sig_len * self._per_frame, np.nan)
        return piece.e_p_signal[0]

    def _check_files(self, segment: Any) -> None:
        for name in set(segment.file_name or []) - {"~"}:
            channels = [index for index, other in enumerate(segment.file_name) if other == name]
            size = (self._base.parent / name).stat().st_size - (segment.byte_offset[channels[0]] or 0)
            bits = sum(_BITS_PER_SAMPLE.get(segment.fmt[c], 0) * (segment.samps_per_frame[c] or 1) for c in channels)
            if size * 8 < bits * (segment.sig_len or 0):
                raise InputError(
                    f"{self._path}: promises {segment.sig_len:,} samples, but {name} holds {size * 8 // bits:,}. "
                    "The file is truncated or the header is wrong: copy the record again."
                )
