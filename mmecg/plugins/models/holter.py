"""A detector of beats, rhythms and waves on any number of leads."""

from collections.abc import Collection
from typing import Any

import numpy as np
import torch
from mmdet.models import FasterRCNN
from mmdet.registry import MODELS
from torch import Tensor, nn

from mmecg.errors import InputError


@MODELS.register_module()
class HolterRCNN(FasterRCNN):
    """Faster R-CNN for the QRS complexes, with heads for rhythms and for waves on its backbone, and a second pass.

    Each part learns from the segments that have labels for it. On an image it gives only boxes; the other parts
    apply to recordings, through `mmecg.analyze` and the record loops.

    Args:
        rhythm_head: The config of a RhythmHead.
        wave_head: The config of a WaveHead.
        context_head: The config of a BeatJudge.
        **options: Those of MMDetection's FasterRCNN, with a HolterNet as the backbone. `train_cfg.box_images` limits
            the images of a batch whose boxes are learned, which cost the most. With `train_cfg.keep_unlabelled=False`,
            fine-tuning changes every weight, also those that its data has no labels for.

    Examples:
        >>> config = Config.fromfile("configs/holter_ecg.py")
        >>> type(MODELS.build(config.model)).__name__
        'HolterRCNN'
    """

    def __init__(
        self, rhythm_head: dict[str, Any], wave_head: dict[str, Any], context_head: dict[str, Any], **options: Any
    ) -> None:
        super().__init__(**options)
        self.rhythm_head, self.wave_head = MODELS.build(rhythm_head), MODELS.build(wave_head)
        self.context_head = MODELS.build(context_head)
        self._kept: list[nn.Module] = []
        asked = {bool(rhythm_head.get("findings")), bool(wave_head.get("blocked")), bool(context_head.get("types"))}
        if len(asked) > 1:
            raise InputError("Set all or none of rhythm_head.findings, wave_head.blocked and context_head.types.")
        self.reads_atria = asked.pop()

    def keep_unlabelled(self, labelled: Collection[str]) -> list[str]:
        """For fine-tuning on data with examples of the `labelled` topics alone. Returns those that are kept.

        Every head reads the backbone, so it is frozen too. The boxes, the classes and the second pass still learn, and
        so does the last layer of the rhythm head for each rhythm that is labelled.
        """
        kept = [topic for topic in ("AF", "VT", "VF", "waves") if topic not in labelled]
        if not kept or not self.train_cfg.get("keep_unlabelled", True):
            return []
        self._kept = [self.backbone, self.rhythm_head, *[self.wave_head] * ("waves" in kept)]
        for part in self._kept:
            part.requires_grad_(False)
        # VT and VF are found together, before they are told apart. Beats alone imply pauses and a few short VTs.
        learned = {"AF", "unreadable"} & set(labelled) | (set() if {"VT", "VF"} & set(kept) else {"VT", "VF"})
        self.rhythm_head.learn_only(learned)
        return kept

    def train(self, mode: bool = True) -> "HolterRCNN":
        super().train(mode)
        for part in self._kept:
            part.eval()  # running statistics are weights too
        return self

    def loss(self, batch_inputs: list[Tensor], batch_data_samples: list[Any]) -> dict[str, Any]:
        if "targets" not in batch_data_samples[0]:
            raise InputError("HolterRCNN trains on ECGSceneDataset with PackScene, as configs/holter_ecg.py does.")
        (features,), targets = self.extract_feat(batch_inputs), [sample.targets for sample in batch_data_samples]

        def stacked(*keys: str) -> list[Tensor]:
            return [torch.as_tensor(np.stack([item[key] for item in targets]), device=features.device) for key in keys]

        losses = self.rhythm_head.loss(features, *stacked("allowed_states", "sought_states", "findings"))
        losses |= self.wave_head.loss(features, *stacked("wave_bells", "waves_known"))
        if judged := [item for item in targets if "window" in item]:
            losses |= self.context_head.loss(judged)
        else:  # every rank must give every weight a gradient, and report the same losses
            nothing = 0 * sum(weight.sum() for weight in self.context_head.parameters())
            losses |= dict.fromkeys(self.context_head.loss_names, nothing)
        return losses | self._box_losses(features, batch_data_samples)

    def _box_losses(self, features: Tensor, samples: list[Any]) -> dict[str, Any]:
        widths = [
            float((boxes := sample.ignored_instances.bboxes)[:, 2].sum() - boxes[:, 0].sum()) for sample in samples
        ]
        scored = [index for index, sample in enumerate(samples) if widths[index] < sample.img_shape[1] / 2]
        chosen = (scored or [0])[: self.train_cfg.get("box_images")]
        samples, row = [samples[index] for index in chosen], (features[chosen],)
        classes = [sample.gt_instances.labels for sample in samples]
        for sample in samples:
            del sample.targets
            sample.gt_instances.labels = torch.zeros_like(sample.gt_instances.labels)  # the RPN knows one class
        rpn_losses, proposals = self.rpn_head.loss_and_predict(row, samples, proposal_cfg=self.train_cfg.rpn_proposal)
        for sample, labels in zip(samples, classes, strict=True):
            sample.gt_instances.labels = labels
        return rpn_losses | self.roi_head.loss(row, proposals, samples)
