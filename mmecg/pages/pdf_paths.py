"""The lines, scans and words of a PDF's page, in points on the page, however they are nested and transformed."""

import ctypes
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pypdfium2.raw as pdfium

from mmecg.pages.pdf_limits import MAX_OBJECTS, TooComplexError
from mmecg.records.spans import Array

_MAX_POINTS, _MAX_LETTERS = 2_000_000, 100_000
_UNIT_SQUARE = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])


class Line(NamedTuple):
    points: Array  # (n, 2), with y growing upward
    is_closed: bool
    clip: Array  # (2, 2): the low and the high corner of the box outside which it is hidden


class Scan(NamedTuple):
    box: Array  # (2, 2): the corners of the part that shows
    pixels: int
    px_per_point: float


class Drawing(NamedTuple):
    box: Array  # (2, 2): the corners of the page's CropBox
    lines: list[Line]  # in the order in which they are drawn
    scans: list[Scan]
    text: str
    places: Array  # (letters, 2): the middle of each


def _matrix(item: Any) -> Array:
    given = pdfium.FS_MATRIX()
    pdfium.FPDFPageObj_GetMatrix(item, given)
    return np.array([[given.a, given.b, 0], [given.c, given.d, 0], [given.e, given.f, 1]])


def _segments(segment_at: Callable[[int], Any], count: int, matrix: Array) -> tuple[Array, Array]:
    """The points of a path, and the kind of segment that ends at each."""
    x, y, rows = ctypes.c_float(), ctypes.c_float(), []
    for segment in map(segment_at, range(count)):
        pdfium.FPDFPathSegment_GetPoint(segment, x, y)
        rows.append((x.value, y.value, pdfium.FPDFPathSegment_GetType(segment)))
    table = np.array(rows)
    if (is_curve := table[:, 2] == pdfium.FPDF_SEGMENT_BEZIERTO).any():  # its two control points are not on the line
        table = table[~is_curve | (np.cumsum(is_curve) % 3 == 0)]
    return table[:, :2] @ matrix[:2, :2] + matrix[2, :2], table[:, 2]


def _within(points: Array, box: Array) -> Array:
    """The part of a box that the points span."""
    return np.array([points.min(axis=0), points.max(axis=0)]).clip(*box)


def _clip(item: Any, outer: Array, box: Array) -> Array:
    clip = pdfium.FPDFPageObj_GetClipPath(item)
    for index in range(pdfium.FPDFClipPath_CountPaths(clip) if clip else 0):
        if (count := pdfium.FPDFClipPath_CountPathSegments(clip, index)) > 0:
            box = _within(_segments(partial(pdfium.FPDFClipPath_GetPathSegment, clip, index), count, outer)[0], box)
    return box


def _leaves(items: Iterator[Any], outer: Array, box: Array) -> Iterator[tuple[Any, int, Array, Array]]:
    """Each path and picture, with its kind, its matrix and its clip."""
    for item in items:
        if (kind := pdfium.FPDFPageObj_GetType(item)) == pdfium.FPDF_PAGEOBJ_FORM:
            inner = map(partial(pdfium.FPDFFormObj_GetObject, item), range(pdfium.FPDFFormObj_CountObjects(item)))
            yield from _leaves(inner, _matrix(item) @ outer, _clip(item, outer, box))
        elif kind in (pdfium.FPDF_PAGEOBJ_PATH, pdfium.FPDF_PAGEOBJ_IMAGE):
            yield item, kind, _matrix(item) @ outer, _clip(item, outer, box)


def _subpaths(path: Any, count: int, matrix: Array, clip: Array) -> list[Line]:
    points, kinds = _segments(partial(pdfium.FPDFPath_GetPathSegment, path), count, matrix)
    starts = [0, *(np.flatnonzero(kinds[1:] == pdfium.FPDF_SEGMENT_MOVETO) + 1).tolist(), len(points)]
    parts = (points[start:stop] for start, stop in pairwise(starts) if stop - start > 1)
    lines = [Line(part, len(part) > 3 and bool((part[0] == part[-1]).all()), clip) for part in parts]
    return lines if np.isfinite(points).all() else []


def _scan(item: Any, matrix: Array, clip: Array) -> Scan:
    width, height = ctypes.c_uint(), ctypes.c_uint()
    pdfium.FPDFImageObj_GetImagePixelSize(item, width, height)
    pixels, area = width.value * height.value, abs(np.linalg.det(matrix[:2, :2]))
    return Scan(_within(_UNIT_SQUARE @ matrix[:2, :2] + matrix[2, :2], clip), pixels, (pixels / max(area, 1)) ** 0.5)


def _letters(page: Any, box: Array) -> tuple[str, Array]:
    """Letter by letter, so that a place in the text is also that of its box. Those beyond the page become blanks."""
    text_page = page.get_textpage()
    indices = range(min(text_page.count_chars(), _MAX_LETTERS))
    places = np.reshape([text_page.get_charbox(index) for index in indices], (-1, 2, 2)).mean(axis=1)
    codes = np.array([pdfium.FPDFText_GetUnicode(text_page, index) for index in indices], int).clip(max=0xFFFF)
    text_page.close()
    codes[(places != places.clip(*box)).any(axis=1) & (codes > 32) | (codes == 0)] = 32
    return "".join(map(chr, codes)), places


def page_drawing(page: Any) -> Drawing:
    pdfium.FPDF_GetPageBoundingBox(page, shown := pdfium.FS_RECTF())
    box = np.array([[shown.left, shown.bottom], [shown.right, shown.top]])
    items = map(partial(pdfium.FPDFPage_GetObject, page), range(pdfium.FPDFPage_CountObjects(page)))
    lines, scans, points = [], [], 0
    for number, (item, kind, matrix, clip) in enumerate(_leaves(items, np.eye(3), box)):
        count = pdfium.FPDFPath_CountSegments(item) if kind == pdfium.FPDF_PAGEOBJ_PATH else 0
        if (points := points + count) > _MAX_POINTS or number > MAX_OBJECTS:
            raise TooComplexError
        if not (clip[1] > clip[0]).all():
            continue
        if kind == pdfium.FPDF_PAGEOBJ_IMAGE:
            scans.append(_scan(item, matrix, clip))
        elif count > 1:
            lines += _subpaths(item, count, matrix, clip)
    return Drawing(box, lines, scans, *_letters(page, box))
