"""What `default` makes of the atria, on patients that are drawn wave by wave."""

import numpy as np
import pytest
from helpers import missed_and_extra

import mmecg
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.spans import overlaps

FS, LENGTH_S, PR_S = 250, 40, 0.15  # the last from peak to peak
SINUS_S = np.cumsum(0.8 + 0.015 * np.sin(np.arange(49)))
# The centre and the width of each wave in seconds, and its height.
P_WAVE = [(0, 0.022, 0.15)]
NARROW = [(-0.028, 0.008, -0.12), (0, 0.011, 1), (0.03, 0.01, -0.25), (0.25, 0.045, 0.28)]
NOTCHED = [(-0.012, 0.02, 0.8), (0.04, 0.02, 0.85), (0.24, 0.045, -0.3)]


def drawn(p_s, qrs_s, complex_waves=NARROW):
    times_s = np.arange(LENGTH_S * FS) / FS
    signal = np.random.default_rng(0).normal(0, 0.01, len(times_s))
    for events_s, waves in ((p_s, P_WAVE), (qrs_s, complex_waves)):
        for centre_s, width_s, height in waves:
            signal += height * np.exp(-0.5 * ((times_s[:, None] - events_s - centre_s) / width_s) ** 2).sum(axis=1)
    return signal


def share(episodes, label):
    return np.diff(episodes.spans(label)).sum() / (LENGTH_S * FS)


_PLACE = np.arange(len(SINUS_S)) % 4
BLOCKS = {  # the beats that the sinus P waves get, and the degree
    "2:1": (SINUS_S[::2] + PR_S, "AVB2"),
    "Mobitz II": (SINUS_S[_PLACE < 3] + PR_S, "AVB2"),
    "Wenckebach": ((SINUS_S + PR_S + np.array([0, 0.09, 0.14, 0])[_PLACE])[_PLACE < 3], "AVB2"),
    "complete": (np.arange(0.5, LENGTH_S - 1, 1.47), "AVB3"),
    "long PR": (SINUS_S + 0.28, "AVB1"),
}


@pytest.mark.parametrize("name", BLOCKS)
def test_a_block_gets_its_degree(name):
    qrs_s, label = BLOCKS[name]
    found = mmecg.analyze(drawn(SINUS_S, qrs_s), FS)
    assert missed_and_extra(qrs_s * FS, found.beats.sample, FS) == (0, 0)
    assert share(found.episodes, label) > 0.8


def test_blocked_p_waves_are_found_and_give_no_nn_interval():
    signal = drawn(SINUS_S, BLOCKS["2:1"][0])
    found, stream = mmecg.analyze(signal, FS), mmecg.StreamingDetector(FS)
    stream.push(signal)
    stream.flush()
    for result in (found, stream):
        missed, extra = missed_and_extra(SINUS_S[1::2] * FS, result.p_waves.peak[~result.p_waves.conducted], FS)
        assert missed <= 2 and not extra and share(result.episodes, "AVB2") > 0.8
    assert found.summary["hrv"]["nn_intervals"] == 0


def test_a_slow_sinus_rhythm_is_no_block():
    found = mmecg.analyze(drawn(SINUS_S[::2], SINUS_S[::2] + PR_S), FS)
    assert set(found.episodes.label) == {"brady"} and found.p_waves.conducted.all()


def test_a_fast_bundle_branch_block_is_conducted():
    p_s = np.arange(0.4, LENGTH_S - 1, 60 / 108)
    found = mmecg.analyze(drawn(p_s, p_s + PR_S + 0.01, NOTCHED), FS)
    assert set(found.beats.label) == {"N"} and set(found.episodes.label) == {"tachy"}
    assert np.mean(found.beats.symbol == "B") > 0.9  # a lead without a name tells no side


def test_flutter_at_a_fixed_ratio():
    sawtooth = np.interp(np.arange(LENGTH_S * FS) / FS / 0.21 % 1, [0, 0.7, 1], [0.1, -0.1, 0.1])
    found = mmecg.analyze(drawn(np.empty(0), np.arange(0.5, LENGTH_S - 0.3, 4 * 0.21)) + sawtooth, FS)
    assert set(found.beats.label) == {"N"} and min(share(found.episodes, name) for name in ("AF", "flutter")) > 0.9


def test_a_real_two_to_one_block(real_data):
    found = mmecg.analyze(mmecg.read(real_data / "mitdb/231", "all"))
    true = read_annotations(real_data / "mitdb/231.atr").spans("AVB2")
    called = found.episodes.spans("AVB2")
    assert overlaps(true, called).sum() > 0.9 * max(np.diff(true).sum(), np.diff(called).sum())
