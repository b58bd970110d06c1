"""`default` on sustained rhythms, with synthetic patients who were never trained on, and on some real records."""

import numpy as np
import pytest

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference import recording
from mmecg.records.spans import overlaps, within

FS = 250
RECORD, TRUTH = synthetic_patient(11, 400, FS, heart_rate_bpm=70)


def with_own_v_beat(start_s, stop_s, bpm=150):
    first = TRUTH.sample[TRUTH.label == "V"][0] - round(0.08 * FS)
    beat = RECORD.signal[first : first + round(60 / bpm * FS)]
    signal = RECORD.signal.copy()
    signal[start_s * FS : stop_s * FS] = np.resize(
        beat - np.linspace(*beat[[0, -1]], len(beat)), (stop_s - start_s) * FS
    )
    return signal


def with_standstill(start_s, stop_s, p_wave_mv):
    time_s = np.arange((stop_s - start_s) * FS) / FS
    signal = RECORD.signal.copy()
    p_waves = p_wave_mv * np.exp(-0.5 * ((time_s % 0.8 - 0.4) / 0.022) ** 2)
    signal[start_s * FS : stop_s * FS] = p_waves + np.random.default_rng(0).normal(0, 0.015, len(time_s))
    return signal


def seconds_of(analysis, *labels, between):
    return overlaps(np.array([between]) * analysis.fs_hz, analysis.episodes.spans(*labels))[0] / analysis.fs_hz


@pytest.mark.parametrize("block_s", [1800, 100])
def test_a_lasting_vt_does_not_become_normal(block_s, monkeypatch):
    monkeypatch.setattr(recording, "BLOCK_S", block_s)
    monkeypatch.setattr(recording, "MARGIN_S", 15)
    analysis = mmecg.analyze(with_own_v_beat(110, 290), FS)
    inside = within(analysis.beats.sample, np.array([[110, 290]]) * FS)
    assert np.sum(analysis.beats.label[inside] == "V") >= 0.95 * 450
    assert seconds_of(analysis, "VT", between=(110, 290)) > 175
    assert analysis.summary["heart_rate_bpm"]["max"] == pytest.approx(150, abs=8)


@pytest.mark.parametrize(
    ("span_s", "p_wave_mv"), [((100, 125), 0), ((100, 160), 0.14), ((250, 400), 0), ((250, 400), 0.14)]
)
def test_a_standstill_is_one_pause_however_long(span_s, p_wave_mv):
    analysis = mmecg.analyze(with_standstill(*span_s, p_wave_mv), FS)
    assert not within(analysis.beats.sample, np.array([span_s]) * FS).any()
    np.testing.assert_allclose(analysis.episodes.spans("pause") / FS, [span_s], atol=1.5)
    assert analysis.summary["unreadable"] == []


@pytest.mark.parametrize(
    ("label", "signal"),
    [("VT", with_own_v_beat(40, 100)), ("pause", with_standstill(40, 100, 0.14))],
    ids=["VT", "pause"],
)
def test_a_stream_tells_within_ten_seconds_and_holds_to_it(label, signal):
    stream = mmecg.StreamingDetector(FS)
    stream.push(signal[: 50 * FS])
    np.testing.assert_allclose(stream.episodes.spans(label)[:, 0] / FS, [40], atol=2)
    stream.push(signal[50 * FS : 110 * FS])
    np.testing.assert_allclose(stream.episodes.spans(label) / FS, [[40, 100]], atol=2)


@pytest.mark.parametrize("position", [0, 1])
@pytest.mark.parametrize(
    "bad",
    [np.zeros, lambda n: np.full(n, np.nan), np.random.default_rng(0).standard_normal],
    ids=["flat", "missing", "noise"],
)
def test_a_bad_lead_costs_nothing(bad, position):
    alone = mmecg.analyze(RECORD)
    both = mmecg.analyze(np.insert(RECORD.signal[:, None], position, bad(len(RECORD)), axis=1), FS)
    assert len(both.beats) == len(alone.beats) and both.summary["unreadable"] == []
    assert np.mean(both.beats.label == alone.beats.label) > 0.98


def test_p_waves_are_marked_where_they_are_and_not_before_v_beats():
    analysis = mmecg.analyze(RECORD)
    before_s = (analysis.beats.sample - analysis.waves.p_peak) / FS
    assert np.mean(np.abs(before_s[TRUTH.label == "N"] - 0.17) < 0.02) > 0.97
    assert np.isnan(before_s[analysis.beats.label == "V"]).all()


def test_a_real_vt_of_eleven_minutes(real_data):
    analysis = mmecg.analyze(mmecg.read(real_data / "vfdb/614", "all"))
    end_s = analysis.length / analysis.fs_hz
    assert seconds_of(analysis, "VT", "VF", between=(end_s - 600, end_s)) > 540


def test_exercise_is_not_ectopic(real_data):
    assert np.sum(mmecg.detect(mmecg.read(real_data / "qtdb/sel310")).label != "N") <= 6


def test_labels_do_not_depend_on_where_the_recording_ends(real_data):
    signal = mmecg.read(real_data / "mitdb/231").signal
    whole, trimmed = (mmecg.detect(lead, 360) for lead in (signal, signal[: -20 * 360]))
    count = np.searchsorted(whole.sample, len(signal) - 200 * 360)
    assert np.sum(whole.label[:count] != trimmed.label[:count]) <= 2
