"""A small backbone for strips."""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from mmdet.registry import MODELS
from mmengine.model import BaseModule
from torch import Tensor, nn
from torch.nn import functional

from mmecg.errors import InputError
from mmecg.rendering.drawing import PAPER, ink_above

STRIDE_PX = 8
_COLUMN_FEATURES = 8


def along_time(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    padding = (dilation * (kernel - 1) + 1 - stride) // 2
    convolution = nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


@MODELS.register_module()
class StripNet(BaseModule):
    """A backbone that reads each column of the image as one vector, then convolves along time only.

    A column holds a single stroke, so a few moments of its ink say all there is to say about it. The result is one row
    of features at stride 8, for a strip of any width.

    Args:
        height_px: The height of the images, which come as grey values from 0 to 255.
        stem: The channels of the three convolutions that each halve the width.
        dilations: One residual convolution for each.

    Examples:
        >>> backbone = MODELS.build(dict(type="StripNet"))
        >>> backbone(torch.zeros(2, 1, 64, 1280))[0].shape
        torch.Size([2, 64, 1, 160])
    """

    def __init__(
        self, height_px: int = 64, stem: Sequence[int] = (32, 48, 64), dilations: Sequence[int] = (1, 2, 4, 8, 16, 1)
    ) -> None:
        super().__init__()
        height = 1 - (torch.arange(height_px) + 0.5) * 2 / height_px
        # Several gains, so that a P wave of two pixels counts as much as an R wave.
        moments = [height * 2, torch.tanh(4 * height), torch.tanh(16 * height) / 2, height.abs() * 2]
        moments += [torch.sin(3 * math.pi * height) / 2, torch.cos(2 * math.pi * height) / 2, height**3 * 2]
        self.register_buffer("moments", torch.stack([torch.ones(height_px), *moments]) / PAPER, persistent=False)
        widths = enumerate(pairwise([_COLUMN_FEATURES, *stem]))
        self.stem = nn.Sequential(*(along_time(a, b, 6 if index < 2 else 4, 2) for index, (a, b) in widths))
        self.blocks = nn.ModuleList(along_time(stem[-1], stem[-1], 3, dilation=dilation) for dilation in dilations)

    def stroke_moments(self, strokes: Tensor) -> Tensor:
        """The `column_moments` of the images that (strips, 2, width) `stroke_ends` would give, without drawing them."""
        table = torch.from_numpy(ink_above(self.moments.shape[1]).astype("f4")).to(self.moments) @ self.moments.T
        top, bottom = functional.embedding(strokes, table).unbind(dim=1)
        return (bottom - top).transpose(1, 2)

    def column_moments(self, images: Tensor) -> Tensor:
        """(strips, moments, width)."""
        if not torch.jit.is_tracing() and images.shape[2] != self.moments.shape[1]:
            raise InputError(
                f"The images are {images.shape[2]} pixels high, but StripNet was built for {self.moments.shape[1]}. "
                f"Add `--cfg-options model.backbone.height_px={images.shape[2]}`."
            )
        with torch.autocast(images.device.type, enabled=False):  # ink is a small difference of large sums
            return PAPER * self.moments.sum(dim=1, keepdim=True) - self.moments @ images[:, 0].float()

    def forward(self, images: Tensor) -> tuple[Tensor]:
        return (self.features_of(self.column_moments(images)),)

    def features_of(self, columns: Tensor) -> Tensor:
        ink = columns[:, :1].clamp(min=0.5)
        features = self.stem(torch.cat([ink.log() / 2, columns[:, 1:] / ink], dim=1)[:, :, None])
        for block in self.blocks:
            features = features + block(features)
        return features
