"""Opening a model by its name or its path."""

import re
from functools import lru_cache
from importlib import import_module
from os import PathLike
from pathlib import Path

from mmecg.errors import InputError
from mmecg.inference.model_info import Model
from mmecg.inference.shipped import SHIPPED_MODELS, WITHOUT_ONNX, checkpoint_file, shipped_file
from mmecg.migrations.refusals import refuse_removed_model


def model_file(model: str | PathLike[str]) -> Path:
    suffix = ".pth" if model in WITHOUT_ONNX else ".onnx"
    path = shipped_file(str(model), suffix) if model in SHIPPED_MODELS else checkpoint_file(str(model))
    if not path.is_file():
        refuse_removed_model(model)
        raise InputError(f"{model}: no such model. Choose {', '.join(SHIPPED_MODELS)}, or a .onnx or .pth file.")
    return path


def load_model(model: str | PathLike[str], device: str = "cpu", config: str | None = None) -> Model:
    """An .onnx file runs on ONNX Runtime, as most shipped models do, and a checkpoint on MMDetection."""
    if not re.fullmatch(r"cpu|cuda(:\d+)?", device):
        raise InputError(f"There is no device {device!r}. Choose cpu, cuda or cuda:N.")
    path = model_file(model)
    return _open(path.absolute(), path.stat().st_mtime_ns, device, config)


@lru_cache(maxsize=4)
def _open(path: Path, modified: int, device: str, config: str | None) -> Model:
    if path.suffix.lower() == ".onnx":
        from mmecg.inference.onnx_model import OnnxModel

        return OnnxModel(path, device)
    # The one call upward. It goes by name, so that the lower packages never need torch to be installed.
    return import_module("mmecg.plugins.engine.checkpoints").load_torch_model(path, device, config)
