"""Where the models that ship with the package lie."""

from functools import cache
from pathlib import Path
from typing import Any

from mmecg.errors import InputError
from mmecg.utils.files import read_json

# `default` is the best model of each release. A numbered name never changes its meaning.
NEWEST_DEFAULT = "default-3"
_FILE_STEMS = {"default": NEWEST_DEFAULT} | {name: name for name in ("default-3", "default-2", "default-1", "ds1")}
_FILE_STEMS |= {"cascade": "cascade-1"}
SHIPPED_MODELS = tuple(_FILE_STEMS)
WITHOUT_ONNX = ("cascade",)  # it would double the size of the package
_FOLDER = Path(__file__).parent / "weights"


@cache
def shipped_file(name: str, suffix: str) -> Path:
    if name not in SHIPPED_MODELS:
        raise InputError(f"There is no shipped model {name!r}. Choose one of: {', '.join(SHIPPED_MODELS)}.")
    return _FOLDER / f"{_FILE_STEMS[name]}{suffix}"


def checkpoint_file(name: str) -> Path:
    """The file behind `mmecg://NAME`. Any other name is a path."""
    return shipped_file(name.removeprefix("mmecg://"), ".pth") if name.startswith("mmecg://") else Path(name)


def shipped_patients(path: Path) -> list[str]:
    """Whom a shipped model of format 1 was trained on, which its file does not say. Any other file gives none."""
    return read_json(_FOLDER / "patients-1.json").get(path.stem, []) if path.parent == _FOLDER else []


def rules_of_format_2() -> dict[str, Any]:
    return read_json(_FOLDER / "rules-2.json")
