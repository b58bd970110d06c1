"""Selects `ECGRunner` for any run on our datasets.

`Runner.from_cfg` ignores `runner_type`, and a user's config may not set it.
"""

from typing import Any

from mmdet.registry import DATASETS, RUNNERS
from mmengine.runner import Runner


def _names_our_dataset(config: Any) -> bool:
    if isinstance(config, dict):
        kind = config.get("type")
        kind = DATASETS.module_dict.get(kind.removeprefix("mmdet.")) if isinstance(kind, str) else kind
        return getattr(kind, "__module__", "").startswith("mmecg.") or _names_our_dataset(list(config.values()))
    return isinstance(config, list | tuple) and any(map(_names_our_dataset, config))


def apply() -> None:
    upstream = Runner.from_cfg.__func__

    def from_cfg(cls: type, cfg: Any) -> Runner:
        loaders = [cfg.get(f"{stage}_dataloader") for stage in ("train", "val", "test")]
        return upstream(RUNNERS.get("ECGRunner") if cls is Runner and _names_our_dataset(loaders) else cls, cfg)

    Runner.from_cfg = classmethod(from_cfg)
