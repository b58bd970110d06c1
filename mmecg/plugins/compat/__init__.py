"""Every patch to mmcv and mmengine, one file for each upstream fault."""

from importlib import import_module
from importlib.util import find_spec

from mmecg import _ops_finder  # noqa: F401
from mmecg.devices import ask_for
from mmecg.errors import InputError

_PATCHES = (
    *("removed_loader", "package_lookup", "checkpoint_sources", "atomic_saving", "resume_skipping"),
    *("device_choice", "cpu_ranks", "cpu_amp", "optimiser_options", "gathering", "fitting_default"),
)


def apply() -> None:
    if missing := [name for name in ("torch", "torchvision", "mmengine", "mmcv", "mmdet") if not find_spec(name)]:
        raise InputError(
            f"This needs {', '.join(missing)}, which the base install leaves out. "
            "Install mmecg with its `train` extra: pip install '.[train]'"
        )
    ask_for(None)
    for name in _PATCHES:
        import_module(f"{__name__}.{name}").apply()
