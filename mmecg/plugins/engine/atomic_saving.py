"""Saving checkpoints atomically.

mmengine deletes old checkpoints first and then writes in place, so a kill at that moment would lose the run.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mmengine.hooks import CheckpointHook
from mmengine.runner import Runner, find_latest_checkpoint

from mmecg.utils.ownership import Ledger


@contextmanager
def partial_file(folder: str, name: str) -> Iterator[str]:
    """Yield a name to write to in `folder`. That file gets `name` once it is whole and on the disk."""
    if "://" in str(folder):  # an object store shows only whole files
        yield name
        return
    partial = Path(folder, name).with_name(f".{Path(name).name}.partial")
    yield str(partial.relative_to(folder))
    with partial.open("rb+") as file:
        os.fsync(file.fileno())
    os.replace(partial, whole := Path(folder, name))
    Ledger(whole.parent).note([whole])


def last_whole_checkpoint(work_dir: str) -> str | None:
    """The one that `last_checkpoint` names or, if that file was torn, the newest."""
    named = find_latest_checkpoint(work_dir) if Path(work_dir, "last_checkpoint").exists() else ""
    if named and ("://" in named or Path(named).is_file()):
        return named
    whole = [path for pattern in ("iter_*.pth", "epoch_*.pth") for path in Path(work_dir).glob(pattern)]
    return str(max(whole, key=lambda path: path.stat().st_mtime_ns)) if whole else None


class _DeferredRemoval:
    """A file backend that only notes what it is asked to remove."""

    def __init__(self, backend: Any) -> None:
        self.backend = backend
        self.to_remove: list[str] = []

    def remove(self, path: str) -> None:
        self.to_remove.append(path)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.backend, name)


class SaveThenRemoveHook(CheckpointHook):
    """A CheckpointHook that removes an old checkpoint only after the new one is there."""

    file_backend: Any

    @contextmanager
    def _removing_afterwards(self) -> Iterator[None]:
        deferred = self.file_backend = _DeferredRemoval(self.file_backend)
        try:
            yield
        finally:
            self.file_backend = deferred.backend
        for path in set(deferred.to_remove) - {self.last_ckpt, getattr(self, "best_ckpt_path", None)}:
            self.file_backend.remove(path)

    def _save_checkpoint_with_step(self, *arguments: Any, **options: Any) -> None:
        with self._removing_afterwards():
            super()._save_checkpoint_with_step(*arguments, **options)

    def _save_best_checkpoint(self, runner: Runner, metrics: dict[str, float]) -> None:
        if hasattr(self, "file_backend"):  # a validation without training has nothing to save
            with self._removing_afterwards():
                super()._save_best_checkpoint(runner, metrics)
