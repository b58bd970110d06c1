import json

import numpy as np
import pytest
import wfdb
from helpers import mmecg
from PIL import Image

from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.loading import load_model
from mmecg.readers.wfdb_annotations import write_annotations

SMALL = ["--window", 6, "--size", "384x32", "--jobs", 1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channels")
    (folder / "records").mkdir()
    for seed in range(4):
        record, beats = synthetic_patient(seed, 24)
        signals = np.c_[record.signal, -record.signal]
        wfdb.wrsamp(
            record.name, 360, ["mV"] * 2, ["II", "V1"], signals, fmt=["16"] * 2, write_dir=str(folder / "records")
        )
        write_annotations(folder / "records" / f"{record.name}.atr", beats, 360)
    assert mmecg("convert", folder / "records", folder / "joined", "--lead", "all", "--channels", *SMALL) == 0
    assert mmecg("convert", folder / "records", folder / "apart", "--lead", "all", *SMALL) == 0
    return folder


def test_each_lead_has_a_channel_and_boxes_hold_them_all(folder):
    joined, apart = (json.loads((folder / name / "annotations/train.json").read_text()) for name in ("joined", "apart"))
    assert 2 * len(joined["images"]) == len(apart["images"])
    image = joined["images"][0]
    pixels = np.array(Image.open(folder / "joined" / image["file_name"]))
    assert image["leads"] == ["II", "V1"]
    for channel, lead in enumerate(image["leads"]):
        grey = Image.open(folder / "apart" / image["file_name"].replace("_II", f"_{lead}"))
        np.testing.assert_array_equal(pixels[:, :, channel], grey)
    assert pixels[:, :, 2].min() == 255
    _, top, _, height = joined["annotations"][0]["bbox"]
    assert top + height / 2 == pytest.approx(16, abs=0.1)


def test_a_stock_detector_trains_on_them_and_reads_every_lead(folder):
    options = [f"data_root={folder / 'joined'}", "num_classes=5", "max_iters=2", "train_dataloader.num_workers=0"]
    options += ["train_dataloader.batch_size=2", "model.test_cfg.rcnn.score_thr=0"]
    assert mmecg("train", "faster_rcnn_zf_small_ecg", "--work-dir", folder / "run", "--cfg-options", *options) == 0
    assert mmecg("export", folder / "run/iter_2.pth", folder / "model.onnx") == 0
    image = np.array(Image.open(next((folder / "joined").rglob("*.png")))).transpose(2, 0, 1)
    first, second = (load_model(folder / name).find(image)[1] for name in ("run/iter_2.pth", "model.onnx"))
    assert len(first)
    np.testing.assert_allclose(np.sort(first.sum(axis=1)), np.sort(second.sum(axis=1)), atol=1e-5)
    assert mmecg("detect", folder / "records/synthetic000", "--model", folder / "model.onnx", "--out", folder) == 0
    assert json.loads((folder / "synthetic000.summary.json").read_text())["leads"] == ["II", "V1"]

    samples = synthetic_patient(9, 12)[0].signal
    for names, used, is_warned in (
        ("V5,V2,ECG V1,II", ["II", "ECG V1"], False),
        ("II,V5,V2", ["II", "V5"], True),
        ("II", ["II"], True),
    ):
        np.savetxt(
            folder / "new.csv", np.c_[(samples,) * len(names.split(","))], delimiter=",", header=names, comments=""
        )
        assert mmecg("detect", folder / "new.csv", "--fs", 360, "--model", folder / "model.onnx", "--out", folder) == 0
        summary = json.loads((folder / "new.summary.json").read_text())
        assert summary["leads"] == used
        assert any("was trained on ii, v1" in warning for warning in summary["warnings"]) == is_warned
