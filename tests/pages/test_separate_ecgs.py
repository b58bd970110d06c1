"""Which rows and pages are one ECG, and the results of a file that holds several."""

import json
import os

import numpy as np
import printed
import pypdfium2
import pytest
from helpers import mmecg as command
from raw_pdf import GRID, line, pulse, row, rows, words, write

import mmecg
from mmecg.cli import batch
from mmecg.readers.reading import ecgs_in


def seconds(path):
    return [round(len(ecg.channels[0]) / 500) for ecg in ecgs_in(path)]


def strips(*titles, starts_s=(0, 10, 20), tempos=(1, 1, 1), leads=("II",) * 3):
    parts = zip(range(50, 170, 50), titles or [""] * 3, starts_s, tempos, leads, strict=False)
    return GRID + "".join(
        words(25, y - 20, title) + row(y, start_s, lead=lead, tempo=tempo) for y, title, start_s, tempo, lead in parts
    )


def two_leads(start_s, y=50, names=("MLII", "V5")):
    return "".join(
        words(18, y + k, name) + row(y + k, start_s, lead=lead)
        for k, name, lead in zip((0, 35), names, ("II", "V1"), strict=True)
    )


def fibrillation(y):
    times_s = np.arange(0, 10, 0.004)
    return line(25 + 25 * times_s, y + 4 * np.sin(2 * np.pi * 5 * times_s) * (1 + 0.4 * np.sin(2 * times_s)))


def one_row(title="", start_s=0, y=50):
    return GRID + pulse(50) + words(20, 10, title) + row(y, start_s)


CASES = {
    "rows that follow on": ([strips()], [30]),
    "rows with the clock running on": ([strips("09:00:50", "09:01:00", "09:01:10")], [30]),
    "rows with the time elapsed": ([strips("", "0:10", "0:20")], [30]),
    "rows from other times": ([strips("09:01:00", "09:06:40", "9:13 PM")], [10, 10, 10]),
    "a row of VF between two of beats": ([GRID + row(50) + fibrillation(100) + row(150, 20)], [10, 10, 10]),
    "rows of other leads": ([strips("II", "V1", "V5", leads=("II", "V1", "V5"))], [10, 10, 10]),
    "a jump in rate": ([strips(tempos=(1, 1, 1.7))], [20, 10]),
    "beats out of step at every join": ([strips(starts_s=(0, 10.35, 20.7))], [10, 10, 10]),
    "a row of asystole": ([GRID + row(50) + line(np.linspace(25, 275, 900), [90] * 900) + row(130, 20)], [30]),
    "pages with one heading": ([one_row("2019-03-01 08:00"), one_row("2019-03-01 08:00", 10)], [20]),
    "pages of two dates": ([one_row("1 Mar 2019"), one_row("5 Nov 2024", 10)], [10, 10]),
    "pages of two times": ([one_row("01.03.2019 08:00"), one_row("01.03.2019 21:30", 10)], [10, 10]),
    "pages with a jump in level": ([one_row(), one_row("", 10, 60)], [10, 10]),
    "two leads on each page": ([GRID + two_leads(10 * page) for page in range(3)], [30]),
    "two leads twice on a page": ([GRID + two_leads(0) + two_leads(10, 125)], [20]),
    "two unnamed leads twice on a page": ([GRID + two_leads(0, 50, ("", "")) + two_leads(10, 125, ("", ""))], [20]),
}


@pytest.mark.parametrize("case", CASES)
def test_rows_and_pages_are_joined_only_if_they_follow_on(tmp_path, case):
    pages, expected = CASES[case]
    assert seconds(write(tmp_path / "a.pdf", *pages)) == expected


def test_two_leads_keep_their_names_and_count_each_beat_once(tmp_path):
    (analysis,) = printed.ecgs(write(tmp_path / "a.pdf", *CASES["two leads on each page"][0]))
    assert (analysis.origin.leads, "".join(analysis.beats.label)) == (("MLII", "V5"), "N" * 34)


def test_the_user_may_say_that_rows_follow_on(tmp_path):
    assert len(mmecg.read(write(tmp_path / "a.pdf", *CASES["a jump in rate"][0]), layout="rows")) == 14_998


def test_two_twelve_lead_pages_are_two_ecgs(tmp_path):
    assert seconds(printed.drawn(tmp_path / "a.pdf", lambda sheets: [printed.hospital(sheets) for _ in "ab"])) == [
        10,
        10,
    ]


@pytest.mark.parametrize("is_on_its_own_page", [True, False])
def test_a_scan_after_a_drawn_ecg_is_read(tmp_path, is_on_its_own_page):
    paused = (
        GRID
        + pulse(50)
        + row(50, 0, 2)
        + line(x_mm := np.arange(75, 225, 0.5), 50.5 + 0.1 * np.sin(x_mm / 5))
        + row(50, 8, 2, x=225)
    )
    scan = pypdfium2.PdfDocument(write(tmp_path / "b.pdf", paused))[0].render(2, crop=(0, 380, 0, 50))
    document = pypdfium2.PdfDocument(write(tmp_path / "c.pdf", one_row()))
    page = document.new_page(842, 595) if is_on_its_own_page else document[0]
    (image := pypdfium2.PdfImage.new(document)).set_bitmap(scan)
    image.set_matrix(pypdfium2.PdfMatrix(842, 0, 0, 165, 0, 30))
    page.insert_obj(image)
    page.gen_content()
    document.save(tmp_path / "a.pdf")
    first, second = printed.ecgs(tmp_path / "a.pdf")
    assert len(first.beats) == 11 and second.summary["episodes"]["pause"]["longest_s"] > 6


@pytest.fixture
def watch(tmp_path):
    return write(tmp_path / "a.pdf", rows() + words(20, 10, "2019-03-01"), one_row("2024-11-05"))


def stems(folder, suffix=".summary.json"):
    return sorted(path.name.removesuffix(suffix) for path in folder.glob(f"*{suffix}"))


def test_read_gives_the_first_ecg_with_a_warning_or_the_one_that_is_asked_for(watch):
    with pytest.warns(mmecg.SignalWarning, match="2 separate ECGs.*ecg=2"):
        assert len(mmecg.read(watch)) == 14_998
    assert len(mmecg.read(watch, ecg=2)) == 4998
    with pytest.raises(mmecg.InputError, match="holds 2 ECGs"):
        mmecg.read(watch, ecg=3)


def test_each_ecg_has_its_own_results_in_every_command(tmp_path, watch, capsys):
    out = tmp_path / "out"
    assert command("detect", watch, "--out", out) == 0
    assert stems(out) == stems(out, ".marked.png") == ["a_1", "a_2"]
    (out / "a_2.summary.json").unlink()
    capsys.readouterr()
    for expected in ([True, False], [True, True]):
        assert command("detect", watch, "--out", out) == 0
        assert [line.endswith("(done earlier)") for line in capsys.readouterr().out.splitlines()] == expected
    (table := out / "a_2.beats.csv").write_text(table.read_text().replace(",N,", ",V,", 1))
    assert command("report", watch, "--out", out) == 0
    summaries = [json.loads((out / f"a_{number}.summary.json").read_text()) for number in (1, 2)]
    assert [(item["ecg"], item["counts"]["N"], item["counts"]["V"]) for item in summaries] == [(1, 34, 0), (2, 10, 1)]
    capsys.readouterr()
    assert command("summarize", out) == 0 and len(capsys.readouterr().out.splitlines()) == 3
    assert command("digitize", watch, "--out", tmp_path / "signals") == 0
    assert [len(mmecg.read(tmp_path / f"signals/a_{number}")) for number in (1, 2)] == [14_998, 4998]


@pytest.mark.parametrize(("name", "suffix"), [("detect", ".summary.json"), ("digitize", ".hea")])
def test_numbered_results_never_replace_another_inputs(tmp_path, watch, name, suffix):
    (tmp_path / "other").mkdir()
    (twin := tmp_path / "other/a.pdf").write_bytes(watch.read_bytes())
    single, out = write(tmp_path / "a_1.pdf", one_row()), tmp_path / "out"
    assert command(name, watch, single, "--out", out, "--jobs", 1) == 0
    before = {path: path.read_bytes() for path in out.glob(f"*{suffix}")}
    for inputs in ([twin], [single], [watch], [twin, watch, single]):
        assert command(name, *inputs, "--out", out, "--jobs", 1) == 0
        assert stems(out, suffix) == ["a_1", "a_1-2", "a_1-3", "a_2", "a_2-2"]
    assert all(path.read_bytes() == data for path, data in before.items())


def test_results_of_another_number_of_ecgs_go_unless_they_were_corrected(tmp_path):
    path, out = write(tmp_path / "a.pdf", *CASES["a jump in rate"][0]), tmp_path / "out"
    assert command("detect", path, "--out", out, "--layout", "rows") == command("detect", path, "--out", out) == 0
    assert stems(out) == ["a_1", "a_2"]
    (table := out / "a_2.beats.csv").write_text(table.read_text().replace(",N,", ",V,", 1))
    assert command("detect", path, "--out", out, "--layout", "rows") == 0
    assert stems(out) == ["a", "a_2"]


@pytest.mark.skipif(os.name != "posix" or os.uname().sysname != "Linux", reason="the workers must inherit the patch")
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_file_that_kills_its_process_does_not_stop_the_others(tmp_path, monkeypatch, capsys, jobs):
    monkeypatch.setattr(batch, "ecgs_in", lambda path, *rest: os._exit(9) if path.stem == "b" else ecgs_in(path, *rest))
    paths = [write(tmp_path / f"{name}.pdf", one_row()) for name in "abcd"]
    assert command("detect", *paths, "--out", tmp_path, "--jobs", jobs) == 2
    assert (stems(tmp_path), stems(tmp_path, ".failed.json")) == (["a", "c", "d"], ["b"])
    assert "b.pdf: crashed" in capsys.readouterr().err
