"""Limits on the size of input. They are far above real use, and are checked before any memory is allocated."""

import math
from pathlib import Path

from mmecg.errors import InputError

MIN_FS_HZ = 50
MAX_FS_HZ = 32_000
MAX_DURATION_DAYS = 100
MAX_CHANNELS = 1024
MAX_LINE_CHARS = 65_536
MAX_LOADED_SAMPLES = 1_000_000_000  # for formats that are read whole
MAX_TEXT_BYTES = 4 * 2**30
MAX_DOCUMENT_BYTES = 2**29  # XML and DICOM, which are parsed whole
MAX_RESTING_ECG_BYTES = 2**24  # SCP-ECG, Philips and Mortara, whose compression is slow to undo
MAX_RECORDINGS, MAX_SEGMENTS = 1024, 1_000_000
MAX_PIXELS, MAX_PAGES = 100_000_000, 200
MAX_HEADER_BYTES = 2**24


def is_possible_rate(fs_hz: float) -> bool:
    return MIN_FS_HZ <= fs_hz <= MAX_FS_HZ


def check_file_size(path: Path, most_bytes: int) -> None:
    if path.stat().st_size > most_bytes:
        raise InputError(
            f"{path}: is over the limit of {most_bytes >> 20:,} MiB for its format. Store the recording as WFDB or EDF."
        )


def check_rate(fs_hz: float, source: object) -> float:
    try:
        rate = float(fs_hz)
    except (TypeError, ValueError):
        rate = math.nan
    if not is_possible_rate(rate):
        raise InputError(
            f"{source}: a sampling rate of {fs_hz} Hz is outside the limits of {MIN_FS_HZ} to {MAX_FS_HZ} Hz. "
            "Give the true rate in Hz (--fs)."
        )
    return rate


def check_duration(samples: float, fs_hz: float, source: object) -> None:
    days = samples / fs_hz / 86_400
    if days > MAX_DURATION_DAYS:
        raise InputError(
            f"{source}: claims {days:,.0f} days of signal, and the limit is {MAX_DURATION_DAYS}. "
            "Check the file, or split it."
        )


def check_channels(channels: int, source: object) -> None:
    if channels > MAX_CHANNELS:
        raise InputError(
            f"{source}: claims {channels:,} channels, and the limit is {MAX_CHANNELS}. Export the ECG alone."
        )


def check_recordings(recordings: int, source: object) -> None:
    if recordings > MAX_RECORDINGS:
        raise InputError(f"{source}: holds more recordings than the limit of {MAX_RECORDINGS:,}. Split the file.")


def check_segments(segments: int, source: object) -> None:
    if segments > MAX_SEGMENTS:
        raise InputError(f"{source}: has more segments than the limit of {MAX_SEGMENTS:,}. Export the raw recording.")


def check_loadable(samples: float, source: object) -> None:
    if samples > MAX_LOADED_SAMPLES:
        raise InputError(
            f"{source}: {samples:,.0f} samples are over the limit of {MAX_LOADED_SAMPLES:,} for reading at once. "
            "Split the file, or store it as WFDB or EDF, which `mmecg detect` reads in pieces."
        )


def check_unpacked_size(unpacked_bytes: int, packed_bytes: int, source: object) -> None:
    """A recording shrinks to perhaps a tenth. A file that unpacks to far more is built to fill the memory."""
    if unpacked_bytes > min(MAX_TEXT_BYTES, max(2**26, 200 * packed_bytes)):
        raise InputError(
            f"{source}: unpacks to over {unpacked_bytes >> 20:,} MiB, too much for its size. "
            "If you trust it, unpack it yourself."
        )
