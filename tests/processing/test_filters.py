import numpy as np
import pytest
from helpers import missed_and_extra
from scipy import ndimage, signal

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.processing import emd
from mmecg.processing.filters import low_pass, remove_baseline, resample, running_median
from mmecg.records.record import Record
from mmecg.rendering.spec import RenderSpec
from mmecg.rendering.trace import prepare_trace, prepare_traces

TIME = np.arange(3600) / 360


def wave(hz, time=TIME):
    return np.sin(2 * np.pi * hz * time)


def test_low_pass_removes_mains_and_moves_nothing():
    np.testing.assert_allclose(low_pass(wave(10) + wave(60), 360)[300:-300], wave(10)[300:-300], atol=0.003)
    assert np.abs(low_pass(wave(45), 360)[300:-300]).max() == pytest.approx(0.5, abs=0.01)


def test_baseline_is_right_up_to_the_ends():
    spikes = (np.arange(3600) % 360 == 180) * 1.0
    np.testing.assert_allclose(remove_baseline(5 + TIME + spikes, 360), spikes, atol=0.01)


@pytest.mark.parametrize("fs_hz", [125, 257, 360, 512.5, 129.987, 2048, 999.37])
def test_resampling_keeps_time_to_the_end(fs_hz):
    resampled = resample(wave(7, np.arange(round(600 * fs_hz)) / fs_hz), fs_hz, 128)
    np.testing.assert_allclose(resampled[50:-50], wave(7, np.arange(len(resampled)) / 128)[50:-50], atol=0.01)


@pytest.mark.parametrize("method", ["butterworth", "db6", "emd"])
def test_denoisers_remove_drift_and_noise_and_keep_the_beats(method):
    record, beats = synthetic_patient(1, 25)
    clean = remove_baseline(low_pass(record.signal, 360), 360)
    time = np.arange(len(clean)) / 360
    noisy = clean + 2 * wave(0.08, time) + np.random.default_rng(0).normal(0, 0.05, len(clean))
    result = mmecg.denoise(noisy, 360, method)
    assert np.std(result - clean) < 0.1
    assert np.std(np.diff(result - clean)) < 0.5 * np.std(np.diff(noisy - clean))
    assert np.median(result[beats.sample] / clean[beats.sample]) > 0.8


def test_emd_works_in_bounded_windows_and_is_cached(monkeypatch):
    lengths = []
    monkeypatch.setattr(emd, "_denoise_window", lambda window, fs_hz: lengths.append(len(window)) or window)
    monkeypatch.setattr("mmecg.utils.parallel.available_cores", lambda: 1)
    noise = np.random.default_rng(1).normal(size=36_000)
    for _ in range(2):
        np.testing.assert_allclose(mmecg.denoise(noise, 360, "emd"), noise, atol=1e-6)
    assert (len(lengths), max(lengths)) == (11, 3600)


@pytest.mark.parametrize("method", ["dwt", "pan-tompkins"])
def test_peak_finders(method):
    record, beats = synthetic_patient(2, 60)
    assert sum(missed_and_extra(beats.sample, mmecg.find_r_peaks(record.signal, 360, method), 360)) <= 1
    assert len(mmecg.find_r_peaks(np.zeros(5000), 360, method)) == 0


@pytest.mark.parametrize("fs_hz", [125, 128, 257, 360, 1000, 2048])
@pytest.mark.parametrize("seconds", [0.6, 9, 200])
def test_the_filters_are_scipys(fs_hz, seconds):
    samples = np.random.default_rng(0).normal(size=round(seconds * fs_hz)).cumsum()
    sections = signal.butter(10, 45, fs=fs_hz, output="sos")
    expected = signal.sosfiltfilt(sections, samples, padlen=round(fs_hz / 2))
    np.testing.assert_allclose(low_pass(samples, fs_hz), expected, atol=1e-3)
    expected = signal.resample_poly(samples, 128, fs_hz, padtype="edge")
    np.testing.assert_allclose(resample(samples, fs_hz, 128), expected, atol=1e-9)


@pytest.mark.parametrize("mode", ["reflect", "mirror"])
@pytest.mark.parametrize(("count", "size"), [(1, 9), (5, 9), (7, 15), (128, 15), (128, 4), (2000, 65)])
def test_the_running_median_is_scipys_for_any_length_and_for_rows(count, size, mode):
    rows = np.random.default_rng(count).normal(size=(3, count))
    expected = ndimage.median_filter(rows, (1, size), mode=mode)
    np.testing.assert_array_equal(running_median(rows, size, mode), expected)
    np.testing.assert_array_equal(running_median(rows[0], size, mode), expected[0])


@pytest.mark.parametrize("fs", [100, 128, 257.3, 500])
@pytest.mark.parametrize("seconds", [0.01, 0.3, 10, 90])
def test_leads_that_are_filtered_together_come_out_as_they_do_alone(fs, seconds):
    leads = np.random.default_rng(0).normal(0, 1, (3, round(fs * seconds))) + np.array([[0], [900], [-4]])
    leads[1, leads.shape[1] // 2 :] = np.nan
    together = prepare_traces([Record(lead, fs) for lead in leads], 0, leads.shape[1], RenderSpec())
    for lead, trace in zip(leads, together, strict=True):
        for name, alone in vars(prepare_trace(lead, fs, RenderSpec())).items():
            np.testing.assert_allclose(getattr(trace, name), alone, atol=1e-6)
