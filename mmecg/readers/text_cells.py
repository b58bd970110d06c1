"""The columns of a text table whose cells may hold clocks, units, decimal commas, quotes or nothing."""

import csv
import io
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mmecg.errors import InputError
from mmecg.readers.columns import Column
from mmecg.readers.decoding import MISSING, cell_unit, decimal_mark, plain_number
from mmecg.readers.text_layout import Layout
from mmecg.records.spans import Array

_DAY_S = 86_400
_FOOTER_ROWS = 10


def read_columns(rows: list[str], layout: Layout, line_numbers: list[int], path: Path) -> list[Column]:
    try:
        table = pd.read_csv(
            io.StringIO("\n".join(rows)),
            sep=r"\s+" if layout.separator == " " else layout.separator,
            header=None,
            names=range(len(layout.kinds)),
            usecols=range(min(len(layout.kinds), max(map(len, layout.sample)))),
            dtype=str,
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: its rows cannot be read as one table ({error}). Save it as CSV again.") from error
    if len(table) != len(rows) or table.empty:
        raise InputError(f"{path}: its rows cannot be read as one table, as a quotation mark is open. Mend it.")
    return _columns(table.fillna(""), layout, line_numbers, path)


def _columns(table: Any, layout: Layout, line_numbers: list[int], path: Path) -> list[Column]:
    columns = []
    unreadable: dict[int, str] = {}
    for index, (kind, name) in enumerate(zip(layout.kinds, layout.names, strict=True)):
        if kind == "t" or index not in table:
            continue
        cells, sampled = table[index], [row[index] for row in layout.sample if len(row) > index]
        unit = next(filter(None, map(cell_unit, sampled)), "")
        values = _clock_seconds(cells) if kind == "c" else _numbers(cells, decimal_mark(sampled), unit)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if kind == "n" and (cell := cells.iat[row].strip(" '\t")).casefold() not in MISSING:
                unreadable.setdefault(row, cell)
        if kind != "?" or not np.isnan(values).all():
            title = (name or f"column {index + 1}") + f" ({unit})" * bool(unit and unit not in name)
            columns.append(Column(title, values, is_clock=kind == "c"))
    rows = len(table)
    while rows - 1 in unreadable and rows > len(table) - _FOOTER_ROWS:  # a closing line, such as a total
        rows -= 1
    if (row := min(unreadable, default=rows)) < rows:
        cause = "has another unit than its column" if cell_unit(unreadable[row]) else "where a number belongs"
        raise InputError(
            f"{path}: line {line_numbers[row] + 1} has {unreadable[row][:20]!r}{', which' * cause.startswith('has')} "
            f"{cause}. Mend the line, or write NaN for a missing sample."
        )
    return [replace(column, values=column.values[:rows]) for column in columns]


def _numbers(cells: Any, mark: str, unit: str) -> Array:
    if mark == ".":
        try:
            return cells.to_numpy(dtype=object).astype(np.float64)
        except ValueError:
            pass
    plain = cells.str.replace(r"[\s',]" if mark == "." else r"[\s'.]", "", regex=True).str.replace(",", ".")
    values = np.array(pd.to_numeric(plain, errors="coerce"), dtype=np.float64)
    odd = np.flatnonzero(np.isnan(values))
    dressed = [plain_number(cell) if cell_unit(cell) in ("", unit) else "" for cell in plain.iloc[odd]]
    values[odd] = pd.to_numeric(pd.Series(dressed, dtype=object), errors="coerce")
    return values


def _clock_seconds(cells: Any) -> Array:
    """Timestamps as seconds. Only ISO dates are read: any other is ambiguous, and midnight shows in the clock."""
    cells = cells.str.strip(" '[]").str.replace(",", ".")
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:[^AP]*$", cells.iat[0]):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        return (times - times.min()).dt.total_seconds().to_numpy()
    parts = cells.str.extract(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)").astype(float)
    seconds = (parts[0].fillna(0) * 3600 + parts[1] * 60 + parts[2]).to_numpy()
    steps = np.diff(seconds, prepend=seconds[0])
    # The clock starts again after a day, half a day or, without hours, an hour.
    wraps = sum(period * (np.abs(steps + period) < 60) for period in (_DAY_S, _DAY_S // 2, 3600))
    return seconds + np.cumsum(wraps)
