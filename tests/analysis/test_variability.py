"""Intervals, heart-rate variability, and the ways out of an Analysis."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import mmecg as command
from helpers import write_record

import mmecg
from mmecg import Analysis, Beats, Episodes, Waves
from mmecg.analysis.labelled_recording import Origin
from mmecg.databases.synthetic import synthetic_patient


def analysis_of(intervals_ms, labels=None, episodes=None, scores=1.0):
    sample = np.round(np.cumsum(np.r_[500, intervals_ms])).astype(np.int64)
    beats = replace(Beats.at(sample, labels or ["N"] * len(sample)), onset=sample - 40, offset=sample + 50)
    beats = replace(beats, score=np.full(len(sample), scores))
    waves = Waves(*(sample + offset for offset in (-200.0, -150.0, -100.0, 250.0, 360.0)))
    origin = Origin("<b>", ("II",), "test", tuple("NSV"), ())
    return Analysis(beats, episodes or Episodes.over(), waves, 1000, int(sample[-1]) + 500, origin)


def swaying(beats, low_ms=30, high_ms=20):
    """Intervals of 800 ms that sway at 0.1 and 0.25 Hz. A sway of height h has the power h * h / 2."""
    time_s = np.arange(beats) * 0.8
    return 800 + low_ms * np.sin(2 * np.pi * 0.1 * time_s) + high_ms * np.sin(2 * np.pi * 0.25 * time_s)


def test_pnn50_is_a_share_of_all_nn_intervals():
    """Every fourth beat is V, so there are twice as many NN intervals as pairs of them."""
    hrv = analysis_of([800, 900, 500, 1100] * 20, list("NNNV" * 20 + "N")).summary["hrv"]
    assert hrv["pnn50_percent"] == 50


def test_band_powers_are_those_of_known_waves():
    hrv = analysis_of(swaying(1500)).summary["hrv"]
    assert [hrv["lf_ms2"], hrv["hf_ms2"], hrv["lf_hf"]] == pytest.approx([450, 200, 2.25], rel=0.03)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_against_neurokit2_on_the_same_intervals():
    import neurokit2

    rng = np.random.default_rng(0)
    analysis = analysis_of(swaying(2620) + rng.normal(0, 15, 2620) + np.linspace(-60, 60, 2620))
    hrv, peaks = analysis.summary["hrv"], analysis.beats.sample
    theirs = neurokit2.hrv_time(peaks, 1000).iloc[0]
    names = {"mean_nn_ms": "MeanNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "pnn50_percent": "pNN50"}
    for key, name in (names | {"sdann_ms": "SDANN5", "sdnn_index_ms": "SDNNI5"}).items():
        assert hrv[key] == pytest.approx(theirs[f"HRV_{name}"], rel=0.001 if key in names else 0.01), key
    theirs = neurokit2.hrv_frequency(peaks, 1000, normalize=False, interpolation_rate=4).iloc[0]
    assert [hrv["lf_ms2"], hrv["hf_ms2"]] == pytest.approx([theirs["HRV_LF"], theirs["HRV_HF"]], rel=0.05)


@pytest.mark.parametrize("cause", ["V", "S", "Q", "AF", "unreadable"])
def test_no_interval_touches_a_disturbance_and_no_difference_crosses_one(cause):
    labels, episodes = ["N"] * 43, None
    if len(cause) == 1:
        labels[21] = cause
    else:
        episodes = Episodes.over([16_900, 17_100], cause)
    analysis = analysis_of([800] * 20 + [500, 1300] + [900] * 20, labels, episodes)
    assert analysis.nn_intervals_ms().tolist() == pytest.approx([800] * 20 + [900] * 20)
    assert (analysis.summary["hrv"]["rmssd_ms"], analysis.summary["hrv"]["used_percent"]) == (0, 95.24)


@pytest.mark.parametrize(
    "odd",
    [[1600], [1300], [1600, 1600], [300, 500], [150, 650], [2500], [6000] * 9],
    ids=["missed beat", "brief arrest", "two missed", "extra beat", "extra beat near another", "pause", "many pauses"],
)
@pytest.mark.parametrize("before", [0, 20, 40])
def test_an_interval_that_does_not_fit_its_neighbours_is_no_nn_interval(odd, before):
    intervals_ms = analysis_of([800] * before + odd + [800] * (40 - before)).nn_intervals_ms()
    assert set(intervals_ms.round()) == {800} and len(intervals_ms) >= 38


def test_a_pause_in_a_slow_rhythm_is_no_nn_interval():
    assert analysis_of([1500] * 10 + [2100] + [1500] * 10).nn_intervals_ms().max() == 1500


@pytest.mark.parametrize("beats_a_breath", [4, 6, 12])
def test_a_deep_sinus_arrhythmia_keeps_every_interval(beats_a_breath):
    intervals_ms = (950 + 250 * np.sin(2 * np.pi * np.arange(120) / beats_a_breath)).round()
    assert analysis_of(intervals_ms).nn_intervals_ms().tolist() == pytest.approx(intervals_ms)


@pytest.mark.parametrize("length_s", [0.7, 2.5, 8])
def test_a_dropout_leaves_rmssd_as_it_is(length_s):
    samples = synthetic_patient(4, 100, 250, ectopic=False)[0].signal
    clean_ms, part = mmecg.analyze(samples, 250).summary["hrv"]["rmssd_ms"], slice(9000, 9000 + int(250 * length_s))
    noise = np.random.default_rng(0).normal(size=len(samples[part]))
    for filler in (np.nan, 0, samples[part.start], 0.01 * noise, 0.3 * noise):
        broken = samples.copy()
        broken[part] = filler
        assert mmecg.analyze(broken, 250).summary["hrv"]["rmssd_ms"] == pytest.approx(clean_ms, rel=0.05)


@pytest.mark.parametrize(("score", "kept"), [(0.98, 20), (0.99, 22)])
def test_a_beat_that_is_out_of_step_must_be_sure(score, kept):
    analysis = analysis_of([800] * 10 + [730, 870] + [800] * 10, scores=[1] * 11 + [score] + [1] * 11)
    assert len(analysis.nn_intervals_ms()) == kept


def test_no_interval_touches_a_doubtful_beat():
    analysis = analysis_of([800, 700, 900, 800, 800], scores=[1, 1, 0.69, 1, 1, 1])
    assert analysis.nn_intervals_ms().tolist() == pytest.approx([800] * 3)


def test_a_slow_heart_and_a_sudden_change_of_rate_keep_their_intervals():
    intervals_ms = [2100] * 20 + [900] * 20
    analysis = analysis_of(intervals_ms, episodes=Episodes.over([500, 2600], "pause"))
    assert analysis.nn_intervals_ms().tolist() == pytest.approx(intervals_ms)


@pytest.mark.parametrize(("intervals_ms", "rate"), [([240] * 9 + [1900, 20_000] + [240] * 9, 250), ([9000] * 3, None)])
def test_complexes_that_are_not_found_do_not_slow_a_vt(intervals_ms, rate):
    analysis = analysis_of(intervals_ms, ["V"] * (len(intervals_ms) + 1), Episodes.over([0, 28_000], "VT"))
    assert analysis.summary["episodes"]["VT"]["fastest_bpm"] == rate


def test_too_little_signal_gives_a_reason_in_place_of_a_number():
    for count, null in ((5, "sdnn_ms"), (100, "lf_ms2"), (1000, "sdann_ms")):
        hrv = analysis_of(swaying(count)).summary["hrv"]
        assert hrv[null] is None and hrv["reasons"][null].startswith("It needs")


def test_intervals_over_normal_beats_and_by_the_hour():
    intervals = analysis_of([1000] * 3600 + [512] * 1000).summary["intervals"]
    assert [intervals[name]["median"] for name in ("pr_ms", "qrs_ms", "qt_ms")] == [160, 90, 400]
    corrected = [
        [hour[f"qtc_{name}_ms"]["median"] for name in ("fridericia", "bazett")] for hour in intervals["by_hour"]
    ]
    assert corrected == [[400, 400], [500, 559]]


def test_text_stays_text_in_a_notebook():
    analysis = analysis_of([800] * 20)
    assert "&lt;b&gt;" in analysis._repr_html_() and repr(analysis) == "<Analysis of '<b>': 17 s; 21 beats (21 N)>"


def test_a_saved_result_is_read_back_whole(tmp_path):
    base = write_record(tmp_path, "a", synthetic_patient(1, 40)[0])
    command("detect", base, "--out", tmp_path)
    record = mmecg.read(base)
    fresh, loaded = mmecg.analyze(record), mmecg.load_analysis(tmp_path / "a.beats.csv", record)
    assert loaded.summary == fresh.summary
    np.testing.assert_allclose(
        *(side.to_dataframe().drop(columns=["label", "symbol"]) for side in (loaded, fresh)), atol=1e-4
    )
    boxes = [patch for patch in loaded.plot(0, 10).patches if not patch.get_fill()]
    assert len(boxes) == np.sum(fresh.beats.sample <= 3600)
