"""The paths of the models that ship with the package."""

from functools import cache
from pathlib import Path

from mmecg.errors import InputError
from mmecg.migrations.refusals import refuse_removed_model

# `default` is the best model of each release. A numbered name never changes its meaning.
_FILE_STEMS = {"default": "default-3", "default-3": "default-3", "ds1": "ds1", "cascade": "cascade-1"}
SHIPPED_MODELS = tuple(_FILE_STEMS)
WITHOUT_ONNX = ("cascade",)  # it would double the size of the package
_FOLDER = Path(__file__).parent / "weights"


@cache
def shipped_file(name: str, suffix: str) -> Path:
    refuse_removed_model(name)
    if name not in SHIPPED_MODELS:
        raise InputError(f"There is no shipped model {name!r}. Choose one of: {', '.join(SHIPPED_MODELS)}.")
    return _FOLDER / f"{_FILE_STEMS[name]}{suffix}"


def checkpoint_file(name: str) -> Path:
    """The file behind `mmecg://NAME`. Any other name is a path."""
    return shipped_file(name.removeprefix("mmecg://"), ".pth") if name.startswith("mmecg://") else Path(name)
