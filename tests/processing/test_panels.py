"""The leads by which a printout is analysed."""

import numpy as np
import pytest
from helpers import mmecg as command

import mmecg
from mmecg.analysis.beat_descriptions import describe_beats
from mmecg.databases.synthetic import synthetic_patient
from mmecg.processing.panels import leads_to_analyse
from mmecg.records.page_layouts import CABRERA_ORDER, STANDARD_ORDER

FS = 250
RECORD, BEATS = synthetic_patient(4, 10, FS, ectopic=False)


def printout(order=STANDARD_ORDER, strips=("II",), signal=RECORD.signal):
    column = np.arange(len(signal)) * 4 // len(signal)
    shown = [(column == index // 3) | (lead in strips) for index, lead in enumerate(order)]
    return mmecg.Record(np.where(shown, np.outer(np.linspace(1, 2, 12), signal), np.nan).T, FS, leads=order)


@pytest.mark.parametrize(
    ("order", "strips", "whole", "panels"),
    [
        (STANDARD_ORDER, ("II",), 1, {"I", "aVL", "V1", "V5"}),
        (STANDARD_ORDER, ("II", "V1"), 2, {"I", "aVL", "V3", "V5"}),
        (CABRERA_ORDER, ("II",), 1, {"I", "aVL", "III", "V1", "V5"}),
        (STANDARD_ORDER, (), 3, {"I", "aVL", "V1", "V5"}),
    ],
)
def test_whole_leads_come_first_and_then_a_panel_of_every_column(order, strips, whole, panels):
    given = printout(order, strips).single_leads()
    leads = leads_to_analyse(given)
    assert all(np.isfinite(lead.signal).all() for lead in leads[:whole])
    assert {lead.lead for lead in leads[whole:]} == panels and len(leads_to_analyse(given, False)) == whole


def test_the_panels_show_the_beats_that_a_strip_has_lost():
    record = printout()
    record.signal[5 * FS : round(6.3 * FS), 1] = np.nan
    found = mmecg.analyze(record)
    assert found.beats.sample == pytest.approx(BEATS.sample, abs=0.05 * FS)
    assert "unreadable" not in found.episodes.label


def test_panels_are_left_out_if_the_strip_is_of_another_time():
    record = printout()
    record.signal[:, 1] = np.roll(RECORD.signal, round(np.median(np.diff(BEATS.sample)) / 2))
    assert [lead.lead for lead in leads_to_analyse(record.single_leads())] == ["II"]


def test_a_column_that_is_out_of_step_is_left_out():
    record = printout()
    last = np.isfinite(record.signal[:, -1])
    record.signal[last, -3:] = np.roll(RECORD.signal, FS // 4)[last, None]
    assert {lead.lead for lead in leads_to_analyse(record.single_leads())} == {"II", "I", "aVL", "V1"}


@pytest.mark.parametrize("strips", [("II",), ()])
def test_a_ventricular_beat_that_one_column_shows_keeps_its_label(strips):
    record, beats = synthetic_patient(4, 120, FS)
    start = beats.sample[(beats.label == "V") & (beats.sample > 10 * FS)][0] - 6 * FS
    found = mmecg.analyze(printout(strips=strips, signal=record.signal[start : start + 10 * FS])).beats
    true = beats.sample[beats.label == "V"] - start
    assert found.sample[found.label == "V"] == pytest.approx(true[(true > 0) & (true < 10 * FS)], abs=0.06 * FS)


def test_a_pause_shows_through_the_panels():
    signal, (first, last) = RECORD.signal.copy(), BEATS.sample[[3, 8]]
    start, stop = first + FS // 2, last - FS // 3
    signal[start:stop] = np.linspace(*signal[[start, stop]], stop - start)
    signal += np.random.default_rng(0).normal(0, 0.005, len(signal))
    assert mmecg.analyze(printout(signal=signal)).episodes.spans("pause")[0] == pytest.approx([first, last], abs=FS)


def test_beats_are_not_told_apart_by_their_column():
    found = mmecg.analyze(printout())
    assert len(found.sources) == 5
    assert np.array_equal(describe_beats(found.beats, found.sources), describe_beats(found.beats, found.sources[:1]))


@pytest.mark.parametrize("strips", [("II",), ()])
def test_a_printout_can_be_reported_and_explained(tmp_path, strips):
    path, record = tmp_path / "a.csv", printout(strips=strips)
    np.savetxt(path, record.signal, "%.3f", ",", header=",".join(STANDARD_ORDER), comments="")
    assert command("detect", path, "--fs", FS, "--out", tmp_path / "out") == 0
    assert {"V1", "V5"} < set(mmecg.load_analysis(tmp_path / "out/a").origin.leads)
    assert command("report", path, "--out", tmp_path / "out") == 0
    assert command("explain", path, "--fs", FS, "--at", 6, "--out", tmp_path / "a.png") == 0


@pytest.mark.parametrize(("name", "side"), [("00180_hr.pdf", "L"), ("01056_hr.pdf", "L"), ("00569_hr.pdf", "R")])
def test_the_panels_give_a_bundle_branch_block_its_side(real_data, name, side):
    assert set(mmecg.analyze(mmecg.read(real_data / "pictures/ptbxl" / name, "all")).beats.symbol) == {side}
