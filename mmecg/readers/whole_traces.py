"""Text exports that hold a whole trace in one cell or one row, as those of Fitbit, Withings and Wellue do."""

import re
from collections import defaultdict
from itertools import islice
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.columns import RATE_NAME, Column, contents_of_columns
from mmecg.readers.decoding import MISSING, decimal_mark, has_content, is_number, split_cells, to_float
from mmecg.readers.exports import stated_rate
from mmecg.readers.joining import separate_recordings
from mmecg.readers.text_layout import MIN_IN_A_ROW, cells_of_long_row
from mmecg.records.channels import Contents
from mmecg.records.lead_names import is_standard_lead
from mmecg.records.spans import Array

_HEADER_WITHIN_LINES = 50
_FITBIT_HEADING, _FITBIT_HZ = "waveformsamples", 250.0  # its export does not state the rate
_WELLUE_VERSION, _WELLUE_RATES, _WELLUE_LEADS = re.compile(r"[A-Z]-\d-\d\d"), (125, 250, 500), ("I", "II", "III")
_MAX_LEADING_CELLS = 8


def _has_many_numbers(line: str) -> bool:
    return len(line) >= 2 * MIN_IN_A_ROW and len(re.findall(r"\d+", line[:10_000])) >= MIN_IN_A_ROW


def _samples(cells: list[str], path: Path, line: int) -> Array:
    mark, values = decimal_mark(cells[:1000]), np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        try:
            if cell.casefold() not in MISSING:
                values[index] = to_float(cell, mark)
        except ValueError:
            raise InputError(
                f"{path}: line {line + 1} has {cell[:20]!r} among its samples. Mend it, or write NaN for a missing one."
            ) from None
    return values


def _cells(line: str, separator: str, most: int) -> list[str]:
    """Quotes or brackets hold a cell together. Its length has no limit, which rules out the csv module."""
    cell = rf' *("[^"]*"|\[[^][]*\]|[^{separator}]*) *(?:[{separator}]|$)'
    return [found[1].strip(' "') for found in islice(re.finditer(cell, line.rstrip(separator)), most)]


def _trace_in(cell: str) -> list[str]:
    values = cells_of_long_row(cell) if len(cell) >= 2 * MIN_IN_A_ROW else []
    return values if len(values) >= MIN_IN_A_ROW and sum(map(is_number, values[:MIN_IN_A_ROW])) > 50 else []


def _row_with_traces(line: str, header: str) -> list[tuple[str, str]]:
    """The row's cells with their headings, if it fits the header and a cell holds a trace."""
    for separator in "\t;|,":
        if len(names := split_cells(header, separator)) > 1 and not any(map(is_number, names)):
            cells = _cells(line, separator, len(names) + 2)
            if not any(cells[len(names) :]) and any(map(_trace_in, cells)):
                return list(zip(names, cells, strict=False))
    return []


def _is_torn(cell: str) -> bool:
    """A spreadsheet cuts a cell off after 32,767 characters."""
    return cell.startswith("[") and not cell.endswith("]") and _has_many_numbers(cell)


def _rate_of_row(row: list[tuple[str, str]]) -> float | None:
    for name, cell in row:
        if RATE_NAME.fullmatch(re.sub(r"(?i)[\W_]+(hz\W*)?", "", name)) and (rate := stated_rate([f"fs {cell}"])):
            return rate
    return _FITBIT_HZ if any(re.sub(r"[\W_]", "", name).lower() == _FITBIT_HEADING for name, _ in row) else None


def _traces_in_cells(lines: dict[int, str], first: int, path: Path, fs_hz: float | None) -> list[Contents]:
    """A table with a recording on each row."""
    above = [line for number, line in lines.items() if number < first][:_HEADER_WITHIN_LINES]
    if not (header := next((line for line in reversed(above) if _row_with_traces(lines[first], line)), None)):
        return []
    parts = []
    for number, line in lines.items():
        if number < first or not _has_many_numbers(line):
            continue
        if not (row := _row_with_traces(line, header)) or any(_is_torn(cell) for _, cell in row):
            raise InputError(f"{path}: line {number + 1} is cut off, or does not fit the header. Export it again.")
        traces = {name: trace for name, cell in row if (trace := _trace_in(cell))}
        length = max(map(len, traces.values()))
        leads = [Column(name, _samples(cells, path, number)) for name, cells in traces.items() if len(cells) == length]
        rate = _rate_of_row(row) or stated_rate(above[: above.index(header)])
        parts.append(contents_of_columns(path, leads, fs_hz, rate))
        limits.check_recordings(len(parts), path)
    return parts


def _described_row(line: str, path: Path, number: int) -> tuple[float | None, Column] | None:
    """A row such as Wellue's `F-0-01,125,II,405,...`: a version, the rate, the lead, counts for 1 mV, and samples."""
    cells = cells_of_long_row(line)
    place = next((place for place in range(1, _MAX_LEADING_CELLS) if is_standard_lead("".join(cells[place:][:1]))), 0)
    if not place or len(cells) < MIN_IN_A_ROW:
        return None
    lead, values = cells[place], _samples(cells[place + 1 :], path, number)
    rate = stated_rate([" ".join(cells[:place])])
    # Elsewhere, the number before the lead may be that of the record.
    has_version = bool(_WELLUE_VERSION.fullmatch(cells[0]))
    if not rate and cells[place - 1].isdecimal():
        before = float(cells[place - 1])
        rate = before if has_version or (before in _WELLUE_RATES and lead in _WELLUE_LEADS) else None
        is_gain = has_version or (rate and values[0] > max(100, 2 * np.abs(values[1:20]).max()))
        if is_gain and values[0] > 0:
            return rate, Column(f"{lead} (mV)", values[1:] / values[0])
    return rate, Column(lead, values)


def _traces_in_rows(lines: dict[int, str], first: int, path: Path, fs_hz: float | None) -> list[Contents]:
    """Rows are leads of one recording, until a lead comes again."""
    recordings: dict[tuple[int, float | None, int], list[Column]] = defaultdict(list)
    names: list[str] = []
    for number in (number for number, line in lines.items() if _has_many_numbers(line)):
        if not (described := _described_row(lines[number], path, number)):
            return []
        rate, column = described
        recordings[names.count(column.name), rate, len(column.values)].append(column)
        names.append(column.name)
        limits.check_recordings(len(names), path)
    above = stated_rate([line for number, line in lines.items() if number < first])
    return [contents_of_columns(path, leads, fs_hz, rate or above) for (_, rate, _), leads in recordings.items()]


def _whole_rows(lines: list[str]) -> dict[int, str]:
    """By their first line. A note in quotes may run over several."""
    rows: dict[int, list[str]] = defaultdict(list)
    first, is_open = 0, False
    for number, line in enumerate(lines):
        first = first if is_open else number
        rows[first].append(line)
        is_open ^= line.count('"') % 2 == 1
    return {number: row for number, parts in rows.items() if has_content(row := " ".join(parts))}


def read_whole_traces(all_lines: list[str], path: Path, fs_hz: float | None) -> Contents | None:
    """None for any other text file."""
    if not any(map(_has_many_numbers, all_lines[:_HEADER_WITHIN_LINES])):
        return None
    lines = _whole_rows(all_lines)
    if (first := next((number for number, line in lines.items() if _has_many_numbers(line)), None)) is None:
        return None
    parts = _traces_in_cells(lines, first, path, fs_hz) or _traces_in_rows(lines, first, path, fs_hz)
    return separate_recordings(parts) if parts else None
