"""The page model: a CenterNet for lead names, calibration pulses and speeds, which also segments the traces."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, cast

import numpy as np
import torch
from mmcv.cnn import ConvModule
from mmdet.models import CenterNet
from mmdet.registry import MODELS
from mmengine.model import BaseModule
from torch import Tensor, nn
from torch.nn import functional

from mmecg.pages.outputs import BASELINE, COARSE_MAPS, FAST, TURNS

_PAPER_PX, _PAPER_CELLS = 8, 7  # the paper's brightness is the largest among so many cells of this size
_RARE = -4.0


def _convolution(inputs: int, outputs: int, kernel: int = 3, stride: int = 1, dilation: int = 1) -> nn.Module:
    padding = (dilation * (kernel - 1) + 1 - stride) // 2
    return ConvModule(inputs, outputs, kernel, stride, padding, dilation, norm_cfg={"type": "BN"})


class _Residual(nn.Module):
    def __init__(self, channels: int, dilation: int = 1) -> None:
        super().__init__()
        self.block = _convolution(channels, channels, dilation=dilation)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.block(features)


@MODELS.register_module()
class PageNet(BaseModule):
    """A small U-Net. It gives features at strides 8 and 2, and first divides the picture by the paper's brightness.

    Args:
        channels: At strides 2, 4, 8, 16 and 32.
        dilations: For each of those, one residual convolution for each number.

    Examples:
        >>> [tuple(level.shape) for level in MODELS.build(dict(type="PageNet"))(torch.ones(2, 3, 64, 96))]
        [(2, 48, 8, 12), (2, 16, 32, 48)]
    """

    def __init__(
        self,
        channels: Sequence[int] = (16, 32, 48, 64, 64),
        dilations: Sequence[Sequence[int]] = ((), (1,), (1, 1), (1, 2), (1, 2, 4)),
    ) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(_convolution(inputs, outputs, 4, 2), *(_Residual(outputs, step) for step in steps))
            for (inputs, outputs), steps in zip(pairwise([3, *channels]), dilations, strict=True)
        )
        self.lateral = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(channels))
        self.up = nn.ModuleList(_Residual(width) for width in channels[:-1])

    def forward(self, pictures: Tensor) -> tuple[Tensor, Tensor]:
        """From (pictures, 3, height, width), with values from 0 to 255 and sides that are multiples of 32."""
        cells = functional.avg_pool2d(pictures, _PAPER_PX)
        paper = functional.max_pool2d(cells, _PAPER_CELLS, 1, _PAPER_CELLS // 2)
        gain = functional.avg_pool2d(3 / (paper + 8), 5, 1, 2, count_include_pad=False)
        features = 3 - pictures * functional.interpolate(gain, scale_factor=_PAPER_PX)
        levels, features = [], features.contiguous(memory_format=torch.channels_last)
        for stage in self.down:
            levels.append(features := stage(features))
        for level in reversed(range(len(self.up))):
            coarse = functional.interpolate(self.lateral[level](levels[level + 1]), scale_factor=2)
            levels[level] = self.up[level](levels[level] + coarse)
        return levels[2], levels[0]


@MODELS.register_module()
class PageDetector(CenterNet):
    """A CenterNet that also finds the traces, their zero lines, the paper's speed and which way up it lies.

    Args:
        trace_weight: The weight of the traces' loss.
        **options: Those of MMDetection's CenterNet, with a PageNet as the backbone.

    Examples:
        >>> config = Config.fromfile("configs/pages/page_ecg.py")
        >>> type(MODELS.build(config.model)).__name__
        'PageDetector'
    """

    backbone: Any
    bbox_head: Any

    def __init__(self, trace_weight: float = 100.0, **options: Any) -> None:
        super().__init__(**{"neck": None, **options})
        coarse, fine = (self.backbone.lateral[level].out_channels for level in (2, 0))
        self.trace_head = nn.Sequential(nn.Conv2d(fine, 2 * 4, 3, padding=1), nn.PixelShuffle(2))
        self.coarse_head, self.trace_weight = nn.Conv2d(coarse, COARSE_MAPS, 1), trace_weight
        cast(Tensor, self.trace_head[0].bias).data[:4] = _RARE

    def extract_feat(self, batch_inputs: Tensor) -> tuple[Tensor]:
        # OpenCV loads a file as BGR, and CenterNetHead cannot decode a channels-last tensor.
        return (self.backbone(batch_inputs.flip(1))[0].contiguous(),)

    def maps(self, pictures: Tensor) -> tuple[Tensor, ...]:
        """The fields of `PageMaps`, each with a first axis for the pictures."""
        coarse, fine = self.backbone(pictures)
        return self.trace_head(fine), self.coarse_head(coarse), *self.bbox_head.forward_single(coarse)[:2]

    def loss(self, batch_inputs: Tensor, batch_data_samples: list[Any]) -> dict[str, Any]:
        every = [sample.targets for sample in batch_data_samples]
        stacked = {name: torch.from_numpy(np.stack([own[name] for own in every])) for name in every[0]}
        targets = {name: values.to(batch_inputs.device).float() for name, values in stacked.items()}
        coarse, fine = self.backbone(batch_inputs)
        (line, side), maps = self.trace_head(fine).float().unbind(dim=1), self.coarse_head(coarse).float()
        above, below, near = targets["above"], targets["below"], targets["near"]
        surprise, ink = functional.binary_cross_entropy_with_logits, torch.maximum(above, below)
        fast, turns = (targets[key][:, None, None].expand_as(near) for key in ("fast", "turns"))
        wrong_turns = functional.cross_entropy(maps[:, TURNS], turns.long(), reduction="none")
        return self._box_losses(coarse, targets) | {
            "loss_trace": self.trace_weight * surprise(line, ink),
            "loss_side": self.trace_weight / 4 * surprise(side, above / (above + below).clamp(min=1e-3), ink),
            "loss_baseline": 6 * surprise(maps[:, BASELINE], targets["baseline"]),
            "loss_speed": 1.5 * surprise(maps[:, FAST], fast, near),
            "loss_turns": 1.5 * (wrong_turns * near).mean(),
        }

    def _box_losses(self, coarse: Tensor, targets: dict[str, Tensor]) -> dict[str, Tensor]:
        """Those of CenterNetHead, from the targets that `PackPage` has drawn."""
        head, is_centre = self.bbox_head, targets["is_centre"]
        heat, sizes, offsets = (values.float() for values in head.forward_single(coarse))
        count = (targets["heat"] == 1).sum().clamp(min=1)
        return {
            "loss_center_heatmap": head.loss_center_heatmap(heat, targets["heat"], avg_factor=count),
            "loss_wh": head.loss_wh(sizes, targets["sizes"], is_centre, avg_factor=2 * count),
            "loss_offset": head.loss_offset(offsets, targets["offsets"], is_centre, avg_factor=2 * count),
        }
