"""`mmecg inspect RECORDING --paper NAME`."""

import numpy as np
import pytest
from helpers import mmecg, write_record
from PIL import Image

from mmecg.databases.synthetic import synthetic_patient
from mmecg.processing.denoisers import db6, db6_levels
from mmecg.report.paper_steps import PAPERS

RECORD, BEATS = synthetic_patient(1, 20)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_is_drawn_with_its_marks(tmp_path, paper):
    path = write_record(tmp_path, "a", RECORD, BEATS)
    assert mmecg("inspect", path, "--paper", paper, "--start", 5, "--out", tmp_path / "steps.png") == 0
    pixels = np.array(Image.open(tmp_path / "steps.png"), dtype=int)
    assert (pixels[..., 0] - pixels[..., 2] > 60).sum() > 300  # the marks are orange


def test_the_levels_that_are_drawn_as_kept_make_the_denoised_signal():
    levels = db6_levels(RECORD.signal, 360)
    assert [number for number, (_, is_kept) in enumerate(levels, 1) if is_kept] == [3, 4, 5, 6, 7, 8, 9]
    np.testing.assert_allclose(sum(level for level, is_kept in levels if is_kept), db6(RECORD.signal, 360), atol=1e-5)


@pytest.mark.parametrize(("options", "cause"), [((), "add --paper"), (("--paper", "ji", "--start", 19), "lasts 20 s")])
def test_mistakes(tmp_path, capsys, options, cause):
    assert mmecg("inspect", write_record(tmp_path, "a", RECORD).with_suffix(".hea"), *options) == 2
    assert cause in capsys.readouterr().err
