"""Turning an excerpt of signal into a detector's image and boxes."""

from dataclasses import replace
from typing import Any

import numpy as np
import torch
from mmcv.transforms import BaseTransform
from mmdet.registry import TRANSFORMS
from mmdet.structures.bbox import HorizontalBoxes

from mmecg.augmentation.common.distortions import normalised
from mmecg.augmentation.holter.scene import ANY_CONDUCTION, NO_BEAT
from mmecg.plugins.datasets.partial_boxes import box_labels
from mmecg.records.partial_labels import types_of
from mmecg.rendering.drawing import View, draw
from mmecg.rendering.objects import objects_in_view

Results = dict[str, Any]


@TRANSFORMS.register_module()
class SceneAsExcerpt(BaseTransform):
    """Take the first lead of a training segment, so that any detector can be trained with rhythm synthesis.

    Needs `scene`. Adds `excerpt` and `focus`. A beat whose type is open keeps its partial label.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="SceneAsExcerpt"))
    """

    def transform(self, results: Results) -> Results:
        scene = results["scene"]
        trace = scene.trace.with_beats(scene.trace.symbol != NO_BEAT)
        if len(types_of("N", results["labels"].classes)) < 2:  # `kang4` would take this symbol for an escape beat
            trace = replace(trace, symbol=np.where(trace.symbol == ANY_CONDUCTION, "N", trace.symbol))
        excerpt = normalised(trace, trace.values[:, 0])
        return results | {"excerpt": excerpt, "focus": scene.focus / len(excerpt.values)}


@TRANSFORMS.register_module()
class DrawStrip(BaseTransform):
    """Draw the part of the excerpt around its chosen beat, with boxes, as the converter would.

    Needs `excerpt`, `focus`, `spec`, `labels` and `rng`. Adds `img`, `img_shape`, `ori_shape`, `scale_factor`,
    `gt_bboxes`, `gt_bboxes_labels` and `gt_ignore_flags`.

    Args:
        edge_prob: The chance of showing an end of the excerpt instead, as at the ends of a recording.
        channels: Copies of the grey image: 3 for a backbone that expects colour.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="DrawStrip", channels=3))
        >>> dataset = DATASETS.build(dict(type="ECGSignalDataset", data_root="data/mitdb_strips"))
        >>> transform(dataset[0])["img"].shape
        (64, 1280, 3)
    """

    def __init__(self, edge_prob: float = 0.06, channels: int = 1) -> None:
        self.edge_prob, self.channels = edge_prob, channels

    def transform(self, results: Results) -> Results:
        rng, spec, excerpt = results["rng"], results["spec"], results["excerpt"]
        length, total = spec.width_px / spec.px_per_sample, len(excerpt.values)
        start = results["focus"] * total - rng.uniform(0.1, 0.9) * length
        if rng.random() < self.edge_prob:
            excerpt = excerpt.excerpt(int(rng.uniform(0, 0.2) * total), int(rng.uniform(0.8, 1) * total) + 1)
            start = rng.integers(2) * len(excerpt.values) - rng.uniform(0.2, 0.8) * length
        elif total > length:
            start = np.clip(start, 0, total - length)
        view = View(spec, round(start))
        objects = objects_in_view(excerpt, view, results["labels"])
        results["img"] = draw(excerpt.values, view)[:, :, None].repeat(self.channels, axis=2)
        results["img_shape"] = results["ori_shape"] = (spec.height_px, spec.width_px)
        results["scale_factor"] = (1.0, 1.0)
        results["gt_bboxes"] = HorizontalBoxes(torch.tensor([item.box for item in objects]).reshape(-1, 4))
        results["gt_bboxes_labels"] = box_labels(objects)
        results["gt_ignore_flags"] = np.array([item.ignored for item in objects], dtype=bool)
        return results
