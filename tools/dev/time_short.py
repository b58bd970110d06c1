"""Print the CPU ms for one short ECG in Python and through the command. It runs with any release on PYTHONPATH."""

import io
import sys
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from stopwatch import cpu_s

import mmecg
from mmecg.cli.main import main

_LEADS = "II,V1,V5"


def _detect(paths: list[str]) -> float:
    with tempfile.TemporaryDirectory() as out, redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        spent_s = cpu_s(lambda: main(["detect", *paths, "--lead", _LEADS, "--jobs", "1", "--out", out]))
        if len(list(Path(out).glob("*.summary.json"))) != len(paths):
            raise RuntimeError("A record could not be labelled.")
    return spent_s


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    records = [mmecg.read(path, _LEADS) for path in sys.argv[1:]]
    _detect(sys.argv[1:3])  # loads the model
    times_s = cpu_s(lambda: [mmecg.analyze(record).summary for record in records]), _detect(sys.argv[1:])
    print(*(1000 * time_s / len(records) for time_s in times_s))
