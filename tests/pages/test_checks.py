"""Pictures that lie the wrong way round, are cropped or are stored oddly, and those whose scale must be given."""

import sys

import numpy as np
import printed
import pypdfium2
import pytest
from PIL import ExifTags, Image, ImageOps
from raw_pdf import line, pulse, row, words, write

import mmecg
from mmecg.pages import raster
from mmecg.pages.grid import Grid
from mmecg.pages.picture_file import picture_frames

FINE_GRID = "".join(
    f"q 1 .55 .55 RG {0.08 + 0.14 * (at % 5 == 0)} w {at} 0 m {at} 210 l 0 {at} m 297 {at} l S Q\n" for at in range(297)
)
Turn = Image.Transpose


def picture(folder, commands, box_mm, px_per_mm=6):
    left, top, right, bottom = np.multiply(box_mm, 72 / 25.4)
    page = pypdfium2.PdfDocument(write(folder / "drawn.pdf", commands))[0]
    return page.render(px_per_mm * 25.4 / 72, crop=(left, 595.3 - bottom, 842 - right, top)).to_pil().convert("RGB")


@pytest.fixture(scope="module")
def strip(tmp_path_factory):
    """Six seconds, with a pulse."""
    return picture(tmp_path_factory.mktemp("strip"), FINE_GRID + pulse(50) + row(50, 0, 6), (3, 20, 180, 70))


def assert_is_the_heart(path, seconds, start_s=0, **options):
    record = mmecg.read(path, **options)
    assert len(record) / record.fs_hz == pytest.approx(seconds, rel=0.02)
    times_s = start_s + np.arange(len(record)) / record.fs_hz + np.linspace(-0.04, 0.04, 41)[:, None]
    true = printed.millivolts("II", times_s)
    assert np.nanstd(record.signal - true, axis=1).min() < 0.35 * true.std()
    return record


@pytest.mark.parametrize("turn", [Turn.ROTATE_90, Turn.ROTATE_180, Turn.ROTATE_270])
def test_a_turned_page_is_read_upright(tmp_path, strip, turn):
    strip.transpose(turn).save(tmp_path / "a.png")
    assert_is_the_heart(tmp_path / "a.png", 6)


@pytest.mark.parametrize("turn", [Turn.FLIP_LEFT_RIGHT, Turn.FLIP_TOP_BOTTOM, Turn.TRANSPOSE])
def test_a_mirrored_page_is_read_the_right_way_round_and_says_so(tmp_path, strip, turn):
    strip.transpose(turn).save(tmp_path / "a.png")
    with pytest.warns(mmecg.SignalWarning, match=r"mirrored.*--upright"):
        assert_is_the_heart(tmp_path / "a.png", 6)


def test_an_upright_page_is_left_as_it_is(tmp_path, strip):
    ImageOps.flip(strip.crop((140, 0, strip.width, strip.height))).save(tmp_path / "a.png")
    signal = mmecg.read(tmp_path / "a.png", upright=True).signal
    assert -np.nanmin(signal) > 2 * np.nanmax(signal)


@pytest.mark.parametrize(("seconds", "px_per_mm"), [(2.4, 22), (2.5, 12), (8, 24), (10, 6)])
def test_a_short_or_thin_crop_has_its_true_scale(tmp_path, seconds, px_per_mm):
    picture(tmp_path, FINE_GRID + row(50), (25, 37, 25 + 25 * seconds, 55), px_per_mm).save(
        tmp_path / "a.jpg", quality=90
    )
    assert_is_the_heart(tmp_path / "a.jpg", seconds)
    assert printed.counts(tmp_path / "a.jpg") == ["N" * (printed.heart()[1] < seconds).sum()]


def test_a_strip_without_a_grid_is_refused_until_its_length_is_given(tmp_path):
    picture(tmp_path, row(50, 0, 6), (15, 20, 185, 70)).save(tmp_path / "a.png")
    with pytest.raises(mmecg.InputError, match=r"no grid.*--row-seconds"):
        mmecg.read(tmp_path / "a.png")
    assert_is_the_heart(tmp_path / "a.png", 6, row_seconds=6)


@pytest.mark.parametrize("fast_odds", [1.5, 5])
def test_a_speed_that_the_page_cannot_settle_must_be_given(tmp_path, strip, monkeypatch, fast_odds):
    monkeypatch.setattr(raster.View, "fast_odds", fast_odds)
    strip.save(tmp_path / "a.png")
    with pytest.raises(mmecg.InputError, match=r"25 or at 50.*--speed"):
        mmecg.read(tmp_path / "a.png")
    assert_is_the_heart(tmp_path / "a.png", 6, speed=25)


@pytest.mark.parametrize("error", [(5 / 6, 1), (0.8, 0.8)])
def test_a_grid_that_was_misread_is_corrected_by_the_pulse_and_the_panels(tmp_path, monkeypatch, error):
    printed.scanned(tmp_path / "a.pdf", dpi=120).save(tmp_path / "a.png")
    find_grid = raster.find_grid
    monkeypatch.setattr(raster, "find_grid", lambda page: find_grid(page).through(np.diag(error)))
    assert len(mmecg.read(tmp_path / "a.png")) == pytest.approx(5000, rel=0.01)


def test_columns_with_their_own_baselines(tmp_path):
    page = FINE_GRID + pulse(45) + words(25, 117, "II") + row(110)
    for index, lead in enumerate(printed.STANDARD_ORDER):
        x, y = 25 + 62.5 * (index // 3), (45, 32, 26, 26)[index // 3] + (22, 28, 24, 24)[index // 3] * (index % 3)
        page += words(x, y + 6, lead, 4) + row(y, 2.5 * (index // 3), 2.5, lead, x=x)
    picture(tmp_path, page, (3, 5, 285, 125)).save(tmp_path / "a.png")
    record = mmecg.read(tmp_path / "a.png", "all")
    assert (record.page["layout"], mmecg.analyze(record).origin.leads[0]) == ("3x4+1", "II")
    assert min(printed.snr_db(record, lead, 0.03) for lead in ("I", "aVF", "V3", "V6")) > 10


def test_a_strip_that_repeats_another_panel_than_it_names_says_so(tmp_path):
    def misnamed(sheets):
        printed.hospital(sheets, strips=())
        sheets[0].write(21, 133, "V5")
        sheets[0].trace("V1", 20, 126, np.arange(5000) / 500)

    with pytest.warns(mmecg.SignalWarning, match="named V5, but repeats the panel of V1"):
        assert mmecg.read(printed.drawn(tmp_path / "a.pdf", misnamed)).lead == "V1"


def test_a_row_of_asystole_is_not_taken_for_a_ruled_line(tmp_path):
    page = FINE_GRID + row(40, 0, 5) + line([25, 150], [65, 65]) + row(90, 10, 5)
    picture(tmp_path, page, (15, 20, 160, 105)).save(tmp_path / "a.png")
    (analysis,) = printed.ecgs(tmp_path / "a.png")
    assert analysis.length == pytest.approx(7500, abs=25)


def test_an_arrest_that_lasts_to_the_end_keeps_its_flat_rows(tmp_path):
    page = FINE_GRID + row(40, 0, 5) + row(65, 5, 2.4) + line([85, 150], [65, 65]) + line([25, 150], [90, 90])
    picture(tmp_path, page, (15, 20, 160, 105)).save(tmp_path / "a.png")
    (analysis,) = printed.ecgs(tmp_path / "a.png")
    assert analysis.length == pytest.approx(7500, abs=25)


def test_a_strip_that_is_mostly_asystole_is_an_ecg(tmp_path):
    page = FINE_GRID + row(50, 0, 2.4) + line([85, 275], [50, 50])
    picture(tmp_path, page, (15, 20, 285, 75)).save(tmp_path / "a.png")
    assert len(mmecg.read(tmp_path / "a.png")) == pytest.approx(5000, abs=25)


def test_neither_a_frame_nor_the_numbers_of_a_time_axis_are_taken_for_leads(tmp_path):
    page = FINE_GRID + line([22, 153, 153, 22, 22], [18, 18, 112, 112, 18])
    for index, y in enumerate((40, 90)):
        page += words(25, y - 15, "II", 4) + row(y, 5 * index, 5)
        page += "".join(words(25 + 25 * second, y + 16, str(second)) for second in range(6))
    picture(tmp_path, page, (10, 10, 165, 120)).save(tmp_path / "a.png")
    record = assert_is_the_heart(tmp_path / "a.png", 10)
    assert (record.page["layout"], record.lead) == ("rows", "II")


def test_small_squares_are_not_taken_for_large_ones(tmp_path, monkeypatch):
    picture(tmp_path, FINE_GRID + row(50), (25, 30, 87.5, 60), 7).save(tmp_path / "a.png")
    monkeypatch.setattr(raster, "find_grid", lambda page: Grid.even(np.array(page.size, float), 7 / 5))
    monkeypatch.setattr(raster, "find_strip_grid", lambda page: None)
    assert_is_the_heart(tmp_path / "a.png", 2.5)


def test_the_upstrokes_of_a_steady_rhythm_are_no_grid(tmp_path):
    x = np.arange(25, 275, 0.1)
    spikes = line(x, 50 - 14 * np.exp(-(((x % 13 - 6) / 0.6) ** 2)) - 2 * np.exp(-(((x % 13 - 10) / 1.2) ** 2)))
    picture(tmp_path, spikes, (25, 34, 275, 52), 10).save(tmp_path / "a.png")
    assert raster.find_strip_grid(Image.open(tmp_path / "a.png")).px_per_mm == pytest.approx([26, 26], rel=0.02)
    with pytest.raises(mmecg.InputError, match=r"no grid.*--row-seconds"):
        mmecg.read(tmp_path / "a.png")


@pytest.mark.parametrize("ticks_mm", [(), (25, 6)])
def test_a_plot_with_no_grid_or_with_lines_at_its_ticks_has_no_scale(tmp_path, ticks_mm):
    page = row(50, 0, 6)
    if ticks_mm:
        page += "q .7 G " + "".join(line([x, x], [32, 62]) for x in range(25, 176, ticks_mm[0]))
        page += "".join(line([25, 175], [y, y]) for y in range(32, 63, ticks_mm[1])) + " Q "
    picture(tmp_path, page, (25, 36, 175, 54) if not ticks_mm else (20, 28, 180, 66)).save(tmp_path / "a.png")
    for path in (tmp_path / "a.png", tmp_path / "drawn.pdf"):
        with pytest.raises(mmecg.InputError, match="--row-seconds"):
            mmecg.read(path)
        assert_is_the_heart(path, 6, row_seconds=6)


def test_a_pulse_bears_out_the_true_size_of_a_pdf_with_no_grid(tmp_path):
    assert_is_the_heart(write(tmp_path / "a.pdf", pulse(50) + row(50, 0, 6)), 6)


def test_a_strip_at_half_the_usual_speed_needs_its_speed(tmp_path):
    times_s = np.arange(0, 12, 0.004)
    page = FINE_GRID + line(25 + 12.5 * times_s, 50 - 10 * printed.millivolts("II", times_s))
    picture(tmp_path, page, (20, 25, 180, 65)).save(tmp_path / "a.png")
    with pytest.raises(mmecg.InputError, match=r"too narrow.*--speed"):
        mmecg.read(tmp_path / "a.png")
    assert_is_the_heart(tmp_path / "a.png", 12, speed=12.5)


def test_a_lone_strip_has_the_name_that_stands_high_above_it(tmp_path):
    picture(tmp_path, FINE_GRID + words(27, 20, "V5", 4) + row(50, 0, 6), (20, 12, 180, 65)).save(tmp_path / "a.png")
    assert mmecg.read(tmp_path / "a.png").lead == "V5"


def test_a_price_on_graph_paper_is_no_ecg(tmp_path):
    walk = line(np.linspace(25, 175, 600), 50 + np.random.default_rng(1).normal(0, 0.4, 600).cumsum())
    picture(tmp_path, FINE_GRID + walk, (3, 20, 180, 80)).save(tmp_path / "a.png")
    with pytest.raises(mmecg.InputError, match="shows no ECG"):
        mmecg.read(tmp_path / "a.png")


def test_a_screenshot_in_dark_mode(tmp_path, strip):
    ImageOps.invert(strip).point(lambda value: 20 + value * 0.8).save(tmp_path / "a.png")
    assert_is_the_heart(tmp_path / "a.png", 6)


def exif(orientation):
    (tags := Image.Exif())[ExifTags.Base.Orientation] = orientation
    return tags


def white_is_zero(grey, path):
    deep = Image.fromarray(65535 - np.asarray(grey).astype(np.uint16) * 257)
    deep.save(path)
    data = path.read_bytes()
    path.write_bytes(data.replace(b"\x06\x01\x03\x00\x01\0\0\0\x01", b"\x06\x01\x03\x00\x01\0\0\0\x00"))


def fax(grey, path, **options):
    grey.resize((grey.width, grey.height // 2)).transpose(options.pop("turn", Turn.ROTATE_180)).save(path, **options)


# The resolution as a text, which Pillow cannot write back, and an orientation.
BAD_EXIF = b"Exif\0\0II*\0\x08\0\0\0\x02\0\x12\x01\x03\0\x01\0\0\0\x03\0\0\0\x1a\x01\x02\0\x04\0\0\0abc\0\0\0\0\0"
STORED = {
    "fax.tif": lambda grey, path: fax(grey, path, dpi=(200, 100), exif=exif(3)),
    "turned fax.tif": lambda grey, path: fax(grey, path, turn=Turn.ROTATE_90, dpi=(100, 200), exif=exif(6)),
    "turned.tif": lambda grey, path: grey.transpose(Turn.ROTATE_90).save(path, exif=exif(6), compression="tiff_lzw"),
    "turned plain.tif": lambda grey, path: grey.transpose(Turn.ROTATE_270).save(path, exif=exif(8)),
    "negative.tif": white_is_zero,
    "bad tag.jpg": lambda grey, path: grey.rotate(180).save(path, exif=BAD_EXIF),
}


@pytest.mark.parametrize("name", STORED)
def test_a_picture_is_decoded_as_a_viewer_shows_it(tmp_path, strip, name):
    STORED[name](grey := strip.convert("L"), tmp_path / name)
    (frame,) = picture_frames(tmp_path / name)
    small = [np.asarray(image.convert("L").reduce(4), float) for image in (frame(), grey)]
    assert small[0].shape == small[1].shape and np.corrcoef(small[0].ravel(), small[1].ravel())[0, 1] > 0.9


def test_heic_is_named_where_its_decoder_is_missing(tmp_path, monkeypatch):
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic")
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    with pytest.raises(mmecg.InputError, match=r"HEIC.*formats"):
        mmecg.read(tmp_path / "a.heic")
