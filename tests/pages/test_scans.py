"""Scans and photos, from the file to the results. Matplotlib draws them, which the page model has never seen."""

import json

import numpy as np
import printed
import pytest
from helpers import mmecg as command
from PIL import Image, ImageDraw, ImageFilter
from printed import scanned
from scipy.special import expit

import mmecg
from mmecg.pages import page_model, raster
from mmecg.readers.reading import open_recording
from mmecg.records.page_layouts import STANDARD_ORDER, PageOptions

TRUE_S = printed.heart()[1][printed.heart()[1] < 9.95]


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    return scanned(tmp_path_factory.mktemp("scan") / "ecg.pdf")


def photographed(picture):
    """In perspective on a dark table, under a shadow, and 1,500 px wide."""
    seen = picture.transform(
        (2700, 2100), Image.Transform.PERSPECTIVE, (1, 0.1, -280, -0.08, 1.02, -60, 2e-5, 1e-5), 3, fillcolor="#504030"
    )
    shaded = (
        np.asarray(seen.resize((1500, 1167)).filter(ImageFilter.GaussianBlur(0.5)))
        * np.linspace(0.95, 0.6, 1500)[:, None]
    )
    return Image.fromarray(shaded.astype(np.uint8))


def test_a_scan_gives_the_samples_that_were_drawn(tmp_path, scan):
    scan.save(tmp_path / "a.png")
    record = mmecg.read(tmp_path / "a.png", "all")
    assert (record.page["layout"], record.page["speed_mm_s"], record.page["gain_mm_mv"]) == ("3x4+1", 25, 10)
    assert set(record.leads) == set(STANDARD_ORDER) and len(record) / record.fs_hz == pytest.approx(10, abs=0.05)
    assert np.mean([printed.snr_db(record, lead, 0.02) for lead in record.leads]) > 18


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("photo.jpg", photographed),
        ("upside down.png", lambda picture: picture.rotate(180)),
        ("small and grey.tif", lambda picture: picture.convert("L").resize((1200, 848))),
        ("scan.pdf", lambda picture: picture),
    ],
)
def test_the_beats_are_found_with_no_option(tmp_path, scan, name, change):
    change(scan).save(path := tmp_path / name)
    assert command("detect", path, "--out", tmp_path / "out") == 0
    summary = json.loads(next((tmp_path / "out").glob("*.summary.json")).read_text())
    assert summary["counts"]["N"] == summary["beats"] == len(TRUE_S) and summary["page"]["kind"] == "picture"
    assert summary["heart_rate_bpm"]["mean"] == pytest.approx(60 / np.diff(TRUE_S).mean(), abs=1.5)
    with Image.open(next((tmp_path / "out").glob("*.marked.png"))) as marked:
        assert marked.width > 2 * marked.height and not marked.info  # upright, and without the page's heading


@pytest.mark.parametrize("suffix", ["pdf", "png"])
@pytest.mark.parametrize("strips", [(), ("II",)])
def test_the_blank_between_separate_plots_stands_for_no_time(tmp_path, suffix, strips):
    scanned(tmp_path / "a.pdf", lambda sheets: printed.hospital(sheets, strips, gutter=6)).save(tmp_path / "a.png")
    record = mmecg.read(path := tmp_path / f"a.{suffix}", "all")
    assert len(record) / record.fs_hz == pytest.approx(10, abs=0.05) and not open_recording(path).warnings
    assert printed.snr_db(record, "V6", 0.04) > 15


def test_a_large_page_gives_the_same_maps_in_bands(scan, monkeypatch):
    model, page = page_model.load_page_model(page_model.SHIPPED_PAGE_MODEL), scan.crop((0, 0, 640, 1600))
    whole = model.maps(page)
    monkeypatch.setattr(page_model, "_LARGEST_BAND_PX", 4e5)
    for banded, expected in zip(model.maps(page), whole, strict=True):
        assert banded.shape == expected.shape and np.quantile(np.abs(expit(banded) - expit(expected)), 0.99) < 0.05


def test_a_doubt_about_the_speed_ends_when_it_is_given(tmp_path, scan, monkeypatch):
    monkeypatch.setattr(raster, "_SURE_SPEED_ODDS", np.inf)
    scan.save(path := tmp_path / "a.png")
    for speed_mm_s, is_doubted in ((None, True), (25, False)):
        warnings = open_recording(path, page=PageOptions(speed_mm_s=speed_mm_s)).warnings
        assert any("speed is in doubt" in warning for warning in warnings) == is_doubted


@pytest.mark.parametrize(
    ("speed_mm_s", "footer", "source"),
    [
        (25, "25 mm/s", "the page's text"),
        (50, "50mm/s 10mm/mV", "the page's text"),
        (25, "", "the widths of the waves"),
    ],
)
def test_the_printed_speed_is_read(tmp_path, speed_mm_s, footer, source):
    picture = scanned(tmp_path / "a.pdf", lambda sheets: printed.two_pages(sheets, speed_mm_s, 2000, footer))
    picture.save(tmp_path / "a.png")
    page = mmecg.read(tmp_path / "a.png").page
    assert (page["speed_mm_s"], page["speed_from"]) == (speed_mm_s, source)


def test_without_a_rhythm_strip_a_change_of_lead_is_no_change_of_beat(tmp_path):
    scanned(tmp_path / "a.pdf", lambda sheets: printed.hospital(sheets, strips=())).save(tmp_path / "a.png")
    found = mmecg.analyze(mmecg.read(tmp_path / "a.png", "all"))
    assert found.beats.sample / found.fs_hz == pytest.approx(TRUE_S, abs=0.06) and set(found.beats.label) == {"N"}


@pytest.mark.parametrize("has_grid", [False, True])
def test_a_picture_of_something_else_is_refused(tmp_path, has_grid):
    picture = scanned(tmp_path / "a.pdf", lambda sheets: sheets.append(printed.Sheet(grid=has_grid))).reduce(2)
    pen = ImageDraw.Draw(picture)
    for line in range(12):
        pen.text((80, 120 + 40 * line), "Milk, eggs and 12 apples; call the garage at 9. " * 2, "black", font_size=20)
    picture.save(tmp_path / "a.png")
    with pytest.raises(mmecg.InputError, match="shows no ECG"):
        mmecg.read(tmp_path / "a.png")
