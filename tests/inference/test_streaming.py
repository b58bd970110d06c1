import numpy as np
import pytest
from helpers import missed_and_extra

import mmecg
from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.episode_log import EpisodeLog
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.labelled import Labelled

FS = 250.5
RECORD, TRUTH = synthetic_patient(8, 60, FS)


def stream(signal, cuts):
    detector = mmecg.StreamingDetector(FS)
    return [*(detector.push(chunk) for chunk in np.split(signal, cuts)), detector.flush()]


def test_each_beat_comes_once_and_within_five_seconds():
    parts = stream(RECORD.signal, np.arange(1, len(RECORD)))
    assert all(np.all(now - part.sample <= 5 * FS) for now, part in enumerate(parts, 1))
    beats = mmecg.Beats.join(parts)
    assert missed_and_extra(TRUTH.sample, beats.sample, FS) == (0, 0)
    assert np.mean(beats.label == mmecg.detect(RECORD).label) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_the_result_does_not_depend_on_the_chunks(seed):
    signal = RECORD.signal.copy()
    signal[5000:7000] = np.nan
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(signal), 4 ** (seed + 1)))
    whole, cut = (mmecg.Beats.join(stream(signal, points)) for points in ([], cuts))
    assert len(whole) > 40
    for name, values in vars(whole).items():
        np.testing.assert_array_equal(getattr(cut, name), values)


def test_an_ended_stream():
    detector = mmecg.StreamingDetector(FS)
    assert len(detector.flush()) == len(detector.flush()) == 0
    with pytest.raises(mmecg.InputError, match="flushed"):
        detector.push([0.0])


def test_episodes_come_as_they_are_decided():
    signal = RECORD.signal.copy()
    signal[5000:7000] = np.nan
    detector = mmecg.StreamingDetector(FS)
    detector.push(signal[:6600])
    (start, stop), *others = detector.episodes.spans("unreadable")
    assert (abs(start - 5000) < FS, 5400 < stop < 6600, others) == (True, True, [])
    detector.push(signal[6600:])
    np.testing.assert_allclose(detector.episodes.spans("unreadable"), [[5000, 7000]], atol=FS)


def test_the_number_of_leads_cannot_change():
    detector = mmecg.StreamingDetector(FS)
    detector.push(np.zeros((10, 2)))
    with pytest.raises(mmecg.InputError, match="2 lead"):
        detector.push(np.zeros((10, 3)))


@pytest.mark.parametrize("seed", range(5))
def test_forgetting_old_beats_changes_no_episode(seed):
    rng = np.random.default_rng(seed)
    samples = np.cumsum(rng.choice([40, 80, 250], 2000, p=[0.6, 0.35, 0.05]))
    beats = mmecg.Beats.at(samples, rng.choice(list("NVS"), len(samples), p=[0.55, 0.3, 0.15]))
    whole = Labelled(beats, mmecg.Episodes.over(np.array([[20_000, 60_000]]), "AF"), mmecg.Waves.absent(len(beats)))
    log = EpisodeLog(100, ("IVR",), RhythmLimits(), RuleValues())
    for start in range(0, samples[-1] + 1, 200):
        log.add(whole.with_beats((samples >= start) & (samples < start + 200)).shifted(0, start, start + 200))
    expected, found = episodes_from_beats(beats, whole.episodes, 100, ["IVR"]), log.episodes()
    assert set(expected.label) >= {"AF", "VT", "SVT", "pause", "bigeminy", "trigeminy", "IVR"}
    assert sorted(zip(found.label, found.start, found.stop, strict=True)) == sorted(
        zip(expected.label, expected.start, expected.stop, strict=True)
    )
    assert sum(len(part.beats) for part in log._recent) < 200
