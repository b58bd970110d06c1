"""Recognising tested checkpoints whose training differs only in the seed."""

import ast
import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from mmengine.hooks import Hook
from mmengine.runner import Runner

from mmecg.evaluation.results import RunOrigin

_NOT_THE_RECIPE = ("randomness", "work_dir", "launcher", "resume", "load_from", "visualizer", "vis_backends", "env_cfg")


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _settings(config_text: str) -> list[str]:
    """A config's assignments, without those that only say where and on how many cores it runs."""
    with suppress(SyntaxError):
        lines = [ast.unparse(node) for node in ast.parse(config_text).body]
        kept = [line for line in lines if line.partition(" ")[0] not in _NOT_THE_RECIPE]
        return sorted(re.sub(r"\b(num|data)_workers ?= ?\d+", "", line) for line in kept)
    return [config_text]


class RunOriginHook(Hook):
    def __init__(self) -> None:
        self._loaded: dict[str, Any] = {}
        self._started_from: str | None = None

    def after_load_checkpoint(self, runner: Runner, checkpoint: dict[str, Any]) -> None:
        self._loaded = checkpoint.get("meta") or {}
        # A resumed run's config no longer names the weights that the run began with.
        self._started_from = self._loaded.get("started_from") if runner._resume else _digest(runner._load_from)

    def before_save_checkpoint(self, runner: Runner, checkpoint: dict[str, Any]) -> None:
        checkpoint["meta"]["started_from"] = self._started_from

    def of_test(self, runner: Runner) -> RunOrigin:
        meta, checkpoint, recipe, training = self._loaded, Path(runner._load_from or ""), None, None
        if "seed" in meta and "cfg" in meta:  # an exported checkpoint has no seed
            # The best checkpoints of two seeds need not be of the same step.
            chosen = checkpoint.stem.rpartition("_")[0] if checkpoint.stem.startswith("best") else meta.get("iter")
            tested_as = [runner.cfg.get(key) for key in ("model", "test_evaluator")]
            recipe = _digest(_settings(meta["cfg"]), meta.get("started_from"), chosen, tested_as)
            with suppress(ValueError):  # it is on another drive
                training = os.path.relpath(checkpoint.resolve().parent, Path(runner.work_dir).resolve())
        return RunOrigin(recipe, meta.get("seed"), os.path.relpath(runner.log_dir, runner.work_dir), training)
