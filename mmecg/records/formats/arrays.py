"""Reading NumPy and MATLAB arrays."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.channels import Contents
from mmecg.records.formats.columns import RATE_NAME, Column, contents_of_columns, time_unit_s
from mmecg.records.spans import Array

_LABELS_NAME = re.compile(r"labels|leads|(lead|sig|ch|channel)_?names?|channels", re.IGNORECASE)


def read(path: Path, fs_hz: float | None) -> Contents:
    load = {".mat": _mat_variables, ".npz": _npz_variables}.get(path.suffix.lower(), _npy_variables)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = dict(load(path))
    except InputError:
        raise
    except NotImplementedError as error:
        if load is not _mat_variables:
            raise InputError(f"{path}: is damaged, or packed in an unusual way. Save it again.") from error
        raise InputError(f"{path}: is a MATLAB v7.3 file. Save it again with the option '-v7'.") from error
    except Exception as error:
        raise InputError(f"{path}: is truncated, or does not hold plain numbers. Save it again.") from error
    numeric = {name: array for name, array in variables.items() if array.dtype.kind in "iuf"}
    tables = {name: _as_table(array, path) for name, array in numeric.items() if array.size != 1 or len(numeric) == 1}
    length = max(map(len, tables.values()), default=0)
    with np.errstate(invalid="ignore"):
        columns = [
            Column(title, np.asarray(table[:, index], dtype=np.float64))
            for name, table in tables.items()
            if len(table) == length  # shorter ones are annotations and the like
            for index, title in enumerate(_titles(name, table.shape[1], variables))
        ]
    return contents_of_columns(path, columns, fs_hz, _stated_rate(variables))


def _stated_rate(variables: dict[str, Array]) -> float | None:
    """A variable such as `fs`, or BIOPAC's interval between samples, `isi`."""
    single = {name.split(".")[-1]: array.item() for name, array in variables.items() if array.size == 1}
    numbers = {name: value for name, value in single.items() if isinstance(value, int | float) and value}
    if rates := [value for name, value in numbers.items() if RATE_NAME.fullmatch(name)]:
        return float(rates[0])
    unit_s = time_unit_s(str(single.get("isi_units", "")))
    return round(1 / numbers["isi"] / unit_s, 6) if unit_s and "isi" in numbers else None


def _titles(name: str, count: int, variables: dict[str, Array]) -> list[str]:
    if count == 1:
        return [name]
    for other, array in variables.items():
        if array.dtype.kind == "U" and array.size == count and _LABELS_NAME.fullmatch(other.split(".")[-1]):
            return [title.strip() for title in array.ravel().tolist()]
    return [f"{name} {index}".strip() for index in range(count)]


def _as_table(array: Array, path: Path) -> Array:
    """Time runs along the longer side."""
    table = np.squeeze(array)
    if table.ndim > 2:
        raise InputError(f"{path}: holds an array of shape {array.shape}. Save one recording, as samples by leads.")
    table = table.reshape(-1, 1) if table.ndim < 2 else table if len(table) >= table.shape[1] else table.T
    limits.check_channels(table.shape[1], path)
    limits.check_loadable(table.size, path)
    return table


def _fields(array: Array, name: str) -> Iterator[tuple[str, Array]]:
    for field in array.dtype.names or ("",):
        yield field or name, array[field] if field else array


def _npy_variables(path: Path) -> Iterator[tuple[str, Array]]:
    yield from _fields(np.load(path, mmap_mode="r", allow_pickle=False), "")


def _npz_variables(path: Path) -> Iterator[tuple[str, Array]]:
    with zipfile.ZipFile(path) as archive:
        limits.check_unpacked_size(sum(entry.file_size for entry in archive.infolist()), path.stat().st_size, path)
        for entry in archive.namelist():
            with archive.open(entry) as file:
                if b"'|O'" not in file.read(128):  # Python objects could run code, and are never opened
                    file.seek(0)
                    yield from _fields(np.lib.format.read_array(file, allow_pickle=False), entry.removesuffix(".npy"))


def _mat_variables(path: Path) -> Iterator[tuple[str, Array]]:
    from scipy.io import loadmat, whosmat

    limits.check_file_size(path, limits.MAX_TEXT_BYTES)
    file = io.BytesIO(path.read_bytes())  # reading from a real file first reserves all that a damaged length asks for
    limits.check_loadable(sum(math.prod(shape) for _, shape, _ in whosmat(file)), path)
    yield from _flattened(loadmat(file, simplify_cells=True), "")


def _flattened(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, Array]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float | str):
            yield prefix + name, np.asarray(value)
