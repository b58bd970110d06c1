"""Signals that are no ECG raise no emergency, and emergencies are not taken for them."""

import numpy as np
import pytest
from helpers import missed_and_extra
from scipy import signal

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.processing.other_signals import other_signals
from mmecg.records.record import Record
from mmecg.records.spans import no_spans

FS = 250
TIME = np.arange(40 * FS) / FS
WAVES = {
    "sine": np.sin(2 * np.pi * 3 * TIME),
    "square": signal.square(2 * np.pi * 2 * TIME),
    "pulses": signal.square(2 * np.pi * TIME, 0.2),
    "sawtooth": signal.sawtooth(2 * np.pi * 3.1 * TIME),
    "triangle": signal.sawtooth(2 * np.pi * 4.3 * TIME, 0.5),
    "breathing": np.sin(2 * np.pi * (0.25 * TIME + 0.3 * np.sin(0.2 * TIME))) * (1 + 0.3 * np.sin(0.37 * TIME)),
}


@pytest.mark.parametrize("name", WAVES)
def test_no_beat_and_no_rhythm_but_a_warning(name):
    with pytest.warns(mmecg.SignalWarning) as warned:
        result = mmecg.analyze(WAVES[name] + np.random.default_rng(0).normal(0, 0.005, len(TIME)), fs=FS)
    assert any("the signal is no ECG" in str(warning.message) for warning in warned)
    assert len(result.beats) == 0 and set(result.episodes.label) == {"unreadable"}


@pytest.mark.parametrize("name", ["sine", "pulses"])
def test_a_stream_takes_back_what_it_made_of_a_test_wave(name):
    heart, stream = synthetic_patient(2, 12, FS, ectopic=False)[0].signal, mmecg.StreamingDetector(FS)
    beats = mmecg.Beats.join([stream.push(np.r_[heart, WAVES[name][: 16 * FS]]), stream.flush()])
    assert stream.episodes.label.tolist() == ["unreadable"] and beats.sample.max() < 22 * FS
    np.testing.assert_allclose(stream.episodes.spans() / FS, [[12, 28]], atol=1)


@pytest.mark.parametrize("seconds", [6, 20])
def test_the_beats_after_calibration_pulses_stay(seconds):
    record, beats = synthetic_patient(2, 60, FS, ectopic=False)
    with pytest.warns(mmecg.SignalWarning, match="calibration"):
        result = mmecg.analyze(np.r_[WAVES["square"][: seconds * FS] / 2, record.signal], fs=FS)
    missed, extra = missed_and_extra(beats.sample + seconds * FS, result.beats.sample, FS)
    assert missed <= 1 and not extra and set(result.episodes.label) == {"unreadable"}


@pytest.mark.parametrize(
    "samples",
    [
        WAVES["sine"] * (1 + 0.1 * np.sin(1.5 * TIME)),
        np.r_[synthetic_patient(2, 20, FS)[0].signal, WAVES["sine"][: 6 * FS], synthetic_patient(2, 20, FS)[0].signal],
        0.01 * np.sin(2 * np.pi * 50 * TIME),
        np.r_[synthetic_patient(2, 20, FS)[0].signal, WAVES["breathing"] / 5],
    ],
    ids=["flutter that waxes and wanes", "brief even flutter", "asystole with hum", "asystole with wander"],
)
def test_what_a_heart_can_do_is_not_set_aside(samples):
    assert not other_signals([Record(name="a", signal=samples, fs_hz=FS, lead="II")], np.array([[20 * FS, 26 * FS]]))


def test_no_real_vt_or_vf_is_set_aside(real_data):
    for header in [*real_data.glob("vfdb/*.hea"), *real_data.glob("cudb/*.hea")]:
        record = mmecg.read(header)
        starts = np.arange(0, len(record), round(2 * record.fs_hz))
        assert not other_signals([record], np.c_[starts, starts]), header.name


def test_the_quick_screens_set_nothing_aside_that_the_full_tests_would_take(monkeypatch):
    rng, signals = np.random.default_rng(0), []
    for fs in (100, 250, 500) * 25:
        angle, share = 2 * np.pi * rng.uniform(0.3, 6) * np.arange(10 * fs) / fs, rng.uniform(0.04, 0.96)
        shape = rng.choice([signal.square(angle, share), signal.sawtooth(angle, share), np.sin(angle / 4)])
        samples = signal.lfilter(*signal.butter(2, rng.uniform(25, 48), fs=fs), shape)
        signals.append(Record(samples + rng.normal(0, rng.uniform(0, 0.05), len(angle)), fs))

    def found():
        return [{name: spans.tolist() for name, spans in other_signals([s], no_spans()).items()} for s in signals]

    screened = found()
    for limit in ("_MAX_LEVEL_SPREAD", "_MAX_SLOW_CHANGE"):
        monkeypatch.setattr(f"mmecg.processing.other_signals.{limit}", np.inf)
    assert screened == found() and sum(map(bool, screened)) > 40
