"""Writing a detector for other people: as ONNX, or as a checkpoint stripped to weights and metadata."""

import io
import json
import warnings
from inspect import signature
from pathlib import Path
from typing import Any

import torch
from mmdet.models import TwoStageDetector

from mmecg.errors import InputError
from mmecg.inference.holter.outputs import BeatWindow, StripScan
from mmecg.inference.model_info import ModelInfo
from mmecg.inference.onnx_model import METADATA_KEY, blank_inputs
from mmecg.plugins.engine.checkpoints import load_torch_model, read_detector
from mmecg.plugins.export.graph import HolterGraph, TwoStageGraph
from mmecg.plugins.serialization.plain_data import to_plain
from mmecg.utils.ownership import replaceable_files


def _free_axes(info: ModelInfo) -> dict[str, dict[int, str]]:
    """Of every input, and of every output in their order."""
    found, by_beat = {"boxes": {0: "found"}, "class_scores": {0: "found"}}, {0: "windows", 1: "beats"}
    if info.is_holter:
        by_lead = {0: "windows", 1: "beat_leads"}
        inputs = {
            "strokes" if info.reads_atria else "image": {0: "leads", 2: "width"},
            "templates": by_lead,
            "axes": by_lead,
            "timing": by_beat,
            "present": by_beat,
        }
        inputs |= {name: by_lead | {2: "beats"} for name in ("waves", "shapes")}
        return inputs | found | {"rhythm": {0: "frames"}, "wave_maps": {1: "bins"}, "beat_logits": by_beat}
    second_pass = ("waves", "features", "beat_scores", "probabilities") if info.has_context else ()
    return {"image": {1: "width"} if info.any_width else {}} | found | dict.fromkeys(second_pass, by_beat)


def export_onnx(checkpoint: Path, out: Path, config: str | None = None) -> None:
    try:
        import onnx
    except ImportError as error:
        raise InputError("Exporting needs the onnx package: pip install onnx") from error
    model = load_torch_model(checkpoint, config=config)
    if not isinstance(model.detector, TwoStageDetector):
        raise InputError(
            f"{checkpoint}: only Faster and Cascade R-CNN can be exported. `mmecg detect` takes it as it is."
        )
    inputs = {name: torch.from_numpy(array) for name, array in blank_inputs(model.info).items()}
    axes = _free_axes(model.info)
    outputs = [name for name in axes if name not in inputs]
    graph = (HolterGraph if model.info.is_holter else TwoStageGraph)(model).eval()
    buffer = io.BytesIO()
    # Before torch 2.5, tracing is the only exporter.
    tracing: dict[str, Any] = {"dynamo": False} if "dynamo" in signature(torch.onnx.export).parameters else {}
    with warnings.catch_warnings(), torch.no_grad():
        warnings.simplefilter("ignore")  # the tracer remarks on every size that it fixes
        torch.onnx.export(
            graph,
            tuple(inputs.values()),
            buffer,  # type: ignore[arg-type]
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=axes,
            opset_version=17,
            **tracing,
        )
    exported = onnx.load_from_string(buffer.getvalue())
    if model.info.reads_atria:
        from mmecg.plugins.export.branches import skipping_empty_passes

        passes = [(["strokes"], StripScan._fields), (BeatWindow._fields, ["beat_logits"])]
        exported = skipping_empty_passes(exported, passes)
    onnx.helper.set_model_props(exported, {METADATA_KEY: json.dumps(model.info.to_dict())})
    with replaceable_files(out.parent) as scratch:
        (scratch / out.name).write_bytes(exported.SerializeToString())


def publish_checkpoint(checkpoint: Path, out: Path, config: str | None = None) -> None:
    """Leave out the optimiser, the log and all of the config but the model, and with them every path."""
    model, weights, dataset_meta = read_detector(checkpoint, config)
    with replaceable_files(out.parent) as scratch:
        torch.save(
            {"meta": {"cfg": f"model = {model!r}", "dataset_meta": to_plain(dataset_meta)}, "state_dict": weights},
            scratch / out.name,
        )
