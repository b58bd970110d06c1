"""Draw a run's confusion matrix, precision-recall and ROC curves, threshold sweep and training curves."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("work_dir", type=Path, help="the folder of a training, test or baseline run")
    parser.add_argument("--out", type=Path, help="the folder for the pictures (default: WORK_DIR/plots)")


def run(arguments: Namespace) -> None:
    from mmecg.report.run_plots import plot_run

    print(*plot_run(arguments.work_dir, arguments.out or arguments.work_dir / "plots"), sep="\n")
