"""Checking that a folder holds nothing but what the converter wrote, before it is replaced."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mmecg.conversion.stored import MANIFEST
from mmecg.errors import InputError
from mmecg.utils.files import read_json
from mmecg.utils.ownership import files_under, foreign_files

SHARD_FILE = "shard.json"
_MANIFEST_KEYS = {"format", "protocol", "spec", "symbols_by_class", "files", "leads"}
_WRITING_S = 60  # the manifest is written last, but a copy may give the files any order


def _manifest_in(folder: Path, name: str) -> dict[str, Any] | None:
    """None for another tool's file of that name."""
    with suppress(InputError, TypeError, KeyError):
        content = read_json(folder / name)
        manifest = content["manifest"] if name == SHARD_FILE else content
        if isinstance(manifest, dict) and set(manifest) >= _MANIFEST_KEYS:
            return manifest
    return None


def _foreign_to_format_1(folder: Path, name: str, manifest: dict[str, Any]) -> Iterator[Path]:
    """Format 1 has no ledger, so its files are known by their names and their age."""
    signals = "|".join(re.escape(lead["signal"]) for lead in manifest["leads"])
    splits = "|".join(map(re.escape, manifest["files"]))
    image = rf"({signals})/({signals})_[\d_]+"
    ours = re.compile(
        rf"{re.escape(name)}|signals/({signals})\.npz|annotations/({splits})\.json|images/{image}\.png"
        rf"|voc/Annotations/{image}\.xml|voc/ImageSets/Main/({splits})\.txt"
    )
    finished = (folder / name).stat().st_mtime + _WRITING_S
    for path in files_under(folder):
        written = ours.fullmatch(path.relative_to(folder).as_posix()) and path.lstat().st_mtime <= finished
        if not written and path != folder / "contact_sheet.png":
            yield path


def _is_empty(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not files_under(folder))


def _check_unchanged(folder: Path, name: str, remedy: str) -> None:
    if (manifest := _manifest_in(folder, name)) is None:
        raise InputError(f"{folder}: holds files that `mmecg convert` did not write. Choose a new or empty folder.")
    foreign = _foreign_to_format_1(folder, name, manifest) if manifest["format"] == 1 else foreign_files(folder)
    if path := next(foreign, None):
        raise InputError(f"{path}: mmecg did not write it, or it has changed since, so {folder} is kept. {remedy}")


def check_dataset_target(out: Path, overwrite: bool) -> None:
    if not _is_empty(out):
        _check_unchanged(out, MANIFEST, "Move that file away, or choose another folder.")
        if not overwrite:
            raise InputError(
                f"{out}: already holds a dataset. Add --overwrite to replace it, or choose another folder."
            )


def check_shard_target(folder: Path) -> None:
    if not _is_empty(folder):
        _check_unchanged(folder, SHARD_FILE, "Move that file away.")


def check_only_shards(out: Path) -> None:
    if out.exists() and not (out.is_dir() and {path.name for path in out.iterdir()} <= {"shards"}):
        raise InputError(f"{out}: holds other files than shards, which merging would replace. Choose a new folder.")


def check_mergeable(out: Path) -> None:
    check_only_shards(out)
    for folder in (out / "shards").iterdir():
        if ".partial-" not in folder.name:  # what a killed job left behind
            check_shard_target(folder)
