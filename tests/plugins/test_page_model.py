"""The page model, from drawn pages to its exported graph."""

import json

import numpy as np
import pytest
import torch
from helpers import mmecg
from mmdet.registry import DATASETS
from mmengine import DefaultScope
from mmengine.dataset import pseudo_collate
from PIL import Image

import mmecg.plugins as plugins  # noqa: F401
from mmecg.pages.page_model import PageModel
from mmecg.plugins.engine.checkpoints import build_detector


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    assert mmecg("synth", folder / "patients", "--patients", 4, "--seconds", 10) == 0
    assert mmecg("convert", folder / "patients", folder / "data", "--layout", "page", "--jobs", 1) == 0
    return folder / "data"


@pytest.fixture(scope="module")
def checkpoint(pages):
    options = [f"data_root={pages}", "max_iters=2", "train_dataloader.batch_size=1", "train_cfg.val_interval=2"]
    assert mmecg("train", "page_ecg", "--amp", "--work-dir", pages.parent / "run", "--cfg-options", *options) == 0
    return pages.parent / "run/iter_2.pth"


@pytest.fixture(scope="module")
def exported(checkpoint):
    assert mmecg("export", checkpoint, checkpoint.with_suffix(".onnx")) == 0
    return checkpoint.with_suffix(".onnx")


def test_each_stored_line_fills_its_panels_box(pages):
    coco = json.loads((pages / "annotations/train.json").read_text())
    image, panel = coco["images"][0], next(item["id"] for item in coco["categories"] if item["name"] == "panel")
    boxes = [
        box["bbox"] for box in coco["annotations"] if (box["image_id"], box["category_id"]) == (image["id"], panel)
    ]
    with np.load(pages / image["traces"]) as lines:
        spans = [(line[0, 0], np.ptp(line[:, 0])) for line in lines.values()]
    np.testing.assert_allclose(np.array(boxes)[:, ::2], spans, atol=3)


def _pieces(pages, leave_out=(), **packing):
    options = {"data_root": pages, "leave_out": leave_out, "pipeline": [{"type": "PackPage", **packing}]}
    with DefaultScope.overwrite_default_scope("mmdet"):
        return DATASETS.build({"type": "ECGPageDataset", **options})


def test_the_boxes_are_learned_as_centernet_learns_them(pages, checkpoint):
    np.random.seed(0)
    dataset, model = _pieces(pages, stamp_prob=1), build_detector(checkpoint, None)[0]
    batch = model.data_preprocessor(pseudo_collate([dataset[0] for _ in range(4)]), training=True)
    assert sum(len(sample.gt_instances) for sample in batch["data_samples"]) > 4
    found = model.loss(batch["inputs"], batch["data_samples"])
    for boxes in (sample.gt_instances for sample in batch["data_samples"]):
        boxes.bboxes, boxes.labels = torch.tensor(boxes.bboxes).float(), torch.tensor(boxes.labels)
    for name, expected in model.bbox_head.loss(model.backbone(batch["inputs"])[:1], batch["data_samples"]).items():
        assert found[name].item() == pytest.approx(expected.item(), rel=1e-3)


def test_the_patient_of_a_record_can_be_left_out(pages):
    first = (every := _pieces(pages)).get_data_info(0)
    others = _pieces(pages, leave_out=[first["record"]])
    assert len(others) < len(every)
    assert first["patient"] not in {lead["patient"] for lead in others.leads}


def test_a_piece_that_is_cropped_to_one_trace_is_taught_nothing_outside_it(pages):
    dataset = _pieces(pages, crop_prob=1, turn_prob=0, clean_prob=0)
    np.random.seed(0)
    cropped = 0
    for piece in (dataset[0] for _ in range(8)):
        pixels, targets = piece["inputs"].numpy(), piece["data_samples"].targets
        is_plain = np.ptp(pixels, axis=2).max(axis=0) == 0  # of each row of pixels
        assert not (targets["above"] + targets["below"])[is_plain].any()
        cropped += is_plain.mean() > 0.2 and targets["above"].any()
    assert cropped >= 4


def test_pages_can_be_inspected(pages, capsys):
    assert mmecg("inspect", pages) == 0
    assert "pulse" in capsys.readouterr().out


def test_the_exported_model_gives_the_checkpoints_maps_at_any_size(checkpoint, exported):
    pixels = np.random.default_rng(0).integers(0, 255, (96, 160, 3), dtype=np.uint8)
    with torch.no_grad():
        expected = (
            build_detector(checkpoint, None)[0].eval().maps(torch.from_numpy(pixels).permute(2, 0, 1)[None].float())
        )
    for found, true in zip(PageModel(exported).maps(Image.fromarray(pixels)), expected, strict=True):
        np.testing.assert_allclose(found, true[0], atol=1e-3)
    assert exported.stat().st_size < 6e6


def test_a_blank_picture_is_refused_and_so_is_the_wrong_kind_of_model(exported, tmp_path, capsys):
    Image.new("RGB", (400, 100), "white").save(tmp_path / "blank.png")
    assert mmecg("detect", tmp_path / "blank.png", "--out", tmp_path, "--page-model", exported) == 2
    assert "shows no ECG" in capsys.readouterr().err
    assert mmecg("detect", tmp_path / "blank.png", "--out", tmp_path, "--model", exported) == 2
    assert "--page-model" in capsys.readouterr().err
