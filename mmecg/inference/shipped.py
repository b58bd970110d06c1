"""The paths of the models that ship with the package."""

from functools import cache
from pathlib import Path

from mmecg.errors import InputError

# `default` is the best model of each release. A numbered name never changes its meaning.
_FILE_STEMS = {"default": "default-3", "default-3": "default-3", "ds1": "ds1", "cascade": "cascade-1"}
SHIPPED_MODELS = tuple(_FILE_STEMS)
WITHOUT_ONNX = ("cascade",)  # it would double the size of the package
_REMOVED = ("default-1", "default-2")
_FOLDER = Path(__file__).parent / "weights"


def refuse_removed(name: object) -> None:
    if name in _REMOVED:
        raise InputError(f"{name} is no longer shipped; CHANGELOG.md, under 0.4.0, says where to get its file.")


@cache
def shipped_file(name: str, suffix: str) -> Path:
    refuse_removed(name)
    if name not in SHIPPED_MODELS:
        raise InputError(f"There is no shipped model {name!r}. Choose one of: {', '.join(SHIPPED_MODELS)}.")
    return _FOLDER / f"{_FILE_STEMS[name]}{suffix}"


def checkpoint_file(name: str) -> Path:
    """The file behind `mmecg://NAME`. Any other name is a path."""
    return shipped_file(name.removeprefix("mmecg://"), ".pth") if name.startswith("mmecg://") else Path(name)
