"""What `tools/train.py`, `tools/test.py`, `mmecg train` and `mmecg test` do."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import torch
from mmdet.engine.hooks.utils import trigger_visualization_hook
from mmdet.evaluation import DumpDetResults
from mmengine.config import Config
from mmengine.dist import barrier, is_distributed
from mmengine.runner import Runner

from mmecg.errors import InputError
from mmecg.evaluation.results import TEST_RESULT
from mmecg.plugins.engine.configs import load_config, parse_overrides
from mmecg.plugins.engine.runner import ECGRunner
from mmecg.plugins.engine.work_dir import check_checkpoints_replaceable
from mmecg.utils.ownership import Ledger, check_replaceable


def _configure(arguments: Namespace) -> Config:
    os.environ.setdefault("LOCAL_RANK", str(arguments.local_rank))
    config = load_config(arguments.config, parse_overrides(arguments.cfg_options))
    config.launcher = arguments.launcher
    config.work_dir = arguments.work_dir or config.work_dir
    return config


@contextmanager
def _leaving_the_process_group() -> Iterator[None]:
    """Gloo aborts a rank if its threads still hold tensors as Python exits. After an error, waiting could hang."""
    was_joined = is_distributed()
    yield
    if is_distributed() and not was_joined:
        barrier()
        torch.distributed.destroy_process_group()


@_leaving_the_process_group()
def train(arguments: Namespace) -> Runner:
    config = _configure(arguments)
    if arguments.amp:
        config.optim_wrapper.type = "AmpOptimWrapper"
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
    if not config.get("resume"):
        check_checkpoints_replaceable(Path(config.work_dir))
    runner = ECGRunner.from_cfg(config)
    runner.train()
    return runner


@_leaving_the_process_group()
def test(arguments: Namespace) -> dict[str, float]:
    config = _configure(arguments)
    config.load_from = arguments.checkpoint
    if arguments.tta:
        raise InputError("--tta mirrors and rescales images, which changes what an ECG means. Leave it out.")
    if arguments.show or arguments.show_dir:
        config = trigger_visualization_hook(config, arguments)
    if arguments.out and not arguments.out.endswith((".pkl", ".pickle")):
        raise InputError(f"--out {arguments.out}: must end in .pkl.")
    for output in filter(None, (arguments.out, Path(config.work_dir, TEST_RESULT))):
        check_replaceable(Path(output))
    runner = ECGRunner.from_cfg(config)
    if arguments.out:
        runner.test_evaluator.metrics.append(DumpDetResults(out_file_path=arguments.out, collect_device="gpu"))
    metrics = runner.test()
    if arguments.out and runner.rank == 0:
        Ledger(Path(arguments.out).parent).note([Path(arguments.out)])
    return metrics
