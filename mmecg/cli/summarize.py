"""Make one table of a study's results, with a row for each recording, failures included."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mmecg.errors import InputError


class _Result(NamedTuple):
    name: str
    summary: Path | None
    failure: dict[str, Any] | None  # of the latest run


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="results of `mmecg detect`")
    parser.add_argument("--out", type=Path, metavar="FILE", help="a .csv or .xlsx file (default: print CSV)")


def _results_in(folder: Path) -> list[_Result]:
    """In order of their names. A failure has a row of its own only if no earlier run has left results."""
    from mmecg.analysis.stored_results import SUMMARY_SUFFIX
    from mmecg.cli.failures import latest_failures

    summaries = {path.name.removesuffix(SUMMARY_SUFFIX): path for path in folder.glob(f"*{SUMMARY_SUFFIX}")}
    failures = latest_failures(folder, summaries)
    if not summaries and not failures:
        raise InputError(f"{folder}: holds no results. Name the folder that `mmecg detect --out` was given.")
    return [_Result(name, summaries.get(name), failures.get(name)) for name in sorted({*summaries, *failures})]


def _rows(results: list[_Result], statuses: Counter[str]) -> Iterator[dict[str, Any]]:
    """One at a time, so that a large study takes little memory. Their statuses are counted as they pass."""
    from mmecg.analysis.cohort import summary_row
    from mmecg.utils.parallel import progress_bar

    for name, path, failure in progress_bar(results, "Reading", len(results), delay=1):
        row = summary_row(path) if path else {"status": "failed"}
        if failure and row["status"] == "failed":
            row |= {"record": str(failure["record"]), "message": str(failure["error"])}
        elif failure:
            row["message"] = (
                f"These results are of an earlier run. The latest failed: {failure['error']}. {row['message']}".strip()
            )
        statuses[row["status"]] += 1
        yield row | {"result": name}


def run(arguments: Namespace) -> None:
    from mmecg.analysis.cohort import write_csv, write_workbook
    from mmecg.utils.ownership import replaceable_files

    folders, out = arguments.folders, arguments.out
    if out and out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out {out}: must end in .csv or .xlsx.")
    results = [
        result._replace(name=f"{folder}/" * (len(folders) > 1) + result.name)
        for folder in folders
        for result in _results_in(folder)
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
    print(f"{out}: {len(results):,} recording{'s' * (len(results) != 1)}, of which {statuses['failed']:,} failed.")
