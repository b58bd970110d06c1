"""Faster R-CNN's four-step alternating training, as Ji et al. use it."""

import copy
from collections.abc import Sequence
from typing import Any

import torch
from mmdet.models import FasterRCNN
from mmdet.registry import HOOKS, MODELS
from mmengine.hooks import Hook
from mmengine.model import is_model_wrapper
from mmengine.runner import Runner
from torch import Tensor

# Step 1 trains `proposer`, the RPN's own copy of the backbone, which then gives step 2 its proposals.
_TRAINED_IN_STEP = {1: ("proposer", "rpn_head"), 2: ("backbone", "roi_head"), 3: ("rpn_head",), 4: ("roi_head",)}


@MODELS.register_module()
class AlternatingFasterRCNN(FasterRCNN):
    """A Faster R-CNN with no neck that trains one part at a time. It predicts as any other does.

    Args:
        **options: Those of MMDetection's FasterRCNN.

    Examples:
        >>> config = Config.fromfile("configs/faster_rcnn_zf_alternating_ecg.py")
        >>> MODELS.build(config.model).step
        1
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.proposer = copy.deepcopy(self.backbone)
        self.step = 1

    def train(self, mode: bool = True) -> "AlternatingFasterRCNN":
        super().train(mode)
        for name, module in self.named_children():
            if name not in _TRAINED_IN_STEP[self.step]:
                module.eval()  # running statistics are weights too
        return self

    def loss(self, batch_inputs: Tensor, batch_data_samples: list[Any]) -> dict[str, Any]:
        # A part outside the step gets no gradient, so the optimiser skips it, weight decay included.
        with torch.set_grad_enabled(self.step == 1):
            features = (self.proposer if self.step <= 2 else self.backbone)(batch_inputs)
        if self.step in (1, 3):
            return self.rpn_head.loss(features, [_as_one_class(sample) for sample in batch_data_samples])
        with torch.no_grad():
            metas = [sample.metainfo for sample in batch_data_samples]
            proposals = self.rpn_head.predict_by_feat(
                *self.rpn_head(features), batch_img_metas=metas, cfg=self.train_cfg.rpn_proposal
            )
        return self.roi_head.loss(
            self.backbone(batch_inputs) if self.step == 2 else features, proposals, batch_data_samples
        )


def _as_one_class(sample: Any) -> Any:
    sample = copy.deepcopy(sample)
    sample.gt_instances.labels = torch.zeros_like(sample.gt_instances.labels)
    return sample


@HOOKS.register_module()
class AlternatingStepsHook(Hook):
    """Moves an AlternatingFasterRCNN through its steps.

    Args:
        shares: Of the run's iterations, for each of the four steps.

    Examples:
        >>> hook = HOOKS.build(dict(type="AlternatingStepsHook", shares=(1, 2, 1, 2)))
    """

    def __init__(self, shares: Sequence[float] = (0.25, 0.25, 0.25, 0.25)) -> None:
        self._ends = [sum(shares[: step + 1]) / sum(shares) for step in range(3)]

    def before_train_iter(self, runner: Runner, batch_idx: int, data_batch: Any = None) -> None:
        model = runner.model.module if is_model_wrapper(runner.model) else runner.model
        step = 1 + sum(runner.iter >= end * runner.max_iters for end in self._ends)
        if step != model.step:
            runner.logger.info(f"Alternating training, step {step}: {' and '.join(_TRAINED_IN_STEP[step])}")
            model.step = step
            model.train()
