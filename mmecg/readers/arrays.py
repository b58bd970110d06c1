"""Reading NumPy, MATLAB and HDF5 arrays."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from os.path import commonprefix
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.array_groups import separate_ecgs
from mmecg.readers.columns import RATE_NAME, Column, contents_of_columns, time_unit_s
from mmecg.readers.exports import stated_rate
from mmecg.readers.hdf5 import hdf5_variables
from mmecg.readers.joining import separate_recordings
from mmecg.readers.paths import HDF5_SUFFIXES
from mmecg.records.channels import Contents, voltage_unit
from mmecg.records.lead_names import Evidence, is_standard_lead, preference
from mmecg.records.spans import Array

_LABELS_NAME = re.compile(r"labels|leads|(lead|sig|ch|channel)_?names?|channels|columns|block\d+_items", re.IGNORECASE)
_DERIVED_NAME = re.compile(r"peak|beat|qrs|ann|template|median|average|label|loc|ind|idx|(^|\.)(i|v\d)$")
_HDF5_MARK = b"\x89HDF"
_MIN_SAMPLES = 100


def _loader(path: Path) -> Callable[[Path], Iterable[tuple[str, Array]]]:
    with path.open("rb") as file:
        head = file.read(1024)
    if _HDF5_MARK in (head[:4], head[512:516]) or path.suffix.lower() in HDF5_SUFFIXES:  # MATLAB 7.3 has a preface
        return _hdf5_variables
    return {".mat": _mat_variables, ".npz": _npz_variables}.get(path.suffix.lower(), _npy_variables)


def read(path: Path, fs_hz: float | None) -> Contents:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = dict(_loader(path)(path))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: is truncated, or does not hold plain numbers. Save it again.") from error
    numeric = {name: array for name, array in variables.items() if array.dtype.kind in "iuf"}
    numeric = {name: array for name, array in numeric.items() if array.size != 1 or len(numeric) == 1}
    limits.check_channels(len(numeric), path)
    tables = {name: _as_table(array, path) for name, array in numeric.items()}
    traces = {name: _titles(name, tables, variables) for name, table in tables.items() if len(table) >= _MIN_SAMPLES}
    parts = separate_ecgs(list(tables), traces)
    limits.check_recordings(len(parts), path)
    return separate_recordings(
        [_contents(path, {name: tables[name] for name in part}, variables, fs_hz) for part in parts]
    )


def _contents(path: Path, tables: dict[str, Array], variables: dict[str, Array], fs_hz: float | None) -> Contents:
    """Of one ECG, whose arrays are the `tables`."""
    titles = {name: _titles(name, tables, variables) for name in tables}

    def rank(name: str) -> tuple[bool, int]:
        is_ecg = any(preference(title)[0] == Evidence.ECG for title in titles[name])
        return is_ecg and len(tables[name]) >= _MIN_SAMPLES and not _DERIVED_NAME.search(name), len(tables[name])

    main = max(tables, key=rank, default="")
    with np.errstate(invalid="ignore"):
        columns = [
            Column(title + _unit(name, variables), np.asarray(table[:, index], dtype=np.float64))
            for name, table in tables.items()
            if len(table) == len(tables[main])  # the others are annotations, or signals at another rate
            for index, title in enumerate(titles[name])
        ]
    return contents_of_columns(path, columns, fs_hz, _stated_rate(_describing(main, variables)))


def _describing(name: str, variables: dict[str, Array]) -> dict[str, Array]:
    """The variables that may describe one, without their groups, and the nearest first. None is another signal's."""

    def applies(other: str) -> bool:
        group = other.rpartition(".")[0]
        return (
            f"{name}.".startswith(f"{group}.") or not group or not any(f"{s}.".startswith(f"{group}.") for s in signals)
        )

    signals = [other for other, array in variables.items() if array.size >= _MIN_SAMPLES and array.dtype.kind != "U"]
    described: dict[str, Array] = {}
    shared = {other: len(commonprefix([f"{name}.", other])) for other in variables}  # noqa: RUF071 (they are no paths)
    for other in sorted(filter(applies, variables), key=lambda other: -shared[other]):
        described.setdefault(other.rpartition(".")[2], variables[other])
    return described


def _stated_rate(variables: dict[str, Array]) -> float | None:
    """A variable such as `fs` or `sampling rate`, which may be text, or BIOPAC's interval between samples, `isi`."""
    single = {name: array.item() for name, array in variables.items() if array.size == 1}
    numbers = {name: value for name, value in single.items() if isinstance(value, int | float) and value}
    for name, value in single.items():
        is_rate = RATE_NAME.fullmatch(re.sub(r"(?i)[\W_]+(hz\W*)?", "", name))
        if is_rate and (rate := stated_rate([f"fs {value}"]) if isinstance(value, str) else numbers.get(name)):
            return float(rate)
    unit_s = time_unit_s(str(single.get("isi_units", "")))
    return round(1 / numbers["isi"] / unit_s, 6) if unit_s and "isi" in numbers else None


def _unit(name: str, variables: dict[str, Array]) -> str:
    """As the end of a title. Integers may be counts, which something else in the file scales."""
    stated = (variables.get(f"{name}.{key}") for key in ("unit", "units"))
    unit = next((voltage_unit(str(text.item())) for text in stated if text is not None and text.size == 1), None)
    return f" ({unit})" if unit and variables[name].dtype.kind == "f" else ""


def _titles(name: str, tables: dict[str, Array], variables: dict[str, Array]) -> list[str]:
    if (count := tables[name].shape[1]) == 1:
        last = name.rpartition(".")[2]
        is_only_one = is_standard_lead(last) and sum(other.rpartition(".")[2] == last for other in tables) == 1
        return [last if is_only_one else name]
    for other, array in _describing(name, variables).items():
        if array.dtype.kind == "U" and array.size == count and _LABELS_NAME.fullmatch(other):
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


def _hdf5_variables(path: Path) -> Iterator[tuple[str, Array]]:
    for name, array in hdf5_variables(path):
        for field, values in _fields(array, ""):
            yield f"{name}.{field}".rstrip("."), values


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
