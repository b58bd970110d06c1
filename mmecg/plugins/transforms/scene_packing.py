"""Turning a training segment into the inputs and targets of a HolterRCNN."""

from dataclasses import replace
from typing import Any

import numpy as np
import torch
from mmcv.transforms import BaseTransform
from mmdet.registry import TRANSFORMS
from mmdet.structures import DetDataSample
from mmengine.structures import InstanceData

from mmecg.augmentation.holter.scene import NO_BEAT, Scene
from mmecg.augmentation.holter.ventricular_labels import doubtful_and_monomorphic
from mmecg.inference.common.beat_features import cut_leads
from mmecg.inference.common.beat_windows import CONTEXT_BEATS
from mmecg.inference.holter.features import describe, padded
from mmecg.inference.holter.outputs import RHYTHM_STRIDE_PX, VF, VT, WAVE_STRIDE_PX
from mmecg.plugins.datasets.partial_boxes import box_labels
from mmecg.plugins.transforms import scene_targets
from mmecg.processing.amplitude import shown_height, typical_peak
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.labels import LabelSet
from mmecg.records.spans import Array, no_spans
from mmecg.rendering.drawing import View, draw
from mmecg.rendering.objects import objects_in_view
from mmecg.rendering.spec import RenderSpec
from mmecg.rendering.trace import LIMIT

Results = dict[str, Any]
_BOX_JITTER_S = 0.004
_SHORT_RECORDING_BEATS = (2, 12, 48)  # the fewest, the usual number and the most
_SHORT_WINDOW_BEATS = 24  # most ECGs of 10 s are padded to this length alone, which saves work
_NO_NORMAL_PROB = 0.08  # as when a recording has one shape alone, which may be that of a VT
_OTHER_WAVES_S = (-0.17, 0.26)  # where a detector may take a P or a T wave for a beat


@TRANSFORMS.register_module()
class PackScene(BaseTransform):
    """Draw the part of the training segment around its focus, and compute its beats' features for the second pass.

    Needs `scene`, `spec`, `labels` and `rng`. Returns `inputs`, an image with one channel a lead, and `data_samples`,
    with the boxes and with the `targets` of the other heads.

    Args:
        window_s: The length of the strip.
        max_gain: A factor on each lead's height is drawn between this and its inverse.
        short_prob: The chance that the second pass gets a few beats only, as in a recording of some seconds.
        error_rate: The largest share of beats that it does not get, and of P and T waves that it gets as beats.
        doubt_vt_or_vf: Allow both VT and VF where the label says one, and the trace looks like the other.
            Teach a regular VF of under 200 a minute as VT.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="PackScene", window_s=16))
    """

    def __init__(
        self,
        window_s: float = 16,
        max_gain: float = 1.3,
        short_prob: float = 0.1,
        error_rate: float = 0.02,
        doubt_vt_or_vf: bool = False,
    ) -> None:
        self.doubt_vt_or_vf = doubt_vt_or_vf
        self.window_s, self.max_gain, self.short_prob, self.error_rate = window_s, max_gain, short_prob, error_rate

    def transform(self, results: Results) -> Results:
        rng, spec, labels, scene = results["rng"], results["spec"], results["labels"], results["scene"]
        values, normal, axes = self._as_shown(scene, rng)
        trace = scene.trace.with_beats(scene.trace.symbol != NO_BEAT)
        width_px = RHYTHM_STRIDE_PX * round(self.window_s * spec.px_per_s / RHYTHM_STRIDE_PX)
        view = self._view(scene, spec, width_px / spec.px_per_sample, rng)
        frames, bins = (
            view.to_position(np.arange(step / 2, width_px, step)) for step in (RHYTHM_STRIDE_PX, WAVE_STRIDE_PX)
        )
        targets: dict[str, Any] = {
            "allowed_states": scene_targets.allowed_states(trace, frames),
            "sought_states": scene_targets.sought_states(trace, frames),
            "findings": scene_targets.finding_targets(trace, frames),
        }
        if self.doubt_vt_or_vf:
            doubtful, monomorphic = doubtful_and_monomorphic(trace, frames)
            targets["allowed_states"][[VT, VF]] |= doubtful
            targets["allowed_states"][VF] &= ~monomorphic
        targets["wave_bells"], targets["waves_known"] = scene_targets.wave_targets(trace, bins)
        targets |= self._for_second_pass(scene.trace, values, normal, axes, labels, rng)
        shape = (spec.height_px, width_px)
        sample = DetDataSample(metainfo={"img_shape": shape, "pad_shape": shape, "targets": targets})
        sample.gt_instances, sample.ignored_instances = _boxes(replace(trace, values=values[0]), view, labels, width_px)
        return {
            "inputs": torch.from_numpy(np.stack([draw(lead, view, width_px) for lead in values])),
            "data_samples": sample,
        }

    def _as_shown(self, scene: Scene, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """The leads as inference would scale them, the normal beat and the leads' axes, each in either polarity."""
        leads, rate_hz = np.ascontiguousarray(scene.trace.values.T), scene.trace.rate_hz
        gains = (self.max_gain ** rng.uniform(-1, 1, len(leads)) * rng.choice([-1, 1], len(leads))).astype(np.float32)
        for lead, gain in zip(leads, gains, strict=True):
            level = typical_peak(lead, rate_hz, no_spans())
            lead[:] = np.clip(lead / level, -LIMIT, LIMIT) * shown_height(level, 1) * gain
        normal = cut_leads(scene.normal.T * gains[:, None], rate_hz, np.array([len(scene.normal) // 2]))[1][0]
        return leads, normal * (rng.random() > _NO_NORMAL_PROB), scene.axes * np.sign(gains)[:, None]

    def _view(self, scene: Scene, spec: RenderSpec, length: float, rng: np.random.Generator) -> View:
        spare = len(scene.trace.values) - length
        start = (
            np.clip(scene.focus - rng.uniform(0.05, 0.95) * length, 0, spare) if spare > 0 else rng.choice([0, spare])
        )
        return View(spec, round(start))

    def _for_second_pass(
        self, trace: MarkedTrace, values: Array, normal: Array, axes: Array, labels: LabelSet, rng: np.random.Generator
    ) -> dict[str, Any]:
        if len(trace.peak) > 2 and rng.random() < 0.3:
            rate = rng.uniform(0, self.error_rate)
            false = trace.peak[rng.random(len(trace.peak)) < rate] + rng.choice(_OTHER_WAVES_S) * trace.rate_hz
            false = false[np.abs(false[:, None] - trace.peak).min(axis=1) > 0.15 * trace.rate_hz]
            trace = trace.with_beats(rng.random(len(trace.peak)) > rate).with_added_beats(false, NO_BEAT)
        most = round(rng.triangular(*_SHORT_RECORDING_BEATS)) if rng.random() < self.short_prob else CONTEXT_BEATS
        first = rng.integers(max(0, len(trace.peak) - most) + 1)
        trace = trace.with_beats(slice(first, first + most))
        allowed, fibrillation = scene_targets.allowed_classes(trace, labels), scene_targets.known_fibrillation(trace)
        if allowed.all() and np.isnan(fibrillation).all():
            return {}
        centres = (trace.onset + trace.offset) / 2 + rng.normal(0, _BOX_JITTER_S * trace.rate_hz, len(allowed))
        length = _SHORT_WINDOW_BEATS if len(allowed) <= _SHORT_WINDOW_BEATS else CONTEXT_BEATS
        missing = length - len(allowed)
        *types, side = scene_targets.type_targets(trace)
        conduction = scene_targets.conduction_targets(trace)
        return {
            "types": np.pad(types, ((0, 0), (0, missing), (0, 0)), constant_values=True),
            "side": np.pad(side, (0, missing), constant_values=np.nan),
            "window": padded(describe(*cut_leads(values, trace.rate_hz, centres), normal, axes), length),
            "allowed_classes": np.pad(allowed, ((0, missing), (0, 0)), constant_values=True),
            "conduction": np.pad(conduction, ((0, missing), (0, 0)), constant_values=np.nan),
            "fibrillation": np.pad(fibrillation, (0, missing), constant_values=np.nan),
        }


def _boxes(trace: MarkedTrace, view: View, labels: LabelSet, width_px: int) -> tuple[InstanceData, InstanceData]:
    """The target boxes and the ignored boxes. They are as high as the strip, since all leads share them."""
    objects = objects_in_view(trace, view, labels, width_px)
    boxes = np.array([item.box for item in objects], dtype=np.float32).reshape(-1, 4)
    boxes[:, 1], boxes[:, 3] = 0, view.spec.height_px
    classes, ignored = box_labels(objects), np.array([item.ignored for item in objects], bool)
    counted, others = (
        InstanceData(bboxes=torch.from_numpy(boxes[mask]), labels=torch.from_numpy(classes[mask]))
        for mask in (~ignored, ignored)
    )
    return counted, others
