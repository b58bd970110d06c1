"""Fetching a database from PhysioNet, checked against its SHA256SUMS.txt where it has one."""

import hashlib
import re
import time
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import requests

from mmecg.databases.diagnoses import PTBXL_TABLE
from mmecg.errors import InputError
from mmecg.utils.ownership import checksum
from mmecg.utils.parallel import progress_bar

PHYSIONET = "https://physionet.org/files"
_CHECKSUMS = "SHA256SUMS.txt"
_TIMEOUT_S = 60
_RETRIES = 2
_MAX_LISTS = 1000
_ABSENT = (403, 404)  # some mirrors forbid what they lack


@dataclass(frozen=True)
class _Source:
    folder: str
    inside: str = "(?:files/)?"  # the subfolders that hold the records, which are stored without them
    suffixes: str = "hea dat atr"  # of each record's files, for a folder without checksums
    records_in: str = ""  # the subfolder of its list of records
    labels: str = "ANNOTATORS"  # a file for the whole database


SOURCES = {
    **{name: _Source(f"{name}/1.0.0") for name in ("mitdb", "incartdb", "svdb", "nstdb", "vfdb", "cudb")},
    "nsrdb": _Source("nsrdb/1.0.0"),
    "afdb": _Source("afdb/1.0.0", suffixes="hea dat atr qrs"),
    "qtdb": _Source("qtdb/1.0.0", suffixes="hea dat atr q1c"),
    "ludb": _Source("ludb/1.0.1", "(?:data/)?", "hea dat i ii iii avr avl avf v1 v2 v3 v4 v5 v6"),
    "cinc2015": _Source("challenge-2015/1.0.0", "training/", "hea mat", "training/", "ALARMS"),
    "cinc2017": _Source(
        "challenge-2017/1.0.0", r"(?:training/(?:A\d\d/)?)?", "hea mat", "training/", "REFERENCE-v3.csv"
    ),
    "cpsc2021": _Source("cpsc2021/1.0.0", "Training_set_II?/"),
    "ptbxl": _Source("ptb-xl/1.0.3", r"(?:records500/\d+/)?", "hea dat", labels=PTBXL_TABLE),
    "chapman": _Source("ecg-arrhythmia/1.0.0", r"WFDBRecords/\d+/\d+/", "hea mat"),
}
# Only the records themselves. This also keeps a hostile list from naming a path outside the folder.
_WANTED = r"\w[\w-]*\.(?:hea|dat|mat|atr|qrs|q1c|i{1,3}|av[rlf]|v[1-6])|RECORDS"


def _text(session: requests.Session, url: str, optional: bool = False) -> str | None:
    """None for an optional file that is not there."""
    try:
        response = session.get(url, timeout=_TIMEOUT_S)
        if optional and response.status_code in _ABSENT:
            return None
        response.raise_for_status()
    except requests.RequestException as error:
        raise InputError(f"{url}: cannot be reached ({error}). Check the connection, and run this again.") from error
    return response.text


def _paths_by_records(session: requests.Session, url: str, source: _Source) -> list[str]:
    """The files that the records in RECORDS may have. An entry that ends in a slash is a folder with its own list."""
    folders, paths = [source.records_in], [source.records_in + source.labels]
    for folder in islice(folders, _MAX_LISTS):
        for entry in re.findall(r"^\w[\w/-]*(?=\s*$)", _text(session, f"{url}/{folder}RECORDS") or "", re.MULTILINE):
            if entry.endswith("/"):
                folders.append(folder + entry)
            else:
                paths += [f"{folder}{entry}.{suffix}" for suffix in source.suffixes.split()]
    return paths


def _listing(session: requests.Session, url: str, source: _Source) -> dict[str, tuple[str, str | None]]:
    """The address and the checksum, if there is one, of each wanted file, by its name."""
    if (sums := _text(session, f"{url}/{_CHECKSUMS}", optional=True)) is None:
        listed = [(None, path) for path in _paths_by_records(session, url, source)]
    else:
        listed = re.findall(r"^([0-9a-f]{64}) +\*?(\S+)", sums, re.MULTILINE)
    files: dict[str, tuple[str, str | None]] = {}
    for digest, path in listed:
        if found := re.fullmatch(f"{source.inside}({_WANTED}|{re.escape(source.labels)})", path):
            files.setdefault(found[1], (f"{url}/{path}", digest))
    if not any(name.endswith((".hea", ".mat")) for name in files):
        raise InputError(f"{url}: lists no records. Check --base-url.")
    return files


def _save(response: requests.Response, digest: str | None, path: Path) -> bool:
    """Whether the file has the right checksum. Only then does it get its name."""
    partial, found = path.with_name(f".{path.name}.partial"), hashlib.sha256()
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial.open("wb") as file:
            for block in response.iter_content(1 << 16):
                file.write(block)
                found.update(block)
        if is_right := digest in (None, found.hexdigest()):
            partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return is_right


def _fetch(session: requests.Session, url: str, digest: str | None, path: Path) -> None:
    may_be_absent = not digest and path.suffix not in (".hea", ".dat", ".mat")  # not every record has every annotation
    for attempt in range(_RETRIES + 1):
        time.sleep(attempt)
        try:
            with session.get(url, timeout=_TIMEOUT_S, stream=True) as response:
                if may_be_absent and response.status_code in _ABSENT:
                    return
                response.raise_for_status()
                if _save(response, digest, path):
                    return
            cause = "its checksum is wrong"
        except requests.RequestException as error:
            cause = str(error)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written ({error.strerror}). Free some space, or choose another folder."
            ) from error
    raise InputError(f"{url}: cannot be fetched ({cause}). Run this again to go on from here.")


def download(database: str, folder: Path, base_url: str = PHYSIONET, signals: bool = True) -> tuple[int, bool]:
    """Fetch what `folder` lacks. Returns the number of files fetched, and whether there were checksums."""
    if database not in SOURCES:
        raise InputError(f"There is no database {database!r} to download. Choose one of: {', '.join(SOURCES)}.")
    if not base_url.startswith(("https://", "http://")):
        raise InputError(f"--base-url {base_url}: must begin with https:// or http://.")
    with requests.Session() as session:  # one connection serves all files
        files = _listing(session, f"{base_url.rstrip('/')}/{SOURCES[database].folder}", SOURCES[database])
        files = {name: file for name, file in files.items() if signals or not name.endswith((".dat", ".mat"))}
        lacking, changed = [], []
        for name, (_, digest) in files.items():
            if not (folder / name).exists():
                lacking.append(name)
            elif digest and digest != checksum(folder / name):
                changed.append(name)  # a download gets its name only once it is verified, so this is someone's work
        for name in progress_bar(lacking, f"Downloading {database}", len(lacking), unit="file"):
            _fetch(session, *files[name], folder / name)
    if changed:
        raise InputError(
            f"{folder}: is complete, but these differ from the published files and were kept: "
            f"{', '.join(changed)}. To fetch them again, move them away."
        )
    return sum((folder / name).exists() for name in lacking), all(digest for _, digest in files.values())
