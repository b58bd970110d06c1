"""Writing files atomically, so that a failure leaves earlier results unchanged."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from mmecg.errors import InputError
from mmecg.utils.scratch import scratch_folder


@contextmanager
def staged_files(folder: Path, last: str = "", shared: Path | None = None) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` once all of them are written, the one named `last` last.

    Making a folder takes longer than writing small files, so many calls can share a `scratch_folder` as `shared`.
    """
    with nullcontext(shared / str(os.getpid())) if shared else scratch_folder(folder) as scratch:
        try:
            if not scratch.is_dir():
                scratch.mkdir(parents=True)
            yield scratch
            for name in sorted(os.listdir(scratch), key=lambda name: (name == last, name)):
                os.replace(os.path.join(scratch, name), os.path.join(folder, name))
        except BaseException as error:
            shutil.rmtree(scratch, ignore_errors=True)  # or its files would move with the next ones
            if isinstance(error, OSError):
                raise _cannot_write(folder, error) from error
            raise


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder that replaces `folder` once it is complete."""
    folder = folder.resolve()
    try:
        with scratch_folder(folder.parent) as scratch:
            new, old = scratch / "new", scratch / "old"
            new.mkdir(parents=True)
            yield new
            if folder.exists():
                folder.rename(old)
            try:
                shutil.move(new, folder)
            except BaseException:
                if old.exists():
                    old.rename(folder)
                raise
    except OSError as error:
        raise _cannot_write(folder, error) from error


def _cannot_write(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot write ({error.strerror or error}). Free some space or choose another folder.")


def write_json(path: Path, content: Any, indent: int | None = 2) -> None:
    with staged_files(path.parent) as scratch:
        (scratch / path.name).write_text(json.dumps(content, indent=indent) + "\n", encoding="utf-8")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON ({error}). Create the file again.") from error


def check_format(found: object, supported: int, source: object) -> None:
    """Refuse a stored format that this release does not know."""
    if not isinstance(found, int) or not 1 <= found <= supported:
        raise InputError(
            f"{source}: has format version {found}, and this mmecg reads up to {supported}. Upgrade mmecg."
        )


def safe_name(text: str) -> str:
    """`text` as a part of a file name that is valid on every system."""
    return re.sub(r"[^\w.-]+", "_", text).strip(".") or "_"
