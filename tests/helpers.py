"""What several test files need."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import wfdb

from mmecg.cli.main import main
from mmecg.processing.matching import match_beats
from mmecg.readers.wfdb_annotations import write_annotations

ROOT = Path(__file__).parent.parent
COMPACT = ROOT / "tests/formats/model-1.onnx"  # a box detector with a second pass, as release 0.1 made them
# Values for --cfg-options. An endless dataset takes seconds to shuffle, so it gets a length.
SMALL_BATCHES = [
    "train_dataloader.batch_size=2",
    "train_dataloader.num_workers=0",
    "train_dataloader.dataset.length=99",
]
TWO_STEPS = ["max_iters=2", *SMALL_BATCHES]
NO_VALIDATION = ["val_cfg=None", "val_dataloader=None", "val_evaluator=None"]


def mmecg(*arguments):
    """Run a command in this process, and return its status."""
    return main([str(argument) for argument in arguments])


def child_environment(**variables):
    paths = {"PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'tests'}", "PYTHON": sys.executable, "OMP_NUM_THREADS": "1"}
    return {**os.environ, **paths, **{name: str(value) for name, value in variables.items()}}


def run(*command, status=0, cwd=ROOT, **variables):
    """Run a command in another process, and return all that it printed."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=child_environment(**variables),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=500,
    )
    assert done.returncode == status if status is not None else done.returncode, done.stdout[-4000:]
    return done.stdout


def write_record(folder, name, record, beats=None, fmt="16", **options):
    folder.mkdir(parents=True, exist_ok=True)
    wfdb.wrsamp(
        name, record.fs_hz, ["mV"], [record.lead], record.signal[:, None], fmt=[fmt], write_dir=str(folder), **options
    )
    if beats is not None:
        write_annotations(folder / f"{name}.atr", beats, record.fs_hz)
    return folder / name


def missed_and_extra(truth, found, fs_hz):
    paired, _ = match_beats(np.asarray(truth), np.asarray(found), 0.06 * fs_hz)
    return len(truth) - len(paired), len(found) - len(paired)
