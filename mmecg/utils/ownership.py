"""mmecg replaces a file only if it wrote that file and nobody has changed it since."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mmecg.errors import InputError
from mmecg.utils.files import staged_files

LEDGER = ".mmecg-written"
_FORGOTTEN = "-"
_DESKTOP_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


def checksum(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


class Ledger:
    """The checksums of the files that mmecg wrote in a folder, stored in `PREFIX.mmecg-written`.

    A ledger with a prefix covers the files `PREFIX.*`, and can be copied or renamed together with them.
    """

    def __init__(self, folder: Path, prefix: str = "") -> None:
        self.folder, self._prefix, self._path = folder, prefix, folder / f"{prefix}{LEDGER}"
        self.checksums: dict[str, set[str]] = defaultdict(set)  # by the file's name, without the prefix
        with suppress(FileNotFoundError, NotADirectoryError):
            for line in os.fsdecode(self._path.read_bytes()).split("\n"):
                digest, _, name = line.partition("  ")
                self.checksums[name] = set() if digest == _FORGOTTEN else self.checksums[name] | {digest}

    def _name(self, path: Path, base: Path | None = None) -> str:
        return path.relative_to(base or self.folder).as_posix().removeprefix(self._prefix)

    def _append(self, lines: Iterable[str]) -> None:
        # A single write, so that jobs that share the folder do not mix their lines.
        if text := "".join(lines):
            with self._path.open("ab") as file:
                file.write(os.fsencode(text))

    def may_replace(self, path: Path) -> bool:
        if not os.path.lexists(path):
            return True
        digests = self.checksums.get(self._name(path))
        return bool(digests and path.is_file() and checksum(path) in digests)

    def note(self, files: Iterable[Path], base: Path | None = None) -> None:
        """Record files as written by mmecg. They lie under `base`, which defaults to the ledger's folder."""
        self._append(f"{checksum(path)}  {self._name(path, base)}\n" for path in sorted(files))

    def forget(self, files: Iterable[Path]) -> None:
        """Treat files as the user's own from now on, whatever they come to hold."""
        self._append(f"{_FORGOTTEN}  {self._name(path)}\n" for path in files)


def check_replaceable(path: Path, ledger: Ledger | None = None) -> None:
    if not (ledger or Ledger(path.parent)).may_replace(path):
        raise InputError(
            f"{path}: is kept, because mmecg did not write it or it has changed since. "
            "Move or delete it, or choose another place for the output."
        )


@contextmanager
def replaceable_files(
    folder: Path, ledger: Ledger | None = None, last: str = "", shared: Path | None = None
) -> Iterator[Path]:
    """Like `staged_files`, but nothing moves if any of the files would replace someone's own."""
    with staged_files(folder, last, shared) as scratch:
        yield scratch
        written, ledger = list(scratch.iterdir()), ledger or Ledger(folder)
        for path in written:
            target = folder / path.name
            if not (target.is_file() and checksum(target) == checksum(path)):
                check_replaceable(target, ledger)
        ledger.note(written, scratch)


def files_under(folder: Path) -> list[Path]:
    """All that deleting the folder would lose."""
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path for path in found if path != folder / LEDGER and path.name not in _DESKTOP_LITTER)


def foreign_files(folder: Path) -> Iterator[Path]:
    """The files under a folder that mmecg did not write, or that have changed since."""
    ledger = Ledger(folder)
    return (path for path in files_under(folder) if not ledger.may_replace(path))
