"""Whole-record scores as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from mmecg.evaluation.ec57 import TYPES, Counts
from mmecg.evaluation.pooling import added, ratios
from mmecg.evaluation.titles import BEATS, EVENTS, FIGURES, RECORD_FINDINGS
from mmecg.evaluation.wave_limits import LIMITS


def _cell(percent: float | None) -> str:
    return "-" if percent is None else f"{percent:.2f}"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return "\n".join(row[0].ljust(widths[0]) + "".join(map(str.rjust, row[1:], widths[1:])) for row in rows)


def _beat_table(records: Mapping[str, Counts], summary: Mapping[str, Any], total: Counts) -> str:
    kinds = [kind for kind in BEATS if kind in ("qrs", "veb", "sveb") or total[f"{kind}_se"][1]]
    keys = [f"{kind}_{figure}" for kind in kinds for figure in FIGURES]
    rows = [["record", *(f"{BEATS[kind]} {title}" for kind in kinds for title in FIGURES.values())]]
    for name, counts in records.items():
        fractions = map(ratios(counts).__getitem__, keys)
        rows.append([name, *(_cell(100 * part / whole if whole else None) for part, whole in fractions)])
    for title in ("gross", "average"):
        estimates = [summary[title][key] for key in keys]
        rows.append([title, *(_cell(estimate["percent"]) for estimate in estimates)])
        for end, label in enumerate(("  95 % from", "  95 % to")):
            rows.append([label, *(_cell((estimate["ci95"] or [None, None])[end]) for estimate in estimates)])
    rows.append(["median patient", *(_cell(summary["median"][key]["percent"]) for key in keys)])
    as_s, as_v = (10 * (summary["gross"][f"normal_as_{name}"]["percent"] or 0) for name in "sv")
    return f"{aligned(rows)}\nOf 1,000 normal beats, {as_s:.1f} were called S and {as_v:.1f} V."


def _gross_cells(summary: Mapping[str, Any], total: Counts, kind: str) -> list[str]:
    cells = [f"{total[f'{kind}_{figure}'][1]:,.0f}" for figure in ("se", "pp")]
    for estimate in (summary["gross"][f"{kind}_{figure}"] for figure in FIGURES):
        interval = " ({:.1f} to {:.1f})".format(*estimate["ci95"]) if estimate["ci95"] else ""
        cells.append(_cell(estimate["percent"]) + interval)
    return cells


def _type_table(summary: Mapping[str, Any], total: Counts) -> list[str]:
    """Only where both sides name more than the classes."""
    finer = [f"type_{symbol}" for symbol in TYPES if symbol not in "NSVF"]
    if not all(any(total[f"{kind}_{side}"][1] for kind in finer) for side in ("se", "pp")):
        return []
    kinds = {symbol: f"type_{symbol}" for symbol in TYPES if total[f"type_{symbol}_se"][1]}
    rows = [[symbol, *_gross_cells(summary, total, kind)] for symbol, kind in kinds.items()]
    mean = sum(summary["gross"][f"{kind}_f1"]["percent"] for kind in kinds.values()) / len(kinds)
    return [aligned([["type", "true", "called", *FIGURES.values()], *rows]) + f"\nTheir mean F1 is {mean:.2f}."]


def score_table(records: Mapping[str, Counts], summary: Mapping[str, Any]) -> str:
    """Beats by record, then the gross figures of the runs, episodes and wave limits that either side has."""
    total = added(records.values())
    present = {key[:-3] for key, (_, whole) in total.items() if key.endswith(("_se", "_pp")) and whole}
    heading = ["true", "called", *FIGURES.values()]
    tables = [_beat_table(records, summary, total), *_type_table(summary, total)] if "qrs" in present else []
    for name, kinds in (("gross", EVENTS), ("by record", RECORD_FINDINGS)):
        if rows := [[title, *_gross_cells(summary, total, kind)] for kind, title in kinds.items() if kind in present]:
            tables.append(aligned([[name, *heading], *rows]))
    errors = {name: [f"{value:.1f}" for value in limit.values()] for name, limit in summary["limit_errors"].items()}
    if rows := [
        [name, *_gross_cells(summary, total, name), *errors.get(name, "---")] for name in LIMITS if name in present
    ]:
        tables.append(aligned([["limit", *heading, "error, ms", "SD", "absolute"], *rows]))
    return "\n\n".join(tables) or "Neither side has a beat or an episode in the scored time."
