"""The tables of configs/README.md, from the result files in configs/results."""

from pathlib import Path
from typing import Any

from doc_tables import markdown_table, replace_section
from zoo_rows import MAP, MEAN, OVERALL, PROTOCOLS, ROWS, SENSITIVITY, SPECIFICITY, TABLES, Row, Table
from zoo_runs import RESULTS, result_file
from zoo_strips import STRIPS

from mmecg.utils.files import read_json

_V_F1 = "beats/V_f1"
_TITLES = {
    MAP: "mAP@0.5",
    MEAN: "Mean class accuracy",
    SENSITIVITY: "Mean sensitivity",
    SPECIFICITY: "Mean specificity",
    OVERALL: "Overall accuracy",
    _V_F1: "V F1 on SVDB",
}
_PROTOCOL_TITLES = {"paper": "leaky", "new-patients": "new patients"}


def _percent(metrics: dict[str, float], key: str) -> str:
    return f"{metrics[key] * (100 if key == MAP else 1):.2f}" if key in metrics else "-"


def _training(result: dict[str, Any]) -> str:
    return f"{result['steps']:,} steps, {result['cpu_minutes']:.1f} min" if result["steps"] else "-"


def _lines(row: Row, figures: list[str]) -> list[list[str]]:
    """The paper's own figures, then ours under each protocol."""
    lines = []
    if row.published:
        published = [f"{value:.2f}" for value in row.published]
        lines.append(["the paper's figure", *published, *["-"] * (len(figures) - len(published) + 1)])
    for protocol in row.protocols:
        path, title = result_file(row.name, protocol), _PROTOCOL_TITLES[protocol]
        if not path.exists():
            lines.append([title, *["not run"] * len(figures), "-"])
            continue
        result = read_json(path)
        cells = [_percent(result["metrics"], key) for key in figures]
        lines.append([f"[{title}](results/{path.name})", *cells, _training(result)])
    name = f"{row.title} (`{row.name}`)" if row.method != "always-n" else row.title
    return [[name * (index == 0), *line] for index, line in enumerate(lines)]


def _paper_table(table: Table) -> str:
    figures = list(dict.fromkeys([*table.figures, OVERALL]))
    header = ["Method", "Protocol", *(_TITLES[key] for key in figures), "Training"]
    return markdown_table(header, (line for row in table.rows for line in _lines(row, figures)))


def _strips_table() -> str:
    if not (path := result_file(STRIPS, "new-patients")).exists():
        return "The twin has not been run."
    result = read_json(path)
    gross = [result["gross"][f"{kind}_f1"] for kind in ("qrs", "veb", "sveb")]
    cells = [f"{item['percent']:.2f} ({item['ci95'][0]:.2f} to {item['ci95'][1]:.2f})" for item in gross]
    line = [f"[`{STRIPS}`](results/{path.name})", *cells, _training(result)]
    return markdown_table(["Row", "QRS F1", "V F1", "S F1", "Training"], [line])


def _curves_table() -> str:
    watched = {row.name: table.figures[0] for table in TABLES for row in table.rows} | {STRIPS: _V_F1}
    lines = []
    for name, key in watched.items():
        if (path := RESULTS / f"{name}-validation.json").exists():
            for trial in read_json(path):
                curve = ", ".join(_percent(point, key) for point in trial["curve"])
                steps = f"{trial['curve'][-1]['step']:,}"
                lines.append([f"[`{name}`](results/{path.name})", _TITLES[key], steps, curve])
    return markdown_table(["Row", "Figure", "Steps", "At even intervals, to the end"], lines)


def write_tables(page: Path) -> None:
    for table in TABLES:
        replace_section(page, table.name, _paper_table(table))
    replace_section(page, "strips", _strips_table())
    replace_section(page, "curves", _curves_table())
    commands = dict.fromkeys(row.data.command(p) for row in ROWS.values() for p in PROTOCOLS if p in row.protocols)
    replace_section(page, "data", "\n".join(["```bash", *commands, "```"]))
