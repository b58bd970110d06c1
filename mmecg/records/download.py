"""Fetching a database from PhysioNet, checked against its SHA256SUMS.txt."""

import re
from dataclasses import dataclass
from pathlib import Path

import pooch
import requests

from mmecg.errors import InputError
from mmecg.utils.ownership import checksum
from mmecg.utils.parallel import progress_bar

PHYSIONET = "https://physionet.org/files"
_CHECKSUMS = "SHA256SUMS.txt"
_TIMEOUT_S = 60
_RETRIES = 2


@dataclass(frozen=True)
class _Source:
    folder: str
    inside: str = "(?:files/)?"  # the subfolders that hold the records, which are stored without them


SOURCES = {
    **{name: _Source(f"{name}/1.0.0") for name in ("mitdb", "incartdb", "svdb", "nstdb", "vfdb", "cudb", "qtdb")},
    "ludb": _Source("ludb/1.0.1", "(?:data/)?"),
    "cinc2015": _Source("challenge-2015/1.0.0", "training/"),
    "cinc2017": _Source("challenge-2017/1.0.0", r"(?:training/(?:A\d\d/)?)?"),
    "cpsc2021": _Source("cpsc2021/1.0.0", "Training_set_II?/"),
}
# Only the records themselves. This also keeps a hostile list from naming a path outside the folder.
_WANTED = r"(\w[\w-]*\.(?:hea|dat|mat|atr|q1c|i{1,3}|av[rlf]|v[1-6])|RECORDS|ANNOTATORS|REFERENCE-v3\.csv)"


def _listing(url: str, source: _Source) -> dict[str, tuple[str, str]]:
    """The address and the checksum of each wanted file, by its name."""
    try:
        response = requests.get(f"{url}/{_CHECKSUMS}", timeout=_TIMEOUT_S)
        response.raise_for_status()
    except requests.RequestException as error:
        raise InputError(f"{url}: cannot be reached ({error}). Check the connection, and run this again.") from error
    files: dict[str, tuple[str, str]] = {}
    for digest, path in re.findall(r"^([0-9a-f]{64}) +\*?(\S+)", response.text, re.MULTILINE):
        if found := re.fullmatch(source.inside + _WANTED, path):
            files.setdefault(found[1], (f"{url}/{path}", digest))
    if not files:
        raise InputError(f"{url}/{_CHECKSUMS}: lists no records. Check --base-url.")
    return files


def download(database: str, folder: Path, base_url: str = PHYSIONET) -> int:
    """Fetch what `folder` lacks, and return the number of files fetched."""
    if database not in SOURCES:
        raise InputError(f"There is no database {database!r} to download. Choose one of: {', '.join(SOURCES)}.")
    if not base_url.startswith(("https://", "http://")):
        raise InputError(f"--base-url {base_url}: must begin with https:// or http://.")
    files = _listing(f"{base_url.rstrip('/')}/{SOURCES[database].folder}", SOURCES[database])
    lacking = [name for name in files if not (folder / name).exists()]
    # A download gets its name only once it is verified, so a file that differs is someone's own work.
    changed = [name for name in files if name not in lacking and checksum(folder / name) != files[name][1]]
    urls, digests = ({name: facts[index] for name, facts in files.items()} for index in (0, 1))
    store = pooch.create(folder, "", registry=digests, urls=urls, retry_if_failed=_RETRIES)
    pooch.get_logger().setLevel("ERROR")
    for name in progress_bar(lacking, f"Downloading {database}", len(lacking), unit="file"):
        try:
            store.fetch(name, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_S))
        except (ValueError, requests.RequestException) as error:
            cause = error if isinstance(error, requests.RequestException) else "its checksum is wrong"
            raise InputError(
                f"{urls[name]}: cannot be fetched ({cause}). Run this again to go on from here."
            ) from error
    if changed:
        raise InputError(
            f"{folder}: is complete, but these differ from the published files and were kept: "
            f"{', '.join(changed)}. To fetch them again, move them away."
        )
    return len(lacking)
