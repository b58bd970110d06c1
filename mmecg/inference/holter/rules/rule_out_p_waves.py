"""A V beat has no P wave, and neither has a beat in AF."""

from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.spans import within


def rule_out_p_waves(found: SecondPassResult) -> None:
    found.may_have_p = ~found.is_class("V") & ~within(found.marks, found.episodes.spans("AF"))
