"""One `read` for every format."""

from os import PathLike
from pathlib import Path

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.beat_table import BEAT_TABLE_SUFFIX, PATIENT_TABLE
from mmecg.records.record import Record, Source

_EDF_SUFFIXES = (".edf", ".bdf")
_ARRAY_SUFFIXES = (".npy", ".mat")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SUFFIXES = (".hea", *_EDF_SUFFIXES, *_ARRAY_SUFFIXES, *_TEXT_SUFFIXES)
_NOT_RECORDINGS = (PATIENT_TABLE, "sha256sums.txt", "license.txt", "readme.txt")


def _wfdb_base(path: Path) -> Path | None:
    """The WFDB record that `path` names, by its bare name or by any of its files."""
    if path.with_name(f"{path.name}.hea").is_file():
        return path
    standalone = path.suffix.lower() in (*_EDF_SUFFIXES, *_TEXT_SUFFIXES, ".npy")
    return path.with_suffix("") if not standalone and path.with_suffix(".hea").is_file() else None


def main_file(path: Path) -> Path:
    """The header, for any way of naming a WFDB record; otherwise `path`."""
    base = _wfdb_base(path)
    return base.with_name(f"{base.name}.hea") if base else path


def open_source(path: Path, lead: str | int | None = None, fs_hz: float | None = None) -> Source:
    """One lead of a file. WFDB stays on disk until its samples are asked for."""
    if path.is_dir() and not (path.name and _wfdb_base(path)):
        raise InputError(f"{path}: is a folder. Name one recording in it.")
    if base := _wfdb_base(path):
        from mmecg.records.wfdb_signals import WfdbSource

        return WfdbSource(base, lead, fs_hz)
    if not path.is_file():
        raise InputError(f"{path}: no such file or WFDB record. Check the path.")
    suffix = path.suffix.lower()
    if suffix in (".dat", ".atr"):
        raise InputError(f"{path}: its header {path.stem}.hea is missing. Copy all of the record's files.")
    if suffix in _EDF_SUFFIXES:
        from mmecg.records.edf import read_edf as reader
    elif suffix in _ARRAY_SUFFIXES:
        from mmecg.records.arrays import read_array as reader
    else:
        from mmecg.records.text import read_text as reader
    try:
        record = reader(path, lead, fs_hz)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). Check the file.") from error
    limits.check_duration(len(record), limits.check_rate(record.fs_hz, path), path)
    return record


def read(path: str | PathLike[str], lead: str | int | None = None, fs: float | None = None) -> Record:
    """Read one lead of a WFDB, EDF, BDF, CSV, text, .npy or .mat file.

    `lead` is a name or a position from 0, and `fs` the sampling rate in Hz. Each is needed only
    where the file does not say enough; if given, it overrides the file.
    """
    source = open_source(Path(path), lead, fs)
    limits.check_loadable(len(source), path)
    return Record(source.samples(0, len(source)), source.fs_hz, source.name, source.lead)


def recordings_in(folder: Path) -> list[Path]:
    """The recordings directly in a folder, without the files that only accompany one."""
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.is_file() and path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")
    ]
    segments = {segment for path in files if path.suffix == ".hea" for segment in _segments(path)}
    return [
        path
        for path in files
        if not path.name.endswith(BEAT_TABLE_SUFFIX)
        and path.name.lower() not in _NOT_RECORDINGS
        and path.stem not in segments
        and (path.suffix == ".hea" or not _wfdb_base(path))
    ]


def _segments(header: Path) -> list[str]:
    """The records that a multi-segment header joins."""
    with header.open(errors="replace") as file:
        lines = [line.split() for line in file.read(2**22).splitlines() if line.strip() and line[0] != "#"]
    return [line[0] for line in lines[1:]] if lines and "/" in lines[0][0] else []
