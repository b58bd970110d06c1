"""`--show-dir` for a test on whole records: the strips in which the model disagrees most with the reference."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from mmdet.engine import DetVisualizationHook
from mmdet.structures import DetDataSample
from mmengine.runner import Runner
from mmengine.structures import InstanceData

from mmecg.plugins.engine.visualizer import ECGVisualizer
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.records.labels import LABEL_SETS, NO_CLASS, LabelSet
from mmecg.records.spans import Array, within
from mmecg.rendering.drawing import View, draw, qrs_boxes
from mmecg.rendering.spec import RenderSpec
from mmecg.utils.files import safe_name

_STRIPS_PER_RECORD = 3


def drawing_hook(runner: Runner) -> DetVisualizationHook | None:
    return next((hook for hook in runner.hooks if isinstance(hook, DetVisualizationHook) and hook.draw), None)


def _error_positions(reference: MarkedTrace, found: MarkedTrace, labels: LabelSet) -> Array:
    """Of the beats that were missed, invented or given another class."""
    true, called = match_beats(reference.peak, found.peak, MATCH_WINDOW_S * reference.rate_hz)
    agree = labels.indices(reference.symbol[true]) == labels.indices(found.symbol[called])
    positions = np.r_[np.delete(reference.peak, true[agree]), np.delete(found.peak, called)]
    return positions[~within(positions, reference.unscored)]


def _instances(trace: MarkedTrace, view: View, labels: LabelSet, scores: Array) -> InstanceData:
    classes, x_px = labels.indices(trace.symbol), view.to_px(trace.peak)
    shown = (x_px >= 0) & (x_px < view.spec.width_px) & (classes != NO_CLASS)
    boxes = qrs_boxes(trace.values, view, trace.onset[shown], trace.offset[shown])
    return InstanceData(
        bboxes=torch.tensor(boxes), labels=torch.tensor(classes[shown]), scores=torch.tensor(scores[shown])
    )


def draw_record(runner: Runner, hook: Any, record: dict[str, Any], metainfo: dict[str, Any]) -> None:
    """As the DetVisualizationHook `hook` draws an image: the reference on the left, and the model on the right."""
    spec, reference, beats = RenderSpec.from_dict(metainfo["mmecg"]["spec"]), record["trace"], record["beats"]
    labels = next(item for item in LABEL_SETS.values() if item.classes == tuple(metainfo["classes"]))
    peak, onset, offset = (
        samples * reference.rate_hz / record["fs_hz"] for samples in (beats.sample, beats.onset, beats.offset)
    )
    found = MarkedTrace(reference.values, reference.rate_hz, peak, onset, offset, beats.label, reference.unscored)
    visualizer = ECGVisualizer()
    visualizer.dataset_meta = metainfo
    length = spec.window_s * spec.trace_hz
    strips = (_error_positions(reference, found, labels) // length).astype(np.intp)
    errors = np.bincount(strips, minlength=max(1, int(len(reference.values) // length)))
    for strip in np.argsort(-errors, kind="stable")[:_STRIPS_PER_RECORD]:
        view = View(spec, strip * length)
        sample = DetDataSample(
            gt_instances=_instances(reference, view, labels, np.ones(len(reference.peak))),
            pred_instances=_instances(found, view, labels, beats.score),
        )
        name = f"{safe_name(record['record'])}_{record['start_s'] + strip * spec.window_s:.0f}s.png"
        out_file = hook.test_out_dir and str(Path(runner.work_dir, runner.timestamp, hook.test_out_dir, name))
        image = draw(reference.values, view)[:, :, None].repeat(3, axis=2)
        visualizer.add_datasample(
            name, image, sample, show=hook.show, wait_time=hook.wait_time, pred_score_thr=0, out_file=out_file
        )
