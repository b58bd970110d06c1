"""Each released format has a sample here, made from synthetic patients. They are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import mmecg
from PIL import Image

from mmecg import InputError
from mmecg.conversion.stored import StoredDataset
from mmecg.rendering.drawing import View, draw

DATASET_1 = Path(__file__).parent / "dataset-1"


def test_a_dataset_of_format_1_opens_and_is_drawn_the_same(tmp_path):
    assert mmecg("inspect", DATASET_1, "--out", tmp_path / "sheet.png") == 0
    dataset = StoredDataset.open(DATASET_1)
    (image,) = dataset.coco("test")["images"]
    drawn = draw(dataset.trace(image["signal"]).values, View(dataset.spec, 0))
    np.testing.assert_allclose(drawn.astype(int), np.asarray(Image.open(DATASET_1 / image["file_name"])), atol=8)


def test_a_dataset_from_a_later_release_is_refused(tmp_path):
    manifest = shutil.copytree(DATASET_1, tmp_path / "d") / "dataset.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        StoredDataset.open(tmp_path / "d")
