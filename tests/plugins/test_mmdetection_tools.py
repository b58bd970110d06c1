"""MMDetection's own scripts and inferencers, on each family of configs."""

import json
import runpy
import sys
from pathlib import Path

import cv2
import mmdet
import numpy as np
import pytest
import torch
from helpers import ROOT, mmecg, run
from mmdet.apis import DetInferencer, inference_detector, init_detector
from mmengine import Config
from mmengine.visualization import Visualizer

import mmecg.plugins as plugins  # noqa: F401
from mmecg import InputError
from mmecg.conversion.stored import StoredDataset
from mmecg.plugins.engine.configs import load_config

TOOLS = Path(mmdet.__file__).parent / ".mim/tools"
# The shipped weights that fit a family, if there are any.
FAMILIES = {"holter_ecg": "default", "cascade_slim_ecg": None, "retinanet_ecg": None}
FAMILIES |= {"rtmdet_strips_ecg": None, "tao_cnn_ecg": None}


@pytest.fixture
def tool(monkeypatch):
    def run_tool(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        Visualizer._instance_dict.clear()  # as in a new process
        runpy.run_path(str(next(TOOLS.rglob(f"{name}.py"))), run_name="__main__")

    return run_tool


def small_config(name, data, folder):
    """The family's config on the test data, with few items."""
    config = load_config(name, {"data_root": str(data), "num_classes": 5, "max_iters": 2, "work_dir": str(folder)})
    config.load_from = FAMILIES[name] and f"mmecg://{FAMILIES[name]}"
    config.optim_wrapper.optimizer.lr = 1e-6
    config.train_dataloader.batch_size = 2
    for loader in (config.train_dataloader, config.val_dataloader, config.test_dataloader):
        loader.num_workers = 0
        kind = loader.dataset.type
        loader.dataset.update({"ECGCocoDataset": {"indices": 2}, "ECGSignalDataset": {"length": 2}}.get(kind, {}))
        loader.dataset.update({"length": 2} if kind == "ECGSceneDataset" else {})
    config.dump(folder / "config.py")
    return folder / "config.py"


def pictures(folder):
    return [cv2.imread(str(path)) for path in folder.rglob("*.png")]


def has_colour(picture):
    return (picture.std(axis=2) > 10).any()


@pytest.mark.parametrize("name", FAMILIES)
def test_the_scripts(name, strips, beat_images, tmp_path, tool, capsys):
    config = small_config(name, beat_images if name in ("retinanet_ecg", "tao_cnn_ecg") else strips, tmp_path)
    checkpoint, predictions = tmp_path / "iter_2.pth", tmp_path / "found.pkl"
    tool("train", config)
    assert torch.load(checkpoint, weights_only=True)["meta"]["iter"] == 2
    browse = ("browse_dataset", config, "--not-show", "--output-dir", tmp_path / "browsed")
    show = ("test", config, checkpoint, "--show-dir", tmp_path / "shown")
    rank = ("analyze_results", config, predictions, tmp_path / "ranked", "--topk", 1)
    if name == "tao_cnn_ecg":
        for command in (browse, show):
            with pytest.raises(InputError, match="tools for images do not apply"):
                tool(*command)
        tool("test", config, checkpoint, "--out", predictions)
    else:
        tool(*browse)
        tool(*show, "--out", predictions)
        for folder in ("browsed", "shown"):
            assert len(drawn := pictures(tmp_path / folder)) >= 2 and any(map(has_colour, drawn))
    capsys.readouterr()
    tool("eval_metric", config, predictions)
    figures = capsys.readouterr().out.splitlines()[-1]
    assert ("'records/qrs_f1'" if name == "holter_ecg" else "'beats/qrs_f1'") in figures
    if name == "holter_ecg":
        with pytest.raises(InputError, match="no images to rank"):
            tool(*rank)
    elif name != "tao_cnn_ecg":
        tool(*rank)
        assert len(pictures(tmp_path / "ranked")) == 2


@pytest.mark.parametrize("name", ["holter_ecg", "holter/holter_all_data_ecg"])
def test_the_inferencers_box_an_image_with_the_shipped_model(name, strips, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where the config's own data does not exist
    coco = StoredDataset.open(strips).coco("test")
    image = coco["images"][0]
    boxes = np.array(
        [item["bbox"] for item in coco["annotations"] if item["image_id"] == image["id"] and not item["iscrowd"]]
    )
    path, config = str(strips / image["file_name"]), str(ROOT / f"configs/{name}.py")
    detector = init_detector(config, "mmecg://default", device="cpu")
    found = [inference_detector(detector, source).pred_instances for source in (path, cv2.imread(path))]
    found = [(item.bboxes.numpy(), item.scores.numpy()) for item in found]
    (listed,) = DetInferencer(config, "mmecg://default", device="cpu")(path, out_dir=str(tmp_path))["predictions"]
    for corners, scores in [*found, (np.array(listed["bboxes"]), np.array(listed["scores"]))]:
        centres = corners[scores > 0.5, ::2].mean(axis=1)
        assert len(centres) <= len(boxes) + 2
        assert np.abs(centres - (boxes[:, 0] + boxes[:, 2] / 2)[:, None]).min(axis=1).max() < 5


def test_the_inferencer_refuses_a_beat_classifier():
    with pytest.warns(UserWarning), pytest.raises(InputError, match="gives no boxes"):
        DetInferencer(Config.fromfile(ROOT / "configs/tao_cnn_ecg.py"), device="cpu")


def test_our_own_test_draws_whole_records(strips, tmp_path):
    options = ["--show-dir", "shown", "--work-dir", tmp_path, "--cfg-options", f"data_root={strips}"]
    assert mmecg("test", "holter_ecg", "mmecg://default", *options) == 0
    assert len(pictures(tmp_path)) == 9  # three of each test patient
    assert json.loads((tmp_path / "test.json").read_text())["metrics"]["records/qrs_f1"] > 99


def test_a_fresh_process_needs_no_import_of_ours(strips, tuned, tmp_path):
    options = ["--work-dir", tmp_path, "--cfg-options", f"test_dataloader.dataset.data_root={strips}"]
    code = f"""
from mmdet.datasets import CocoDataset
stock = CocoDataset(data_root={str(strips)!r}, ann_file="annotations/val.json", data_prefix=dict(img=""),
                    metainfo=dict(classes=tuple("NSVFQ")))
assert len(stock) == 14 and stock.get_data_info(0)["instances"]
import runpy, sys; assert "mmecg.plugins" not in sys.modules
runpy.run_path({str(TOOLS / "test.py")!r}, run_name="__main__")
"""
    assert "records/qrs_f1" in run(sys.executable, "-c", code, "configs/holter_ecg.py", tuned, *options)
