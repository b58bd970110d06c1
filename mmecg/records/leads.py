"""Choosing the ECG among a file's channels."""

import re
from collections.abc import Sequence

from mmecg.errors import InputError

# In order of preference: lead II shows P waves best.
_STANDARD_LEADS = (
    *("mlii", "ii", "mli", "i", "mliii", "iii", "v5", "v4", "v6", "v1", "v2", "v3", "avf", "avl", "avr"),
    *("v", "mcl1", "cm5", "cc5", "ml2", "d2"),
)
_ECG_WORD = re.compile(r"(?<![a-z])e[ck]g", re.IGNORECASE)
_UNIT = re.compile(r"[\[(].*?[\])]|[_ ][muµμ]v$")


def _bare(name: str) -> str:
    """`ECG Lead II (mV)` as `ii`."""
    plain = re.sub(r"[\W_]+", "", _UNIT.sub("", name.casefold()))
    return re.sub(r"^(e[ck]g)?(lead)?", "", plain) or plain


def is_lead_name(name: str) -> bool:
    """Whether `name` names a lead and says nothing else."""
    return _bare(name) in _STANDARD_LEADS or bool(
        re.fullmatch(r"e[ck]g\W?\d{0,2}", _UNIT.sub("", name.casefold()).strip())
    )


def looks_like_ecg(name: str) -> bool:
    return _bare(name) in _STANDARD_LEADS or bool(_ECG_WORD.search(name))


def choose_lead(names: Sequence[str], wanted: str | int | None, source: object) -> int:
    """The index of the wanted channel (a name, or a position from 0), or else of the best ECG lead."""
    listing = ", ".join(f"{index}: {name!r}" for index, name in enumerate(names))
    bare = [_bare(name) for name in names]
    if wanted is not None:
        text = str(wanted)
        if isinstance(wanted, str) and text in names:
            return names.index(text)
        if isinstance(wanted, str) and not text.isdecimal() and _bare(text) in bare:
            return bare.index(_bare(text))
        if text.isdecimal() and int(text) < len(names):
            return int(text)
        raise InputError(f"{source}: has no lead {text!r}. It has {listing}. Choose one with --lead.")
    for lead in _STANDARD_LEADS:
        if lead in bare:
            return bare.index(lead)
    for index, name in enumerate(names):
        if _ECG_WORD.search(name):
            return index
    if len(names) == 1:
        return 0
    if not names:
        raise InputError(f"{source}: holds no signal. Check that it is a recording.")
    raise InputError(f"{source}: cannot tell which channel is the ECG. It has {listing}. Choose one with --lead.")
