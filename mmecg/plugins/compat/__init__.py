"""Every patch to mmcv and mmengine, one file for each upstream fault."""

from importlib.util import find_spec

from mmecg import _ops_finder  # noqa: F401
from mmecg.errors import InputError


def apply() -> None:
    if missing := [name for name in ("torch", "torchvision", "mmengine", "mmcv", "mmdet") if not find_spec(name)]:
        raise InputError(
            f"This needs {', '.join(missing)}, which the base install leaves out. "
            "Install mmecg with its `train` extra: pip install '.[train]'"
        )
    from mmecg.plugins.compat import (  # noqa: F401
        atomic_saving,
        cpu_amp,
        cpu_ranks,
        package_lookup,
        plain_checkpoints,
        resume_skipping,
    )

    for patch in (package_lookup, plain_checkpoints, atomic_saving, cpu_ranks, resume_skipping):
        patch.apply()
