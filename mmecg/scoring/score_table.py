"""Whole-record scores as text."""

from collections.abc import Mapping
from typing import Any

from mmecg.scoring.ec57 import Counts

_TITLES = {"qrs": "QRS", "veb": "V", "sveb": "S", "fusion": "F", "paced": "Q"}
_FIGURES = {"se": "Se", "pp": "+P", "f1": "F1"}


def score_table(records: Mapping[str, Counts], summary: Mapping[str, Any]) -> str:
    """Percentages by record, then gross and average with the ends of their 95 % intervals."""
    kinds = [kind for kind in _TITLES if kind in ("qrs", "veb", "sveb") or summary["gross"][f"{kind}_se"]["ci95"]]
    keys = [f"{kind}_{figure}" for kind in kinds for figure in _FIGURES]
    rows = [["record", *(f"{_TITLES[kind]} {title}" for kind in kinds for title in _FIGURES.values())]]
    for name, counts in records.items():
        row = [name]
        for kind in kinds:
            (hits, true), (_, called) = counts[f"{kind}_se"], counts[f"{kind}_pp"]
            ratios = ((hits, true), (hits, called), (2 * hits, true + called))
            row += [_cell(100 * part / whole if whole else None) for part, whole in ratios]
        rows.append(row)
    for title in ("gross", "average"):
        estimates = [summary[title][key] for key in keys]
        rows.append([title, *(_cell(estimate["percent"]) for estimate in estimates)])
        for end, label in enumerate(("  95 % from", "  95 % to")):
            rows.append([label, *(_cell((estimate["ci95"] or [None, None])[end]) for estimate in estimates)])
    width = max(len(row[0]) for row in rows)
    return "\n".join(row[0].ljust(width) + "".join(cell.rjust(8) for cell in row[1:]) for row in rows)


def _cell(percent: float | None) -> str:
    return "-" if percent is None else f"{percent:.2f}"
