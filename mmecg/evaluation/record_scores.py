"""The counts of every record of a test."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.pooling import summarise
from mmecg.utils.files import check_format, read_json, write_json
from mmecg.utils.ownership import replaceable_files

RECORDS_FILE = "records.json"
_FORMAT = 1


@dataclass(frozen=True)
class RecordScores:
    protocol: str  # of EC57's scoring
    records: dict[str, Counts]
    patients: dict[str, str]  # of each record
    trained_on: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """As `mmecg score --json` prints it."""
        return {"format": _FORMAT, **vars(self), **summarise(self.records, self.patients)}

    def metrics(self, prefix: str = "") -> dict[str, float]:
        """The gross figures and the errors of the wave limits. `mean_f1` is over QRS, V and S."""
        summary = summarise(self.records, self.patients)
        figures = {name: estimate["percent"] or 0.0 for name, estimate in summary["gross"].items()}
        for limit, errors in summary["limit_errors"].items():
            figures |= {f"{limit}_{name}": value for name, value in errors.items()}
        figures["mean_f1"] = sum(figures[f"{kind}_f1"] for kind in ("qrs", "veb", "sveb")) / 3
        return {prefix + name: value for name, value in figures.items()}

    def save(self, folder: Path) -> None:
        with replaceable_files(folder) as scratch:
            write_json(scratch / RECORDS_FILE, {"format": _FORMAT, **vars(self)}, indent=None)

    @classmethod
    def load(cls, path: Path) -> "RecordScores":
        stored = read_json(path)
        check_format(stored.pop("format", None), _FORMAT, path)
        return cls(**stored)
