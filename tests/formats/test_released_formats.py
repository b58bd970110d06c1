"""Each released format has a sample here, made from synthetic patients. They are never regenerated."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import mmecg
from PIL import Image
from rule_recordings import FS, RECORDINGS

from mmecg import InputError, load_analysis
from mmecg.conversion.stored import StoredDataset
from mmecg.rendering.drawing import View, draw

HERE = Path(__file__).parent
DATASET_1, DATASET_2, DATASET_3 = (HERE / f"dataset-{number}" for number in (1, 2, 3))


@pytest.mark.parametrize("folder", [DATASET_1, DATASET_2, DATASET_3])
def test_a_released_dataset_opens_and_is_drawn_the_same(folder, tmp_path):
    assert mmecg("inspect", folder, "--out", tmp_path / "sheet.png") == 0
    dataset = StoredDataset.open(folder)
    (image,) = dataset.coco("test")["images"]
    drawn = draw(dataset.trace(image["signal"]).values, View(dataset.spec, 0))
    np.testing.assert_allclose(drawn.astype(int), np.asarray(Image.open(folder / image["file_name"])), atol=8)


def test_a_dataset_from_a_later_release_is_refused(tmp_path):
    manifest = shutil.copytree(DATASET_1, tmp_path / "d") / "dataset.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        StoredDataset.open(tmp_path / "d")


def test_a_dataset_of_format_2_keeps_its_episodes():
    dataset = StoredDataset.open(DATASET_2)
    trace = dataset.trace(dataset.coco("test")["images"][0]["signal"])
    assert (trace.rhythms.spans("AF") / trace.rate_hz).tolist() == [[2, 7]]
    assert (trace.rhythms.judged_spans("AF") / trace.rate_hz).tolist() == [[0, 10]]
    assert "".join(trace.symbol).count("N") == 11 and dataset.classes[5:9] == ("VF", "VT", "pause", "AF")


def test_a_dataset_of_format_3_keeps_its_atrial_labels():
    dataset = StoredDataset.open(DATASET_3)
    trace = dataset.trace(dataset.coco("test")["images"][0]["signal"])
    assert [(trace.rhythms.spans(label) / trace.rate_hz).tolist() for label in ("flutter", "AVB2")] == [
        [[2, 5]],
        [[5, 8]],
    ]
    assert len(trace.blocked_p) == 1


def stored_part(now, stored):
    """`now` without the keys that later releases have added."""
    return {key: stored_part(now[key], item) for key, item in stored.items()} if isinstance(stored, dict) else now


@pytest.mark.parametrize("number", [2, 3])
def test_a_released_result_opens_whole_and_is_rebuilt(number, tmp_path):
    folder = HERE / f"result-{number}"
    stored = json.loads((folder / "synthetic.summary.json").read_text())
    analysis = load_analysis(folder / "synthetic")
    kept = {key: stored[key] for key in ("counts", "heart_rate_bpm", "episodes", "unreadable")}
    kept["intervals"] = {key: stored["intervals"][key] for key in ("pr_ms", "qrs_ms", "qt_ms")}
    assert stored_part(analysis.summary, kept) == kept
    assert analysis.episodes.label.tolist() == ["unreadable", "pause", "unreadable"]
    assert np.isfinite(analysis.waves.p_peak).sum() > 30 and len(analysis.p_waves) > 30
    out = shutil.copytree(folder, tmp_path / "out", copy_function=shutil.copy)
    np.save(tmp_path / "synthetic.npy", RECORDINGS["gaps"]()[: 40 * FS])
    assert mmecg("report", tmp_path / "synthetic.npy", "--out", out) == 0
    assert not json.loads((out / "synthetic.summary.json").read_text())["corrected"]


@pytest.mark.parametrize("number", [2, 3])
def test_a_correction_to_a_released_result_is_noticed_and_kept(number, tmp_path):
    out = shutil.copytree(HERE / f"result-{number}", tmp_path / "out", copy_function=shutil.copy)
    table = out / "synthetic.beats.csv"
    table.write_text(corrected := table.read_text().replace(",N,", ",V,", 1))
    np.save(tmp_path / "synthetic.npy", RECORDINGS["gaps"]()[: 40 * FS])
    assert mmecg("report", tmp_path / "synthetic.npy", "--out", out) == 0
    summary = json.loads((out / "synthetic.summary.json").read_text())
    assert (summary["corrected"], summary["counts"]["V"], table.read_text()) == (True, 1, corrected)


def test_released_edits_from_before_a_correction_are_applied_only_if_they_are_named(tmp_path, capsys):
    np.save(recording := tmp_path / "synthetic.npy", RECORDINGS["gaps"]()[: 40 * FS].round(3) + 0.0)
    out = tmp_path / "out"
    assert mmecg("detect", recording, "--fs", FS, "--out", out) == 0
    table = out / "synthetic.beats.csv"
    table.write_text(",V,".join(table.read_text().rsplit(",N,", 1)))
    assert mmecg("report", recording, "--out", out) == 0
    os.utime(edits := shutil.copy(HERE / "edits-2.json", out / "synthetic.edits.json"), (0, 0))
    for options, label, warns in (([], "N", True), (["--edits", edits], "Q", False), ([], "Q", False)):
        assert mmecg("report", recording, "--out", out, *options) == 0
        assert ("older than the corrected results" in capsys.readouterr().err) == warns
        assert load_analysis(out / "synthetic").beats.label[0] == label


def test_a_test_that_kept_no_results_by_patient_gets_the_upgrade_step(tmp_path, capsys):
    (tmp_path / "test.json").write_text(json.dumps({"format": 1, "protocol": "inter-patient", "metrics": {}}))
    assert mmecg("compare", tmp_path, "--out", tmp_path / "out") == 2
    assert "Test it again" in capsys.readouterr().err
