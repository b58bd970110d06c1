"""A hook for the distributed tests: it records what each rank did, and can kill one."""

import hashlib
import json
import os
import signal
from pathlib import Path

import torch
from mmengine.hooks import Hook
from mmengine.registry import HOOKS
from mmengine.structures import InstanceData


def digest(tensors):
    return hashlib.sha256(b"".join(tensor.detach().numpy().tobytes() for tensor in tensors)).hexdigest()


def die():
    os.kill(os.getpid(), signal.SIGKILL)


@HOOKS.register_module()
class RankProbe(Hook):
    def __init__(self):
        self.images, self.rates, self.fault = [], [], os.environ.get("FAULT")

    def before_train(self, runner):
        self.first = digest(runner.model.state_dict().values())
        self.best = runner.message_hub.get_info("best_score")
        self.random_state = digest([torch.get_rng_state()])

    def before_train_iter(self, runner, batch_idx, data_batch=None):
        self.images += [digest([image.contiguous()]) for image in data_batch["inputs"]]
        self.rates.append(runner.optim_wrapper.get_lr()["lr"][0])
        if self.fault == "rank" and runner.rank == 1 and runner.iter == 1:
            die()
        if self.fault == "no labels" and runner.rank == 1 and runner.iter % 2 == 0:
            for sample in data_batch["data_samples"]:
                whole = torch.tensor([[0.0, 0, *sample.img_shape[::-1]]])
                sample.gt_instances = sample.gt_instances[:0]
                sample.ignored_instances = InstanceData(bboxes=whole, labels=torch.zeros(1, dtype=torch.long))
        if self.fault == "saving" and runner.iter == 5:
            torch.save = lambda checkpoint, file: (file.write(b"PK half a file"), file.flush(), die())

    def after_train(self, runner):
        state = {"first": self.first, "last": digest(runner.model.state_dict().values()), "best": self.best}
        state["steps"] = [int(item.get("step", 0)) for item in runner.optim_wrapper.optimizer.state.values()][:1]
        state |= {"images": self.images, "rates": self.rates, "random": self.random_state}
        Path(runner.work_dir, f"rank{runner.rank}.json").write_text(json.dumps(state))
