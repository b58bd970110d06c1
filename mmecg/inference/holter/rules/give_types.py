"""Gives each beat the most likely type of its class. A bundle branch block gets its side if the leads show it."""

import numpy as np

from mmecg.inference.holter.outputs import BEAT_TYPES
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.processing.filters import running_median
from mmecg.records.labels import AAMI
from mmecg.records.spans import within

_TYPES = np.array([*BEAT_TYPES])


def give_types(found: SecondPassResult) -> None:
    rules, calibration, boxes = found.rules, found.info.calibration, found.candidates
    logits, side = found.beat_scores.type_logits + (calibration.type_bias or 0), found.beat_scores.side_odds.copy()
    if (is_normal := found.is_class("N")).any():
        # The second pass has seen few blocks. The first pass has learned a QRS complex's width from every beat.
        widths_s = running_median((boxes.offset - boxes.onset)[is_normal] / found.rate_hz, rules.type_beats, "mirror")
        logits[is_normal, BEAT_TYPES.index("B")] += calibration.bbb_width_weight * (widths_s - rules.wide_qrs_s)
    possible = AAMI.indices(found.labels)[:, None] == AAMI.indices(_TYPES)
    possible[within(found.marks, found.episodes.spans("AF")), BEAT_TYPES.index("j")] = False
    possible[within(found.marks, found.episodes.spans("preexcitation")), BEAT_TYPES.index("B")] = False
    symbols = _TYPES[np.where(possible, logits, -np.inf).argmax(axis=1)]
    if (is_blocked := symbols == "B").any():
        side[is_blocked] = running_median(side[is_blocked], rules.type_beats, "mirror")
    is_told = is_blocked & (np.abs(side) > rules.min_side_odds)
    found.symbols = np.where(is_told, np.where(side > 0, "R", "L"), symbols)
