"""What `tools/train.py`, `tools/test.py`, `mmecg train` and `mmecg test` do."""

import os
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mmdet.engine.hooks.utils import trigger_visualization_hook
from mmdet.evaluation import DumpDetResults
from mmengine.config import Config, DictAction
from mmengine.device import get_device
from mmengine.runner import Runner

from mmecg.errors import InputError
from mmecg.scoring.results import write_test_result

# Set once at the top of a config and used all over it; --cfg-options changes every use.
_SHARED_VALUES = ("data_root", "num_classes", "noise_root")


def packaged_configs() -> dict[str, Path]:
    spec = find_spec("mmecg.configs")
    folders = list(spec.submodule_search_locations or []) if spec else []
    folders.append(str(Path(__file__).parents[3] / "configs"))  # a checkout that is not installed
    return next(({p.stem: p for p in sorted(found)} for f in folders if (found := list(Path(f).glob("*.py")))), {})


def load_config(name: str, overrides: dict[str, Any] | None = None) -> Config:
    """A config file, or a packaged config by its name, with `--cfg-options` applied."""
    path = Path(name) if Path(name).is_file() else packaged_configs().get(name)
    if path is None:
        raise InputError(f"{name}: no such config. Name a file, or one of: {', '.join(packaged_configs())}.")
    config = Config.fromfile(path)
    overrides = overrides or {}
    for key in _SHARED_VALUES:
        if key in overrides:
            _set_everywhere(config._cfg_dict, key, overrides[key])
    if "max_iters" in overrides and "max_iters" in config:
        _rescale_schedule(config, overrides["max_iters"])
    config.merge_from_dict(overrides)
    config.setdefault("work_dir", str(Path("work_dirs", path.stem)))
    return config


def _set_everywhere(node: Any, key: str, value: Any) -> None:
    if isinstance(node, dict):
        if key in node:
            node[key] = value
        node = list(node.values())
    for child in node if isinstance(node, list | tuple) else ():
        _set_everywhere(child, key, value)


def _rescale_schedule(config: Config, max_iters: int) -> None:
    def scaled(step: int) -> int:
        return round(step * max_iters / config.max_iters)

    for scheduler in config.param_scheduler:
        scheduler.update({key: scaled(scheduler[key]) for key in ("begin", "end") if key in scheduler})
        if "milestones" in scheduler:
            scheduler.milestones = [scaled(step) for step in scheduler.milestones]
    config.param_scheduler = [
        item for item in config.param_scheduler if item.get("end", max_iters) > item.get("begin", 0)
    ]
    config.train_cfg.max_iters = max_iters


def parse_overrides(pairs: list[str] | None) -> dict[str, Any]:
    if wrong := [pair for pair in pairs or [] if "=" not in pair]:
        raise InputError(f"--cfg-options {wrong[0]}: has no value. Write KEY=VALUE.")
    parsed = Namespace(options={})
    DictAction([], "options")(None, parsed, pairs or [])
    return parsed.options


def _configure(arguments: Namespace) -> Config:
    os.environ.setdefault("LOCAL_RANK", str(arguments.local_rank))
    config = load_config(arguments.config, parse_overrides(arguments.cfg_options))
    config.launcher = arguments.launcher
    config.work_dir = arguments.work_dir or config.work_dir
    return config


def train(arguments: Namespace) -> Runner:
    config = _configure(arguments)
    if arguments.amp:
        # mmengine's wrapper insists on an accelerator.
        config.optim_wrapper.type = "CpuAmpOptimWrapper" if get_device() == "cpu" else "AmpOptimWrapper"
    if arguments.auto_scale_lr:
        if "base_batch_size" not in config.get("auto_scale_lr", {}):
            raise InputError(
                f"{arguments.config}: --auto-scale-lr needs `auto_scale_lr.base_batch_size` in the config."
            )
        config.auto_scale_lr.enable = True
    if arguments.resume == "auto":
        config.resume = True
        # With nothing to resume yet, a fine-tuning run must still start from its `load_from`.
        if not any(Path(config.work_dir).glob("[ie]*_*.pth")) and config.get("load_from"):
            config.resume = False
        else:
            config.load_from = None
    elif arguments.resume:
        config.resume, config.load_from = True, arguments.resume
    runner = Runner.from_cfg(config)
    runner.train()
    return runner


def test(arguments: Namespace) -> dict[str, float]:
    config = _configure(arguments)
    config.load_from = arguments.checkpoint
    if arguments.tta:
        raise InputError("--tta mirrors and rescales images, which changes what an ECG means. Leave it out.")
    if arguments.show or arguments.show_dir:
        config = trigger_visualization_hook(config, arguments)
    runner = Runner.from_cfg(config)
    if arguments.out:
        if not arguments.out.endswith((".pkl", ".pickle")):
            raise InputError(f"--out {arguments.out}: must end in .pkl.")
        runner.test_evaluator.metrics.append(DumpDetResults(out_file_path=arguments.out))
    return run_test(runner)


def run_test(runner: Runner) -> dict[str, float]:
    """Test, and leave the figures in the run's folder as `test.json`."""
    metrics = runner.test()
    if runner.rank == 0:
        protocol = getattr(runner.test_dataloader.dataset, "metainfo", {}).get("mmecg", {}).get("protocol")
        write_test_result(Path(runner.work_dir), protocol, metrics)
    return metrics
