"""Which device and how many cores a job has. This is settled before torch is imported."""

import os
from pathlib import Path

DEVICE_VARIABLE = "MMECG_DEVICE"
_NVIDIA_DEVICES = Path("/dev")
_SLURM_GPU_VARIABLES = ("SLURM_JOB_GPUS", "SLURM_STEP_GPUS")
_MAX_DATA_WORKERS = 16


def ask_for(device: str | None) -> None:
    """Request a device through the environment, so that child processes use it too."""
    if device:
        os.environ[DEVICE_VARIABLE] = device
    if os.environ.get(DEVICE_VARIABLE) == "cpu":
        os.environ["CUDA_VISIBLE_DEVICES"] = ""  # mmengine also asks torch directly


def gpu_is_expected() -> bool:
    """True if the job has asked for one, or if the machine has one that nobody has hidden."""
    if asked := os.environ.get(DEVICE_VARIABLE):
        return asked == "cuda"
    if os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1", "NoDevFiles"):
        return False
    if "SLURM_JOB_ID" in os.environ:  # the node's GPUs may be other jobs'
        return any(os.environ.get(name) for name in _SLURM_GPU_VARIABLES)
    return any(_NVIDIA_DEVICES.glob("nvidia[0-9]*"))


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spare_cores() -> int:
    """The data workers for this rank: its share of the node's cores, less one for the training, and at least one."""
    share = available_cores() // int(os.environ.get("LOCAL_WORLD_SIZE", 1))  # as torchrun sets it
    share = min(share, int(os.environ.get("SLURM_CPUS_PER_TASK", share)))
    return min(max(share - 1, 1), _MAX_DATA_WORKERS)
