"""mmecg replaces a file only if it wrote that file and nobody has changed it since.

A hidden ledger in each output folder lists the checksums of what was written there. The results of
`mmecg detect` carry theirs in the summary instead; see `mmecg.analysis.checksums`.
"""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mmecg.errors import InputError
from mmecg.utils.files import staged_files

LEDGER = ".mmecg-written"
_DESKTOP_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")
# Release 0.1 kept no ledger. Its files are known by their names, and by bytes that only they hold.
_MARKS_OF_RELEASE_1 = {
    "test.json": b'"format": 1,\n  "protocol"',
    "crossval.json": b'"format": 1,\n  "protocol"',
    "predictions.npz": b"score_threshold.npy",
    "*.onnx": b'{"format": 1, "classes"',
    "*.pth": b"model = {'",
    "*.pkl": b"pred_instances",
    "contact_sheet.png": b"PNG",
    "plots/*.png": b"Matplotlib",
}


def checksum(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _read_ledger(folder: Path) -> dict[str, set[str]]:
    written = defaultdict(set)
    if (folder / LEDGER).is_file():
        for line in (folder / LEDGER).read_text(encoding="utf-8", errors="surrogateescape").split("\n"):
            digest, _, name = line.partition("  ")
            written[name].add(digest)
    return dict(written)


def note_written(folder: Path, files: Iterable[Path], base: Path | None = None) -> None:
    """Add files to a folder's ledger, under their names relative to `base`, or else to the folder."""
    lines = "".join(f"{checksum(path)}  {path.relative_to(base or folder).as_posix()}\n" for path in sorted(files))
    # One append, so that jobs that share the folder do not lose each other's lines.
    with (folder / LEDGER).open("ab", buffering=0) as ledger:
        ledger.write(lines.encode(errors="surrogateescape"))


def may_replace(path: Path) -> bool:
    if not os.path.lexists(path):
        return True
    if not path.is_file():
        return False
    if digests := _read_ledger(path.parent).get(path.name):
        return checksum(path) in digests
    marks = [mark for pattern, mark in _MARKS_OF_RELEASE_1.items() if path.match(pattern)]
    return bool(marks) and marks[0] in path.read_bytes()


def check_replaceable(path: Path) -> None:
    if not may_replace(path):
        raise InputError(
            f"{path}: is kept, because mmecg did not write it or it has changed since. "
            "Move or delete it, or choose another place for the output."
        )


@contextmanager
def replaceable_files(folder: Path) -> Iterator[Path]:
    """Like `staged_files`, but nothing moves if any of the files would replace someone's own."""
    with staged_files(folder) as scratch:
        yield scratch
        written = list(scratch.iterdir())
        for path in written:
            target = folder / path.name
            if not (target.is_file() and checksum(target) == checksum(path)):
                check_replaceable(target)
        note_written(folder, written, scratch)


def files_under(folder: Path) -> list[Path]:
    """All that deleting the folder would lose."""
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path for path in found if path != folder / LEDGER and path.name not in _DESKTOP_LITTER)


def foreign_files(folder: Path) -> Iterator[Path]:
    """The files under a folder that its ledger does not vouch for."""
    written = _read_ledger(folder)
    for path in files_under(folder):
        digests = written.get(path.relative_to(folder).as_posix())
        if not (digests and path.is_file() and checksum(path) in digests):
            yield path
