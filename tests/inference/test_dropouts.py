"""A beat in a brief dropout has no reliable time, but one whose tip is clipped has."""

import numpy as np
import pytest

import mmecg
from mmecg.databases.synthetic import synthetic_patient

FS = 250
RECORD, TRUTH = synthetic_patient(11, 60, FS, heart_rate_bpm=70, ectopic=False)
PEAK = TRUTH.sample[30]


def assert_same_variability(analysis, samples):
    clean = mmecg.analyze(samples, FS)
    assert analysis.summary["hrv"]["rmssd_ms"] == pytest.approx(clean.summary["hrv"]["rmssd_ms"], rel=0.05)


@pytest.mark.parametrize(("rail", "clipped_at"), [(-5, np.inf), (5, np.inf), (0.5, 0.5)])
def test_a_dropout_over_a_beat_is_unreadable(rail, clipped_at):
    samples = np.minimum(RECORD.signal, clipped_at)
    samples[PEAK - 25 : PEAK + 25] = rail
    analysis = mmecg.analyze(samples, FS)
    assert np.abs(analysis.beats.sample - PEAK).min() > 0.5 * FS and len(analysis.beats) == len(TRUTH) - 1
    assert_same_variability(analysis, RECORD.signal)


@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize("is_zero", [False, True])
@pytest.mark.parametrize("length_s", [0.2, 1, 2])
def test_a_held_signal_is_no_pause_and_no_block(length_s, is_zero, leads):
    samples, start = np.tile(RECORD.signal[:, None], leads), PEAK - 20
    samples[start : start + round(length_s * FS)] = 0 if is_zero else samples[start]
    assert set(mmecg.analyze(samples, FS).episodes.label) == {"unreadable"}


@pytest.mark.parametrize(("step", "noise"), [(0.05, 0.005), (1e-9, 0)])
def test_a_true_pause_stays_where_the_signal_is_often_held(step, noise):
    wave = np.exp(-0.5 * (np.arange(-100, 100) / 3) ** 2) + 0.25 * np.exp(
        -0.5 * ((np.arange(-100, 100) - 60) / 10) ** 2
    )
    samples = np.r_[np.tile(wave, 30), np.zeros(400), np.tile(wave, 30)]
    samples = step * np.round((samples + np.random.default_rng(0).normal(0, noise, len(samples))) / step)
    assert "pause" in mmecg.analyze(samples, FS).episodes.label


def test_another_lead_keeps_the_beat():
    samples = np.c_[RECORD.signal, RECORD.signal]
    samples[PEAK - 25 : PEAK + 25, 0] = -5
    analysis = mmecg.analyze(samples, FS)
    assert len(analysis.beats) == len(TRUTH)
    assert_same_variability(analysis, RECORD.signal)


@pytest.mark.parametrize("share", [0.7, 0.3])
def test_clipped_tips_keep_their_beats(share):
    analysis = mmecg.analyze(np.minimum(RECORD.signal, share * RECORD.signal.max()), FS)
    assert len(analysis.beats) == len(TRUTH) and not analysis.episodes
    assert_same_variability(analysis, RECORD.signal)


@pytest.mark.parametrize("seed", range(8))
def test_a_beat_in_a_burst_of_noise_has_no_nn_interval(seed):
    samples, burst = RECORD.signal.copy(), slice(PEAK - 40, PEAK + 40)
    samples[burst] = np.convolve(np.random.default_rng(seed).normal(0, 0.5, 86), np.ones(7), "valid")
    analysis = mmecg.analyze(samples, FS)
    beats = analysis.beats[np.abs(analysis.beats.sample - PEAK) < 40]
    assert (beats.score[beats.label == "N"] <= 0.5).all()
    assert_same_variability(analysis, RECORD.signal)


def test_beats_that_wander_has_pushed_into_the_rail_are_no_pause():
    wander = 0.9 * np.exp(-0.5 * ((np.arange(60 * FS) / FS - 30) / 2) ** 2)
    samples = np.minimum(RECORD.signal + wander, 0.7)
    assert set(mmecg.analyze(samples, FS).episodes.label) == {"unreadable"}


def coarse(samples):
    return 0.04 * np.round(samples / 0.04)


@pytest.mark.parametrize("start_s", [-0.06, -0.05])
@pytest.mark.parametrize("length_s", [0.1, 0.15])
def test_a_hold_over_a_beat_of_a_coarse_recording_is_no_block(start_s, length_s):
    samples, start = coarse(RECORD.signal), PEAK + round(start_s * FS)
    samples[start : start + round(length_s * FS)] = samples[start]
    assert set(mmecg.analyze(samples, FS).episodes.label) == {"unreadable"}


def test_a_blocked_p_wave_in_a_coarse_recording_stays_a_block():
    samples = RECORD.signal.copy()
    samples[PEAK - 15 : PEAK + 125] = np.linspace(samples[PEAK - 15], samples[PEAK + 125], 140)
    samples += np.random.default_rng(0).normal(0, 0.008, len(samples))
    assert set(mmecg.analyze(coarse(samples), FS).episodes.label) == {"AVB2"}


@pytest.mark.parametrize(("height", "labels"), [(0.1, set()), (0.4, {"unreadable"})], ids=["restored", "cut off"])
def test_a_wander_is_no_pause_where_every_t_wave_is_clipped_too(height, labels):
    wander = height * np.exp(-0.5 * ((np.arange(60 * FS) / FS - 30) / 1.5) ** 2)
    samples = np.minimum(RECORD.signal + wander, np.median(RECORD.signal) + 0.08)
    assert set(mmecg.analyze(samples, FS).episodes.label) == labels


def test_the_recovery_from_an_overload_is_no_pause():
    samples, since_s = RECORD.signal.copy(), np.arange(12 * FS) / FS
    samples[20 * FS : 32 * FS] = np.minimum(2000 * np.exp(-since_s), 2) + 0.003 * np.sin(99 * since_s) * (since_s > 7)
    assert set(mmecg.analyze(samples, FS).episodes.label) == {"unreadable"}
