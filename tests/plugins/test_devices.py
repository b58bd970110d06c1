"""The GPU path on a fake GPU, and what happens on other people's machines."""

import os
import shutil
import sys

import mmengine.device.utils
import numpy as np
import onnxruntime
import pytest
import torch
from fake_gpu import FakeGpu, on_gpu
from helpers import ROOT, mmecg, run
from mmengine.evaluator import Evaluator
from mmengine.optim import build_optim_wrapper
from mmengine.registry import init_default_scope
from mmengine.runner import Runner

from mmecg import InputError, detect, plugins  # noqa: F401
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.recording import analyse_recording
from mmecg.inference.shipped import shipped_file
from mmecg.plugins.engine.configs import load_config
from mmecg.plugins.engine.hardware import choose_device, supported_optimiser
from mmecg.plugins.engine.torch_model import TorchModel
from mmecg.plugins.models.strip_heads import StripRoIExtractor
from mmecg.rendering.drawing import View, draw
from mmecg.rendering.spec import RenderSpec
from mmecg.utils import devices

RECORD, TRUTH = synthetic_patient(5, 20)
FAMILIES = ["cascade_quarter_ecg", "faster_rcnn_quarter_ecg", "faster_rcnn_zf_alternating_small_ecg", "holter_ecg"]
FAMILIES += ["retinanet_ecg", "sen_cnn_ecg", "sen_spectrogram_ecg", "tao_cnn_ecg", "yao_cnn_gru_ecg"]
SHIPPED = {"holter_ecg": "default"}


def train_test_and_detect(name, data, monkeypatch):
    from mmdet.registry import MODELS

    config = load_config(name, {"data_root": str(data), "num_classes": 5})
    init_default_scope("mmdet")
    if config.train_dataloader.dataset.type == "ECGSceneDataset":
        config.train_dataloader.dataset.length = 99
    torch.manual_seed(0)
    loaders = []
    for loader in (config.train_dataloader, config.test_dataloader):
        loader.update(batch_size=2, num_workers=0)
        loaders.append(Runner.build_dataloader(loader, 0))
    (training, testing), metainfo = (next(iter(loader)) for loader in loaders), loaders[1].dataset.metainfo
    model, evaluator = MODELS.build(config.model), Evaluator(config.test_evaluator)
    evaluator.dataset_meta = metainfo
    if name in SHIPPED:
        model.load_state_dict(torch.load(shipped_file(SHIPPED[name], ".pth"))["state_dict"])
    optimiser = build_optim_wrapper(model, {"optimizer": {"type": "SGD", "lr": 1e-6, "foreach": False}})
    with FakeGpu() as gpu, monkeypatch.context() as patches:
        patches.setattr(torch.cuda, "is_available", lambda: True)  # MMDetection then takes its compiled focal loss
        patches.setattr(torch.cuda, "is_current_stream_capturing", lambda: False)
        patches.setattr(torch.backends.cudnn, "is_acceptable", lambda tensor: False)
        losses = model.to("cuda").train_step(training, optimiser)
        assert on_gpu(losses["loss"]) and torch.isfinite(losses["loss"])
        with torch.no_grad():
            if name != "holter_ecg":  # it is tested on whole records, as below
                evaluator.process(model.eval().test_step(testing), testing)
                assert "beats/accuracy" in evaluator.evaluate(2)
        assert gpu.operations > 50
        on_gpu_answer = answer(model.eval(), name, testing, metainfo)
    model_on_cpu = MODELS.build(config.model).eval()
    model_on_cpu.load_state_dict(model.state_dict())
    return on_gpu_answer, answer(model_on_cpu, name, testing, metainfo)


@torch.no_grad()
def answer(model, name, batch, metainfo):
    """The beats of a recording from a shipped model, and otherwise the scores on a batch, however low."""
    if name in SHIPPED:
        return analyse_recording([RECORD], TorchModel(model, metainfo), name).beats.sample
    if not hasattr(model, "backbone"):
        return np.stack([item["class_scores"].cpu().numpy() for item in model.test_step(batch)])
    getattr(model, "roi_head", getattr(model, "bbox_head", None)).test_cfg.score_thr = 0
    return TorchModel(model, metainfo).find(
        draw(RECORD.signal, View(RenderSpec.from_dict(metainfo["mmecg"]["spec"]), 0))
    )[1]


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_trains_tests_and_detects_on_a_fake_gpu(name, strips, beat_images, monkeypatch):
    on_gpu_answer, on_cpu_answer = train_test_and_detect(name, strips if name in SHIPPED else beat_images, monkeypatch)
    assert len(on_gpu_answer) == len(TRUTH) if name in SHIPPED else on_gpu_answer.any()
    np.testing.assert_allclose(on_gpu_answer, on_cpu_answer, atol=1e-4)


@pytest.mark.parametrize(
    ("fault", "message"),
    [(lambda self, rois: rois + torch.zeros(5), "same device"), (lambda self, rois: rois.detach().numpy(), "to numpy")],
)
def test_the_fake_gpu_catches_a_planted_fault(strips, monkeypatch, fault, message):
    monkeypatch.setattr(StripRoIExtractor, "windows", fault)
    with pytest.raises((RuntimeError, TypeError), match=message):
        train_test_and_detect("holter_ecg", strips, monkeypatch)


def test_the_focal_loss_for_gpus_equals_mmdetections_own():
    from mmdet.models.losses.focal_loss import py_sigmoid_focal_loss, sigmoid_focal_loss

    logits, target = torch.randn(50, 4, generator=torch.manual_seed(0), requires_grad=True), torch.arange(50) % 5
    losses = sigmoid_focal_loss(logits, target), py_sigmoid_focal_loss(logits, torch.eye(5)[target, :4])
    torch.testing.assert_close(*losses)
    torch.testing.assert_close(*(torch.autograd.grad(loss, logits) for loss in losses))


@pytest.mark.parametrize(
    ("has_gpu", "variables", "stops"),
    [
        (True, {}, True),
        (False, {"MMECG_DEVICE": "cuda"}, True),
        (False, {"SLURM_JOB_ID": "1", "SLURM_JOB_GPUS": "0"}, True),
        (False, {}, False),
        (True, {"MMECG_DEVICE": "cpu"}, False),
        (True, {"CUDA_VISIBLE_DEVICES": ""}, False),
        (True, {"SLURM_JOB_ID": "1"}, False),
    ],
)
def test_a_gpu_that_torch_cannot_use_stops_the_job(strips, tmp_path, monkeypatch, capsys, has_gpu, variables, stops):
    def old_driver():
        raise RuntimeError("The NVIDIA driver on your system is too old (found version 11040). Please update it.")

    (tmp_path / ("nvidia0" if has_gpu else "nvidiactl")).touch()
    monkeypatch.setattr(devices, "_NVIDIA_DEVICES", tmp_path)
    monkeypatch.setattr(torch.cuda, "init", old_driver)
    monkeypatch.setattr(os, "environ", variables)
    if stops:
        assert mmecg("train", "holter_ecg", "--work-dir", tmp_path, "--cfg-options", f"data_root={strips}") == 2
        assert "(The NVIDIA driver on your system is too old (found version 11040))" in capsys.readouterr().err
    else:
        choose_device()
        assert mmengine.device.get_device() == "cpu"


@pytest.mark.parametrize(("found", "asked"), [("cuda", "cpu"), ("mps", "")])
def test_the_cpu_is_used_when_asked_for_and_on_apple_silicon(monkeypatch, found, asked):
    monkeypatch.setattr(mmengine.device.utils, "DEVICE", found)
    monkeypatch.setenv("MMECG_DEVICE", asked)
    choose_device()
    assert mmengine.device.get_device() == "cpu"


@pytest.mark.parametrize(
    ("device", "version", "wrapper", "fused", "foreach"),
    [
        ("cuda", "2.1.2+cu121", "AmpOptimWrapper", True, True),
        ("cpu", "2.4.0", "CpuAmpOptimWrapper", True, True),
        ("cpu", "2.1.2", "CpuAmpOptimWrapper", False, True),
    ],
)
def test_options_that_cannot_run_are_dropped(device, version, wrapper, fused, foreach):
    found = supported_optimiser(
        {"type": "AmpOptimWrapper", "optimizer": {"type": "AdamW", "fused": True}, "clip_grad": {"foreach": True}},
        device,
        version,
    )
    assert (found["type"], "fused" in found["optimizer"], "foreach" in found["clip_grad"]) == (wrapper, fused, foreach)


@pytest.mark.filterwarnings("ignore:Specified provider")
def test_onnx_runtime_must_really_take_the_gpu(monkeypatch):
    session = onnxruntime.InferenceSession
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: ["CUDAExecutionProvider"])
    monkeypatch.setattr(
        onnxruntime, "InferenceSession", lambda model, settings, providers: session(model, providers=providers[1:])
    )
    with pytest.raises(InputError, match="could not start CUDA"):
        detect(np.zeros(999), 250, device="cuda")


def test_a_python_with_no_find_loader():
    code = "import pkgutil; vars(pkgutil).pop('find_loader', 0); import mmecg.plugins, mmengine.utils.dl_utils as utils"
    assert "True" in run(sys.executable, "-c", f"{code}; print(utils.mmcv_full_available())")


def test_a_second_checkout_runs_its_own_code(tmp_path):
    shutil.copytree(ROOT / "mmecg", tmp_path / "mmecg", ignore=shutil.ignore_patterns("weights", "__pycache__"))
    code = "import sys, importlib.util as u; assert 'mmecg' not in sys.modules; print(u.find_spec('mmcv._ext').origin)"
    assert str(tmp_path) in run(sys.executable, "-c", code, cwd=tmp_path)
