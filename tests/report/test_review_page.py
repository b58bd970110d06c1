"""The page as a reviewer uses it, in Chromium."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, mmecg, write_record
from rule_recordings import FS, RECORDINGS

from mmecg import Analysis, Beats, Episodes, PWaves, Record, Waves, load_analysis
from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.labelled_recording import Origin
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.beat_table import read_beat_table
from mmecg.readers.p_wave_table import read_p_wave_table
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.readers.wfdb_marks import Mark, write_marks
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.rendering.colours import class_rgb
from mmecg.report.review_page import review_page

RECORD, TRUTH = synthetic_patient(7, 60)


def at(page, time_s, from_bottom_px=150):
    """The point of the trace at a time."""
    page.locator("#trace").scroll_into_view_if_needed()
    box, (start_s, span_s) = page.locator("#trace").bounding_box(), page.evaluate("[view.startS, view.spanS]")
    return box["x"] + box["width"] * (time_s - start_s) / span_s, box["y"] + box["height"] - from_bottom_px


def drag(page, start, stop):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*stop, steps=2)
    page.mouse.up()


def save(page, button, folder):
    with page.expect_download() as download:
        page.click(button)
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def episodes_on(page):
    return page.evaluate("labelled.episodes.map(({start, stop, label}) => [label, start / fs, stop / fs])")


def rows_of(episodes):
    return [[label, *span] for label, span in zip(episodes.label.tolist(), episodes.spans().tolist(), strict=True)]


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
        *("Bradycardia", "Tachycardia", "block", "rate", "rate", "read"),
    ]
    assert "at 23:55:00" in page.inner_text("#findings button >> nth=0")
    assert "at day 2, 00:05:00" in page.inner_text("#findings button >> nth=3")
    for index, label in enumerate(("VF", "VT", "AVB3", "pause", "AVB2", "AF", "flutter", "SVT")):
        page.click(f"#findings button >> nth={index}")
        assert 0 < holter.episodes.spans(label)[0, 0] / 128 - page.evaluate("view.startS") < 5


def test_the_pages_figures_are_those_of_the_summary(page, holter):
    summary, episodes = holter.summary, holter.episodes
    assert episodes_on(page) == [
        [label, *span] for label, span in zip(episodes.label, episodes.spans() / 128, strict=True)
    ]
    assert set(episodes.label) >= set(EPISODE_LABELS) - {"trigeminy"}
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


def test_the_page_joins_runs_to_known_episodes_as_the_summary_does(page, holter):
    rng = np.random.default_rng(0)
    for _ in range(30):
        sample = np.cumsum(np.repeat(rng.choice([50, 70, 110, 300], 30, p=[0.4, 0.3, 0.25, 0.05]), 4))
        labels = np.repeat(rng.choice(list("NVS"), 15), 8)
        beats = Beats(sample, labels, np.ones(120), sample - 6, sample + 6, labels)
        spans = np.sort(rng.choice(sample[-1], 16, replace=False)).reshape(-1, 2)
        known = Episodes.over(spans, rng.choice(["VT", "VF", "AF", "SVT", "tachy", "unreadable"], 8))
        shown = page.evaluate(
            """([beats, known]) => episodesFromBeats(
              beats.map(([sample, label]) =>
                ({sample, label, symbol: label, score: 1, onset: sample - 6, offset: sample + 6})),
              known.map(([label, start, stop]) => ({label, start, stop, score: 1})), [], () => false,
            ).map(({label, start, stop}) => [label, start, stop])""",
            [list(zip(sample.tolist(), labels.tolist(), strict=True)), rows_of(known)],
        )
        assert sorted(shown) == sorted(rows_of(episodes_from_beats(beats, known, 128, EPISODE_LABELS)))
    # A joined episode is removed as one.
    run = next(row for row in rows_of(holter.episodes) if row[0] == "VT")
    counts = page.evaluate(
        """([label, start, stop]) => {
          data.episodes.push({label, start: start + 100, stop: stop + 500, score: 1});
          restoreEdits();
          const near = () =>
            labelled.episodes.filter((other) => other.label === label && overlap(other, {start, stop}));
          const before = near();
          replaceEpisode(before[0]);
          return [before.map((episode) => [episode.start, episode.stop]), near().length];
        }""",
        run,
    )
    assert counts == [[[run[1], run[2] + 500]], 0]


def test_an_unreadable_mark_hides_labels_as_the_summary_does_and_loses_none(review, tmp_path):
    record = synthetic_patient(1, 40, heart_rate_bpm=120, ectopic=False)[0]
    page, out = review(recording := write_record(tmp_path, "a", record)), tmp_path / "out"
    page.evaluate("relabel(labelled.beats.filter(({sample}) => sample > 14 * fs && sample < 28 * fs), 'V')")
    page.evaluate("setEpisode(undefined, 10, 30, 'AF')")

    def shown():
        return page.evaluate("[labelled.beats.length, labelled.pWaves.length]"), sorted(episodes_on(page))

    before = shown()
    page.evaluate("setEpisode(undefined, 15, 25, 'unreadable')")
    marked = shown()
    assert page.evaluate("coveredS('AF')") == 10 and before[0][0] - marked[0][0] == pytest.approx(20, abs=1)
    for button in ("#save-beats", "#save-episodes", "#save-p-waves"):
        save(page, button, out)
    analysis = load_analysis(out / "a")
    rows = [[label, start / analysis.fs_hz, stop / analysis.fs_hz] for label, start, stop in rows_of(analysis.episodes)]
    assert ([len(analysis.beats), len(analysis.p_waves)], sorted(rows)) == marked
    page.keyboard.press("z")
    assert shown() == before
    page.evaluate("discardEdits()")
    assert mmecg("report", recording, "--out", out) == 0
    page.reload()
    page.settled()
    assert shown() == marked
    page.evaluate("replaceEpisode(labelled.episodes.find(isUnreadable))")
    assert shown() == before
    page.evaluate("undo(); replaceEpisode(labelled.episodes.find(({label}) => label === 'AF'))")
    assert page.evaluate("coveredS('AF')") == 5


def test_the_trace_has_every_lead_in_millivolts_on_a_square_grid_with_a_caliper(page, holter):
    for lead, source in enumerate(holter.sources):  # across the seam of two packed pieces and of two blocks
        shown = np.array(page.evaluate("async (lead) => [...(await stretchOf(lead, 1795, 1805)).values]", lead))
        true = source.samples(1795 * 128, 1805 * 128 + 1) / 1000
        assert np.std(shown[::2] - true) < 0.09 and np.ptp(shown) == pytest.approx(np.ptp(true), rel=0.12)
    assert page.inner_text("#scale") == "A large square is 0.2 s by 0.5 mV"
    page.keyboard.press("c")
    square_px = page.locator("#trace").bounding_box()["width"] / page.evaluate("view.spanS") / 5
    drag(page, at(page, 2), at(page, 2.8, 150 + 2 * square_px))
    page.wait_for_function("() => byId('status').textContent === '800 ms · 75 bpm · 1.00 mV'")


def test_p_waves_and_types_are_corrected_and_saved(page, holter, tmp_path):
    blocked_s = holter.p_waves.peak[~holter.p_waves.conducted][0] / 128
    page.keyboard.press("b")
    assert page.evaluate("view.cursorS") == pytest.approx(blocked_s, abs=0.001)
    conducted_s = holter.p_waves.peak[holter.p_waves.peak / 128 > blocked_s][0] / 128
    page.keyboard.press("w")
    for time_s in (blocked_s, conducted_s, blocked_s + 0.2):  # removed, made blocked, and added
        page.mouse.click(*at(page, time_s))
    saved = read_p_wave_table(save(page, "#save-p-waves", tmp_path), 128)
    assert len(saved) == len(holter.p_waves)
    assert saved.peak[~saved.conducted][:2] / 128 == pytest.approx([blocked_s + 0.2, conducted_s], abs=0.02)
    assert saved.onset[-100:] == pytest.approx(holter.p_waves.onset[-100:], abs=0.03)
    page.keyboard.press("Escape")
    page.mouse.click(*at(page, conducted_s + 0.14))
    page.select_option("#beat-type", "R")
    beats = read_beat_table(save(page, "#save-beats", tmp_path), 128)
    assert beats.symbol[beats.symbol != holter.beats.symbol].tolist() == ["R"]
    assert set(beats.label[beats.symbol == "R"]) == {"N"}
    page.reload()
    page.settled()
    assert page.inner_text("#changes") == "4 changed"


def test_a_point_of_the_poincare_plot_leads_to_its_beat(page, holter):
    after_pause = int(np.searchsorted(holter.beats.sample, 903 * 128))
    point = page.evaluate("(i) => poincareLayout(byId('poincare').clientWidth).pointOf(i)", after_pause)
    page.click("#poincare", position={"x": point["left"], "y": point["top"]})
    assert page.evaluate("selected.beat.sample") == holter.beats.sample[after_pause]


def test_the_printed_report(page, holter, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("poppler is not installed")
    page.emulate_media(media="print")
    assert page.locator("#report figure canvas").first.bounding_box()["width"] == pytest.approx(
        7 * 25 * 96 / 25.4, abs=0.1
    )
    page.pdf(path=tmp_path / "a.pdf", format="A4")
    text = subprocess.run(["pdftotext", tmp_path / "a.pdf", "-"], capture_output=True, text=True, check=True).stdout
    assert 3 <= text.count("\f") <= 11 and "Save edits" not in text
    assert all(
        words in text for words in ("(VF)", "day 2, 00:15", "QTc, Bazett", "RMSSD", "25 mm/s · 10 mm/mV", "no alarm")
    )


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


def test_one_key_settles_a_group_and_the_figures_follow(review, tmp_path):
    page, ventricular = review(write_record(tmp_path / "in", "a", RECORD)), int((TRUTH.label == "V").sum())
    count_of = lambda label: int(page.inner_text(f"#figures .card:has-text('{label},') b"))  # noqa: E731
    for key, expected in (("1", len(TRUTH)), ("Delete", len(TRUTH) - ventricular)):
        page.click(f".group:has-text('{ventricular} V')")
        page.keyboard.press(key)
        assert (count_of("V"), page.evaluate("labelled.beats.length")) == (0, expected)
        page.keyboard.press("z")
    page.click(f".group:has-text('{ventricular} V')")
    page.press_keys("o", "4")
    assert count_of("V") == ventricular - int(np.ceil(ventricular / 10))
    assert page.inner_text(".group:has-text('split off')").startswith("✓")


def test_episodes_are_added_moved_relabelled_and_removed(review, tmp_path):
    page = review(write_record(tmp_path / "in", "a", synthetic_patient(7, 60, ectopic=False)[0]))
    page.keyboard.press("e")
    steps = [
        (lambda: drag(page, at(page, 5), at(page, 2)), ["AF", 2, 5]),
        (lambda: drag(page, at(page, 5), at(page, 7)), ["AF", 2, 7]),
        (lambda: drag(page, at(page, 4, 25), at(page, 5, 25)), ["AF", 3, 8]),
        (lambda: page.select_option("#episode-label", "SVT"), ["SVT", 3, 8]),
        (lambda: page.press_keys(".", ".", "]"), ["SVT", 3, 23]),
    ]
    for step, expected in steps:
        step()
        assert episodes_on(page) == [pytest.approx(expected, abs=0.02)]
    assert "(SVT)" in page.inner_text("#findings")
    page.keyboard.press("Delete")
    assert episodes_on(page) == []


def test_edits_outlast_a_reload_and_a_new_page_and_can_be_saved(review, tmp_path):
    page = review(base := write_record(tmp_path / "in", "a", RECORD))
    page.press_keys("ArrowRight", "5", "e")
    drag(page, at(page, 2), at(page, 5))
    state = "[labelled.beats[0].label, labelled.episodes.filter((episode) => episode.label === 'AF').length]"
    saved = save(page, "#save-edits", tmp_path)
    page.reload()
    assert page.evaluate(state) == review(base, "--model", "ds1").evaluate(state) == ["Q", 1]
    page.click("#discard")
    assert page.evaluate(state) == ["N", 0]
    for text, answer in (
        ("sample,label", "no file of edits"),
        (json.dumps(json.loads(saved.read_text()) | {"recording": "other"}), "another recording"),
        (saved.read_text().replace('"Q"', '"<b>"'), "damaged"),
        (saved.read_text(), "were loaded"),
    ):
        page.set_input_files("#edits-file", {"name": "a.json", "mimeType": "text/plain", "buffer": text.encode()})
        page.wait_for_selector(f"#status:has-text('{answer}')")
    assert page.evaluate(state) == ["Q", 1]


@pytest.mark.parametrize(("number", "label"), [(1, "AF"), (2, "AVB2")])
def test_edits_that_a_release_saved_are_loaded(review, tmp_path, number, label):
    # The file names its recording by a hash, and a computed signal's last bits and zeros' signs differ between CPUs.
    np.save(tmp_path / "synthetic.npy", RECORDINGS["gaps"]()[: 40 * FS].round(3) + 0.0)
    page = review(tmp_path / "synthetic.npy", "--fs", FS)
    page.set_input_files("#edits-file", ROOT / f"tests/formats/edits-{number}.json")
    page.wait_for_selector("#status:has-text('were loaded')")
    assert page.evaluate("labelled.beats[0].label") == "Q" and [label, 6, 9] in episodes_on(page)
    if number == 2:
        assert page.evaluate("[labelled.beats[1].symbol, labelled.beats.length, labelled.pWaves[6].conducted]") == [
            "L",
            36,
            False,
        ]
        assert "pause" not in [episode[0] for episode in episodes_on(page)]


def test_a_browser_that_cannot_store_edits_says_so(review, tmp_path):
    page = review(write_record(tmp_path / "in", "a", RECORD))
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    page.press_keys("ArrowRight", "5")
    assert page.is_visible("#unsaved")


def test_corrections_become_results_and_training_data(review, tmp_path):
    page = review(base := write_record(tmp_path / "in", "a", RECORD))
    page.press_keys("ArrowRight", "4", "ArrowRight", "Delete", "z", "ArrowRight", "Delete")
    added = (TRUTH.sample[5] + TRUTH.sample[6]) // 2
    page.evaluate("show({startS: 0})")
    page.mouse.dblclick(*at(page, added / 360))
    page.wait_for_function("() => selected.beat?.edited && selected.beat.index === undefined")
    page.press_keys("5", "Escape")
    page.select_option("#episode-label", "unreadable")
    page.keyboard.press("e")
    drag(page, at(page, 7), at(page, 9.5))
    for button in ("#save-beats", "#save-episodes"):
        shutil.copy(save(page, button, tmp_path / "out"), tmp_path / "in")
    corrected = (tmp_path / "out/a.beats.csv").read_bytes()
    assert mmecg("report", base, "--out", tmp_path / "out") == 0
    summary, marks = (
        json.loads((tmp_path / "out/a.summary.json").read_text()),
        read_annotations(tmp_path / "out/a.mmecg"),
    )
    assert (summary["counts"]["Q"], marks.beats.label[0], (tmp_path / "out/a.beats.csv").read_bytes()) == (
        1,
        "F",
        corrected,
    )
    assert summary["heart_rate_bpm"]["mean"] == pytest.approx(page.evaluate("heartRate().mean"), abs=0.06)
    np.testing.assert_allclose(marks.unreadable / 360, [[7, 9.5]], atol=0.02)
    before = episodes_on(page), page.evaluate("labelled.beats.map((beat) => beat.label)")
    page.reload()  # the stored edits now meet a page that already has them
    assert (episodes_on(page), page.evaluate("labelled.beats.map((beat) => beat.label)")) == before
    assert page.evaluate("originalBeats[0].label") == "F"
    assert mmecg("convert", tmp_path / "in", tmp_path / "dataset") == 0
    trace = StoredDataset.open(tmp_path / "dataset").trace("a_II")
    assert trace.peak[:6] * 360 / 128 == pytest.approx([*TRUTH.sample[[0, 1, 3, 4, 5]], added], abs=22)
    assert (trace.symbol[0], trace.symbol[5]) == ("F", "Q")
    for spans in (trace.unscored, trace.rhythms.spans("unreadable")):
        np.testing.assert_allclose(spans / 128, [[7, 9.5]], atol=0.02)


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
    page.press_keys(*"vu1zdgko", "ArrowLeft", "Delete")
    assert "0.0 %" in page.inner_text("#findings")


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
