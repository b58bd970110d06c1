"""From an excerpt of signal to what the detector trains on."""

from dataclasses import replace
from typing import Any

import numpy as np
import torch
from mmcv.transforms import BaseTransform
from mmdet.registry import TRANSFORMS
from mmdet.structures.bbox import HorizontalBoxes

from mmecg.augmentation.common.distortions import normalised
from mmecg.augmentation.holter.scene import ANY_CONDUCTION, ANY_S, NO_BEAT
from mmecg.inference.boxes.features import FEATURE_COUNT, WAVE_CHANNELS, describe
from mmecg.inference.common.beat_features import WAVE_LENGTH, cut_waves
from mmecg.inference.common.beat_windows import CONTEXT_BEATS
from mmecg.records.labels import NO_CLASS
from mmecg.records.spans import within
from mmecg.rendering.drawing import View, draw
from mmecg.rendering.objects import objects_in_view

Results = dict[str, Any]


@TRANSFORMS.register_module()
class SceneAsExcerpt(BaseTransform):
    """Take a scene's first lead, so that any detector can learn from the replayed rhythms.

    Needs `scene`. Adds `excerpt` and `focus`. A beat whose type is open gets the commonest of its class, N or A.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="SceneAsExcerpt"))
    """

    def transform(self, results: Results) -> Results:
        scene = results["scene"]
        trace = scene.trace.with_beats(scene.trace.symbol != NO_BEAT)
        symbol = np.where(trace.symbol == ANY_S, "A", np.where(trace.symbol == ANY_CONDUCTION, "N", trace.symbol))
        excerpt = normalised(replace(trace, symbol=symbol), trace.values[:, 0])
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
        results["gt_bboxes_labels"] = np.array([item.label for item in objects], dtype=np.int64)
        results["gt_ignore_flags"] = np.array([item.ignored for item in objects], dtype=bool)
        return results


@TRANSFORMS.register_module()
class DescribeBeats(BaseTransform):
    """Describe the excerpt's beats as the second pass sees them, with a detector's kind of mistakes.

    Needs `excerpt`, `labels` and `rng`. Adds `context`, which `PackDetInputs` must list in its `meta_keys`.

    Args:
        short_prob: The chance of keeping a few beats only, as in a recording of some seconds.
        error_rate: The largest share of beats that are dropped, and of false ones that are added.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="DescribeBeats", error_rate=0.02))
    """

    def __init__(self, short_prob: float = 0.12, error_rate: float = 0.02) -> None:
        self.short_prob, self.error_rate = short_prob, error_rate

    def transform(self, results: Results) -> Results:
        rng, excerpt = results["rng"], results["excerpt"]
        limit = CONTEXT_BEATS
        labels = np.where(within(excerpt.peak, excerpt.unscored), NO_CLASS, results["labels"].indices(excerpt.symbol))
        peaks = (excerpt.onset + excerpt.offset) / 2 + rng.normal(0, 0.004 * excerpt.rate_hz, len(labels))
        if len(peaks) and rng.random() < 0.3:
            rate = rng.uniform(0, self.error_rate)
            kept = rng.random(len(peaks)) > rate
            false = rng.uniform(0, len(excerpt.values), rng.binomial(len(peaks), rate))
            peaks, labels = np.r_[peaks[kept], false], np.r_[labels[kept], np.full(len(false), NO_CLASS)]
        count = min(len(peaks), int(rng.integers(2, 48)) if rng.random() < self.short_prob else limit)
        chosen = np.argsort(peaks)[rng.integers(len(peaks) - count + 1) :][:count]
        context = {
            "waves": np.zeros((limit, WAVE_CHANNELS, WAVE_LENGTH), dtype=np.float32),
            "features": np.zeros((limit, FEATURE_COUNT), dtype=np.float32),
            "labels": np.r_[labels[chosen], np.full(limit - count, NO_CLASS)],
            "present": np.arange(limit) < count,
            "fibrillation": np.r_[within(peaks[chosen], excerpt.fibrillation), np.zeros(limit - count, dtype=bool)],
        }
        if count:
            times_s, waves = cut_waves(excerpt.values, excerpt.rate_hz, peaks[chosen])
            context["waves"][:count], context["features"][:count] = describe(times_s, waves)
        results["context"] = context
        return results
