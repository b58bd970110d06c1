"""Finding the edits that a review page has saved for a result."""

import glob
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mmecg.analysis.edits import Step, download_name, new_steps, read_edits, recording_id
from mmecg.analysis.result import Analysis
from mmecg.analysis.stored_results import SUMMARY_SUFFIX, stored_summary
from mmecg.errors import InputError

_OF_ANOTHER = "belongs to another recording or another first lead"


@dataclass(frozen=True)
class SavedEdits:
    """The edits in the results folder, and in the files and folders that the user has named."""

    out: Path
    named: Sequence[Path] = ()

    def __post_init__(self) -> None:
        for path in self.named:
            if not path.exists():
                raise InputError(f"{path}: does not exist. Check --edits.")

    def files(self, name: str, with_renamed: bool = True) -> list[Path]:
        """A browser numbers a second download, as in `NAME.edits (1).json`."""
        folders = [self.out, *filter(Path.is_dir, self.named)]
        patterns = {f"{glob.escape(stem)}.edits*.json" for stem in (name, download_name(name))}
        found = sorted(file for folder in folders for pattern in patterns for file in folder.glob(pattern))
        owners = (name, None) if with_renamed else (name,)
        return found + [file for file in self.named if file.is_file() and self._owner(file) in owners]

    def _owner(self, file: Path) -> str | None:
        name = file.name.rpartition(".edits")[0]
        return name if stored_summary(self.out, name) else None

    def steps(self, name: str, analysis: Analysis) -> tuple[list[Step], list[str]]:
        """The steps that the result does not have yet, and warnings."""
        steps, warnings, recording = [], [], recording_id(analysis)
        is_corrected = stored_summary(self.out, name).get("corrected")
        corrected_at_s = (self.out / f"{name}{SUMMARY_SUFFIX}").stat().st_mtime if is_corrected else -math.inf
        for file in self.files(name):
            edits = read_edits(file, analysis, -math.inf if file in self.named else corrected_at_s)
            if edits.recording != recording:
                if file in self.named:
                    raise InputError(f"{file}: {_OF_ANOTHER} than {self.out / name}.*. Check --edits.")
                warnings.append(f"{file}: {_OF_ANOTHER}, and was left out.")
            else:
                steps += edits.steps
                warnings += edits.warnings
        return new_steps(analysis.corrected, steps), warnings
