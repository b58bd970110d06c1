import numpy as np
import pytest

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.processing.clipping import with_restored_tips
from mmecg.rendering.spec import RenderSpec
from mmecg.rendering.trace import prepare_trace


def heart(fs=250, seed=11):
    record, beats = synthetic_patient(seed, 30, fs, heart_rate_bpm=70, ectopic=False)
    return record.signal.astype(float), beats


@pytest.mark.parametrize("fs", [128, 250, 1000])
@pytest.mark.parametrize("sign", [1, -1])
def test_restored_tips_are_near_the_true_ones(fs, sign):
    whole = heart(fs)[0]
    clipped = np.minimum(whole, 0.4 * whole.max())
    restored = sign * with_restored_tips(sign * clipped, fs)
    assert np.abs(restored - whole).sum() < 0.5 * np.abs(clipped - whole).sum()
    np.testing.assert_array_equal(restored[clipped < clipped.max()], clipped[clipped < clipped.max()])


@pytest.mark.parametrize(("denoiser", "is_restored"), [("butterworth", True), ("none", False)])
def test_a_model_sees_the_restored_tips(denoiser, is_restored):
    whole = heart()[0]
    trace = prepare_trace(np.minimum(whole, rail := 0.4 * whole.max()), 250, RenderSpec(denoiser=denoiser))
    assert (trace.unfiltered.max() + np.median(whole) > 1.5 * rail) == is_restored


def test_beats_that_are_cut_off_at_both_rails_are_found():
    whole, beats = heart()
    found = mmecg.analyze(whole.clip(*np.quantile(whole, [0.25, 0.75])), 250)
    assert len(found.beats) == len(beats)
    assert not len(found.episodes)


def test_what_is_no_clipped_wave_stays():
    whole, time_s = heart()[0], np.arange(30 * 250) / 250
    pulses = np.where((time_s % 1 < 0.2) & (time_s < 10), 5, whole)
    shock = np.where((time_s > 10) & (time_s < 12), (20 * np.sin(25 * time_s)).clip(-5, 5), whole)
    simulator = np.maximum(whole, np.median(whole))
    for samples in (whole, np.round(50 * whole), pulses, shock, simulator, np.zeros(100), np.zeros(0)):
        np.testing.assert_array_equal(with_restored_tips(samples, 250), samples)
