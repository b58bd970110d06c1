"""Reading Excel workbooks with openpyxl. Each sheet goes through the reader of text, as a saved CSV would."""

import csv
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from mmecg.errors import InputError
from mmecg.processing.ecg_likeness import LIKE_AN_ECG, ecg_likeness
from mmecg.readers import limits, text
from mmecg.readers.decoding import is_number
from mmecg.readers.joining import separate_recordings
from mmecg.records.channels import Contents
from mmecg.records.lead_names import Evidence, preference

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


def _as_text(rows: list[list[str]], path: Path, fs_hz: float | None) -> Contents:
    width = max(map(len, rows), default=0)
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "sheet.tsv")
        with table.open("w", encoding="utf-8", errors="replace", newline="") as file:
            csv.writer(file, delimiter="\t").writerows(row + [""] * (width - len(row)) * bool(row) for row in rows)
        try:
            return text.read(table, fs_hz)
        except InputError as error:
            raise InputError(str(error).replace(str(table), str(path))) from error


def _size(rows: list[list[str]]) -> int:
    """The rows with a number, so that neither notes nor formatting count."""
    return sum(any(map(is_number, row)) for row in rows)


def _has_an_ecg(contents: Contents) -> bool:
    return any(
        evidence == Evidence.ECG
        or (limits.is_possible_rate(channel.fs_hz) and (ecg_likeness(channel) or 0) >= LIKE_AN_ECG)
        for channel in contents.channels
        if (evidence := preference(channel.title, channel.sensor)[0]) != Evidence.OTHER_SIGNAL
    )


def read(path: Path, fs_hz: float | None) -> Contents:
    """Each sheet with an ECG is a recording. Without one, the longest sheet gives the result or the error."""
    sheets, parts = _sheets(path), []
    if len(long := [rows for rows in sheets if _size(rows) >= _MIN_ROWS]) > 1:
        for rows in long:
            try:
                parts.append(_as_text(rows, path, fs_hz))
            except InputError:
                if any(preference(cell)[0] == Evidence.ECG for cell in next(filter(None, rows))):
                    raise  # an ECG must not be left out in silence
    if ecgs := list(filter(_has_an_ecg, parts)):
        return separate_recordings(ecgs)
    return _as_text(max(sheets, key=_size, default=[]), path, fs_hz)
