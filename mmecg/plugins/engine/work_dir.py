"""Keeping a run from replacing other people's files in its work folder."""

import zipfile
from pathlib import Path

from mmengine.dist import master_only
from mmengine.runner import Runner

from mmecg.errors import InputError
from mmecg.utils.ownership import may_replace, note_written


class NonOverwritingRunner(Runner):
    @master_only
    def dump_config(self) -> None:
        """mmengine writes the config into the work folder under its own name, even over the original."""
        copy = Path(self.work_dir, Path(self.cfg.filename or f"{self.timestamp}.py").name)
        if may_replace(copy):  # otherwise the one beside the log is enough
            super().dump_config()
            note_written(copy.parent, [copy])


def _is_from_our_training(checkpoint: Path) -> bool:
    """Ours have the Runner's state, but as plain data."""
    try:
        with zipfile.ZipFile(checkpoint) as archive:
            index = archive.read(next(name for name in archive.namelist() if name.endswith("data.pkl")))
    except (OSError, zipfile.BadZipFile, StopIteration):
        return False
    return b"message_hub" in index and b"HistoryBuffer" not in index


def check_checkpoints_replaceable(work_dir: Path) -> None:
    for pattern in ("iter_*.pth", "epoch_*.pth", "best_*.pth"):
        for checkpoint in work_dir.glob(pattern):
            if checkpoint.stem.rpartition("_")[2].isdecimal() and not _is_from_our_training(checkpoint):
                raise InputError(
                    f"{checkpoint}: is not from a run of mmecg's, and training here could replace it. "
                    "Choose another --work-dir, or go on from it with --resume."
                )
