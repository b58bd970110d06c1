import numpy as np
import pytest

from mmecg.databases.synthetic import synthetic_patient
from mmecg.rendering.page_design import _continued, design_page

FS = 500
SIGNAL = synthetic_patient(1, 10, FS, ectopic=False)[0].signal


def test_a_recording_is_continued_with_no_step():
    drifting = SIGNAL + np.linspace(0, 3, len(SIGNAL))
    longer = _continued({"II": drifting}, FS, 60)["II"]
    assert len(longer) >= 60 * FS and np.array_equal(longer[: 8 * FS], drifting[: 8 * FS])
    assert np.abs(np.diff(longer)).max() < 1.1 * np.abs(np.diff(drifting)).max()


@pytest.mark.parametrize("samples", [1, 100, 700])
def test_a_very_short_recording_still_fills_a_page(samples):
    page = design_page({"II": SIGNAL[:samples]}, FS, np.random.default_rng(0))
    assert all(np.isfinite(panel.points).all() and len(panel.points) > 300 for panel in page.panels)


def test_the_pages_include_lone_strips_other_names_and_columns_with_their_own_baselines():
    pages = [design_page({"II": SIGNAL}, FS, np.random.default_rng(seed)) for seed in range(60)]
    assert any(len(page.panels) == 1 for page in pages)
    assert {"L2", "D2", "DII"} & {words.text for page in pages for words in page.words if words.page_class == "II"}
    first_rows = [page.panels[:4] for page in pages if page.layout == "3x4"]
    assert {len({panel.baseline_mm for panel in row}) > 1 for row in first_rows} == {False, True}
