"""The examples in the docstrings and in the manual run, and every public name is described."""

import doctest
import inspect
import re
from itertools import islice

import numpy as np
import pytest
from helpers import ROOT
from helpers import mmecg as command
from manual_pages import blocks, run_page

import mmecg
from mmecg.databases.synthetic import synthetic_patient

REFERENCE = (ROOT / "docs/reference.md").read_text() + (ROOT / "docs/parts.md").read_text()
RECORD = synthetic_patient(0, 60)[0]


def registered_parts():
    from mmdet import registry as detection
    from mmengine import registry as engine

    import mmecg.plugins  # noqa: F401

    tables = [
        table for module in (detection, engine) for table in vars(module).values() if isinstance(table, engine.Registry)
    ]
    parts = {part for table in tables for part in table.module_dict.values()}
    return {part for part in parts if part.__module__.startswith("mmecg.plugins")}  # migrations are not for configs


def assert_described(item, names):
    assert f"::: {item.__module__}.{item.__name__}\n" in REFERENCE
    text = inspect.getdoc(item)
    function = item if inspect.isfunction(item) else vars(item).get("__init__")
    if function and "Attributes:" not in text:
        arguments = set(inspect.signature(function).parameters) - {"self"}
        assert (
            set(re.findall(r"^    \**(\w+): ", text.partition("Args:")[2].partition("\n\n")[0], re.MULTILINE))
            == arguments
        )
    assert "Examples:" in text and ("Returns:" in text or inspect.isclass(item)), item
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(item, globs=names):
        assert not runner.run(test).failed, test.name


@pytest.fixture
def example_names(patients, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    (tmp_path / "patients").symlink_to(patients)
    command("detect", "patients/synthetic000", "--out", "results")
    return {"mmecg": mmecg, "np": np, "signal": RECORD.signal, "fs": RECORD.fs_hz, "analysis": mmecg.analyze(RECORD)}


@pytest.mark.parametrize("name", mmecg.__all__)
def test_each_public_name(name, example_names):
    assert_described(getattr(mmecg, name), example_names)


@pytest.mark.torch
def test_each_registered_part(strips, beat_images, tmp_path, monkeypatch):
    parts = registered_parts()
    import torch
    from mmdet import registry
    from mmengine import Config, init_default_scope

    init_default_scope("mmdet")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for link, target in (("data/mitdb_strips", strips), ("data/beats", beat_images), ("configs", ROOT / "configs")):
        (tmp_path / link).symlink_to(target)
    assert len(parts) > 30
    for part in parts:
        assert_described(part, {**vars(registry), "Config": Config, "torch": torch, "np": np})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_page_on_python(example_names):
    names = {}
    for example in blocks("docs/python.md", "python"):
        exec(example, names)
    assert names["hrv"]["HRV_RMSSD"][0] == pytest.approx(names["analysis"].summary["hrv"]["rmssd_ms"], rel=0.01)
    assert len(names["raw"].annotations) == len(names["analysis"].beats) + len(names["analysis"].episodes)


def class_loss(checkpoint):
    """Of the beats' classes in both passes, on four fixed batches of the guide's dataset."""
    import torch
    from mmengine.runner import Runner, set_random_seed

    from mmecg.inference.shipped import checkpoint_file
    from mmecg.plugins.engine.checkpoints import build_detector
    from mmecg.plugins.engine.configs import load_config

    options = {"data_root": "data/mine", "train_dataloader.num_workers": 0, "train_dataloader.dataset.length": 99}
    model = build_detector(checkpoint_file(checkpoint))[0]
    set_random_seed(1)
    batches = islice(Runner.build_dataloader(load_config("holter_ecg", options).train_dataloader, 0), 4)
    with torch.no_grad():
        losses = [model._run_forward(model.data_preprocessor(batch, True), "loss") for batch in batches]
    return sum(float(parts["loss_cls"] + parts["loss_beats"]) for parts in losses)


@pytest.mark.torch
def test_the_guide_to_fine_tuning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page("docs/guides/fine-tune.md")
    tuned, reviewed = (mmecg.load_analysis(f"{folder}/synthetic000") for folder in ("results", "review"))
    assert tuned.summary["model"] == "mine.onnx" and np.mean(tuned.beats.label == reviewed.beats.label) > 0.9
    shipped, mine = (class_loss(model) for model in ("mmecg://default", "work_dirs/mine/iter_20.pth"))
    assert mine < 0.985 * shipped  # twenty small steps gain about 3 %
    assert np.abs(tuned.beats.score - mmecg.detect(mmecg.read("mine/synthetic000")).score).max() > 1e-3
