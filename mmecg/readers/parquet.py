"""Reading Parquet tables with pyarrow. Columns of text, which may name the patient, are never loaded."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.columns import RATE_NAME, Column, contents_of_columns
from mmecg.readers.extra import import_extra
from mmecg.readers.joining import separate_recordings
from mmecg.records.channels import Contents

_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_MIN_SAMPLES = 100  # a shorter list is no trace


def _is_numbers(kind: Any, arrow: Any) -> bool:
    tests = ("integer", "floating", "decimal", "timestamp", "duration", "time")
    return any(getattr(arrow.types, f"is_{name}")(kind) for name in tests)


def _is_lists(kind: Any, arrow: Any) -> bool:
    return isinstance(kind, arrow.ListType | arrow.LargeListType | arrow.FixedSizeListType) and _is_numbers(
        kind.value_type, arrow
    )


def _column(name: str, values: Any) -> Column:
    if unit := getattr(values.type, "unit", None):
        values = values.cast(f"int{values.type.bit_width}")
        # Nanoseconds since 1970 lose digits as floats, so the first time is taken off before.
        counts, is_missing = np.asarray(values.fill_null(0), dtype=np.int64), np.asarray(values.is_null())
        seconds = (counts - counts[np.argmin(is_missing)]) * _UNITS_S[unit]
        return Column(name, np.where(is_missing, np.nan, seconds), is_clock=True)
    return Column(name, np.asarray(values.cast("float64", safe=False), dtype=np.float64))


def _rate_in(facts: dict[str, Any]) -> float | None:
    for key, value in facts.items():
        with suppress(TypeError, ValueError):
            if RATE_NAME.fullmatch(key):
                return float(value)
    return None


def _table(path: Path, arrow: Any) -> Any:
    with path.open("rb") as stream:
        file = import_extra("pyarrow.parquet", path, "Parquet").ParquetFile(stream)
        limits.check_channels(file.metadata.num_columns, path)
        groups = [file.metadata.row_group(index) for index in range(file.metadata.num_row_groups)]
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
        limits.check_loadable(sum(chunk.num_values for chunk in chunks), path)
        unpacked_bytes = sum(max(chunk.total_uncompressed_size, 2 * chunk.num_values) for chunk in chunks)
        limits.check_unpacked_size(unpacked_bytes, path.stat().st_size, path)
        wanted = [f.name for f in file.schema_arrow if _is_numbers(f.type, arrow) or _is_lists(f.type, arrow)]
        return file.read(wanted, use_threads=False)


def _contents(path: Path, fs_hz: float | None, arrow: Any) -> Contents:
    table = _table(path, arrow)
    facts = {key.decode(errors="replace"): value for key, value in (table.schema.metadata or {}).items()}
    stated_hz = _rate_in(facts | json.loads(facts.get("PANDAS_ATTRS", "{}")))
    columns = dict(zip(table.column_names, table.columns, strict=True))
    plain = {name: values for name, values in columns.items() if _is_numbers(values.type, arrow)}
    lengths = (arrow.compute.list_value_length(values) for name, values in columns.items() if name not in plain)
    if not any((arrow.compute.max(length).as_py() or 0) >= _MIN_SAMPLES for length in lengths):
        return contents_of_columns(path, [_column(*item) for item in plain.items()], fs_hz, stated_hz)
    limits.check_recordings(table.num_rows, path)
    parts = []
    for row in range(table.num_rows):  # each is a recording, with a lead in a cell
        cells = {name: values[row] for name, values in columns.items() if name not in plain and values[row].is_valid}
        if (length := max(map(len, cells.values()), default=0)) >= _MIN_SAMPLES:
            leads = [_column(name, cell.values) for name, cell in cells.items() if len(cell) == length]
            rate = _rate_in({name: values[row].as_py() for name, values in plain.items() if RATE_NAME.fullmatch(name)})
            parts.append(contents_of_columns(path, leads, fs_hz, rate or stated_hz))
    return separate_recordings(parts)


def read(path: Path, fs_hz: float | None) -> Contents:
    arrow = import_extra("pyarrow", path, "Parquet")
    import_extra("pyarrow.compute", path, "Parquet")
    try:
        return _contents(path, fs_hz, arrow)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, TypeError) as error:
        raise InputError(f"{path}: is cut off, or not a valid Parquet table. Save it again.") from error
