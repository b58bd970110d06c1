"""configs/README.md, from the result files in configs/results."""

from pathlib import Path

from doc_tables import markdown_table, replace_section
from zoo_rows import FIGURE_NAMES, PROTOCOLS, ROWS, Row

from mmecg.files import read_json

RESULTS = Path(__file__).parent.parent / "configs" / "results"


def result_file(row: Row, protocol: str) -> Path:
    return RESULTS / f"{row.name}-{protocol}.json"


def _cells(row: Row) -> list[str]:
    files = {protocol: result_file(row, protocol) for protocol in PROTOCOLS}
    results = {protocol: read_json(path) for protocol, path in files.items() if path.exists()}

    def both(metric: str) -> list[str]:
        figures = {protocol: result["metrics"].get(metric) for protocol, result in results.items()}
        scale = 100 if metric.startswith("coco") else 1
        return [
            "not run"
            if p not in figures and p in row.protocols
            else "-"
            if figures.get(p) is None
            else f"{figures[p] * scale:.2f}"
            for p in PROTOCOLS
        ]

    ours = [
        f"[{text}](results/{files[p].name})" if p in results else text
        for p, text in zip(PROTOCOLS, both(row.figure), strict=True)
    ]
    budgets = [f"{r['steps']:,} steps, " * bool(r["steps"]) + f"{r['cpu_minutes']} min" for r in results.values()]
    return [
        f"`{row.name}`",
        row.title + ", given R peaks" * row.given_peaks,
        FIGURE_NAMES[row.figure],
        "-" if row.published is None else f"{row.published:.2f}",
        *ours,
        *(" / ".join(both(metric)) for metric in ("beats/sensitivity", "beats/specificity", "coco/bbox_mAP_50")),
        f"that of `{row.weights_of}`" if row.weights_of else " / ".join(budgets) or "-",
    ]


def write_table(page: Path) -> None:
    header = ["Row", "Method", "Figure", "The paper's", "Ours, paper's protocol (leaky)", "Ours, new patients"]
    header += ["Mean sensitivity", "Mean specificity", "mAP@0.5", "Training"]
    replace_section(page, "zoo", markdown_table(header, map(_cells, ROWS)))
    commands = dict.fromkeys(
        f"mmecg convert MITDB {row.data.folder(p)} {row.data.options(p)}" for row in ROWS for p in row.protocols
    )
    replace_section(page, "data", "\n".join(["```bash", *commands, "```"]))
