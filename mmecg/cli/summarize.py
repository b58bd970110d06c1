"""Make one table of a study's results, with a row for each recording, failures included."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mmecg.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="results of `mmecg detect`")
    parser.add_argument("--out", type=Path, metavar="FILE", help="a .csv or .xlsx file (default: print CSV)")


def _results_in(folder: Path) -> dict[str, Path]:
    """Each result's name, in order, and its summary or the note of its failure."""
    from mmecg.analysis.stored_results import SUMMARY_SUFFIX
    from mmecg.cli.failures import FAILURE_SUFFIX, read_failure

    files = {path.name.removesuffix(SUMMARY_SUFFIX): path for path in folder.glob(f"*{SUMMARY_SUFFIX}")}
    # A failure is later than any summary beside it.
    files |= {
        path.name.removesuffix(FAILURE_SUFFIX): path for path in folder.glob(f"*{FAILURE_SUFFIX}") if read_failure(path)
    }
    if not files:
        raise InputError(f"{folder}: holds no results. Name the folder that `mmecg detect --out` was given.")
    return dict(sorted(files.items()))


def _rows(results: list[tuple[str, Path]], statuses: Counter[str]) -> Iterator[dict[str, Any]]:
    """One at a time, so that a large study takes little memory. Their statuses are counted as they pass."""
    from mmecg.analysis.cohort import summary_row
    from mmecg.cli.failures import FAILURE_SUFFIX, read_failure
    from mmecg.utils.parallel import progress_bar

    for name, path in progress_bar(results, "Reading", len(results), delay=1):
        if path.name.endswith(FAILURE_SUFFIX) and (failure := read_failure(path)):
            row = {"record": str(failure["record"]), "status": "failed", "message": str(failure["error"])}
        else:
            row = summary_row(path)
        statuses[row["status"]] += 1
        yield row | {"result": name}


def run(arguments: Namespace) -> None:
    from mmecg.analysis.cohort import write_csv, write_workbook
    from mmecg.utils.ownership import replaceable_files

    folders, out = arguments.folders, arguments.out
    if out and out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out {out}: must end in .csv or .xlsx.")
    results = [
        (f"{folder}/" * (len(folders) > 1) + name, path)
        for folder in folders
        for name, path in _results_in(folder).items()
    ]
    rows = _rows(results, statuses := Counter[str]())
    if not out:
        write_csv(sys.stdout, rows)
        return
    with replaceable_files(out.parent) as scratch:
        if out.suffix.lower() == ".xlsx":
            write_workbook(scratch / out.name, rows)
        else:  # without the byte-order mark, Excel misreads every name that is not ASCII
            with (scratch / out.name).open("w", encoding="utf-8-sig", newline="") as file:
                write_csv(file, rows)
    print(f"{out}: {len(results):,} recordings, of which {statuses['failed']:,} failed.")
