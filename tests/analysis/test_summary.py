import numpy as np
import pytest

from mmecg.analysis.beat_rhythms import BEAT_RHYTHM_LABELS, episodes_from_beats
from mmecg.analysis.labelled_recording import Origin
from mmecg.analysis.result import Analysis
from mmecg.analysis.wording import findings
from mmecg.records.episodes import EPISODE_LABELS, Episodes
from mmecg.records.record import Beats
from mmecg.records.waves import Waves


def analysis_of(labels, intervals=100, known=None):
    beats = Beats.at(np.cumsum(np.broadcast_to(intervals, len(labels))), list(labels))
    episodes = episodes_from_beats(beats, known or Episodes.over(), 100)
    origin = Origin("a", ("II",), "test", tuple("NSV"), BEAT_RHYTHM_LABELS)
    return Analysis(beats, episodes, Waves.absent(len(beats)), 100, int(beats.sample[-1]) + 100, origin)


def test_patterns():
    found = analysis_of("NVVNNNVVVVNNNVNVNVNVNNNVLLVLLVNNNASN").summary
    assert found["ventricular"] == {"couplets": 1, "runs": 1, "bigeminy": 1, "trigeminy": 1, "longest_run_beats": 4}
    assert found["supraventricular"]["couplets"] == 1
    assert (found["counts"]["V"], found["burden_percent"]["V"], found["heart_rate_bpm"]["mean"]) == (13, 36.11, 60)
    assert [found["episodes"][label]["count"] for label in ("bigeminy", "trigeminy", "VT")] == [1, 1, 0]


def test_a_pattern_does_not_reach_across_an_unreadable_stretch():
    found = analysis_of("NVVVVN", known=Episodes.over([330, 370], "unreadable")).summary["ventricular"]
    assert (found["couplets"], found["runs"], found["longest_run_beats"]) == (2, 0, 0)


@pytest.mark.parametrize(("label", "rhythm"), [("V", "VT"), ("S", "SVT")])
def test_a_run_is_a_tachycardia_above_100_a_minute(label, rhythm):
    labels = f"N{label * 3}N{label * 4}N"
    figures = analysis_of(labels, [100, 60, 60, 60, 100, 50, 50, 50, 50, 100]).summary["episodes"][rhythm]
    assert (figures["count"], figures["fastest_bpm"], figures["longest_start_s"]) == (1, 120, 4.3)


@pytest.mark.parametrize(
    ("beats", "text"),
    [(5, "VT for 2.0 s (not sustained)"), (41, "VT for 20 s (throughout)"), (81, "VT for 40 s (sustained)")],
)
def test_a_vt_of_30_s_is_sustained(beats, text):
    assert findings(analysis_of("V" * beats, [50] * beats).summary) == [text]


def test_the_rate_during_af_is_the_mean_of_all_its_episodes():
    analysis = analysis_of(
        "N" * 9, [100, 50, 50, 50, 100, 100, 100, 100, 100], Episodes.over([[90, 260], [540, 660]], "AF")
    )
    assert findings(analysis.summary) == ["AF 2 times, up to 1.7 s (96 bpm)"]


def test_a_pause_never_spans_an_unreadable_stretch():
    analysis = analysis_of("NNNNN", [100, 199, 350, 600, 200], Episodes.over([800, 900], "unreadable"))
    assert analysis.episodes.spans("pause").tolist() == [[299, 649], [1249, 1449]]
    assert findings(analysis.summary) == ["a pause of 3.5 s"]


def listed(analysis):
    return [
        (label, *span) for label, span in zip(analysis.episodes.label, analysis.episodes.spans().tolist(), strict=True)
    ]


@pytest.mark.parametrize(
    ("ectopic", "known", "expected"),
    [
        ("V", ("VT", 400, 600), [("VT", 100, 1001)]),
        ("V", ("VF", 0, 90), [("VF", 0, 90), ("VT", 100, 1001)]),
        ("S", ("AF", 0, 420), [("AF", 0, 420), ("SVT", 450, 1001)]),
        ("S", ("AF", 320, 920), [("SVT", 100, 301), ("AF", 320, 920)]),
    ],
)
def test_a_run_that_meets_a_known_episode_keeps_the_rest(ectopic, known, expected):
    analysis = analysis_of(ectopic * 19, [100] + [50] * 18, Episodes.over(known[1:], known[0]))
    assert listed(analysis) == expected


def test_a_slow_run_after_a_vt_is_an_idioventricular_rhythm():
    beats = Beats.at(np.r_[0:200:40, 260:1000:100], ["V"] * 13)
    episodes = episodes_from_beats(beats, Episodes.over([0, 170], "VT"), 100, ["IVR"])
    assert episodes.spans("IVR").tolist() == [[260, 961]]


@pytest.mark.parametrize("label", sorted(set(EPISODE_LABELS) - {"unreadable"}))
def test_an_unreadable_stretch_has_no_rhythm(label):
    known = Episodes.over([[100, 900], [420, 480]], [label, "unreadable"])
    assert listed(analysis_of("N" * 10, known=known)) == [
        (label, 100, 420),
        ("unreadable", 420, 480),
        (label, 480, 900),
    ]


def test_a_rhythm_that_was_not_looked_for_is_null_and_not_absent():
    episodes = analysis_of("NNNN").summary["episodes"]
    assert episodes["AF"] is None and episodes["VT"]["count"] == 0
