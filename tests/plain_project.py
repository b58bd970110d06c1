"""An mmengine project with no ECG in it. It prints all that it observes, to compare with and without our import."""

import argparse
import json
import os
import pickle
import sys
import uuid
from pathlib import Path

import numpy as np
import torch
from mmengine.evaluator import BaseMetric, metric
from mmengine.hooks import Hook
from mmengine.model import BaseModel
from mmengine.registry import MODELS
from mmengine.runner import CheckpointLoader, Runner

STATE = {
    "set": {1, 2},
    "path": Path("a/b"),
    "dtype": np.dtype("f4"),
    "torch dtype": torch.float16,
    "array": np.arange(6, dtype=np.int16).reshape(2, 3),
    "generator": np.random.default_rng(3),
    "namespace": argparse.Namespace(rate=0.1),
    "keys": {(1, 2): "pair"},
}


def shown(state):
    return {name: repr(item.bit_generator.state if name == "generator" else item) for name, item in state.items()}


class KeepState(Hook):
    def __init__(self, **more):
        self.more, self.loaded = more, None

    def before_save_checkpoint(self, runner, checkpoint):
        checkpoint["mine"] = STATE | self.more

    def after_load_checkpoint(self, runner, checkpoint):
        self.loaded = checkpoint["mine"]


@MODELS.register_module()
class Line(BaseModel):
    def __init__(self):
        super().__init__()
        self.layer = torch.nn.Linear(1, 1)

    def forward(self, x, mode):
        error = self.layer(torch.stack(x)) ** 2
        return {"loss": error.mean()} if mode == "loss" else error[:, 0].tolist()


class Total(BaseMetric):
    default_prefix = "line"

    def process(self, data_batch, data_samples):
        self.results += data_samples

    def compute_metrics(self, results):
        return {"total": sum(results)}


def config(work_dir, max_iters, **more):
    data = [{"x": torch.tensor([float(index)])} for index in range(8)]
    return {
        "model": Line(),
        "work_dir": work_dir,
        "train_dataloader": {"dataset": data, "batch_size": 2, "sampler": {"type": "InfiniteSampler"}},
        "val_dataloader": {"dataset": data, "batch_size": 2, "sampler": {"type": "DefaultSampler"}},
        "train_cfg": {"by_epoch": False, "max_iters": max_iters},
        "val_cfg": {},
        "val_evaluator": [Total(collect_device="cpu")],
        "optim_wrapper": {"optimizer": {"type": "SGD", "lr": 0.01}},
        "param_scheduler": {"type": "LinearLR", "by_epoch": False, "end": max_iters},
        "default_hooks": {"checkpoint": {"type": "CheckpointHook", "by_epoch": False, "interval": 2}},
        "custom_hooks": [KeepState()],
        "randomness": {"seed": 0},
        "log_level": "ERROR",
        "experiment_name": uuid.uuid4().hex,  # runs that start in one second would share their log
        **more,
    }


def failure(action):
    try:
        action()
    except Exception as error:
        return type(error).__name__


def observe(work_dir):
    torch.manual_seed(0)
    seen = {"validation alone": Runner(**config(work_dir, 4)).val()}
    Runner(**config(work_dir, 4)).train()
    saved = torch.load(f"{work_dir}/iter_4.pth", weights_only=False)
    seen["state"], seen["logged"] = shown(saved["mine"]), sorted(saved["message_hub"]["log_scalars"])
    seen["meta"], seen["files"] = sorted(saved["meta"]), sorted(path.name for path in Path(work_dir).glob("*.pth"))
    seen["missing"] = failure(lambda: CheckpointLoader.load_checkpoint(f"{work_dir}/absent.pth"))
    torch.save({"options": STATE["namespace"], "meta": {"config": "a = 1"}}, f"{work_dir}/options.pth")
    seen["not allowed"] = failure(lambda: CheckpointLoader.load_checkpoint(f"{work_dir}/options.pth"))
    os.environ["TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD"] = "1"  # as such projects do
    seen["allowed"] = repr(CheckpointLoader.load_checkpoint(f"{work_dir}/options.pth"))
    resumed = Runner(**config(work_dir, 8, resume=True))
    seen["weights"] = [weight.item() for weight in resumed.train().parameters()]
    seen["resumed"] = shown(next(hook for hook in resumed.hooks if isinstance(hook, KeepState)).loaded)
    seen["runner"] = type(
        Runner.from_cfg({"model": {"type": "Line"}, "work_dir": work_dir, "log_level": "ERROR"})
    ).__name__
    seen["gathering"] = pickle.loads(pickle.dumps(metric.collect_results)).__code__.co_filename
    seen["visible GPUs"] = os.environ.get("CUDA_VISIBLE_DEVICES")
    return seen


if __name__ == "__main__":
    for name in sys.argv[2:]:
        __import__(name)
    Path(sys.argv[1], "seen.json").write_text(json.dumps(observe(sys.argv[1])))
