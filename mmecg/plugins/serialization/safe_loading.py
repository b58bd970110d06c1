"""Loading checkpoints from a file or a URL without running code. mmengine's own loaders unpickle them."""

import hashlib
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import torch
from mmengine.logging import print_log
from mmengine.utils import digit_version

from mmecg.errors import InputError
from mmecg.inference.shipped import SHIPPED_MODELS, shipped_file
from mmecg.migrations.models import upgrade_checkpoint
from mmecg.plugins.serialization import restricted_pickle
from mmecg.plugins.serialization.plain_data import drop_log_history, from_plain
from mmecg.plugins.serialization.restricted_pickle import INERT_NAMES, PLAIN_DTYPES, Inert

_TORCH_LOADS_SAFELY = digit_version(torch.__version__) >= digit_version("2.6")
_REQUIRED = ContextVar("safe_loading_required", default=False)


@contextmanager
def required() -> Iterator[None]:
    """Within this, mmengine loads every checkpoint through this module."""
    token = _REQUIRED.set(True)
    try:
        yield
    finally:
        _REQUIRED.reset(token)


def is_required() -> bool:
    return _REQUIRED.get()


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
        remedy = f"The shipped one is mmecg://{path}." if str(path) in SHIPPED_MODELS else "Check the path."
        raise InputError(f"{path}: no such checkpoint. {remedy}")
    try:
        checkpoint = from_plain(_contents(path, map_location))
    except Exception as error:
        unsafe = isinstance(error, pickle.UnpicklingError) and "GLOBAL" in str(error)
        cause = "holds Python objects, which could run code if loaded" if unsafe else "is corrupt, or no checkpoint"
        raise InputError(f"{path}: {cause}. Use a checkpoint that holds only weights and plain data.") from error
    if not isinstance(checkpoint, dict):
        raise InputError(f"{path}: holds no weights. Use a checkpoint written by training.")
    upgrade_checkpoint(checkpoint)
    if drop_log_history(checkpoint):
        print_log(f"{path}: its recent losses are pickled objects, and were not loaded.", "current")
    if isinstance(checkpoint.get("meta"), dict) and checkpoint["meta"].pop("config", None):
        print_log(f"{path}: its `meta.config` was not loaded, since resuming would run it as code.", "current")
    return checkpoint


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


def load_from_package(filename: str, map_location: Any = "cpu") -> dict[str, Any]:
    return load_local(shipped_file(filename.removeprefix("mmecg://"), ".pth"), map_location)
