"""Importing the plugins changes nothing in a project that has no ECG in it."""

import json
import sys

import plain_project
import pytest
import torch
from helpers import ROOT, run
from mmengine.runner import Runner

import mmecg.plugins  # noqa: F401
from mmecg.plugins.engine.configs import load_config
from mmecg.plugins.engine.runner import ECGRunner


def test_a_plain_project_runs_the_same_with_the_import(tmp_path):
    seen = []
    for imports in ([], ["mmecg.plugins"]):
        (folder := tmp_path / str(len(imports))).mkdir()
        run(sys.executable, ROOT / "tests/plain_project.py", folder, *imports)
        seen.append(json.loads((folder / "seen.json").read_text()))
    assert seen[1] == seen[0]
    assert seen[1]["resumed"] == plain_project.shown(plain_project.STATE) and seen[1]["missing"] == "FileNotFoundError"


def test_a_plain_project_resumes_where_torch_refuses_mmengines_checkpoint(tmp_path):
    Runner(**plain_project.config(str(tmp_path), 2, custom_hooks=[])).train()
    resumed = Runner(**plain_project.config(str(tmp_path), 4, custom_hooks=[], resume=True))
    resumed.load_or_resume()
    assert resumed.iter == 2


def test_our_checkpoints_keep_a_hooks_state_and_name_what_they_cannot(tmp_path):
    options = plain_project.config(str(tmp_path), 2, custom_hooks=[plain_project.KeepState(other=range(3))])
    runner = ECGRunner(**options | {"log_level": "WARNING"})
    runner.train()
    assert "checkpoint['mine']['other'] is of type range" in next(tmp_path.glob("*/*.log")).read_text()
    torch.load(tmp_path / "iter_2.pth", weights_only=True)
    hook = plain_project.KeepState()
    ECGRunner(**plain_project.config(str(tmp_path), 4, custom_hooks=[hook], resume=True)).train()
    assert hook.loaded.pop("other") is None
    assert plain_project.shown(hook.loaded) == plain_project.shown(plain_project.STATE)


@pytest.mark.parametrize("names_the_runner", [True, False])
def test_a_config_with_our_dataset_gets_our_runner_and_validates_untrained(beat_images, tmp_path, names_the_runner):
    config = load_config("tao_cnn_ecg", {"data_root": str(beat_images), "num_classes": 5, "work_dir": str(tmp_path)})
    config.default_hooks.checkpoint.save_best = "beats/f1"
    if not names_the_runner:
        config.pop("runner_type")
    runner = Runner.from_cfg(config)
    assert isinstance(runner, ECGRunner) and "beats/f1" in runner.val()


def test_a_metric_is_gathered_as_its_config_says(tmp_path):
    runner = ECGRunner(**plain_project.config(str(tmp_path), 2))
    metrics = [{"type": plain_project.Total}, {"type": plain_project.Total, "collect_device": "cpu"}]
    assert [metric.collect_device for metric in runner.build_evaluator(metrics).metrics] == ["gpu", "cpu"]
