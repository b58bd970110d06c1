"""Selects `ECGRunner` for any run on our datasets.

`Runner.from_cfg` ignores `runner_type`, and a user's config may not set it.
"""

from typing import Any

from mmdet.registry import DATASETS, RUNNERS
from mmengine.runner import Runner

from mmecg.utils.config_text import nested_dicts


def _is_our_dataset(kind: Any) -> bool:
    kind = DATASETS.module_dict.get(kind.removeprefix("mmdet.")) if isinstance(kind, str) else kind
    return getattr(kind, "__module__", "").startswith("mmecg.")


def apply() -> None:
    upstream = Runner.from_cfg.__func__

    def from_cfg(cls: type, cfg: Any) -> Runner:
        loaders = [cfg.get(f"{stage}_dataloader") for stage in ("train", "val", "test")]
        is_ours = any(_is_our_dataset(part.get("type")) for _, part in nested_dicts(loaders))
        return upstream(RUNNERS.get("ECGRunner") if cls is Runner and is_ours else cls, cfg)

    Runner.from_cfg = classmethod(from_cfg)
