"""An exported detector on ONNX Runtime."""

import json
from pathlib import Path

import numpy as np
import onnxruntime

from mmecg.errors import InputError
from mmecg.inference.common.beat_features import WAVE_LENGTH
from mmecg.inference.holter.features import SHAPE_FEATURES, TIMING_FEATURES
from mmecg.inference.holter.outputs import BeatWindow, StripScan
from mmecg.inference.model_info import ModelInfo
from mmecg.migrations.onnx_graphs import upgraded_session
from mmecg.records.spans import Array
from mmecg.rendering.drawing import LEAD_CHANNELS
from mmecg.utils.ownership import replaceable_files

METADATA_KEY = "mmecg"
_SMALLEST_WIDTH_PX = 32


def blank_inputs(info: ModelInfo) -> dict[str, Array]:
    """The smallest inputs of a model's graph."""
    width_px = _SMALLEST_WIDTH_PX if info.any_width else info.spec.width_px
    if info.is_holter:
        sizes = ((1, 1, WAVE_LENGTH), (1, 2, WAVE_LENGTH), (1, 1, SHAPE_FEATURES), (1, TIMING_FEATURES), (1,), (1, 3))
        window = BeatWindow(*(np.ones((1, *size), dtype=np.float32) for size in sizes))
        return {"strokes": np.zeros((1, 2, width_px), np.int64)} | window._asdict()
    return {"image": np.full((*[LEAD_CHANNELS] * info.lead_channels, info.spec.height_px, width_px), 255, np.uint8)}


def copy_with_info(source: Path, out: Path, info: ModelInfo) -> None:
    try:
        import onnx
    except ImportError as error:
        raise InputError("Writing an ONNX model needs the onnx package: pip install onnx") from error
    model = onnx.load_from_string(source.read_bytes())
    onnx.helper.set_model_props(model, {METADATA_KEY: json.dumps(info.to_dict())})
    with replaceable_files(out.parent) as scratch:
        (scratch / out.name).write_bytes(model.SerializeToString())


def _providers(device: str) -> list[object]:
    if device == "cpu":
        return ["CPUExecutionProvider"]
    if "CUDAExecutionProvider" not in onnxruntime.get_available_providers():
        raise InputError(
            f"--device {device}: this ONNX Runtime has no CUDA. Install onnxruntime-gpu in place of onnxruntime, "
            "or use --device cpu."
        )
    return [("CUDAExecutionProvider", {"device_id": int(device.partition(":")[2] or 0)}), "CPUExecutionProvider"]


class OnnxModel:
    def __init__(self, path: Path, device: str = "cpu") -> None:
        settings = onnxruntime.SessionOptions()
        # The network is too small to gain from threads; records are shared among processes instead.
        settings.intra_op_num_threads = settings.inter_op_num_threads = 1
        settings.log_severity_level = 3
        providers = _providers(device)
        try:
            # From bytes, so that the model cannot refer to other files.
            self._session = onnxruntime.InferenceSession(path.read_bytes(), settings, providers=providers)
            if [entry.name for entry in self._session.get_inputs()] == ["picture"]:
                raise InputError(f"{path}: is a page model, which labels no beats. Name it with --page-model.")
            stored = json.loads(self._session.get_modelmeta().custom_metadata_map[METADATA_KEY])
            self.info = ModelInfo.from_dict(stored, path)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{path}: is corrupt, or was not written by `mmecg export`. Export it again.") from error
        if device != "cpu" and "CUDAExecutionProvider" not in self._session.get_providers():
            raise InputError(
                f"--device {device}: ONNX Runtime could not start CUDA, for the reason that it gave above. "
                "Install the CUDA and cuDNN that it needs, or use --device cpu."
            )
        self._session.disable_fallback()
        self._session = upgraded_session(self._session, self.info.spec.height_px)
        # A Holter model has both passes in one graph, which skips the pass whose input is empty.
        self._empty = {name: blank[:0] for name, blank in blank_inputs(self.info).items()}

    def find(self, image: Array) -> tuple[Array, Array]:
        boxes, class_scores = self._session.run(["boxes", "class_scores"], {"image": np.ascontiguousarray(image)})
        return boxes, class_scores

    def relabel(self, waves: Array, features: Array, class_scores: Array) -> Array:
        inputs = {"waves": waves, "features": features, "beat_scores": class_scores}
        return self._session.run(["probabilities"], inputs)[0]

    def scan(self, strokes: Array) -> StripScan:
        return StripScan(*self._session.run(StripScan._fields, self._empty | {"strokes": strokes}))

    def judge(self, windows: BeatWindow) -> Array:
        return self._session.run(["beat_logits"], self._empty | windows._asdict())[0]
