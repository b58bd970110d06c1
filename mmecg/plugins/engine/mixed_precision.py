"""Mixed precision on a CPU, and boxes that stay exact under it on any device."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch
from mmdet.models import BaseRoIExtractor, BBoxHead
from mmdet.models.dense_heads.base_dense_head import BaseDenseHead
from mmengine.optim import OptimWrapper
from mmengine.registry import OPTIM_WRAPPERS
from mmengine.utils import apply_to


@OPTIM_WRAPPERS.register_module()
class CpuAmpOptimWrapper(OptimWrapper):
    """Trains in bfloat16 on a CPU. `--amp` chooses it there. It takes the arguments of OptimWrapper.

    Examples:
        >>> optim_wrapper = dict(type="CpuAmpOptimWrapper", optimizer=dict(type="AdamW"))
    """

    @contextmanager
    def optim_context(self, model: torch.nn.Module) -> Iterator[None]:
        # bfloat16 has float32's range, so it needs no loss scaling.
        with super().optim_context(model), torch.autocast("cpu", dtype=torch.bfloat16):
            yield


def _is_half(value: Any) -> bool:
    return getattr(value, "dtype", None) in (torch.float16, torch.bfloat16)


def _inputs_in_float32(module: torch.nn.Module, inputs: Any) -> Any:
    return apply_to(inputs, _is_half, torch.Tensor.float)


def _outputs_in_float32(module: torch.nn.Module, inputs: Any, outputs: Any) -> Any:
    return apply_to(outputs, _is_half, torch.Tensor.float)


def keep_boxes_in_float32(model: torch.nn.Module) -> None:
    """MMDetection gives anchors and RoIs the features' type, and half precision cannot count a strip's pixels."""
    for module in model.modules():
        if isinstance(module, BaseRoIExtractor):
            module.register_forward_pre_hook(_inputs_in_float32)
        elif isinstance(module, BaseDenseHead | BBoxHead):
            module.register_forward_hook(_outputs_in_float32)
