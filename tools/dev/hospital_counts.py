"""What is counted on a hospital ECG, which has diagnoses for the whole record."""

from collections.abc import Collection

import numpy as np

from mmecg.analysis.result import Analysis
from mmecg.evaluation.ec57 import Counts
from mmecg.records.episodes import BLOCK_LABELS

# Each finding, and the diagnosis that it stands for.
FINDINGS = {"AF": "AF", "flutter": "flutter", "V": "PVC", "S": "PAC", "paced": "paced", "L": "LBBB", "R": "RBBB"}
_FALSE_VT_S = 3.0


def findings_in(analysis: Analysis) -> set[str]:
    """A rhythm or a bundle branch block must fill half of the record. One ectopic beat or a paced run is enough."""
    beats, episodes = analysis.beats, analysis.episodes
    readable = analysis.length - np.diff(episodes.spans("unreadable")).sum()
    found = {label for label in ("AF", "flutter") if np.diff(episodes.spans(label)).sum() > readable / 2}
    found |= {"V", "S"}.intersection(beats.label) | {"paced"}.intersection(episodes.label)
    return found | {symbol for symbol in "LR" if (beats.symbol == symbol).sum() > (beats.label == "N").sum() / 2}


def hospital_counts(diagnoses: Collection[str], analysis: Analysis) -> Counts:
    found, episodes, counts = findings_in(analysis), analysis.episodes, {}
    for finding, diagnosis in FINDINGS.items():
        is_true, is_called = diagnosis in diagnoses, finding in found
        counts[f"record_{finding}_se"] = (int(is_true and is_called), int(is_true))
        counts[f"record_{finding}_pp"] = (int(is_true and is_called), int(is_called))
    may_have_vt, is_normal = bool({"VT", "VF"}.intersection(diagnoses)), set(diagnoses) == {"sinus"}
    has_vt = bool((np.diff(episodes.spans("VT", "VF")) >= _FALSE_VT_S * analysis.fs_hz).any())
    return counts | {
        "with_false_vt": (int(has_vt and not may_have_vt), int(not may_have_vt)),
        "normal_with_block": (int(is_normal and len(episodes.spans(*BLOCK_LABELS)) > 0), int(is_normal)),
    }
