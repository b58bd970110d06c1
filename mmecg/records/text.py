"""Reading CSV and other text, including Polar and Apple Watch exports."""

import csv
import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.columns import Column, record_from_columns
from mmecg.records.decoding import MISSING, decimal_mark, has_content, read_lines
from mmecg.records.record import Array, Record
from mmecg.records.text_layout import Layout, find_layout

_NUMBER = r"(?<![\w.])(\d+(?:[.,]\d+)?)"
_HERTZ = re.compile(_NUMBER + r"\s*(hertz|hz|hercios?|herc|гц|герц|赫|ヘルツ|헤르츠|هرتز|הרץ)", re.IGNORECASE)
_RATE_KEY = re.compile(r"(sampl\w*[ _-]?(rate|freq)|\bfs\b|\bsfreq\b|abtast|messrate)\D*?" + _NUMBER, re.IGNORECASE)
_OTHER_FREQUENCY = re.compile(r"filt|notch|mains|pass\b|band|line", re.IGNORECASE)
_DAY_S = 86_400
_FOOTER_ROWS = 10


def read_text(path: Path, lead: str | int | None, fs_hz: float | None) -> Record:
    lines = read_lines(path)
    layout = find_layout(lines, path)
    limits.check_channels(len(layout.kinds), path)
    numbers = [n for n in range(layout.first_row, len(lines)) if has_content(lines[n])]
    try:
        table = pd.read_csv(
            io.StringIO("\n".join([lines[number] for number in numbers])),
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
    columns = _columns(table.fillna(""), layout, numbers, path)
    return record_from_columns(path, columns, lead, fs_hz, _stated_rate(lines[: layout.first_row]))


def _stated_rate(preamble: list[str]) -> float | None:
    """The rate in the rows above the table. Other languages translate the key, but hardly the unit."""
    keyed = [found[3] for line in preamble if (found := _RATE_KEY.search(line)) and "khz" not in line.lower()]
    in_hertz = {found[1] for line in preamble if not _OTHER_FREQUENCY.search(line) and (found := _HERTZ.search(line))}
    rates = keyed or (list(in_hertz) if len(in_hertz) == 1 else [])
    return float(rates[0].replace(",", ".")) if rates else None


def _columns(table: Any, layout: Layout, line_numbers: list[int], path: Path) -> list[Column]:
    columns = []
    unreadable: dict[int, str] = {}
    for index, (kind, name) in enumerate(zip(layout.kinds, layout.names, strict=True)):
        if kind == "t":
            continue
        cells = table[index]
        if kind == "c":
            values = _clock_seconds(cells)
        else:
            values = _numbers(cells, decimal_mark([row[index] for row in layout.sample if len(row) > index]))
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if kind == "n" and (cell := cells.iat[row].strip(" '\t")).casefold() not in MISSING:
                unreadable.setdefault(row, cell)
        if kind != "?" or not np.isnan(values).all():
            columns.append(Column(name or f"column {index + 1}", values, is_clock=kind == "c"))
    rows = len(table)
    while rows - 1 in unreadable and rows > len(table) - _FOOTER_ROWS:  # a closing line, such as a total
        rows -= 1
    if (row := min(unreadable, default=rows)) < rows:
        raise InputError(
            f"{path}: line {line_numbers[row] + 1} has {unreadable[row][:20]!r} where a number belongs. "
            "Mend the line, or write NaN for a missing sample."
        )
    return [Column(column.name, column.values[:rows], column.is_clock) for column in columns]


def _numbers(cells: Any, mark: str) -> Array:
    if mark == ".":
        try:
            return cells.to_numpy(dtype=object).astype(np.float64)
        except ValueError:
            pass
    plain = cells.str.replace(r"[\s',]" if mark == "." else r"[\s'.]", "", regex=True).str.replace(",", ".")
    return pd.to_numeric(plain, errors="coerce").to_numpy(dtype=np.float64)


def _clock_seconds(cells: Any) -> Array:
    """Timestamps as seconds. Only ISO dates are read: any other is ambiguous, and midnight shows in the clock."""
    cells = cells.str.strip(" '[]").str.replace(",", ".")
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:[^AP]*$", cells.iat[0]):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        return (times - times.iat[0]).dt.total_seconds().to_numpy()
    parts = cells.str.extract(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)").astype(float)
    seconds = (parts[0].fillna(0) * 3600 + parts[1] * 60 + parts[2]).to_numpy()
    steps = np.diff(seconds, prepend=seconds[0])
    # The clock starts again after a day, half a day or, without hours, an hour.
    wraps = sum(period * (np.abs(steps + period) < 60) for period in (_DAY_S, _DAY_S // 2, 3600))
    return seconds + np.cumsum(wraps)
