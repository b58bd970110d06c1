"""Reading NumPy and MATLAB arrays."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.columns import Column, record_from_columns
from mmecg.records.record import Array, Record

_RATE_NAME = re.compile(r"f_?s(_?hz)?|s_?(freq|rate|r)|samp\w*(rate|freq\w*)|freq(uency)?|rate", re.IGNORECASE)


def read_array(path: Path, lead: str | int | None, fs_hz: float | None) -> Record:
    try:
        variables = dict(_mat_variables(path) if path.suffix.lower() == ".mat" else _npy_variables(path))
    except InputError:
        raise
    except NotImplementedError as error:
        raise InputError(f"{path}: is a MATLAB v7.3 file. Save it again with the option '-v7'.") from error
    except Exception as error:
        raise InputError(f"{path}: is truncated, or does not hold plain numbers ({error}). Save it again.") from error
    numeric = {name: array for name, array in variables.items() if array.dtype.kind in "iuf"}
    rates = [
        float(a.item()) for name, a in numeric.items() if a.size == 1 and _RATE_NAME.fullmatch(name.split(".")[-1])
    ]
    tables = {name: _as_table(array, path) for name, array in numeric.items() if array.size != 1 or len(numeric) == 1}
    length = max(map(len, tables.values()), default=0)
    columns = [
        Column(
            name if table.shape[1] == 1 else f"{name} {index}".strip(), np.asarray(table[:, index], dtype=np.float64)
        )
        for name, table in tables.items()
        if len(table) == length  # shorter ones are annotations and the like
        for index in range(table.shape[1])
    ]
    return record_from_columns(path, columns, lead, fs_hz, rates[0] if rates else None)


def _as_table(array: Array, path: Path) -> Array:
    """Time runs along the longer side."""
    table = np.squeeze(array)
    if table.ndim > 2:
        raise InputError(f"{path}: holds an array of shape {array.shape}. Save one recording, as samples by leads.")
    table = table.reshape(-1, 1) if table.ndim < 2 else table if len(table) >= table.shape[1] else table.T
    limits.check_channels(table.shape[1], path)
    limits.check_loadable(table.size, path)
    return table


def _npy_variables(path: Path) -> Iterator[tuple[str, Array]]:
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    for name in array.dtype.names or ("",):
        yield name, array[name] if name else array


def _mat_variables(path: Path) -> Iterator[tuple[str, Array]]:
    from scipy.io import loadmat, whosmat

    limits.check_loadable(sum(math.prod(shape) for _, shape, _ in whosmat(path)), path)
    yield from _flattened(loadmat(path, simplify_cells=True), "")


def _flattened(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, Array]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float):
            yield prefix + name, np.asarray(value)
