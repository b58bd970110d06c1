"""Interpreting a channel's name: whether it is an ECG, and which lead."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np

from mmecg.records.spans import Array

# In order of preference: lead II shows P waves best.
_BEST_LEADS = ("mlii", "ii", "llra")
_OTHER_LEADS = (
    *("mli", "i", "lara", "mliii", "iii", "llla", "v5", "v4", "v6", "v1", "v2", "v3", "avf", "avl", "avr"),
    *("mcl1", "cm5", "cc5", "ml2"),
)
# Beside the first lead, these add most: V1 shows flutter, and with V5 the side of a bundle branch block.
_FURTHER_LEADS = ("v1", "mcl1", "v5", "v6")
_STANDARD_LEADS = _BEST_LEADS + _OTHER_LEADS
# The direction in which each lead looks: to the patient's left, down, and back (Dower et al. 1980).
_AXES = {
    "i mli lara": (0.63, -0.24, 0.06),
    "ii mlii ml2 llra": (0.24, 1.07, -0.13),
    "iii mliii llla": (-0.4, 1.3, -0.19),
    "avr": (-0.43, -0.42, 0.04),
    "avl": (0.51, -0.77, 0.13),
    "avf": (-0.08, 1.18, -0.16),
    "v1 mcl1": (-0.52, 0.16, -0.92),
    "v2": (0.04, 0.16, -1.39),
    "v3": (0.88, 0.1, -1.28),
    "v4": (1.21, 0.13, -0.6),
    "v5 cm5 cc5": (1.13, 0.13, -0.09),
    "v6": (0.83, 0.08, 0.23),
}
# Names of leads in Holter and monitor records. Some, such as V and D2, also name voltages and digital pins.
_LIKELY_LEAD = re.compile(r"v[\dx]?r?|(mod)?v\d(v\d)?|vxrl|d[1-4]|di{1,3}|(cm|cc|cs|ml|mv|mcl)\d?|es|as|ai")
_ECG_WORD = re.compile(r"(?<![a-z])e[ck]g|ele[ck]tro[ck]ardio", re.IGNORECASE)
_OTHER_SIGNAL = re.compile(
    r"status|qualit|(?<![a-z])(lead.?off|ppg|pleth|pulse|bvp|spo2|sao2|[ai]?bp|art|pap|cvp|resp|rsp|breath|flow|acc|gyro|"
    r"temp|eeg|eog|emg|eda|gsr|marker|event|trigger|batt|digital)|to.?hr|(?<![a-z])(hr|ibi|rr|bpm)(?![a-z])",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[\[(].*?[\])]|[_ ][muµμ]v$")
_ELECTRODE_PAIR = re.compile(r"(?<![a-z])(LL|LA|Vx)[-_](RA|LA|RL)(?![a-z])", re.IGNORECASE)
_DEVICE_CHANNEL = re.compile(
    r"(e[ckx]g|ch(annel)?|a|port\d_chn)[ _]?(channel )?\d{1,3}[a-d]?|ppg|pleth|pulse|cardiac", re.IGNORECASE
)


class Evidence(IntEnum):
    """How far a title says that its channel is an ECG, from the strongest down."""

    ECG = 0
    LIKELY = 1
    NONE = 2
    OTHER_SIGNAL = 3


@lru_cache(maxsize=256)
def bare(title: str) -> str:
    """`ECG Lead II (mV)` as `ii`."""
    if pair := _ELECTRODE_PAIR.search(title):
        return (pair[1] + pair[2]).casefold()
    plain = re.sub(r"[\W_]+", "", _UNIT.sub("", title.casefold()))
    return re.sub(r"^(e[ck]g)?(lead)?", "", plain) or plain


def is_standard_lead(title: str) -> bool:
    return bare(title) in _STANDARD_LEADS


def further_rank(title: str) -> int:
    return (*_FURTHER_LEADS, bare(title)).index(bare(title))


@lru_cache(maxsize=64)
def _axis(name: str) -> Array:
    axis = np.array(next((axis for names, axis in _AXES.items() if name in names.split()), (0, 0, 0)), np.float32)
    return axis / np.linalg.norm(axis, axis=0).clip(min=1e-6)


def lead_axes(titles: Sequence[str]) -> Array:
    """(leads, 3): a unit vector for each lead with a standard name, and zeros for any other."""
    return np.array([_axis(bare(title)) for title in titles], dtype=np.float32).reshape(-1, 3)


def _names_another_signal(title: str) -> bool:
    """Only what follows the word ECG counts: before it may stand the name of a device or a person."""
    if _ELECTRODE_PAIR.search(title) and not re.search(r"hr|ibi", title, re.IGNORECASE):
        return False
    return bool(_OTHER_SIGNAL.search(_ECG_WORD.split(title)[-1]))


def preference(title: str, sensor: str = "") -> tuple[Evidence, int, int]:
    """A key that sorts the best lead first."""
    name, described = bare(title), f"{title} {sensor}"
    if _names_another_signal(described):
        return Evidence.OTHER_SIGNAL, 0, 0
    place = _STANDARD_LEADS.index(name) if name in _STANDARD_LEADS else len(_STANDARD_LEADS)
    if name in _BEST_LEADS:
        return Evidence.ECG, 0, place
    if _ECG_WORD.search(described):
        return Evidence.ECG, 1, place
    if name in _OTHER_LEADS:  # after a channel called ECG, as I and V1 also name currents and variables
        return Evidence.ECG, 2, place
    return Evidence.LIKELY if _LIKELY_LEAD.fullmatch(name) else Evidence.NONE, 0, 0


def harmless_name(title: str) -> str | None:
    """The part of a free title that names a channel and says nothing else, if there is one."""
    if pair := _ELECTRODE_PAIR.search(title):
        return f"{pair[1]}-{pair[2]}"
    plain = re.sub(r"\s*[\[(].*?[\])]", "", title)  # a unit, or any other remark
    name, words = bare(title), _UNIT.sub("", title.casefold()).strip()
    is_lead = name in _STANDARD_LEADS or _LIKELY_LEAD.fullmatch(name) or re.fullmatch(r"e[ck]g\W?\d{0,2}", words)
    return plain if is_lead or _DEVICE_CHANNEL.fullmatch(words) else None
