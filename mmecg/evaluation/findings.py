"""Scoring findings by record, for recordings that have only diagnoses, a rhythm label or an alarm."""

from collections.abc import Collection

import numpy as np

from mmecg.conversion.whole_labels import ALARM_AT_S
from mmecg.evaluation.ec57 import Counts
from mmecg.records.episodes import BLOCK_LABELS, Episodes
from mmecg.records.record import Beats

# Each finding, and the diagnoses that it stands for.
FINDINGS = {
    "AF": ("AF",),
    "flutter": ("flutter",),
    "V": ("PVC",),
    "S": ("PAC",),
    "paced": ("paced",),
    "L": ("LBBB",),
    "R": ("RBBB",),
    "AVB1": ("AVB1",),
    "preexcitation": ("preexcitation",),
    "block": BLOCK_LABELS,
}
_LASTING = ("AF", "flutter", "AVB1", "preexcitation")
_FALSE_VT_S = 3.0
ALARMS = {"Asystole": "asystole", "Ventricular_Tachycardia": "vt", "Ventricular_Flutter_Fib": "vf"}  # of CinC 2015
_BEFORE_ALARM_S, _ASYSTOLE_S, _VT_BEATS, _VT_S = 16.0, 3.5, 5, 2.0


def findings_in(beats: Beats, episodes: Episodes, length: int) -> set[str]:
    """The findings of a record. A lasting rhythm and a bundle branch block must fill half of it."""
    readable = length - np.diff(episodes.spans("unreadable")).sum()
    found = {label for label in _LASTING if np.diff(episodes.spans(label)).sum() > readable / 2}
    found |= {"V", "S"}.intersection(beats.label) | {"paced"}.intersection(episodes.label)
    found |= {"block"} if len(episodes.spans(*BLOCK_LABELS)) else set()
    return found | {symbol for symbol in "LR" if (beats.symbol == symbol).sum() > (beats.label == "N").sum() / 2}


def _count(finding: str, is_true: bool, is_called: bool) -> Counts:
    hit = int(is_true and is_called)
    return {f"record_{finding}_se": (hit, int(is_true)), f"record_{finding}_pp": (hit, int(is_called))}


def upholds(alarm: str, beats: Beats, episodes: Episodes, fs_hz: float, length: int) -> bool:
    """Whether the alarm's kind of episode reaches into the last seconds of the recording."""
    recent = episodes[episodes.stop > length - _BEFORE_ALARM_S * fs_hz]
    if alarm == "Asystole":
        return bool((np.diff(recent.spans("pause")) >= _ASYSTOLE_S * fs_hz).any())
    vt = recent.spans("VT")
    is_long = (np.diff(np.searchsorted(beats.sample, vt)) >= _VT_BEATS) | (np.diff(vt) >= _VT_S * fs_hz)
    return bool(len(recent.spans("VF")) or is_long.any())


def count_findings(diagnoses: Collection[str], beats: Beats, episodes: Episodes, fs_hz: float, length: int) -> Counts:
    found, counts = findings_in(beats, episodes, length), Counts()
    for finding, names in FINDINGS.items():
        counts |= _count(finding, any(name in diagnoses for name in names), finding in found)
    may_have_vt, is_normal = bool({"VT", "VF"}.intersection(diagnoses)), set(diagnoses) == {"sinus"}
    has_vt = bool((np.diff(episodes.spans("VT", "VF")) >= _FALSE_VT_S * fs_hz).any())
    return counts | {
        "with_false_vt": (int(has_vt and not may_have_vt), int(not may_have_vt)),
        "normal_with_block": (int(is_normal and "block" in found), int(is_normal)),
    }


def count_whole_label(
    label: str, diagnosed: bool, beats: Beats, episodes: Episodes, fs_hz: float, length: int
) -> Counts:
    """`label` is a dataset's `whole_label`: diagnoses, an alarm of CinC 2015, or a rhythm of CinC 2017."""
    if diagnosed:
        return count_findings(label.split(", "), beats, episodes, fs_hz, length)
    alarm, _, verdict = label.partition(", ")
    if not verdict:
        return _count("AF", label == "A", "AF" in findings_in(beats, episodes, length))
    if alarm not in ALARMS:
        return {}
    end = min(length, round(ALARM_AT_S * fs_hz))  # some records go on after the alarm
    return _count("alarm", verdict == "true", upholds(alarm, beats, episodes[episodes.start < end], fs_hz, end))
