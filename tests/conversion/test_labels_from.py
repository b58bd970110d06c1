"""`mmecg convert --labels-from MODEL`."""

import numpy as np
import pytest
from helpers import missed_and_extra, mmecg, write_record

from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.processing.matching import match_beats
from mmecg.records.spans import within
from mmecg.records.waves import P_PEAK

RECORD, TRUTH = synthetic_patient(3, 30, 250)
OPTIONS = ("--labels-from", "default", "--split", "test", "--jobs", 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labelled_by_model")
    write_record(folder / "in", "bare", RECORD)
    write_record(folder / "in", "beats", RECORD, TRUTH)
    for name, codes in {"sinus": "426783006", "escape": "81898007", "block": "426783006,59118001"}.items():
        write_record(folder / "in", name, RECORD, comments=[f"Dx: {codes}"])
    write_record(folder / "in", "vt", RECORD)
    (folder / "in/vt.episodes.csv").write_text("start_s,stop_s,label\n10,20,VT\n")
    assert mmecg("convert", folder / "in", folder / "out", *OPTIONS) == 0
    return folder


def boxes(folder, record):
    """The true class, and the class of the box, of each beat that a box teaches."""
    dataset = StoredDataset.open(folder)
    coco = dataset.coco("test")
    images = {image["id"] for image in coco["images"] if image["record"] == record}
    items = [item for item in coco["annotations"] if item["image_id"] in images and not item["iscrowd"]]
    true, found = match_beats(TRUTH.sample, np.array([item["sample"] for item in items]), 20)
    assert len(found) == len(items)
    return TRUTH.label[true], np.array([dataset.classes[item["category_id"] - 1] for item in items])[found]


def test_an_unlabelled_recording_gets_the_boxes_that_the_model_is_sure_of(folder):
    true, taught = boxes(folder / "out", "bare")
    assert len(true) > len(TRUTH) / 2 and (true == taught).mean() > 0.9 and "V" in taught


def test_the_labels_are_marked_with_the_models_name(folder, capsys):
    dataset = StoredDataset.open(folder / "out")
    assert dataset.manifest["labeller"]["name"] == "default-3"
    by_model = {image["record"] for image in dataset.coco("test")["images"] if image["model_labelled"]}
    assert by_model >= {"bare", "sinus"} and "beats" not in by_model
    assert mmecg("inspect", folder / "out", "--out", folder / "sheet.png") == 0
    assert "Beats model-labelled by default-3: bare, block, escape, sinus, vt." in capsys.readouterr().out


def test_labelled_beats_are_kept_and_get_p_waves(folder):
    dataset = StoredDataset.open(folder / "out")
    trace = dataset.trace("beats_II")
    assert trace.symbol.tolist() == TRUTH.label.tolist()
    assert missed_and_extra(TRUTH.sample, trace.peak * 250 / 128, 250) == (0, 0)
    before_s = (trace.peak - trace.waves[:, P_PEAK])[np.isfinite(trace.waves[:, P_PEAK])] / trace.rate_hz
    assert len(before_s) > 10 and np.abs(before_s - 0.16).max() < 0.04
    assert dataset.trace("beats_II", model_labels=False).waves is None


@pytest.mark.parametrize("record", ["sinus", "block"])
def test_a_diagnosis_without_ectopy_does_not_make_premature_beats_normal(folder, record):
    true, taught = boxes(folder / "out", record)
    assert (taught == "N").sum() > 10 and not set(true[taught == "N"]) & {"S", "V"} and "V" in taught


def test_a_diagnosis_limits_the_labels(folder):
    dataset = StoredDataset.open(folder / "out")
    assert "R" in dataset.trace("block_II").symbol and "R" not in dataset.trace("sinus_II").symbol
    assert "N" not in dataset.trace("escape_II").symbol  # the usual beat may come from the ventricles
    trace = dataset.trace("vt_II")
    in_vt = within(trace.peak, np.array([[10, 20]]) * trace.rate_hz)
    assert "N" in trace.symbol[~in_vt] and "N" not in trace.symbol[in_vt]
    assert not len(dataset.trace("vt_II", model_labels=False).peak)


def test_shards_and_another_rate_give_the_same_labels(folder, tmp_path):
    options = (*OPTIONS, "--records", "bare,sinus", "--trace-hz", 200, "--no-images")
    for shard in ("0/2", "1/2"):
        assert mmecg("convert", folder / "in", tmp_path, *options, "--shard", shard) == 0
    assert mmecg("merge", tmp_path) == 0
    for record in ("bare", "sinus"):
        assert boxes(tmp_path, record)[1].tolist() == boxes(folder / "out", record)[1].tolist()


def test_the_option_is_suggested_and_refused_where_it_adds_nothing(folder, tmp_path, capsys):
    assert mmecg("convert", folder / "in", tmp_path) == 2 and "--labels-from default" in capsys.readouterr().err
    assert mmecg("convert", folder / "in", tmp_path, "--records", "beats", "--labels-from", "ds1") == 2
    assert "marks no P waves" in capsys.readouterr().err
    assert mmecg("convert", folder / "in", tmp_path, "--records", "bare,sinus", *OPTIONS, "--labels-from", "ds1") == 0
    assert len(boxes(tmp_path, "bare")[0]) > 10 and len(boxes(tmp_path, "sinus")[0]) > 10
