"""The learning rate of a run that is shortened, lengthened, or resumed with another batch."""

import multiprocessing

import numpy as np
import pytest
from mmengine.hooks import Hook
from mmengine.runner import Runner

import mmecg.plugins  # noqa: F401
from mmecg.plugins.engine.configs import load_config
from mmecg.utils import devices

WARM_UP_AND_DECAY = [
    {"type": "LinearLR", "start_factor": 0.05, "by_epoch": False, "begin": 0, "end": 250},
    {"type": "LinearLR", "start_factor": 1, "end_factor": 0.01, "by_epoch": False, "begin": 1000, "end": 5000},
]


class Rates(Hook):
    def __init__(self, stop_at):
        self.rates, self.stop_at = [], stop_at

    def before_train_iter(self, runner, batch_idx, data_batch=None):
        self.rates.append(runner.optim_wrapper.get_lr()["lr"][0])
        runner.train_loop.stop_training = runner.iter + 1 == self.stop_at


@pytest.fixture
def rates(beat_images, tmp_path):
    (base := tmp_path / "config.py").write_text(
        f"_base_ = {load_config('tao_cnn_ecg').filename!r}\nparam_scheduler = {WARM_UP_AND_DECAY}\n"
    )

    def train(folder, max_iters, batch_size=2, stop_at=None, **options):
        options |= {"data_root": str(beat_images), "num_classes": 5, "max_iters": max_iters, "resume": True}
        options |= {"train_dataloader.batch_size": batch_size, "auto_scale_lr.enable": True, "log_level": "ERROR"}
        options |= {"work_dir": str(tmp_path / folder), "default_hooks.checkpoint.interval": stop_at or 1000}
        runner = Runner.from_cfg(load_config(str(base), options))
        runner.register_hook(hook := Rates(stop_at))
        runner.train()
        return np.array(hook.rates)

    return train


@pytest.mark.parametrize("steps", [5, 20, 30])
def test_a_warm_up_of_one_step_or_none_ends(rates, steps):
    assert rates("run", steps).max() == pytest.approx(2e-3 * 2 / 64)


@pytest.mark.parametrize("first_length", [10, 40])  # the first has no warm-up left
def test_a_longer_run_goes_on_with_the_longer_schedule(rates, first_length):
    rates("resumed", first_length)
    np.testing.assert_allclose(rates("resumed", 80), rates("whole", 80)[first_length:])


def test_another_total_batch_gets_its_own_rate(rates):
    rates("resumed", 40, stop_at=20)
    np.testing.assert_allclose(rates("resumed", 40, batch_size=8), 4 * rates("whole", 40)[20:])


def test_each_of_the_four_steps_has_its_own_decay():
    config = load_config("faster_rcnn_zf_alternating_small_ecg", {"max_iters": 80})
    assert config.param_scheduler[0].periods == [step // 100 for step in config.custom_hooks[0].shares]


@pytest.mark.parametrize(
    ("cores", "variables", "workers"),
    [(1, {}, 1), (8, {}, 7), (32, {"LOCAL_WORLD_SIZE": "4"}, 7), (64, {"SLURM_CPUS_PER_TASK": "5"}, 4), (96, {}, 16)],
)
def test_workers_are_sized_from_a_ranks_cores(cores, variables, workers, monkeypatch):
    monkeypatch.setattr(devices, "available_cores", lambda: cores)
    monkeypatch.setattr(devices.os, "environ", variables)
    for name in ("holter_ecg", "holter_all_data_ecg"):
        assert load_config(name).train_dataloader.num_workers == workers


def test_the_data_workers_end_with_the_training(beat_images, tmp_path):
    options = {"data_root": str(beat_images), "num_classes": 5, "max_iters": 2, "train_dataloader.num_workers": 2}
    others = set(multiprocessing.active_children())
    runner = Runner.from_cfg(load_config("tao_cnn_ecg", options | {"work_dir": str(tmp_path), "log_level": "ERROR"}))
    runner.train()
    assert set(multiprocessing.active_children()) <= others
