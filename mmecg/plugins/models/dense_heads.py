"""The dense heads of a HolterRCNN, which predict the rhythm and the wave points along a strip."""

from collections.abc import Collection, Sequence

import torch
from mmdet.registry import MODELS
from mmengine.model import BaseModule
from torch import Tensor, nn
from torch.nn import functional

from mmecg.inference.holter.outputs import FINDINGS, RHYTHM_STRIDE_PX, STATES, WAVE_STRIDE_PX
from mmecg.plugins.models.strip_net import STRIDE_PX, along_time
from mmecg.records.waves import WAVE_POINTS

IMPOSSIBLE = -1e4
_EVENT_FRAMES = 8  # the shortest event that sounds an alarm
_FINDINGS_WEIGHT = 3.0
_RARE, _UNMOVED = -4.0, 1e-5  # the first logit of a wave's point, and its rounding in a moving average


def partial_label_loss(logits: Tensor, allowed: Tensor, dim: int) -> Tensor:
    """Cross-entropy where a label is a set of classes, any of which is right. It is 0 where all are."""
    return logits.logsumexp(dim) - logits.masked_fill(~allowed, IMPOSSIBLE).logsumexp(dim)


def known_label_loss(logits: Tensor, targets: Tensor, weights: Tensor | float = 1.0) -> Tensor:
    """Binary cross-entropy, which is 0 where a target is NaN."""
    return functional.binary_cross_entropy_with_logits(logits, targets.nan_to_num(), weights * ~targets.isnan())


class _DenseHead(BaseModule):
    def __init__(self, entry: nn.Module, channels: int, dilations: Sequence[int], outputs: int) -> None:
        super().__init__()
        self.entry, self.out = entry, nn.Conv2d(channels, outputs, 1)
        self.blocks = nn.ModuleList(along_time(channels, channels, 3, dilation=dilation) for dilation in dilations)

    def logits(self, features: Tensor) -> Tensor:
        features = self.entry(features)
        for block in self.blocks:
            features = features + block(features)
        return self.out(features)[:, :, 0].float()


@MODELS.register_module()
class RhythmHead(_DenseHead):
    """For every 32 px of a strip, one softmax: AF, unreadable, pause, VT, VF, or any other rhythm.

    Args:
        in_channels: Those of the backbone.
        channels: Its own.
        dilations: One residual convolution for each.
        loss_weight: Of the time whose rhythm is known, in whole or in part.
        alarm_weight: Of the events that are only known to lie somewhere in a stretch.
        findings: Give three more outputs: for flutter, for AV block, and for its being complete.

    Examples:
        >>> MODELS.build(dict(type="RhythmHead"))(torch.zeros(2, 64, 1, 160)).shape
        torch.Size([2, 6, 40])
    """

    def __init__(
        self,
        in_channels: int = 64,
        channels: int = 64,
        dilations: Sequence[int] = (1, 2, 4, 8, 1),
        loss_weight: float = 1.5,
        alarm_weight: float = 0.5,
        findings: bool = False,
    ) -> None:
        step = RHYTHM_STRIDE_PX // STRIDE_PX
        self.outputs = STATES + FINDINGS * findings
        super().__init__(along_time(in_channels, channels, step, step), channels, dilations, len(self.outputs))
        self.loss_weight, self.alarm_weight = loss_weight, alarm_weight

    def forward(self, features: Tensor) -> Tensor:
        return self.logits(features)

    def probabilities(self, features: Tensor) -> Tensor:
        """(strips, frames, outputs)."""
        logits = self(features).transpose(1, 2)
        return torch.cat([logits[:, :, : len(STATES)].softmax(dim=2), logits[:, :, len(STATES) :].sigmoid()], dim=2)

    def learn_only(self, states: Collection[str]) -> None:
        """Let the last layer's weights for these states learn, in a head that is otherwise frozen."""
        mask = torch.tensor([state in states for state in self.outputs], device=self.out.weight.device)
        for weight in self.out.parameters() if mask.any() else ():
            weight.requires_grad_().register_hook(mask.view(-1, *[1] * (weight.dim() - 1)).mul)

    def loss(self, features: Tensor, allowed: Tensor, sought: Tensor, findings: Tensor) -> dict[str, Tensor]:
        logits, found = self(features).tensor_split([len(STATES)], dim=1)
        losses = {"loss_findings": _FINDINGS_WEIGHT * known_label_loss(found, findings)} if found.numel() else {}
        in_span = sought.any(dim=1)
        surprise = partial_label_loss(logits, sought, 1).masked_fill(~in_span, -IMPOSSIBLE)
        likeliest = surprise.topk(min(_EVENT_FRAMES, surprise.shape[1]), largest=False).values.mean(dim=1)
        return losses | {
            "loss_rhythm": self.loss_weight * partial_label_loss(logits, allowed, 1).mean(),
            "loss_alarm": self.alarm_weight * (likeliest * (in_span.sum(dim=1) >= _EVENT_FRAMES)).mean(),
        }


@MODELS.register_module()
class WaveHead(_DenseHead):
    """For every 2 px of a strip, the odds of a P onset, P peak, P offset, T peak and T offset.

    Args:
        in_channels: Those of the backbone.
        channels: Its own.
        dilations: One residual convolution for each.
        loss_weight: The weight of its loss.
        blocked: Give one more output: that a P wave at this place is not conducted.

    Examples:
        >>> MODELS.build(dict(type="WaveHead"))(torch.zeros(2, 64, 1, 160)).shape
        torch.Size([2, 5, 640])
    """

    def __init__(
        self,
        in_channels: int = 64,
        channels: int = 48,
        dilations: Sequence[int] = (2, 1),
        loss_weight: float = 35.0,
        blocked: bool = False,
    ) -> None:
        self.bins, self.maps = STRIDE_PX // WAVE_STRIDE_PX, len(WAVE_POINTS) + blocked
        super().__init__(along_time(in_channels, channels, 3), channels, dilations, self.maps * self.bins)
        self.loss_weight = loss_weight
        self.out.bias.data.fill_(_RARE)  # type: ignore[union-attr]

    def saw_no_wave(self) -> bool:
        """The maps of T waves and of blocked P waves get a gradient only at a labelled wave, so their biases tell."""
        biases = self.out.bias[WAVE_POINTS.index("t_peak") * self.bins :]  # type: ignore[index]
        return self.maps > len(WAVE_POINTS) and bool((biases - _RARE).abs().max() < _UNMOVED)

    def forward(self, features: Tensor) -> Tensor:
        return self.logits(features).unflatten(1, (self.maps, self.bins)).transpose(2, 3).flatten(2)

    def loss(self, features: Tensor, bells: Tensor, known: Tensor) -> dict[str, Tensor]:
        errors = functional.binary_cross_entropy_with_logits(
            self(features), bells[:, : self.maps], known[:, : self.maps]
        )
        return {"loss_waves": self.loss_weight * errors}
