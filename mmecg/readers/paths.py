"""Which files are recordings, and what each is called."""

import os
import re
from pathlib import Path

BEAT_TABLE_SUFFIX, EPISODE_TABLE_SUFFIX, WAVE_TABLE_SUFFIX = ".beats.csv", ".episodes.csv", ".waves.csv"
P_WAVE_TABLE_SUFFIX = ".pwaves.csv"
MARKED_SUFFIX = ".marked.png"
_PAGE_SUFFIXES = (".pdf", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".heic", ".heif")
_PAGE_HEAD = (
    rb"%PDF-|\x89PNG\r\n|\xff\xd8\xff[\xc0-\xfe]|II\*\0|MM\0\*|\0\0\0[\0-\xff]ftyp(hei[cxms]|hev[cxms]|m[is]f1)"
)
PATIENT_TABLE = "patients.csv"
EDF_SUFFIXES = (".edf", ".bdf")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
HDF5_SUFFIXES, PARQUET_SUFFIXES, WORKBOOK_SUFFIXES = (".h5", ".hdf5", ".hdf"), (".parquet", ".pq"), (".xlsx", ".xlsm")
_BRAINVISION_FILES = {"DataFile": ".eeg", "MarkerFile": ".vmrk"}
_XML_MARKS = {
    "HL7 aECG": rb"<([\w.-]+:)?AnnotatedECG\b",
    "Philips XML": rb"<restingecgdata",
    "Mortara XML": rb"(?s)<ECG\s.*(ACQUISITION_TIME|<CHANNEL)",
}
_STANDALONE_SUFFIXES = (
    *HDF5_SUFFIXES,
    *PARQUET_SUFFIXES,
    ".scp",
    *EDF_SUFFIXES,
    *_TEXT_SUFFIXES,
    ".npy",
    ".npz",
    ".gz",
    ".dcm",
    ".xml",
    ".xlsx",
    ".json",
    ".vhdr",
    *_PAGE_SUFFIXES,
)
_PLAIN_SUFFIXES = (".hea", ".vhdr", ".mat", ".npy", *EDF_SUFFIXES, *_TEXT_SUFFIXES)
# Files with these suffixes are often something else. Each is taken from a folder only if its head has this pattern.
_MARKED_SUFFIXES = {".ecg": b"ISHNE1.0", ".xml": b"<RestingECG", ".dcm": b"1.2.840.10008.5.1.4.1.1.9.", ".npz": b"PK"}
EDF_HEAD = rb"(?s)^(0 {7}|\xffBIOSEMI).{160}\d\d.\d\d.\d\d"
_MARKED_SUFFIXES |= {
    ".rec": rb"^(0 {7}|\xffBIOSEMI)",
    ".json": rb'voltageMeasurements|waveformSamples|"(signal|ecg|samples)": *\[\s*[-\d]',
}
_MARKED_SUFFIXES |= (
    dict.fromkeys(HDF5_SUFFIXES, rb"\x89HDF") | dict.fromkeys(PARQUET_SUFFIXES, b"^PAR1") | {".scp": b""}
)
_NOT_RECORDINGS = (PATIENT_TABLE, "sha256sums.txt", "license.txt", "readme.txt", "md5sums.txt", "predictions.npz")


def recording_name(path: Path) -> str:
    if base := wfdb_base(path):
        return base.name
    return path.with_suffix("").stem if path.suffix.lower() == ".gz" else path.stem


def beside(path: Path, suffix: str) -> Path:
    """The file that accompanies a recording."""
    return path.with_name(recording_name(path) + suffix)


def wfdb_base(path: Path) -> Path | None:
    """The WFDB record that `path` names, by its bare name or by any of its files."""
    if not path.name:
        return None
    if os.path.isfile(f"{path}.hea"):  # making a Path takes longer than looking for its file
        return path
    base = str(path).removesuffix(suffix := path.suffix)
    return (
        path.with_suffix("") if suffix.lower() not in _STANDALONE_SUFFIXES and os.path.isfile(f"{base}.hea") else None
    )


def main_file(path: Path) -> Path:
    """The header, for any way of naming a WFDB record; otherwise `path`."""
    base = wfdb_base(path)
    return base.with_name(f"{base.name}.hea") if base else path


def bids_sidecars(path: Path) -> list[Path]:
    """The JSON files that describe a BIDS physio table, from the dataset's root down. Any other file has none."""
    if not (named := re.fullmatch(r"(.*_)?physio\.tsv(\.gz)?", path.name)):
        return []
    entities, folders = set((named[1] or "").split("_")), [path.parent, *path.absolute().parent.parents][:5]
    depth = next((i for i, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()), 0)
    return [
        sidecar
        for folder in folders[depth::-1]
        for sidecar in sorted(folder.glob("*physio.json"), key=lambda other: len(other.name))
        if set(sidecar.name.removesuffix("physio.json").split("_")) <= entities
    ]


def brainvision_file(path: Path, key: str) -> Path | None:
    """A .vhdr's DataFile or MarkerFile. People rename the files without editing it, so its own name comes first."""
    if path.suffix.lower() != ".vhdr":
        return None
    head = _head(path, 4096).replace(b"\0", b"").decode(errors="replace")
    named = re.search(rf"(?im)^ *{key} *=(?:.*[/\\])?([^\r\n]{{1,200}})", head)
    name = named[1].strip().replace("$b", path.stem) if named else path.stem + _BRAINVISION_FILES[key]
    places = (path.parent / (path.stem + Path(name).suffix), path.parent / name)
    return next((place for place in places if os.path.isfile(place) and place != path), None)


def places_of_record_file(header: Path, name: str) -> list[Path]:
    """Where a file that a WFDB header names may lie: in a folder below the header, or else beside it."""
    leads_outside = re.search(r"^[/\\]|\.\.[/\\]|:", name)
    return [header.parent / name] * (not leads_outside) + [header.parent / re.split(r"[/\\:]", name)[-1]]


def input_files(path: Path, reference: str) -> list[Path]:
    """The files that a recording's results depend on: for WFDB those that its header names, and the annotations."""
    lines = _head(path, 2**22).decode(errors="replace").splitlines() if path.suffix == ".hea" else []
    names = {line.split()[0] for line in lines[1:] if line.strip() and line[0] != "#"}
    with_suffixes = (name + suffix for name in sorted(names) for suffix in ("", ".hea", ".dat"))
    named = [place for name in with_suffixes for place in dict.fromkeys(places_of_record_file(path, name))]
    named += [*bids_sidecars(path), *filter(None, (brainvision_file(path, key) for key in _BRAINVISION_FILES))]
    return [file for file in (path, beside(path, f".{reference}"), *named) if os.path.isfile(file)]


def hospital_format(path: Path) -> str | None:
    head = _head(path, 4096)
    text = head.replace(b"\0", b"")
    return (
        "SCP-ECG"
        if head[16:22] == b"SCPECG"
        else next((k for k, mark in _XML_MARKS.items() if re.search(mark, text)), None)
    )


def _head(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError:  # the reader will say why
        return b""


def is_page(path: Path) -> bool:
    """A PDF or a picture, by its name or by its first bytes. A DICOM file may begin as a TIFF does."""
    head = _head(path, 132)
    return path.suffix.lower() in _PAGE_SUFFIXES or (bool(re.match(_PAGE_HEAD, head)) and not head.endswith(b"DICM"))


def _folders_in(entries: list[Path]) -> list[Path]:
    return [path for path in entries if path.is_dir() and not path.is_symlink() and path.name[0] != "."]


def pages_in(folder: Path, recursive: bool = False) -> list[Path]:
    """The PDFs and pictures in a folder, without those that mmecg marked."""
    entries = sorted(folder.iterdir())
    named = [
        path for path in entries if path.suffix.lower() in _PAGE_SUFFIXES and not path.name.endswith(MARKED_SUFFIX)
    ]
    found = [path for path in named if path.is_file() and path.name[0] != "."]
    return found + [path for child in _folders_in(entries * recursive) for path in pages_in(child, recursive)]


def _is_recording(path: Path) -> bool:
    name, suffix = path.name.lower().removesuffix(".gz"), path.suffix.lower()
    tables = (BEAT_TABLE_SUFFIX, EPISODE_TABLE_SUFFIX, WAVE_TABLE_SUFFIX, P_WAVE_TABLE_SUFFIX)
    if re.search(r"\.(corrections\.npz|edits[^.]*\.json)$", name):  # results may lie beside their recordings
        return False
    if re.fullmatch(r"reference(-v\d)?\.csv", name):  # the labels of the 2017 challenge
        return False
    if not path.is_file() or name.startswith(".") or name.endswith(tables) or name in _NOT_RECORDINGS:
        return False
    if suffix in _MARKED_SUFFIXES:
        return bool(re.search(_MARKED_SUFFIXES[suffix], _head(path, 4096).replace(b"\0", b"")) or hospital_format(path))
    return name.endswith(_PLAIN_SUFFIXES) and (suffix == ".hea" or not (wfdb_base(path) or name.endswith(".hea")))


def _segments(header: Path) -> list[str]:
    """The records that a multi-segment header joins."""
    text = _head(header, 2**22).decode(errors="replace")
    lines = [line.split() for line in text.splitlines() if line.strip() and line[0] != "#"]
    return [line[0] for line in lines[1:]] if lines and "/" in lines[0][0] else []


def recordings_in(folder: Path, recursive: bool = False) -> list[Path]:
    """The recordings in a folder, without the files that only accompany one."""
    entries = sorted(folder.iterdir())
    files = [path for path in entries if _is_recording(path)]
    segments = {segment for path in files if path.suffix == ".hea" for segment in _segments(path)}
    plain = {path.stem for path in files if path.suffix.lower() in _PLAIN_SUFFIXES}
    found = [
        path
        for path in files
        if path.stem not in segments and (path.suffix.lower() in _PLAIN_SUFFIXES or recording_name(path) not in plain)
    ]
    if not found and not pages_in(folder):  # beside recordings, a workbook is more likely a list of them
        found = [path for path in entries if path.suffix.lower() in WORKBOOK_SUFFIXES and path.name[0] not in ".~"]
    return found + [path for child in _folders_in(entries * recursive) for path in recordings_in(child, recursive)]
