"""A beat in AF is never S, and a beat in VT is V."""

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.spans import within


def reconcile_labels_with_episodes(found: SecondPassResult) -> None:
    found.relabel(within(found.marks, found.episodes.spans("AF")), "S", "N")
    found.relabel(within(found.marks, found.episodes.spans("VT")), "NSQ", "V")
