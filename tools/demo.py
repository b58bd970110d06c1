"""An end-to-end demo: convert, train and test a Cascade R-CNN, draw its boxes, and label a real recording."""

import argparse
import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import sleepecg
from tqdm import tqdm

from mmecg.evaluation.results import TEST_RESULT
from mmecg.utils.files import read_json

OUT = Path("work_dirs/demo")
TOOLS = Path(os.path.relpath(Path(__file__).parent))
CONFIG = TOOLS.parent / "configs/strips/cascade_slim_ecg.py"
STEPS = 300
MIN_QRS_F1, MIN_V_F1 = 95, 50
_PROGRESS = re.compile(r"Iter\(\w+\) +\[ *(\d+)/(\d+)\]")


def run(title: str, log: Path, *arguments: object) -> None:
    """Run Python with these arguments. All that it prints goes into `log`, and its steps move a bar."""
    words = [sys.executable, "-u", *map(str, arguments)]
    with (
        log.open("w") as file,
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process,
        tqdm(
            total=1, desc=f"{title:<30}", bar_format="{desc}{percentage:3.0f}% |{bar:24}| {elapsed}", disable=None
        ) as bar,
    ):
        print("$ python", *words[2:], file=file)
        for line in process.stdout or ():
            file.write(line)
            if step := _PROGRESS.search(line):
                bar.update(int(step[1]) / int(step[2]) - bar.n)
        bar.update(1 - bar.n)
    if not sys.stderr.isatty():
        print(title, flush=True)
    if process.returncode:
        sys.exit(f"That failed. {log} ends with:\n{log.read_text().strip().splitlines()[-1]}")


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
    out, mmecg = unused_folder(), ("-m", "mmecg")
    dataset, work_dir, logs, boxes = (out / name for name in ("dataset", "run", "logs", "boxes"))
    logs.mkdir(parents=True)
    if not mitdb:
        run("Making synthetic patients", logs / "synth.log", *mmecg, "synth", out / "synthetic")
    source = (mitdb, dataset, "--database", "mitdb") if mitdb else (out / "synthetic", dataset)
    strips = ("--window", 6, "--size", "384x32", "--limit", 48)
    run("Converting to COCO strips", logs / "convert.log", *mmecg, "convert", *source, *strips)
    options = ("--work-dir", work_dir, "--cfg-options", f"data_root={dataset}")
    training = [f"max_iters={STEPS}", "train_dataloader.num_workers=1", "default_hooks.logger.interval=10"]
    training += ["val_cfg=None", "val_dataloader=None", "val_evaluator=None"]
    run("Training Cascade R-CNN", logs / "train.log", TOOLS / "train.py", CONFIG, *options, *training)
    test = (CONFIG, work_dir / f"iter_{STEPS}.pth", "--show-dir", boxes.absolute(), *options)
    run(
        "Testing, and drawing its boxes", logs / "test.log", TOOLS / "test.py", *test, "default_hooks.logger.interval=1"
    )
    run("Plotting the run", logs / "plot.log", *mmecg, "plot", work_dir, "--out", out)
    samples, fs_hz = sleepecg.get_toy_ecg()
    np.save(out / "mitdb208.npy", samples)
    detect = ("detect", out / "mitdb208.npy", "--fs", fs_hz, "--out", out, "--report")
    run("Labelling a real recording", logs / "detect.log", *mmecg, *detect)

    figures = read_json(work_dir / TEST_RESULT)["metrics"]
    patients = "48 strips of MIT-BIH DS2" if mitdb else "synthetic test patients, which say nothing about real ones"
    print(
        f"\nThe Cascade R-CNN after {STEPS} steps, inter-patient, on {patients}:\n"
        f"  F1 for QRS {figures['beats/qrs_f1']:.1f}, V {figures['beats/V_f1']:.1f}, S {figures['beats/S_f1']:.1f}; "
        f"mAP@0.5 {figures['coco/bbox_mAP_50']:.2f}\n"
        f"  Its boxes are in {boxes}, its plots in {out}, and the commands and their logs in {logs}.\n"
        f"The shipped model on five real minutes: open {out}/mitdb208.html\n"
        "  They are from MIT-BIH record 208, on which that model was trained, so they flatter it."
    )
    if figures["beats/qrs_f1"] < MIN_QRS_F1 or (figures["beats/V_f1"] < MIN_V_F1 and not mitdb):
        sys.exit("The demo's model did not learn to find and classify beats.")


if __name__ == "__main__":
    main()
