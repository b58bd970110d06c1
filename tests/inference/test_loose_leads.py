"""A loose electrode is no cardiac arrest, and a real standstill is no loose electrode."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import mmecg
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference import recording
from mmecg.inference.conclusion import concluded
from mmecg.inference.episode_log import EpisodeLog
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.labelled import Labelled
from mmecg.records.episodes import EPISODE_LABELS, Episodes
from mmecg.records.waves import PWaves

FS = 250


def silent(start_s, stop_s, length_s=40, fs=FS):
    """A heart with only faint noise between two times."""
    samples = synthetic_patient(11, length_s, fs, heart_rate_bpm=70, ectopic=False)[0].signal.astype(float)
    part = slice(round(start_s * fs), round(stop_s * fs))
    samples[part] = np.random.default_rng(0).normal(0, 0.005, len(samples[part]))
    return samples


def hum(start_s, stop_s, length_s=40, fs=FS, hertz=50.04, harmonics=(1,)):
    time_s = np.arange(length_s * fs) / fs
    lines = [height * np.sin(2 * np.pi * order * hertz * time_s + 1) for order, height in enumerate(harmonics, 1)]
    return np.sum(lines, axis=0) * ((time_s >= start_s) & (time_s < stop_s))


def assert_only(episodes, label, span_s, fs=FS):
    assert episodes.label.tolist() == [label]
    np.testing.assert_allclose(episodes.spans()[0] / fs, span_s, atol=1.5)


def streamed(samples):
    stream = mmecg.StreamingDetector(FS)
    stream.push(samples)
    stream.flush()
    return stream.episodes


@pytest.mark.parametrize(
    ("fs", "hertz", "harmonics"),
    [
        (250, 50.04, [0.03]),
        (250, 59.95, [10]),
        (1000, 50, [1, 0.3, 0.3]),
        (500, 50, [0, 0, 0.2]),
        (100, 60, [0.05]),
        (100, 50, [0.3]),
        (128, 60, [5, 1.5]),
        (250, 16.7, [0.05]),
    ],
    ids=["faint", "huge", "harmonics", "notched", "aliased to 40 Hz", "at half the rate", "aliased to 8 Hz", "railway"],
)
def test_hum_in_place_of_the_beats_is_unreadable(fs, hertz, harmonics):
    analysis = mmecg.analyze(silent(15, 27, fs=fs) + hum(15, 27, 40, fs, hertz, harmonics), fs)
    assert_only(analysis.episodes, "unreadable", [15, 27], fs)


@pytest.mark.parametrize(
    ("fs", "hertz", "harmonics"),
    [
        (64, 60.05, [0.1]),
        (64, 59.93, [1, 0.1, 0.1]),
        (64, 60.1, [8, 2, 2]),
        (64, 50.04, [0.03]),
        (125, 59.91, [0.5, 0.15, 0.15]),
        (125, 50.02, [0.7, 0.07, 0.07]),
    ],
)
def test_hum_that_is_aliased_to_a_low_frequency_is_unreadable(fs, hertz, harmonics):
    analysis = mmecg.analyze(silent(15, 23, fs=fs) + hum(15, 23, 40, fs, hertz, harmonics), fs)
    assert_only(analysis.episodes, "unreadable", [15, 23], fs)


def test_the_aliased_harmonic_of_hum_gives_no_beats():
    analysis = mmecg.analyze(silent(15, 35, 50, 125) + hum(15, 35, 50, 125, 60.02, [5, 1.5, 1.5]), 125)
    assert_only(analysis.episodes, "unreadable", [15, 35], 125)


def test_vf_at_the_frequency_of_aliased_hum_is_found():
    waves = signal.lfilter(*signal.butter(2, [3.5, 4.5], "band", fs=64), np.random.default_rng(0).normal(size=25 * 64))
    samples = silent(15, 40, fs=64)
    samples[15 * 64 :] += 0.3 * waves / waves.std()
    assert np.diff(mmecg.analyze(samples, 64).episodes.spans("VT", "VF")).sum() > 20 * 64


def test_old_hum_is_not_taken_for_a_new_harmonic_beside_it():
    samples = silent(15, 27, fs=128) + 0.1 * hum(0, 40, fs=128)
    assert_only(mmecg.analyze(samples, 128).episodes, "pause", [15, 27], 128)


def test_a_standstill_is_found_through_hum_that_was_there_before():
    samples = silent(15, 40) + 0.3 * hum(0, 40)
    assert_only(mmecg.analyze(samples, FS).episodes, "pause", [15, 40])
    assert_only(streamed(samples), "pause", [15, 40])


def test_a_standstill_is_found_through_a_railways_hum():
    assert_only(mmecg.analyze(silent(15, 22) + 0.05 * hum(0, 40, hertz=16.7), FS).episodes, "pause", [15, 22])


@pytest.mark.parametrize("hum_s", [(15, 19), (23, 27)], ids=["fading", "late"])
def test_a_silence_with_some_new_hum_is_unreadable_as_a_whole(hum_s):
    samples = silent(15, 27) + 0.2 * hum(*hum_s)
    assert_only(mmecg.analyze(samples, FS).episodes, "unreadable", [15, 27])
    assert_only(streamed(samples), "unreadable", [15, 27])


def test_large_hum_that_was_there_before_is_no_missed_beat():
    assert_only(mmecg.analyze(silent(15, 22) + 2 * hum(0, 40), FS).episodes, "pause", [15, 22])


def test_a_stream_knows_hum_that_outlasts_its_window():
    assert_only(streamed(silent(12, 40) + hum(12, 40)), "unreadable", [12, 40])


def test_a_standstill_stays_when_the_electrode_comes_off_later():
    episodes = mmecg.analyze(silent(15, 40) + hum(22, 40), FS).episodes
    assert_only(episodes[:1], "pause", [15, 22])
    assert_only(episodes[1:], "unreadable", [22, 40])


@pytest.mark.parametrize(("other", "label"), [(1, "pause"), (0, "unreadable")], ids=["quiet", "off"])
def test_hum_on_one_lead_leaves_it_to_the_other(other, label):
    samples = silent(15, 27)
    assert_only(mmecg.analyze(np.c_[samples + hum(15, 27), other * samples], FS).episodes, label, [15, 27])


def test_a_long_silence_is_unreadable_across_blocks_and_in_a_stream(monkeypatch):
    monkeypatch.setattr(recording, "BLOCK_S", 25)
    monkeypatch.setattr(recording, "MARGIN_S", 10)
    assert_only(mmecg.analyze(silent(20, 120, 180), FS).episodes, "unreadable", [20, 120])
    assert_only(streamed(silent(10, 44, 52)), "unreadable", [10, 44])


def around_a_silence(silence_s=60, after="N" * 90, interval_s=0.8, p_waves_s=(), known=None):
    """100 beats up to 80 s, the silence, and some more. The rate is 100 Hz."""
    end_s = 80 + silence_s
    samples = np.round(100 * np.r_[0.8 * np.arange(1, 101), end_s + interval_s * np.arange(len(after))]).astype(int)
    episodes = Episodes.join([Episodes.over([8000, 100 * end_s], "pause"), known or Episodes.over()])
    p_waves = PWaves.at(100 * np.array(p_waves_s, dtype=float)[:, None] + [-5, 0, 5], False)
    beats = mmecg.Beats.at(samples, list("N" * 100 + after))
    return Labelled(beats, episodes, mmecg.Waves.absent(len(beats)), p_waves)


@pytest.mark.parametrize(
    ("labelled", "is_lost"),
    [
        (around_a_silence(), True),
        (around_a_silence(p_waves_s=[85, 86, 101, 103, 130], known=Episodes.over([8000, 14_001], "AVB3")), True),
        (around_a_silence(600, interval_s=1.3), True),
        (around_a_silence(29), False),
        (around_a_silence(p_waves_s=np.arange(81, 100, 0.9)), False),
        (around_a_silence(interval_s=1.8), False),
        (around_a_silence(after="V" * 20), False),
        (around_a_silence(600, after="NN"), False),
        (around_a_silence(known=Episodes.over([7900, 8000], "VF")), False),
    ],
    ids=["as before", "stray P", "ten minutes", "short", "P waves", "slow", "ventricular", "agonal", "after VF"],
)
def test_which_long_silence_is_a_lost_contact(labelled, is_lost):
    whole = concluded(labelled, 100, EPISODE_LABELS, RhythmLimits(), RuleValues())
    log = EpisodeLog(100, EPISODE_LABELS, RhythmLimits(), RuleValues())
    for start in range(0, labelled.beats.sample[-1] + 1, 200):
        part = labelled.with_beats(labelled.beats.sample // 200 == start // 200)
        log.add(part.with_p_waves_between(start - 0.5, start + 199.5).shifted(0, start, start + 200))
    for episodes, p_waves in ((whole.episodes, whole.p_waves), (log.episodes(), log.p_waves())):
        assert {"pause", "unreadable", "AVB3"} & set(episodes.label) == {"unreadable" if is_lost else "pause"}
        assert len(p_waves) == (0 if is_lost else len(labelled.p_waves))


@pytest.mark.parametrize(
    ("extra_s", "score", "labels"),
    [([88], 0.6, ["unreadable"]), ([88], 1, ["pause", "unreadable"]), ([132, 136], 1, ["pause"] * 3)],
    ids=["stray beat", "sure beat", "escape beats"],
)
def test_beats_within_a_long_silence(extra_s, score, labels):
    labelled = around_a_silence()
    samples = np.sort(np.r_[labelled.beats.sample, 100 * np.array(extra_s)])
    beats = replace(
        mmecg.Beats.at(samples, ["N"] * len(samples)), score=np.where(samples == 100 * extra_s[0], score, 1)
    )
    labelled = replace(labelled, beats=beats, waves=mmecg.Waves.absent(len(beats)))
    assert concluded(labelled, 100, (), RhythmLimits(), RuleValues()).episodes.label.tolist() == labels


def test_a_rhythm_goes_on_at_both_sides_of_a_lost_contact():
    labelled = around_a_silence(600, known=Episodes.over([0, 75_000], "AF"))
    episodes = concluded(labelled, 100, (), RhythmLimits(), RuleValues()).episodes
    assert episodes.label.tolist() == ["AF", "unreadable", "AF"]
    off = replace(RuleValues(), off=("find_lost_contact",))
    assert "pause" in concluded(labelled, 100, (), RhythmLimits(), off).episodes.label


def test_p_waves_before_the_first_beat_are_no_block():
    time_s = np.arange(20 * FS) / FS
    samples = silent(0, 20)
    samples[: 20 * FS] += 0.14 * np.exp(-0.5 * ((time_s % 0.8 - 0.4) / 0.022) ** 2)
    analysis = mmecg.analyze(samples, FS)
    assert_only(analysis.episodes, "unreadable", [0, 20])
    assert analysis.p_waves.peak.tolist() == analysis.waves.p_waves().peak.tolist()


@pytest.mark.parametrize("noise", [1e-4, 1e-3, 1e-2])
@pytest.mark.parametrize("high_pass", [None, signal.lfilter, signal.filtfilt])
def test_a_flat_line_with_a_step_is_no_vf(high_pass, noise):
    step = (np.arange(10 * FS) > 4.2 * FS) * 1.0
    step = high_pass(*signal.butter(2, 0.5, "high", fs=FS), step) if high_pass else step
    analysis = mmecg.analyze(step + np.random.default_rng(0).normal(0, noise, len(step)), FS)
    assert set(analysis.episodes.label) == {"unreadable"} and not len(analysis.beats)


def low_passed_noise(length_s, cutoff_hz, seed):
    noise = signal.lfilter(*signal.butter(4, cutoff_hz, fs=FS), np.random.default_rng(seed).normal(size=length_s * FS))
    return noise / noise.std()


@pytest.mark.parametrize("noise", [0.003, 0.01])
@pytest.mark.parametrize("cutoff_hz", [5, 10])
@pytest.mark.parametrize("seed", range(3))
def test_a_step_in_low_passed_noise_is_no_vf(seed, cutoff_hz, noise):
    samples = (np.arange(20 * FS) > 7 * FS) + noise * low_passed_noise(20, cutoff_hz, seed)
    samples = signal.lfilter(*signal.butter(2, 0.5, "high", fs=FS), samples)
    assert set(mmecg.analyze(samples, FS).episodes.label) == {"unreadable"}


@pytest.mark.parametrize("noise", [0.004, 0.015])
def test_faint_low_passed_noise_in_place_of_the_beats_is_no_vf(noise):
    samples = silent(30, 90, 130)
    samples[30 * FS : 90 * FS] = noise * low_passed_noise(60, 5, 0)
    assert_only(mmecg.analyze(samples, FS).episodes, "unreadable", [30, 90])


@pytest.mark.parametrize(("seed", "size"), [(0, 0.02), (1, 0.02), (2, 0.02), (3, 0.045), (4, 0.045)])
def test_faint_noise_in_the_band_of_vf_between_normal_beats_is_no_vf(seed, size):
    samples, band = silent(30, 70, 110), signal.butter(2, (2, 6), "band", fs=FS)
    noise = signal.filtfilt(*band, np.random.default_rng(seed).normal(size=60 * FS))[10 * FS : 50 * FS]
    samples[30 * FS : 70 * FS] = size * noise / noise.std()
    assert_only(mmecg.analyze(samples, FS).episodes, "unreadable", [30, 70])


@pytest.mark.parametrize("noise", [0, 0.005])
def test_a_standstill_stays_between_clipped_beats(noise):
    samples = silent(15, 22)
    samples[15 * FS : 22 * FS] = 0.1 * np.sin(2 * np.pi * np.arange(7 * FS) / (0.8 * FS)).clip(0) ** 8
    samples += np.random.default_rng(0).normal(0, noise, len(samples))
    episodes = mmecg.analyze(np.minimum(samples, 0.5), FS).episodes
    assert_only(episodes[episodes.label != "AVB3"], "pause", [15, 22])


@pytest.mark.parametrize(("height", "hum_height"), [(0.6, 0), (0.15, 0), (0.6, 1)], ids=["coarse", "fine", "with hum"])
def test_waves_of_vf_stay_vf_beside_a_shock(height, hum_height):
    waves = signal.lfilter(*signal.butter(2, [3.5, 6], "band", fs=FS), np.random.default_rng(0).normal(size=25 * FS))
    samples = silent(15, 40) + hum_height * hum(15, 40)
    samples[15 * FS :] += height * waves / (2 * waves.std())
    samples[28 * FS :] += 30 * np.exp(-np.arange(12 * FS) / (0.2 * FS))
    assert np.diff(mmecg.analyze(samples, FS).episodes.spans("VF")).sum() > 20 * FS


def test_a_vf_that_fades_stays_vf_without_a_dominant_frequency():
    coarse = signal.lfilter(*signal.butter(2, [3.5, 6], "band", fs=FS), np.random.default_rng(0).normal(size=20 * FS))
    samples = silent(15, 65, 65)
    samples[15 * FS :] = np.r_[0.3 * coarse / coarse.std(), 0.025 * low_passed_noise(30, 5, 0)]
    for episodes in (mmecg.analyze(samples, FS).episodes, streamed(samples)):
        assert np.diff(episodes.spans("VF")).sum() > 40 * FS


@pytest.mark.parametrize("seed", range(8))
def test_a_small_step_in_low_passed_noise_is_no_vf(seed):
    samples = (np.arange(10 * FS) > 4 * FS) + 0.028 * low_passed_noise(10, 5, seed)
    samples = signal.lfilter(*signal.butter(2, 1, "high", fs=FS), samples)
    assert set(mmecg.analyze(samples, FS).episodes.label) == {"unreadable"}


@pytest.mark.parametrize("fs", [125, 128])
@pytest.mark.parametrize("height", [0.1, 0.6, 3])
def test_the_second_harmonic_alone_is_unreadable(fs, height):
    samples = silent(15, 23, fs=fs) + hum(15, 23, 40, fs, 60.04, [0, height])
    assert_only(mmecg.analyze(samples, fs).episodes, "unreadable", [15, 23], fs)


@pytest.mark.parametrize(("fs", "hertz"), [(125, 5), (128, 8)])
def test_vf_at_the_frequency_of_the_second_harmonic_is_found(fs, hertz):
    band = signal.butter(2, [hertz - 0.5, hertz + 0.5], "band", fs=fs)
    waves, samples = signal.lfilter(*band, np.random.default_rng(6).normal(size=25 * fs)), silent(15, 40, fs=fs)
    samples[15 * fs :] += 0.3 * waves / waves.std()
    assert np.diff(mmecg.analyze(samples, fs).episodes.spans("VT", "VF")).sum() > 20 * fs


@pytest.mark.parametrize("seed", range(4))
def test_a_long_silence_with_a_drifting_baseline_is_unreadable(seed):
    samples, drift = silent(30, 80, 110), np.random.default_rng(seed).normal(size=50 * FS).cumsum()
    samples[30 * FS : 80 * FS] += 0.015 * (drift - np.linspace(0, drift[-1], len(drift)))
    assert_only(mmecg.analyze(samples, FS).episodes, "unreadable", [30, 80])


@pytest.mark.parametrize(
    ("silence_s", "extra_s", "is_lost"),
    [(60, [100, 101, 102], True), (34, [99], True), (25, [99], False), (40, [88, 96, 104, 112], False)],
    ids=["three in a row", "in the middle", "short", "slow escape rhythm"],
)
def test_doubtful_beats_do_not_split_a_long_silence(silence_s, extra_s, is_lost):
    labelled, extra = around_a_silence(silence_s), 100 * np.array(extra_s)
    samples = np.sort(np.r_[labelled.beats.sample, extra])
    beats = replace(mmecg.Beats.at(samples, ["N"] * len(samples)), score=np.where(np.isin(samples, extra), 0.95, 1))
    labelled = replace(labelled, beats=beats, waves=mmecg.Waves.absent(len(beats)))
    labels = concluded(labelled, 100, (), RhythmLimits(), RuleValues()).episodes.label
    assert set(labels) == {"unreadable" if is_lost else "pause"}


@pytest.mark.parametrize(("start_s", "length_s"), [(2.4, 10), (5, 30), (4, 40)])
def test_the_few_beats_before_a_long_standstill_are_found(start_s, length_s):
    beats = mmecg.detect(silent(0, 0, length_s), FS).sample
    analysis = mmecg.analyze(silent(start_s, length_s, length_s), FS)
    np.testing.assert_allclose(analysis.beats.sample, beats[beats < start_s * FS], atol=5)
    assert_only(analysis.episodes, "pause", [start_s, length_s])
