"""Reading Excel workbooks with openpyxl. The largest sheet goes through the reader of text, as a saved CSV would."""

import csv
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.channels import Contents
from mmecg.records.formats import text

_MIN_ROWS = 100  # a sheet with fewer holds notes
_MAX_ROWS = 2**20  # Excel's limit


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return "" if value is None else " ".join(str(value).split())


def _rows(sheet: Any, path: Path) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some writers state wrong ones
    for count, row in enumerate(sheet.iter_rows(values_only=True)):
        cells = list(map(_cell_text, row))
        while cells and not cells[-1]:
            cells.pop()
        limits.check_channels(len(cells), path)
        if count > _MAX_ROWS:
            raise ValueError("too many rows")
        yield cells


def _sheets(path: Path) -> list[list[list[str]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_unpacked_size(sum(entry.file_size for entry in archive.infolist()), path.stat().st_size, path)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            return [list(_rows(sheet, path)) for sheet in openpyxl.load_workbook(file, True, data_only=True).worksheets]
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path}: is damaged, protected by a password, or no Excel workbook. Save it as CSV."
        ) from error


def read(path: Path, fs_hz: float | None) -> Contents:
    sheets = _sheets(path)
    rows = max(sheets, key=len, default=[])
    width = max(map(len, rows), default=0)
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "sheet.tsv")
        with table.open("w", encoding="utf-8", errors="replace", newline="") as file:
            csv.writer(file, delimiter="\t").writerows(row + [""] * (width - len(row)) for row in rows)
        try:
            contents = text.read(table, fs_hz)
        except InputError as error:
            raise InputError(str(error).replace(str(table), str(path))) from error
    if (count := sum(len(sheet) >= _MIN_ROWS for sheet in sheets)) < 2:
        return contents
    several = f"The workbook has {count} long sheets, and only sheet {sheets.index(rows) + 1}, the longest, was read."
    return replace(contents, warnings=[*contents.warnings, several])
