"""Train eight stock detectors for equal time, with two seeds each, and test them on DS2 and on SVDB.

python -m tools.zoo.benchmark --mitdb FOLDER [DETECTOR ...]     a quarter of their width, on one CPU core
python -m tools.zoo.benchmark --mitdb FOLDER --gpus N           at full size
python -m tools.zoo.benchmark                                   write the table only

Each finished run leaves a small file in configs/strips/results. Run the command again to do the others.
"""

import argparse
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from mmecg.databases.catalogue import DATABASES, DS2, SVDB_TESTED
from mmecg.evaluation.predictions import PREDICTIONS_FILE, Predictions
from mmecg.plugins.engine.checkpoints import build_detector
from mmecg.plugins.export.writers import onnx_obstacle
from mmecg.utils.devices import ask_for
from mmecg.utils.files import read_json, write_json
from tools.model_card.doc_tables import hardware
from tools.zoo.benchmark_models import DETECTORS, FULL, SMALL, Size, measure_costs, write_narrow_config
from tools.zoo.benchmark_table import SEEDS, plan_file, run_file, write_benchmark_table
from tools.zoo.runs import Sources, convert_once, output_of, run, trained

_VALIDATIONS = 4
_THRESHOLDS = np.arange(2, 19) / 20
_SVDB = [name for name in map(str, range(800, 895)) if name in DATABASES["svdb"].val_records or name in SVDB_TESTED]
_TESTS = {"ds2": ("MITDB", DS2), "svdb": ("SVDB", _SVDB)}
_KEPT_COUNTS = ("qrs_", "veb_", "sveb_")


def best_threshold(predictions: Predictions) -> float:
    """The one that finds the beats best. Heads differ in their scale of scores, above all after a short run."""
    is_beat = predictions.rows.truth >= 0
    calls = [predictions.calls(threshold) >= 0 for threshold in _THRESHOLDS]
    f1 = [2 * (called & is_beat).sum() / (called.sum() + is_beat.sum()) for called in calls]
    return float(_THRESHOLDS[np.argmax(f1)])


@dataclass(frozen=True)
class Benchmark:
    size: Size
    gpus: int
    sources: Sources

    @property
    def _work_dir(self) -> Path:
        return Path("work_dirs/zoo", f"benchmark-{self.size.name}")

    def config(self, detector: str) -> Path:
        data, config = f"data/benchmark_{self.size.name}", self._work_dir / f"{detector}.py"
        convert_once(f"mmecg convert MITDB {data} --database mitdb {self.size.strips}", self.sources)
        if not config.exists():
            stock = f"mmdet::{DETECTORS[detector][1]}"
            if not self.size.is_full:
                write_narrow_config(stock, narrow := config.with_stem(f"{detector}-narrow"))
                stock = f"{narrow} --from-scratch"
            run(f"mmecg adapt {stock} {data} --out {config}", self.sources)
        return config

    def plan(self) -> dict[str, Any]:
        """The steps that fill the time. All are timed at once on one machine, and later runs keep to that."""
        if not (path := plan_file(self.size)).exists():
            costs = {detector: measure_costs(self.config(detector), self.size) for detector in DETECTORS}
            for cost in costs.values():
                cost["steps"] = _VALIDATIONS * max(round(60 * self.size.minutes / cost["step_s"] / _VALIDATIONS), 1)
            machine = f"{self.gpus} x {torch.cuda.get_device_name()}" if self.gpus else hardware()
            write_json(path, {"minutes": self.size.minutes, "hardware": machine, "detectors": costs}, indent=1)
        return read_json(path)

    def train(self, detector: str, seed: int, steps: int, validations: int) -> tuple[Path, dict[str, Any]]:
        work_dir, script = self._work_dir / f"{detector}-{seed}", f"tools/train.py {self.config(detector)}"
        if self.gpus > 1:
            script = f"-m torch.distributed.run --standalone --nproc_per_node={self.gpus} {script} --launcher pytorch"
        options = f"max_iters={steps} train_cfg.val_interval={steps // validations} randomness.seed={seed}"
        command = f"python {script} --work-dir {work_dir} --cfg-options {options} {self.size.options}".strip()
        return work_dir, trained(command, work_dir, self.sources)

    def _exported(self, checkpoint: Path, config: Path, threshold: float) -> str:
        """Arguments of `mmecg detect`. On a CPU, ONNX gives the same beats sooner."""
        (tuned := checkpoint.with_name("tuned.py")).write_text(
            f"_base_ = '../{config.name}'\nmodel = dict(test_cfg=dict(beat_score_thr={threshold}))\n"
        )
        needs_torch = self.gpus or onnx_obstacle(build_detector(checkpoint)[0])
        model = checkpoint.with_name("model.pth" if needs_torch else "model.onnx")
        run(f"mmecg export {checkpoint} {model} --config {tuned}", self.sources)
        return f"--model {model} --device {'cuda' if self.gpus else 'cpu'} --jobs 1"

    def complete_run(self, detector: str, seed: int, steps: int) -> None:
        """The last checkpoint is tested. Only its threshold is chosen, on DS1's validation patients."""
        work_dir, result = self.train(detector, seed, steps, _VALIDATIONS)
        threshold = best_threshold(Predictions.load(max(work_dir.glob(f"*/{PREDICTIONS_FILE}"))))
        model = self._exported(work_dir / f"iter_{steps}.pth", self.config(detector), threshold)
        for test, (database, records) in _TESTS.items():
            inputs = " ".join(f"{database}/{record}" for record in records)
            run(f"mmecg detect {inputs} {model} --out {work_dir / test}", self.sources)
            scoring = f"mmecg score {database} {work_dir / test} --protocol literature --json"
            scores = json.loads(output_of(scoring, self.sources))
            result[test] = {key: scores[key] for key in ("protocol", "patients", "trained_on")}
            result[test]["records"] = {
                record: {key: value for key, value in counts.items() if key.startswith(_KEPT_COUNTS)}
                for record, counts in scores["records"].items()
            }
        write_json(run_file(self.size, detector, seed), result | {"steps": steps, "threshold": threshold}, indent=None)

    def complete(self, detectors: list[str]) -> None:
        """Seed by seed, so that half of the time already compares all detectors."""
        costs = self.plan()["detectors"]
        for seed in SEEDS:
            for detector in detectors:
                if not run_file(self.size, detector, seed).exists():
                    self.complete_run(detector, seed, costs[detector]["steps"])


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m tools.zoo.benchmark", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("detectors", nargs="*", metavar="DETECTOR", help=", ".join(DETECTORS))
    add("--mitdb", type=Path, help="the folder with the MIT-BIH records")
    add("--svdb", type=Path, help="default: `svdb` beside MIT-BIH")
    add("--gpus", type=int, default=0, metavar="N", help="train at full size, from ImageNet weights, on N GPUs")
    add("--minutes", type=float, help=f"of each training (default: {SMALL.minutes}, or {FULL.minutes} on GPUs)")
    add("--try", dest="trial", type=int, metavar="STEPS", help="train and validate one seed, and keep no result")
    arguments = parser.parse_args()
    size, chosen = FULL if arguments.gpus else SMALL, arguments.detectors or list(DETECTORS)
    if unknown := set(chosen) - set(DETECTORS):
        parser.error(f"there is no detector {min(unknown)}")
    if (plan := plan_file(size)).exists() and arguments.minutes not in (None, read_json(plan)["minutes"]):
        parser.error(f"{plan} is for another length. To start again, delete it and the runs' files beside it")
    if arguments.mitdb:
        svdb = arguments.svdb or arguments.mitdb.resolve().with_name("svdb")
        if absent := [record for record in _SVDB if not (svdb / f"{record}.hea").exists()]:
            parser.error(f"{svdb} has no record {absent[0]}. Run `mmecg download svdb`, or name its folder with --svdb")
        ask_for("cuda" if arguments.gpus else "cpu")
        if not arguments.gpus:
            os.environ["OMP_NUM_THREADS"] = "1"
            torch.set_num_threads(1)
        size = replace(size, minutes=arguments.minutes or size.minutes)
        benchmark = Benchmark(size, arguments.gpus, Sources(arguments.mitdb, svdb, Path()))
        if arguments.trial:
            for detector in chosen:
                print(detector, benchmark.train(detector, SEEDS[0], arguments.trial, validations=1)[1], flush=True)
            return
        benchmark.complete(chosen)
    elif arguments.detectors or arguments.trial:
        parser.error("training needs --mitdb")
    write_benchmark_table(size)


if __name__ == "__main__":
    main()
