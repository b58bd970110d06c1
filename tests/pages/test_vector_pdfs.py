"""Vector PDFs, from the file to the results."""

import json
import shutil
from functools import partial

import numpy as np
import printed
import pypdfium2
import pytest
import wfdb
from helpers import mmecg as command
from helpers import write_record
from PIL import Image
from printed import drawn

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.records.page_layouts import STANDARD_ORDER

# How each is drawn, and its layout, leads and seconds.
KINDS = {
    "watch": (printed.watch, "rows", ("I",), 29.6),
    "handheld": (printed.handheld, "rows", ("ECG",), 30),
    "handheld six": (printed.handheld_six, "6x1", STANDARD_ORDER[:6], 30),
    "hospital": (printed.hospital, "3x4+1", STANDARD_ORDER, 10),
    "no strip": (partial(printed.hospital, strips=()), "3x4", STANDARD_ORDER, 10),
    "no text": (partial(printed.hospital, strips=("V1", "II", "V4"), text=False), "3x4+3", STANDARD_ORDER, 10),
    "shrunk, half gain": (partial(printed.hospital, shrink=0.83, gain=5), "3x4+1", STANDARD_ORDER, 10),
    "same time": (partial(printed.hospital, same_time=True), "3x4+1", STANDARD_ORDER, 10),
    "fast paper": (printed.fast_paper, "6x1", STANDARD_ORDER, 5),
    "two pages": (partial(printed.two_pages, points=2500), "6x1", STANDARD_ORDER, 10),
    "two unnamed pages": (partial(printed.two_pages, points=2500, text=False), "6x1", STANDARD_ORDER, 10),
}


@pytest.fixture(scope="module")
def hospital(tmp_path_factory):
    return drawn(tmp_path_factory.mktemp("pdf") / "ecg.pdf")


@pytest.mark.filterwarnings("ignore::mmecg.SignalWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_the_samples_and_the_beats_are_those_that_were_drawn(tmp_path, kind):
    draw, layout, leads, duration_s = KINDS[kind]
    record = mmecg.read(drawn(tmp_path / "a.pdf", draw), "all")
    assert (record.page["layout"], set(record.leads), record.unit) == (layout, set(leads), "mV")
    assert len(record) / record.fs_hz == pytest.approx(duration_s, abs=0.02)
    assert min(printed.snr_db(record, lead) for lead in leads) > 25
    analysis, true_s = mmecg.analyze(record), printed.heart()[1]
    assert analysis.beats.sample / record.fs_hz == pytest.approx(true_s[true_s < duration_s - 0.05], abs=0.04)
    assert set(analysis.beats.label) == {"N"} and not len(analysis.episodes)


@pytest.mark.parametrize("matrix", [(0, 1, -1, 0, 600, 0), (-1, 0, 0, -1, 842, 600)])
def test_a_page_that_is_turned_inside_another(tmp_path, hospital, matrix):
    outer = pypdfium2.PdfDocument.new()
    form = pypdfium2.PdfDocument(hospital).page_as_xobject(0, outer).as_pageobject()
    form.transform(pypdfium2.PdfMatrix(*matrix))
    (page := outer.new_page(850, 850)).insert_obj(form)
    page.gen_content()
    outer.save(tmp_path / "a.pdf")
    np.testing.assert_allclose(*(mmecg.read(path, "all").signal for path in (tmp_path / "a.pdf", hospital)), atol=0.002)
    assert command("detect", tmp_path / "a.pdf", "--out", tmp_path) == 0
    assert Image.open(tmp_path / "a.marked.png").width > 2 * Image.open(tmp_path / "a.marked.png").height


def test_the_results_say_what_was_found_and_hold_no_text_of_the_page(tmp_path, hospital, capsys):
    assert command("detect", hospital, "--out", tmp_path, "--report") == 0
    assert "11 N; layout 3x4+1, 25 mm/s assumed, 10 mm/mV; lead II" in capsys.readouterr().out
    page = json.loads((tmp_path / "ecg.summary.json").read_text())["page"]
    assert (page["layout_from"], page["gain_from"], page["scale_from"]) == (
        "the leads' names",
        "the calibration pulse",
        "the grid",
    )
    assert not any(b"Mustermann" in path.read_bytes() for path in tmp_path.iterdir())
    marked = Image.open(tmp_path / "ecg.marked.png")
    assert not marked.info and marked.width / marked.height == pytest.approx(254 / 103, rel=0.1)
    assert (np.asarray(marked) == (46, 125, 50)).all(axis=2).sum() > 2000  # the boxes of the N beats


def test_a_correction_reaches_the_marked_picture(tmp_path):
    path = drawn(tmp_path / "a.pdf", KINDS["no strip"][0])
    assert command("detect", path, "--out", tmp_path, "--speed", 26) == 0
    table = tmp_path / "a.beats.csv"
    table.write_text(table.read_text().replace(",N,", ",V,", 1))
    assert command("report", path, "--out", tmp_path) == 0
    assert (np.asarray(Image.open(tmp_path / "a.marked.png")) == (211, 47, 47)).all(axis=2).any()
    assert mmecg.load_analysis(table).summary["page"]["speed_from"] == "the option"


def test_what_a_page_is_too_coarse_for_is_null(tmp_path):
    summary = mmecg.analyze(mmecg.read(drawn(tmp_path / "a.pdf", printed.two_pages), "all")).summary
    assert summary["hrv"]["rmssd_ms"] is summary["intervals"]["qrs_ms"] is None and summary["intervals"]["pr_ms"]
    assert summary["hrv"]["reasons"]["rmssd_ms"] == "The page resolves 14 ms, and this needs 8 ms."


def test_options_override_what_is_found(hospital):
    usual, changed = mmecg.read(hospital), mmecg.read(hospital, speed=50, gain=20)
    assert (len(changed), np.ptp(changed.signal)) == pytest.approx((len(usual) / 2, np.ptp(usual.signal) / 2), rel=0.02)
    assert len(mmecg.read(hospital, layout="rows")) == pytest.approx(4 * len(usual), rel=0.01)
    for options, message in (
        ({"layout": "6x2"}, "4 rows"),
        ({"layout": "5x5"}, "no layout"),
        ({"fs": 500}, "--speed"),
        ({"gain": 0}, "gain"),
    ):
        with pytest.raises(mmecg.InputError, match=message):
            mmecg.read(hospital, **options)


def test_digitize_writes_wfdb_that_gives_the_same_beats(tmp_path):
    path = drawn(tmp_path / "my ecg.1.pdf", KINDS["no strip"][0])
    assert command("digitize", tmp_path, "--out", tmp_path / "out") == 0
    written, record = wfdb.rdrecord(str(tmp_path / "out/my_ecg_1")), mmecg.read(path, "all")
    assert tuple(written.sig_name) == STANDARD_ORDER and written.fs == 500
    np.testing.assert_allclose(
        written.p_signal[:, [STANDARD_ORDER.index(lead) for lead in record.leads]], record.signal, atol=0.001
    )
    assert command("detect", tmp_path / "out", "--out", tmp_path / "results") == 0
    assert mmecg.load_analysis(tmp_path / "results/my_ecg_1").summary["counts"]["N"] == 11
    (tmp_path / "out/my_ecg_1.hea").write_text("someone's own")
    assert command("digitize", path, "--out", tmp_path / "out") == 0 and (tmp_path / "out/my_ecg_1-2.hea").exists()
    assert (tmp_path / "out/my_ecg_1.hea").read_text() == "someone's own"


def test_pictures_are_taken_only_from_a_folder_without_recordings(tmp_path, hospital, capsys):
    shutil.copy(hospital, tmp_path)
    for _ in range(2):  # the second time, its own marked picture lies there
        assert command("detect", tmp_path, "--out", tmp_path) == 0
        assert len(capsys.readouterr().out.splitlines()) == 1
    write_record(tmp_path, "a", synthetic_patient(1, 10)[0])
    Image.new("RGB", (300, 300)).save(tmp_path / "a.png")
    assert command("detect", tmp_path, "--out", tmp_path / "out") == 0
    assert [line.partition(":")[0][-5:] for line in capsys.readouterr().out.splitlines()] == ["a.hea"]


def test_damaged_and_oversized_files_are_refused_by_name(tmp_path, hospital):
    (tmp_path / "cut.pdf").write_bytes(hospital.read_bytes()[:900])
    (tmp_path / "cut.jpg").write_bytes(b"\xff\xd8\xff\xe0 no more")
    locked = b"/Encrypt << /Filter /Standard /V 1 /R 2 /O (%s) /U (%s) /P -4 >> /Root" % (b"o" * 32, b"u" * 32)
    (tmp_path / "locked.pdf").write_bytes(hospital.read_bytes().replace(b"/Root", locked))
    long = pypdfium2.PdfDocument.new()
    for _ in range(201):
        long.new_page(100, 100)
    long.save(tmp_path / "long.pdf")
    Image.new("1", (10_001, 10_000)).save(tmp_path / "huge.png")
    causes = {
        "cut.pdf": "damaged",
        "cut.jpg": "damaged",
        "locked.pdf": "encrypted",
        "long.pdf": "over 200 pages",
        "huge.png": "100 megapixels",
    }
    for name, cause in causes.items():
        with pytest.raises(mmecg.InputError, match=f"{name}: .*{cause}"):
            mmecg.read(tmp_path / name)
