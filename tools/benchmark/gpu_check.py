"""Check this node's GPUs before a long job, on synthetic data and with no download.

It trains each family of configs in float32 and with --amp, trains on all GPUs over NCCL, resumes that run, and compares
the GPU's labels with the CPU's. It ends with status 1 if any check fails.
"""

import argparse
import fnmatch
import os
import shutil
import socket
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from mmecg import detect
from mmecg.cli.main import main as mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.evaluation.training_log import read_curves, training_logs
from mmecg.processing.matching import match_beats
from mmecg.records.record import Beats
from mmecg.utils.devices import ask_for

_TOOLS = Path(__file__).parents[1]
# Each family's config, and its kind of dataset. The stock configs have the operators that ours do not use.
_FAMILIES = {
    "cascade_ecg": "beats",
    "faster_rcnn_ecg": "beats",
    "faster_rcnn_zf_alternating_ecg": "beats",
    "retinanet_ecg": "beats",
    "sen_cnn_ecg": "beats",
    "sen_spectrogram_ecg": "beats",
    "tao_cnn_ecg": "beats",
    "yao_cnn_gru_ecg": "beats",
    "holter_ecg": "strips",
    "cascade_strips_ecg": "strips",
    "rtmdet_strips_ecg": "strips",
    "page_ecg": "pages",
    "mmdet::vfnet/vfnet_r50_fpn_1x_coco.py": "strips",
    "mmdet::deformable_detr/deformable-detr_r50_16xb2-50e_coco.py": "strips",
}
_FROM_SCRATCH = ["model.backbone.init_cfg=None", "model.backbone.frozen_stages=-1", "model.backbone.norm_eval=False"]
_AGREEING_SHARE = 0.99  # a GPU rounds otherwise, which may tip a beat that is in doubt
_RANKS_TIMEOUT_S = 180


class Failure(Exception):
    """A check ran, and its outcome is wrong."""


def _command(*arguments: object) -> None:
    if status := mmecg(list(map(str, arguments))):
        raise Failure(f"`mmecg {arguments[0]}` ended with status {status}")


def _logs(work_dir: Path) -> str:
    return "".join(path.read_text() for path in sorted(work_dir.glob("*/*.log")))


def checked_losses(work_dir: Path, steps: range) -> dict[str, dict[int, float]]:
    """The curves of the latest run in a folder, which must have taken exactly these steps."""
    curves = read_curves(training_logs(work_dir)[-1:])
    if (taken := list(curves.get("loss", ()))) != list(steps):
        raise Failure(f"it logged the steps {taken}, not {steps.start} to {steps.stop - 1}")
    if wrong := [step for step, loss in curves["loss"].items() if not np.isfinite(loss)]:
        raise Failure(f"the loss is not finite at step {wrong[0]}")
    return curves


def checked_agreement(on_cpu: Beats, on_device: Beats, fs_hz: float) -> str:
    first, second = match_beats(on_cpu.sample, on_device.sample, 0.02 * fs_hz)
    same, count = int((on_cpu.label[first] == on_device.label[second]).sum()), max(len(on_cpu), len(on_device))
    if not count or same < _AGREEING_SHARE * count:
        raise Failure(f"only {same} of {count} beats have the CPU's position and label")
    return f"{same} of {count} beats have the CPU's position and label"


@dataclass(frozen=True)
class Node:
    """On the CPU, the same checks are rehearsed with tiny images and batches."""

    device: str
    ranks: int
    folder: Path

    @property
    def steps(self) -> int:
        return 30 if self.device == "cuda" else 4

    def dataset(self, kind: str) -> Path:
        is_gpu = self.device == "cuda"
        options = {
            "beats": f"--layout beat --balance 40 --limit 2 {'--size 96x64' * (not is_gpu)}",
            "strips": f"--limit 4 {'--window 3 --size 384x64' * (not is_gpu)}",
            "pages": "--layout page --limit 1",
        }[kind]
        if not (patients := self.folder / "patients").exists():
            _command("synth", patients, "--patients", 5, "--seconds", 60 if is_gpu else 20)
        if not (self.folder / kind).exists():
            _command("convert", patients, self.folder / kind, "--jobs", 1, *options.split())
        return self.folder / kind

    def _options(self, name: str, dataset: Path, steps: int) -> tuple[list[str], int]:
        """For `--cfg-options`, and the batch size."""
        from mmecg.plugins.engine.configs import load_config

        config = load_config(name)
        options = [f"data_root={dataset}", "default_hooks.logger.interval=1", "log_processor.window_size=1"]
        options += ["num_classes=5"] * (dataset.name != "pages")
        options += _FROM_SCRATCH if config.model.get("backbone", {}).get("init_cfg") else []
        batch_size = config.train_dataloader.batch_size if self.device == "cuda" else 2
        options += [f"train_dataloader.batch_size={batch_size}", "default_hooks.checkpoint.save_best=None"]
        options += [f"{split}_dataloader.num_workers=0" for split in ("train", "val")] * (self.device == "cpu")
        if config.train_dataloader.dataset.type in ("ECGSceneDataset", "ECGSignalDataset"):
            options += ["train_dataloader.dataset.length=9999"]
        if "max_iters" in config.train_cfg:
            return [*options, f"max_iters={steps}"], batch_size
        return [
            *options,
            "train_cfg.max_epochs=1",
            f"train_dataloader.dataset.indices={steps * batch_size}",
        ], batch_size

    def train(self, name: str, kind: str, *arguments: str) -> str:
        """It validates too."""
        shutil.rmtree(work_dir := self.folder / "run", ignore_errors=True)
        if "::" in name:
            _command("adapt", name, self.dataset(kind), "--from-scratch", "--out", name := str(work_dir / "adapted.py"))
        options, batch_size = self._options(name, self.dataset(kind), self.steps)
        # mmengine shares a visualizer or a logger among the runs that name it alike, and with it its file.
        options += [f"{key}=check{time.time_ns()}" for key in ("visualizer.name", "experiment_name")]
        options += ["default_hooks.checkpoint.save_optimizer=False"]
        _command("train", name, "--work-dir", work_dir, "--cfg-options", *options, *arguments)
        if f"Device: {self.device}" not in _logs(work_dir):
            raise Failure(f"it did not run on {self.device}")
        step_s = list(checked_losses(work_dir, range(1, self.steps + 1))["time"].values())
        return f"{batch_size / np.median(step_s[len(step_s) // 3 :]):,.1f} images a second"

    def _train_on_ranks(self, steps: int, *arguments: str) -> Path:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        work_dir, options = self.folder / "ranks", self._options("holter_ecg", self.dataset("strips"), steps)[0]
        command = [_TOOLS / "dist_train.sh", "holter_ecg", self.ranks, "--work-dir", work_dir, *arguments]
        # The job is this node's alone, whatever a cluster's script has set.
        variables = {"PORT": str(port), "PYTHON": sys.executable, "NNODES": "1", "NODE_RANK": "0"}
        job = subprocess.Popen(
            [*map(str, command), "--cfg-options", *options],
            env=os.environ | variables | {"MASTER_ADDR": "127.0.0.1"},
            stdout=sys.stdout,
            stderr=subprocess.STDOUT,
        )
        try:
            status = job.wait(_RANKS_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            job.terminate()  # torchrun then ends its ranks, which it cannot do if it is killed
            raise Failure(f"dist_train.sh hung for {_RANKS_TIMEOUT_S} s; NCCL_DEBUG=INFO may tell why") from None
        if status:
            raise Failure(f"dist_train.sh ended with status {status}")
        return work_dir

    def train_distributed(self) -> str:
        work_dir = self._train_on_ranks(self.steps)
        if (group := f"{self.ranks} ranks, over {'nccl' if self.device == 'cuda' else 'gloo'}") not in _logs(work_dir):
            raise Failure(f"its log does not say {group!r}")
        checked_losses(work_dir, range(1, self.steps + 1))
        return group

    def resume(self) -> str:
        if not (self.folder / "ranks/last_checkpoint").exists():
            self._train_on_ranks(self.steps)
        checked_losses(self._train_on_ranks(2 * self.steps, "--resume"), range(self.steps + 1, 2 * self.steps + 1))
        return f"it went on from step {self.steps}"

    def compare_labels(self, model: str) -> str:
        record = synthetic_patient(5, 300 if self.device == "cuda" else 30)[0]
        found = (detect(record, model=f"mmecg://{model}", device=device) for device in ("cpu", self.device))
        return checked_agreement(next(found), next(found), record.fs_hz)

    def checks(self) -> Iterator[tuple[str, Callable[[], str]]]:
        for config, kind in _FAMILIES.items():
            name = config.removeprefix("mmdet::").partition("/")[0]
            yield f"{name}-float32", partial(self.train, config, kind)
            yield f"{name}-amp", partial(self.train, config, kind, "--amp")
        yield "distributed", self.train_distributed
        yield "resume", self.resume
        for model in ("default", "cascade"):
            yield f"labels-{model}", partial(self.compare_labels, model)
        # Last, since it switches torch to deterministic algorithms for good.
        yield "deterministic", partial(self.train, "cascade_slim_ecg", "strips", "randomness.deterministic=True")


@contextmanager
def _logged(path: Path) -> Iterator[None]:
    with path.open("a", buffering=1) as log, redirect_stdout(log), redirect_stderr(log):
        try:
            yield
        except Exception:
            traceback.print_exc()
            raise


def run_checks(checks: dict[str, Callable[[], str]], folder: Path) -> list[str]:
    """Print a line for each, and return the names of those that fail."""
    failed = []
    for name, check in checks.items():
        started = time.perf_counter()
        try:
            with _logged(folder / f"{name}.log"):
                outcome = check()
        except Exception as error:
            failed.append(name)
            outcome = f"{type(error).__name__}: {error}".partition("\n")[0]
        verdict = "FAILED" if name in failed else "ok"
        print(f"{verdict:7}{name:40}{time.perf_counter() - started:4.0f} s  {outcome}", flush=True)
    return failed


def _node(device: str) -> Node:
    ask_for(device)
    import torch

    if device == "cpu":
        print(f"A rehearsal on the CPU, with torch {torch.__version__}. It says nothing about a GPU.")
    elif not torch.cuda.is_available():
        print(f"torch {torch.__version__} sees no GPU. `mmecg doctor` tells why.", file=sys.stderr)
        raise SystemExit(2)
    else:
        print(f"{torch.cuda.device_count()} x {torch.cuda.get_device_name()}, torch {torch.__version__}")
    return Node(device, torch.cuda.device_count() if device == "cuda" else 2, Path(mkdtemp(prefix="mmecg-gpu-check-")))


def main() -> None:
    parser = argparse.ArgumentParser("tools/check_gpu.sh", description=__doc__)
    parser.add_argument(
        "checks", nargs="*", metavar="CHECK", help="a name or a pattern, such as '*-amp' (default: all)"
    )
    parser.add_argument("--device", choices=["cuda", "cpu"], default="cuda", help="cpu rehearses the checks")
    arguments, started = parser.parse_args(), time.perf_counter()
    patterns, names = arguments.checks or ["*"], [name for name, _ in Node("cpu", 0, Path()).checks()]
    if unknown := [pattern for pattern in patterns if not fnmatch.filter(names, pattern)]:
        parser.error(f"there is no check {unknown[0]}. Choose among: {', '.join(names)}")
    node = _node(arguments.device)
    checks = {name: check for name, check in node.checks() if any(fnmatch.fnmatch(name, word) for word in patterns)}
    failed = run_checks(checks, node.folder)
    minutes = (time.perf_counter() - started) / 60
    print(f"{len(checks) - len(failed)} of {len(checks)} checks passed, in {minutes:.1f} min.")
    if failed:
        raise SystemExit(
            f"The logs are in {node.folder}. A CUDA error also fails the checks after it, so start with: "
            f"tools/check_gpu.sh {failed[0]}"
        )
    shutil.rmtree(node.folder)


if __name__ == "__main__":
    main()
