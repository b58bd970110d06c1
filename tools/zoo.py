"""Train and test rows of the model zoo, and write configs/README.md from their result files.

python tools/zoo.py --mitdb FOLDER [ROW ...]    train the rows that are named, or all that have no result
python tools/zoo.py                             write the table only
"""

import argparse
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

from zoo_rows import PROTOCOLS, ROWS, Row
from zoo_table import RESULTS, result_file, write_table

from mmecg.files import read_json, write_json
from mmecg.scoring.results import TEST_RESULT


def commands(row: Row, protocol: str) -> list[str]:
    """Convert, train and test. Nothing is selected: the last checkpoint is the one tested."""
    data, work_dir = row.data.folder(protocol), f"work_dirs/zoo/{row.name}-{protocol}"
    steps = row.steps_under(protocol)
    convert = f"mmecg convert MITDB {data} {row.data.options(protocol)}"
    if not steps:
        return [convert, f"mmecg baseline {row.method} {data} --work-dir {work_dir}"]
    config = f"configs/{row.method}.py"
    options = f"--work-dir {work_dir} --cfg-options data_root={data} {row.options}".strip()
    if row.weights_of:
        options += " model.test_cfg.rpn.nms_pre=600 model.test_cfg.rpn.max_per_img=96"
        return [
            convert,
            f"python tools/test.py {config} work_dirs/zoo/{row.weights_of}-{protocol}/iter_{steps}.pth {options}",
        ]
    schedule = f"max_iters={steps} train_dataloader.num_workers=0 val_cfg=None val_dataloader=None val_evaluator=None"
    return [
        convert,
        f"python tools/train.py {config} {options} {schedule}" + " --amp" * row.amp,
        f"python tools/test.py {config} {work_dir}/iter_{steps}.pth {options}",
    ]


def _run(command: str, mitdb: Path) -> float:
    """Run one command, and return the minutes of CPU time that it took."""
    program, *arguments = (str(mitdb) if word == "MITDB" else word for word in shlex.split(command))
    print(f"{time.strftime('%X')} {command}", flush=True)
    before = os.times()
    subprocess.run([sys.executable, *(["-m", "mmecg"] if program == "mmecg" else []), *arguments], check=True)
    after = os.times()
    return (after.children_user + after.children_system - before.children_user - before.children_system) / 60


def run_row(row: Row, protocol: str, mitdb: Path) -> None:
    convert, *steps = commands(row, protocol)
    if not Path(row.data.folder(protocol)).exists():
        _run(convert, mitdb)
    minutes = [_run(step, mitdb) for step in steps]
    result = read_json(Path("work_dirs/zoo", f"{row.name}-{protocol}", TEST_RESULT))
    result["metrics"] = {name: round(value, 4) for name, value in result["metrics"].items()}
    result |= {"steps": row.steps_under(protocol), "cpu_minutes": round(minutes[0], 1), "commands": [convert, *steps]}
    write_json(result_file(row, protocol), result, indent=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(row.name for row in ROWS))
    parser.add_argument("--mitdb", type=Path, help="the folder with the MIT-BIH records")
    parser.add_argument("--protocol", choices=PROTOCOLS, help="default: both")
    arguments = parser.parse_args()
    by_name = {row.name: row for row in ROWS}
    if unknown := set(arguments.rows) - set(by_name):
        parser.error(f"there is no row {unknown.pop()}")
    if arguments.rows and not arguments.mitdb:
        parser.error("training needs --mitdb")
    for name in (arguments.rows or by_name) if arguments.mitdb else ():
        for protocol in by_name[name].protocols:
            wanted = arguments.protocol in (None, protocol)
            if wanted and (arguments.rows or not result_file(by_name[name], protocol).exists()):
                run_row(by_name[name], protocol, arguments.mitdb)
    write_table(RESULTS.parent / "README.md")


if __name__ == "__main__":
    main()
