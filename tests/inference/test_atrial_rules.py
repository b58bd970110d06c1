"""The steps of a model that reads the atria, on made-up outputs of the network."""

from dataclasses import replace

import numpy as np
import pytest
from rule_states import after, scan_of
from scipy.special import logit

from mmecg import Episodes
from mmecg.inference.common.tiling import Candidates
from mmecg.inference.holter.outputs import BEAT_TYPES, CONDUCTION
from mmecg.inference.holter.rules.confirm_vt import confirm_vt
from mmecg.inference.holter.rules.find_av_block import find_av_block, find_first_degree
from mmecg.inference.holter.rules.find_flutter import find_flutter
from mmecg.inference.holter.rules.find_p_waves import find_p_waves
from mmecg.inference.holter.rules.find_preexcitation import find_preexcitation
from mmecg.inference.holter.rules.give_types import give_types
from mmecg.inference.holter.rules.reconcile_labels_with_episodes import reconcile_labels_with_episodes
from mmecg.inference.holter.second_pass import BeatScores

RATE, SECONDS = 128, 40
P_S = np.arange(0.5, 39, 0.8)
WHOLE = np.array([[0, SECONDS * RATE]])


def with_p_waves(p_s, beats_s, blocked_s=(), block=0.0, complete=0.0, **fields):
    def bells(times_s):
        distance = np.arange(1, SECONDS * RATE, 2) - np.array(times_s).reshape(-1, 1) * RATE
        return np.exp(-0.5 * (distance / 2) ** 2).sum(axis=0)

    heat = np.stack([bells(p_s - 0.05), bells(p_s), bells(p_s + 0.05), bells([]), bells([]), 99 * bells(blocked_s)])
    scan = scan_of(("other", SECONDS), wave_maps=logit(heat.clip(1e-4, 0.999)), findings=(0, block, complete))
    return after(find_p_waves, find_av_block, find_first_degree, scan=scan, marks=beats_s * RATE, atria=True, **fields)


def share(found, label):
    return np.diff(found.episodes.spans(label)).sum() / RATE / SECONDS


def test_every_second_p_wave_is_blocked():
    found = with_p_waves(P_S, P_S[::2] + 0.11, P_S[1::2], block=0.9)
    np.testing.assert_allclose(found.p_waves.points() / RATE, P_S[:, None] + [-0.05, 0, 0.05], atol=0.003)
    assert found.p_waves.conducted.tolist() == [index % 2 == 0 for index in range(len(P_S))]
    assert found.episodes.label.tolist() == ["AVB2"] and share(found, "AVB2") > 0.9


def test_a_wenckebach_cycle_is_one_episode_though_its_pr_is_long():
    place = np.arange(len(P_S)) % 5
    found = with_p_waves(P_S, (P_S + 0.17 + 0.06 * place)[place < 4], P_S[place == 4], block=0.9)
    assert len(found.episodes.spans("AVB2")) == 1 and share(found, "AVB2") > 0.8
    assert not np.any([found.episodes.spans("AVB1").clip(*found.episodes.spans("AVB2")[0]) @ [-1, 1]])


def test_in_complete_block_no_p_wave_is_conducted():
    found = with_p_waves(P_S, np.arange(1, 39, 1.7), P_S[::2], block=0.9, complete=0.9)
    assert share(found, "AVB3") > 0.9 and not share(found, "AVB2")
    assert not found.p_waves.conducted[2:-2].any()


@pytest.mark.parametrize("case", ["the head disagrees", "no P wave is blocked", "the blocked P wave is premature"])
def test_a_block_needs_all_its_signs(case):
    p_s, is_blocked = P_S.copy(), np.arange(len(P_S)) % 6 == 3
    p_s[is_blocked] -= 0.3 * ("premature" in case)
    shown = ~is_blocked if "no P wave" in case else slice(None)
    found = with_p_waves(p_s[shown], p_s[~is_blocked] + 0.11, p_s[is_blocked], block=0.1 if "head" in case else 0.9)
    assert not len(found.episodes)
    assert (~found.p_waves.conducted).sum() == is_blocked.sum() * ("no P wave" not in case)


@pytest.mark.parametrize(("pr_s", "expected"), [(0.18, 0), (0.26, 1), (0.5, 1)])
def test_first_degree_block(pr_s, expected):
    found = with_p_waves(P_S, P_S + pr_s - 0.05)
    assert found.p_waves.conducted.all() and share(found, "AVB1") == pytest.approx(expected, abs=0.06)


def with_conduction(count, **odds):
    """The fields of a model with conduction outputs. Every beat looks like a bundle branch block."""
    logits = np.zeros((count, 7 + len(BEAT_TYPES) + len(CONDUCTION) + 1))
    logits[:, 7 + BEAT_TYPES.index("B")] = 9
    for name, values in odds.items():
        logits[:, 7 + len(BEAT_TYPES) + CONDUCTION.index(name)] = values
    info = replace(after(atria=True).info, reads_conduction=True)
    return {"info": info, "beat_scores": BeatScores(np.ones(count), np.eye(5)[[0] * count], logits)}


@pytest.mark.parametrize(("pr_s", "odds", "expected"), [(0.195, 3, 1), (0.215, -3, 0), (0.3, -3, 1)])
def test_the_second_pass_decides_a_borderline_pr_interval(pr_s, odds, expected):
    found = with_p_waves(P_S, P_S + pr_s - 0.05, **with_conduction(len(P_S), AVB1=odds))
    assert share(found, "AVB1") == pytest.approx(expected, abs=0.06)


def test_preexcited_beats_are_an_episode_of_normal_beats():
    odds = [4, *[-4] * 5, 4, 4, 4, 4, -4, 4, 4, 4, 4, 4, *[-4] * 5]
    fields = {"marks": 100 * np.arange(len(odds)), "label": "F", **with_conduction(len(odds), preexcitation=odds)}
    found = after(find_preexcitation, give_types, **fields)
    assert found.episodes.spans("preexcitation").tolist() == [[600, 1512]]
    assert "".join(found.symbols) == "FFFFFFNNNNFNNNNNFFFFF"
    in_vt = after(find_preexcitation, **fields, episodes=Episodes.over([[0, 3000]], "VT"))
    assert in_vt.episodes.label.tolist() == ["VT"] and set(in_vt.labels) == {"F"}


def test_a_p_wave_at_the_end_is_not_blocked_and_af_has_none():
    found = with_p_waves(np.r_[P_S, 39.9], P_S + 0.11, [39.9], episodes=Episodes.over([[0, 10 * RATE]], "AF"))
    assert found.p_waves.conducted.all() and found.p_waves.peak[[0, -1]] / RATE == pytest.approx([10.1, 39.9], abs=0.01)


def test_flutter_lies_inside_af():
    scan, af = scan_of(("AF", SECONDS), findings=(0.9, 0, 0)), Episodes.over([[1000, 3001]], "AF")
    assert after(find_flutter, scan=scan, episodes=af).episodes.spans("flutter").tolist() == [[1000, 3001]]
    assert not len(after(find_flutter, scan=scan).episodes)


@pytest.mark.parametrize(
    ("interval_s", "label", "expected"), [(0.4, "V", 1), (0.4, "N", 0), (0.65, "V", 0), (30, "N", 1)]
)
def test_vt_is_fast_and_its_beats_are_not_conducted(interval_s, label, expected):
    marks, vt = np.arange(0.1, SECONDS, interval_s) * RATE, Episodes.over(WHOLE, "VT")
    found = after(confirm_vt, scan=scan_of(("VT", SECONDS)), marks=marks, label=label, episodes=vt)
    assert share(found, "VT") == pytest.approx(expected, abs=0.05)


def test_only_a_sure_capture_beat_stays_normal_in_vt():
    classes = np.array([[0.97, 0, 0.03, 0, 0], [0.6, 0, 0.4, 0, 0]])
    found = after(
        reconcile_labels_with_episodes, marks=[100, 150], classes=classes, episodes=Episodes.over(WHOLE, "VT")
    )
    assert found.labels.tolist() == ["N", "V"]


def typed(odds, side, width_s=0.11):
    """Three N beats, an S and a V. `odds` are those for B, a and E."""
    logits, classes, marks = np.zeros((5, 7 + len(BEAT_TYPES) + 1)), np.eye(5)[[0, 0, 0, 1, 2]], np.arange(5)
    logits[:, [7 + BEAT_TYPES.index(name) for name in "BaE"]], logits[:, -1] = odds, side
    scores, boxes = BeatScores(np.ones(5), classes, logits), Candidates(marks, marks + width_s * RATE, classes)
    return "".join(after(give_types, marks=marks, classes=classes, beat_scores=scores, candidates=boxes).symbols)


def test_a_type_is_of_its_beats_class_and_a_side_needs_evidence():
    assert [typed(2, side) for side in (3, -3, 0.2)] == ["RRRaE", "LLLaE", "BBBaE"]


def test_the_width_decides_a_doubtful_bundle_branch_block():
    assert [typed(-1, 3, 0.13), typed(1, 3, 0.09)] == ["RRRAV", "NNNaE"]
