"""Finding the table in a text file: its separator, its header and its first row."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.decoding import MISSING, SEPARATORS, is_number, split_cells
from mmecg.records.lead_names import Evidence, is_standard_lead, preference

ONE_COLUMN = "\x1f"  # a separator that no file has
_SAMPLED_LINES = 600
_NAMED_DATE = r"(\w{3,9} \d\d?,?|\d\d? \w{3,9}) \d{4}"
_CLOCK = re.compile(
    rf"\[?(([\d./-]{{1,12}}|{_NAMED_DATE})[T ]+)?\d+:\d\d[\d:.,]*\s*([AP]M|Z|UTC|[+-]\d\d:?\d\d)?"
    rf"( [\d/]+| {_NAMED_DATE})?\]?"
)
_UNIT = re.compile(
    r"[\[(]?([muµμn]?v|(milli|micro)?volts?|[muµμn]?s|m?sec\w*|adu|adc|au|no.units|mmhg|[ymdhs/:. ]{5,}.*)?[\])]?",
    re.IGNORECASE,
)
_NAMES_A_COLUMN = re.compile(r"time|sample|e[ck]g|lead", re.IGNORECASE)
MIN_IN_A_ROW, _MAX_ROWS = 100, 32  # of a file whose leads are rows
_NOTE = re.compile(r"\D[^,]*,\"?[\d.,]+\s*[^\d\s\",]")  # `key,512 hertz`


@dataclass(frozen=True)
class Layout:
    separator: str
    kinds: str  # a letter for each column: number, clock or text
    names: list[str]
    first_row: int
    sample: list[list[str]]


def _kind(cell: str) -> str:
    if cell.casefold() in MISSING:
        return "?"
    return "n" if is_number(cell) else "c" if _CLOCK.fullmatch(cell) else "t"


def _fits(kinds: str, usual: str) -> bool:
    """Whether a row can be data: no text where numbers belong."""
    agree = all(kind in (expected, "?") or expected in "t?" for kind, expected in zip(kinds, usual, strict=False))
    has_value = any(kind == expected and kind in "nc" for kind, expected in zip(kinds, usual, strict=False))
    return agree and (has_value or set(kinds) == {"?"}) and "n" not in kinds[len(usual) :]


def _layout_with(lines: dict[int, str], separator: str) -> Layout | None:
    rows = {number: cells for number, line in lines.items() if (cells := split_cells(line, separator))}
    kinds = {number: "".join(map(_kind, cells)) for number, cells in rows.items()}
    numeric = Counter(pattern for pattern in kinds.values() if "n" in pattern)
    if not numeric:
        return None
    usual = numeric.most_common(1)[0][0]
    data = [number for number in rows if _fits(kinds[number], usual)]
    if not data:
        return None
    if rows[data[0]] == ["", *map(str, range(len(usual) - 1))] and len(data) > 1:  # pandas's unnamed columns
        data.pop(0)
    if len(data) > 1 and set(rows[data[0]]) <= {"-", "--", ""}:  # a row of units, with none to give
        data.pop(0)
    earlier = [number for number in rows if number < data[0]]
    if len(earlier) > 1 and len(usual) > 1 and "n" in kinds[earlier[-1]] and kinds[earlier[-2]] == "t" * len(usual):
        data.insert(0, earlier[-1])  # a first row with a bad cell, which must not pass for the header
    above = [cells for number, cells in rows.items() if number < data[0]]
    sample, late = [rows[number] for number in data], above[-1][len(usual) :] if above else []
    if late and all(map(is_standard_lead, late)) and lines[data[0]].count(separator) >= len(above[-1]) - 1:
        usual += "?" * len(late)  # the last leads of a printout start after the sampled rows
        sample = [cells + [""] * (len(usual) - len(cells)) for cells in sample]
    return Layout(separator, usual, _names(above, len(usual)), data[0], sample)


def _are_units(cells: list[str]) -> bool:
    """Beside volts and seconds may stand the units of any other sensor."""
    known = [bool(_UNIT.fullmatch(cell)) for cell in cells]
    return all(known) or (sum(known) >= max(2, len(cells) / 3) and not any(map(_NAMES_A_COLUMN.search, cells)))


def _names(above: list[list[str]], width: int) -> list[str]:
    above = [cells for cells in above if re.search(r"\w", "".join(cells))]  # not a rule of dashes
    units = [""] * width
    if len(above) > 1 and len(above[-1]) <= width == len(above[-2]) and _are_units(above[-1]):
        units = [f" ({unit.strip('[]()')})" if unit else "" for unit in above.pop()] + units
    header = above[-1] if above else []
    for cells in reversed(above):  # the names may stand above rows of ranges or of calibration
        if len(cells) != width or width == 1 or any(map(_NAMES_A_COLUMN.search, header)):
            break
        if any(preference(cell)[0] == Evidence.ECG for cell in cells):
            header = cells
    if header[:1] == ["#"] and len(header) > width:
        header = header[1:]
    # A sparse last column, such as an event marker, is empty in the usual row.
    if len(header) < width or (width == 1 and len(header) > 1):
        return [""] * width
    return [re.sub(r"^[#%]\s*(?=\w)", "", name) + unit for name, unit in zip(header, units[:width], strict=False)]


def _comma_is_decimal(layout: Layout, preamble: list[str]) -> bool:
    """Whether rows such as `12,345` hold one number or two."""
    if any(
        len(row) > 2 or not all(re.fullmatch(r"[+-]?\d+([eE][+-]?\d+)?", c) for c in row if _kind(c) != "?")
        for row in layout.sample
    ):
        return False
    pairs = [row for row in layout.sample if len(row) == 2 and "?" not in map(_kind, row)]
    if layout.kinds != "nn" or any(second[0] in "+-" for _, second in pairs):
        return False
    if any(first == "-0" or re.fullmatch(r"0\d+", second) for first, second in pairs) or any(
        map(_NOTE.match, preamble)
    ):
        return True
    if preamble and preamble[-1].count(",") < 2:
        return "," not in preamble[-1]
    # Digits after a decimal mark jump about; a counter, a time or a second lead does not.
    first, second = np.array(pairs, dtype=float).T
    return not np.all(np.diff(first) > 0) and np.std(np.diff(second)) > np.std(second)


def cells_of_long_row(line: str) -> list[str]:
    line = line.strip(" \t;,|[]")
    line = line.replace(", ", "\t")
    separator = next((separator for separator in "\t;| ," if line.count(separator) > 2), ",")
    return [cell.strip(" '\"") for cell in (line.split() if separator == " " else _quoted_cells(line, separator))]


def _quoted_cells(line: str, separator: str) -> list[str]:
    return re.findall(r'"[^"]*"|[^",]+', line) if separator == "," and '"' in line else line.split(separator)


def rows_as_columns(lines: list[str], path: Path) -> list[str]:
    """Turn a file that has a lead on each row into one that has a sample on each. Any other stays as it is."""
    long = [number for number, line in enumerate(lines) if len(line) >= 2 * MIN_IN_A_ROW]
    if long and sum(map(bool, lines)) <= _MAX_ROWS:
        rows = [cells_of_long_row(lines[number]) for number in long]
        if all(len(row) >= MIN_IN_A_ROW and any(map(is_number, row[1:9])) for row in rows):
            return [*lines[: long[0]], *("\t".join(cell or "NaN" for cell in cells) for cells in zip_longest(*rows))]
    if any(len(lines[number]) > limits.MAX_LINE_CHARS for number in long):
        raise InputError(
            f"{path}: has a line of over {limits.MAX_LINE_CHARS:,} characters. Save it with one sample on each row."
        )
    return lines


def find_layout(lines: list[str], path: Path) -> Layout:
    sampled: dict[int, str] = {}
    for number, line in enumerate(lines):
        if line.strip(" \t;,|"):
            sampled[number] = line
            if len(sampled) == _SAMPLED_LINES:
                break
    layouts = {separator: _layout_with(sampled, separator) for separator in (*SEPARATORS, ONE_COLUMN)}
    longest = max((len(layout.sample) for layout in layouts.values() if layout), default=0)
    if (longest < max(len(sampled) / 2, 1) and len(sampled) > 40) or not longest:
        raise InputError(f"{path}: holds no table of numbers. Export the samples, one on each row; see docs/files.md.")
    usable = {separator: layout for separator, layout in layouts.items() if layout and len(layout.sample) > longest / 2}
    for separator in (*SEPARATORS[:-1], " "):
        if (layout := usable.get(separator)) and separator in sampled[layout.first_row].strip(" "):
            preamble = [line for number, line in sampled.items() if number < layout.first_row]
            spaced = (
                separator == ","
                and " " in usable
                and len(usable[" "].kinds) > 1
                and ", " not in sampled[layout.first_row]
            )
            if spaced and set(usable[" "].kinds) == {"n"}:  # `0,004 1,25`
                continue
            if not (separator == "," and _comma_is_decimal(layout, preamble)):
                return layout
    return usable.get(ONE_COLUMN) or next(iter(usable.values()))
