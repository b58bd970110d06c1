"""The ways in which a WFDB signal file stores its samples."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.records.spans import Array

DIFFERENCES = 8  # each value is the step from the one before
FLAC_BITS = {508: 8, 516: 16, 524: 24}
_SHORT_FLAC_BYTES, _SHORT_FLAC_VALUES = 2**18, 2**20


def _signed(values: Array, bits: int) -> Array:
    return (values << (32 - bits)) >> (32 - bits)


def _format_212(groups: Array) -> Array:
    low, shared, high = groups.astype(np.int32).T
    return _signed(np.stack([low | (shared & 15) << 8, high | (shared >> 4) << 8], axis=1), 12)


def _format_310(groups: Array) -> Array:
    first, second = groups.view("<u2").astype(np.int32).T
    return _signed(np.stack([first >> 1, second >> 1, first >> 11 | (second >> 11) << 5], axis=1), 10)


@dataclass(frozen=True)
class Packing:
    """Samples lie in groups of a few bytes."""

    samples: int
    size: int
    bits: int
    unpack: Callable[[Array], Array]  # rows of bytes to rows of samples

    def count(self, path: Path, offset: int) -> int:
        return max(0, path.stat().st_size - offset) * self.samples // self.size

    def read(self, path: Path, offset: int, start: int, stop: int) -> Array:
        first, last = start // self.samples, -(-stop // self.samples)
        data = np.fromfile(path, np.uint8, (last - first) * self.size, offset=offset + first * self.size)
        groups = np.pad(data, (0, (last - first) * self.size - len(data))).reshape(-1, self.size)
        return self.unpack(groups).ravel()[start - first * self.samples :][: stop - start]


PACKINGS = {
    DIFFERENCES: Packing(1, 1, 32, lambda groups: groups.view("i1")),
    16: Packing(1, 2, 16, lambda groups: groups.view("<i2")),
    24: Packing(1, 3, 24, lambda groups: np.pad(groups, ((0, 0), (1, 0))).view("<i4") >> 8),
    32: Packing(1, 4, 32, lambda groups: groups.view("<i4")),
    61: Packing(1, 2, 16, lambda groups: groups.view(">i2")),
    80: Packing(1, 1, 8, lambda groups: groups.astype(np.int32) - 2**7),
    160: Packing(1, 2, 16, lambda groups: groups.view("<u2").astype(np.int32) - 2**15),
    212: Packing(2, 3, 12, _format_212),
    310: Packing(3, 4, 10, _format_310),
    311: Packing(3, 4, 10, lambda groups: _signed(groups.view("<i4") >> np.array([0, 10, 20], np.int32), 10)),
}


def read_flac(path: Path, bits: int, start: int, stop: int) -> Array:
    """Samples by signals."""
    import soundfile

    try:
        return soundfile.read(path, start=start, stop=stop, dtype="int32", always_2d=True)[0] >> (32 - bits)
    except soundfile.SoundFileError as error:
        raise InputError(f"{path}: its compressed samples are damaged. Copy the record again.") from error


@lru_cache(maxsize=2)
def _decoded(content: bytes) -> Array | None:
    import soundfile

    try:
        with soundfile.SoundFile(io.BytesIO(content)) as file:
            if file.frames * file.channels > _SHORT_FLAC_VALUES:
                return None
            values = file.read(dtype="int32", always_2d=True)
            return values if len(values) == file.frames else None
    except soundfile.SoundFileError:
        return None


def short_flac(path: Path) -> Array | None:
    """The 32-bit samples by signals of a short file that is whole. A seek costs more than decoding all of it does."""
    return _decoded(path.read_bytes()) if path.stat().st_size < _SHORT_FLAC_BYTES else None


def flac_shape(path: Path) -> tuple[int, int]:
    """The samples of each signal that can be decoded, and the number of signals."""
    import soundfile

    try:
        info = soundfile.info(path)
    except soundfile.SoundFileError as error:
        raise InputError(f"{path}: is not the FLAC file that its header promises. Copy the record again.") from error
    good, bad = 0, info.frames + 1
    probe = info.frames
    while bad - good > 1:  # the header of a file that was cut off still promises all of it
        try:
            whole = len(read_flac(path, 32, max(probe - 1, 0), probe)) == min(probe, 1)
        except InputError:
            whole = False
        good, bad = (probe, bad) if whole else (good, probe)
        probe = (good + bad) // 2
    return good, info.channels
