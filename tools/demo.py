"""The main job from end to end: convert, train, evaluate, draw, and label a real recording."""

import argparse
import itertools
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import sleepecg

from mmecg.scoring.results import TEST_RESULT
from mmecg.utils.files import read_json

OUT = Path("work_dirs/demo")
MIN_QRS_F1 = 95


def mmecg(*arguments: object) -> None:
    words = [str(argument) for argument in arguments]
    print(f"\n$ mmecg {shlex.join(words)}", flush=True)
    if status := subprocess.run([sys.executable, "-m", "mmecg", *words]).returncode:
        sys.exit(status)


def unused_folder() -> Path:
    """An earlier demo's folder may hold labels that someone has corrected, so it is never cleared."""
    numbered = (OUT.with_name(f"{OUT.name}-{number}") for number in itertools.count(2))
    return next(folder for folder in itertools.chain([OUT], numbered) if not folder.exists())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mitdb", type=Path, help="the MIT-BIH records (default: synthetic patients)")
    mitdb = parser.parse_args().mitdb
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the network is small, and the data worker needs a core too
    os.environ.setdefault("MMECG_DEVICE", "cpu")
    out = unused_folder()
    dataset, run = out / "dataset", out / "run"
    steps = 600 if mitdb else 800  # real records leave less of the five minutes for training
    if mitdb:
        mmecg("convert", mitdb, dataset, "--database", "mitdb")
    else:
        mmecg("synth", out / "synthetic")
        mmecg("convert", out / "synthetic", dataset)
    mmecg("inspect", dataset, "--out", out / "boxes.png")
    options = ("--work-dir", run, "--cfg-options", f"data_root={dataset}")
    mmecg("train", "compact_ecg", *options, f"max_iters={steps}", "train_cfg.val_interval=200")
    mmecg("test", "compact_ecg", run / f"iter_{steps}.pth", *options)
    mmecg("plot", run, "--out", out)

    samples, fs_hz = sleepecg.get_toy_ecg()
    np.save(out / "mitdb208.npy", samples)
    mmecg("detect", out / "mitdb208.npy", "--fs", fs_hz, "--out", out, "--report")

    figures = read_json(run / TEST_RESULT)["metrics"]
    patients = "MIT-BIH DS2" if mitdb else "synthetic test patients, which say nothing about real ones"
    print(
        f"\nThe model trained just now, inter-patient, on {patients}:\n"
        f"  F1 for QRS {figures['beats/qrs_f1']:.2f}, V {figures['beats/V_f1']:.1f}, S {figures['beats/S_f1']:.1f}; "
        f"mAP@0.5 {figures['coco/bbox_mAP_50']:.3f}. Pictures: {out}/*.png\n"
        f"The shipped model on five real minutes: open {out}/mitdb208.html\n"
        "  They are from MIT-BIH record 208, on which that model was trained, so they flatter it."
    )
    if figures["beats/qrs_f1"] < MIN_QRS_F1:
        sys.exit("The demo's model did not learn to find beats.")


if __name__ == "__main__":
    main()
