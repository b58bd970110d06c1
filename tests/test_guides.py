"""The README's examples and the guides run as they are written, on less data and for fewer steps."""

import json

import pytest
from helpers import ROOT
from manual_pages import blocks, run_block, run_page

import mmecg

SHORT = {
    "1500": "2",
    r"--cfg-options ": "--cfg-options train_dataloader.batch_size=2 "
    + "".join(f"{split}_dataloader.num_workers=0 " for split in ("train", "val", "test")),
    r"(mmecg (convert|detect) .*)": r"\1 --jobs 1",
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.torch
def test_the_readme(tmp_path):
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    for block in blocks("README.md", "bash")[:-1]:  # the last is the paper's recipe, which test_config_recipes.py runs
        run_block(block)
    exec(*blocks("README.md", "python"), names := {})
    beats = mmecg.load_analysis("results/synthetic000").beats
    boxed = sum(score > 0.5 for score in names["found"]["predictions"][0]["scores"])
    assert abs(boxed - sum(beats.sample < 8 * 360)) <= 1


@pytest.mark.slow
def test_label_a_study(tmp_path):
    run_page("docs/guides/label-a-study.md")
    assert len(list(tmp_path.glob("labelled/*.html"))) == 4
    assert (tmp_path / "study.xlsx").is_file() and (tmp_path / "beat.png").is_file()


@pytest.mark.torch
def test_train_a_detector(tmp_path):
    run_page("docs/guides/train-a-detector.md", SHORT | {"mitdb/100": "mitdb/synthetic000"})
    assert (tmp_path / "work_dirs/cascade/plots/confusion.png").is_file()
    assert mmecg.load_analysis("results/synthetic000").summary["model"] == "cascade.onnx"


@pytest.mark.torch
def test_compare_two_detectors(tmp_path):
    run_page("docs/guides/compare-two-detectors.md", SHORT)
    comparison = json.loads((tmp_path / "comparison/comparison.json").read_text())
    models = [(model["name"], model["seeds"], model["leak"]) for model in comparison["models"]]
    assert models == [("Cascade R-CNN", [0, 1], None), ("RTMDet", [0, 1], None)] and comparison["patients"] == 4
    assert {"beats/V_f1", "coco/bbox_mAP_50"} <= {figure["key"] for figure in comparison["figures"]}
    assert "\nRTMDet & " in (tmp_path / "comparison/comparison.tex").read_text()


@pytest.mark.slow
def test_the_page_on_evaluation(tmp_path):
    for block in blocks("docs/evaluate.md", "bash")[1:]:  # the first needs MIT-BIH
        run_block(block)
    assert (tmp_path / "calibrated.onnx").is_file() and (tmp_path / "comparison/comparison.md").is_file()
