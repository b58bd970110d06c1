"""Each released format has a sample here, made from synthetic patients. They are never regenerated."""

import json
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

DATASET_1, DATASET_2, RESULT_2 = (Path(__file__).parent / name for name in ("dataset-1", "dataset-2", "result-2"))


@pytest.mark.parametrize("folder", [DATASET_1, DATASET_2])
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


def stored_part(now, stored):
    """`now` without the keys that later releases have added."""
    return {key: stored_part(now[key], item) for key, item in stored.items()} if isinstance(stored, dict) else now


def test_a_result_of_format_2_opens_whole_and_is_rebuilt(tmp_path):
    stored = json.loads((RESULT_2 / "synthetic.summary.json").read_text())
    analysis = load_analysis(RESULT_2 / "synthetic")
    kept = {key: stored[key] for key in ("counts", "heart_rate_bpm", "episodes", "intervals", "hrv", "unreadable")}
    # Release 0.2 divided its 2 large differences by the 33 pairs, and not by the 35 intervals.
    kept["hrv"] |= {"pnn50_percent": round(kept["hrv"]["pnn50_percent"] * 33 / 35, 2)}
    assert stored_part(analysis.summary, kept) == kept
    assert analysis.episodes.label.tolist() == ["unreadable", "pause", "unreadable"]
    assert np.isfinite(analysis.waves.p_peak).sum() > 30
    out = shutil.copytree(RESULT_2, tmp_path / "out", copy_function=shutil.copy)
    np.save(tmp_path / "synthetic.npy", RECORDINGS["gaps"]()[: 40 * FS])
    assert mmecg("report", tmp_path / "synthetic.npy", "--out", out) == 0
    assert not json.loads((out / "synthetic.summary.json").read_text())["corrected"]
