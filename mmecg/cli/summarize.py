"""Make one table of a study's results, with a row for each recording, failures included."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from mmecg.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="results of `mmecg detect`")
    parser.add_argument("--out", type=Path, metavar="FILE", help="a .csv or .xlsx file (default: print CSV)")


def _rows_of(folder: Path, prefix: str) -> list[dict[str, Any]]:
    from mmecg.analysis.checksums import SUMMARY_SUFFIX
    from mmecg.analysis.cohort import summary_row
    from mmecg.cli.failures import FAILURE_SUFFIX, read_failure
    from mmecg.utils.parallel import progress_bar

    summaries = list(folder.glob(f"*{SUMMARY_SUFFIX}"))
    rows = {
        path.name.removesuffix(SUMMARY_SUFFIX): summary_row(path)
        for path in progress_bar(summaries, "Reading", len(summaries), delay=1)
    }
    for path in folder.glob(f"*{FAILURE_SUFFIX}"):  # it is later than any summary beside it
        if failure := read_failure(path):
            row = {"record": str(failure["record"]), "status": "failed", "message": str(failure["error"])}
            rows[path.name.removesuffix(FAILURE_SUFFIX)] = row
    if not rows:
        raise InputError(f"{folder}: holds no results. Name the folder that `mmecg detect --out` was given.")
    return [rows[name] | {"result": prefix + name} for name in sorted(rows)]


def run(arguments: Namespace) -> None:
    from mmecg.analysis.cohort import write_csv, write_workbook
    from mmecg.utils.ownership import replaceable_files

    folders, out = arguments.folders, arguments.out
    if out and out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out {out}: must end in .csv or .xlsx.")
    rows = [row for folder in folders for row in _rows_of(folder, f"{folder}/" * (len(folders) > 1))]
    if not out:
        write_csv(sys.stdout, rows)
        return
    with replaceable_files(out.parent) as scratch:
        if out.suffix.lower() == ".xlsx":
            write_workbook(scratch / out.name, rows)
        else:  # without the byte-order mark, Excel misreads every name that is not ASCII
            with (scratch / out.name).open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
                write_csv(file, rows)
    print(f"{out}: {len(rows):,} recordings, of which {sum(row['status'] == 'failed' for row in rows):,} failed.")
