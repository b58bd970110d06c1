"""Building a detector from a checkpoint, without executing any code from it.

mmengine stores the config as Python text. That text is parsed, never executed, and only parts that
are known to do nothing but arithmetic are built from it.
"""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import torch
from mmdet.registry import MODELS
from mmengine.config import ConfigDict
from mmengine.registry import DefaultScope

from mmecg.errors import InputError
from mmecg.inference.model_info import MODEL_FORMAT
from mmecg.plugins.engine.configs import load_config
from mmecg.plugins.engine.known_parts import unknown_types
from mmecg.plugins.engine.torch_model import TorchModel
from mmecg.plugins.serialization.safe_loading import load_local
from mmecg.utils.config_text import assigned_value
from mmecg.utils.files import check_format

_INITIAL_WEIGHTS = ("init_cfg", "pretrained")


def without_initial_weights(config: Any) -> Any:
    if isinstance(config, dict):
        return {key: without_initial_weights(value) for key, value in config.items() if key not in _INITIAL_WEIGHTS}
    return type(config)(map(without_initial_weights, config)) if isinstance(config, list | tuple) else config


def _predicting_part(model: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """A semi-supervised model holds a teacher and a student. The detector's config, and the prefix of its weights."""
    if "detector" not in model:
        return model, ""
    return model["detector"], f"{(model.get('semi_test_cfg') or {}).get('predict_on', 'teacher')}."


def _weights_of(checkpoint: dict[str, Any], prefix: str) -> dict[str, Any]:
    weights = checkpoint["state_dict"]
    part = {name.removeprefix(prefix): value for name, value in weights.items() if name.startswith(prefix)}
    return part if prefix and part else weights


def stored_model_config(meta: dict[str, Any], path: Path) -> dict[str, Any]:
    try:
        config = _predicting_part(without_initial_weights(assigned_value(meta["cfg"], "model")))[0]
    except (KeyError, ValueError) as error:
        raise InputError(
            f"{path}: does not describe its model as plain data. Name its config with --config."
        ) from error
    if config.get("type") == "BeatClassifier":
        raise InputError(f"{path}: is a beat classifier, which finds no beats. Use a detector's checkpoint.")
    if unknown := unknown_types(config):
        raise InputError(
            f"{path}: uses {unknown[0]!r}, which mmecg does not build on a checkpoint's word. "
            "If you trust its config, name it with --config."
        )
    return config


def read_detector(path: Path, config: str | None = None) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """A checkpoint's model config (or else that of the named config file), weights and dataset_meta."""
    checkpoint = load_local(path)
    meta = checkpoint.get("meta") or {}
    dataset_meta = meta.get("dataset_meta") or {}
    if "mmecg" not in dataset_meta or "state_dict" not in checkpoint:
        raise InputError(f"{path}: has no rendering spec. Use a checkpoint that was trained on an mmecg dataset class.")
    check_format(dataset_meta["mmecg"].get("format"), MODEL_FORMAT, path)
    if not config:
        model = stored_model_config(meta, path)
        return model, _weights_of(checkpoint, _predicting_part(assigned_value(meta["cfg"], "model"))[1]), dataset_meta
    model, prefix = _predicting_part(without_initial_weights(load_config(config).to_dict()["model"]))
    with suppress(InputError, KeyError):  # the rules are the checkpoint's, but for what the config sets
        model["test_cfg"]["rules"] = stored_model_config(meta, path)["test_cfg"]["rules"] | model["test_cfg"].get(
            "rules", {}
        )
    return model, _weights_of(checkpoint, prefix), dataset_meta


def needs_config(checkpoint: Path) -> bool:
    """Whether its model can be built only from a config that the user names."""
    try:
        read_detector(checkpoint)
    except InputError:
        return True
    return False


def _without_aliases(weights: dict[str, Any], expected: Collection[str]) -> dict[str, Any]:
    """A detector may lend a layer to another of its parts once it runs, which stores that layer under a second name."""
    own = [weights[name] for name in expected if name in weights]
    return {
        name: value
        for name, value in weights.items()
        if name in expected or not any(torch.equal(value, other) for other in own if other.dtype == value.dtype)
    }


def build_detector(path: Path, config: str | None = None) -> tuple[Any, dict[str, Any]]:
    """Build the detector with its weights. Returns it and the dataset_meta."""
    model, weights, dataset_meta = read_detector(path, config)
    with DefaultScope.overwrite_default_scope("mmdet"):
        detector = MODELS.build(ConfigDict(model))
    try:
        detector.load_state_dict(_without_aliases(weights, detector.state_dict().keys()))
    except RuntimeError as error:
        raise InputError(f"{path}: its weights do not fit the model of {config or 'its own config'}.") from error
    return detector.eval(), dataset_meta


def load_torch_model(path: Path, device: str = "cpu", config: str | None = None) -> TorchModel:
    if device != "cpu" and not torch.cuda.is_available():
        raise InputError(f"--device {device}: torch sees no GPU. Use --device cpu; `mmecg doctor` tells more.")
    detector, dataset_meta = build_detector(path, config)
    return TorchModel(detector.to(device), dataset_meta)
