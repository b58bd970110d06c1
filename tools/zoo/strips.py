"""The zoo's rows that are scored on DS2's whole records, as a user would run them."""

import json
from pathlib import Path

from mmengine import Config

from mmecg.databases.catalogue import DATABASES, DS2
from mmecg.utils.files import write_json
from tools.zoo.rows import CASCADE, STRIPS
from tools.zoo.runs import Sources, convert_once, output_of, result_file, run, train_once

_CONFIG, _VALIDATIONS = "configs/strips/cascade_strips_reduced_ecg.py", 8
_DATA, _VALIDATION_DATA = "data/mitdb_small_strips", "data/svdb_small_strips"
_WORK_DIR = Path("work_dirs/zoo", STRIPS)


def _scoring(model: str, work_dir: Path) -> list[str]:
    records = " ".join(f"MITDB/{name}" for name in DS2)
    return [
        f"mmecg detect {records} --model {model} --out {work_dir}/ds2",
        f"mmecg score MITDB {work_dir}/ds2 --protocol literature --json",
    ]


def _commands(steps: int) -> list[str]:
    validated = ",".join(name for name in map(str, range(800, 900)) if name in DATABASES["svdb"].val_records)
    return [
        f"mmecg convert MITDB {_DATA} --database mitdb --window 6 --size 384x32 --limit 300",
        f"mmecg convert SVDB {_VALIDATION_DATA} --database svdb --records {validated} --like {_DATA}"
        " --window 6 --limit 1000",
        f"python tools/train.py {_CONFIG} --work-dir {_WORK_DIR} --cfg-options"
        f" data_root={_DATA} max_iters={steps} train_dataloader.dataset.split=train+val"
        f" val_dataloader.dataset.data_root={_VALIDATION_DATA} train_cfg.val_interval={steps // _VALIDATIONS}",
        f"mmecg export {_WORK_DIR}/iter_{steps}.pth {_WORK_DIR}/model.onnx",
        *_scoring(f"{_WORK_DIR}/model.onnx", _WORK_DIR),
    ]


def run_strips(sources: Sources, steps: int | None = None, test: bool = True) -> None:
    """It trains on all of DS1, so SVDB's patients validate it. The config gives the default length."""
    steps = steps or Config.fromfile(_CONFIG).max_iters
    *conversions, train, export, detect, score = commands = _commands(steps)
    for command in conversions:
        convert_once(command, sources)
    times = train_once(STRIPS, train, _WORK_DIR, sources)
    if test:
        (_WORK_DIR / "model.onnx").unlink(missing_ok=True)  # `mmecg export` replaces nothing
        run(export, sources)
        run(detect, sources)
        result = {"steps": steps, **times, "commands": commands}
        write_json(result_file(STRIPS, "new-patients"), result | json.loads(output_of(score, sources)), indent=None)


def score_cascade(sources: Sources) -> None:
    """The shipped weights, which tools/zoo/release_models.sh trains."""
    detect, score = commands = _scoring(CASCADE, _WORK_DIR.with_name(CASCADE))
    run(detect, sources)
    parts = (Config.fromfile(f"configs/strips/{name}.py") for name in ("cascade_start", "shipped_cascade"))
    result = {"steps": sum(part.max_iters for part in parts), "commands": commands}
    write_json(result_file(CASCADE, "new-patients"), result | json.loads(output_of(score, sources)), indent=None)
