"""The libraries of the `formats` extra, each imported only for a file that needs it."""

from importlib import import_module
from pathlib import Path
from typing import Any

from mmecg.errors import InputError


def import_extra(module: str, path: Path, kind: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{path}: is {kind}, which needs {module.partition('.')[0]}. "
            "Install mmecg with its `formats` extra: pip install '.[formats]'"
        ) from error
