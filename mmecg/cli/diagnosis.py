"""The checks of `mmecg doctor`. Each runs in its own process, because a broken extension may crash."""

import platform
import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import metadata

from mmecg.utils.devices import available_cores, gpu_is_expected

# Distributions that own the same folder.
_RIVALS = {
    "mmcv": ("mmcv", "mmcv-lite", "mmcv-full", "onedl-mmcv"),
    "mmengine": ("mmengine", "mmengine-lite", "onedl-mmengine"),
    "mmdet": ("mmdet", "onedl-mmdetection"),
}
_OTHERS = ("numpy", "scipy", "wfdb", "onnxruntime", "onnxruntime-gpu", "EMD-signal", "pyemd", "torch", "torchvision")
_OPENCV = ("opencv-python", "opencv-python-headless")
_DETECTION = """
import mmecg, mmecg.databases.synthetic as synthetic
record, truth = synthetic.synthetic_patient(0, 10)
found = len(mmecg.detect(record, model={model!r}, device={device!r}))
assert found == len(truth), f"it found {{found}} beats of {{len(truth)}}"
print(f"found all {{found}} beats")
"""
_OPERATORS = """
import mmecg.plugins, torch, mmcv._ext as ext, mmcv.ops as ops
ops.nms(torch.tensor([[0., 0, 1, 1]], device=device), torch.ones(1, device=device), 0.5)
ops.RoIAlign(1)(torch.ones(1, 1, 2, 2, device=device), torch.tensor([[0., 0, 0, 1, 1]], device=device)).cpu()
"""
_BASE_PROBES = {
    "detection": _DETECTION.format(model="default", device="cpu"),
    "EMD": "from PyEMD import EMD; print('ok')",
}
_TRAINING_PROBES = {
    "torch and NumPy": "import torch; torch.from_numpy(torch.ones(1).numpy()); print('ok')",
    "OpenCV": "import cv2; print(cv2.__version__)",
    "operators": f"""device = 'cpu'{_OPERATORS}
print('torchvision, standing in for mmcv' if 'IS_MMECG_STAND_IN' in vars(ext) else 'compiled mmcv')""",
    "checkpoint": _DETECTION.format(model="mmecg://default", device="cpu"),
}
_GPU_PROBE = f"import torch; torch.cuda.init(); device = 'cuda'{_OPERATORS}print(torch.cuda.get_device_name())"


@dataclass(frozen=True)
class Fact:
    text: str
    failed: bool = False


def installed_versions() -> dict[str, str]:
    versions = {
        "python": f"{platform.python_version()} on {platform.system()} {platform.machine()}, {available_cores()} cores"
    }
    for name in ("mmecg", *_OTHERS, *_OPENCV, *(name for names in _RIVALS.values() for name in names)):
        if found := next(iter(metadata.distributions(name=name)), None):
            versions[name] = found.version
    return versions


def _probe(code: str) -> Fact:
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return Fact(lines[-1] if lines else f"crashed with status {done.returncode}", failed=bool(done.returncode))


def examine(versions: Mapping[str, str]) -> dict[str, Fact]:
    probes, others = dict(_BASE_PROBES), {}
    if "onnxruntime-gpu" in versions and gpu_is_expected():
        probes["detection on the GPU"] = _DETECTION.format(model="default", device="cuda")
    if not versions.keys() & _RIVALS["mmdet"]:
        others["training"] = Fact("not installed; it comes with pip install '.[train]'")
    elif gpu_is_expected():
        probes |= _TRAINING_PROBES | {"GPU": _GPU_PROBE}
    else:
        probes |= _TRAINING_PROBES
        others["GPU"] = Fact("no NVIDIA GPU, or it is hidden")
    with ThreadPoolExecutor(available_cores()) as pool:
        return dict(zip(probes, pool.map(_probe, probes.values()), strict=True)) | others


def diagnose(versions: Mapping[str, str], facts: Mapping[str, Fact]) -> list[str]:
    """Each problem, with its remedy."""
    problems = []
    stack = [name for names in _RIVALS.values() for name in names if name in versions]
    forks = [name for name in stack if name.startswith("onedl-")]
    if forks and len(forks) < len(stack):
        problems.append(
            f"Upstream packages are mixed with the onedl forks. Run `pip uninstall {' '.join(stack)}`, "
            "then install all three from one family."
        )
    else:
        for folder, names in _RIVALS.items():
            if len(rivals := [name for name in names if name in versions]) > 1:
                problems.append(
                    f"{' and '.join(rivals)} overwrite each other in {folder}/. Uninstall both, then install one."
                )
    for name in ("mmcv", "mmcv-lite"):
        if "mmdet" in versions and tuple(map(int, versions.get(name, "0.0").split(".")[:2])) >= (2, 2):
            problems.append(f"mmdet refuses {name} {versions[name]}. Run `pip install '{name}>=2.1,<2.2'`.")
    if "pyemd" in versions and ("EMD-signal" not in versions or facts["EMD"].failed):
        problems.append(
            "pyemd is the earth mover's distance, not the mode decomposition. "
            "Run `pip uninstall pyemd && pip install --force-reinstall --no-deps EMD-signal`."
        )
    failures = {name: fact.text for name, fact in facts.items() if fact.failed}
    text = " ".join(failures.values())
    if "libGL" in text or "libgthread" in text or "libxcb" in text:
        problems.append(
            "OpenCV lacks a system library. Run `apt-get install libgl1 libglib2.0-0`, or "
            "`pip uninstall opencv-python && pip install opencv-python-headless`."
        )
    if "torch and NumPy" in failures and "numpy" in failures["torch and NumPy"].lower():
        problems.append("This torch was built for NumPy 1. Run `pip install 'numpy<2'`, or upgrade torch.")
    if "GPU" in failures and "operators" not in failures:
        problems.append(
            f"The GPU cannot be used ({failures['GPU']}). Install a torch and an mmcv that suit it and its driver, "
            "or train with `--device cpu`."
        )
    if "torchvision::nms" in text:
        problems.append("torchvision was built for another torch. Install the two together, in matching versions.")
    elif "_ext" in text or "undefined symbol" in text:
        problems.append(
            "mmcv's extension was built for another torch or CUDA. Build it again (docs/install.md), or run "
            "`pip uninstall mmcv && pip install 'mmcv-lite>=2.1,<2.2'`."
        )
    return problems or [f"{name} fails with: {error}. Install mmecg again." for name, error in failures.items()]
