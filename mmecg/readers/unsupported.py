"""Formats that mmecg recognises but cannot read, each with advice for the user."""

import re
from pathlib import Path

from mmecg.errors import InputError

# The format, its suffixes, a pattern for its first bytes, and the remedy.
_FORMATS = (
    ("another kind of picture", ".gif .avif .svg", rb"GIF8", "Save it as PNG, JPEG or PDF"),
    ("GE CardioSoft XML", "", rb".*<CardiologyXML", "Export it as MUSE XML or as a DICOM waveform"),
    ("a BIOPAC AcqKnowledge file", ".acq", None, "Save it as text or EDF in AcqKnowledge, or use bioread's `acq2txt`"),
    ("a LabChart document", ".adicht .adidat", None, "Export it as text in LabChart"),
    ("an older kind of spreadsheet", ".xls", None, "Save it as .xlsx or CSV"),
    ("an OpenDocument spreadsheet", ".ods", None, "Save it as .xlsx or CSV"),
    (
        "XDF, from Lab Streaming Layer",
        ".xdf .xdfz",
        rb"XDF:",
        "Save its ECG stream as CSV with the Python package pyxdf",
    ),
    ("a part of a BrainVision recording", ".eeg .vmrk", None, "Put its .vhdr header beside it, and name that"),
    ("a ZIP archive", ".zip", rb"PK\x03\x04", "Unpack it, and name the recording inside"),
    ("an ISHNE annotation file", "", rb"ANN  1\.0", "Name the recording itself, whose name usually ends in .ecg"),
    ("XML of an unknown kind", ".xml", rb".{0,3}<\?xml", "Export it as HL7 aECG, DICOM waveform, EDF or CSV"),
)


def refuse_known_format(path: Path, head: bytes) -> None:
    suffix = path.suffix.lower()
    for name, suffixes, pattern, remedy in _FORMATS:
        marked = pattern and any(re.match(pattern, data, re.DOTALL) for data in (head, head.replace(b"\0", b"")))
        if marked or suffix in suffixes.split():
            raise InputError(f"{path}: is {name}, which mmecg does not read. {remedy}.")
    if suffix in (".dat", ".atr"):
        raise InputError(f"{path}: its header {path.stem}.hea is missing. Copy all of the record's files.")
