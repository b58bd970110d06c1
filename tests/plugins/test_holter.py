import json
from dataclasses import asdict, replace

import numpy as np
import pytest
import torch
from helpers import NO_VALIDATION, ROOT, SMALL_BATCHES, TWO_STEPS, missed_and_extra, mmecg
from mmengine.registry import MODELS, init_default_scope

import mmecg.plugins as plugins  # noqa: F401
from mmecg import Beats, StreamingDetector, analyze
from mmecg.augmentation.holter.scene import NO_BEAT, NOT_S
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference import recording
from mmecg.inference.holter.outputs import STATES
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.loading import load_model
from mmecg.inference.shipped import shipped_file
from mmecg.plugins.engine.checkpoints import read_detector
from mmecg.plugins.engine.configs import load_config
from mmecg.plugins.transforms.scene_targets import allowed_classes, allowed_states, conduction_targets, sought_states
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.labels import AAMI
from mmecg.records.record import Record
from mmecg.records.rhythm_truth import RhythmTruth

RECORD, TRUTH = synthetic_patient(900, 200, 250)
LEADS = np.c_[RECORD.signal, -0.3 * np.roll(RECORD.signal, 2)]


@pytest.fixture(scope="module")
def checkpoint(tmp_path_factory, strips):
    work_dir = tmp_path_factory.mktemp("holter")
    options = [
        f"data_root={strips}",
        "max_iters=120",
        "train_dataloader.batch_size=3",
        "train_dataloader.num_workers=0",
    ]
    options += ["train_dataloader.dataset.length=999"]
    options += ["model.test_cfg.calibration.af_switch=9", "model.context_head.conduction=True"]
    options.append("model.test_cfg.rules.min_run_beats=20")
    assert mmecg("train", "holter_ecg", "--work-dir", work_dir, "--cfg-options", *options) == 0
    return work_dir / "iter_120.pth"


@pytest.fixture(scope="module")
def exported(checkpoint):
    assert mmecg("export", checkpoint, checkpoint.with_suffix(".onnx")) == 0
    return checkpoint.with_suffix(".onnx")


@pytest.mark.parametrize("count", [1, 2])
def test_it_learns_and_exports(checkpoint, exported, count):
    record = Record(LEADS[:, :count], 250, lead="II", leads=("II", "V1")[:count])
    first, second = (analyze(record, model=model) for model in (checkpoint, exported))
    assert sum(missed_and_extra(TRUTH.sample, second.beats.sample, 250)) < 0.05 * len(TRUTH)
    np.testing.assert_allclose(first.beats.sample, second.beats.sample, atol=1)
    np.testing.assert_allclose(first.beats.score, second.beats.score, atol=0.01)
    np.testing.assert_array_equal(first.beats.symbol, second.beats.symbol)
    np.testing.assert_allclose(first.p_waves.peak, second.p_waves.peak, atol=1)
    assert len(second.origin.leads) == count


def test_a_dead_lead_costs_nothing(exported):
    alone = analyze(RECORD.signal, 250, exported).beats
    for dead in (np.zeros(len(RECORD)), np.full(len(RECORD), np.nan)):
        np.testing.assert_array_equal(analyze(np.c_[dead, RECORD.signal], 250, exported).beats.score, alone.score)


def test_blocks_and_a_stream_find_the_same_beats(exported, monkeypatch):
    whole = analyze(LEADS, 250, exported).beats
    stream = StreamingDetector(250, exported, leads=2)
    live = Beats.join([*map(stream.push, [LEADS[0], LEADS[1:]]), stream.flush()])
    monkeypatch.setattr(recording, "BLOCK_S", 60)
    for beats in (live, analyze(LEADS, 250, exported).beats):
        assert sum(missed_and_extra(whole.sample, beats.sample, 250)) <= 3


def test_fine_tuning_keeps_the_calibration_and_the_patients(checkpoint, exported, patients, tmp_path):
    assert mmecg("synth", tmp_path / "new", "--patients", 3, "--seconds", 30, "--seed", 1) == 0
    assert mmecg("convert", tmp_path / "new", tmp_path / "data", "--jobs", 1) == 0
    options = [f"data_root={tmp_path / 'data'}", f"load_from={checkpoint}", *TWO_STEPS]
    assert mmecg("train", "holter_ecg", "--work-dir", tmp_path / "run", "--cfg-options", *options) == 0
    earlier, later = (load_model(path).info for path in (checkpoint, tmp_path / "run/iter_2.pth"))
    assert later.calibration.af_switch == 9
    assert later.rules == load_model(exported).info.rules == RuleValues(min_run_beats=20)
    assert read_detector(checkpoint, "holter_ecg")[0]["test_cfg"]["rules"] == asdict(later.rules)
    assert set(earlier.trained_on) < set(later.trained_on)


def test_a_score_on_training_patients_is_marked(checkpoint, exported, strips, patients, tmp_path, capsys):
    seen = {}
    for split in ("train", "test"):
        options = [
            f"data_root={strips}",
            f"test_dataloader.dataset.split={split}",
            "model.context_head.conduction=True",
        ]
        assert mmecg("test", "holter_ecg", checkpoint, "--work-dir", tmp_path / split, "--cfg-options", *options) == 0
        seen[split] = json.loads((tmp_path / split / "test.json").read_text())["trained_on"]
    assert seen["train"]
    assert not seen["test"]
    assert mmecg("detect", patients, "--model", exported, "--out", tmp_path / "out", "--jobs", 1) == 0
    capsys.readouterr()
    assert mmecg("score", patients, tmp_path / "out", "--protocol", "literature", "--json") == 0
    assert json.loads(capsys.readouterr().out)["trained_on"] == seen["train"]


def test_a_batch_of_any_leads_gives_what_each_gives_alone():
    init_default_scope("mmdet")
    backbone = MODELS.build({"type": "HolterNet"}).eval()
    images = [torch.rand(count, 64, 256) * 255 for count in (2, 1, 3)]
    torch.testing.assert_close(backbone(images)[0], torch.cat([backbone([image])[0] for image in images]))
    torch.testing.assert_close(backbone([images[2]])[0], backbone([images[2].flip(0)])[0])


def test_what_is_not_labelled_is_not_taught():
    peaks = np.array([10.0, 20, 30, 40])
    trace = MarkedTrace(
        np.zeros(4000), 128, peaks, peaks, peaks, np.array(["V", NOT_S, NO_BEAT, "N"]), np.array([[35, 45]])
    )
    assert allowed_classes(trace, AAMI).astype(int).tolist() == [
        [0, 0, 1, 0, 0, 0],
        [1, 0, 1, 1, 1, 1],
        [0] * 5 + [1],
        [1] * 6,
    ]
    truth = RhythmTruth().with_judged(np.array([[0, 2000]]), "VF").with_present(np.array([[1000, 2000]]), "AF")
    trace = replace(trace, rhythms=truth.with_somewhere(np.array([[3000, 4000]]), "VT"))
    frames = np.arange(16, 4000, 32)
    allowed, sought = allowed_states(trace, frames).T, sought_states(trace, frames).T
    names = [set(np.array(STATES)[row]) for row in (allowed[10], allowed[45], allowed[80], sought[80], sought[110])]
    assert names == [set(STATES) - {"VF"}, set(STATES) - {"VF", "other"}, set(STATES), set(), {"VT", "VF"}]


def test_fine_tuning_the_shipped_model_keeps_its_constants_and_its_labels(tuned):
    before, after = (load_model(model).info for model in ("default", tuned))
    assert (after.calibration, after.rules) == (before.calibration, before.rules)
    first, second = (analyze(LEADS, 250, model).beats for model in ("default", tuned))
    assert np.mean(first.label == second.label) > 0.97


@pytest.mark.parametrize("keep", [True, False])
def test_fine_tuning_on_beats_alone_keeps_the_rhythms_and_waves_also_when_resumed(keep, strips, tmp_path):
    options = [f"data_root={strips}", "load_from=mmecg://default", *SMALL_BATCHES, *NO_VALIDATION]
    options += ["model.train_cfg.keep_unlabelled=False"] * (not keep)
    for steps in (2, 4):
        train = ["train", "holter_ecg", "--resume", "--work-dir", tmp_path, "--cfg-options", f"max_iters={steps}"]
        assert mmecg(*train, *options) == 0
    before, after = (read_detector(path)[1] for path in (shipped_file("default", ".pth"), tmp_path / "iter_4.pth"))
    changed = {
        name.split(".")[0] for name in before.keys() & after.keys() if not torch.equal(before[name], after[name])
    }
    assert changed == {"rpn_head", "roi_head", "context_head", *("backbone", "rhythm_head", "wave_head") * (not keep)}


def test_a_resumed_run_on_named_sources_ends_with_the_same_weights(strips, tmp_path):
    config = tmp_path / "named.py"
    sources = {"_delete_": True, "mine": {"data_root": str(strips)}, "unused": None}
    config.write_text(
        f"_base_ = {str(ROOT / 'configs/holter_ecg.py')!r}\n"
        f"train_dataloader = dict(dataset=dict(sources={sources!r}))\n"
        "custom_hooks = [*_base_.custom_hooks, dict(type='EMAHook', momentum=0.1, update_buffers=True)]\n"
    )
    options = ["--cfg-options", "max_iters=4", "default_hooks.checkpoint.interval=2", *SMALL_BATCHES, *NO_VALIDATION]
    assert mmecg("train", config, "--work-dir", tmp_path / "whole", *options) == 0
    resumed = ["--work-dir", tmp_path / "resumed", "--resume", tmp_path / "whole/iter_2.pth"]
    assert mmecg("train", config, *resumed, *options) == 0
    first, second = (read_detector(tmp_path / name / "iter_4.pth")[1] for name in ("whole", "resumed"))
    assert [name for name in first if not torch.equal(first[name], second[name])] == []


def test_the_conduction_targets_come_from_a_diagnosis_or_else_from_the_p_wave():
    peak, whole = np.arange(1.0, 6) * 128, np.array([[0, 768]])
    waves = np.full((5, 5), np.inf)
    waves[:, 1] = peak - 128 * np.array([0.1, 0.15, 0.2, 0.2, np.nan])
    trace = MarkedTrace(np.zeros(768), 128, peak, peak, peak + 9, np.array([*"NNNVN"]), waves=waves, delineated=whole)
    np.testing.assert_array_equal(conduction_targets(trace)[:, 1], [0, np.nan, 1, np.nan, np.nan])
    truth = RhythmTruth().with_judged(whole, "AVB1").with_present(whole, "preexcitation")
    diagnosed = conduction_targets(replace(trace, rhythms=truth))
    np.testing.assert_array_equal(diagnosed, [[1, 0], [1, 0], [1, 0], [np.nan, np.nan], [1, 0]])


def test_fine_tuning_learns_the_rhythms_that_are_labelled():
    init_default_scope("mmdet")
    model = MODELS.build(load_config("holter_ecg").model)
    assert model.keep_unlabelled({"AF", "VT", "VF", "waves"}) == []
    assert model.keep_unlabelled({"AF", "VT", "waves"}) == ["VF"]
    model.rhythm_head(torch.rand(1, 64, 1, 16)).sum().backward()
    assert np.flatnonzero(model.rhythm_head.out.weight.grad.flatten(1).any(dim=1)).tolist() == [STATES.index("AF")]
    assert all(weight.requires_grad for weight in model.wave_head.parameters())
