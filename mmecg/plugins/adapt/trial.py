"""Finding out, before any config is written, whether a detector can learn from beats and find them."""

import copy
import re
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from mmdet.registry import MODELS
from mmengine.config import ConfigDict
from mmengine.logging import MessageHub, MMLogger
from mmengine.model import revert_sync_batchnorm
from mmengine.registry import DefaultScope
from mmengine.structures import InstanceData

from mmecg.plugins.adapt.beat_boxes import BeatBoxes
from mmecg.plugins.adapt.source_text import parts_of
from mmecg.plugins.engine.checkpoints import without_initial_weights
from mmecg.plugins.engine.torch_model import plain_sample
from mmecg.rendering.spec import RenderSpec

# By a key of the model's config.
_NEEDS = {
    "tracker": "is a tracker, which needs videos",
    "track_head": "is a tracker, which needs videos",
    "language_model": "needs text prompts and a language model",
    "teacher_ckpt": "needs a teacher that was trained on the same classes",
    "teacher_config": "needs a teacher that was trained on the same classes",
    "semi_train_cfg": "needs a second, unlabelled dataset",
    "panoptic_fusion_head": "needs masks, and the dataset has only boxes",
    "mask_head": "needs masks, and the dataset has only boxes",
}


def missing_input(model: Any) -> str | None:
    """What the model needs that a converted dataset does not give, as far as its config shows."""
    if not isinstance(model, dict):
        return "has no model"
    for key, need in _NEEDS.items():
        if model.get(key) is not None:
            return need
    if "loss_mask" in (model.get("bbox_head") or {}):
        return _NEEDS["mask_head"]
    if not model.get("bbox_head") and not (model.get("roi_head") or {}).get("bbox_head"):
        return "has no head that classifies boxes"
    if model.get("roi_head") and not model.get("rpn_head"):
        return "needs proposals from a file, as it has no RPN"
    return None if model.get("data_preprocessor") else "has no data_preprocessor, so it is not for MMDetection 3"


def foreign_packages(model: dict[str, Any]) -> list[str]:
    """Those whose parts it names, as in `mmpretrain.ConvNeXt`."""
    scopes = [str(part.config.get("type")).rpartition(".")[0] for part in parts_of(model)]
    return sorted(set(scopes) - {"", "mmdet", "mmengine", "mmcv"})


def _batch(spec: RenderSpec, boxes: BeatBoxes) -> dict[str, Any]:
    """Two images of noise. The first has a usual beat, and the second has none."""
    shape, width_px = (spec.height_px, spec.width_px), boxes.usual_width_px
    box = [(spec.width_px - width_px) / 2, spec.height_px / 4, (spec.width_px + width_px) / 2, spec.height_px * 3 / 4]
    samples = []
    for count in (1, 0):
        sample = plain_sample(shape)
        beats = InstanceData(bboxes=torch.tensor([box])[:count], labels=torch.zeros(count, dtype=torch.long))
        sample.gt_instances, sample.ignored_instances = beats, beats[:0]
        samples.append(sample)
    return {"inputs": list(torch.randint(256, (2, 3, *shape), dtype=torch.uint8)), "data_samples": samples}


@contextmanager
def _quietly() -> Iterator[None]:
    logger = MMLogger.get_current_instance()
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
            warnings.simplefilter("ignore")
            torch.manual_seed(0)
            yield
    finally:
        logger.disabled = was_disabled


def try_model(model: dict[str, Any], spec: RenderSpec, boxes: BeatBoxes) -> None:
    """One loss and one prediction, on the CPU and with random weights. It raises what the model raises."""
    with _quietly(), DefaultScope.overwrite_default_scope("mmdet"), torch.no_grad():
        detector = revert_sync_batchnorm(MODELS.build(ConfigDict(without_initial_weights(model))))
        detector.init_weights()  # some weights are allocated and not filled
        MessageHub.get_current_instance().update_info("epoch", 0)  # as a runner tells a head that asks
        detector.train()
        batch = _batch(spec, boxes)
        detector._run_forward(detector.data_preprocessor(copy.deepcopy(batch), True), "loss")
        detector.eval()
        for count in (1, 2):  # a missing operator says more than a refused batch does
            detector.test_step({key: items[:count] for key, items in batch.items()})


def cause_of(error: BaseException, stock: dict[str, Any]) -> str:
    """In words that follow the config's name."""
    if operator := re.search(r"(?:The operator )?(.*?) needs full mmcv", str(error)):
        return f"needs mmcv's compiled operator {operator[1]}. Install full mmcv; see docs/install.md"
    if {part.config["num_classes"] for part in parts_of(stock) if "num_classes" in part.config} == {1}:
        return "was made for one class, and fails with several. Choose another detector"
    if isinstance(error, AssertionError) and (stock.get("roi_head") or {}).get("mask_head"):
        return f"{_NEEDS['mask_head']}. Choose a box detector"
    if "Kernel size can't be greater" in str(error):
        return "needs larger images than the dataset has. Convert with a larger --size"
    if "MMSyncBN" in str(stock):
        return "needs mmcv's compiled MMSyncBN. Set the type of each such `norm_cfg` to SyncBN"
    if isinstance(error, ImportError):
        return f"imports a module that fails ({error.__cause__ or error}). Add its folder to PYTHONPATH"
    place = Path(traceback.extract_tb(error.__traceback__)[-1].filename).name
    said = str(error).strip().partition("\n")[0].rstrip(".") or f"{type(error).__name__} in {place}"
    return f"fails in a trial step ({said}). Correct the config, or choose another detector"
