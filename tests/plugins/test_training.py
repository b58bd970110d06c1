import copy
import json
import re
import socket
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from helpers import ROOT, mmecg
from mmdet.structures import DetDataSample
from mmengine.optim import build_optim_wrapper
from mmengine.registry import MODELS, init_default_scope
from mmengine.runner import Runner
from mmengine.structures import InstanceData
from training_steps import assert_teaches_each_head, gradients

import mmecg.plugins as plugins  # noqa: F401
from mmecg.conversion.recipes import convert_command
from mmecg.plugins.datasets.scenes import listed_sources
from mmecg.plugins.engine.alternating import AlternatingStepsHook
from mmecg.plugins.engine.configs import load_config

QUICK = ["max_iters=2", "train_dataloader.num_workers=0", "train_dataloader.batch_size=2"]


def built(name, strips, beat_images):
    """A config's model, optimiser and one batch, on the small test data."""
    data = strips if re.search("holter|shipped|start|strips|slim", name) else beat_images
    config = load_config(name, {"data_root": str(data), "num_classes": 5, "noise_root": None, "sequences_root": None})
    config.train_dataloader.update(batch_size=2, num_workers=0)
    if config.train_dataloader.dataset.type in ("ECGSceneDataset", "ECGSignalDataset"):
        config.train_dataloader.dataset.length = 99
    if sources := config.train_dataloader.dataset.get("sources"):
        config.train_dataloader.dataset.sources = [listed_sources(sources)[0] | {"data_root": str(data)}]
    config.model.get("backbone", {}).pop("init_cfg", None)
    init_default_scope("mmdet")
    torch.manual_seed(0)
    model = MODELS.build(config.model)
    model.init_weights()
    return (
        model.train(),
        build_optim_wrapper(model, config.optim_wrapper),
        next(iter(Runner.build_dataloader(config.train_dataloader, 0))),
    )


def changed_parts(model, step):
    before = {name: value.clone() for name, value in model.state_dict().items()}
    losses = step()
    assert all(np.isfinite(float(value.detach())) for value in losses.values())
    return {name.split(".")[0] for name, value in model.state_dict().items() if not torch.equal(value, before[name])}


# test_config_recipes.py does the same for the configs whose data one command makes.
@pytest.mark.parametrize("name", ["cascade_start", "shipped_cascade", "holter_all_data_ecg"])
def test_the_configs_of_the_shipped_models_teach_each_head(name, strips, beat_images):
    assert_teaches_each_head(*built(name, strips, beat_images))


def without_labels(batch, kind):
    batch = copy.deepcopy(batch)
    for sample in batch["data_samples"]:
        height, width = sample.img_shape
        if kind in ("beats", "scored time"):
            sample.gt_instances = sample.gt_instances[:0]
        if kind == "scored time":
            boxes = torch.tensor([[0.0, 0, width, height]])
            sample.ignored_instances = InstanceData(bboxes=boxes, labels=torch.zeros(1, dtype=torch.long))
        if kind == "rhythms":
            sample.targets["allowed_states"][:], sample.targets["sought_states"][:] = True, False
        elif kind == "waves":
            sample.targets["waves_known"][:] = False
        elif kind == "classes":
            sample.targets.pop("window", None)
    return batch


# One of each architecture: the other configs differ in their sizes, data or schedule.
@pytest.mark.parametrize(
    "name",
    [
        *("holter_ecg", "cascade_slim_ecg", "faster_rcnn_quarter_ecg", "faster_rcnn_zf_small_ecg"),
        *("retinanet_ecg", "rtmdet_strips_ecg"),
    ],
)
def test_a_batch_may_lack_any_kind_of_label(name, strips, beat_images):
    model, _, batch = built(name, strips, beat_images)
    usual = gradients(model, batch)[0]
    for kind in ("beats", "scored time", *("rhythms", "waves", "classes") * (name == "holter_ecg")):
        losses, weights = gradients(model, without_labels(batch, kind))
        # The stock box heads leave weights out, which the runner lets the ranks find; see test_distributed.py.
        if kind != "scored time" or name == "holter_ecg":
            assert losses == usual and None not in weights.values(), kind


def test_mixed_precision_moves_no_box(strips, tmp_path):
    options = {"data_root": str(strips), "work_dir": str(tmp_path)}
    model = Runner.from_cfg(load_config("cascade_slim_ecg", options)).model
    rois, pooled = torch.tensor([[0, 1201.3, 10.2, 1213.9, 40.7]]), []
    model.roi_head.bbox_roi_extractor[0].roi_layers[0].register_forward_pre_hook(
        lambda _, given: pooled.append(given[1])
    )
    with torch.autocast("cpu", dtype=torch.bfloat16), torch.no_grad():
        features = model.extract_feat(torch.rand(1, 3, 64, 1280))
        refined = model.roi_head._bbox_forward(0, features, rois)["bbox_pred"]
        proposals = model.rpn_head.predict(features, [DetDataSample(metainfo={"img_shape": (64, 1280)})])[0].bboxes
    assert features[0].dtype == torch.bfloat16 and torch.equal(pooled[0], rois)
    assert refined.dtype == proposals.dtype == torch.float32


def test_alternating_training_keeps_frozen_layers_frozen(strips, beat_images):
    model, optimiser, batch = built("faster_rcnn_zf_alternating_small_ecg", strips, beat_images)
    changed = []
    for iteration in range(4):
        runner = SimpleNamespace(model=model, iter=iteration, max_iters=4, logger=SimpleNamespace(info=print))
        AlternatingStepsHook().before_train_iter(runner, iteration)
        changed.append(changed_parts(model, lambda: model.train_step(batch, optimiser)))
    assert changed == [{"proposer", "rpn_head"}, {"backbone", "roi_head"}, {"rpn_head"}, {"roi_head"}]


@pytest.mark.parametrize(
    "options", [{"depth": 2, "recurrent": None}, {"depth": 10, "convolutions": 1, "recurrent": None}]
)
def test_yaos_ablations(options):
    network = MODELS.build({"type": "mmdet.YaoCNN", "num_classes": 5, **options})
    assert network(torch.rand(2, 186)).shape == (2, 5)


def test_the_papers_settings():
    config = load_config("cascade_ecg")
    model, optimiser = config.model, config.optim_wrapper.optimizer
    assert [head.num_classes for head in model.roi_head.bbox_head] == [12] * 3
    assert (model.train_cfg.rpn_proposal.max_per_img, model.test_cfg.rpn.max_per_img) == (2000, 1000)
    assert {(stage.sampler.num, stage.sampler.pos_fraction) for stage in model.train_cfg.rcnn} == {(512, 0.25)}
    assert (optimiser.lr, optimiser.momentum, optimiser.weight_decay) == (0.02, 0.9, 1e-4)
    assert (config.train_cfg.max_epochs, config.param_scheduler[1].milestones) == (24, [16, 22])


def test_wrong_classes_are_reported_before_training(beat_images, tmp_path, capsys):
    assert mmecg("train", "tao_cnn_ecg", "--work-dir", tmp_path, "--cfg-options", f"data_root={beat_images}") == 2
    assert "has 3 classes, but the dataset has 5" in capsys.readouterr().err


def test_missing_imagenet_weights_name_both_ways_on(beat_images, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("TORCH_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"model.backbone.init_cfg.checkpoint=http://127.0.0.1:{closed.getsockname()[1]}/resnet50.pth"
        options = ["--cfg-options", f"data_root={beat_images}", "num_classes=5", url]
        assert mmecg("train", "faster_rcnn_ecg", "--work-dir", tmp_path, *options) == 2
    message = capsys.readouterr().err
    assert "local file" in message and "from scratch" in message


def test_a_run_logs_to_tensorboard(beat_images, tmp_path):
    options = [f"data_root={beat_images}", "num_classes=5", *QUICK]
    options += ["visualizer.vis_backends.0.type=TensorboardVisBackend", "visualizer.name=tensorboard"]
    assert mmecg("train", "tao_cnn_ecg", "--work-dir", tmp_path, "--cfg-options", *options) == 0
    assert list(tmp_path.rglob("events.out.tfevents*"))


def test_cross_validation_picks_the_best_fold(patients, tmp_path):
    convert = ["--split", "k-fold", "--folds", 2, "--layout", "beat", "--no-images", "--labels", "nsv"]
    assert mmecg("convert", patients, tmp_path / "d", *convert, "--jobs", 1) == 0
    options = ["--cfg-options", f"data_root={tmp_path / 'd'}", "max_iters=200", "train_dataloader.batch_size=32"]
    assert mmecg("crossval", "tao_cnn_ecg", "--work-dir", tmp_path, *options) == 0
    result = json.loads((tmp_path / "crossval.json").read_text())
    best = max(result["folds"], key=lambda fold: fold["score"])
    assert (
        result["best"] == best["fold"] and (tmp_path / "best.pth").read_bytes() == Path(best["checkpoint"]).read_bytes()
    )
    assert result["test"]["beats/V_f1"] > 50


@pytest.mark.parametrize("method", ["svm", "nmf-svm", "kmeans", "annealed-kmeans"])
def test_baselines(method, patients, tmp_path):
    mmecg("convert", patients, tmp_path / "d", "--layout", "beat", "--no-images", "--labels", "nsv", "--jobs", 1)
    assert mmecg("baseline", method, tmp_path / "d", "--work-dir", tmp_path) == 0
    assert json.loads((tmp_path / "test.json").read_text())["metrics"]["beats/V_f1"] > 90


@pytest.mark.parametrize(("options", "rate"), [({}, 0.005), ({"optim_wrapper.optimizer.lr": 0.01}, 0.01)])
def test_one_gpu_gets_a_rate_that_suits_its_batch_unless_one_is_given(beat_images, tmp_path, options, rate):
    config = load_config("faster_rcnn_ecg", {"data_root": str(beat_images), "work_dir": str(tmp_path), **options})
    runner = Runner.from_cfg(config)
    optimiser = runner.build_optim_wrapper(config.optim_wrapper)
    runner.scale_lr(optimiser, runner.auto_scale_lr)
    assert optimiser.optimizer.param_groups[0]["lr"] == pytest.approx(rate)


def test_without_its_dataset_a_config_names_the_commands_that_make_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert mmecg("train", "cascade_ecg") == 2
    download, convert = capsys.readouterr().err.splitlines()[-2:]
    assert download.strip() == "mmecg download mitdb"
    assert convert.strip() == convert_command(Path("data/mitdb_kang"))


def test_training_keeps_other_peoples_files_in_its_work_folder(beat_images, tmp_path, capsys):
    config = tmp_path / "mine.py"
    config.write_text(text := f"# Mine\n_base_ = {str(ROOT / 'configs/tao_cnn_ecg.py')!r}\n")
    train = [
        "train",
        config,
        "--work-dir",
        tmp_path,
        "--cfg-options",
        f"data_root={beat_images}",
        "num_classes=5",
        *QUICK,
    ]
    assert mmecg(*train) == 0 and mmecg(*train) == 0
    assert config.read_text() == text
    torch.save({"state_dict": {}}, tmp_path / "iter_2.pth")
    assert mmecg(*train) == 2 and "iter_2.pth: mmecg has no record of writing it" in capsys.readouterr().err


def test_always_answering_n_scores_its_share(beat_images, tmp_path):
    assert mmecg("baseline", "always-n", beat_images, "--work-dir", tmp_path) == 0
    figures = json.loads((tmp_path / "test.json").read_text())["metrics"]
    assert (figures["beats/overall_accuracy"], figures["beats/N_sensitivity"]) == (25, 100)  # one beat of four classes
