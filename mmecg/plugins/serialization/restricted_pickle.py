"""Reading a checkpoint without running code, on a torch older than 2.6.

There `weights_only` cannot be given more classes, and can be tricked (CVE-2025-32434). torch.load takes this module in
place of `pickle`. It knows tensors and plain containers, and rebuilds NumPy's numbers from their bytes.
"""

import codecs
import pickle
import tarfile
import zipfile
from collections import Counter, OrderedDict
from pathlib import Path
from typing import IO, Any

import numpy as np
import torch

INERT_NAMES = ("builtins.getattr", "__builtin__.getattr", "mmengine.logging.history_buffer.HistoryBuffer")
PLAIN_DTYPES = ("f4", "f8", "i4", "i8", "u1", "b1")


class Inert:
    """Takes the place of a pickled object or function, and does nothing."""

    def __init__(self, *arguments: object) -> None: ...

    def __setstate__(self, state: object) -> None: ...


class _Dtype(Inert):
    def __init__(self, code: str, *flags: object) -> None:
        self.code = code

    def decoded(self, data: bytes) -> list[Any]:
        if self.code not in PLAIN_DTYPES:
            raise pickle.UnpicklingError(f"GLOBAL dtype {self.code!r} may hold objects")
        return np.frombuffer(data, self.code).tolist()


class _Array(list[Any]):
    def __init__(self, *arguments: object) -> None: ...

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        _, shape, dtype, is_fortran, data = state
        self.extend(np.atleast_1d(np.reshape(dtype.decoded(data), shape, order="F" if is_fortran else "C")).tolist())


_KNOWN: dict[str, Any] = {
    **dict.fromkeys((*INERT_NAMES, "numpy.ndarray"), Inert),
    **{f"numpy.{core}.multiarray._reconstruct": _Array for core in ("core", "_core")},
    **{f"numpy.{core}.multiarray.scalar": lambda dtype, data: dtype.decoded(data)[0] for core in ("core", "_core")},
    "numpy.dtype": _Dtype,
    "_codecs.encode": lambda text, encoding: codecs.latin_1_encode(text)[0],
    "collections.OrderedDict": OrderedDict,
    "collections.Counter": Counter,
    "torch.Size": torch.Size,
    "torch._utils._rebuild_tensor_v2": torch._utils._rebuild_tensor_v2,
    "torch._utils._rebuild_parameter": torch._utils._rebuild_parameter,
}


class Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if f"{module}.{name}" not in _KNOWN:
            raise pickle.UnpicklingError(f"GLOBAL {module}.{name} is not plain data")
        return _KNOWN[f"{module}.{name}"]


def load(file: IO[bytes], **options: Any) -> Any:
    return Unpickler(file, **options).load()


def check_container(path: Path) -> None:
    """torch.load hands TorchScript to its interpreter, and unpacks a tar archive."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if any(name.lower().endswith("constants.pkl") for name in archive.namelist()):
                raise pickle.UnpicklingError("GLOBAL code: this is TorchScript")
    elif tarfile.is_tarfile(path):
        raise pickle.UnpicklingError("GLOBAL objects: this is a tar archive")
