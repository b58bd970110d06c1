"""What a PDF's words say: the names of the leads, the speed and the gain, and the dates and the times."""

import re
from collections.abc import Iterator

from mmecg.pages.pdf_paths import Drawing
from mmecg.pages.sheet import Name, Note
from mmecg.records.page_layouts import STANDARD_ORDER
from mmecg.records.spans import Array

_LEAD = (
    r"(?<![\w/])(?:(?:ML|D)?I{1,3}|[DL][1-3]|[aA][vV][RLFrlf]|V[1-9]R?|C[1-6]|C[MC]5|MCL[16]"
    r"|(?i:ch(?:annel)?)\.? ?[1-9])(?![\w/])"
)
_STATED_LEAD = r"(?i:lead|ableitung|d[ée]rivation|derivaci[óo]n|derivazione|afleiding)\s+(I{1,3})\b"
_SPELLINGS = {name.upper(): name for name in STANDARD_ORDER} | {f"C{number}": f"V{number}" for number in range(1, 7)}
_SPELLINGS |= {name: "I" * count for count in (1, 2, 3) for name in (f"L{count}", f"D{count}", "D" + "I" * count)}
_NUMBER = r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?)\s*"
_SCALES = {
    "speed": (_NUMBER + r"(?i:(mm|cm|мм)\s*/\s*(?:s|с|秒))", 5, 200),  # noqa: RUF001
    "gain": (_NUMBER + r"(?i:(mm|cm|мм)\s*/\s*(?:mv|мв))", 1, 100),
}
_MONTH = r"(?i:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}\.?"
_DATE = (
    r"(?<![\d.])(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d)"
    rf"|\d\d?\.?[ -]{_MONTH}[ -]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})(?!\d)"
)
_TIME = r"(?<![\d:])(\d\d?):([0-5]\d)(?::([0-5]\d))?(?![\d:])(?:\s?([AaPp])\.?[Mm]\b)?"
_AXIS_TIMES = 3  # so many on one line number an axis


def _matches(pattern: str, drawing: Drawing, to_mm: Array) -> Iterator[tuple[re.Match[str], float, float]]:
    for found in re.finditer(pattern, drawing.text):
        x_mm, y_mm = (drawing.places[found.start()] @ to_mm).tolist()
        yield found, x_mm, y_mm


def lead_names(drawing: Drawing, to_mm: Array) -> list[Name]:
    return [
        Name(_SPELLINGS.get(word := found[0].upper(), re.sub(r"^CH\D*", "ECG ", word)), x_mm, y_mm)
        for found, x_mm, y_mm in _matches(_LEAD, drawing, to_mm)
    ]


def stated_lead(text: str) -> str:
    """Where the page's sentences name one lead alone."""
    leads = set(re.findall(_STATED_LEAD, text))
    return leads.pop() if len(leads) == 1 else ""


def notes(drawing: Drawing, to_mm: Array) -> list[Note]:
    found = [Note("date", date[0], y_mm) for date, _, y_mm in _matches(_DATE, drawing, to_mm)]
    for kind, (pattern, low, high) in _SCALES.items():
        for scale, _, y_mm in _matches(pattern, drawing, to_mm):
            value = float(scale[1].replace(",", ".")) * (10 if scale[2].lower() == "cm" else 1)
            found += [Note(kind, value, y_mm)] * (low <= value <= high)
    times = []
    for time, _, y_mm in _matches(_TIME, drawing, to_mm):
        hours = int(time[1]) % 12 + 12 * (time[4] in "Pp") if time[4] else int(time[1])
        times.append(Note("time", (hours, *map(int, filter(None, time.group(2, 3)))), y_mm))
    return found + [time for time in times if sum(abs(time.y_mm - other.y_mm) < 1 for other in times) < _AXIS_TIMES]
