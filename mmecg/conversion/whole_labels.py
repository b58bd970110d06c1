"""Deriving episode labels from a label of the whole recording."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.records.episodes import BASIC_LABELS, BLOCK_LABELS
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import Array

ALARM_AT_S = 300.0  # or at the end of a shorter excerpt
_BEFORE_ALARM_S = 16.0  # a monitor must sound within 10 s of an event's start
_ALARM_EPISODES = {"Asystole": "pause", "Ventricular_Tachycardia": "VT", "Ventricular_Flutter_Fib": "VF"}
# The episodes that a diagnosis may include or resemble, and that are therefore not taught as absent.
_LEFT_OPEN = {
    **dict.fromkeys(("PVC", "premature beats", "fusion", "IVR", "VF"), ("VT",)),
    **dict.fromkeys(("AVB", "AVB2"), (*BLOCK_LABELS, "AVB1")),
    "blocked PAC": BLOCK_LABELS,
    "AV dissociation": (*BLOCK_LABELS, "AVB1", "VT"),
    "paced": ("AVB1",),
    "paroxysmal AF": ("AF", "flutter"),
}


def challenge_2017_truth(path: Path, label: str, whole: Array) -> RhythmTruth:
    """Normal, AF, another rhythm, or too noisy. A readable recording may still have an unreadable stretch."""
    truths = {
        "N": RhythmTruth().with_judged(whole, *(name for name in BASIC_LABELS if name != "unreadable"), *BLOCK_LABELS),
        "A": RhythmTruth().with_present(whole, "AF").with_judged(whole, "VF", "SVT", *BLOCK_LABELS),
        "O": RhythmTruth().with_judged(whole, "AF", "VF"),
        "~": RhythmTruth().with_present(whole, "unreadable").with_judged(whole, "VF", "VT"),
    }
    if label not in truths:
        raise InputError(f"{path}: has no label N, A, O or ~ in REFERENCE-v3.csv. Copy the database again.")
    return truths[label]


def hospital_truth(diagnoses: Sequence[str], whole: Array) -> RhythmTruth:
    """AF lasts for the ten seconds, and a run may be anywhere in them. A brief run or a pause may go unmentioned."""
    runs = [label for label in ("SVT", "VT", "VF") if label in diagnoses]
    lasting = [label for label in ("AF", "flutter", "AVB1", "AVB3", "preexcitation") if label in diagnoses]
    truth = RhythmTruth().with_present(whole, *lasting).with_somewhere(whole, *runs)
    judged = ["AF"] * bool({"sinus", "AF"}.intersection(diagnoses)) + ["VF", "VT", "preexcitation"]
    judged += ["AVB1"] * ("sinus" in diagnoses)
    judged += ["flutter"] * ("fibrillation" in diagnoses) + [*BLOCK_LABELS]
    possible = {label for name in diagnoses for label in _LEFT_OPEN.get(name, ()) if label not in lasting}
    return truth.with_judged(whole, *(label for label in judged if label not in {*runs, *possible}))


def alarm_truth(path: Path, comments: list[str], length: int, fs_hz: float) -> tuple[str, RhythmTruth]:
    """The header of a record of the 2015 challenge names its alarm, and says whether that was true."""
    if len(comments) < 2 or comments[1] not in ("True alarm", "False alarm"):
        raise InputError(f"{path}: does not say whether its alarm was true. Use the challenge's training records.")
    alarm, is_true = comments[0], comments[1] == "True alarm"
    stop = min(length, round(ALARM_AT_S * fs_hz))
    event = np.array([[max(0, stop - round(_BEFORE_ALARM_S * fs_hz)), stop]])
    claimed = [_ALARM_EPISODES[alarm]] if alarm in _ALARM_EPISODES else []
    truth = RhythmTruth().with_somewhere(event, *claimed) if is_true else RhythmTruth().with_judged(event, *claimed)
    # A true emergency may pass into fibrillation. Before any other alarm there was none.
    return f"{alarm}, {'true' if is_true else 'false'}", truth if is_true and claimed else truth.with_judged(
        event, "VF"
    )
