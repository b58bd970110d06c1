"""The shipped Cascade R-CNN, in each way that the manual names."""

import re

import numpy as np
import pytest
import torch
from helpers import ROOT, mmecg
from mmdet.models import CascadeRCNN

from mmecg import detect
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.evaluation.results import TEST_RESULT
from mmecg.inference.loading import load_model
from mmecg.inference.shipped import shipped_file
from mmecg.plugins.engine.checkpoints import read_detector
from mmecg.processing.matching import match_beats
from mmecg.records.labels import AAMI
from mmecg.utils.files import read_json

CONFIG = ROOT / "configs/strips/shipped_cascade.py"


@pytest.fixture(scope="module")
def strips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cascade")
    assert mmecg("synth", folder / "records", "--patients", 4, "--seconds", 32) == 0
    options = ["--labels", "kang12", "--window", 8, "--size", "512x32"]
    assert mmecg("convert", folder / "records", folder / "strips", *options) == 0
    return folder / "strips"


def test_it_is_the_stock_detector_with_twelve_classes_in_one_small_file():
    model = load_model("cascade")
    assert type(model.detector) is CascadeRCNN and model.detector.backbone.depth == 50
    assert len(model.info.classes) == 12
    assert shipped_file("cascade", ".pth").stat().st_size < 12e6


def test_it_labels_a_recording():
    record, truth = synthetic_patient(5, 40, 360)
    beats = detect(record, model="cascade")
    true, found = match_beats(truth.sample, beats.sample, 0.15 * 360)
    assert len(true) >= max(len(truth), len(beats)) - 1
    assert (AAMI.indices(truth.label[true]) == AAMI.indices(beats.label[found])).mean() > 0.85


def test_the_lines_of_the_readme_box_the_beats_of_an_image(strips, tmp_path, monkeypatch):
    coco = StoredDataset.open(strips).coco("test")
    image = coco["images"][0]
    (tmp_path / "strip.png").write_bytes((strips / image["file_name"]).read_bytes())
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    monkeypatch.chdir(tmp_path)
    lines, names = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1], {}
    exec(lines, names)
    (found,) = names["found"]["predictions"]
    centres = np.array(found["bboxes"])[np.array(found["scores"]) > 0.3, ::2].mean(axis=1)
    boxes = np.array(
        [item["bbox"] for item in coco["annotations"] if item["image_id"] == image["id"] and not item["iscrowd"]]
    )
    assert len(boxes) <= len(centres) <= len(boxes) + 2
    assert np.abs(centres - (boxes[:, 0] + boxes[:, 2] / 2)[:, None]).min(axis=1).max() < 4
    assert (tmp_path / "boxed/vis/strip.png").is_file()


def test_it_is_scored_on_a_dataset(strips, tmp_path):
    options = ["--work-dir", tmp_path, "--cfg-options", f"data_root={strips}"]
    assert mmecg("test", CONFIG, "mmecg://cascade", *options) == 0
    assert read_json(tmp_path / TEST_RESULT)["metrics"]["beats/qrs_f1"] > 0.95


def test_training_starts_from_it(strips, tmp_path):
    options = [f"data_root={strips}", "max_iters=2", "optim_wrapper.optimizer.lr=1e-6"]
    assert (
        mmecg(
            "train", ROOT / "configs/strips/cascade_finetune_ecg.py", "--work-dir", tmp_path, "--cfg-options", *options
        )
        == 0
    )
    before, after = (read_detector(path)[1] for path in (shipped_file("cascade", ".pth"), tmp_path / "iter_2.pth"))
    for name in (name for name, weight in before.items() if weight.dim() > 1):
        torch.testing.assert_close(after[name], before[name].float(), atol=1e-3, rtol=0)
