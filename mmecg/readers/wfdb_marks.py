"""The MIT annotation format.

The wfdb package is not used: its writer refuses an empty list and most file names, its reader never returns from a
file with an unknown `##` note, and both are slow to import. The tests compare with it.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mmecg.errors import InputError
from mmecg.readers import limits

# By type code, from 0. A space is a code that is not defined, and so no beat.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)
_CODES = {symbol: code for code, symbol in enumerate(_SYMBOLS) if symbol != " "}
_SKIP, _SUBTYPE, _NOTE = 59, 61, 63
_MAX_STEP = 1023
_RESOLUTION = re.compile(r"## time resolution: (\d{1,9}(\.\d*)?)")


class Mark(NamedTuple):
    sample: int
    symbol: str
    note: str = ""
    subtype: int = 0


def _decode(data: bytes) -> list[Mark]:
    words = np.frombuffer(data, "<u2").tolist()
    marks: list[Mark] = []
    position = sample = 0
    while word := words[position]:
        code, value = word >> 10, word & _MAX_STEP
        position += 1
        if code < _SKIP:
            sample += value
            marks.append(Mark(sample, _SYMBOLS[code]))
        elif code == _SKIP:
            skip = words[position] << 16 | words[position + 1]
            sample += skip - (skip >> 31 << 32)
            position += 2
        elif code == _NOTE:
            note = data[2 * position : 2 * position + value].split(b"\0")[0]
            marks[-1] = marks[-1]._replace(note=note.decode("latin-1"))
            position += (value + 1) // 2
        elif code == _SUBTYPE:
            marks[-1] = marks[-1]._replace(subtype=(value + 128) % 256 - 128)
    return marks


def read_marks(path: Path) -> tuple[list[Mark], float | None]:
    """The marks in time order, and the rate at which they count if the file states one."""
    try:
        limits.check_file_size(path, limits.MAX_DOCUMENT_BYTES)
        marks = _decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the file.") from error
    except InputError:
        raise
    except (IndexError, ValueError) as error:
        raise InputError(f"{path}: is truncated, or not a WFDB annotation file. Copy it again.") from error
    stated = next((found for mark in marks if not mark.sample and (found := _RESOLUTION.match(mark.note))), None)
    return sorted(marks, key=lambda mark: mark.sample), (float(stated[1]) or None) if stated else None


def _note_words(note: str) -> list[int]:
    data = note.encode()
    return [_NOTE << 10 | len(data), *np.frombuffer(data + b"\0" * (len(data) % 2), "<u2").tolist()] if data else []


def write_marks(path: Path, marks: Iterable[Mark], fs_hz: float) -> None:
    words = [_CODES['"'] << 10, *_note_words(f"## time resolution: {fs_hz:.12g}")]
    # The WFDB library's own end of the preamble: one sample back, then an empty annotation one sample on.
    words += [_SKIP << 10, 0xFFFF, 0xFFFF, 1]
    last = 0
    for mark in marks:
        step, last = mark.sample - last, mark.sample
        while step > _MAX_STEP:
            skip = min(step, 2**31 - 1)
            words += [_SKIP << 10, skip >> 16, skip & 0xFFFF]
            step -= skip
        words.append(_CODES[mark.symbol] << 10 | step)
        words += [_SUBTYPE << 10 | mark.subtype & _MAX_STEP] * bool(mark.subtype) + _note_words(mark.note)
    path.write_bytes(np.array([*words, 0], dtype="<u2").tobytes())
