"""Reading CSV and other text, including the exports of wearables and laboratory amplifiers."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.columns import Column, contents_of_columns
from mmecg.readers.decoding import decimal_mark, has_content, read_lines
from mmecg.readers.exports import Export, recognise, stated_rate, stated_unit
from mmecg.readers.joining import UNKNOWN_BREAK_NOTE, UNKNOWN_BREAK_S
from mmecg.readers.text_layout import Layout, find_layout, rows_as_columns
from mmecg.readers.whole_traces import read_whole_traces
from mmecg.records.channels import Contents
from mmecg.records.spans import Array


def read(path: Path, fs_hz: float | None) -> Contents:
    lines = read_lines(path)
    if traces := read_whole_traces(lines, path, fs_hz):
        return traces
    lines = rows_as_columns(lines, path)
    export = recognise(lines)
    for number in export.header_lines & set(range(len(lines))):
        lines[number] = ""
    layout = find_layout(lines, path)
    limits.check_channels(len(layout.kinds), path)
    numbers = [n for n in range(layout.first_row, len(lines)) if has_content(lines[n])]
    rows = [lines[number] for number in numbers]
    if not (columns := _plain_columns(rows, layout)):
        from mmecg.readers.text_cells import read_columns  # pandas takes a third of a short run to import

        columns = read_columns(rows, layout, numbers, path)
    columns = _named(columns, export, path)
    preamble = lines[: layout.first_row]
    if len(columns) == 1 and (unit := stated_unit(preamble)):
        columns = [replace(columns[0], name=f"{columns[0].name} ({unit})")]
    if len(export.block_starts_s) < 2 or not columns:
        return contents_of_columns(path, columns, fs_hz, export.fs_hz or stated_rate(preamble))
    if not export.fs_hz:
        raise InputError(f"{path}: its blocks have different sampling rates. Export each block to a file of its own.")
    missing, known = _between_blocks(export, numbers[: len(columns[0].values)], export.fs_hz)
    contents = contents_of_columns(path, columns, fs_hz, export.fs_hz, missing)
    return replace(contents, warnings=contents.warnings + [UNKNOWN_BREAK_NOTE] * (not known))


def _plain_columns(rows: list[str], layout: Layout) -> list[Column]:
    """None at all, unless every cell is a finite number with a decimal point or none."""
    if set(layout.kinds) != {"n"} or any(decimal_mark(cells) != "." for cells in zip(*layout.sample, strict=False)):
        return []
    try:
        table = np.loadtxt(rows, delimiter=layout.separator.strip(" ") or None, comments=None, ndmin=2)
    except ValueError:
        return []
    if table.shape != (len(rows), len(layout.kinds)) or not np.isfinite(table).all():
        return []
    return [Column(name or f"column {i + 1}", table[:, i].copy()) for i, name in enumerate(layout.names)]


def _named(columns: list[Column], export: Export, path: Path) -> list[Column]:
    if not export.names:
        return columns
    leading = len(columns) - len(export.names)
    if leading < 0 or (leading and not export.has_leading_times):
        raise InputError(
            f"{path}: its header names {len(export.names)} columns, but it has {len(columns)}. Export it again."
        )
    sensors = export.sensors + [""] * len(export.names)
    return [
        replace(column, name=name, sensor=sensor)
        for column, name, sensor in zip(columns[leading:], export.names, sensors, strict=False)
    ]


def _between_blocks(export: Export, line_numbers: list[int], fs_hz: float) -> tuple[Array, bool]:
    """The samples missing after each row, and whether the blocks' start times gave all of them."""
    missing = np.zeros(len(line_numbers) - 1)
    rows = np.searchsorted(line_numbers, list(export.block_starts_s))
    starts_s = np.array(list(export.block_starts_s.values()), dtype=np.float64)
    idle = np.round(np.diff(starts_s) * fs_hz) - np.diff(rows)
    known = idle >= -fs_hz / 10
    idle = np.where(known, idle, round(UNKNOWN_BREAK_S * fs_hz))
    inside = (rows[1:] > 0) & (rows[1:] < len(line_numbers))
    np.add.at(missing, rows[1:][inside] - 1, np.maximum(idle[inside], 0))
    return missing, bool(known.all())
