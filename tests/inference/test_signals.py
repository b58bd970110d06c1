"""The shipped model on signals that have broken other tools. The synthetic patients were never trained on."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from helpers import COMPACT, missed_and_extra, write_record
from hypothesis import given, settings
from hypothesis import strategies as st

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference import recording
from mmecg.inference.boxes import first_pass as strips
from mmecg.inference.loading import load_model
from mmecg.records.spans import within

FS = 360
RECORD, TRUTH = synthetic_patient(7, 150)
TIME = np.arange(len(RECORD)) / FS


def summary_of(signal):
    analysis = mmecg.analyze(signal, FS)
    return analysis.beats, analysis.summary


def assert_finds(truth, found, fs_hz=FS, errors=0):
    assert sum(missed_and_extra(truth, found, fs_hz)) <= errors


@pytest.mark.parametrize("model", ["default", "ds1"])
def test_a_clean_recording(model):
    beats = mmecg.detect(RECORD.signal, FS, model)
    assert len(beats) == len(TRUTH) and np.median(np.abs(beats.sample - TRUTH.sample)) <= 1
    assert np.mean((beats.label == TRUTH.label)[TRUTH.label != "F"]) > 0.95
    assert np.all((beats.onset < beats.sample) & (beats.sample < beats.offset) & (beats.score > 0) & (beats.score <= 1))


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x / 1000,
        lambda x: x * 1000,
        lambda x: np.round(x * 4000 + 30_000).astype(np.uint16),
        lambda x: x[:, None].tolist(),
    ],
    ids=["volts", "microvolts", "counts", "column"],
)
def test_units_do_not_matter(change):
    clean, beats = mmecg.detect(RECORD), mmecg.detect(change(RECORD.signal), FS)
    sure = clean.score > 0.6  # rounding to counts may tip a tie
    assert beats.label[sure].tolist() == clean.label[sure].tolist() and sure.mean() > 0.95
    assert np.abs(beats.sample - clean.sample).max() <= 1


@pytest.mark.parametrize(
    "signal",
    [
        -RECORD.signal,
        RECORD.signal + 0.5 * np.sin(2 * np.pi * 50 * TIME),
        RECORD.signal + 2 * np.sin(2 * np.pi * 60 * TIME),
        np.clip(RECORD.signal, -0.5, 0.5),
        np.where(np.arange(len(TIME)) % 97 == 0, np.nan, RECORD.signal),
    ],
    ids=["inverted", "50 Hz", "60 Hz", "clipped", "lost samples"],
)
def test_distortions(signal):
    assert_finds(TRUTH.sample, mmecg.detect(signal, FS).sample)


@pytest.mark.parametrize(
    "signal",
    [
        RECORD.signal + 500 * np.exp(-np.abs(TIME - 75) / 0.1) * (TIME >= 75),
        RECORD.signal * np.where(TIME < 75, 1, 20),
        RECORD.signal * np.where(TIME < 75, 1, 0.05),
    ],
    ids=["pop", "gain up", "gain down"],
)
def test_one_event_does_not_disturb_the_rest(signal):
    found = mmecg.detect(signal, FS).sample
    assert_finds(*(sample[np.abs(sample / FS - 75) > 3] for sample in (TRUTH.sample, found)))


@pytest.mark.parametrize("fs_hz", [125, 130.3, 512.5, 2048])
def test_sampling_rates(fs_hz):
    record, truth = synthetic_patient(3, 40, fs_hz)
    assert_finds(truth.sample, mmecg.detect(record).sample, fs_hz)


@pytest.mark.parametrize(("rate", "t_wave"), [(25, None), (40, None), (150, None), (70, 1.5), (100, -2)])
def test_heart_rates_and_tall_t_waves(rate, t_wave):
    record, truth = synthetic_patient(4, 60, heart_rate_bpm=rate, ectopic=False, t_wave=t_wave)
    beats = mmecg.detect(record)
    assert_finds(truth.sample, beats.sample)
    assert np.mean(beats.label == "N") > 0.95


def test_a_narrow_tachycardia_of_220_is_found_and_is_not_ventricular():
    record, truth = synthetic_patient(4, 60, heart_rate_bpm=220, ectopic=False)
    beats = mmecg.detect(record)
    assert_finds(truth.sample, beats.sample)
    assert np.isin(beats.label, ["N", "S"]).all()


@pytest.mark.parametrize(
    ("filler", "span_s"),
    # Faint noise up to the end cannot be told from a standstill.
    [
        *product(["nan", "constant", "noise"], [(0, 45), (50, 95), (105, 150)]),
        *product(["faint noise"], [(0, 45), (50, 95)]),
    ],
)
def test_unreadable_stretches_give_no_beats_and_no_pause(filler, span_s):
    start, stop = np.array(span_s) * FS
    noise = np.random.default_rng(0).normal(size=stop - start)
    signal = RECORD.signal.copy()
    signal[start:stop] = {"nan": np.nan, "constant": 3, "noise": noise, "faint noise": noise / 1000}[filler]
    beats, summary = summary_of(signal)
    edge = FS if filler == "noise" else FS // 2  # the model cannot time the start of noise more closely
    assert not within(beats.sample, np.array([[start + edge, stop - edge]])).any()
    assert_finds(
        *(sample[~within(sample, np.array([[start - FS, stop + FS]]))] for sample in (TRUTH.sample, beats.sample))
    )
    assert [list(span.values()) for span in summary["unreadable"]] == [pytest.approx(span_s, abs=2)]
    assert summary["longest_pause_s"] < 2


def test_a_true_pause_is_a_pause():
    signal = RECORD.signal.copy()
    start, stop = TRUTH.sample[50] + 170, TRUTH.sample[56] - 90
    signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start) + np.random.default_rng(0).normal(
        0, 0.015, stop - start
    )
    _, summary = summary_of(signal)
    assert summary["unreadable"] == []
    assert summary["longest_pause_s"] == pytest.approx((TRUTH.sample[56] - TRUTH.sample[50]) / FS, abs=0.02)


@pytest.mark.parametrize("seconds", [0, 0.003, 0.1, 2, 30, 2 * 3600])
def test_no_beats_at_all(seconds):
    length = round(seconds * FS)
    for signal in (np.zeros(length), np.full(length, np.nan), np.random.default_rng(1).normal(size=length)):
        beats, summary = summary_of(signal)
        assert len(beats) == 0 and summary["longest_pause_s"] is None and summary["warnings"] == []


def test_two_seconds():
    assert_finds(TRUTH.sample[TRUTH.sample < 2 * FS], mmecg.detect(RECORD.signal[: 2 * FS], FS).sample)


@pytest.mark.parametrize("claimed_hz", [100, 128, 1000, 2000])
def test_an_evidently_wrong_rate_warns(claimed_hz):
    record, _ = synthetic_patient(5, 120, heart_rate_bpm=75, ectopic=False)
    with pytest.warns(mmecg.SignalWarning, match=f"{claimed_hz} Hz may be wrong"):
        mmecg.detect(record.signal, claimed_hz)


@pytest.mark.filterwarnings("error::mmecg.errors.SignalWarning")
@pytest.mark.parametrize(("played_at", "bpm"), [(2.0, 141), (0.6, 37)], ids=["newborn", "slow and wide"])
def test_a_rare_heart_is_no_wrong_rate(played_at, bpm):
    record, _ = synthetic_patient(5, 60, heart_rate_bpm=bpm / played_at, ectopic=False)
    analysis = mmecg.analyze(record.signal, record.fs_hz * played_at)
    assert analysis.summary["heart_rate_bpm"]["mean"] == pytest.approx(bpm, rel=0.05)


@pytest.mark.filterwarnings("error::mmecg.errors.SignalWarning")
def test_a_rate_from_a_header_is_trusted_more_than_a_typed_one(tmp_path):
    record = replace(synthetic_patient(5, 120, heart_rate_bpm=25, ectopic=False)[0], fs_hz=280)
    path = write_record(tmp_path, "a", record)
    assert len(mmecg.detect(mmecg.read(path)))
    with pytest.warns(mmecg.SignalWarning, match="280 Hz may be wrong"):
        mmecg.detect(record.signal, 280)


@pytest.mark.parametrize("model", ["default", COMPACT], ids=["Holter", "compact"])
@settings(max_examples=12)
@given(st.floats(2, 20), st.floats(20, 70), st.integers(0, 20), st.integers(18, 100))
def test_no_beat_is_lost_or_doubled_at_a_seam_or_an_end(monkeypatch, model, strip_s, block_s, first, margin):
    monkeypatch.setattr(strips, "_WIDE_CORE_S", strip_s)
    info = load_model(model).info
    monkeypatch.setattr(load_model(model), "info", replace(info, rules=replace(info.rules, strip_s=strip_s)))
    monkeypatch.setattr(recording, "BLOCK_S", block_s)
    monkeypatch.setattr(recording, "MARGIN_S", 15)
    start, stop = TRUTH.sample[first] - margin, TRUTH.sample[120] + margin
    beats, truth = mmecg.detect(RECORD.signal[start:stop], FS, model), TRUTH[first:121]
    assert_finds(truth.sample - start, beats.sample)
    clear = truth.label[1:-1] != "F"  # the first and the last beat lack an interval
    assert np.mean((beats.label == truth.label)[1:-1][clear]) > 0.97


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((2, 500)), 250), "samples by leads"),
        (("100.dat", 250), "mmecg.read"),
        ((np.zeros(500),), "rate is missing"),
        ((np.zeros(500), 0), "outside the limits"),
        ((np.zeros(500), float("nan")), "outside the limits"),
        ((np.zeros(500), 250, "best"), "no such model"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(mmecg.InputError, match=message):
        mmecg.detect(*arguments)


@pytest.mark.parametrize("model", ["default", "ds1"])
def test_a_real_training_record(real_data, model):
    from mmecg.evaluation.ec57 import PROTOCOLS, count_record
    from mmecg.readers.wfdb_annotations import read_annotations

    beats = mmecg.detect(mmecg.read(real_data / "mitdb/119"), model=model)
    counts = count_record(read_annotations(real_data / "mitdb/119.atr"), beats, 360, PROTOCOLS["literature"])
    assert all(counts[key][0] >= 0.995 * counts[key][1] for key in ("qrs_se", "qrs_pp", "veb_se", "veb_pp"))
