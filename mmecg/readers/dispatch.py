"""Finding the reader for a file, by its first bytes and its name."""

import re
from importlib import import_module
from pathlib import Path

from mmecg.errors import InputError
from mmecg.readers.paths import (
    EDF_HEAD,
    EDF_SUFFIXES,
    HDF5_SUFFIXES,
    PARQUET_SUFFIXES,
    WORKBOOK_SUFFIXES,
    bids_sidecars,
    hospital_format,
    is_page,
    wfdb_base,
)
from mmecg.readers.unsupported import refuse_known_format
from mmecg.records.channels import Contents
from mmecg.records.page_layouts import PageOptions

_HEAD_BYTES = 4096


def _reader_name(path: Path) -> str:
    """A module of this package. Each has `read(path, fs_hz)`, and is imported only when it is needed."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if bids_sidecars(path):
        return "bids"
    if head.startswith(b"\x1f\x8b"):
        return "compressed"
    if head.startswith(b"ISHNE1.0"):
        return "ishne"
    if head[128:132] == b"DICM" or suffix == ".dcm":
        return "dicom"
    if b"<RestingECG" in head.replace(b"\0", b""):
        return "muse"
    if suffix in EDF_SUFFIXES or re.match(EDF_HEAD, head):
        return "edf"
    if suffix == ".scp" or hospital_format(path):
        return "hospital_exports"
    if suffix in (".npy", ".npz", ".mat", *HDF5_SUFFIXES) or head.startswith((b"\x89HDF", b"MATLAB 7.3")):
        return "arrays"
    if suffix in PARQUET_SUFFIXES or head.startswith(b"PAR1\x15"):
        return "parquet"
    if suffix == ".vhdr":
        return "brainvision"
    if suffix in WORKBOOK_SUFFIXES:
        return "workbook"
    if suffix == ".json":
        return "json_export"
    refuse_known_format(path, head)
    return "text"


def read_contents(path: Path, fs_hz: float | None, page: PageOptions | None = None) -> Contents:
    """`fs_hz` is the user's rate, which only formats that may lack one of their own look at."""
    base = wfdb_base(path)
    if not base and path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    if not base and path.is_dir():
        raise InputError(f"{path}: is a folder. Name one recording in it.")
    if not base and not path.is_file():
        raise InputError(f"{path}: no such file or WFDB record. Check the path.")
    try:
        if not base and is_page(path):
            if fs_hz:
                raise InputError(
                    f"{path}: is a printed ECG, which has no sampling rate. Give its --speed in place of --fs."
                )
            from mmecg.pages import documents  # the libraries for pictures load only for a picture

            return documents.read(path, page or PageOptions())
        reader = import_module(f"{__package__}.{'wfdb_signals' if base else _reader_name(path)}")
        return reader.read(base or path, fs_hz)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). Check the file.") from error
