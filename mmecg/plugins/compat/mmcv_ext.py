"""A substitute for `mmcv._ext`, which mmcv-lite lacks. It uses torchvision's NMS, RoIAlign and focal loss.

It is loaded by `mmecg._ops_finder` while mmcv is being imported, so it may import neither mmcv nor mmecg.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import torch
import torchvision
from torch import Tensor

IS_MMECG_STAND_IN = True


def nms(boxes: Tensor, scores: Tensor, iou_threshold: float, offset: int) -> Tensor:
    grown = boxes.float() + boxes.new_tensor([0, 0, offset, offset]) if offset else boxes.float()
    return torchvision.ops.nms(grown, scores.float(), iou_threshold)


def _geometry(options: dict[str, Any]) -> tuple[float, int, int]:
    if options["pool_mode"] != 1:
        _needs_full_mmcv("RoIAlign with pool_mode='max'")
    return options["spatial_scale"], options["aligned_height"], options["aligned_width"]


def roi_align_forward(features: Tensor, rois: Tensor, output: Tensor, *argmax: Tensor, **options: Any) -> None:
    pooled = torch.ops.torchvision.roi_align(
        features.float(), rois.float(), *_geometry(options), options["sampling_ratio"], options["aligned"]
    )
    output.copy_(pooled)


def roi_align_backward(
    grad_output: Tensor, rois: Tensor, argmax_y: Tensor, argmax_x: Tensor, grad_input: Tensor, **options: Any
) -> None:
    spread = torch.ops.torchvision._roi_align_backward(
        grad_output.float(),
        rois.float(),
        *_geometry(options),
        *grad_input.shape,
        options["sampling_ratio"],
        options["aligned"],
    )
    grad_input.copy_(spread)


def _focal_loss(logits: Tensor, target: Tensor, weight: Tensor, gamma: float, alpha: float) -> Tensor:
    """A target beyond the last class is background."""
    truth = target[:, None] == torch.arange(logits.shape[1], device=logits.device)
    loss = torchvision.ops.sigmoid_focal_loss(logits.float(), truth.float(), alpha, gamma)
    return loss * weight[target, None] if weight.numel() else loss


def sigmoid_focal_loss_forward(
    logits: Tensor, target: Tensor, weight: Tensor, output: Tensor, **options: float
) -> None:
    output.copy_(_focal_loss(logits, target, weight, **options))


def sigmoid_focal_loss_backward(
    logits: Tensor, target: Tensor, weight: Tensor, gradient: Tensor, **options: float
) -> None:
    with torch.enable_grad():
        logits = logits.detach().requires_grad_()
        gradient.copy_(torch.autograd.grad(_focal_loss(logits, target, weight, **options).sum(), logits)[0])


def _needs_full_mmcv(operator: str) -> NoReturn:
    raise NotImplementedError(
        f"{operator} needs full mmcv, with compiled operators; mmecg stands in for NMS, RoIAlign and focal loss only. "
        "See docs/install.md."
    )


def __getattr__(name: str) -> Callable[..., NoReturn]:
    # mmcv checks at import that every operator exists, so an absent one may only fail when called.
    if name.startswith("__"):
        raise AttributeError(name)
    return lambda *arguments, **options: _needs_full_mmcv(f"The operator {name}")
