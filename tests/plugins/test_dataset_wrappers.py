"""MMDetection's dataset wrappers, from training to detection."""

from argparse import Namespace

import numpy as np
import pytest
import torch
from helpers import NO_VALIDATION, TWO_STEPS, mmecg
from mmdet.registry import DATASETS

from mmecg import InputError
from mmecg.evaluation.results import TEST_RESULT
from mmecg.inference.loading import load_model
from mmecg.inference.training_patients import patient_key
from mmecg.plugins.engine import cross_validation
from mmecg.plugins.engine.configs import load_config, parse_overrides
from mmecg.plugins.engine.runner import ECGRunner
from mmecg.utils.files import read_json

SMALL = ("--window", 4, "--size", "256x32", "--jobs", 1)
LOAD = [{"type": "LoadImageFromFile"}, {"type": "LoadAnnotations"}]
PACK = {"type": "PackDetInputs"}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """`a` and `twin` have records of the same names. `b` has others."""
    folder = tmp_path_factory.mktemp("wrapped")
    for name, seed, options in (("a", 0, ()), ("twin", 0, ()), ("b", 1, ()), ("folds", 0, ("--folds", 2))):
        assert mmecg("synth", folder / f"{name}_in", "--patients", 3, "--seconds", 8, "--seed", seed) == 0
        assert mmecg("convert", folder / f"{name}_in", folder / name, *SMALL, *options) == 0
    return folder


def images(root, pipeline=(*LOAD, PACK), **options):
    return {"type": "ECGCocoDataset", "data_root": str(root), "pipeline": list(pipeline), **options}


def loader(dataset):
    config = {"dataset": dataset, "batch_size": 2, "sampler": {"type": "DefaultSampler", "shuffle": False}}
    with DATASETS.switch_scope_and_registry("mmdet"):
        return ECGRunner.build_dataloader(config)


def training_keys(*roots):
    return {
        patient_key(lead["record"], 360)
        for root in roots
        for lead in read_json(root / "dataset.json")["leads"]
        if lead["stretches"][0]["part"] == "train"
    }


def test_two_folders_train_and_test_from_the_command_line(data, tmp_path):
    options = ["--work-dir", tmp_path, "--cfg-options"]
    assert (
        mmecg("train", "cascade_slim_ecg", *options, f"data_root={data / 'a'},{data / 'b'}", *TWO_STEPS, *NO_VALIDATION)
        == 0
    )
    model = load_model(checkpoint := tmp_path / "iter_2.pth")
    assert set(model.info.trained_on) == training_keys(data / "a", data / "b")
    both = [f"data_root={data / 'a'},{data / 'twin'}", "test_dataloader.dataset.split=train"]
    assert mmecg("test", "cascade_slim_ecg", checkpoint, *options, *both) == 0
    result = read_json(tmp_path / TEST_RESULT)
    (name,) = result["trained_on"]
    assert set(np.load(max(tmp_path.rglob("predictions.npz")))["patient"]) == {f"a/{name}", f"twin/{name}"}


def test_whole_records_of_the_same_name_are_counted_apart(data, tmp_path):
    for name in ("one", "two"):
        assert (
            mmecg(
                "convert", data / "a_in", tmp_path / name, "--split", "test", "--records", "synthetic000", "--jobs", 1
            )
            == 0
        )
    config = load_config("holter_ecg", {"work_dir": str(tmp_path), "load_from": "mmecg://default"})
    parts = [{**config.test_dataloader.dataset, "data_root": str(tmp_path / name)} for name in ("one", "two")]
    config.test_dataloader.dataset = {"type": "ConcatDataset", "datasets": parts}
    ECGRunner.from_cfg(config).test()
    assert list(read_json(next(tmp_path.rglob("records.json")))["records"]) == ["one/synthetic000", "two/synthetic000"]


@pytest.mark.parametrize("kind", ["ECGCocoDataset", "ECGSignalDataset", "ECGSceneDataset"])
@pytest.mark.parametrize("wrapper", ["ConcatDataset", "RepeatDataset", "ClassBalancedDataset", "MultiImageMixDataset"])
def test_each_wrapper_gives_batches_and_one_description(data, kind, wrapper):
    draw = [{"type": "SceneAsExcerpt"}] * (kind == "ECGSceneDataset") + [{"type": "DrawStrip", "channels": 3}]

    def inner(root, *last):
        if kind == "ECGCocoDataset":
            return images(root, [*LOAD, *last])
        where = {"data_root": str(root)} if kind == "ECGSignalDataset" else {"sources": [{"data_root": str(root)}]}
        return {"type": kind, "length": 20, "pipeline": [*draw, *last], **where}

    options = {
        "ConcatDataset": {"datasets": [inner(data / "a", PACK), inner(data / "b", PACK)]},
        "RepeatDataset": {"dataset": inner(data / "a", PACK), "times": 2},
        "ClassBalancedDataset": {"dataset": inner(data / "a", PACK), "oversample_thr": 1.0},
        "MultiImageMixDataset": {
            "dataset": inner(data / "a"),
            "pipeline": [{"type": "Mosaic", "img_scale": (256, 32)}, PACK],
        },
    }
    built = loader({"type": wrapper, **options[wrapper]})
    assert len(next(iter(built))["inputs"]) == 2 and built.dataset.metainfo["mmecg"]["protocol"] == "inter-patient"
    if wrapper == "ClassBalancedDataset":
        assert len(built.dataset) >= len(built.dataset.dataset) + (kind != "ECGCocoDataset")


@pytest.mark.parametrize(("options", "what"), [(("--labels", "nsv"), "classes"), (("--size", "256x64"), "height_px")])
def test_unlike_datasets_are_refused_with_a_step_that_works(data, tmp_path, options, what):
    assert mmecg("convert", data / "b_in", tmp_path, *SMALL, *options) == 0
    joined = {"type": "RepeatDataset", "times": 2, "dataset": images("") | {"data_root": [data / "a", tmp_path]}}
    with pytest.raises(InputError, match=f"{what}.*`--like {data / 'a'}`"):
        loader(joined)
    options = ("--like", data / "a", "--overwrite", "--split", "intra-patient", "--jobs", 1)
    assert mmecg("convert", data / "b_in", tmp_path, *options) == 0
    assert loader(joined).dataset.metainfo["mmecg"]["protocol"] == "intra-patient"


def test_soft_teacher_trains_and_its_teacher_is_tested_exported_and_used(data, tmp_path):
    config = load_config("faster_rcnn_small_ecg", {"data_root": str(data / "a"), "num_classes": 5})
    detector, branches = config.model, ["sup", "unsup_teacher", "unsup_student"]
    detector.backbone.update(init_cfg=None, stem_channels=8, base_channels=8, depth=50)
    detector.neck.in_channels = [32, 64, 128, 256]
    limits = {"pseudo_label_initial_score_thr": 0.1, "rpn_pseudo_thr": 0.9, "cls_pseudo_thr": 0.9}
    config.model = {
        "type": "SoftTeacher",
        "detector": detector,
        "data_preprocessor": {"type": "MultiBranchDataPreprocessor", "data_preprocessor": detector.data_preprocessor},
        "semi_train_cfg": {**limits, "reg_pseudo_thr": 0.02, "jitter_times": 2, "jitter_scale": 0.06},
        "semi_test_cfg": {"predict_on": "teacher"},
    }
    keys = ("img_shape", "ori_shape", "scale_factor", "homography_matrix")
    view = [{"type": "Resize", "scale_factor": 1.0}, PACK | {"meta_keys": keys}]
    labelled = [*LOAD, {"type": "MultiBranch", "branch_field": branches, "sup": view}]
    unlabelled = [LOAD[0], {"type": "LoadEmptyAnnotations"}]
    unlabelled.append({"type": "MultiBranch", "branch_field": branches, **dict.fromkeys(branches[1:], view)})
    config.train_dataloader = {
        "batch_size": 2,
        "sampler": {"type": "GroupMultiSourceSampler", "batch_size": 2, "source_ratio": [1, 1]},
        "dataset": {
            "type": "ConcatDataset",
            "datasets": [images(data / "a", labelled), images(data / "b", unlabelled)],
        },
    }
    config.train_cfg, config.val_cfg = {"by_epoch": False, "max_iters": 1}, {"type": "TeacherStudentValLoop"}
    config.param_scheduler, config.custom_hooks = None, [{"type": "MeanTeacherHook"}]
    config.default_hooks.checkpoint.update(by_epoch=False, save_best=None)
    config.log_processor.by_epoch = config.val_dataloader.num_workers = config.test_dataloader.num_workers = 0
    config.dump(path := tmp_path / "soft.py")
    checkpoint = tmp_path / "iter_1.pth"
    assert mmecg("train", path, "--work-dir", tmp_path) == mmecg("test", path, checkpoint, "--work-dir", tmp_path) == 0
    assert mmecg("export", checkpoint, tmp_path / "m.pth") == 0
    weights, model = torch.load(checkpoint, weights_only=True)["state_dict"], load_model(tmp_path / "m.pth")
    assert all(torch.equal(value, weights[f"teacher.{key}"]) for key, value in model.detector.state_dict().items())
    assert set(model.info.trained_on) == training_keys(data / "a", data / "b")
    for options in (["--model", checkpoint, "--config", path], ["--model", tmp_path / "m.pth"]):
        assert mmecg("detect", data / "a_in/synthetic000", "--out", tmp_path / str(len(options)), *options) == 0


def test_cross_validation_turns_the_folds_of_wrapped_datasets(data, tmp_path, monkeypatch):
    config = load_config("cascade_slim_ecg", {"data_root": str(data / "folds")})
    repeated = {"type": "RepeatDataset", "times": 2, "dataset": images(data / "folds")}
    config.train_dataloader.dataset = {"type": "ConcatDataset", "datasets": [repeated, images(data / "b")]}
    config.dump(path := tmp_path / "wrapped.py")

    def first_run(arguments, command, work_dir, options):
        fold = load_config(str(path), parse_overrides(options))
        with_folds, without = fold.train_dataloader.dataset.datasets
        assert (with_folds.dataset.split, fold.val_dataloader.dataset.split) == ("fold0_train", "fold0_val")
        assert "split" not in without
        raise InterruptedError

    monkeypatch.setattr(cross_validation, "_run", first_run)
    with pytest.raises(InterruptedError):
        cross_validation.cross_validate(Namespace(config=str(path), cfg_options=None, work_dir=tmp_path))


@pytest.mark.parametrize("key", ["p_wave_model", "sources.0.beat_model"])
def test_a_labelling_model_in_a_config_gets_the_upgrade_step(strips, tmp_path, capsys, key):
    options = [f"data_root={strips}", f"train_dataloader.dataset.{key}=default", *NO_VALIDATION]
    assert mmecg("train", "holter_ecg", "--work-dir", tmp_path, "--cfg-options", *options) == 2
    assert "`--labels-from default`" in capsys.readouterr().err
