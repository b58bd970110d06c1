import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmecg import InputError
from mmecg.conversion.options import layout_spec
from mmecg.rendering.drawing import View, draw, qrs_boxes
from mmecg.rendering.spec import RenderSpec

SPECS = st.sampled_from(
    [RenderSpec(), layout_spec("beat"), layout_spec("beat", 1, (96, 64)), layout_spec("strip", 30, (900, 80))]
)


@given(SPECS, st.floats(-1e4, 1e9), st.floats(0.8, 1.25), st.floats(0, 1e4))
def test_pixels_and_samples_round_trip(spec, start, zoom, offset):
    view = View(spec, start, zoom)
    assert view.to_position(view.to_px(np.array(start + offset))) == pytest.approx(start + offset, abs=1e-5)


@given(SPECS, st.floats(0.2, 0.8), st.floats(0.3, 40), st.sampled_from([-1, 1]))
def test_a_box_encloses_the_ink_of_its_spike(spec, place, height, sign):
    values = np.zeros(round(spec.window_s * spec.trace_hz) + 2)
    peak = round(place * len(values))
    values[peak - 8 : peak + 9] = sign * height * np.bartlett(17)
    view = View(spec, 0)
    ink = draw(values, view) < 255
    assert ink.shape == (spec.height_px, spec.width_px) and ink.any(axis=0).all()
    x1, y1, x2, y2 = qrs_boxes(values, view, np.array([peak - 8.0]), np.array([peak + 8.0]))[0]
    rows = np.flatnonzero(ink.any(axis=1))
    np.testing.assert_allclose([rows[0], rows[-1] + 1], [y1, y2], atol=2.5)
    assert x1 < np.flatnonzero(ink[rows[0 if sign > 0 else -1]]).mean() + 0.5 < x2


def test_the_drawing_of_format_1_never_changes():
    image = draw(np.array([0, 0, 1, -0.5, 0, 0], dtype=np.float32), View(RenderSpec(16, 16), 0))
    assert (255 - image[:, :5].astype(int)).sum(axis=0).tolist() == [255, 1084, 1522, 693, 255]
    assert image[6:10, 0].tolist() == [255, 128, 127, 255]


def test_a_spec_from_a_later_release_is_refused():
    assert RenderSpec.from_dict(RenderSpec(512).to_dict()) == RenderSpec(512)
    with pytest.raises(InputError, match="Upgrade"):
        RenderSpec.from_dict({"format": 99})
