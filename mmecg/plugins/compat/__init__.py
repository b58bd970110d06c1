"""Patches to mmcv, mmengine and mmdet, one in each file. Each acts only on our runs, or where upstream would crash."""

from importlib import import_module
from importlib.util import find_spec

from mmecg import _ops_finder  # noqa: F401
from mmecg.errors import InputError

_PATCHES = (
    *("removed_loader", "package_lookup", "checkpoint_loaders", "runner_choice"),
    *("deformable_attention", "image_check", "ssd_loss"),
)


def apply() -> None:
    if missing := [name for name in ("torch", "torchvision", "mmengine", "mmcv", "mmdet") if not find_spec(name)]:
        raise InputError(
            f"This needs {', '.join(missing)}, which the base install leaves out. "
            "Install mmecg with its `train` extra: pip install '.[train]'"
        )
    for name in _PATCHES:
        import_module(f"{__name__}.{name}").apply()
