"""The ECGs on one page of a PDF: those that are drawn as lines, and those that are scans."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PIL import Image

from mmecg.pages.pdf_file import PdfFile
from mmecg.pages.pdf_paths import Drawing, Scan
from mmecg.pages.sheet import PictureSource, Sheet
from mmecg.pages.vector import vector_sheet
from mmecg.records.page_layouts import PageOptions
from mmecg.records.spans import Array

_DRAWING_PX_PER_POINT = 3.0
_SCAN_SHARE, _LARGE_SCAN_SHARE = 0.02, 0.1  # of the page; a logo is smaller
_FEW_POINTS, _PLOT_POINTS = 1500, 250  # a page of words and tables has fewer than the first


def _share(scan: Scan, drawing: Drawing) -> float:
    return float(np.ptp(scan.box, axis=0).prod() / np.ptp(drawing.box, axis=0).prod())


def _cropped(render: PictureSource, corners: Array) -> Image.Image:
    picture = render()
    left, top, right, bottom = (corners * picture.size).round().ravel().tolist()
    return picture.crop((left, top, right, bottom))


def _scans_beside(sheet: Sheet, drawing: Drawing) -> Iterator[tuple[Scan, Array]]:
    """With their corners, as shares of the page from its top left. A scan behind the traces is their grid."""
    for scan in (scan for scan in drawing.scans if _share(scan, drawing) > _LARGE_SCAN_SHARE):
        (left, bottom), (right, top) = (scan.box - drawing.box[0]) / np.ptp(drawing.box, axis=0)
        corners, (shown, to_px) = np.array([[left, 1 - top], [right, 1 - bottom]]), sheet.picture()
        middles = to_px(np.array([[row.x_mm.mean(), row.level_mm] for row in sheet.rows])) / shown.size
        if not (middles == middles.clip(*corners)).all(axis=1).any():
            yield scan, corners


def _may_hide_a_trace(drawing: Drawing, is_only_page: bool) -> bool:
    """A trace may be drawn as an outline, or too coarsely to count as a line."""
    shapes = [len(line.points) for line in drawing.lines if line.is_closed or 2 < len(line.points) < _PLOT_POINTS]
    has_a_plot = any(len(line.points) >= _PLOT_POINTS and not line.is_closed for line in drawing.lines)
    return sum(shapes) > _FEW_POINTS or (is_only_page and not has_a_plot)


def pdf_sheets(
    file: PdfFile, index: int, options: PageOptions, read_picture: Callable[[PictureSource], Iterator[Sheet]]
) -> Iterator[Sheet]:
    drawing, unturned = file.drawing(index), partial(file.picture, index, as_shown=False)
    if sheet := vector_sheet(drawing, unturned, options):
        yield sheet
        for scan, corners in _scans_beside(sheet, drawing):
            yield from read_picture(partial(_cropped, partial(unturned, max(scan.px_per_point, 1)), corners))
    elif sum(_share(scan, drawing) for scan in drawing.scans) > _SCAN_SHARE:
        detail = max(drawing.scans, key=lambda scan: scan.pixels).px_per_point
        yield from read_picture(partial(file.picture, index, detail if detail >= 1 else _DRAWING_PX_PER_POINT))
    elif _may_hide_a_trace(drawing, file.page_count == 1):
        yield from read_picture(partial(file.picture, index, _DRAWING_PX_PER_POINT))
