"""Where the models that ship with the package lie."""

from pathlib import Path

from mmecg.errors import InputError

SHIPPED_MODELS = ("default", "ds1")


def shipped_file(name: str, suffix: str) -> Path:
    if name not in SHIPPED_MODELS:
        raise InputError(f"There is no shipped model {name!r}. Choose one of: {', '.join(SHIPPED_MODELS)}.")
    return Path(__file__).parent / "weights" / f"{name}{suffix}"
