"""A substitute for `mmcv._ext`, which mmcv-lite lacks. It uses torchvision's operators.

It is loaded by `mmecg._ops_finder` while mmcv is being imported, so it may import neither mmcv nor mmecg.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

import torch
import torchvision
from torch import Tensor

IS_MMECG_STAND_IN = True


def nms(boxes: Tensor, scores: Tensor, iou_threshold: float, offset: int) -> Tensor:
    grown = boxes.float() + boxes.new_tensor([0, 0, offset, offset]) if offset else boxes.float()
    return torchvision.ops.nms(grown, scores.float(), iou_threshold)


def _gradients(operator: Callable[..., Tensor], inputs: Sequence[Tensor], grad_output: Tensor) -> tuple[Tensor, ...]:
    """mmcv asks for each backward pass by itself, so the forward pass is repeated."""
    with torch.enable_grad():
        inputs = [value.detach().float().requires_grad_() for value in inputs]
        output = operator(*inputs)
        return torch.autograd.grad(output, inputs, grad_output.to(output.dtype))


def _geometry(options: dict[str, Any]) -> tuple[float, int, int]:
    if options["pool_mode"] != 1:
        _needs_full_mmcv("RoIAlign with pool_mode='max'")
    return options["spatial_scale"], options["aligned_height"], options["aligned_width"]


def _roi_align(features: Tensor, rois: Tensor, options: dict[str, Any]) -> Tensor:
    scale, *size = _geometry(options)
    return torchvision.ops.roi_align(features, rois.float(), size, scale, options["sampling_ratio"], options["aligned"])


def roi_align_forward(features: Tensor, rois: Tensor, output: Tensor, *argmax: Tensor, **options: Any) -> None:
    output.copy_(_roi_align(features.float(), rois, options))


def roi_align_backward(
    grad_output: Tensor, rois: Tensor, argmax_y: Tensor, argmax_x: Tensor, grad_input: Tensor, **options: Any
) -> None:
    if torch.are_deterministic_algorithms_enabled():
        # torch then refuses the CUDA kernel, and torchvision's wrapper takes another path. RoIAlign is linear, so
        # any features give the same gradient.
        (spread,) = _gradients(partial(_roi_align, rois=rois, options=options), [grad_input], grad_output)
    else:
        sizes = *_geometry(options), *grad_input.shape
        spread = torch.ops.torchvision._roi_align_backward(
            grad_output.float(), rois.float(), *sizes, options["sampling_ratio"], options["aligned"]
        )
    grad_input.copy_(spread)


def _read_as(maps: Tensor, output: Tensor) -> Tensor:
    """mmcv reads offsets and masks as if they had the output's size. DyHead gives larger ones."""
    shape = (maps.shape[1], *output.shape[2:])
    return maps.flatten(1)[:, : math.prod(shape)].unflatten(1, shape)


def _deform_conv(options: dict[str, Any], output: Tensor) -> Callable[..., Tensor]:
    """It takes the features, the offsets and the weight, and then any mask and bias."""
    is_modulated = "stride_h" in options
    names = ("stride_h stride_w", "pad_h pad_w", "dilation_h dilation_w")
    names = names if is_modulated else ("dH dW", "padH padW", "dilationH dilationW")
    geometry = [[options[name] for name in pair.split()] for pair in names]

    def convolve(*inputs: Tensor) -> Tensor:
        features, offset, weight, mask, bias, *_ = *(value.float() for value in inputs), None, None
        mask = None if mask is None else _read_as(mask, output)
        return torchvision.ops.deform_conv2d(features, _read_as(offset, output), weight, bias, *geometry, mask)

    return convolve


def deform_conv_forward(
    features: Tensor, weight: Tensor, offset: Tensor, output: Tensor, *buffers: Tensor, **options: Any
) -> None:
    output.copy_(_deform_conv(options, output)(features, offset, weight))


def deform_conv_backward_input(*tensors: Tensor, **options: Any) -> None:
    features, offset, grad_output, grad_input, grad_offset, weight, _ = tensors
    convolve = _deform_conv(options, grad_output)
    found = _gradients(lambda *inputs: convolve(*inputs, weight.detach()), [features, offset], grad_output)
    grad_input.copy_(found[0])
    grad_offset.copy_(found[1])


def deform_conv_backward_parameters(*tensors: Tensor, **options: Any) -> None:
    features, offset, grad_output, grad_weight, *_ = tensors
    convolve = partial(_deform_conv(options, grad_output), features.detach(), offset.detach())
    grad_weight.copy_(_gradients(convolve, [grad_weight], grad_output)[0])  # it is linear in the weight


def modulated_deform_conv_forward(*tensors: Tensor, **options: Any) -> None:
    features, weight, bias, _, offset, mask, output, _ = tensors
    output.copy_(_deform_conv(options, output)(features, offset, weight, mask, *[bias] * options["with_bias"]))


def modulated_deform_conv_backward(*tensors: Tensor, **options: Any) -> None:
    features, weight, bias, _, offset, mask, _, *targets, grad_output = tensors
    grad_input, grad_weight, grad_bias, grad_offset, grad_mask = targets
    inputs = [features, offset, weight, mask, *[bias] * options["with_bias"]]
    gradients = _gradients(_deform_conv(options, grad_output), inputs, grad_output)
    for target, found in zip((grad_input, grad_offset, grad_weight, grad_mask, grad_bias), gradients, strict=False):
        target.copy_(found)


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
        f"{operator} needs full mmcv, with compiled operators; mmecg stands in for NMS, RoIAlign, focal loss and "
        "deformable convolution only. See docs/install.md."
    )


def __getattr__(name: str) -> Callable[..., NoReturn]:
    # mmcv checks at import that every operator exists, so an absent one may only fail when called.
    if name.startswith("__"):
        raise AttributeError(name)
    return lambda *arguments, **options: _needs_full_mmcv(f"The operator {name}")
