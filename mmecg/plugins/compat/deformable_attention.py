"""On CUDA, mmcv's deformable attention calls a compiled operator. Without one, it takes its path for CPUs."""

from importlib import import_module


def apply() -> None:
    if getattr(import_module("mmcv._ext"), "IS_MMECG_STAND_IN", False):
        vars(import_module("mmcv.ops.multi_scale_deform_attn"))["IS_CUDA_AVAILABLE"] = False
