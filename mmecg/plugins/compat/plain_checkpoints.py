"""mmengine pickles Python objects into checkpoints, and runs a config that it finds in one.

torch 2.6 and later refuse such files, and to allow them would let any checkpoint run code. So ours
hold plain data, and in other people's the known objects are read as inert placeholders.
"""

import pickle
from collections import Counter, OrderedDict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from mmengine.runner import CheckpointLoader

from mmecg.errors import InputError
from mmecg.inference.shipped import shipped_file


class _Inert:
    """Takes the place of a pickled object or function, and does nothing."""

    def __init__(self, *arguments: object) -> None: ...

    def __setstate__(self, state: object) -> None: ...


def _allowed() -> list[Any]:
    scalar, array = np.float64(0).__reduce__()[0], np.empty(0).__reduce__()[0]
    inert = ("builtins.getattr", "__builtin__.getattr", "mmengine.logging.history_buffer.HistoryBuffer")
    return [
        *((_Inert, name) for name in inert),
        *((scalar, f"numpy.{core}.multiarray.scalar") for core in ("core", "_core")),
        *((array, f"numpy.{core}.multiarray._reconstruct") for core in ("core", "_core")),
        np.ndarray,
        np.dtype,
        *(type(np.dtype(kind)) for kind in ("f4", "f8", "i4", "i8", "u1", "?")),
    ]


def to_plain(value: Any) -> Any:
    """`value` as tensors, numbers, strings and built-in containers. Any other object becomes None."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, torch.Tensor | str | bytes | int | float | Counter):
        return value
    if isinstance(value, Mapping):
        plain = {key: to_plain(item) for key, item in value.items()}
        if not hasattr(value, "_metadata"):
            return plain
        state = OrderedDict(plain)
        state._metadata = to_plain(value._metadata)  # type: ignore[attr-defined]  # the modules' versions
        return state
    if isinstance(value, list | tuple):
        return (tuple if isinstance(value, tuple) else list)(to_plain(item) for item in value)
    return None


def plain_checkpoint(checkpoint: Any) -> dict[str, Any]:
    plain = to_plain(checkpoint)
    if isinstance(plain.get("meta"), dict):
        plain["meta"].pop("config", None)  # Runner.resume would execute it
    if isinstance(plain.get("message_hub"), dict):
        hub = plain["message_hub"]
        # The history of losses only smooths the log. The best score is in runtime_info.
        hub["log_scalars"] = {}
        hub["resumed_keys"] = dict.fromkeys(hub.get("runtime_info", {}), True)
    return plain


def load_local(filename: str | Path, map_location: Any = "cpu") -> dict[str, Any]:
    path = Path(filename).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: no such checkpoint. Check the path.")
    try:
        with torch.serialization.safe_globals(_allowed()):
            checkpoint = torch.load(path, map_location=map_location, weights_only=True)
    except Exception as error:
        unsafe = isinstance(error, pickle.UnpicklingError) and "GLOBAL" in str(error)
        cause = "holds Python objects, which could run code if loaded" if unsafe else "is corrupt, or no checkpoint"
        raise InputError(f"{path}: {cause}. Use a checkpoint that holds only weights and plain data.") from error
    if not isinstance(checkpoint, Mapping):
        raise InputError(f"{path}: holds no weights. Use a checkpoint written by training.")
    return plain_checkpoint(checkpoint)


def load_url(filename: str, map_location: Any = "cpu", **unused: object) -> dict[str, Any]:
    cached = Path(torch.hub.get_dir(), "checkpoints", filename.split("?")[0].rsplit("/", 1)[-1])
    if not cached.exists():
        cached.parent.mkdir(parents=True, exist_ok=True)
        try:
            torch.hub.download_url_to_file(filename, str(cached), progress=False)
        except OSError as error:
            raise InputError(
                f"{filename}: the weights cannot be downloaded ({error}). Either name a local file, with "
                "`--cfg-options model.backbone.init_cfg.checkpoint=FILE` (or `load_from=FILE` for a whole detector), "
                "or train from scratch, with `--cfg-options model.backbone.init_cfg=None "
                "model.backbone.frozen_stages=-1 model.backbone.norm_eval=False`."
            ) from error
    return load_local(cached, map_location)


def load_shipped(filename: str, map_location: Any = "cpu") -> dict[str, Any]:
    return load_local(shipped_file(filename.removeprefix("mmecg://"), ".pth"), map_location)


def apply() -> None:
    from mmengine.runner import checkpoint

    CheckpointLoader.register_scheme("", load_local, force=True)
    CheckpointLoader.register_scheme(["http://", "https://"], load_url, force=True)
    CheckpointLoader.register_scheme("mmecg://", load_shipped, force=True)
    checkpoint.load_from_http = load_url  # torchvision:// and open-mmlab:// call it by name
