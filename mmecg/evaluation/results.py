"""`test.json`, which stores the figures of a test."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from mmecg.errors import InputError
from mmecg.utils.files import check_format, read_json, write_json
from mmecg.utils.ownership import replaceable_files

TEST_RESULT = "test.json"
_FORMAT = 1


@dataclass(frozen=True)
class RunOrigin:
    """What `mmecg compare` needs to know of a run. Folders are relative to that of `test.json`."""

    recipe: str | None  # the same for runs that differ only in their seed
    seed: int | None
    details: str = "."  # the folder with the results by beat and by record
    training: str | None = None  # the folder with the logs of its training


def write_test_result(
    work_dir: Path, protocol: str | None, metrics: Mapping[str, float], run: RunOrigin, trained_on: Sequence[str] = ()
) -> None:
    """`trained_on` names the tested records and patients that the model has been trained on."""
    result = {"format": _FORMAT, "protocol": protocol, "trained_on": list(trained_on), "run": asdict(run)}
    with replaceable_files(work_dir) as scratch:
        write_json(scratch / TEST_RESULT, result | {"metrics": metrics})


def read_test_result(work_dir: Path) -> dict[str, Any]:
    if not isinstance(result := read_json(work_dir / TEST_RESULT), dict) or "metrics" not in result:
        raise InputError(f"{work_dir / TEST_RESULT}: is not from `mmecg test`. Name the --work-dir of a test.")
    check_format(result.get("format"), _FORMAT, work_dir / TEST_RESULT)
    return result
