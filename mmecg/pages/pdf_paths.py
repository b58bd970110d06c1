"""The lines and the words of a PDF's page, in points on the page, however they are nested and transformed."""

import ctypes
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pypdfium2.raw as pdfium

from mmecg.records.spans import Array

_MAX_DEPTH, _MAX_POINTS = 8, 2_000_000


class Line(NamedTuple):
    points: Array  # (n, 2), with y growing upward
    is_closed: bool


class TooManyPointsError(Exception):
    """The page is far more detailed than any ECG."""


def _matrix(item: Any) -> Array:
    given = pdfium.FS_MATRIX()
    pdfium.FPDFPageObj_GetMatrix(item, given)
    return np.array([[given.a, given.b, 0], [given.c, given.d, 0], [given.e, given.f, 1]])


def _paths(items: list[Any], outer: Array, depth: int = 0) -> Iterator[tuple[Any, Array]]:
    for item in items:
        if (kind := pdfium.FPDFPageObj_GetType(item)) == pdfium.FPDF_PAGEOBJ_PATH:
            yield item, _matrix(item) @ outer
        elif kind == pdfium.FPDF_PAGEOBJ_FORM and depth < _MAX_DEPTH:
            inner = [
                pdfium.FPDFFormObj_GetObject(item, index) for index in range(pdfium.FPDFFormObj_CountObjects(item))
            ]
            yield from _paths(inner, _matrix(item) @ outer, depth + 1)


def _subpaths(path: Any, count: int, matrix: Array) -> list[Line]:
    x, y, rows = ctypes.c_float(), ctypes.c_float(), []
    for index in range(count):
        segment = pdfium.FPDFPath_GetPathSegment(path, index)
        pdfium.FPDFPathSegment_GetPoint(segment, x, y)
        rows.append((x.value, y.value, pdfium.FPDFPathSegment_GetType(segment)))
    table = np.array(rows)
    if (is_curve := table[:, 2] == pdfium.FPDF_SEGMENT_BEZIERTO).any():  # its two control points are not on the line
        table = table[~is_curve | (np.cumsum(is_curve) % 3 == 0)]
    points = table[:, :2] @ matrix[:2, :2] + matrix[2, :2]
    starts = [0, *(np.flatnonzero(table[1:, 2] == pdfium.FPDF_SEGMENT_MOVETO) + 1).tolist(), len(points)]
    parts = (points[start:stop] for start, stop in pairwise(starts))
    return [Line(part, len(part) > 3 and bool((part[0] == part[-1]).all())) for part in parts if len(part) > 1]


def page_lines(page: Any) -> list[Line]:
    """In the order in which they are drawn."""
    items = [pdfium.FPDFPage_GetObject(page, index) for index in range(pdfium.FPDFPage_CountObjects(page))]
    lines, total = [], 0
    for path, matrix in _paths(items, np.eye(3)):
        if (total := total + (count := pdfium.FPDFPath_CountSegments(path))) > _MAX_POINTS:
            raise TooManyPointsError
        lines += _subpaths(path, count, matrix) if count > 1 else []
    return [line for line in lines if np.isfinite(line.points).all()]


def page_words(page: Any, pattern: str) -> tuple[str, list[tuple[str, Array]]]:
    """The page's text, and each match of a pattern in it with the middle of its first letter."""
    text_page = page.get_textpage()
    count = min(text_page.count_chars(), 100_000)
    # Letter by letter, so that a place in the text is also that of its box.
    text = "".join(chr(min(pdfium.FPDFText_GetUnicode(text_page, index), 0xFFFF) or 32) for index in range(count))
    boxes = [(found[0], text_page.get_charbox(found.start())) for found in re.finditer(pattern, text)]
    return text, [(word, np.reshape(box, (2, 2)).mean(axis=0)) for word, box in boxes]
