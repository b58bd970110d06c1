"""Hidden folders for unfinished output, and removing those that a killed job left behind."""

import hashlib
import os
import platform
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

_NAME = re.compile(r"\.partial-(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-[0-9a-f]{12}")
_ABANDONED_S = 7 * 24 * 3600  # longer than any job on another machine is likely to run


@cache
def _machine() -> str:
    """The same for all processes that can see each other. Containers may share a host name, but not their processes."""
    namespace = os.path.realpath("/proc/self/ns/pid").rpartition(":")[2]
    return hashlib.sha256(f"{platform.node()} {namespace}".encode()).hexdigest()[:8]


def _is_abandoned(folder: Path, machine: str, process: str) -> bool:
    if machine == _machine() and os.name == "posix":
        try:
            os.kill(int(process), 0)  # sends no signal
        except ProcessLookupError:
            return True
    return time.time() - folder.stat().st_mtime > _ABANDONED_S


def remove_abandoned_scratch(folder: Path) -> None:
    for name in os.listdir(folder) if folder.is_dir() else ():
        with suppress(OSError):  # it belongs to another user, or another job has just removed it
            if (parts := _NAME.fullmatch(name)) and _is_abandoned(folder / name, parts["machine"], parts["process"]):
                shutil.rmtree(folder / name)


def is_scratch(path: Path) -> bool:
    return ".partial-" in path.name


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """Yield an unused path in `folder`, and remove whatever is there afterwards."""
    remove_abandoned_scratch(folder)
    scratch = folder / f".partial-{_machine()}-{os.getpid()}-{os.urandom(6).hex()}"
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
