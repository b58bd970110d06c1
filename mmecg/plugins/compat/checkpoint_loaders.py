"""Safe checkpoint loaders for mmengine.

From torch 2.6, mmengine cannot load its own checkpoints. With an older torch, a checkpoint can run code.

In our runs, every checkpoint goes through the safe loaders. In any other, they only get what mmengine cannot open.
"""

import pickle
from collections.abc import Callable
from functools import wraps
from typing import Any

from mmengine.runner import CheckpointLoader, checkpoint

from mmecg.errors import InputError
from mmecg.plugins.serialization import safe_loading

Loader = Callable[..., Any]


def _with_fallback(upstream: Loader, safe: Loader) -> Loader:
    @wraps(upstream)
    def load(filename: str, map_location: Any = None, *arguments: Any, **options: Any) -> Any:
        if safe_loading.is_required() or str(filename).partition("?")[0].endswith(".safetensors"):
            return safe(filename, map_location)
        try:
            return upstream(filename, map_location, *arguments, **options)
        except pickle.UnpicklingError as refusal:
            try:
                return safe(filename, map_location)
            except InputError:
                raise refusal from None

    return load


def apply() -> None:
    for prefix in ("", "http://", "https://"):
        safe = safe_loading.load_url if prefix else safe_loading.load_local
        CheckpointLoader.register_scheme(prefix, _with_fallback(CheckpointLoader._schemes[prefix], safe), force=True)
    # torchvision:// and open-mmlab:// call it by name.
    checkpoint.load_from_http = _with_fallback(checkpoint.load_from_http, safe_loading.load_url)
    CheckpointLoader.register_scheme("mmecg://", safe_loading.load_from_package, force=True)
