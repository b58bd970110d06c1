"""Partial labels. The letters N, S, V and Q can name either a class or a type.

A source's `general` letters stand for the whole class. Such a label is partial: it accepts any type of that class.
"""

from collections.abc import Sequence

import numpy as np

from mmecg.records.labels import AAMI, LabelSet, class_letters
from mmecg.records.spans import Array

ALL_GENERAL = "NSVQ"
USUALLY_GENERAL = "SQ"  # WFDB defines S as atrial or junctional, and Q as unclassified


def general_letters(symbols: Array) -> str:
    """The letters that stand for a whole class in a source with these beats. A stray finer symbol is tolerated."""
    finer = np.sum(~np.isin(symbols, AAMI.classes))
    return USUALLY_GENERAL if finer and 2 * finer >= np.sum(symbols == "S") else ALL_GENERAL


def is_general(symbols: Array, general: str) -> Array:
    """`n` and `B` each cover several types of the class N in any source."""
    return np.isin(symbols, [*general, "n", "B"])


def types_of(letter: str, classes: Sequence[str]) -> list[int]:
    """The indices of those among a detector's classes that belong to a general class."""
    return [index for index, name in enumerate(classes) if name in list(AAMI.symbols_by_class[letter])]


def is_partial(symbols: Array, general: str, labels: LabelSet) -> Array:
    """Which beats could be of several classes of the label set."""
    divided = [letter for letter in AAMI.classes if len(types_of(letter, labels.classes)) > 1]
    return is_general(symbols, general) & np.isin(class_letters(symbols), divided)
