"""mmengine deletes old checkpoints first and then writes in place, so a kill at that moment loses the run."""

import os
from functools import wraps
from pathlib import Path
from typing import Any

import torch
from mmengine.hooks import CheckpointHook
from mmengine.runner import runner as runner_module

from mmecg.plugins.compat.plain_checkpoints import plain_checkpoint

_POINTER = "last_checkpoint"


def _replace(path: Path, write: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("wb") as file:
        write(file)
        file.flush()
        os.fsync(file.fileno())
    os.replace(partial, path)


def _saving_whole(original: Any) -> Any:
    @wraps(original)
    def save_checkpoint(checkpoint: dict[str, Any], filename: str, **backend: Any) -> None:
        plain = plain_checkpoint(checkpoint)
        if "://" in filename:
            original(plain, filename, **backend)
        else:
            _replace(Path(filename), lambda file: torch.save(plain, file))

    return save_checkpoint


class _DeferredRemoval:
    """A file backend that only notes what it is asked to remove."""

    def __init__(self, backend: Any) -> None:
        self.backend = backend
        self.doomed: list[str] = []

    def remove(self, path: str) -> None:
        self.doomed.append(path)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.backend, name)


def _removing_afterwards(original: Any) -> Any:
    @wraps(original)
    def save(hook: Any, *arguments: Any, **options: Any) -> None:
        deferred = hook.file_backend = _DeferredRemoval(hook.file_backend)
        try:
            original(hook, *arguments, **options)
        finally:
            hook.file_backend = deferred.backend
        for path in set(deferred.doomed) - {hook.last_ckpt, getattr(hook, "best_ckpt_path", None)}:
            hook.file_backend.remove(path)

    return save


def _surviving_a_torn_pointer(original: Any) -> Any:
    @wraps(original)
    def find_latest_checkpoint(work_dir: str) -> str | None:
        named = original(work_dir) if Path(work_dir, _POINTER).exists() else ""
        if named and ("://" in named or Path(named).is_file()):
            return named
        whole = [path for pattern in ("iter_*.pth", "epoch_*.pth") for path in Path(work_dir).glob(pattern)]
        return str(max(whole, key=lambda path: path.stat().st_mtime_ns)) if whole else None

    return find_latest_checkpoint


def apply() -> None:
    runner_module.save_checkpoint = _saving_whole(runner_module.save_checkpoint)
    runner_module.find_latest_checkpoint = _surviving_a_torn_pointer(runner_module.find_latest_checkpoint)
    for name in ("_save_checkpoint_with_step", "_save_best_checkpoint"):
        setattr(CheckpointHook, name, _removing_afterwards(getattr(CheckpointHook, name)))
