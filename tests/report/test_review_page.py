"""The page as a reviewer uses it."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb
from helpers import write_record
from page_actions import at, drag, episodes_on, pdf_pages

from mmecg import Analysis, Beats, Episodes, PWaves, Record, Waves, load_analysis
from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.labelled_recording import Origin
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.wfdb_marks import Mark, write_marks
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.page_layouts import STANDARD_ORDER
from mmecg.rendering.colours import class_rgb
from mmecg.report.review_page import review_page

MM_PX = 96 / 25.4
RECORD, TRUTH = synthetic_patient(7, 60)


@pytest.fixture
def holter(page, tmp_path):
    """Half an hour of two leads in microvolts from 23:50, with waves and every kind of episode."""
    record, truth = synthetic_patient(4, 1850, 128, heart_rate_bpm=110, ectopic=False)
    labels, rng = np.where(np.arange(len(truth)) % 40 < 39, "N", "V"), np.random.default_rng(0)
    labels[1000:1010], labels[1200:1207], labels[1500:1506:2] = "V", "S", "V"
    sample = truth.sample.copy()
    scores = rng.choice([1, 0.9, 0.8, 0.7, 0.6], len(sample), p=[0.5, 0.2, 0.2, 0.09, 0.01])
    labels[2000:2030], labels[2100:2106], labels[2200:2206] = "Q", "V", "N"
    labels[2099] = labels[2106] = "N"
    symbols = np.where(labels == "Q", "/", labels)
    symbols[2200:2206], symbols[2400:2420] = "j", "L"
    kept = np.ones(len(sample), bool)
    kept[2101:2105:2] = kept[2601:2660:3] = kept[2602:2660:3] = False  # slow stretches
    kept &= np.arange(len(sample)) % 120 != 15
    kept[2800] = kept[2850] = False  # missed beats
    sample[2900] -= 25  # a false one
    sample[2910:3000:10] += 8  # and some that noise has moved
    beats = Beats(sample, labels, scores, sample - 6, sample + 6, symbols)[kept]
    known = Episodes.over(
        np.array([[100, 200], [300, 310], [400, 430], [120, 140], [600, 620], [640, 660], [680, 700]]) * 128,
        ["AF", "VF", "unreadable", "flutter", "AVB1", "AVB2", "AVB3"],
    )
    beats = beats[~np.isin(beats.sample // 128, [*range(300, 310), *range(400, 430), 900, 901, 902])]
    waves = Waves(*(beats.sample + offset + rng.normal(0, 1, len(beats)) for offset in (-24, -18, -13, 28, 40)))
    leads = Record(np.c_[record.signal, -record.signal / 2] * 1000, 128, leads=("II", "V1"), unit="uV").single_leads()
    origin = Origin("holter", ("II", "V1"), "test", tuple("NSVFQ"), EPISODE_LABELS, 23 * 3600 + 50 * 60)
    episodes, blocked = episodes_from_beats(beats, known, 128, EPISODE_LABELS), sample[15::120, None] + [-24, -18, -13]
    p_waves = PWaves.join([waves.p_waves(), PWaves.at(blocked, False)])
    analysis = Analysis(beats, episodes, waves, 128, len(record), origin, tuple(leads), p_waves)
    (tmp_path / "holter.html").write_text(review_page(analysis, None, "holter"), encoding="utf-8")
    page.goto((tmp_path / "holter.html").as_uri())
    page.settled()
    return analysis


def test_findings_come_worst_first_and_open_their_strips(page, holter):
    titles = page.locator("#findings span").all_inner_texts()
    assert [title.split()[-1] for title in titles] == [
        *("(VF)", "(VT)", "block", "Pause", "block", "(AF)", "flutter", "(SVT)", "(IVR)", "rhythm", "rhythm"),
        *("Bradycardia", "Tachycardia", "block", "(V)", "bigeminy", "(S)", "block", "rate", "rate", "read"),
    ]
    assert "at 23:55:00" in page.inner_text("#findings button >> nth=0")
    assert "at day 2, 00:05:00" in page.inner_text("#findings button >> nth=3")
    for index, label in enumerate(("VF", "VT", "AVB3", "pause", "AVB2", "AF", "flutter", "SVT")):
        page.click(f"#findings button >> nth={index}")
        assert 0 < holter.episodes.spans(label)[0, 0] / 128 - page.evaluate("view.startS") < 5
    for title, symbol in (("(V)", "V"), ("(S)", "S"), ("Left bundle", "L")):
        card = page.locator("#findings button", has_text=title)
        assert f"{100 * np.mean(holter.beats.symbol == symbol):.1f} %" in card.inner_text()
        card.click()
        assert page.evaluate("selected.beat.symbol") == symbol


def test_the_pages_figures_are_those_of_the_summary(page, holter):
    summary, episodes = holter.summary, holter.episodes
    assert sorted(episodes_on(page)) == sorted(
        [label, *span] for label, span in zip(episodes.label, episodes.spans() / 128, strict=True)
    )
    assert set(episodes.label) >= set(EPISODE_LABELS[:17]) - {"trigeminy"}
    rate = page.evaluate("heartRate()")
    assert [rate["mean"], rate["min"]["bpm"], rate["max"]["bpm"]] == pytest.approx(
        list(summary["heart_rate_bpm"].values()), abs=0.06
    )
    for label in ("VT", "SVT", "AF"):
        rates = page.evaluate(
            "(label) => labelled.episodes.filter((episode) => episode.label === label).map(rateIn)", label
        )
        assert max(rates) == pytest.approx(summary["episodes"][label]["fastest_bpm"], abs=0.06)
    shown = page.inner_text("#findings")
    assert f"mean {summary['episodes']['AF']['mean_bpm']:.0f} bpm" in shown and "not sustained" in shown
    assert "ST changes" in page.inner_text("#absences")
    variability = page.evaluate("variability()")
    assert len(variability) == 10 and variability == pytest.approx(
        {key: summary["hrv"][key] for key in variability}, abs=0.006, rel=0.002
    )
    for name, figures in page.evaluate("waveIntervals()").items():
        assert figures == pytest.approx(
            {key: summary["intervals"][name][key] for key in ("median", "q1", "q3")}, abs=0.15
        )


def test_the_trace_has_every_lead_in_millivolts_on_a_square_grid_with_a_caliper(page, holter):
    for lead, source in enumerate(holter.sources):  # across the seam of two packed pieces and of two blocks
        shown = np.array(page.evaluate("async (lead) => [...(await stretchOf(lead, 1795, 1805)).values]", lead))
        true = source.samples(1795 * 128, 1805 * 128 + 1) / 1000
        assert np.std(shown[::2] - true) < 0.09 and np.ptp(shown) == pytest.approx(np.ptp(true), rel=0.12)
    assert page.inner_text("#scale") == "A large square is 0.2 s by 0.5 mV"
    page.keyboard.press("c")
    square_px = page.locator("#trace").bounding_box()["width"] / page.evaluate("view.spanS") / 5
    drag(page, at(page, 2), at(page, 2.8, 150 + 2 * square_px))
    # Firefox rounds the pointer to whole pixels.
    page.wait_for_function(
        r"() => /^(79|80)\d ms · 7[456] bpm · (0\.9[789]|1\.0[0-3]) mV$/.test(byId('status').textContent)"
    )


def test_a_point_of_the_poincare_plot_leads_to_its_beat(page, holter):
    after_pause = int(np.searchsorted(holter.beats.sample, 903 * 128))
    point = page.evaluate("(i) => poincareLayout(byId('poincare').clientWidth).pointOf(i)", after_pause)
    page.click("#poincare", position={"x": point["left"], "y": point["top"]})
    assert page.evaluate("selected.beat.sample") == holter.beats.sample[after_pause]


def test_the_printed_report(page, holter, tmp_path):
    pages = pdf_pages(page, tmp_path)
    assert page.locator("#report figure canvas").first.bounding_box()["width"] == pytest.approx(175 * MM_PX, abs=0.1)
    text = "".join(pages)
    assert 3 <= len(pages) <= 11 and "Save edits" not in text
    assert all("ECG report: holter" in printed for printed in pages)
    assert all(words in text for words in ("(VF)", "day 2, 00:15", "Bazett", "RMSSD", "25 mm/s · 10 mm/mV", "no alarm"))
    pulse_rows = """(canvas) => {
      const { data } = canvas.getContext("2d").getImageData(Math.round(canvas.width / 175 * 1.5), 0, 1, canvas.height);
      return data.filter((red, i) => i % 4 === 0 && red < 100 && data[i + 3]).length / canvas.width * 175;
    }"""
    assert page.eval_on_selector("#report figure canvas", pulse_rows) == pytest.approx(2 * 10, abs=1)  # mm, two leads


def test_a_jump_brings_its_target_into_view(page, holter):
    page.set_viewport_size({"width": 1280, "height": 720})
    is_in_view = (
        "() => byId('trace').getBoundingClientRect().bottom < document.querySelector('footer').offsetTop - scrollY"
    )
    assert page.evaluate(is_in_view) and page.evaluate("scrollY") == 0
    page.evaluate("scrollTo(0, 5000)")
    page.keyboard.press("b")
    assert page.locator("#trace").bounding_box()["y"] >= 0 and page.evaluate(is_in_view)
    assert page.evaluate("selected.pWave.sample") == pytest.approx(
        holter.p_waves.peak[~holter.p_waves.conducted][0], abs=0.01
    )
    page.wait_for_function("""() => {
      const [red, green, blue] = byId("trace").getContext("2d").getImageData(byId("trace").width / 2, 1, 1, 1).data;
      return red > 240 && green > 220 && blue < 150;
    }""")


def eight_leads(folder, seconds):
    """Each lead is a multiple of the first, and the file has them out of order."""
    signal, names = synthetic_patient(7, seconds, 250)[0].signal, ["V6", "V5", "V4", "V3", "V2", "V1", "II", "I"]
    signals = signal[:, None] * np.linspace(1.2, 0.5, 8)
    wfdb.wrsamp("a", 250, ["mV"] * 8, names, signals, fmt=["16"] * 8, write_dir=str(folder))
    return folder / "a"


def test_a_resting_ecg_is_shown_whole_and_printed_on_one_page(review, tmp_path):
    page = review(eight_leads(tmp_path, 10))
    panels = page.evaluate("panels.map(({lead, row, fromS}) => [data.leads[lead].name, row, fromS])")
    assert panels == [[name, place % 3, place // 3 * 2.5] for place, name in enumerate(STANDARD_ORDER)]
    peaks = page.evaluate("Object.fromEntries(data.leads.map(({name, peak}) => [name, peak]))")
    assert [peaks[name] / peaks["I"] for name in ("III", "aVR", "aVL", "aVF")] == pytest.approx(
        [0.2, 1.1, 0.4, 0.7], 0.02
    )
    assert page.is_visible("#sheet") and page.locator("#trace").bounding_box()["y"] < 500
    assert len(pdf_pages(page, tmp_path)) == 1


def test_a_printed_ecg_is_shown_with_all_leads_and_its_marked_picture(review, real_data):
    page = review(next((real_data / "pictures/ptbxl").glob("*.pdf")))
    assert page.evaluate("panels.length") == 12
    assert page.eval_on_selector("#picture-section img", "(picture) => picture.naturalWidth") > 1000


def test_every_lead_of_a_long_recording_can_be_switched_on(review, tmp_path):
    page = review(eight_leads(tmp_path, 40))
    shown = "view.leads.map((lead) => data.leads[lead].name).join(' ')"
    assert page.evaluate(shown) == "II V1 V5" and page.is_hidden("#sheet")
    for name in ("V6", "I", "V1"):
        page.get_by_role("button", name=name, exact=True).click()
    assert page.evaluate(shown) == "I II V5 V6"


@pytest.mark.parametrize("width", [375, 1300, 2200])
def test_nothing_overflows_or_wraps(review, page, tmp_path, width):
    page.set_viewport_size({"width": width, "height": 800})
    review(write_record(tmp_path / "in", "a", RECORD))
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    fits = "(row) => row.offsetHeight < 90 && row.scrollWidth <= row.clientWidth"
    assert page.locator(".row").evaluate_all(f"(rows) => rows.length > 2 && rows.every({fits})")


def test_jumps_and_disagreements(review, tmp_path):
    page = review(write_record(tmp_path / "in", "a", RECORD, TRUTH[np.arange(len(TRUTH)) != 20]))
    found = load_analysis(tmp_path / "out/a").beats
    for label in "VS":
        page.reload()
        for key, which in ((label.lower(), 0), (label.lower(), 1), (f"Shift+{label}", 0)):
            page.keyboard.press(key)
            assert page.evaluate("selected.beat.sample") == found.sample[found.label == label][which]
    page.keyboard.press("u")
    assert page.evaluate("selected.beat.score") == found.score.min()
    page.keyboard.press("p")
    assert page.inner_text("#status") == "None in this recording."
    page.click("#disagreements h3:has-text('extra') + .row .tile")
    assert page.evaluate("selected.beat.sample") == pytest.approx(TRUTH.sample[20], abs=5)


def test_a_reference_with_rhythms_only_disagrees_with_no_beat(review, tmp_path):
    base = write_record(tmp_path / "in", "a", RECORD)
    write_marks(base.with_suffix(".atr"), [Mark(0, "+", "(N"), Mark(720, "+", "(VT")], 360)
    page = review(base)
    assert page.is_hidden("#comparison") and page.evaluate("data.referenceEpisodes[0].label") == "VT"


def test_pan_and_zoom(review, tmp_path):
    page = review(write_record(tmp_path / "in", "a", RECORD))
    before = page.locator("#trace").screenshot()
    drag(page, at(page, 7.5), at(page, 2.5))
    assert page.evaluate("view.startS") == pytest.approx(5, abs=0.05)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.wait_for_function("() => view.spanS < 7")
    assert page.locator("#trace").screenshot() != before


def test_text_from_a_file_stays_text(review, tmp_path):
    hostile = "</script><img src=x onerror=alert(1)><!--$data"
    header = write_record(tmp_path / "in", "a", replace(RECORD, lead="LEAD")).with_suffix(".hea")
    named = header.with_name("<b>&amp;.hea")
    named.write_text(header.read_text().replace("LEAD", hostile))
    page = review(named)
    assert hostile in page.inner_text("#about") and page.inner_text("#name") == "<b>&amp;"
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("length", [2, 5000])
def test_a_recording_with_no_beats(review, tmp_path, length):
    np.save(tmp_path / "flat.npy", np.zeros(length))
    page = review(tmp_path / "flat.npy", "--fs", 250)
    page.press_keys(*"vu1zydgkoqa", "ArrowLeft", "Delete")
    assert "0.0 %" in page.inner_text("#findings") and "None found" not in page.inner_text("#absences")


@pytest.mark.parametrize("vt_s", [(2, 5), (1, 4)])
def test_the_more_serious_episode_is_drawn_on_top(page, tmp_path, vt_s):
    """Whichever of the two begins first."""
    beats = Beats.at(100 + 300 * np.arange(72), ["N"] * 72)
    episodes = Episodes.over(np.array([vt_s, (1.5, 6)]) * 360, ["VT", "AVB1"])
    origin = Origin("both", ("II",), "test", tuple("NSVFQ"), EPISODE_LABELS)
    analysis = Analysis(beats, episodes, Waves.absent(len(beats)), 360, len(RECORD), origin, (RECORD,))
    (tmp_path / "both.html").write_text(review_page(analysis, None, "both"), encoding="utf-8")
    page.goto((tmp_path / "both.html").as_uri())
    band_colours = """(canvas) => {
      const row = canvas.height - Math.round(19 * canvas.height / parseFloat(canvas.style.height));
      const { data } = canvas.getContext("2d").getImageData(0, row, canvas.width, 1);
      return Array.from({ length: canvas.width }, (_, x) => [...data.slice(4 * x, 4 * x + 3)]);
    }"""
    for canvas, span_s in (("#trace", page.settled().evaluate("view.spanS")), ("figure canvas", 7)):
        colours = np.array(page.eval_on_selector(canvas, band_colours))
        shown_s = [(colours == class_rgb(label)).all(axis=1).mean() * span_s for label in ("VT", "AVB1")]
        assert shown_s == pytest.approx([3, 6 - vt_s[1] + max(0, vt_s[0] - 1.5)], abs=0.05)
