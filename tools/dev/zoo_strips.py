"""The zoo's row for the recommended config's twin. It trains on all of DS1, so SVDB's patients validate it."""

import json
from dataclasses import dataclass
from pathlib import Path

from zoo_runs import Sources, convert_once, output_of, result_file, run, train_once

from mmecg.files import write_json
from mmecg.records.databases import DATABASES, DS2

STRIPS = "cascade-strips"
_VALIDATIONS = 8
_VALIDATION_DATA = "data/svdb_small_strips"


@dataclass(frozen=True)
class StripsRecipe:
    steps: int = 12000
    every_lead: bool = False

    @property
    def work_dir(self) -> Path:
        return Path("work_dirs/zoo", STRIPS + "-every-lead" * self.every_lead)

    @property
    def data(self) -> str:
        return "data/mitdb_small_strips" + "_every_lead" * self.every_lead

    def conversions(self) -> list[str]:
        validated = ",".join(name for name in map(str, range(800, 900)) if name in DATABASES["svdb"].val_records)
        return [
            f"mmecg convert MITDB {self.data} --database mitdb --window 6 --size 384x32 --limit 300"
            + " --lead all" * self.every_lead,
            f"mmecg convert SVDB {_VALIDATION_DATA} --database svdb --records {validated} --like {self.data}"
            " --window 6 --limit 1000",
        ]

    def training(self) -> str:
        return (
            f"python tools/train.py configs/cascade_strips_reduced_ecg.py --work-dir {self.work_dir} --cfg-options"
            f" data_root={self.data} max_iters={self.steps} train_dataloader.dataset.split=train+val"
            f" val_dataloader.dataset.data_root={_VALIDATION_DATA} train_cfg.val_interval={self.steps // _VALIDATIONS}"
        )


def run_strips(recipe: StripsRecipe, sources: Sources, test: bool = True) -> None:
    """It is scored on DS2's whole records, as a user would run it."""
    for command in recipe.conversions():
        convert_once(command, sources)
    minutes = train_once(STRIPS, recipe.training(), recipe.work_dir, sources)
    model, found = recipe.work_dir / "model.onnx", recipe.work_dir / "ds2"
    run(export := f"mmecg export {recipe.work_dir}/iter_{recipe.steps}.pth {model}", sources)
    if test:
        records = " ".join(f"MITDB/{name}" for name in DS2)
        run(detect := f"mmecg detect {records} --model {model} --out {found}", sources)
        scores = output_of(score := f"mmecg score MITDB {found} --protocol literature --json", sources)
        commands = [*recipe.conversions(), recipe.training(), export, detect, score]
        result = {"steps": recipe.steps, "cpu_minutes": minutes, "commands": commands}
        write_json(result_file(STRIPS, "new-patients"), result | json.loads(scores), indent=None)
