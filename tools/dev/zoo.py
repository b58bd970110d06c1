"""Train and test rows of the model zoo, and write configs/README.md from their result files.

python tools/dev/zoo.py --mitdb FOLDER [ROW ...]         the rows that are named, or all that have no result
python tools/dev/zoo.py --mitdb FOLDER ROW --try STEPS   train and validate only, to choose a row's length
python tools/dev/zoo.py                                  write the tables only
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from zoo_rows import PROTOCOLS, ROWS, Row
from zoo_runs import RESULTS, convert_once, output_of, run, train_once
from zoo_table import STRIPS, result_file, write_tables

from mmecg.files import read_json, write_json
from mmecg.records.databases import DS2
from mmecg.scoring.results import TEST_RESULT

_VALIDATIONS = 4
_STRIPS_STEPS = 8000
_NO_VALIDATION = "val_cfg=None val_dataloader=None val_evaluator=None"


def _work_dir(row: Row, protocol: str) -> Path:
    return Path("work_dirs/zoo", f"{row.name}-{protocol}")


def commands(row: Row, protocol: str) -> list[str]:
    """Convert, train and test. Nothing is selected: the last checkpoint is the one tested."""
    data, work_dir, convert = row.data.folder(protocol), _work_dir(row, protocol), row.data.command(protocol)
    if not row.steps and not row.weights_of:
        return [convert, f"mmecg baseline {row.method} {data} --work-dir {work_dir}"]
    config = f"configs/{row.method}.py"
    options = f"--work-dir {work_dir} --cfg-options data_root={data} {row.options}".strip()
    if row.weights_of:
        trained = ROWS[row.weights_of]
        weights = _work_dir(trained, protocol) / f"iter_{trained.steps}.pth"
        more_proposals = "model.test_cfg.rpn.nms_pre=144 model.test_cfg.rpn.max_per_img=48"
        return [convert, f"python tools/test.py {config} {weights} {options} {more_proposals}"]
    validation = _NO_VALIDATION
    if row.validated and protocol == "paper":
        validation = f"train_cfg.val_interval={row.steps // _VALIDATIONS}"
    schedule = f"max_iters={row.steps} train_dataloader.num_workers=0 {validation}"
    return [
        convert,
        f"python tools/train.py {config} {options} {schedule}" + " --amp" * row.amp,
        f"python tools/test.py {config} {work_dir}/iter_{row.steps}.pth {options}",
    ]


def run_row(row: Row, protocol: str, mitdb: Path, test: bool = True) -> None:
    convert, *training, last = commands(row, protocol)
    convert_once(convert, mitdb)
    minutes = [train_once(row.name, command, _work_dir(row, protocol), mitdb) for command in training]
    if test:
        minutes.append(run(last, mitdb))
        result = read_json(_work_dir(row, protocol) / TEST_RESULT)
        del result["trained_on"]  # the protocol says so
        result["metrics"] = {name: round(value, 4) for name, value in result["metrics"].items()}
        result |= {"steps": row.steps, "cpu_minutes": minutes[0], "commands": [convert, *training, last]}
        write_json(result_file(row.name, protocol), result, indent=1)


def run_strips(steps: int, mitdb: Path, test: bool = True) -> None:
    """The recommended config's twin. It is scored on DS2's whole records, as a user would run it."""
    work_dir = Path("work_dirs/zoo", STRIPS)
    convert = "mmecg convert MITDB data/mitdb_small_strips --database mitdb --window 6 --size 384x32 --limit 300"
    train = f"python tools/train.py configs/cascade_strips_reduced_ecg.py --work-dir {work_dir}"
    train += f" --cfg-options max_iters={steps}"
    if test:
        train += f" train_dataloader.dataset.split=train+val {_NO_VALIDATION}"
    export = f"mmecg export {work_dir}/iter_{steps}.pth {work_dir}/model.onnx"
    records = " ".join(f"MITDB/{name}" for name in DS2)
    detect = f"mmecg detect {records} --model {work_dir}/model.onnx --out {work_dir}/ds2 --jobs 1"
    score = f"mmecg score MITDB {work_dir}/ds2 --protocol literature --json"
    convert_once(convert, mitdb)
    minutes = train_once(STRIPS, train, work_dir, mitdb)
    if test:
        run(export, mitdb)
        run(detect, mitdb)
        result = {"steps": steps, "cpu_minutes": minutes, "commands": [convert, train, export, detect, score]}
        write_json(result_file(STRIPS, "new-patients"), result | json.loads(output_of(score, mitdb)), indent=None)


def main() -> None:
    names = [*ROWS, STRIPS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(names))
    parser.add_argument("--mitdb", type=Path, help="the folder with the MIT-BIH records")
    parser.add_argument("--protocol", choices=PROTOCOLS, help="default: both")
    parser.add_argument("--try", dest="trial", type=int, metavar="STEPS", help="train and validate, but do not test")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(names):
        parser.error(f"there is no row {unknown.pop()}")
    if arguments.rows and not arguments.mitdb:
        parser.error("training needs --mitdb")
    for name in (arguments.rows or names) if arguments.mitdb else ():
        if name == STRIPS:
            if arguments.rows or not result_file(name, "new-patients").exists():
                run_strips(arguments.trial or _STRIPS_STEPS, arguments.mitdb, test=not arguments.trial)
        elif arguments.trial:
            run_row(replace(ROWS[name], steps=arguments.trial, validated=True), "paper", arguments.mitdb, test=False)
        else:
            for protocol in ROWS[name].protocols:
                if arguments.protocol in (None, protocol) and (
                    arguments.rows or not result_file(name, protocol).exists()
                ):
                    run_row(ROWS[name], protocol, arguments.mitdb)
    write_tables(RESULTS.parent / "README.md")


if __name__ == "__main__":
    main()
