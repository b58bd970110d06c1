"""mmengine finds `mmdet::` configs through pkg_resources, which setuptools has dropped."""

import sys
from importlib.util import find_spec
from pathlib import Path


def is_installed(package: str) -> bool:
    spec = find_spec(package)
    return spec is not None and spec.origin is not None


def get_installed_path(package: str) -> str:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"{package} is not installed")
    return str(Path(spec.origin).parent)


def apply() -> None:
    import mmengine.config  # noqa: F401

    if find_spec("pkg_resources"):
        return
    for name, module in list(sys.modules.items()):
        for replacement in (is_installed, get_installed_path):
            if name.startswith("mmengine") and replacement.__name__ in vars(module):
                setattr(module, replacement.__name__, replacement)
