"""The file in which a run leaves its test figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from mmecg.utils.files import write_json
from mmecg.utils.ownership import replaceable_files

TEST_RESULT = "test.json"
_FORMAT = 1


def write_test_result(
    work_dir: Path, protocol: str | None, metrics: Mapping[str, float], trained_on: Sequence[str] = ()
) -> None:
    """`trained_on` names the tested records and patients that the model has been trained on."""
    with replaceable_files(work_dir) as scratch:
        write_json(
            scratch / TEST_RESULT,
            {"format": _FORMAT, "protocol": protocol, "trained_on": list(trained_on), "metrics": metrics},
        )
