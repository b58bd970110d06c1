"""Support for MMDetection's `browse_dataset.py`, which iterates over a dataset without a DataLoader."""

from collections.abc import Iterator, Sequence
from typing import Any

import torch
from mmengine.dataset import Compose

from mmecg.rendering.drawing import LEAD_CHANNELS


def as_pictures(dataset: Any) -> Iterator[Any]:
    """Each packed item with three colour channels, which repeat its leads, and with a file name."""
    for index in range(len(dataset)):
        item = dataset[index]
        if isinstance(item, dict) and "data_samples" in item:
            if len(item["inputs"]) < LEAD_CHANNELS:
                item["inputs"] = item["inputs"][torch.arange(LEAD_CHANNELS) % len(item["inputs"])]
            if "img_path" not in item["data_samples"]:
                item["data_samples"].set_metainfo({"img_path": f"{index:07d}.png"})
        yield item


def loads_an_image(step: Any) -> bool:
    return isinstance(step, dict) and step.get("type") in ("LoadImageFromFile", "LoadAnnotations")


def signal_pipeline(steps: Sequence[Any]) -> Compose:
    """Without the steps that load an image, which a config lists only for MMDetection's `analyze_results.py`."""
    return Compose([step for step in steps if not loads_an_image(step)])
