"""Small CSV files with named columns, however they were saved."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers.columns import time_unit_s
from mmecg.readers.decoding import (
    MISSING,
    SEPARATORS,
    cell_unit,
    decimal_mark,
    has_content,
    is_number,
    read_lines,
    split_cells,
    to_float,
)
from mmecg.records.spans import Array

_HEADER_WITHIN_LINES = 50
_UNIT = re.compile(r"[\[(]?(m?s|m?sec|seconds|samples?|-)?[\])]?")
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class Table:
    path: Path
    cells: dict[str, list[str]]  # by column
    lines: list[int]  # of each row in the file, from 1

    @classmethod
    def read(cls, path: Path, patterns: dict[str, str], needed: str) -> "Table":
        """The columns whose heading fits one of `patterns`. The header is the first row that has two."""
        try:
            lines = read_lines(path)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
        for start, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
            for separator in SEPARATORS:
                headings = [re.sub(r"[\W_]", "", cell).casefold() for cell in split_cells(line, separator)]
                found = {
                    name: index
                    for name, pattern in patterns.items()
                    for index, heading in reversed(list(enumerate(headings)))
                    if re.fullmatch(pattern, heading)
                }
                if len(found) >= 2:
                    rows = {n: cells + [""] * len(headings) for n, cells in _rows(lines, start, separator).items()}
                    columns = {name: [cells[index] for cells in rows.values()] for name, index in found.items()}
                    return cls(path, columns, list(rows))
        raise InputError(f"{path}: has no header row. It needs the columns {needed}.")

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}: line {self.lines[row]} has {cause}.")

    def distinct_rows(self, rows: Iterable[tuple[int, Hashable, Hashable]], what: str) -> Array:
        """Of rows with a place and a content, the first at each place. A later one must have the same content."""
        first: dict[Hashable, tuple[int, Hashable]] = {}
        for row, place, content in rows:
            earlier, earlier_content = first.setdefault(place, (row, content))
            if content != earlier_content:
                raise self.fault(row, f"the same {what} as line {self.lines[earlier]}, but disagrees with it. Keep one")
        return np.array([row for row, _ in first.values()], dtype=np.intp)

    def numbers(self, name: str, may_be_empty: bool = False) -> Array:
        """NaN for an empty cell. A column whose name ends in `_s` or `_ms` may also hold units, or `h:mm:ss`."""
        cells, unit_s = self.cells[name], time_unit_s(name.partition("_")[2].rpartition("_")[2])
        mark = decimal_mark(cells)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if cell.casefold() not in MISSING or not may_be_empty:
                try:
                    values[row] = _time(cell, mark, unit_s) if unit_s else _number(cell, mark, name == "sample")
                except ValueError:
                    raise self.fault(row, f"{cell[:20]!r} where a number belongs. Mend it") from None
        return values


def _rows(lines: list[str], header: int, separator: str) -> dict[int, list[str]]:
    """The cells under the header by line, from 1. A repeated header and a row of units are left out."""
    rows = {
        number: cells
        for number, line in enumerate(lines[header + 1 :], header + 2)
        if has_content(line) and line not in (lines[header], "```") and (cells := split_cells(line, separator))
    }
    if all(_UNIT.fullmatch(cell) for cell in rows.get(header + 2, ["no row"])):
        del rows[header + 2]
    return rows


def _number(cell: str, mark: str, whole: bool = False) -> float:
    if whole and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", cell):
        return float(re.sub("[.,]", "", cell))
    if not is_number(cell) or not abs(value := to_float(cell, mark)) < 1e15:
        raise ValueError(cell)
    return value


def _time(cell: str, mark: str, unit_s: float) -> float:
    if clock := _CLOCK.fullmatch(cell):
        return (int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))) / unit_s
    return _number(cell, mark) * (time_unit_s(cell_unit(cell)) or unit_s) / unit_s
