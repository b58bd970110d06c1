"""Confusion matrices with missed and extra beats, and the papers' statistics."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mmecg.records.spans import Array

STATISTICS = ("accuracy", "sensitivity", "specificity", "ppv", "f1")


def confusion_matrix(truth: Array, predicted: Array, class_count: int) -> Array:
    """Rows are true classes. Index -1, the last row and column, means "no beat": extra and missed."""
    matrix = np.zeros((class_count + 1, class_count + 1), dtype=np.int64)
    np.add.at(matrix, (truth, predicted), 1)
    return matrix


def percent(part: Any, whole: Any) -> Any:
    """100 * part / whole for counts, and 0 where there is nothing to count."""
    return 100 * part / np.maximum(whole, 1)


def confusion_statistics(matrix: Array, classes: Sequence[str]) -> dict[str, float]:
    """Percentages for each class against the rest, and their means over the classes that occur.

    `accuracy` is that mean, as in Kang and Ji; `overall_accuracy` is the share of right answers. Only a reference beat
    can be a true negative, so an extra detection is an error for every class.
    """
    total, hits = matrix.sum(), np.diag(matrix)[:-1]
    true, called = matrix.sum(axis=1)[:-1], matrix.sum(axis=0)[:-1]
    beats = matrix[:-1]
    rejections = beats.sum() - true - beats.sum(axis=0)[:-1] + hits
    columns = (
        percent(hits + rejections, total),
        percent(hits, true),
        percent(rejections, total - true),
        percent(hits, called),
        percent(2 * hits, true + called),
    )
    missed, extra = matrix[:-1, -1].sum(), matrix[-1, :-1].sum()
    found = matrix[:-1, :-1].sum()
    figures = {"overall_accuracy": percent(hits.sum(), total), "missed": missed, "extra": extra}
    figures["qrs_f1"] = percent(2 * found, 2 * found + missed + extra)
    for name, column in zip(STATISTICS, columns, strict=True):
        figures[name] = column[true > 0].mean() if true.any() else 0
        figures |= {f"{label}_{name}": value for label, value in zip(classes, column, strict=True)}
    return {name: float(value) for name, value in figures.items()}


def confusion_table(matrix: Array, classes: Sequence[str]) -> str:
    figures = confusion_statistics(matrix, classes)
    lines = [_row("true", [*classes, "missed"], "") + _row("", ["Acc", "Sen", "Spe", "PPV", "F1"], "", 0)]
    for label, counts in zip(classes, matrix, strict=False):
        lines.append(_row(label, counts, "d") + _row("", [figures[f"{label}_{n}"] for n in STATISTICS], ".2f", 0))
    lines.append(_row("extra", matrix[-1, :-1], "d"))
    lines.append(_row("average", [figures[name] for name in STATISTICS], ".2f", 8 * (len(classes) + 2)))
    return "\n".join(lines)


def _row(title: str, cells: Any, style: str, title_width: int = 8) -> str:
    return title.ljust(title_width) + "".join(f"{cell:>8{style}}" for cell in cells)
