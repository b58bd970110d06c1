"""What a PDF may do besides drawing lines: clip, crop, nest and shrink; and plots that are no ECG."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import printed
import pytest
from helpers import mmecg as command
from raw_pdf import GRID, POINTS_PER_MM, line, pulse, row, rows, words, write

import mmecg

ANYWHERE = "/BBox[-9999 -9999 9999 9999]"


def assert_is_the_heart(path, seconds, **options):
    record = mmecg.read(path, "all", **options)
    assert len(record) / record.fs_hz == pytest.approx(seconds, abs=0.02)
    true = printed.millivolts("II", np.arange(len(record)) / record.fs_hz)
    assert np.nanstd(record.signal[:, 0] - true) < 0.1 * true.std()
    return record


def test_only_what_the_clips_show_is_read(tmp_path):
    shown = (f"q 25 0 250 210 re W n {row(50 + 40 * k, 0, 33, x=25 - 250 * k)} Q\n" for k in range(3))
    assert_is_the_heart(write(tmp_path / "a.pdf", GRID + "".join(shown)), 30)


def test_a_forms_matrix_and_its_box_are_honoured(tmp_path):
    form = (row(50, 0, 20), "/BBox[25 0 275 210]/Matrix[.5 0 0 .5 0 0]")
    assert_is_the_heart(write(tmp_path / "a.pdf", GRID + "2 0 0 2 0 0 cm /X0 Do", forms=[form]), 10)


def test_forms_may_be_nested_a_dozen_deep(tmp_path):
    forms = [(f"/X{depth + 1} Do", ANYWHERE) for depth in range(11)] + [(rows(), ANYWHERE)]
    assert_is_the_heart(write(tmp_path / "a.pdf", "/X0 Do", forms=forms), 30)


def test_what_lies_outside_the_crop_box_is_not_read(tmp_path):
    page = rows() + words(20, 200, "50 mm/s")
    assert_is_the_heart(write(tmp_path / "a.pdf", page, entries=f"/CropBox[0 {100 * POINTS_PER_MM} 842 595]"), 20)


@pytest.mark.parametrize(
    "grid",
    [
        "".join(f"{at - 0.05} 10 .1 180 re f 5 {at * 0.6 // 1 + 10} 285 .1 re f\n" for at in range(5, 291)),
        "".join(f"{x} {y} 5 5 re S\n" for x in range(5, 290, 5) for y in range(10, 190, 5)),
        pulse(50),
    ],
    ids=["thin rectangles", "squares", "a pulse and no grid"],
)
def test_a_shrunk_page_is_scaled_back(tmp_path, grid):
    assert_is_the_heart(write(tmp_path / "a.pdf", grid + row(50), shrink=0.9), 10)


@pytest.mark.parametrize("text", ["50mm/S 10mm/mV", "50,0 MM/SEC", "5 cm/s"])
def test_any_spelling_of_the_speed_is_read(tmp_path, text):
    assert_is_the_heart(write(tmp_path / "a.pdf", GRID + row(50, 0, 5, speed=50) + words(20, 200, text)), 5)


def test_two_speeds_on_a_page_must_be_settled(tmp_path):
    path = write(tmp_path / "a.pdf", rows() + words(20, 200, "25 mm/s, medians at 50 mm/s"))
    with pytest.raises(mmecg.InputError, match=r"25 and 50 mm/s.*--speed"):
        mmecg.read(path)
    assert_is_the_heart(path, 30, speed=25)


def test_the_length_of_a_row_can_be_given(tmp_path):
    assert_is_the_heart(write(tmp_path / "a.pdf", row(50), shrink=0.7), 10, row_seconds=9.996)


@pytest.mark.parametrize("uses", [10, 0])
def test_forms_that_multiply_or_never_end_are_refused_and_the_next_file_is_done(tmp_path, capsys, uses):
    forms = [(f"/X{depth + 1} Do\n" * uses or "/X0 Do", ANYWHERE) for depth in range(7)]
    bad = write(tmp_path / "bad.pdf", rows() + "/X0 Do", forms=[*forms, ("0 0 m 1 1 l S", ANYWHERE)])
    assert command("detect", bad, write(tmp_path / "good.pdf", rows()), "--out", tmp_path, "--jobs", 1) == 2
    assert "bad.pdf: is too complex" in capsys.readouterr().err
    assert (tmp_path / "good.summary.json").is_file()


def test_threads_may_read_pdfs_at_once(tmp_path):
    path = write(tmp_path / "a.pdf", rows() + words(20, 200, "25 mm/s"))
    with ThreadPoolExecutor(8) as pool:
        first, *others = pool.map(lambda _: mmecg.read(path).signal, range(16))
    assert all(np.array_equal(first, other) for other in others)


def trend(seed, noise=0.0, y=100):
    rng = np.random.default_rng(seed)
    walk = rng.standard_t(3, 1200).cumsum()
    return line(np.linspace(25, 275, 1200), y + 30 * walk / np.ptp(walk) + rng.normal(0, noise, 1200))


@pytest.mark.parametrize("page", [trend(0), trend(1, 1), GRID + trend(2)], ids=["price", "heart rate", "graph paper"])
def test_a_plot_that_is_no_ecg_is_refused(tmp_path, page):
    with pytest.raises(mmecg.InputError, match=r"shows no ECG.*--layout"):
        mmecg.read(write(tmp_path / "a.pdf", page))


def test_a_trend_is_passed_over_beside_an_ecg(tmp_path):
    with pytest.warns(mmecg.SignalWarning, match="No ECG was found on page 1"):
        assert assert_is_the_heart(write(tmp_path / "a.pdf", trend(3), rows()), 30).page["first_page"] == 2
    low = line(np.linspace(25, 275, 900), 204 + np.random.default_rng(0).normal(0, 0.1, 900).cumsum())
    assert_is_the_heart(write(tmp_path / "b.pdf", rows() + low), 30)


@pytest.mark.parametrize("height_mm", [0, 5])
def test_asystole_and_fibrillation_are_ecgs(tmp_path, height_mm):
    x_mm = np.arange(25, 275, 0.1)
    page = GRID + words(20, 200, "25 mm/s") + line(x_mm, 50 + height_mm * np.sin(1.2 * x_mm + np.sin(x_mm / 9)))
    assert np.ptp(mmecg.read(write(tmp_path / "a.pdf", page)).signal) == pytest.approx(height_mm / 5, abs=0.02)
