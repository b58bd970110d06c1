"""Finding a config, and applying `--cfg-options` to it."""

import warnings
from argparse import Namespace
from importlib.util import find_spec
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from mmengine.config import Config, DictAction

from mmecg.errors import InputError
from mmecg.utils.config_text import nested_dicts

# Set once at the top of a config and used all over it; --cfg-options changes every use.
_SHARED_VALUES = ("data_root", "num_classes", "noise_root", "sequences_root")
_WARM_UPS = ("LinearLR", "ConstantLR")


def packaged_configs() -> dict[str, Path]:
    spec = find_spec("mmecg.configs")
    folders = list(spec.submodule_search_locations or []) if spec else []
    folders.append(str(Path(__file__).parents[3] / "configs"))  # a checkout that is not installed
    root = next((Path(folder) for folder in folders if any(Path(folder).glob("*.py"))), None)
    return {path.stem: path for path in sorted(root.rglob("*.py")) if path.parent.name != "_base_"} if root else {}


def read_config(path: Path, imports: bool = True) -> Config:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "pkg_resources is deprecated")  # several times for each `mmdet::`
        return Config.fromfile(path, import_custom_modules=imports)


def load_config(name: str, overrides: dict[str, Any] | None = None) -> Config:
    """A config file, or a packaged config by its name, with `--cfg-options` applied."""
    path = Path(name) if Path(name).is_file() else packaged_configs().get(name)
    if path is None:
        raise InputError(
            f"{name}: no such config. Name a file, or one of: {', '.join(packaged_configs())}. "
            "CHANGELOG.md says what replaces a config of an earlier release."
        )
    try:
        config = read_config(path)
    except FileNotFoundError as error:
        raise InputError(
            f"{name}: inherits from a file that is missing ({error}). `_base_` is relative to the config's folder."
        ) from error
    overrides = overrides or {}
    for _, part in nested_dicts(config._cfg_dict):
        for key in part.keys() & overrides.keys() & set(_SHARED_VALUES):
            part[key] = overrides[key]
    if "max_iters" in overrides:
        _rescale_schedule(config, overrides["max_iters"], name)
    if "optim_wrapper.optimizer.lr" in overrides and "auto_scale_lr" in config:
        config.auto_scale_lr.enable = False  # a rate that the user gives is the rate that is meant
    try:
        config.merge_from_dict(overrides)
    except (TypeError, KeyError) as error:
        raise InputError(
            f"{name}: --cfg-options names a key within a value that has no keys ({str(error).partition('. ')[0]}). "
            "Set that value in a config file."
        ) from error
    config.work_dir = config.get("work_dir") or str(Path("work_dirs", path.stem))
    return config


def _rescale_schedule(config: Config, max_iters: int, name: str) -> None:
    if not (usual := (config.get("train_cfg") or {}).get("max_iters")):
        raise InputError(f"{name}: counts epochs, so max_iters cannot apply. Set train_cfg.max_epochs instead.")
    if not isinstance(max_iters, int) or max_iters < 1:
        raise InputError(f"--cfg-options max_iters={max_iters}: is no number of steps. Give a whole number above 0.")

    def scaled(step: int) -> int:
        return round(step * max_iters / usual)

    config.train_cfg.max_iters = max_iters
    if not (schedule := config.get("param_scheduler")):
        return
    config.param_scheduler = schedule if isinstance(schedule, list | tuple) else [schedule]
    for scheduler in config.param_scheduler:
        scheduler.update({key: scaled(scheduler[key]) for key in ("begin", "end", "T_max") if key in scheduler})
        if "milestones" in scheduler:
            scheduler.milestones = [scaled(step) for step in scheduler.milestones]
        if "periods" in scheduler:
            ends = [0, *map(scaled, accumulate(scheduler.periods))]
            scheduler.periods = [max(end - begin, 1) for begin, end in pairwise(ends)]
    config.param_scheduler = without_empty_phases(config.param_scheduler)


def without_empty_phases(schedule: list[Any]) -> list[Any]:
    """mmengine refuses a phase of no steps, and never ends a warm-up of one."""

    def is_empty(phase: Any) -> bool:
        if not isinstance(phase, dict) or "end" not in phase:
            return False
        return phase["end"] - phase.get("begin", 0) <= (phase.get("type") in _WARM_UPS)

    return [phase for phase in schedule if not is_empty(phase)]


def parse_overrides(pairs: list[str] | None) -> dict[str, Any]:
    if wrong := [pair for pair in pairs or [] if "=" not in pair]:
        raise InputError(f"--cfg-options {wrong[0]}: has no value. Write KEY=VALUE.")
    parsed = Namespace(options={})
    DictAction([], "options")(None, parsed, pairs or [])
    return parsed.options
