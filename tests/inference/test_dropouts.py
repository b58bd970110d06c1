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
