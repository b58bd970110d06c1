"""Adapting a run to its device. mmengine picks a device silently, and its launchers assume a GPU."""

import copy
import os
from typing import Any

import torch
from mmengine.device import get_device, utils
from mmengine.dist import get_backend, get_world_size, is_distributed
from mmengine.utils import digit_version

from mmecg.errors import InputError
from mmecg.utils.devices import DEVICE_VARIABLE, ask_for, gpu_is_expected

_FUSED_ON_A_CPU_FROM = "2.4"


def _why_no_cuda() -> str:
    try:
        torch.cuda.init()
    except (RuntimeError, AssertionError) as error:
        return str(error).partition("\n")[0].partition(". Please")[0].rstrip(".")
    return "it finds none"


def choose_device() -> None:
    if os.environ.get(DEVICE_VARIABLE) == "cpu":
        ask_for("cpu")
        utils.DEVICE = "cpu"
    elif get_device() == "mps":  # MMDetection's InstanceData cannot be indexed on Apple's GPUs
        utils.DEVICE = "cpu"
    elif get_device() == "cpu" and gpu_is_expected():
        raise InputError(
            f"There should be a GPU, but torch {torch.__version__} cannot use one ({_why_no_cuda()}). Install a torch "
            f"that suits the driver, or ask for the CPU with `--device cpu` or {DEVICE_VARIABLE}=cpu."
        )


def describe_device() -> str:
    device = f"cuda ({torch.cuda.get_device_name()})" if get_device() == "cuda" else get_device()
    return f"Device: {device}. " + (
        f"{get_world_size()} ranks, over {get_backend()}." if is_distributed() else "One process."
    )


def supported_optimiser(wrapper: dict[str, Any], device: str, torch_version: str) -> dict[str, Any]:
    """The config of an optimiser wrapper without the speed-ups that the device or the version lacks."""
    wrapper = copy.deepcopy(wrapper)
    if device != "cpu":
        return wrapper
    if digit_version(torch_version) < digit_version(_FUSED_ON_A_CPU_FROM):
        wrapper.get("optimizer", {}).pop("fused", None)
    if wrapper.get("type") == "AmpOptimWrapper":
        wrapper["type"] = "CpuAmpOptimWrapper"
        for option in ("loss_scale", "dtype", "use_fsdp"):
            wrapper.pop(option, None)
    return wrapper
