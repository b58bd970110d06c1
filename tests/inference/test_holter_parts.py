from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rule_states import after, scan_of

from mmecg.inference.common.beat_features import WAVE_AXIS_S, WAVE_LENGTH, cut_leads
from mmecg.inference.holter.features import SHAPE_FEATURES, TIMING_FEATURES, describe
from mmecg.inference.holter.leads import UnfilteredLeads
from mmecg.inference.holter.memory import normal_beat
from mmecg.inference.holter.outputs import STATES
from mmecg.inference.holter.rules.align_marks import aligned_times_s
from mmecg.inference.holter.rules.bridge_interruptions import bridge_interruptions
from mmecg.inference.holter.rules.continue_runs import run_beats
from mmecg.inference.holter.rules.extend_af_over_flutter import extend_af_over_flutter
from mmecg.inference.holter.rules.find_noise import find_noise
from mmecg.inference.holter.rules.find_ventricular import find_ventricular
from mmecg.inference.holter.rules.follow_sinus_rate import SinusRate
from mmecg.inference.holter.rules.frames import best_spans
from mmecg.inference.holter.rules.pause_or_unreadable import find_silences, part_pauses
from mmecg.inference.holter.rules.tell_vt_from_vf import tell_vt_from_vf
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.holter.waves import read_waves
from mmecg.inference.labelled import Labelled
from mmecg.processing.filters import running_median
from mmecg.records.episodes import Episodes
from mmecg.records.lead_names import lead_axes
from mmecg.records.record import Beats
from mmecg.records.spans import within
from mmecg.records.waves import Waves

RATE = 128


ON_THE_TRACE = (find_ventricular, bridge_interruptions, find_noise, tell_vt_from_vf)


def listed(episodes):
    return [
        (label, start / RATE, stop / RATE)
        for label, (start, stop) in zip(episodes.label, episodes.spans(), strict=True)
    ]


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=9), st.integers(0, 6))
def test_the_best_spans_are_the_best_of_all(evidence, switch):
    def worth(inside):
        return np.dot(evidence, inside) - switch * np.count_nonzero(np.diff(inside))

    found = within(np.arange(len(evidence)), best_spans(np.array(evidence, dtype=float), switch))
    assert worth(found) == max(worth(np.array(path)) for path in product([False, True], repeat=len(evidence)))


def test_vt_runs_into_vf_and_a_dead_lead_is_neither():
    scan = scan_of(("other", 10), ("VT", 20), ("VF", 20), ("unreadable", 10))
    found = after(*ON_THE_TRACE, scan=scan, lost=np.array([[40, 45]]) * RATE).episodes
    assert listed(found) == [
        ("VT", 10, 30),
        ("VF", 30, 40),
        ("unreadable", 40, 45),
        ("VF", 45, 50),
        ("unreadable", 50, 60),
    ]


def test_a_pause_may_last_to_the_end_but_never_spans_noise():
    scan = scan_of(("other", 5), ("pause", 10), ("unreadable", 5), ("pause", 20))
    found = after(*ON_THE_TRACE, find_silences, scan=scan, marks=np.arange(1, 6) * RATE).episodes
    assert listed(found) == [("pause", 5, 15), ("unreadable", 15, 20), ("pause", 20, 40)]


def test_missed_beats_are_no_pause():
    found = after(find_silences, scan=scan_of(("other", 20)), marks=np.array([1, 2, 18, 19]) * RATE).episodes
    assert found.label.tolist() == ["unreadable"]


def test_a_brief_burst_of_flutter_is_no_pause():
    scan = scan_of(("other", 5), ("VF", 3), ("other", 5))
    scan.rhythm[:, STATES.index("pause")] += 0.01
    found = after(find_silences, scan=scan, marks=np.array([0, 1.7, 3.4, 5, 7.5, 9, 10.5, 12]) * RATE).episodes
    assert found.label.tolist() == ["unreadable"]


@pytest.mark.parametrize(("is_s", "af_from_s", "expected_s"), [(True, 35, 20), (False, 35, 35), (True, 45, 45)])
def test_only_fast_s_beats_that_run_into_af_are_flutter(is_s, af_from_s, expected_s):
    beats = np.r_[0:20, 20:40:0.375, 40:60] * RATE
    af = Episodes.over(np.array([[af_from_s, 55]]) * RATE, "AF")
    found = after(extend_af_over_flutter, marks=beats, label="NS"[is_s], episodes=af).episodes
    assert listed(found) == [("AF", expected_s, 55)]


def test_joined_pauses_are_parted_at_their_beats():
    beats = Beats.at(np.array([10, 13, 16]) * RATE, list("NNN"))
    pauses = Episodes.over(np.array([[0, 10], [10, 13], [13, 16]]) * RATE, "pause")
    whole = Labelled.join([Labelled(beats, pauses, Waves.absent(3))])
    assert listed(part_pauses(whole, RATE, 2).episodes) == [("unreadable", 0, 10), ("pause", 10, 13), ("pause", 13, 16)]
    assert listed(part_pauses(whole, RATE, 4).episodes) == [("unreadable", 0, 10)]


@pytest.mark.parametrize(
    ("before_s", "later_s", "later_sign", "expected"),
    [(0.8, 0.4, 1, 100), (0.8, 0.5, 1, 60), (0.8, 0.4, -1, 60), (0.42, 0.4, 1, 0)],
    ids=["steady", "slower", "another shape", "no onset"],
)
def test_a_run_goes_on_while_it_keeps_its_rate_and_shape(before_s, later_s, later_sign, expected):
    times_s = np.cumsum(np.repeat([before_s, 0.4, later_s], [10, 60, 40]))
    waves = np.repeat([1, 1, later_sign], [10, 60, 40])[:, None, None] * np.sin(np.arange(WAVE_LENGTH) / 3)
    continued = run_beats(np.repeat([False, True, False], [10, 20, 80]), times_s, waves, RuleValues())
    assert np.flatnonzero(continued).tolist() == list(range(10, 10 + expected))


@pytest.mark.parametrize(("rise", "expected"), [(np.linspace(0.8, 0.36, 100), "N"), (np.full(100, 0.8), "S")])
def test_a_fast_rate_is_sinus_if_it_was_reached_gradually(rise, expected):
    beats = Beats.at(np.cumsum(np.r_[rise, np.full(200, 0.36)]) * 1000, ["N"] * 100 + ["S"] * 200)
    sinus = SinusRate(1000, RuleValues())
    assert {*sinus.relabel(beats[:150]).label[100:], *sinus.relabel(beats[150:]).label} == {expected}


def biphasic_beats(rng, count=80):
    """The R and the S wave take turns at being the larger."""
    times_s = 1 + np.cumsum(rng.uniform(0.7, 0.9, count))
    axis_s = np.arange(round((times_s[-1] + 1) * RATE)) / RATE - times_s[:, None]
    swing = rng.uniform(-0.12, 0.12, (count, 1))
    beats = (1 + swing) * np.exp(-0.5 * (axis_s / 0.012) ** 2) - (1 - swing) * np.exp(
        -0.5 * ((axis_s - 0.04) / 0.012) ** 2
    )
    return times_s, beats.sum(axis=0).astype(np.float32)


@pytest.mark.parametrize("second_lead", [None, "noise", "flat", "later"])
def test_marks_stay_on_one_wave(second_lead):
    rng = np.random.default_rng(0)
    times_s, lead = biphasic_beats(rng)
    others = {None: [], "noise": [rng.normal(0, 0.5, len(lead))], "flat": [0 * lead], "later": [np.roll(lead, 2)]}
    values = np.array([lead, *others[second_lead]], dtype=np.float32)
    centres_s, waves = cut_leads(values, RATE, (times_s + rng.normal(0.02, 0.004, len(times_s))) * RATE)
    errors_ms = 1000 * (
        aligned_times_s(centres_s, waves, normal_beat(waves, np.ones(len(waves))), RuleValues()) - times_s
    )
    assert abs(errors_ms.mean()) < 3
    assert errors_ms.std() < 1


def test_a_conducted_beat_of_a_changed_shape_is_marked_on_the_same_wave():
    times_s, axis_s = 1 + np.arange(40.0), np.arange(42 * RATE) / RATE - 1 - np.arange(40)[:, None]
    is_changed = (np.arange(40) % 8 == 3)[:, None]
    first, second = (np.exp(-0.5 * ((axis_s - centre_s) / 0.012) ** 2) for centre_s in (0, 0.035))
    lead = np.where(is_changed, 0.7 * first - second, first - 0.05 * second).sum(axis=0)
    centres_s, waves = cut_leads(lead[None].astype(np.float32), RATE, times_s * RATE)
    normal = normal_beat(waves, np.ones(40))
    for is_conducted, wave_s in ((True, 0), (False, 0.035)):
        marks_s = aligned_times_s(centres_s, waves, normal, RuleValues(), is_conducted)
        np.testing.assert_allclose(marks_s - times_s, wave_s * is_changed[:, 0], atol=0.006)


@pytest.mark.parametrize("count", [1, 2, 80])
def test_beats_are_described_alike_at_any_gain_and_polarity(count):
    times_s, lead = biphasic_beats(np.random.default_rng(1), count)
    centres_s, waves = cut_leads(np.array([lead, -lead, 0 * lead]), RATE, times_s * RATE)
    window = describe(centres_s, waves, normal_beat(waves, np.ones(count)), lead_axes(["V1", "V1", "ECG"]))
    np.testing.assert_allclose(window.axes[1:], [-window.axes[0], [0, 0, 0]])
    assert (window.shapes.shape, window.timing.shape) == ((3, count, SHAPE_FEATURES), (count, TIMING_FEATURES))
    assert all(np.isfinite(part).all() for part in window)
    np.testing.assert_allclose(window.shapes[0], window.shapes[1], atol=1e-5)
    np.testing.assert_allclose(window.waves[0], window.waves[1], atol=1e-5)


def test_waves_are_read_between_bins_and_not_invented():
    onset, points = np.array([100.0, 200, 300]), np.array([-22.3, -15.1, -8.6, 35.4, 47.7])
    bins = np.arange(1, 400, 2)
    heat = np.exp(-0.5 * ((bins - (onset + points[:, None])[:, :, None]) / 2) ** 2)
    heat[:3, 1] = 0
    heat = heat.sum(axis=1).clip(1e-6, 0.999)
    scan = scan_of(("other", 4), wave_maps=np.log(heat / (1 - heat)))
    found = read_waves(after(scan=scan, marks=onset, may_have_p=np.array([True, True, False])))
    expected = onset[:, None] + points
    expected[1:, :3] = np.nan
    np.testing.assert_allclose(found, expected, atol=0.1)


@pytest.mark.parametrize("rate_hz", [128, 250])
def test_leads_are_cut_together_as_each_is_alone_also_at_their_ends(rate_hz):
    values, peaks = np.random.default_rng(0).normal(size=(3, 600)), np.array([0.0, 3.4, 300.7, 599.0])
    times_s, waves = cut_leads(values, rate_hz, peaks)
    for lead, samples in enumerate(values):
        np.testing.assert_allclose(times_s[:, lead], cut_leads(samples[None], rate_hz, peaks)[0][:, 0])
        expected = np.interp((times_s[:, lead, None] + WAVE_AXIS_S) * rate_hz, np.arange(600), samples)
        np.testing.assert_allclose(waves[:, lead], expected, atol=1e-5)


def test_swings_are_those_of_each_span_alone_on_the_steadiest_live_lead():
    wandering = np.random.default_rng(0).normal(size=900).cumsum()
    leads = UnfilteredLeads([3 * wandering, wandering, np.zeros(900)], [np.full(900, 2.0)] * 3)
    spans = np.array([[0, 200], [150, 170], [400, 400], [700, 899]])
    expected = [np.ptp(running_median(wandering[start : stop + 1], 65)) / 2 for start, stop in spans]
    np.testing.assert_allclose(leads.swings(spans, 65), expected)
