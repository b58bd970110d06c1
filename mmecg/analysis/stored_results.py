"""Knowing whether a recording's result files are still as mmecg wrote them.

The summary lists the checksum of each file, and of itself, so results can be moved or copied with their proof.
"""

import csv
import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mmecg.errors import InputError
from mmecg.records.formats.wfdb_annotations import read_annotations
from mmecg.utils.files import read_json
from mmecg.utils.ownership import checksum

SUMMARY_SUFFIX = ".summary.json"
RESULT_SUFFIXES = (
    ".beats.csv",
    ".episodes.csv",
    ".waves.csv",
    ".pwaves.csv",
    ".mmecg",
    ".html",
    ".marked.png",
    SUMMARY_SUFFIX,
)
_WRITING_S = 60


def _content_checksum(summary: Mapping[str, Any]) -> str:
    content = {key: value for key, value in summary.items() if key != "checksums"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def stored_summary(folder: Path, name: str) -> dict[str, Any]:
    """Empty where there is none, or where the file is no summary."""
    with suppress(InputError):
        if isinstance(summary := read_json(folder / f"{name}{SUMMARY_SUFFIX}"), dict):
            return summary
    return {}


def existing_files(folder: Path, name: str) -> dict[str, Path]:
    stem = os.path.join(folder, name)  # making a Path takes longer than looking for its file
    return {suffix: Path(stem + suffix) for suffix in RESULT_SUFFIXES if os.path.lexists(stem + suffix)}


def write_summary(scratch: Path, name: str, summary: Mapping[str, Any]) -> None:
    """Write it beside the other files, with their checksums."""
    checksums = {suffix: checksum(path) for suffix, path in existing_files(scratch, name).items()}
    checksums[SUMMARY_SUFFIX] = _content_checksum(summary)
    text = json.dumps({**summary, "checksums": checksums}, indent=2)
    (scratch / f"{name}{SUMMARY_SUFFIX}").write_text(text + "\n", encoding="utf-8")


def changed_files(folder: Path, name: str) -> list[Path]:
    """The files of this name that mmecg did not write, or that have changed since."""
    if not (files := existing_files(folder, name)):
        return []
    summary = stored_summary(folder, name)
    if summary.get("format") == 1 and "source_id" in summary:
        return _changed_since_release_1(files, summary)
    checksums = summary.get("checksums")
    written = checksums if isinstance(checksums, dict) else {}
    return [
        path
        for suffix, path in files.items()
        if not path.is_file()
        or written.get(suffix) != (_content_checksum(summary) if suffix == SUMMARY_SUFFIX else checksum(path))
    ]


def _changed_since_release_1(files: dict[str, Path], summary: Mapping[str, Any]) -> list[Path]:
    """Format 1 has no checksums. Its files are unchanged if they are of one age and agree on every beat."""
    first = min(path.lstat().st_mtime for path in files.values())
    changed = [
        path
        for suffix, path in files.items()
        if path.lstat().st_mtime > first + _WRITING_S or suffix in (".episodes.csv", ".waves.csv", ".pwaves.csv")
    ]
    if ".beats.csv" not in files or files[".beats.csv"] in changed:
        return changed
    with suppress(InputError, OSError, KeyError, ValueError, csv.Error):
        beats = read_annotations(files[".mmecg"]).beats
        rows = csv.DictReader(files[".beats.csv"].read_text(encoding="utf-8").splitlines())
        written = [
            {"sample": str(sample), "time_s": f"{sample / summary['fs_hz']:.4f}", "label": label}
            for sample, label in zip(beats.sample.tolist(), beats.label.tolist(), strict=True)
        ]
        if [{key: row[key] for key in ("sample", "time_s", "label")} for row in rows] == written:
            return changed
    return [files[".beats.csv"], *changed]
