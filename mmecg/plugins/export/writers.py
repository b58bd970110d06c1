"""Exporting a detector as ONNX, or as a checkpoint with only weights and metadata."""

import io
import json
import shlex
import warnings
from dataclasses import asdict
from inspect import signature
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import torch
from mmcv.ops import CornerPool, DeformConv2d, ModulatedDeformConv2d
from mmdet.models import TwoStageDetector
from torch import nn

from mmecg.errors import InputError
from mmecg.inference.holter.outputs import BeatWindow, StripScan
from mmecg.inference.model_info import ModelInfo
from mmecg.inference.onnx_model import METADATA_KEY, blank_inputs
from mmecg.migrations.compact.network import ContextRCNN
from mmecg.pages.outputs import PAGE_METADATA_KEY, PAGE_MODEL_FORMAT, PageMaps
from mmecg.plugins.engine.checkpoints import build_detector, needs_config, read_detector
from mmecg.plugins.engine.torch_model import TorchModel
from mmecg.plugins.export.graph import HolterGraph, TwoStageGraph, unrestated_part
from mmecg.plugins.export.one_stage_graph import OneStageGraph, scores_alike
from mmecg.plugins.export.page_graph import PageGraph
from mmecg.plugins.models.page import PageDetector
from mmecg.plugins.serialization.plain_data import to_plain
from mmecg.utils.ownership import replaceable_files


def _free_axes(info: ModelInfo) -> dict[str, dict[int, str]]:
    """Of every input, and of every output in their order."""
    found, by_beat = {"boxes": {0: "found"}, "class_scores": {0: "found"}}, {0: "windows", 1: "beats"}
    if info.is_holter:
        by_lead = {0: "windows", 1: "beat_leads"}
        inputs = {
            "strokes": {0: "leads", 2: "width"},
            "templates": by_lead,
            "axes": by_lead,
            "timing": by_beat,
            "present": by_beat,
        }
        inputs |= {name: by_lead | {2: "beats"} for name in ("waves", "shapes")}
        return inputs | found | {"rhythm": {0: "frames"}, "wave_maps": {1: "bins"}, "beat_logits": by_beat}
    return {"image": {1: "width"} if info.any_width else {}} | found


def _traced(graph: nn.Module, inputs: dict[str, Any], axes: dict[str, dict[int, str]]) -> Any:
    """The ONNX model. `axes` has the free axes of every input, and of every output in their order."""
    try:
        import onnx
    except ImportError as error:
        raise InputError("Exporting needs the onnx package: pip install onnx") from error
    buffer = io.BytesIO()
    # Before torch 2.5, tracing is the only exporter.
    tracing: dict[str, Any] = {"dynamo": False} if "dynamo" in signature(torch.onnx.export).parameters else {}
    no_graph_dump = mock.patch.object(torch._C, "_jit_onnx_log", create=True)  # a failure prints thousands of lines
    with warnings.catch_warnings(), torch.no_grad(), no_graph_dump:
        warnings.simplefilter("ignore")  # the tracer remarks on every size that it fixes
        torch.onnx.export(
            graph.eval(),
            tuple(map(torch.from_numpy, inputs.values())),
            buffer,  # type: ignore[arg-type]
            input_names=list(inputs),
            output_names=[name for name in axes if name not in inputs],
            dynamic_axes=axes,
            opset_version=17,
            **tracing,
        )
    return onnx.load_from_string(buffer.getvalue())


def _page_model(detector: PageDetector) -> Any:
    axes = {"picture": {0: "height", 1: "width"}} | {
        name: {1: f"{name}_rows", 2: f"{name}_columns"} for name in PageMaps._fields
    }
    exported = _traced(PageGraph(detector), {"picture": np.zeros((256, 256, 3), np.uint8)}, axes)
    exported.metadata_props.add(key=PAGE_METADATA_KEY, value=json.dumps({"format": PAGE_MODEL_FORMAT}))
    return exported


def _beat_model(model: TorchModel) -> Any:
    two_stages = HolterGraph if model.info.is_holter else TwoStageGraph
    graph = (two_stages if isinstance(model.detector, TwoStageDetector) else OneStageGraph)(model)
    exported = _traced(graph, blank_inputs(model.info), _free_axes(model.info))
    if model.info.is_holter:
        from mmecg.plugins.export.branches import skipping_empty_passes

        exported = skipping_empty_passes(
            exported, [(["strokes"], StripScan._fields), (BeatWindow._fields, ["beat_logits"])]
        )
    exported.metadata_props.add(key=METADATA_KEY, value=json.dumps(model.info.to_dict()))
    return exported


def detect_command(checkpoint: Path, config: str | None) -> str:
    options = ["--model", str(checkpoint), *["--config", str(config)] * needs_config(checkpoint)]
    return f"mmecg detect RECORDING {shlex.join(options)}"


def onnx_obstacle(detector: Any) -> str | None:
    """The part that keeps a detector from being exported, as far as that is known without trying."""
    if isinstance(detector, ContextRCNN):
        return "its second pass"
    for part in detector.modules():
        calls_it = getattr(part, "use_deform", False) or hasattr(part, "deform_sampling")
        if isinstance(part, DeformConv2d | ModulatedDeformConv2d) or calls_it:
            return "its deformable convolution"
        if isinstance(part, CornerPool):
            return "its corner pooling"
        if hasattr(part, "dqs_cfg"):
            return "the NMS between its layers"
    if isinstance(detector, TwoStageDetector):
        return (part := unrestated_part(detector)) and f"its {part}"
    return "its score voting" if getattr(detector.bbox_head, "with_score_voting", False) else None


def export_onnx(checkpoint: Path, out: Path, config: str | None = None) -> None:
    detector, dataset_meta = build_detector(checkpoint, config)

    def refusal(obstacle: str) -> InputError:
        return InputError(
            f"{checkpoint}: a {type(detector).__name__} cannot be exported to ONNX, because of {obstacle}. "
            f"Use it as it is: `{detect_command(checkpoint, config)}`."
        )

    if isinstance(detector, PageDetector):
        exported = _page_model(detector)
    elif obstacle := onnx_obstacle(detector):
        raise refusal(obstacle)
    else:
        model = TorchModel(detector, dataset_meta)
        try:
            exported = _beat_model(model)
            is_faithful = isinstance(detector, TwoStageDetector) or scores_alike(model, exported.SerializeToString())
        except InputError:
            raise
        except Exception as error:
            cause = str(error).strip().partition("\n")[0][:200]
            raise refusal(f"an operation that does not export ({cause})") from error
        if not is_faithful:
            raise refusal("a step that gives other scores once it is traced")
    with replaceable_files(out.parent) as scratch:
        (scratch / out.name).write_bytes(exported.SerializeToString())


def publish_checkpoint(
    checkpoint: Path, out: Path, config: str | None = None, calibrated: ModelInfo | None = None
) -> None:
    """Leave out the optimiser, the log and all of the config but the model, and with them every path."""
    model, weights, dataset_meta = read_detector(checkpoint, config)
    if calibrated:
        model["test_cfg"] |= {"calibration": asdict(calibrated.calibration), "rules": asdict(calibrated.rules)}
        dataset_meta["mmecg"]["patients"] = list(calibrated.trained_on)
    with replaceable_files(out.parent) as scratch:
        torch.save(
            {"meta": {"cfg": f"model = {model!r}", "dataset_meta": to_plain(dataset_meta)}, "state_dict": weights},
            scratch / out.name,
        )
