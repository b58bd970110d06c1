"""Label sets: which MIT-BIH beat symbols make up each class."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mmecg.errors import InputError
from mmecg.records.spans import Array

BEAT_SYMBOLS = "NLRBAaJSVrFejnE/fQ?"
NO_CLASS = -1
CLASS_NAMES = {"N": "normal", "S": "supraventricular", "V": "ventricular", "F": "fusion", "Q": "paced or unknown"}
TYPE_NAMES = {
    **{"N": "normal", "L": "left bundle branch block", "R": "right bundle branch block", "B": "bundle branch block"},
    **{"e": "atrial escape", "j": "junctional escape", "A": "atrial premature", "a": "aberrant atrial premature"},
    **{"J": "junctional premature", "S": "supraventricular premature", "V": "ventricular", "E": "ventricular escape"},
    **{"F": "fusion", "/": "paced", "f": "fusion of paced and normal", "Q": "unknown"},
}


@dataclass(frozen=True)
class LabelSet:
    name: str
    symbols_by_class: dict[str, str]

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(self.symbols_by_class)

    def indices(self, symbols: Array) -> Array:
        """The class index of each symbol, or NO_CLASS for a beat outside this set."""
        return self._by_code.take(np.ascontiguousarray(symbols, dtype="U1").view(np.uint32), mode="clip")

    @cached_property
    def _by_code(self) -> Array:
        """The symbols are ASCII. Any other character is clipped to the last entry, which is no class."""
        table = np.full(128, NO_CLASS)
        for index, members in enumerate(self.symbols_by_class.values()):
            table[list(members.encode())] = index
        return table


def _one_symbol_each(name: str, symbols: str) -> LabelSet:
    return LabelSet(name, {symbol: symbol for symbol in symbols})


_NSV = {"N": "NLRBejn", "S": "AaJS", "V": "VrE"}
# Most of the literature counts escape beats (e, j, n) as N; EC57 and Kang et al. count them as S.
AAMI = LabelSet("aami", {**_NSV, "F": "F", "Q": "Q/f?"})
EC57 = LabelSet("ec57", {**AAMI.symbols_by_class, "N": "NLRB", "S": "AaJSejn"})

LABEL_SETS = {
    labels.name: labels
    for labels in (
        AAMI,
        _one_symbol_each("kang12", "NLRejAaJSVEF"),
        LabelSet("kang4", {name: EC57.symbols_by_class[name] for name in "NSVF"}),
        _one_symbol_each("ji5", "NLRVF"),
        _one_symbol_each("sen3", "NVR"),
        LabelSet("nsv", _NSV),
    )
}


_CLASS_LETTERS = np.array([*AAMI.classes, "Q"])


def class_letters(symbols: Array) -> Array:
    """N, S, V, F or Q for each MIT-BIH symbol."""
    return _CLASS_LETTERS[AAMI.indices(symbols)]


def label_set(name: str) -> LabelSet:
    if name not in LABEL_SETS:
        raise InputError(f"There is no label set {name!r}. Choose one of: {', '.join(LABEL_SETS)}.")
    return LABEL_SETS[name]
