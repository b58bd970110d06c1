"""A beat in AF is never S, and a beat in VT is V unless it is surely a capture beat."""

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.spans import within


def reconcile_labels_with_episodes(found: SecondPassResult) -> None:
    found.relabel(within(found.marks, found.episodes.spans("AF")), "S", "N")
    is_captured = found.classes[:, found.info.columns_of("N")].sum(axis=1) > found.rules.min_capture_probability
    found.relabel(within(found.marks, found.episodes.spans("VT")) & ~is_captured, "NSQ", "V")
