"""Checking that a folder holds only the converter's own files before it is replaced."""

from pathlib import Path

from mmecg.conversion.stored import MANIFEST
from mmecg.errors import InputError
from mmecg.utils.ownership import Ledger, files_under, foreign_files
from mmecg.utils.scratch import is_scratch

SHARD_FILE = "shard.json"


def _is_empty(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not files_under(folder))


def _check_unchanged(folder: Path, name: str, remedy: str) -> None:
    if not (folder.is_dir() and Ledger(folder).checksums.get(name)):
        raise InputError(f"{folder}: holds files that mmecg has no record of writing. Choose a new or empty folder.")
    if path := next(foreign_files(folder), None):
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
        if not is_scratch(folder):  # what a killed job left behind
            check_shard_target(folder)
