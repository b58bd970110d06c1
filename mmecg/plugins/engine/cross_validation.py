"""Cross-validation as in Kang et al.: train on each fold, and test the model with the best validation score."""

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
from mmecg.plugins.datasets.scenes import listed_sources
from mmecg.plugins.datasets.wrappers import dataset_configs, folders
from mmecg.plugins.engine.configs import load_config, parse_overrides
from mmecg.plugins.serialization.safe_loading import load_local
from mmecg.utils.files import read_json, write_json
from mmecg.utils.ownership import replaceable_files

_FORMAT = 1
_USUAL_METRICS = {"ECGCocoMetric": "coco/bbox_mAP_50", "ECGRecordMetric": "records/mean_f1"}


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


def _folds(dataset: StoredDataset) -> tuple[str, ...]:
    return tuple(split.removesuffix("_val") for split in dataset.manifest["files"] if split.endswith("_val"))


def _folded_datasets(config: Any) -> tuple[dict[str, str], StoredDataset]:
    """The stage of each dataset that has folds, by its key; and one of them. Any other keeps its split in each fold."""
    stages, folded = {}, []
    for stage in ("train", "val"):
        if not (loader := config.get(f"{stage}_dataloader")):
            raise InputError(f"{config.filename}: has no {stage}_dataloader, which each fold needs. Add one.")
        seen = []
        for key, part in dataset_configs(loader.dataset, f"{stage}_dataloader.dataset"):
            sources = listed_sources(part.get("sources", [part]))
            roots = [root for source in sources for root in folders(source.get("data_root", []))]
            seen += (datasets := [StoredDataset.open(root) for root in roots if "ECG" in str(part["type"])])
            if any(map(_folds, datasets)):
                stages[key] = stage
                folded += datasets
        if stage not in stages.values():
            raise InputError(f"{seen[0].folder if seen else config.filename}: has no folds. Convert it with --folds 5.")
    first = max(folded, key=_folds)
    if other := next((dataset for dataset in folded if _folds(dataset) != _folds(first)), None):
        raise InputError(f"{other.folder}: has other folds than {first.folder}. Add --folds {len(_folds(first))}.")
    return stages, first


def _train_fold(arguments: Namespace, work_dir: Path, fold: str, metric: str, stages: dict[str, str]) -> dict[str, Any]:
    options = [f"{key}.split={fold}_{stage}" for key, stage in stages.items()]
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
    stages, dataset = _folded_datasets(config)
    usual = next((key for name, key in _USUAL_METRICS.items() if name in str(config.val_evaluator)), "beats/f1")
    prefix = "teacher/" * ("TeacherStudent" in str(config.val_cfg))
    metric = config.default_hooks.checkpoint.get("save_best") or prefix + usual
    folds = [_train_fold(arguments, work_dir, name, metric, stages) for name in _folds(dataset)]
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
