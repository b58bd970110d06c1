"""Interpreting the labels in a table of beats, in upper or lower case.

A table of classes has N, S, V, F and Q, and their case means nothing. In a table of WFDB symbols it does: `f` is the
fusion of a paced beat, `n` an escape beat, and `s` an ST change, which is no beat.
"""

from mmecg.readers.tables import Table
from mmecg.records.labels import AAMI, BEAT_SYMBOLS, TYPE_NAMES

NOT_A_BEAT = ""
_BEATS = frozenset(BEAT_SYMBOLS)
_OTHER_MARKS = frozenset("+~|\"x![]()ptu^*=@DT`'")
_REMEDY = "Use N, S, V, F, Q or another MIT-BIH symbol for a beat, or delete the row"


def _kept_in_lower_case(typed: list[str], is_result: bool, are_symbols: bool) -> set[str]:
    if is_result:
        return set(TYPE_NAMES) - {"f"}
    if "n" in typed and not any(map(str.isupper, typed)):  # the whole table is in lower case
        return set()
    only_in_wfdb = (label for label in typed if label.upper() not in AAMI.classes and label in _BEATS | _OTHER_MARKS)
    return set(_BEATS) if are_symbols or any(only_in_wfdb) else set()


def beat_labels(table: Table, is_result: bool) -> list[str]:
    """The MIT-BIH symbol of each row, or NOT_A_BEAT. In a result of mmecg's, every row is a beat."""
    typed = table.cells["label" if "label" in table.cells else "symbol"]
    types = table.cells["symbol"] if {"label", "symbol"} <= set(table.cells) else [""] * len(typed)
    kept = _kept_in_lower_case(typed, is_result, "label" not in table.cells)
    marks = frozenset() if is_result else _OTHER_MARKS
    has_marks = not marks.isdisjoint(typed)
    labels = []
    for row, label in enumerate(typed):
        if label == "s" and has_marks:
            raise table.fault(
                row, "the label 's', which among WFDB's marks is an ST change. Write S, or delete the row"
            )
        if label in ("e", "j") and label not in kept:
            raise table.fault(row, f"the label {label!r}, whose case matters. Write every label in its proper case")
        if label in marks:
            labels.append(NOT_A_BEAT)
        elif label in kept or label == types[row] == "f":
            labels.append(label)
        elif label.upper() in _BEATS:
            labels.append(label.upper())
        else:
            raise table.fault(row, f"the label {label[:20]!r}. {_REMEDY}")
    return labels
