"""The second pass: relabelling detected beats against the patient's own rhythm and sinus beat."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from mmdet.models import FasterRCNN
from mmdet.registry import MODELS
from mmengine.model import BaseModule
from torch import Tensor, nn
from torch.nn import functional

from mmecg.errors import InputError
from mmecg.inference.boxes.features import FEATURE_COUNT, WAVE_CHANNELS
from mmecg.inference.common.beat_features import WAVE_LENGTH
from mmecg.records.labels import NO_CLASS

_PATCH = 8


@MODELS.register_module()
class BeatContextHead(BaseModule):
    """The second pass: a network along a sequence of beats, each described against the patient's own.

    Args:
        num_classes: Those of the detector.
        channels: The width of the network.
        dilations: For each layer, how many beats away its two neighbours are.
        dropout: On each beat's waveform features.
        detector_weight: The R-CNN's share in the final log-probabilities.
        class_bias: Added to them, to undo the sampling by class.

    Examples:
        >>> head = MODELS.build(dict(type="BeatContextHead", num_classes=5))
    """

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
        self.num_classes, self.dropout, self.detector_weight = num_classes, dropout, detector_weight
        if class_bias and len(class_bias) != num_classes:
            raise InputError(f"class_bias has {len(class_bias)} values for {num_classes} classes. Set it to None.")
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

    def logits(self, waves: Tensor, features: Tensor, present: Tensor) -> Tensor:
        """(windows, beats, classes + 1). The last is atrial fibrillation, which only helps training."""
        patches = waves.unflatten(3, (WAVE_LENGTH // _PATCH, _PATCH)).transpose(2, 3).flatten(3)
        shape = functional.dropout(
            self.shape(self.patches(patches).relu().flatten(2)).relu(), self.dropout, self.training
        )
        state = self.join(torch.cat([shape, self.relation(features).relu()], dim=2))
        for index, (dilation, norm, layer) in enumerate(zip(self.dilations, self.norms, self.neighbours, strict=True)):
            normed = norm(state) * present
            padded = functional.pad(normed, (0, 0, dilation, dilation))
            state = (
                state + layer(torch.cat([padded[:, : -2 * dilation], normed, padded[:, 2 * dilation :]], dim=2)).relu()
            )
            if index == 1:
                state = state + self.overall((state * present).sum(1, True) / present.sum(1, True).clamp(min=1))
        return self.classify(state)

    def loss(self, contexts: Sequence[dict[str, Any]]) -> dict[str, Tensor]:
        device = self.class_bias.device
        batch = {key: torch.as_tensor(np.stack([item[key] for item in contexts]), device=device) for key in contexts[0]}
        present = batch["present"].float()
        logits = self.logits(batch["waves"], batch["features"], present[:, :, None]).float()
        classes = functional.cross_entropy(
            logits[:, :, :-1].flatten(0, 1), batch["labels"].flatten(), ignore_index=NO_CLASS, reduction="sum"
        )
        fibrillation = functional.binary_cross_entropy_with_logits(
            logits[:, :, -1], batch["fibrillation"].float(), present
        )
        return {"loss_context": classes / present.numel(), "loss_fibrillation": 0.05 * fibrillation}

    def forward(self, waves: Tensor, features: Tensor, class_scores: Tensor) -> Tensor:
        """Class probabilities that join this head's scores and the R-CNN's."""
        second = self.logits(waves, features, torch.ones_like(features[:, :, :1]))[:, :, :-1].log_softmax(dim=2)
        joined = (1 - self.detector_weight) * second + self.detector_weight * (class_scores + 1e-4).log()
        return (joined + self.class_bias).softmax(dim=2)


@MODELS.register_module()
class ContextRCNN(FasterRCNN):
    """Faster R-CNN with a second pass, trained together. The pass applies to recordings, not to single images.

    Args:
        context_head: The config of a BeatContextHead.
        **options: Those of MMDetection's FasterRCNN.

    Examples:
        >>> config = Config.fromfile("configs/compact_ecg.py")
        >>> type(MODELS.build(config.model)).__name__
        'ContextRCNN'
    """

    def __init__(self, context_head: dict[str, Any], **options: Any) -> None:
        super().__init__(**options)
        self.context_head = MODELS.build(context_head)

    def loss(self, batch_inputs: Tensor, batch_data_samples: list[Any]) -> dict[str, Any]:
        if "context" not in batch_data_samples[0]:
            raise InputError(
                "ContextRCNN trains on ECGSignalDataset with DescribeBeats, as configs/compact_ecg.py does."
            )
        losses = self.context_head.loss([sample.context for sample in batch_data_samples])
        for sample in batch_data_samples:
            del sample.context  # the RPN's step copies each sample deeply
        return super().loss(batch_inputs, batch_data_samples) | losses
