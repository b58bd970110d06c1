"""The layers of a compact model, for its checkpoints. Only `mmecg.plugins` imports this module."""

from collections.abc import Sequence
from typing import Any, NoReturn

import torch
from mmdet.models import FasterRCNN
from mmdet.registry import MODELS
from mmengine.model import BaseModule
from torch import Tensor, nn
from torch.nn import functional

from mmecg.errors import InputError
from mmecg.inference.common.beat_features import WAVE_LENGTH
from mmecg.migrations.compact.features import FEATURE_COUNT, WAVE_CHANNELS

_PATCH = 8


@MODELS.register_module()
class BeatContextHead(BaseModule):
    """A network along a sequence of beats. The arguments are those in a stored config."""

    def __init__(
        self,
        num_classes: int,
        channels: int = 64,
        dilations: Sequence[int] = (1, 2, 4, 1),
        dropout: float = 0.1,
        detector_weight: float = 0.3,
        class_bias: Sequence[float] | None = None,
    ) -> None:
        super().__init__()
        self.detector_weight = detector_weight
        self.register_buffer("class_bias", torch.tensor(class_bias or [0.0] * num_classes).float(), persistent=False)
        # Matrix products on patches: on a CPU, several times faster than convolutions this small.
        self.patches = nn.Linear(WAVE_CHANNELS * _PATCH, 32)
        self.shape = nn.Linear(32 * WAVE_LENGTH // _PATCH, channels)
        self.relation = nn.Linear(FEATURE_COUNT, channels)
        self.join = nn.Linear(2 * channels, channels)
        self.dilations = dilations
        self.norms = nn.ModuleList(nn.LayerNorm(channels) for _ in dilations)
        self.neighbours = nn.ModuleList(nn.Linear(3 * channels, channels) for _ in dilations)
        self.overall = nn.Linear(channels, channels)
        self.classify = nn.Sequential(nn.Linear(channels, channels), nn.ReLU(), nn.Linear(channels, num_classes + 1))

    def logits(self, waves: Tensor, features: Tensor) -> Tensor:
        """(windows, beats, classes + 1). The last is atrial fibrillation, which is not used."""
        patches = waves.unflatten(3, (WAVE_LENGTH // _PATCH, _PATCH)).transpose(2, 3).flatten(3)
        shape = self.shape(self.patches(patches).relu().flatten(2)).relu()
        state = self.join(torch.cat([shape, self.relation(features).relu()], dim=2))
        for index, (dilation, norm, layer) in enumerate(zip(self.dilations, self.norms, self.neighbours, strict=True)):
            normed = norm(state)
            padded = functional.pad(normed, (0, 0, dilation, dilation))
            state = (
                state + layer(torch.cat([padded[:, : -2 * dilation], normed, padded[:, 2 * dilation :]], dim=2)).relu()
            )
            if index == 1:
                state = state + self.overall(state.mean(1, True))
        return self.classify(state)

    def forward(self, waves: Tensor, features: Tensor, class_scores: Tensor) -> Tensor:
        """Class probabilities that join this head's scores and the R-CNN's."""
        second = self.logits(waves, features)[:, :, :-1].log_softmax(dim=2)
        joined = (1 - self.detector_weight) * second + self.detector_weight * (class_scores + 1e-4).log()
        return (joined + self.class_bias).softmax(dim=2)


@MODELS.register_module()
class ContextRCNN(FasterRCNN):
    """Faster R-CNN with a second pass, which applies to recordings and not to single images."""

    def __init__(self, context_head: dict[str, Any], **options: Any) -> None:
        super().__init__(**options)
        self.context_head = MODELS.build(context_head)

    def loss(self, *arguments: Any) -> NoReturn:
        raise InputError("A ContextRCNN can no longer be trained. Train or fine-tune configs/holter_ecg.py.")
