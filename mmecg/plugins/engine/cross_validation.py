"""Kang et al.'s model selection: one training run for each fold, and the best by validation is tested."""

import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.evaluation.results import TEST_RESULT
from mmecg.plugins.engine.configs import load_config, parse_overrides
from mmecg.plugins.serialization.safe_loading import load_local
from mmecg.utils.files import read_json, write_json
from mmecg.utils.ownership import replaceable_files

_FORMAT = 1


def _run(arguments: Namespace, command: list[str], work_dir: Path, options: list[str]) -> None:
    """In a process of its own, so that no fold inherits another's state."""
    launch, launcher = [], []
    if arguments.ranks > 1:
        launch = [
            "-m",
            "torch.distributed.run",
            "--standalone",
            "--local-addr=127.0.0.1",
            f"--nproc_per_node={arguments.ranks}",
        ]
        launcher = ["--launcher", "pytorch"]
    options = [*(arguments.cfg_options or []), *options]
    full = [sys.executable, *launch, "-m", "mmecg", *command, "--work-dir", str(work_dir), *launcher]
    if command[0] == "train" and arguments.amp:
        full.append("--amp")
    if subprocess.run([*full, *(["--cfg-options", *options] if options else [])]).returncode:
        raise InputError(f"{work_dir}: the run failed, as told above. Run this again to go on from here.")


def _train_fold(arguments: Namespace, work_dir: Path, fold: str, metric: str) -> dict[str, Any]:
    options = [f"{split}_dataloader.dataset.split={fold}_{split}" for split in ("train", "val")]
    options.append(f"default_hooks.checkpoint.save_best={metric}")
    _run(arguments, ["train", arguments.config, "--resume"], work_dir / fold, options)
    best = max((work_dir / fold).glob("best_*.pth"), key=lambda path: path.stat().st_mtime_ns)
    return {
        "fold": fold,
        "score": load_local(best)["message_hub"]["runtime_info"]["best_score"],
        "checkpoint": str(best),
    }


def cross_validate(arguments: Namespace) -> None:
    config = load_config(arguments.config, parse_overrides(arguments.cfg_options))
    work_dir = Path(arguments.work_dir or f"{config.work_dir}_crossval")
    dataset = StoredDataset.open(config.train_dataloader.dataset.data_root)
    names = [split.removesuffix("_val") for split in dataset.manifest["files"] if split.endswith("_val")]
    if not names:
        raise InputError(f"{dataset.folder}: has no folds. Convert it with --folds 5.")
    has_boxes = "ECGCocoMetric" in str(config.val_evaluator)
    metric = config.default_hooks.checkpoint.get("save_best") or ("coco/bbox_mAP_50" if has_boxes else "beats/f1")
    folds = [_train_fold(arguments, work_dir, name, metric) for name in names]
    best = max(folds, key=lambda fold: fold["score"])
    with replaceable_files(work_dir) as scratch:
        shutil.copy(best["checkpoint"], scratch / "best.pth")
    _run(arguments, ["test", arguments.config, str(work_dir / "best.pth")], work_dir, [])
    result = {"format": _FORMAT, "protocol": dataset.protocol, "metric": metric, "folds": folds, "best": best["fold"]}
    with replaceable_files(work_dir) as scratch:
        write_json(scratch / "crossval.json", result | {"test": read_json(work_dir / TEST_RESULT)["metrics"]})
    scores = [fold["score"] for fold in folds]
    print(f"Validation {metric}. Protocol: {dataset.protocol}")
    print(*(f"  {fold['fold']}: {fold['score']:.4f}" + "  best" * (fold is best) for fold in folds), sep="\n")
    print(f"  mean {np.mean(scores):.4f}, standard deviation {np.std(scores, ddof=1):.4f}")
    print(f"The best model is {work_dir / 'best.pth'}; its test figures are in {work_dir / 'crossval.json'}.")
