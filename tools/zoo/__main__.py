"""Train and test rows of the model zoo, and write the tables and metafiles in configs/ from their results.

python -m tools.zoo --mitdb FOLDER [ROW ...]         the rows that are named or match, or all that have no result
python -m tools.zoo --mitdb FOLDER ROW --try STEPS   train and validate only, to choose a row's length
python -m tools.zoo                                  write the tables only
"""

import argparse
import fnmatch
from dataclasses import replace
from pathlib import Path

from mmecg.evaluation.results import TEST_RESULT
from mmecg.utils.files import read_json, write_json
from tools.zoo.metafiles import write_metafiles
from tools.zoo.rows import CASCADE, PROTOCOLS, ROWS, STRIPS, Row
from tools.zoo.runs import Sources, convert_once, result_file, run, train_once
from tools.zoo.strips import run_strips, score_cascade
from tools.zoo.tables import write_tables

_NO_VALIDATION = "val_cfg=None val_dataloader=None val_evaluator=None"


def _work_dir(row: Row, protocol: str) -> Path:
    return Path("work_dirs/zoo", f"{row.name}-{protocol}")


def conversions(row: Row, protocol: str) -> list[str]:
    return [data.command(protocol) for data in (row.data, row.tested_on) if data]


def commands(row: Row, protocol: str) -> list[str]:
    """Train, if the method does, and test. Nothing is selected: the last checkpoint is the one tested."""
    data, work_dir = row.data.folder(protocol), _work_dir(row, protocol)
    if not row.steps:
        return [f"mmecg baseline {row.method} {data} --work-dir {work_dir}"]
    config = f"configs/{row.method}.py"
    options = f"--work-dir {work_dir} --cfg-options data_root={data} {row.options}".strip()
    validation = _NO_VALIDATION
    if row.validations and protocol == "paper":
        validation = f"train_cfg.val_interval={row.steps // row.validations}"
    tested = f" test_dataloader.dataset.split={row.split}" * (row.split != "test")
    if row.tested_on:
        tested += f" test_dataloader.dataset.data_root={row.tested_on.folder(protocol)}"
        validation += f" val_dataloader.dataset.data_root={row.tested_on.folder(protocol)}" * (protocol == "paper")
    schedule = f"max_iters={row.steps} train_dataloader.num_workers={row.workers} {validation}"
    return [
        f"python tools/train.py {config} {options} {schedule}" + " --amp" * row.amp,
        f"python tools/test.py {config} {work_dir}/iter_{row.steps}.pth {options}{tested}",
    ]


def run_row(row: Row, protocol: str, sources: Sources, test: bool = True) -> None:
    *training, last = commands(row, protocol)
    for command in conversions(row, protocol):
        convert_once(command, sources)
    times = [train_once(row.name, command, _work_dir(row, protocol), sources) for command in training]
    if test:
        times.append({"cpu_minutes": run(last, sources)})
        result = read_json(_work_dir(row, protocol) / TEST_RESULT)
        del result["trained_on"]  # the protocol says so
        result["metrics"] = {name: round(value, 4) for name, value in result["metrics"].items()}
        result |= {"steps": row.steps, **times[0], "commands": [*conversions(row, protocol), *training, last]}
        write_json(result_file(row.name, protocol), result, indent=1)


def try_row(name: str, steps: int, sources: Sources) -> None:
    if name == STRIPS:
        run_strips(sources, steps, test=False)
    else:
        run_row(replace(row := ROWS[name], steps=steps, validations=row.validations or 4), "paper", sources, test=False)


def run_missing(name: str, only_protocol: str | None, sources: Sources, again: bool) -> None:
    for protocol in ("new-patients",) if name in (STRIPS, CASCADE) else ROWS[name].protocols:
        if only_protocol in (None, protocol) and (again or not result_file(name, protocol).exists()):
            if name == STRIPS:
                run_strips(sources)
            elif name == CASCADE:
                score_cascade(sources)
            else:
                run_row(ROWS[name], protocol, sources)


def main() -> None:
    names = [*ROWS, STRIPS, CASCADE]
    parser = argparse.ArgumentParser(
        "python -m tools.zoo", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(names))
    parser.add_argument("--mitdb", type=Path, help="the folder with the MIT-BIH records")
    parser.add_argument("--svdb", type=Path, help=f"SVDB, to validate {STRIPS} (default: `svdb` beside MIT-BIH)")
    parser.add_argument("--incartdb", type=Path, help="INCART, for Tao's rows (default: `incartdb` beside MIT-BIH)")
    parser.add_argument("--protocol", choices=PROTOCOLS, help="default: both")
    parser.add_argument("--try", dest="trial", type=int, metavar="STEPS", help="train and validate, but do not test")
    arguments = parser.parse_args()
    if unknown := [pattern for pattern in arguments.rows if not fnmatch.filter(names, pattern)]:
        parser.error(f"there is no row {unknown[0]}")
    if arguments.trial and any(fnmatch.fnmatch(CASCADE, pattern) for pattern in arguments.rows or ["*"]):
        parser.error(f"{CASCADE} is only scored here: name other rows for --try")
    chosen = [name for pattern in arguments.rows or ["*"] for name in fnmatch.filter(names, pattern)]
    if arguments.rows and not arguments.mitdb:
        parser.error("training needs --mitdb")
    if arguments.mitdb:
        others = (
            getattr(arguments, name) or arguments.mitdb.resolve().with_name(name) for name in ("svdb", "incartdb")
        )
        sources = Sources(arguments.mitdb, *others)
        for name in chosen:
            if arguments.trial:
                try_row(name, arguments.trial, sources)
            else:
                run_missing(name, arguments.protocol, sources, again=bool(arguments.rows))
    write_tables()
    write_metafiles()


if __name__ == "__main__":
    main()
