"""Finding a recording's result files, and checking which of them have been changed."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mmecg.analysis.summary import SUMMARY_FORMAT
from mmecg.errors import InputError
from mmecg.migrations.results import add_released_checksums, upgraded_summary
from mmecg.utils.files import check_format, read_json
from mmecg.utils.ownership import Ledger, replaceable_files

SUMMARY_SUFFIX, WFDB_SUFFIX, CORRECTIONS_SUFFIX = ".summary.json", ".mmecg", ".corrections.npz"
LABEL_SUFFIXES = (".beats.csv", ".episodes.csv", ".waves.csv", ".pwaves.csv", WFDB_SUFFIX)
RESULT_SUFFIXES = (*LABEL_SUFFIXES, ".html", ".marked.png", CORRECTIONS_SUFFIX, SUMMARY_SUFFIX)


@contextmanager
def opened_summary(path: Path) -> Iterator[dict[str, Any]]:
    """Yield a summary of any released format. A key that the caller finds missing or mistyped is an `InputError`."""
    summary = read_json(path)
    try:
        check_format(summary["format"], SUMMARY_FORMAT, path)
        yield upgraded_summary(summary)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: is not a summary of mmecg's. Run `mmecg detect` again.") from error


def stored_summary(folder: Path, name: str) -> dict[str, Any]:
    """The stored summary, or an empty dict if it is missing or invalid."""
    with suppress(InputError):
        if isinstance(summary := read_json(folder / f"{name}{SUMMARY_SUFFIX}"), dict):
            return summary
    return {}


def existing_files(folder: Path, name: str) -> dict[str, Path]:
    stem = os.path.join(folder, name)  # making a Path takes longer than looking for its file
    return {suffix: Path(stem + suffix) for suffix in RESULT_SUFFIXES if os.path.lexists(stem + suffix)}


def result_ledger(folder: Path, name: str) -> Ledger:
    """The ledger of one recording. Its results can thus be copied alone, and jobs never share a ledger."""
    ledger = Ledger(folder, name)
    add_released_checksums(ledger, name, stored_summary(folder, name))
    return ledger


def has_ledger(folder: Path, name: str, ledger: Ledger | None = None) -> bool:
    """Without one, every file counts as changed."""
    return bool((ledger or result_ledger(folder, name)).checksums.get(SUMMARY_SUFFIX))


def changed_files(folder: Path, name: str, ledger: Ledger | None = None) -> list[Path]:
    """The files of this name that mmecg did not write, or that have changed since."""
    if not (files := existing_files(folder, name)):
        return []
    ledger = ledger or result_ledger(folder, name)
    return [path for path in files.values() if not ledger.may_replace(path)]


def holds_own_work(folder: Path, name: str) -> bool:
    """Whether someone has changed or corrected these results. A copy that can be rebuilt again does not count."""
    summary = stored_summary(folder, name)
    return bool(changed_files(folder, name) or (summary.get("corrected") and not summary.get("is_copy")))


@contextmanager
def staged_results(folder: Path, name: str, summary: Mapping[str, Any], shared: Path | None = None) -> Iterator[Path]:
    """Yield a scratch folder for a recording's other results. The summary arrives last, and marks them as complete."""
    with replaceable_files(folder, result_ledger(folder, name), f"{name}{SUMMARY_SUFFIX}", shared) as scratch:
        yield scratch
        (scratch / f"{name}{SUMMARY_SUFFIX}").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
