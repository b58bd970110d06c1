"""Pictures of a run: its confusion matrix, its curves and its training."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from mmecg.errors import InputError
from mmecg.evaluation.confusion import confusion_statistics, percent
from mmecg.evaluation.predictions import PREDICTIONS_FILE, Predictions
from mmecg.evaluation.training_log import VALIDATION_FIGURES, read_curves, training_logs
from mmecg.rendering.colours import class_colour
from mmecg.report.figure_files import save_figure
from mmecg.utils.ownership import replaceable_files


def _confusion(predictions: Predictions, figure: Figure) -> None:
    matrix, classes = predictions.confusion(), predictions.classes
    shares = percent(matrix, matrix.sum(axis=1, keepdims=True))
    axes = figure.subplots()
    # A mesh, and a bar of few steps, because Matplotlib embeds an image or a smooth bar as pixels.
    cells = axes.pcolormesh(
        *map(np.arange, shares.shape[::-1]), shares, cmap=colormaps["Blues"].resampled(20), vmin=0, vmax=100
    )
    figure.colorbar(cells, label="% of the row")
    axes.set_aspect("equal")
    axes.invert_yaxis()
    for (row, column), count in np.ndenumerate(matrix):
        colour = "white" if shares[row, column] > 60 else "black"
        axes.text(column, row, f"{count or ''}", ha="center", va="center", color=colour, size=min(10, 90 / len(matrix)))
    axes.set_xticks(range(len(matrix)), [*classes, "missed"])
    axes.set_yticks(range(len(matrix)), [*classes, "extra"])
    axes.set(xlabel="Predicted", ylabel="Reference", title="Beats")


def _curves(predictions: Predictions, figure: Figure, roc: bool) -> None:
    axes, areas = figure.subplots(), predictions.areas_under_roc()
    for index, name in enumerate(predictions.classes):
        if f"{name}_auc" not in areas:
            continue
        if roc:
            axes.plot(
                *predictions.roc(index),
                color=class_colour(name),
                label=f"{name} (AUC {areas[f'{name}_auc'] / 100:.4f})",
            )
        else:
            recall, precision = predictions.precision_recall(index)
            axes.step(
                np.r_[recall[:1] * 0, recall], np.r_[precision[:1], precision], color=class_colour(name), label=name
            )
    labels = ("False-positive rate", "Sensitivity", "ROC") if roc else ("Recall", "Precision", "Precision and recall")
    axes.set(xlabel=labels[0], ylabel=labels[1], title=f"{labels[2]}, each class against the rest", ylim=(0, 1.02))
    axes.legend()


def _thresholds(predictions: Predictions, figure: Figure) -> None:
    thresholds = np.linspace(0.05, 0.99, 48)
    figures = [confusion_statistics(predictions.confusion(value), predictions.classes) for value in thresholds]
    axes = figure.subplots()
    titles = {
        "sensitivity": "mean sensitivity",
        "ppv": "mean positive predictivity",
        "f1": "mean F1",
        "qrs_f1": "F1 of finding a beat",
    }
    for name, title in titles.items():
        axes.plot(thresholds, [point[name] for point in figures], label=title)
    axes.axvline(predictions.score_threshold, color="grey", linestyle=":", label="in use")
    axes.set(xlabel="Score threshold", ylabel="%", title="Score threshold")
    axes.legend()


def _training(logs: list[Path], figure: Figure) -> None:
    series = read_curves(logs)
    losses, validation = figure.subplots(2)
    if not series.keys() & set(VALIDATION_FIGURES):
        validation.text(0.5, 0.5, "This run was not validated.", ha="center", transform=validation.transAxes)
    for name, points in series.items():
        if "loss" in name:
            losses.semilogy(list(points), list(points.values()), label=name, linewidth=2 if name == "loss" else 0.8)
        elif name in VALIDATION_FIGURES:
            validation.plot(list(points), list(points.values()), "o-", label=name)
    losses.set(xlabel="Step", title="Training loss")
    validation.set(xlabel="Step or epoch", ylabel="%", title="Validation")
    for axes in (losses, validation):
        if axes.lines:
            axes.legend(fontsize=7, ncols=2)


def plot_run(work_dir: Path, out: Path, suffix: str = "png") -> list[Path]:
    """Draw the run's latest evaluation and all of its training, and return the files."""
    plots: dict[str, Callable[[Figure], None]] = {}
    footer = ""
    if evaluations := list(work_dir.rglob(PREDICTIONS_FILE)):
        predictions = Predictions.load(max(evaluations, key=lambda path: path.stat().st_mtime_ns))
        footer = f"Protocol: {predictions.protocol}"
        plots["confusion"] = partial(_confusion, predictions)
        plots["precision_recall"] = partial(_curves, predictions, roc=False)
        if predictions.scores_every_class:
            plots["roc"] = partial(_curves, predictions, roc=True)
        plots["thresholds"] = partial(_thresholds, predictions)
    if logs := training_logs(work_dir):
        plots["training"] = partial(_training, logs)
    if not plots:
        raise InputError(f"{work_dir}: holds no log and no predictions. Name the --work-dir of a training or test run.")
    with replaceable_files(out) as scratch:
        for name, plot in plots.items():
            figure = Figure((7.5, 6), dpi=110, layout="constrained")
            plot(figure)
            figure.supxlabel(footer, size=8, parse_math=False)
            save_figure(figure, scratch / f"{name}.{suffix}")
    return [out / f"{name}.{suffix}" for name in plots]
