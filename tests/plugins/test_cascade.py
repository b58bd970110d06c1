"""The shipped Cascade R-CNN, in each way that the manual names."""

import re

import numpy as np
import pytest
import torch
from helpers import ROOT, TWO_STEPS, mmecg
from mmdet.apis import DetInferencer
from mmdet.models import CascadeRCNN

from mmecg import InputError, detect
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


def test_the_lines_of_the_readme_box_the_beats_of_an_image(cascade_strips, tmp_path, monkeypatch):
    coco = StoredDataset.open(cascade_strips).coco("test")
    image = coco["images"][0]
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    monkeypatch.chdir(tmp_path)
    lines, names = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1], {}
    exec(re.sub(r"data/strips/[\w/.]+", str(cascade_strips / image["file_name"]), lines), names)
    (found,) = names["found"]["predictions"]
    centres = np.array(found["bboxes"])[np.array(found["scores"]) > 0.3, ::2].mean(axis=1)
    boxes = np.array(
        [item["bbox"] for item in coco["annotations"] if item["image_id"] == image["id"] and not item["iscrowd"]]
    )
    assert len(boxes) <= len(centres) <= len(boxes) + 2
    assert np.abs(centres - (boxes[:, 0] + boxes[:, 2] / 2)[:, None]).min(axis=1).max() < 4
    assert (tmp_path / "boxed/vis" / image["file_name"].rpartition("/")[2]).is_file()


def test_an_image_of_another_size_or_scale_is_refused_with_the_command_that_draws_it(strips, patients, tmp_path):
    inferencer = DetInferencer(str(CONFIG), "mmecg://cascade", device="cpu", show_progress=False)

    def first_image(folder, *options):
        one_record = ["--records", "synthetic000", "--split", "test", "--jobs", 1]
        assert not options or mmecg("convert", patients, folder, *one_record, *options) == 0
        return str(min(folder.glob("images/*/*.png")))

    with pytest.raises(InputError, match="is 1280x64 px, but the model reads images of 512x32") as refusal:
        inferencer(first_image(strips))
    with pytest.raises(InputError, match="differ in their rendering: px_per_s 128"):
        inferencer(first_image(tmp_path / "short", "--window", 4, "--size", "512x32"))
    advised = re.search(r"RECORDINGS FOLDER (.*?)`", str(refusal.value))[1].split()
    assert inferencer(first_image(tmp_path / "advised", *advised))["predictions"][0]["labels"]


def test_training_starts_from_it_and_its_run_is_drawn(cascade_strips, tmp_path):
    options = ["--work-dir", tmp_path, "--cfg-options", f"data_root={cascade_strips}"]
    training = [*TWO_STEPS, "optim_wrapper.optimizer.lr=1e-6", "default_hooks.logger.interval=1"]
    training += ["default_hooks.checkpoint.save_best=beats/qrs_f1"]
    training += ["visualizer.name=drawn"]  # one of the usual name would log into an earlier test's folder
    assert mmecg("train", "cascade_finetune_ecg", *options, *training) == 0
    assert torch.load(next(tmp_path.glob("best*")), weights_only=True)["message_hub"]["runtime_info"]["best_score"] > 85
    assert mmecg("plot", tmp_path, "--out", tmp_path / "plots") == 0
    drawn = {path.stem for path in (tmp_path / "plots").glob("*.png")}
    assert drawn == {"confusion", "precision_recall", "roc", "thresholds", "training"}
    before, after = (read_detector(path)[1] for path in (shipped_file("cascade", ".pth"), tmp_path / "iter_2.pth"))
    for name in (name for name, weight in before.items() if weight.dim() > 1):
        torch.testing.assert_close(after[name], before[name].float(), atol=1e-3, rtol=0)


def test_it_is_scored_on_a_dataset(cascade_strips, tmp_path):
    options = ["--work-dir", tmp_path, "--cfg-options", f"data_root={cascade_strips}"]
    assert mmecg("test", CONFIG, "mmecg://cascade", *options) == 0
    figures = read_json(tmp_path / TEST_RESULT)["metrics"]
    assert figures["beats/qrs_f1"] > 95 and figures["coco/N_AP_50"] > 0.5
