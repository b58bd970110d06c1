"""Which parts may be built on a checkpoint's word: those that do nothing but arithmetic."""

import re
from inspect import getmro, isclass, signature
from typing import Any

import mmdet.models  # noqa: F401
from mmdet.registry import MODELS, TASK_UTILS
from mmengine import registry

from mmecg.utils.config_text import nested_dicts

_PACKAGES = re.compile(
    r"(mmecg|torch\.nn|mmcv\.cnn\.bricks|mmcv\.ops|mmengine\.(model|utils\.dl_utils)|mmdet\.models\.(backbones|necks|layers"
    r"|dense_heads|roi_heads|detectors|losses|data_preprocessors|task_modules\.(assigners|coders|prior_generators"
    r"|samplers)))\."
)
_OPENS_A_FILE = re.compile(r"teacher|ckpt|checkpoint$|config|path$|file|lang")
# Values of `type` that no registry holds. mmcv evaluates that of an NMS as Python.
_PLAIN_WORDS = (
    "nms",
    "soft_nms",
    "RoIAlign",
    "RoIPool",
    "dilation",
    "offset",
    "conv",
    "interpolation_conv",
    "last_conv",
)
_OWN_SCOPE = ("_scope_", "mmdet")


def _is_arithmetic(part: Any) -> bool:
    constructors = [vars(kind).get("__init__") for kind in getmro(part)] if isclass(part) else [part]
    arguments = [name for build in constructors if build for name in signature(build).parameters]
    named_files = [name for name in arguments if _OPENS_A_FILE.search(name) and name != "drop_path"]
    return bool(_PACKAGES.match(part.__module__)) and not named_files


def _is_known(name: str) -> bool:
    # Not `Registry.get`, which imports whatever a dotted name asks for.
    tables = (table.module_dict for table in (MODELS, TASK_UTILS, registry.MODELS))
    parts = [table[name] for table in tables if name in table]
    return all(map(_is_arithmetic, parts)) if parts else name in _PLAIN_WORDS


def unknown_types(config: Any) -> list[str]:
    # A config that inherits from `mmdet::` names that scope, which is the one that models are built in anyway.
    named = [(key, part[key]) for _, part in nested_dicts(config) for key in ("type", "_scope_") if key in part]
    return [str(name) for key, name in named if (key, name) != _OWN_SCOPE and not _is_known(str(name))]
