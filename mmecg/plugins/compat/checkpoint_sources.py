"""mmengine loads a checkpoint from a file or an address as a pickle, which can run code. These loaders do not."""

import hashlib
import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from mmengine.runner import CheckpointLoader
from mmengine.utils import digit_version

from mmecg.errors import InputError
from mmecg.inference.shipped import shipped_file, shipped_patients
from mmecg.plugins.compat import restricted_pickle
from mmecg.plugins.compat.plain_checkpoints import plain_checkpoint
from mmecg.plugins.compat.restricted_pickle import INERT_NAMES, PLAIN_DTYPES, Inert

_TORCH_LOADS_SAFELY = digit_version(torch.__version__) >= digit_version("2.6")


def _allowed() -> list[Any]:
    """What a stock MMDetection checkpoint holds beside tensors."""
    scalar, array = np.float64(0).__reduce__()[0], np.empty(0).__reduce__()[0]
    return [
        *((Inert, name) for name in INERT_NAMES),
        *((scalar, f"numpy.{core}.multiarray.scalar") for core in ("core", "_core")),
        *((array, f"numpy.{core}.multiarray._reconstruct") for core in ("core", "_core")),
        np.ndarray,
        np.dtype,
        *(type(np.dtype(kind)) for kind in PLAIN_DTYPES),
    ]


def _contents(path: Path, map_location: Any) -> Any:
    if path.suffix == ".safetensors":
        from safetensors.torch import load_file  # an existing MMDetection may lack it

        return load_file(path)
    restricted_pickle.check_container(path)
    if not _TORCH_LOADS_SAFELY:
        return torch.load(path, map_location=map_location, pickle_module=restricted_pickle, weights_only=False)
    with torch.serialization.safe_globals(_allowed()):
        return torch.load(path, map_location=map_location, weights_only=True)


def load_local(filename: str | Path, map_location: Any = "cpu") -> dict[str, Any]:
    path = Path(filename).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: no such checkpoint. Check the path.")
    try:
        checkpoint = _contents(path, map_location)
    except Exception as error:
        unsafe = isinstance(error, pickle.UnpicklingError) and "GLOBAL" in str(error)
        cause = "holds Python objects, which could run code if loaded" if unsafe else "is corrupt, or no checkpoint"
        raise InputError(f"{path}: {cause}. Use a checkpoint that holds only weights and plain data.") from error
    if not isinstance(checkpoint, Mapping):
        raise InputError(f"{path}: holds no weights. Use a checkpoint written by training.")
    if patients := shipped_patients(path):
        checkpoint["meta"]["dataset_meta"]["mmecg"]["patients"] = patients
    return plain_checkpoint(checkpoint)


def load_url(filename: str, map_location: Any = "cpu", **unused: object) -> dict[str, Any]:
    name = filename.split("?")[0].rsplit("/", 1)[-1]
    if name.endswith(".safetensors"):  # hubs call every model's file the same
        name = f"{hashlib.sha256(filename.encode()).hexdigest()[:12]}-{name}"
    cached = Path(torch.hub.get_dir(), "checkpoints", name)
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
    """Configs of release 0.1 name `mmecg://default`, and only `default-1` fits them. See fitting_default.py."""
    name = filename.removeprefix("mmecg://")
    return load_local(shipped_file("default-1" if name == "default" else name, ".pth"), map_location)


def apply() -> None:
    from mmengine.runner import checkpoint

    CheckpointLoader.register_scheme("", load_local, force=True)
    CheckpointLoader.register_scheme(["http://", "https://"], load_url, force=True)
    CheckpointLoader.register_scheme("mmecg://", load_shipped, force=True)
    checkpoint.load_from_http = load_url  # torchvision:// and open-mmlab:// call it by name
