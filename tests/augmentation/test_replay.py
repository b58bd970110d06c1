from dataclasses import replace

import numpy as np
import pytest

from mmecg.augmentation.holter import pause_artefacts, scene_distortions, scene_noise
from mmecg.augmentation.holter.erasure import with_dropped_beats
from mmecg.augmentation.holter.replay import replay
from mmecg.augmentation.holter.scene import NO_BEAT, Scene, with_rhythms_of_beats
from mmecg.augmentation.holter.script_sampler import BEATS, SCRIPT_KINDS, ScriptSampler, shortened
from mmecg.augmentation.holter.scripts import Script
from mmecg.augmentation.holter.sequences import sequence_library
from mmecg.augmentation.holter.ventricular_labels import doubtful_and_monomorphic
from mmecg.databases.synthetic import synthetic_patient
from mmecg.processing.filters import sample_at
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.lead_names import lead_axes
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import within
from mmecg.rendering.spec import RenderSpec
from mmecg.rendering.trace import prepare_trace

RATE = 128


@pytest.fixture(scope="module")
def scene():
    record, beats = synthetic_patient(3, 100, RATE, heart_rate_bpm=75)
    lead, peak = prepare_trace(record.signal, RATE, RenderSpec()).values, beats.sample.astype(float)
    waves = peak[:, None] + np.array([-0.22, -0.17, -0.12, 0.26, 0.36]) * RATE
    trace = MarkedTrace(np.c_[lead, -0.5 * lead], RATE, peak, peak - 5, peak + 6, beats.label, waves=waves)
    trace = replace(trace, delineated=np.array([[0, len(lead)]]))
    return Scene(with_rhythms_of_beats(trace), np.zeros((180, 2), np.float32), 50 * RATE, lead_axes(["II", "V1"]))


def played(scene, kind, seed):
    rng = np.random.default_rng(seed)
    script = shortened(getattr(ScriptSampler({}, lambda _: scene.trace, rng), kind)(), rng)
    trace = replay(scene, script, lambda _: scene.trace, rng).trace
    return trace.with_beats(trace.symbol != NO_BEAT)


@pytest.mark.parametrize("kind", SCRIPT_KINDS)
def test_every_label_lies_on_a_beat(scene, kind):
    for seed in range(4):
        trace = played(scene, kind, seed)
        assert trace.values.shape[1] == 2
        assert np.isfinite(trace.values).all()
        assert len(trace.peak) <= BEATS
        assert np.all(np.diff(trace.peak) > 0.15 * RATE)
        assert np.all(sample_at(trace.values[:, 0], trace.peak[trace.symbol == "N"]) > 0.3)
        in_af = within(trace.peak, trace.rhythms.spans("AF"))
        assert "A" not in trace.symbol[in_af]
        assert not np.isfinite(trace.waves[in_af, :3]).any()
        assert set(trace.symbol[within(trace.peak, trace.rhythms.spans("VT"))]) <= {"V"}


@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("vt", "VT"),
        ("nonsustained_vt", "VT"),
        ("af_bursts", "AF"),
        ("standstill", "pause"),
        ("paroxysm", "AF"),
        ("flutter", "flutter"),
        ("block", "AVB2"),
        ("wenckebach", "AVB2"),
        ("complete_block", "AVB3"),
    ],
)
def test_episodes_are_labelled(scene, kind, label):
    assert sum(len(played(scene, kind, seed).rhythms.spans(label)) > 0 for seed in range(6)) >= 4


@pytest.mark.parametrize("kind", ["blocked_atrial_ectopy", "sinus_pauses", "fusion", "vt", "sinus_arrhythmia"])
def test_what_only_looks_like_a_block_is_taught_as_none(scene, kind):
    for seed in range(6):
        truth = played(scene, kind, seed).rhythms
        assert not len(truth.spans("AVB2")) and not len(truth.spans("AVB3"))
        assert len(truth.judged_spans("AVB2"))


@pytest.mark.parametrize("kind", ["block", "wenckebach", "complete_block", "erased"])
def test_a_blocked_p_wave_lies_where_it_is_marked(scene, kind):
    for seed in range(4):
        trace = (
            with_dropped_beats(scene, np.random.default_rng(seed)).trace
            if kind == "erased"
            else played(scene, kind, seed)
        )
        peaks = trace.blocked_p[:, 1]
        clear = peaks[
            ~within(peaks, trace.peak[:, None] + np.array([-0.15, 0.08 if kind == "wenckebach" else 0.5]) * RATE)
        ]
        around = sample_at(trace.values[:, 0], clear[:, None] + np.arange(-10, 11)).mean(axis=0)
        assert len(clear) and around[10] - (around[4] + around[16]) / 2 > 0.03


def test_atrial_runs_are_faster_than_the_sinus_beats_between_them(scene):
    for seed in range(6):
        trace = played(scene, "atrial_runs", seed)
        intervals, is_ectopic = np.diff(trace.peak), np.isin(trace.symbol[1:], [*"AaS"])
        assert is_ectopic.mean() > 0.25
        assert np.median(intervals[~is_ectopic]) > 1.4 * np.median(intervals[is_ectopic])


@pytest.mark.parametrize("disturb", [pause_artefacts.with_wander, pause_artefacts.with_uncaptured_spikes])
def test_an_artefact_in_a_standstill_adds_no_beat_and_leaves_the_pause(scene, disturb):
    script = Script.of_intervals(np.r_[np.full(10, 0.8), 20, np.full(10, 0.8)], np.full(21, "N"))
    still = replay(scene, script, lambda _: scene.trace, np.random.default_rng(0))
    assert scene_noise.stands_still(still) and not scene_noise.stands_still(scene)
    for seed in range(4):
        trace = disturb(still, np.random.default_rng(seed)).trace
        assert np.abs(trace.values - still.trace.values)[10 * RATE : 26 * RATE].max() > 0.02
        np.testing.assert_array_equal(trace.peak[trace.symbol != NO_BEAT], still.trace.peak)
        np.testing.assert_array_equal(trace.rhythms.spans("pause"), still.trace.rhythms.spans("pause"))


def test_an_infants_beats_are_narrow_and_keep_their_marks_but_a_vt_is_not_sped_up(scene):
    sinus = replace(scene, trace=played(scene, "sinus_arrhythmia", 0))
    trace = scene_distortions.as_an_infant(sinus, np.random.default_rng(0)).trace
    assert np.median(trace.offset - trace.onset) <= 0.7 * np.median(sinus.trace.offset - sinus.trace.onset)
    assert np.median(sample_at(trace.values[:, 0], trace.peak)) > 0.4
    fast = next(trace for seed in range(9) if len((trace := played(scene, "vt", seed)).rhythms.spans("VT")))
    assert scene_distortions.as_an_infant(replace(scene, trace=fast), np.random.default_rng(0)).trace is fast


def test_flat_waves_leave_each_qrs_complex_and_the_whole_of_a_v_beat(scene):
    before = played(scene, "ventricular_ectopy", 2)
    after = scene_distortions.with_flat_waves(replace(scene, trace=before), np.random.default_rng(2)).trace
    is_n, is_v = before.symbol == "N", before.symbol == "V"

    def share_left(samples):
        return np.median(sample_at(after.values[:, 0], samples) / sample_at(before.values[:, 0], samples))

    assert share_left(before.peak[is_n]) > 0.7
    assert share_left(before.peak[is_v]) > 0.9
    assert share_left(before.peak[is_n] + 0.25 * RATE) < 0.55
    assert not len(after.delineated)


@pytest.mark.parametrize(
    ("label", "cycle_s", "scatter", "is_doubted"),
    [
        ("VT", 0.35, 0, False),
        ("VT", 0.2, 0.3, True),
        ("VF", 0.35, 0, True),
        ("VF", 0.2, 0, False),
        ("VF", 0.3, 0.3, False),
    ],
)
def test_a_label_of_vt_or_vf_is_doubted_where_the_trace_looks_like_the_other(
    scene, label, cycle_s, scatter, is_doubted
):
    steps = 2 * np.pi / (cycle_s * RATE) + np.random.default_rng(0).normal(0, scatter, 20 * RATE)
    truth = RhythmTruth().with_present(np.array([[0, 10 * RATE]]), label)
    trace = replace(scene.trace.with_beats(slice(0)), values=np.sin(np.cumsum(steps))[:, None], rhythms=truth)
    doubted, is_vt = doubtful_and_monomorphic(trace, np.arange(0, 16 * RATE, RATE))
    assert doubted.tolist() == [is_doubted] * 11 + [False] * 5
    assert is_vt.tolist() == [is_doubted and label == "VF"] * 11 + [False] * 5


def test_a_broad_escape_beat_is_ventricular(scene):
    broad = replace(scene, trace=replace(scene.trace, offset=scene.trace.offset + 8))
    in_block = [
        {
            symbol
            for seed in range(8)
            for trace in [played(patient, "complete_block", seed)]
            for symbol in trace.symbol[within(trace.peak - RATE, trace.rhythms.spans("AVB3") - [0, 2 * RATE])]
        }
        for patient in (scene, broad)
    ]
    assert "j" in in_block[0] and in_block[1] == {"E"}


def test_a_long_qt_still_ends_before_the_next_beat(scene):
    traces = [played(scene, "sinus_bradycardia", seed) for seed in range(20)]
    qt_s = [np.median(trace.waves[:, -1] - trace.onset) / RATE for trace in traces]
    assert 0.55 < max(qt_s) < 0.7 and np.median(qt_s) < 0.5


@pytest.mark.parametrize(("factor", "kept"), [(1.02, (True, True)), (1.15, (True, False)), (0.87, (False, True))])
def test_stretching_keeps_a_diagnosis_of_the_pr_interval_only_where_it_still_holds(scene, factor, kept):
    whole = np.array([[0, len(scene.trace.values)]])
    normal = RhythmTruth().with_judged(whole, "AVB1")
    is_known = []
    for truth in (normal.with_present(whole, "AVB1"), normal):
        trace = scene_distortions.stretched(replace(scene, trace=replace(scene.trace, rhythms=truth)), factor).trace
        is_known.append(not len(trace.rhythms.unknown("AVB1", RATE, 2 * RATE)))
    assert tuple(is_known) == kept


def test_the_pr_interval_grows_until_a_p_wave_is_blocked(scene):
    trace = played(scene, "wenckebach", 1)
    pr, after_block = trace.onset - trace.waves[:, 1], np.searchsorted(trace.peak, trace.blocked_p[1:-1, 1])
    assert np.median(pr[after_block - 1] - pr[after_block]) > 0.05 * RATE
    assert np.median(sample_at(trace.values[:, 0], trace.waves[after_block - 1, 1])) > 0.04


@pytest.mark.torch
def test_every_p_wave_is_a_target_and_the_blocked_ones_say_so(scene):
    from mmecg.plugins.transforms import scene_targets

    trace = played(scene, "block", 0)
    bins = np.arange(1, len(trace.values), 2)
    targets, known = scene_targets.wave_targets(trace, bins)
    blocked, conducted = ((peaks // 2).astype(int) for peaks in (trace.blocked_p[:, 1], trace.waves[:, 1]))
    assert targets[1, np.r_[blocked, conducted]].min() > 0.85 and known[-1, np.r_[blocked, conducted]].min() > 0.9
    assert targets[-1, blocked].all() and not targets[-1, conducted].any()


def test_the_t_wave_and_its_label_follow_the_rate(scene):
    script = Script.of_intervals(np.r_[np.full(30, 0.8), np.full(30, 0.5)], np.full(60, "N"))
    trace = replay(scene, script, lambda _: None, np.random.default_rng(0)).trace
    delays = trace.waves[:, 3] - trace.peak
    assert delays[-5] < 0.9 * delays[5]
    for beat in (5, -5):
        start = round(trace.offset[beat]) + 4
        assert abs(start + trace.values[start : start + 28, 0].argmax() - trace.waves[beat, 3]) < 2.5


def test_a_stretch_is_unreadable_only_where_every_lead_is(scene):
    def lost_s(ruined, seed):
        noisy = scene_noise.noisy(scene, [], 0.1, ruined, 0, np.random.default_rng(seed))
        return np.diff(noisy.trace.rhythms.spans("unreadable")).sum() / RATE

    assert max(lost_s(1, seed) for seed in range(8)) == 0
    assert max(lost_s(2, seed) for seed in range(8)) > 5


@pytest.mark.slow
def test_real_sequences(real_data):
    library = sequence_library(real_data / "annotations")
    assert min(map(len, library.values())) >= 8
    book = ScriptSampler(library, lambda _: None, np.random.default_rng(0))
    change = {
        kind: np.median([np.abs(np.diff(np.log(draw().intervals_s))).mean() for _ in range(20)])
        for kind, draw in (("af", book.af), ("sinus", book.sinus))
    }
    assert change["af"] > 3 * change["sinus"]
