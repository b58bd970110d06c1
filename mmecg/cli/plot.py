"""Draw a run's confusion matrix, precision-recall and ROC curves, threshold sweep and training curves."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.errors import InputError
from mmecg.report.figure_files import FIGURE_FORMATS


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("work_dir", type=Path, help="the folder of a training, test or baseline run")
    parser.add_argument("--out", type=Path, help="the folder for the pictures (default: WORK_DIR/plots)")
    parser.add_argument("--format", choices=FIGURE_FORMATS, default="png", help="default: png")


def run(arguments: Namespace) -> None:
    out = arguments.out or arguments.work_dir / "plots"
    if (suffix := out.suffix.lower()[1:]) in FIGURE_FORMATS and not out.is_dir():
        raise InputError(f"--out {out}: there are several pictures. Name a folder, and add --format {suffix}.")
    from mmecg.report.run_plots import plot_run

    print(*plot_run(arguments.work_dir, out, arguments.format), sep="\n")
