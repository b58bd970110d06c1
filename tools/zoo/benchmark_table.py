"""The benchmark's result files, and its table from `mmecg compare`."""

from pathlib import Path
from typing import Any

from mmecg.cli.main import main as mmecg
from mmecg.evaluation.record_scores import RecordScores
from mmecg.evaluation.results import RunOrigin, write_test_result
from mmecg.utils.files import read_json
from tools.model_card.doc_tables import markdown_table, replace_section
from tools.zoo.benchmark_models import DETECTORS, Size
from tools.zoo.runs import CONFIGS

SEEDS = (0, 1)
_TESTS = {"ds2": "DS2", "svdb": "SVDB"}
_FIGURES = {"records/qrs_f1": "QRS F1", "records/veb_f1": "V F1", "records/sveb_f1": "S F1"}


def plan_file(size: Size) -> Path:
    return CONFIGS / f"strips/results/benchmark-{size.name}.json"


def run_file(size: Size, detector: str, seed: int) -> Path:
    return plan_file(size).with_name(f"benchmark-{size.name}-{detector}-{seed}.json")


def _comparison(size: Size, test: str) -> dict[str, Any]:
    """The runs may have been made on other machines, so their folders are rebuilt from the result files."""
    out, folders = Path("work_dirs/zoo", f"benchmark-{size.name}", f"comparison-{test}"), []
    for detector in DETECTORS:
        for seed in SEEDS:
            folders.append(folder := out / "runs" / f"{detector}-{seed}")
            (scores := RecordScores(**read_json(run_file(size, detector, seed))[test])).save(folder)
            write_test_result(folder, "inter-patient", scores.metrics("records/"), RunOrigin(detector, seed))
    names = ",".join(title for title, _ in DETECTORS.values())
    if mmecg(["compare", *map(str, folders), "--names", names, "--out", str(out)]):
        raise SystemExit(f"The runs in {plan_file(size).parent} cannot be compared.")
    return {figure["key"]: figure["models"] for figure in read_json(out / "comparison.json")["figures"]}


def _cell(entry: dict[str, Any]) -> str:
    if entry["percent"] is None:
        return "-"
    interval = " ({:.1f} to {:.1f})".format(*entry["ci95"]) if entry["ci95"] else ""
    p = entry.get("difference", {}).get("p")
    value = f"{entry['percent']:.2f} ± {entry['seed_sd']:.2f}"
    return (f"**{value}**" if p is not None and p < 0.05 else value) + interval


def _tables(size: Size) -> str:
    plan, parts = read_json(plan_file(size)), []
    for test, title in _TESTS.items():
        figures = _comparison(size, test)
        rows = [[name, *(_cell(figures[key][name]) for key in _FIGURES)] for name, _ in DETECTORS.values()]
        parts.append(markdown_table([title, *_FIGURES.values()], rows))
    rows = [
        [
            DETECTORS[name][0],
            f"{cost['parameters'] / 1e6:.1f} M",
            cost["gflops"],
            cost["strip_ms"],
            f"{cost['steps']:,}",
        ]
        for name, cost in plan["detectors"].items()
    ]
    header = ["Detector", "Parameters", "GFLOPs a strip", "ms a strip", f"Steps in {plan['minutes']:g} min"]
    note = (
        "Each F1 is the mean of two seeds, ± their standard deviation, with a 95 % interval over patients. It is "
        f"bold if it differs from the first row's with p < 0.05. The times were measured on {plan['hardware']}."
    )
    return "\n\n".join([*parts, markdown_table(header, rows), note])


def write_benchmark_table(size: Size) -> None:
    done = [run_file(size, detector, seed).exists() for detector in DETECTORS for seed in SEEDS]
    progress = f"{sum(done)} of its {len(done)} runs are done." if any(done) else "It has not been run."
    replace_section(CONFIGS / "strips/README.md", f"benchmark-{size.name}", _tables(size) if all(done) else progress)
