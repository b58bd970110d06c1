"""The tables of each README in configs/, from the result files beside it."""

from collections.abc import Sequence
from typing import Any

from mmecg.utils.files import read_json
from tools.model_card.doc_tables import markdown_table, replace_section
from tools.zoo import rows
from tools.zoo.rows import CASCADE, FOLDERS, MAP, STRIPS, TABLES, V_F1, Row, Table
from tools.zoo.runs import CONFIGS, result_file

TITLES = {
    MAP: "mAP@0.5",
    rows.MAP_75: "mAP@0.75",
    rows.MEAN: "Mean class accuracy",
    rows.SENSITIVITY: "Mean sensitivity",
    rows.SPECIFICITY: "Mean specificity",
    rows.OVERALL: "Overall accuracy",
    rows.QRS_F1: "QRS F1",
    V_F1: "V F1",
    rows.S_F1: "S F1",
    rows.S_SENSITIVITY: "S sensitivity",
    rows.F_SENSITIVITY: "F sensitivity",
}
_PROTOCOL_TITLES = {"paper": "leaky", "new-patients": "new patients"}


def percent_text(metrics: dict[str, float], key: str) -> str:
    return f"{metrics[key] * (100 if key.startswith('coco/') else 1):.2f}" if key in metrics else "-"


def _training(result: dict[str, Any]) -> str:
    time = f"{result['gpu_minutes']:.1f} min on a GPU" if "gpu" in result else f"{result['cpu_minutes']:.1f} min"
    return f"{result['steps']:,} steps, {time}" if result["steps"] else "-"


def _lines(row: Row, figures: Sequence[str]) -> list[list[str]]:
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
        cells = [percent_text(result["metrics"], key) for key in figures]
        lines.append([f"[{title}](results/{path.name})", *cells, _training(result)])
    name = f"{row.title} (`{row.name}`)" if row.method != "always-n" else row.title
    return [[name * (index == 0), *line] for index, line in enumerate(lines)]


def _sweep_line(row: Row, figures: Sequence[str]) -> list[str]:
    published = f"{row.published[0]:.1f}" if row.published else "-"
    if not (path := result_file(row.name, "paper")).exists():
        return [row.title, published, *["not run"] * len(figures), "-"]
    result = read_json(path)
    cells = [percent_text(result["metrics"], key) for key in figures]
    return [f"[{row.title}](results/{path.name})", published, *cells, _training(result)]


def _paper_table(table: Table) -> str:
    titles = [*(TITLES[key] for key in table.figures), "Training"]
    if not table.is_sweep:
        return markdown_table(
            ["Method", "Protocol", *titles], (line for row in table.rows for line in _lines(row, table.figures))
        )
    lines = [["Setting", f"The paper's {titles[0][0].lower()}{titles[0][1:]}", *titles]]
    lines += [_sweep_line(row, table.figures) for row in table.rows]
    if not any(row.published for row in table.rows):
        lines = [[line[0], *line[2:]] for line in lines]
    return markdown_table(lines[0], lines[1:])


def _kang_class_table() -> str:
    lines = []
    for name, by_class in rows.KANG_TABLE_5.items():
        metrics = read_json(result_file(name, "paper"))["metrics"]
        for index, (label, published) in enumerate(by_class.items()):
            counts = [
                f"{metrics[key]:.0f}" if (key := f"coco/{label}_{kind}") in metrics else "-" for kind in ("gts", "dets")
            ]
            ours = [*counts, *(percent_text(metrics, f"coco/{label}_{kind}_50") for kind in ("recall", "AP"))]
            cells = [f"{mine} ({theirs})" for mine, theirs in zip(ours, published, strict=True)]
            lines.append([f"`{name}`" * (index == 0), label, *cells])
    return markdown_table(["Row", "Class", "gts", "dets", "recall", "AP"], lines)


def _whole_record_table(name: str) -> str:
    if not (path := result_file(name, "new-patients")).exists():
        return "It has not been run."
    result = read_json(path)
    gross = [result["gross"][f"{kind}_f1"] for kind in ("qrs", "veb", "sveb")]
    cells = [f"{item['percent']:.2f} ({item['ci95'][0]:.2f} to {item['ci95'][1]:.2f})" for item in gross]
    training = _training(result) if "cpu_minutes" in result else f"{result['steps']:,} steps"
    line = [f"[`{name}`](results/{path.name})", *cells, training]
    return markdown_table(["Row", "QRS F1", "V F1", "S F1", "Training"], [line])


def _curves_table(folder: str) -> str:
    watched = {row.name: table.figures[0] for table in TABLES for row in table.rows} | {STRIPS: V_F1}
    lines = []
    for name, key in watched.items():
        if FOLDERS[name] == folder and (path := result_file(name, "validation")).exists():
            for trial in read_json(path):
                curve = ", ".join(percent_text(point, key) for point in trial["curve"])
                steps = f"{trial['curve'][-1]['step']:,}"
                lines.append([f"[`{name}`](results/{path.name})", TITLES[key], steps, curve])
    return markdown_table(["Row", "Figure", "Steps", "At even intervals, to the end"], lines) if lines else ""


def write_tables() -> None:
    for table in TABLES:
        replace_section(CONFIGS / table.folder / "README.md", table.name, _paper_table(table))
    replace_section(CONFIGS / "kang2022/README.md", "kang-classes", _kang_class_table())
    for section, name in (("strips", STRIPS), ("shipped", CASCADE)):
        replace_section(CONFIGS / "strips/README.md", section, _whole_record_table(name))
    for folder in dict.fromkeys(FOLDERS.values()):
        if curves := _curves_table(folder):
            replace_section(CONFIGS / folder / "README.md", "curves", curves)
