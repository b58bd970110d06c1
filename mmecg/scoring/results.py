"""The file in which a run leaves its test figures."""

from collections.abc import Mapping
from pathlib import Path

from mmecg.files import write_json

TEST_RESULT = "test.json"
_FORMAT = 1


def write_test_result(work_dir: Path, protocol: str | None, metrics: Mapping[str, float]) -> None:
    write_json(work_dir / TEST_RESULT, {"format": _FORMAT, "protocol": protocol, "metrics": metrics})
