"""Editing with the mouse and the keys, and keeping the edits."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, mmecg, write_record
from page_actions import assert_results_show, assert_shows, at, double_click, drag, episodes_on, save, shown_on
from rule_recordings import FS, RECORDINGS

from mmecg import InputError, load_analysis, read
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient

RECORD, TRUTH = synthetic_patient(7, 60)
VENTRICULAR = int((TRUTH.label == "V").sum())


@pytest.fixture
def recording(tmp_path):
    return write_record(tmp_path / "in", "a", RECORD)


def count_of(page, label):
    return int(page.inner_text(f"#figures .card:has-text('{label},') b"))


@pytest.mark.firefox
def test_ten_answers_give_what_python_gives(review, recording, tmp_path):
    page = review(recording)
    analysis = load_analysis(tmp_path / "out/a", read(recording))
    questions, labels = analysis.questions(20).tolist(), analysis.beats.label
    answers = {position: "S" if labels[position] == "V" else str(labels[position]) for position in questions[1:10]}
    page.get_by_role("button", name="Check 10 beats").click()
    for position in questions[:10]:
        assert page.evaluate("selected.beat.sample") == analysis.beats.sample[position]
        page.keyboard.press(str("NSVFQ".index(answers[position]) + 1) if position in answers else " ")
    learned, answered = analysis.learn(answers), shown_on(page)
    inferred = int((learned.label_sources == "inferred").sum())
    assert inferred > 1 and page.inner_text("#proposal-title") == f"{inferred} similar beats would change"
    assert page.locator("#proposed .tile").count() > 1 and "inferred" not in json.dumps(answered)
    page.keyboard.press("a")
    assert_shows(shown_on(page), learned, learned.summary)
    page.keyboard.press("z")
    assert shown_on(page) == answered
    page.press_keys("y", "q")
    assert page.evaluate("selected.beat.sample") == analysis.beats.sample[questions[10]]
    page.press_keys("1", "z")
    assert page.evaluate("selected.beat.sample") == analysis.beats.sample[questions[10]]
    save(page, tmp_path / "out")
    assert mmecg("report", recording, "--out", tmp_path / "out") == 0
    assert (tmp_path / "out/a.beats.csv").read_text().count(",inferred") == inferred
    page.reload()
    assert f"Corrected by a reviewer, who labelled 9 beats. From those, mmecg inferred the labels of {inferred}" in (
        page.settled().text_content("#report")
    )


def test_answers_of_fusion_spread_as_in_python(review, recording, tmp_path):
    page = review(recording)
    analysis = load_analysis(tmp_path / "out/a", read(recording))
    answers = {at: str(analysis.beats.label[at]).replace("V", "F") for at in analysis.questions().tolist()}
    assert list(answers.values()).count("F") > 1
    page.get_by_role("button", name="Check 10 beats").click()
    page.press_keys(*(str("NSVFQ".index(label) + 1) for label in answers.values()), "a")
    assert_shows(shown_on(page), learned := analysis.learn(answers), learned.summary)


def test_the_keys_answer_only_the_open_question(review, recording):
    page = review(recording)
    page.press_keys("q", "ArrowRight", "5", "g", "5")
    assert page.evaluate("labelled.changes") == 0
    page.press_keys("5", *" " * 9, "4")
    assert page.evaluate("[labelled.changes, originalBeats[data.learning.questions[0]].sample]") == [
        1,
        page.evaluate("labelled.beats.find((beat) => beat.label === 'Q').sample"),
    ]


def test_a_key_leaves_the_similar_beats(review, recording):
    page = review(recording)
    page.evaluate("relabel(labelled.beats.filter((beat) => beat.label === 'V').slice(0, 3), 'S')")
    assert page.is_visible("#proposal")
    page.press_keys("x", "a")
    assert page.is_hidden("#proposal") and page.evaluate("labelled.changes") == 3


def test_relabelling_or_moving_an_episode_is_one_change(review, recording):
    page = review(recording, "--tachy", 60)
    for change in ("label: 'SVT'", "stop: episode.stop + 99"):
        page.evaluate(f"[labelled.episodes[0]].map((episode) => replaceEpisode(episode, {{ ...episode, {change} }}))")
        assert page.inner_text("#changes") == "1 change, not saved"
        page.keyboard.press("z")


def test_edits_are_found_under_any_name_and_an_outdated_file_is_told(review, tmp_path):
    np.save(recording := tmp_path / 'Mr "X"  <b>?.npy', RECORD.signal)
    page = review(recording, "--fs", 360)
    page.press_keys("ArrowRight", "5")
    save(page, tmp_path / "out")
    page.keyboard.press("z")
    assert page.inner_text("#changes") == "0 changes, not saved"
    assert mmecg("report", recording, "--out", tmp_path / "out") == 0
    results = tmp_path / "out" / recording.stem
    assert load_analysis(results).summary["counts"]["Q"] == 1
    for record, cause in ((str(recording), "must be a Record"), (replace(RECORD, name="b"), "this one is 'b'")):
        with pytest.raises(InputError, match=cause):
            load_analysis(results, record)


def test_beats_that_are_relabelled_on_the_trace_teach_too(review, recording):
    page = review(recording)
    page.press_keys("v", "2", "v", "2", "v", "2")
    assert "from V to S" in page.inner_text("#proposal") and count_of(page, "V") == VENTRICULAR - 3
    page.click("#decline")
    page.keyboard.press("a")
    assert page.is_hidden("#proposal") and count_of(page, "V") == VENTRICULAR - 3


def test_a_label_for_a_group_changes_that_group_alone(review, recording):
    page = review(recording)
    for key, expected in (("1", len(TRUTH)), ("Delete", len(TRUTH) - VENTRICULAR)):
        page.click(f".group:has-text('{VENTRICULAR} V')")
        page.keyboard.press(key)
        assert (count_of(page, "V"), page.evaluate("labelled.beats.length")) == (0, expected)
        page.keyboard.press("z")
    page.click(f".group:has-text('{VENTRICULAR} V')")
    page.press_keys("o", "4")
    assert count_of(page, "V") == VENTRICULAR - int(np.ceil(VENTRICULAR / 10))
    assert page.inner_text(".group:has-text('split off')").startswith("✓")
    page.press_keys("z", "z", "v", "Delete")
    page.click(".group:has-text('1 artefact')")
    button = page.locator("#labels button:has-text('Q')").bounding_box()
    double_click(page, button["x"] + 9, button["y"] + 9)
    assert (count_of(page, "Q"), page.evaluate("labelled.beats.length")) == (VENTRICULAR - 1, len(TRUTH) - 1)


def test_episodes_are_added_moved_relabelled_and_removed(review, tmp_path):
    page = review(write_record(tmp_path / "in", "a", synthetic_patient(7, 60, ectopic=False)[0]))
    middle_s = 2.3 * page.evaluate("view.spanS")
    page.keyboard.press("e")
    steps = [
        (lambda: drag(page, at(page, 5), at(page, 2)), ["AF", 2, 5]),
        (lambda: drag(page, at(page, 5), at(page, 6)), ["AF", 2, 6]),
        (lambda: drag(page, at(page, 4, 25), at(page, 5, 25)), ["AF", 3, 7]),
        (lambda: page.select_option("#episode-label", "SVT"), ["SVT", 3, 7]),
        (lambda: page.press_keys(".", ".", "]"), ["SVT", 3, middle_s]),
        # What is out of sight does not change, and neither does what was selected before a new episode.
        (lambda: page.press_keys(".", ".", "Delete"), ["SVT", 3, middle_s]),
        (lambda: (page.keyboard.press("e"), page.select_option("#episode-label", "VT")), ["SVT", 3, middle_s]),
    ]
    for step, expected in steps:
        step()
        assert episodes_on(page) == [pytest.approx(expected, abs=0.02)]
    page.keyboard.press("Escape")
    page.click("#findings button:has-text('(SVT)')")
    page.keyboard.press("Delete")
    assert episodes_on(page) == []


def test_edits_outlast_a_reload_and_a_new_page_and_can_be_loaded(review, recording, tmp_path):
    page = review(recording)
    page.press_keys("ArrowRight", "5", "e")
    drag(page, at(page, 2), at(page, 5))
    state = "[labelled.beats[0].label, labelled.episodes.filter((episode) => episode.label === 'AF').length]"
    assert page.inner_text("#changes") == "2 changes, not saved"
    saved = save(page, tmp_path)
    page.reload()
    assert page.evaluate(state) == review(recording, "--model", "ds1").evaluate(state) == ["Q", 1]
    for reply, expected in (("dismiss", ["Q", 1]), ("accept", ["N", 0])):
        page.once("dialog", lambda dialog, reply=reply: getattr(dialog, reply)())
        page.click("#discard")
        assert page.evaluate(state) == expected
    for text, answer in (
        ("sample,label", "no file of edits"),
        (json.dumps(json.loads(saved.read_text()) | {"recording": "other"}), "another recording"),
        (saved.read_text().replace('"Q"', '"<b>"'), "damaged"),
        (saved.read_text(), "were loaded"),
    ):
        (tmp_path / "a.json").write_text(text)
        page.set_input_files("#edits-file", tmp_path / "a.json")
        page.wait_for_selector(f"#status:has-text('{answer}')")
    assert page.evaluate(state) == ["Q", 1]


@pytest.mark.firefox
def test_two_tabs_lose_nothing(review, recording, tmp_path):
    page = review(recording)
    other = page.context.new_page()
    other.goto(page.url)
    for tab, index in ((page, 0), (other, 1), (page, 2), (other, 3)):
        tab.evaluate("(index) => relabel([labelled.beats[index]], 'Q')", index)
    for tab in (other, page):
        tab.wait_for_function("() => labelled.changes === 4")
    page.bring_to_front()
    save(page, tmp_path / "out")
    assert mmecg("report", recording, "--out", tmp_path / "out") == 0
    page.reload()
    other.evaluate("undo()")  # in the tab from before the rebuild
    page.wait_for_function("() => labelled.changes === 1")
    assert shown_on(page)["beats"] == shown_on(other)["beats"] and count_of(page, "Q") == 3


@pytest.mark.parametrize(("number", "label"), [(1, "AF"), (2, "AVB2"), (3, "AVB2")])
def test_edits_that_a_release_saved_are_loaded_and_applied(review, tmp_path, number, label):
    # The file names its recording by a hash, and a computed signal's last bits and zeros' signs differ between CPUs.
    np.save(recording := tmp_path / "synthetic.npy", RECORDINGS["gaps"]()[: 40 * FS].round(3) + 0.0)
    page, edits = review(recording, "--fs", FS), ROOT / f"tests/formats/edits-{number}.json"
    if number == 2:  # as that release left them in the browser
        page.evaluate("(text) => localStorage.setItem(`mmecg ${data.recordingId}`, text)", edits.read_text())
        page.reload()
    else:
        page.set_input_files("#edits-file", edits)
        page.wait_for_selector("#status:has-text('were loaded')")
    shown = shown_on(page)
    assert shown["beats"][0][1] == "Q" and [label, 6, 9] in episodes_on(page)
    if number > 1:
        assert (shown["beats"][1][2], len(shown["beats"]), shown["pWaves"][6][1]) == ("L", 36, False)
        assert "pause" not in [episode[0] for episode in shown["episodes"]]
    assert mmecg("report", recording, "--out", tmp_path / "out", "--edits", edits) == 0
    assert_results_show(shown, tmp_path / "out/synthetic")
    page.reload()
    assert page.evaluate("pendingSteps().length") == 0


def test_a_browser_that_cannot_store_edits_says_so(review, recording, tmp_path):
    page = review(recording)
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    page.press_keys("ArrowRight", "5", "ArrowRight", "5")
    assert page.is_visible("#unsaved") and count_of(page, "Q") == 2
    assert len(json.loads(save(page, tmp_path).read_text())["steps"]) == 2 and page.is_hidden("#unsaved")


def test_corrections_become_results_and_training_data(review, recording, tmp_path):
    page, out = review(recording), tmp_path / "out"
    page.press_keys("ArrowRight", "4", "ArrowRight", "Delete", "z", "ArrowRight", "Delete")
    added = (TRUTH.sample[5] + TRUTH.sample[6]) // 2
    page.evaluate("show({startS: 0})")
    double_click(page, *at(page, added / 360))
    page.wait_for_function("() => selected.beat?.source && selected.beat.index === undefined")
    page.press_keys("5", "w")
    page.mouse.click(*at(page, page.evaluate("labelled.pWaves[1].sample / fs")))
    page.keyboard.press("Escape")
    page.mouse.click(*at(page, TRUTH.sample[1] / 360))
    page.select_option("#beat-type", "R")
    page.keyboard.press("e")
    page.select_option("#episode-label", "unreadable")
    drag(page, at(page, 6.2), at(page, 7.7))
    save(page, tmp_path / "Downloads").rename(tmp_path / "Downloads/a.edits (1).json")
    assert mmecg("report", recording, "--out", out, "--edits", tmp_path / "Downloads") == 0
    assert_results_show(shown_on(page), out / "a")
    assert load_analysis(out / "a").summary["p_waves"]["not_conducted"] == 1
    for table in out.glob("*.csv"):
        shutil.copy(table, tmp_path / "in")
    assert mmecg("convert", tmp_path / "in", tmp_path / "dataset", "--jobs", 1) == 0
    trace = StoredDataset.open(tmp_path / "dataset").trace("a_II")
    assert trace.peak[:6] * 360 / 128 == pytest.approx([*TRUTH.sample[[0, 1, 3, 4, 5]], added], abs=22)
    assert (trace.symbol[0], trace.symbol[1], trace.symbol[5]) == ("F", "R", "Q")
    for spans in (trace.unscored, trace.rhythms.spans("unreadable")):
        np.testing.assert_allclose(spans / 128, [[6.2, 7.7]], atol=0.02)
