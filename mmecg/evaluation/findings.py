"""Findings by record, for ECGs that have diagnoses and no labelled beats."""

from collections.abc import Collection

import numpy as np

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
    "block": BLOCK_LABELS,
}
_FALSE_VT_S = 3.0


def findings_in(beats: Beats, episodes: Episodes, length: int) -> set[str]:
    """AF, flutter, first-degree block and a bundle branch block must fill half of the record."""
    readable = length - np.diff(episodes.spans("unreadable")).sum()
    found = {label for label in ("AF", "flutter", "AVB1") if np.diff(episodes.spans(label)).sum() > readable / 2}
    found |= {"V", "S"}.intersection(beats.label) | {"paced"}.intersection(episodes.label)
    found |= {"block"} if len(episodes.spans(*BLOCK_LABELS)) else set()
    return found | {symbol for symbol in "LR" if (beats.symbol == symbol).sum() > (beats.label == "N").sum() / 2}


def count_findings(diagnoses: Collection[str], beats: Beats, episodes: Episodes, fs_hz: float, length: int) -> Counts:
    found, counts = findings_in(beats, episodes, length), {}
    for finding, names in FINDINGS.items():
        is_true, is_called = any(name in diagnoses for name in names), finding in found
        counts[f"record_{finding}_se"] = (int(is_true and is_called), int(is_true))
        counts[f"record_{finding}_pp"] = (int(is_true and is_called), int(is_called))
    may_have_vt, is_normal = bool({"VT", "VF"}.intersection(diagnoses)), set(diagnoses) == {"sinus"}
    has_vt = bool((np.diff(episodes.spans("VT", "VF")) >= _FALSE_VT_S * fs_hz).any())
    return counts | {
        "with_false_vt": (int(has_vt and not may_have_vt), int(not may_have_vt)),
        "normal_with_block": (int(is_normal and "block" in found), int(is_normal)),
    }
