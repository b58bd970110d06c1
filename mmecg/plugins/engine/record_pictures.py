"""`--show-dir` for a test on whole records: the strips in which the model disagrees most with the reference."""

from pathlib import Path
from typing import Any

import numpy as np
from mmdet.engine import DetVisualizationHook
from mmengine.runner import Runner

from mmecg.analysis.plotting import Box
from mmecg.plugins.engine.visualizer import ECGVisualizer
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.records.labels import LABEL_SETS, NO_CLASS, LabelSet
from mmecg.records.spans import Array, within
from mmecg.rendering.spec import RenderSpec
from mmecg.report.boxed_traces import IGNORED, ImageTrace, scored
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


def _boxes(trace: MarkedTrace, labels: LabelSet, start_s: float, scores: Array | None = None) -> list[Box]:
    spans_s, classes = start_s + np.c_[trace.onset, trace.offset] / trace.rate_hz, labels.indices(trace.symbol)
    boxes = []
    for index in np.flatnonzero(classes != NO_CLASS):
        name = labels.classes[classes[index]]
        boxes.append(
            Box(spans_s[index, 0], spans_s[index, 1], name, scored(name, None if scores is None else scores[index]))
        )
    return boxes


def draw_record(runner: Runner, hook: Any, record: dict[str, Any], metainfo: dict[str, Any]) -> None:
    """As ECGVisualizer draws an image for the DetVisualizationHook `hook`: the reference above, and the model below."""
    spec, reference, beats = RenderSpec.from_dict(metainfo["mmecg"]["spec"]), record["trace"], record["beats"]
    labels = next(item for item in LABEL_SETS.values() if item.classes == tuple(metainfo["classes"]))
    peak, onset, offset = (
        samples * reference.rate_hz / record["fs_hz"] for samples in (beats.sample, beats.onset, beats.offset)
    )
    found = MarkedTrace(reference.values, reference.rate_hz, peak, onset, offset, beats.label, reference.unscored)
    first_s = record["start_s"]
    ignored = [
        Box(start_s, stop_s, IGNORED, IGNORED) for start_s, stop_s in first_s + reference.unscored / reference.rate_hz
    ]
    rows = {
        "Reference": _boxes(reference, labels, first_s) + ignored,
        "Model": _boxes(found, labels, first_s, beats.score),
    }
    visualizer, length = ECGVisualizer(), spec.window_s * spec.trace_hz
    strips = (_error_positions(reference, found, labels) // length).astype(np.intp)
    errors = np.bincount(strips, minlength=max(1, int(len(reference.values) // length)))
    for strip in np.argsort(-errors, kind="stable")[:_STRIPS_PER_RECORD]:
        start_s = first_s + strip * spec.window_s
        trace = ImageTrace(
            [reference.values], reference.rate_hz, start_s, start_s + spec.window_s, spec.width_px, first_s
        )
        name = f"{safe_name(record['record'])}_{start_s:.0f}s.png"
        out_file = hook.test_out_dir and str(Path(runner.work_dir, runner.timestamp, hook.test_out_dir, name))
        figure = trace.figure(f"{record['record']} {record['lead']}", rows)
        visualizer.add_figure(name, figure, hook.show, hook.wait_time, out_file)
