"""The benchmark's detectors, their two sizes, and what each costs."""

import re
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import torch
from mmengine.hooks import Hook
from torch.utils.flop_counter import FlopCounterMode

from mmecg.plugins.engine.configs import load_config, parse_overrides, read_config
from mmecg.plugins.engine.runner import ECGRunner
from mmecg.plugins.engine.torch_model import TorchModel
from mmecg.rendering.drawing import PAPER

# The first is the one that the others are compared with.
DETECTORS = {
    "faster-rcnn": ("Faster R-CNN", "faster_rcnn/faster-rcnn_r50_fpn_1x_coco.py"),
    "cascade-rcnn": ("Cascade R-CNN", "cascade_rcnn/cascade-rcnn_r50_fpn_1x_coco.py"),
    "sparse-rcnn": ("Sparse R-CNN", "sparse_rcnn/sparse-rcnn_r50_fpn_1x_coco.py"),
    "retinanet": ("RetinaNet", "retinanet/retinanet_r50_fpn_1x_coco.py"),
    "atss": ("ATSS", "atss/atss_r50_fpn_1x_coco.py"),
    "fcos": ("FCOS", "fcos/fcos_r50-caffe_fpn_gn-head-center-normbbox-centeronreg-giou_1x_coco.py"),
    "rtmdet": ("RTMDet", "rtmdet/rtmdet_l_8xb32-300e_coco.py"),
    "deformable-detr": ("Deformable DETR", "deformable_detr/deformable-detr-refine_r50_16xb2-50e_coco.py"),
}
_WIDTH_KEY = re.compile(r"channels?$|embed_dims$|num_feats$")
_WARM_UP_STEPS, _TIMED_STEPS, _TIMED_STRIPS = 5, 20, 20


@dataclass(frozen=True)
class Size:
    name: str  # also the kind of device
    strips: str  # options of `mmecg convert`
    minutes: float  # of training, for each run
    options: str = ""

    @property
    def is_full(self) -> bool:
        return self.name == "gpu"


_ONE_CORE = "train_dataloader.num_workers=0 val_dataloader.num_workers=0 train_dataloader.dataset.length=200000"
SMALL = Size(
    "cpu",
    "--window 6 --size 768x32 --limit 400",
    17,
    f"{_ONE_CORE} train_dataloader.batch_size=4 optim_wrapper.optimizer.type=MuonAdamW"
    " optim_wrapper.optimizer.lr=0.002",
)
FULL = Size("gpu", "--limit 2000", 60)


def _narrowed(config: Any, narrowing: int, is_width: bool = False) -> Any:
    if isinstance(config, dict):
        return {key: _narrowed(value, narrowing, bool(_WIDTH_KEY.search(key))) for key, value in config.items()}
    if isinstance(config, list | tuple):
        return type(config)(_narrowed(item, narrowing, is_width) for item in config)
    return config // narrowing if is_width and type(config) is int else config


def write_narrow_config(stock: str, out: Path, narrowing: int = 4) -> None:
    """The stock config with the width of every layer divided by `narrowing`."""
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(f"_base_ = {stock!r}\n")
    config = read_config(out).to_dict()
    model = config["model"] = _narrowed(config["model"], narrowing)
    if "widen_factor" in (backbone := model["backbone"]):
        backbone["widen_factor"] /= narrowing
    else:
        backbone["base_channels"] = backbone["stem_channels"] = 64 // narrowing
    if "decoder" in model:  # its head has the usual width by default
        model["bbox_head"]["embed_dims"] = model["decoder"]["layer_cfg"]["self_attn_cfg"]["embed_dims"]
    out.write_text("".join(f"{key} = {value!r}\n" for key, value in config.items()))


def _now_s(size: Size) -> float:
    if not size.is_full:
        return time.process_time()
    torch.cuda.synchronize()
    return time.perf_counter()


class _StepTimer(Hook):
    def __init__(self, size: Size) -> None:
        self.size, self.times_s = size, list[float]()

    def after_train_iter(self, runner: Any, **unused: Any) -> None:
        self.times_s.append(_now_s(self.size))


def measure_costs(config_file: Path, size: Size) -> dict[str, float]:
    """The seconds of a training step, and the cost of finding the beats on one strip in PyTorch."""
    options = f"{size.options} max_iters={_WARM_UP_STEPS + _TIMED_STEPS} val_cfg=None val_dataloader=None"
    options += " val_evaluator=None default_hooks.checkpoint=None log_level=ERROR"
    with TemporaryDirectory() as work_dir:
        own_files = {"work_dir": work_dir, "visualizer.name": work_dir}  # mmengine reuses a visualizer of the same name
        runner = ECGRunner.from_cfg(load_config(str(config_file), parse_overrides(options.split()) | own_files))
        runner.register_hook(timer := _StepTimer(size))
        runner.train()
    model = TorchModel(runner.model.eval().requires_grad_(False), runner.train_dataloader.dataset.metainfo)
    image = np.full((model.info.spec.height_px, model.info.spec.width_px), PAPER, np.uint8)
    image[len(image) // 2] = image[:, :: round(model.info.spec.px_per_s)] = 0
    with FlopCounterMode(display=False) as counter:
        model.find(image)
    started_s = _now_s(size)
    for _ in range(_TIMED_STRIPS):
        model.find(image)
    return {
        "strip_ms": round(1000 * (_now_s(size) - started_s) / _TIMED_STRIPS, 1),
        "step_s": round(float(np.median(np.diff(timer.times_s[_WARM_UP_STEPS:]))), 4),
        "parameters": sum(weight.numel() for weight in runner.model.parameters()),
        "gflops": round(counter.get_total_flops() / 1e9, 2),
    }
