"""Decoding a text file into lines and numbers, whatever its encoding and number format."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path

from charset_normalizer import from_bytes

from mmecg.errors import InputError
from mmecg.readers import limits

# An Arduino with the AD8232 prints "!" while an electrode is off.
MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "-inf", "!"))
SEPARATORS = ("\t", ";", "|", ",", " ")
# Digits and separators are the same in every Windows code page. Latin-1 takes the bytes that Windows-1252 lacks.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]
_HEAD_BYTES = 8 * limits.MAX_LINE_CHARS
_NUMBER = re.compile(r"[+-]?(\d[\d.,' ]*|[.,]\d+)([eE][+-]?\d+)?")
_CELL_UNIT = re.compile(r"(?<=[\d.) -])([munµμ]?V|[munµμ]?s|sec|msec)$")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z/0]+[!?])")
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+"
_PLAIN_CHARACTERS = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\x1a": "", "\r\n": "\n", "\r": "\n"}
_PLAIN_CHARACTERS |= {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789.-()[]"}  # East Asian full-width forms


def decode(data: bytes) -> str:
    # Left to choose among all encodings, the library takes the µ of a table of numbers for Chinese.
    return str(from_bytes(data, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False).best())


def _split(data: bytes, path: Path) -> list[str]:
    text = decode(data)
    if "\0" in text:
        raise InputError(
            f"{path}: is not text, nor another format that mmecg reads. See docs/files.md, or save it as UTF-8."
        )
    for odd, plain in _PLAIN_CHARACTERS.items():
        text = text.replace(odd, plain)
    return text.split("\n")


def read_lines(path: Path) -> list[str]:
    limits.check_file_size(path, limits.MAX_TEXT_BYTES)
    with path.open("rb") as file:
        lines = _split(head := file.read(_HEAD_BYTES), path)  # refuses a hopeless file before the rest is read
        return _split(head + rest, path) if (rest := file.read()) else lines


def split_cells(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes, padding or empty cells at the end."""
    cells = next(csv.reader([line.strip(" ")[: limits.MAX_LINE_CHARS]], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip().strip("'\"").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def has_content(line: str) -> bool:
    """False for a blank row or a comment. A spreadsheet's error, such as #N/A, is content."""
    return bool(line.strip(" \t;,|")) and (line[0] != "#" or bool(_SPREADSHEET_ERROR.match(line)))


def cell_unit(cell: str) -> str:
    """The unit in a cell such as `0.5 mV`, or nothing."""
    found = _CELL_UNIT.search(cell[-8:])
    return found[1] if found and is_number(cell) else ""


def plain_number(cell: str) -> str:
    """A cell without its unit, and with a leading minus for an accountant's `(0.5)` or `0.5-`."""
    if not cell or cell[-1].isdigit():
        return cell
    cell = _CELL_UNIT.sub("", cell).strip()
    if cell[:1] + cell[-1:] == "()":
        return "-" + _CELL_UNIT.sub("", cell[1:-1]).strip()
    return "-" + cell[:-1].strip() if cell.endswith("-") else cell


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(plain_number(cell)))


def decimal_mark(cells: Iterable[str]) -> str:
    """Which of `.` and `,` is the decimal mark in a column; the other can only group thousands."""
    numbers = [plain_number(cell) for cell in cells if is_number(cell)]
    for cell in numbers:
        if "." in cell and "," in cell:
            return max(".,", key=cell.rindex)
    for mark, other in (",.", ".,"):
        if marked := [cell for cell in numbers if mark in cell]:
            # 1,024 among values such as 995 is a thousand; among 0,875 or 1,5 it is one.
            bare = [abs(float(cell)) for cell in numbers if cell.lstrip("+-").isdecimal()]
            grouped = all(re.fullmatch(_GROUPED.format(mark), cell) for cell in marked)
            sure = any(cell.count(mark) > 1 for cell in marked) or (bare and 500 <= max(bare) < 1000)
            return other if grouped and sure else mark
    return "."


def to_float(cell: str, mark: str) -> float:
    return float(re.sub(r"[' ,]" if mark == "." else r"[' .]", "", plain_number(cell)).replace(",", "."))
