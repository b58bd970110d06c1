"""Loading a test for comparison: a run's folder, or the results of `mmecg detect` with their reference."""

from dataclasses import dataclass, field
from pathlib import Path

from mmecg.errors import InputError
from mmecg.evaluation.box_matches import BOXES_FILE, BoxMatches
from mmecg.evaluation.folders import score_records
from mmecg.evaluation.predictions import PREDICTIONS_FILE, Predictions
from mmecg.evaluation.record_scores import RECORDS_FILE, RecordScores
from mmecg.evaluation.results import TEST_RESULT, read_test_result
from mmecg.evaluation.training_log import training_logs
from mmecg.migrations.refusals import refuse_test_without_patients


@dataclass(frozen=True)
class Tested:
    folder: Path
    split_protocol: str = ""  # how the dataset was split, where that is known
    trained_on: tuple[str, ...] = ()  # the tested records and patients that the model has seen
    recipe: str | None = None  # the same for runs that differ only in their seed
    seed: int | None = None
    records: RecordScores | None = None  # from a test on whole records
    predictions: Predictions | None = None
    boxes: BoxMatches | None = None
    training_logs: list[Path] = field(default_factory=list)

    @property
    def leak(self) -> str | None:
        """Why its scores are no test on new patients, if they are not."""
        if "leaky" in self.split_protocol or self.split_protocol == "intra-patient":
            return f"it was tested on a split ({self.split_protocol.split()[0]}) that does not keep patients apart"
        if self.trained_on:
            return f"it was trained or calibrated on {len(self.trained_on)} of the tested records or their patients"
        return None


def _tested_run(folder: Path) -> Tested:
    refuse_test_without_patients(result := read_test_result(folder), folder)
    run = result["run"]
    records, predictions, boxes = (
        folder / run["details"] / name for name in (RECORDS_FILE, PREDICTIONS_FILE, BOXES_FILE)
    )
    if not any(path.is_file() for path in (records, predictions, boxes)):
        raise InputError(f"{predictions}: is missing. Test the run again, with one of mmecg's metrics.")
    return Tested(
        folder,
        result["protocol"] or "",
        tuple(result["trained_on"]),
        run["recipe"],
        run["seed"],
        RecordScores.load(records) if records.is_file() else None,
        Predictions.load(predictions) if predictions.is_file() else None,
        BoxMatches.load(boxes) if boxes.is_file() else None,
        training_logs(folder / run["training"]) if run["training"] else [],
    )


def open_tested(folder: Path, reference: Path | None, ref_ext: str = "atr", protocol: str = "literature") -> Tested:
    if (folder / TEST_RESULT).is_file():
        return _tested_run(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Name the --work-dir of a test, or the --out of `mmecg detect`.")
    if not any(folder.glob("*.mmecg")):
        raise InputError(f"{folder}: has no {TEST_RESULT} and no results of `mmecg detect`. Run `mmecg test` first.")
    if reference is None:
        raise InputError(f"{folder}: holds results of `mmecg detect`. Name the annotated records with --reference.")
    scores, predictions = score_records(reference, folder, "mmecg", ref_ext, protocol)
    return Tested(folder, trained_on=tuple(scores.trained_on), records=scores, predictions=predictions)
