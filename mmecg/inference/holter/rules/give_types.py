"""Each beat gets the likeliest type of its class, and a bundle branch block its side if the leads tell it."""

import numpy as np

from mmecg.inference.holter.outputs import BEAT_TYPES
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.labels import AAMI
from mmecg.records.spans import within

_TYPES = np.array([*BEAT_TYPES])


def give_types(found: SecondPassResult) -> None:
    logits, side = found.beat_scores.type_logits + (found.info.calibration.type_bias or 0), found.beat_scores.side_odds
    possible = AAMI.indices(found.labels)[:, None] == AAMI.indices(_TYPES)
    possible[within(found.marks, found.episodes.spans("AF")), BEAT_TYPES.index("j")] = False
    symbols = _TYPES[np.where(possible, logits, -np.inf).argmax(axis=1)]
    is_told = (symbols == "B") & (np.abs(side) > found.rules.min_side_odds)
    found.symbols = np.where(is_told, np.where(side > 0, "R", "L"), symbols)
