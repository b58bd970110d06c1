"""Formatting the figures of the model card and the benchmarks."""

from collections.abc import Sequence
from typing import Any

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.pooling import summarise


def cell(estimate: dict[str, Any], digits: int = 1, interval: bool = False) -> str:
    if estimate["percent"] is None:
        return "-"
    ends = " to ".join(f"{end:.{digits}f}" for end in estimate["ci95"] or ())
    return f"{estimate['percent']:.{digits}f}" + f" ({ends})" * bool(interval and ends)


def f1_cells(records: dict[str, Counts], kinds: Sequence[str], interval: bool = False) -> list[str]:
    gross = summarise(records)["gross"]
    return [cell(gross[f"{kind}_f1"], 1 + (kind == "qrs"), interval) for kind in kinds]
