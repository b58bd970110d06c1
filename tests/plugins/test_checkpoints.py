import os
import tarfile

import numpy as np
import pytest
import torch
from helpers import missed_and_extra, mmecg
from mmdet.registry import MODELS
from mmengine.logging import HistoryBuffer
from mmengine.registry import init_default_scope
from mmengine.runner import CheckpointLoader

from mmecg import InputError, detect, plugins  # noqa: F401
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.loading import load_model
from mmecg.inference.shipped import SHIPPED_MODELS, WITHOUT_ONNX, shipped_file
from mmecg.plugins.datasets.metainfo import describe_dataset
from mmecg.plugins.engine.configs import load_config
from mmecg.plugins.serialization import safe_loading
from mmecg.rendering.drawing import View, draw

RECORD, TRUTH = synthetic_patient(77, 100)


def assert_same_beats(first, second):
    assert len(first) == len(second) > 0 and first.label.tolist() == second.label.tolist()
    for name in ("sample", "onset", "offset"):
        np.testing.assert_allclose(getattr(first, name), getattr(second, name), atol=1)
    np.testing.assert_allclose(first.score, second.score, atol=2e-3)


@pytest.mark.parametrize("name", [name for name in SHIPPED_MODELS if name not in WITHOUT_ONNX])
def test_a_shipped_model_is_one_small_network_on_both_paths(name):
    assert_same_beats(detect(RECORD, model=name), detect(RECORD, model=f"mmecg://{name}"))
    assert sum(shipped_file(name, suffix).stat().st_size for suffix in (".onnx", ".pth")) < 5e6


def test_a_fresh_checkpoint_detects_exports_and_publishes(tuned, tmp_path):
    beats = detect(RECORD, model=tuned)
    assert sum(missed_and_extra(TRUTH.sample, beats.sample, 360)) < 0.03 * len(TRUTH)
    for name in ("model.onnx", "model.pth"):
        assert mmecg("export", tuned, tmp_path / name) == 0
        assert_same_beats(detect(RECORD, model=tmp_path / name), beats)
        assert str(tuned.parent).encode() not in (tmp_path / name).read_bytes()


@pytest.mark.parametrize("name", ["cascade_quarter_ecg", "faster_rcnn_zf_small_ecg"])
def test_the_papers_detectors_export(name, beat_images, tmp_path):
    config = load_config(
        name, {"num_classes": 5, "model.backbone.init_cfg": None, "model.test_cfg.rpn.max_per_img": 30}
    )
    init_default_scope("mmdet")
    torch.manual_seed(0)
    dataset = StoredDataset.open(beat_images)
    meta = {"cfg": config.pretty_text, "dataset_meta": describe_dataset(dataset, [])}
    torch.save({"meta": meta, "state_dict": MODELS.build(config.model).state_dict()}, tmp_path / "a.pth")
    assert mmecg("export", tmp_path / "a.pth", tmp_path / "a.onnx") == 0
    image = draw(np.random.default_rng(0).normal(size=400), View(dataset.spec, 0))
    (boxes, scores), (exported_boxes, exported_scores) = (
        load_model(tmp_path / file).find(image) for file in ("a.pth", "a.onnx")
    )
    assert len(boxes) > 1
    np.testing.assert_allclose(exported_boxes, boxes, atol=0.05)
    np.testing.assert_allclose(exported_scores, scores, atol=1e-3)


@pytest.fixture(params=["torch's loader", "that for an old torch"])
def either_loader(request, monkeypatch):
    if "old" in request.param:
        monkeypatch.setattr(safe_loading, "_TORCH_LOADS_SAFELY", False)
    with safe_loading.required():  # as in every run and command of ours
        yield


@pytest.mark.parametrize("kind", ["TorchScript", "tar", "objects", "nested"])
def test_no_other_way_into_a_pickle_is_open(either_loader, tmp_path, kind):
    path = tmp_path / "a.pth"
    if kind == "TorchScript":
        torch.jit.trace(torch.nn.ReLU(), torch.ones(1)).save(path)
    elif kind == "tar":
        with tarfile.open(path, "w") as archive:
            archive.addfile(tarfile.TarInfo("pickle"))
    else:
        torch.save({"meta": np.array([{}]) if kind == "objects" else torch.storage._load_from_bytes}, path)
    with pytest.raises(InputError, match=r"could run code|no checkpoint"):
        CheckpointLoader.load_checkpoint(str(path))


def test_a_checkpoint_cannot_run_code(either_loader, tuned, tmp_path):
    marker = tmp_path / "ran"

    class Hostile:
        def __reduce__(self):
            return os.mkdir, (str(marker),)

    checkpoint = torch.load(tuned, weights_only=True)
    code = f"__import__('os').mkdir({str(marker)!r})"
    config = checkpoint["meta"]["cfg"]
    for index, (change, message) in enumerate(
        [
            ({"seed": Hostile()}, "could run code"),
            ({"cfg": f"model = dict(type={code})"}, "plain data"),
            ({"cfg": f"model = dict(type='os.mkdir', path={str(marker)!r})"}, "does not build"),
            ({"cfg": config.replace("type='nms'", f"type={code!r}")}, "does not build"),
        ]
    ):
        torch.save(checkpoint | {"meta": checkpoint["meta"] | change}, tmp_path / f"{index}.pth")
        with pytest.raises(InputError, match=message):
            detect(RECORD, model=tmp_path / f"{index}.pth")
    torch.save(
        checkpoint | {"meta": checkpoint["meta"] | {"cfg": f"{code}\n{config}", "config": code}}, tmp_path / "a.pth"
    )
    assert len(detect(RECORD, model=tmp_path / "a.pth")) > 0
    assert "config" not in CheckpointLoader.load_checkpoint(str(tmp_path / "a.pth"))["meta"]
    assert not marker.exists()


@pytest.mark.parametrize("zipped", [True, False])
def test_checkpoints_as_stock_mmdetection_writes_them_load(either_loader, tmp_path, zipped):
    hub = {
        "log_scalars": {"loss": HistoryBuffer([1.0], [1])},
        "runtime_info": {"best": np.float64(0.4)},
        "resumed_keys": {},
    }
    checkpoint = {"meta": {"config": "model = 1"}, "state_dict": {"weight": torch.ones(2)}, "message_hub": hub}
    torch.save(checkpoint, tmp_path / "official.pth", _use_new_zipfile_serialization=zipped)
    loaded = CheckpointLoader.load_checkpoint(str(tmp_path / "official.pth"))
    assert loaded["state_dict"]["weight"].tolist() == [1, 1] and loaded["message_hub"]["runtime_info"] == {"best": 0.4}


def test_two_addresses_with_one_file_name_give_their_own_weights(tmp_path, monkeypatch):
    from safetensors.torch import save_file

    monkeypatch.setenv("TORCH_HOME", str(tmp_path / "cache"))
    for value in (1, 2):
        (path := tmp_path / str(value) / "model.safetensors").parent.mkdir()
        save_file({"conv1.weight": torch.full((2,), value)}, path)
        assert safe_loading.load_url(path.as_uri())["conv1.weight"].tolist() == [value, value]


def test_a_shipped_checkpoint_is_exported_by_its_name(tmp_path):
    assert mmecg("export", "mmecg://default", tmp_path / "model.onnx") == 0
    assert load_model(tmp_path / "model.onnx").info.is_holter


@pytest.mark.parametrize("name", ["default-1", "default-2", "mmecg://default-2"])
def test_a_removed_model_points_to_the_changelog(name):
    with pytest.raises(InputError, match=r"no longer shipped; CHANGELOG\.md"):
        load_model(name)
