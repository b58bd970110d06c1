"""Pictures of a comparison. Each model has one colour, and each of its seeds a line."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mmecg.evaluation.comparison import Group
from mmecg.evaluation.training_log import VALIDATION_FIGURES, read_curves

_COLUMNS = 3
_MAX_POINTS = 2000
_TITLES = {"loss": "Loss", **VALIDATION_FIGURES}


def _panels(titles: Sequence[str], groups: Sequence[Group]) -> tuple[Figure, dict[str, Any]]:
    columns = min(len(titles), _COLUMNS) if len(titles) != 4 else 2
    rows = math.ceil(len(titles) / columns)
    figure = Figure((max(3.6 * columns, 5), 3 * rows + 0.5), dpi=130, layout="constrained")
    panels = {title: figure.add_subplot(rows, columns, number, title=title) for number, title in enumerate(titles, 1)}
    for axes in panels.values():
        axes.grid(alpha=0.3)
    _add_legend(figure, groups)
    if any(len(group.runs) > 1 for group in groups):
        figure.suptitle("Each line is one seed.", size=9)
    return figure, panels


def _add_legend(figure: Figure, groups: Sequence[Group], first: int = 0) -> None:
    shown = list(enumerate(groups))[first:]
    handles = [Line2D([], [], color=f"C{index}") for index, _ in shown]
    legend = figure.legend(
        handles, ["."] * len(shown), loc="outside lower center", ncols=min(len(shown), 4), frameon=False
    )
    for text, (_, group) in zip(legend.get_texts(), shown, strict=True):
        text.set(text=group.name + " (leaky)" * any(run.leak for run in group.runs), parse_math=False)


def _precision_recall(groups: Sequence[Group]) -> Figure | None:
    runs = [(index, run.predictions) for index, group in enumerate(groups) for run in group.runs if run.predictions]
    present = [found.classes[index] for _, found in runs for index in np.unique(found.rows.truth) if index >= 0]
    if not present:
        return None
    figure, panels = _panels(list(dict.fromkeys(present)), groups)
    for name, axes in panels.items():
        for colour, found in runs:
            if name in found.classes:
                recall, precision = found.precision_recall(found.classes.index(name))
                shown = np.unique(np.linspace(0, len(recall) - 1, min(len(recall), _MAX_POINTS)).astype(int))
                axes.plot(
                    recall[shown],
                    precision[shown],
                    color=f"C{colour}",
                    linewidth=1.2,
                    marker="o" * (len(shown) == 1),
                )
        axes.set(xlabel="Recall", ylabel="Precision", xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    return figure


def _training(groups: Sequence[Group]) -> Figure | None:
    runs = [(index, read_curves(run.training_logs)) for index, group in enumerate(groups) for run in group.runs]
    if not (names := [name for name in ("loss", *VALIDATION_FIGURES) if any(name in curves for _, curves in runs)]):
        return None
    figure, panels = _panels(names, groups)
    for name, axes in panels.items():
        for colour, curves in runs:
            if points := curves.get(name):
                axes.plot(
                    list(points),
                    list(points.values()),
                    color=f"C{colour}",
                    linewidth=1.2,
                    marker="o" * (len(points) < 20),
                    markersize=3,
                )
        is_loss = name == "loss"
        axes.set(
            title=_TITLES[name],
            xlabel="Step" if is_loss else "Step, or epoch if the config counts epochs",
            ylabel="Training loss" if is_loss else "Validation, %",
        )
    return figure


def _differences(groups: Sequence[Group], comparison: Mapping[str, Any]) -> Figure | None:
    figures = [figure for figure in comparison["figures"] if figure["headline"]]
    if len(groups) < 2:
        return None
    figure = Figure((7.5, 1.6 + len(figures) * (0.14 + 0.1 * len(groups))), dpi=130, layout="constrained")
    axes = figure.subplots()
    for index, group in enumerate(groups[1:], 1):
        for row, compared in enumerate(figures):
            if difference := compared["models"][group.name].get("difference"):
                height = row + 0.7 * (index / len(groups) - 0.5)
                axes.plot(difference["ci95"] or [], [height] * len(difference["ci95"] or []), color=f"C{index}")
                axes.plot(difference["points"], height, "o", color=f"C{index}", markersize=4)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(
        range(len(figures)), [f"{compared['section']}: {compared['title']}" for compared in figures], size=8
    )
    axes.set_ylim(len(figures) - 0.5, -0.5)
    axes.set_xlabel(f"Points above {groups[0].name}, with a 95 % interval", parse_math=False)
    axes.grid(alpha=0.3)
    _add_legend(figure, groups, first=1)
    return figure


def comparison_plots(groups: Sequence[Group], comparison: Mapping[str, Any]) -> Iterator[tuple[str, Figure]]:
    """The plots for which the comparison has data."""
    plots = {
        "differences": _differences(groups, comparison),
        "precision_recall": _precision_recall(groups),
        "training": _training(groups),
    }
    return ((name, figure) for name, figure in plots.items() if figure)
