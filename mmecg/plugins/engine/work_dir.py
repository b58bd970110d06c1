"""Preventing a run from replacing the user's files in its work folder."""

from pathlib import Path

from mmengine.dist import master_only
from mmengine.runner import Runner

from mmecg.errors import InputError
from mmecg.utils.ownership import Ledger


class NonOverwritingRunner(Runner):
    @master_only
    def dump_config(self) -> None:
        """mmengine writes the config into the work folder under its own name, even over the original."""
        copy = Path(self.work_dir, Path(self.cfg.filename or f"{self.timestamp}.py").name)
        if (ledger := Ledger(copy.parent)).may_replace(copy):  # otherwise the one beside the log is enough
            super().dump_config()
            ledger.note([copy])


def check_checkpoints_replaceable(work_dir: Path) -> None:
    ledger = Ledger(work_dir)
    for pattern in ("iter_*.pth", "epoch_*.pth", "best_*.pth"):
        for checkpoint in work_dir.glob(pattern):
            if checkpoint.stem.rpartition("_")[2].isdecimal() and not ledger.may_replace(checkpoint):
                raise InputError(
                    f"{checkpoint}: mmecg has no record of writing it, and training here could replace it. "
                    "Choose another --work-dir, or go on from it with --resume."
                )
