"""The variables of an HDF5 file, such as MATLAB 7.3 writes, through h5py."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.extra import import_extra
from mmecg.records.spans import Array

_MAX_TEXT_ITEMS = 64 * limits.MAX_CHANNELS  # longer text is no list of leads


def _plain(value: Any) -> Array:
    """Text as NumPy's strings, however it was stored."""
    array = np.asarray(value)
    if array.dtype.kind in "SO" and all(isinstance(item, bytes | str) for item in array.flat):
        return np.array([item.decode(errors="replace") if isinstance(item, bytes) else item for item in array.flat])
    return array


def _matlab_class(node: Any) -> str:
    return str(_plain(node.attrs.get("MATLAB_class", "")).item())


def _matlab_text(dataset: Any) -> list[str]:
    """MATLAB stores its rows as columns."""
    return [bytes(row.astype("<u2")).decode("utf-16-le", "replace") for row in np.atleast_2d(dataset[()]).T]


def _values(dataset: Any) -> Array:
    matlab_class = _matlab_class(dataset)
    if dataset.dtype.kind in "iufV" and matlab_class != "char":
        return np.asarray(dataset[()])
    if dataset.size > _MAX_TEXT_ITEMS:
        return np.empty(0, "U1")
    if matlab_class == "char":
        return np.array(_matlab_text(dataset))
    if matlab_class == "cell":
        items = (dataset.file[reference] for reference in dataset[()].flat)
        texts = (item for item in items if _matlab_class(item) == "char" and item.size <= _MAX_TEXT_ITEMS)
        return np.array(["".join(_matlab_text(item)) for item in texts], dtype=str)
    return _plain(dataset[()])


def hdf5_variables(path: Path) -> Iterator[tuple[str, Array]]:
    """Datasets and attributes, each named by its path with dots. Links to other files are not followed."""
    h5py = import_extra("h5py", path, "MATLAB 7.3" if path.suffix.lower() == ".mat" else "HDF5")
    with h5py.File(path, "r", locking=False) as file:
        nodes = {"": file}
        file.visititems(lambda name, node: nodes.update({name: node}))
        datasets = [node for node in nodes.values() if isinstance(node, h5py.Dataset) and node.shape is not None]
        if any(dataset.external or dataset.is_virtual for dataset in datasets):
            raise InputError(f"{path}: keeps its data in other files. Save it as one file.")
        limits.check_loadable(sum(dataset.size for dataset in datasets), path)
        limits.check_unpacked_size(sum(dataset.nbytes for dataset in datasets), path.stat().st_size, path)
        for name, node in nodes.items():
            if name.startswith("#") or "MATLAB_empty" in node.attrs:  # MATLAB's own bookkeeping
                continue
            if isinstance(node, h5py.Dataset) and node.shape is not None:
                yield name.replace("/", "."), _values(node)
            for key in node.attrs:
                if (value := _plain(node.attrs[key])).size == 1 or value.dtype.kind == "U":
                    yield f"{name}/{key}".strip("/").replace("/", "."), value
