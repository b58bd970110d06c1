"""Movement is no VF and no AF, and what looks like it in a real arrhythmia stays."""

from types import SimpleNamespace

import numpy as np
import pytest
from rule_recordings import FS, added, beats, noise, sinus, strokes

import mmecg
from mmecg.inference.holter.rules.reject_af_in_motion import reject_af_in_motion
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.records.episodes import Episodes


def seconds(samples, *labels):
    return np.diff(mmecg.analyze(samples, FS).episodes.spans(*labels)).sum() / FS


def interrupted(waves, beats_after=15):
    return added(
        beats(sinus(15), ("nothing", [len(waves) / FS]), *[sinus(beats_after)] * bool(beats_after)), 12.4, waves
    )


def torsades(length_s, seed):
    hertz = 4.6 + 0.4 * noise(length_s, 0.1, 0.8, seed)
    waves = (0.5 + 0.12 * noise(length_s, 0.1, 0.5, seed + 9)) * np.sin(2 * np.pi * hertz.cumsum() / FS)
    return waves + 0.3 * np.abs(waves)  # no heart gives a pure sine


@pytest.mark.parametrize("length_s", [10, 25])
@pytest.mark.parametrize("size", [0.08, 0.2, 0.6])
@pytest.mark.parametrize("seed", range(2))
def test_random_waves_that_interrupt_the_beats_are_unreadable(seed, size, length_s):
    samples = interrupted(size * noise(length_s, 2, 6, seed))
    assert seconds(samples, "VT", "VF") == 0
    assert seconds(samples, "unreadable") > length_s - 3


@pytest.mark.parametrize("seed", range(3))
def test_a_vf_that_ends_by_itself_stays(seed):
    assert seconds(interrupted(torsades(12, seed)), "VT", "VF") > 9


def test_a_vf_stays_if_only_its_start_is_periodic():
    assert seconds(interrupted(np.r_[torsades(8, 0), 0.15 * noise(16, 2.5, 6, 2)]), "VT", "VF") > 20


def test_random_waves_stay_vf_if_a_shock_ends_them_or_nothing_does():
    waves = 0.15 * noise(15, 2.5, 6, 2)
    assert seconds(interrupted(waves, beats_after=0), "VF") > 12
    waves[14 * FS :] += 8 * np.exp(-np.arange(FS) / (0.15 * FS))
    assert seconds(interrupted(waves), "VF") > 12


@pytest.mark.parametrize("hertz", [4.1, 4.6, 5.3])
@pytest.mark.parametrize("height", [0.15, 0.3])
def test_strokes_on_a_steady_rhythm_are_no_af(hertz, height):
    assert seconds(added(beats(sinus(90)), 20, strokes(30, hertz, height)), "AF", "flutter") == 0


def test_a_flutter_that_changes_the_rate_stays():
    samples = beats(("N", [1.1] * 18), ("no P", [0.84] * 36), ("N", [1.1] * 18))
    assert seconds(added(samples, 20, strokes(30, 1 / 0.21, 0.1)), "AF", "flutter") > 25


@pytest.mark.parametrize(("rise", "jitter", "paced", "kept"), [(1, 0, 0, 1), (4, 0, 0, 0), (4, 20, 0, 1), (4, 0, 1, 1)])
def test_a_part_of_a_lasting_flutter_stays_and_so_does_an_irregular_or_paced_af(rise, jitter, paced, kept):
    random, inside = np.random.default_rng(0), np.arange(60) // 20 == 1
    found = SimpleNamespace(
        rules=RuleValues(),
        is_class=lambda name: np.full(60, name == "NQ"[paced]),
        marks=100 * np.arange(60) + inside * random.uniform(-jitter, jitter, 60),
        cut=SimpleNamespace(waves=random.normal(size=(60, 1, 112)) * np.where(inside, rise, 1)[:, None, None]),
        episodes=Episodes.over([[1950, 3950]], "AF"),
    )
    reject_af_in_motion(found)
    assert len(found.episodes) == kept
    found.episodes = Episodes.over([[-50, 1940], [1950, 3950], [3960, 6000]], "AF")  # there is nothing to compare with
    reject_af_in_motion(found)
    assert len(found.episodes) == 3


@pytest.mark.parametrize("hertz", [5.2, 5.6, 6])
@pytest.mark.parametrize("height", [1, 1.3])
def test_large_strokes_with_the_beats_among_them_are_no_vf(hertz, height):
    assert seconds(added(beats(sinus(60)), 15, strokes(15, hertz, height)), "VT", "VF") == 0


def test_the_same_strokes_stay_vt_or_vf_if_the_beats_stop():
    assert seconds(interrupted(strokes(15, 5.6, 1.3) * (1 + 0.1 * noise(15, 0.1, 1, 0))), "VT", "VF") > 10
