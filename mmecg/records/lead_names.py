"""What a channel's title says about it."""

import re
from enum import IntEnum

# In order of preference: lead II shows P waves best.
_BEST_LEADS = ("mlii", "ii", "llra")
_OTHER_LEADS = (
    *("mli", "i", "lara", "mliii", "iii", "llla", "v5", "v4", "v6", "v1", "v2", "v3", "avf", "avl", "avr"),
    *("mcl1", "cm5", "cc5", "ml2"),
)
_STANDARD_LEADS = _BEST_LEADS + _OTHER_LEADS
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


def bare(title: str) -> str:
    """`ECG Lead II (mV)` as `ii`."""
    if pair := _ELECTRODE_PAIR.search(title):
        return (pair[1] + pair[2]).casefold()
    plain = re.sub(r"[\W_]+", "", _UNIT.sub("", title.casefold()))
    return re.sub(r"^(e[ck]g)?(lead)?", "", plain) or plain


def is_standard_lead(title: str) -> bool:
    return bare(title) in _STANDARD_LEADS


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
