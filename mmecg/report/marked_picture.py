"""`NAME.marked.png`: the traces of the user's page, with the beats and the episodes drawn on them.

Only the pixels along the followed traces come from the page, so no writing on it can show. The grid and the names of
the leads are drawn anew.
"""

from itertools import groupby
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.wording import beat_text
from mmecg.pages.grid import SQUARE_MM
from mmecg.pages.printout import Placed, Printout
from mmecg.pages.sheet import Row
from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array, true_runs
from mmecg.rendering.colours import class_rgb

_MARGIN_MM, _HEADROOM_MM, _BAND_MM, _LETTER_MM = 2.0, 5.5, 3.4, 3.0
_ROOM_MM = np.array([0.7, 0.4])  # around a QRS complex, which other leads begin and end at other times
_KEPT_PX = 3  # across a trace: far less than the height of a letter
_GRID_RGB, _NAME_RGB, _FOLLOWED_GREY = (250, 215, 215), (60, 60, 140), 190
_MAX_SHEETS = 24


def _ink_along(rows: list[Row], page: Image.Image, low_mm: Array) -> Image.Image:
    """How dark the page is along its traces, and 0 elsewhere. A line that was followed over blank paper is faint."""
    pen = ImageDraw.Draw(mask := Image.new("1", page.size))
    for row in rows:
        points = (np.c_[row.x_mm, row.y_mm] - low_mm) * PX_PER_MM
        for start, stop in true_runs(np.isfinite(row.y_mm)):
            pen.line(points[start:stop].ravel().tolist(), 1)
    is_near = ndimage.binary_dilation(np.asarray(mask), np.ones((_KEPT_PX, _KEPT_PX), bool))
    grey = np.asarray(page)
    paper = np.asarray(page.reduce(4 * PX_PER_MM).resize(page.size, Image.Resampling.BILINEAR))
    darkness = (1 - grey[is_near] / paper[is_near].clip(1)).clip(0)
    ink = np.zeros(grey.shape, np.uint8)
    ink[is_near] = 255 * (darkness / max(np.quantile(darkness, 0.9), 0.1)).clip(max=1)
    return Image.fromarray(np.maximum(ink, np.asarray(mask) * np.uint8(255 - _FOLLOWED_GREY)))


class _Canvas:
    """Some rows of one sheet, straightened, with a pen that takes places in mm."""

    def __init__(self, placed: list[Placed], bands: int) -> None:
        sheet = placed[0].sheet
        rows = [sheet.rows[index] for index in {item.panel.row for item in placed}]
        x_mm, y_mm = (np.concatenate([getattr(row, axis) for row in rows]) for axis in ("x_mm", "y_mm"))
        self.bottom_mm = max(np.nanmax(y_mm) + _MARGIN_MM, max(row.level_mm for row in rows) + 2.5 * _LETTER_MM)
        self._low_mm = np.array([x_mm.min() - _MARGIN_MM, np.nanmin(y_mm) - _HEADROOM_MM])
        extent_mm = [x_mm.max() + _MARGIN_MM, self.bottom_mm + bands * _BAND_MM + 1] - self._low_mm
        shown, to_px = sheet.picture()
        corners = to_px(self._low_mm + extent_mm * [[0, 0], [0, 1], [1, 1], [1, 0]]).ravel().tolist()
        size = tuple(np.rint(extent_mm * PX_PER_MM).astype(int).tolist())
        page = shown.convert("L").transform(
            size, Image.Transform.QUAD, corners, Image.Resampling.BILINEAR, fillcolor=255
        )
        self.picture = Image.new("RGB", page.size, "white")
        self._pen = ImageDraw.Draw(self.picture, "RGBA")
        for at in range(round(_MARGIN_MM * PX_PER_MM), max(page.size), round(SQUARE_MM * PX_PER_MM)):
            self._pen.line([at, 0, at, page.height], _GRID_RGB)
            self._pen.line([0, at, page.width, at], _GRID_RGB)
        self.picture.paste("black", None, _ink_along(rows, page, self._low_mm))
        self._font = ImageFont.load_default(_LETTER_MM * PX_PER_MM)

    def box(self, corners_mm: Array, label: str, opacity: int = 0) -> None:
        corners, colour = ((corners_mm - self._low_mm) * PX_PER_MM).ravel().tolist(), class_rgb(label)
        if opacity:
            self._pen.rectangle(corners, (*colour, opacity))
        else:
            self._pen.rectangle(corners, None, colour, 2 if label == "N" else 3)

    def write(self, text: str, x_mm: float, y_mm: float, colour: tuple[int, ...], anchor: str, edge: int = 2) -> None:
        place = (([x_mm, y_mm] - self._low_mm) * PX_PER_MM).tolist()
        self._pen.text(place, text, colour, self._font, anchor, stroke_width=edge, stroke_fill="white")


def _mark_beats(canvas: _Canvas, item: Placed, analysis: LabelledRecording) -> None:
    beats, p_waves, fs_hz = analysis.beats, analysis.p_waves, analysis.fs_hz
    shown = beats[(beats.sample >= item.start_s * fs_hz) & (beats.sample < item.stop_s * fs_hz)]
    for onset, offset, label, symbol in zip(shown.onset, shown.offset, shown.label, shown.symbol, strict=True):
        places = item.places_mm(np.clip(np.linspace(onset, offset, 60) / fs_hz, item.start_s, item.stop_s))
        if np.isfinite(places[:, 1]).any():
            (left, top), (right, bottom) = np.nanmin(places, axis=0) - _ROOM_MM, np.nanmax(places, axis=0) + _ROOM_MM
            canvas.box(np.array([[left, top], [right, bottom]]), label)
            text = beat_text(label, symbol)
            canvas.write(text, (left + right) / 2, top - 0.6, class_rgb(label), "ms")
    times_s = p_waves.peak[~p_waves.conducted] / fs_hz
    for x_mm, y_mm in item.places_mm(times_s[(times_s >= item.start_s) & (times_s < item.stop_s)]):
        if np.isfinite(y_mm):
            canvas.write("Px", x_mm, y_mm - 1, class_rgb("AVB2"), "ms")


def _marked_sheet(placed: list[Placed], analysis: LabelledRecording) -> Image.Image:
    spans_s, labels = analysis.episodes.spans() / analysis.fs_hz, analysis.episodes.label
    lanes, last_row = list(dict.fromkeys(labels.tolist())), max(item.panel.row for item in placed)
    canvas = _Canvas(placed, len(lanes))
    lowest = {item.panel.block: item.panel.row for item in sorted(placed, key=lambda item: item.panel.row)}
    for item in placed:
        canvas.write(item.panel.lead, item.panel.start_mm + 0.5, item.level_mm + _LETTER_MM, _NAME_RGB, "lt")
        _mark_beats(canvas, item, analysis)
        if item.panel.row != lowest[item.panel.block]:
            continue
        for (start_s, stop_s), label in zip(spans_s.clip(item.start_s, item.stop_s), labels, strict=True):
            if stop_s > start_s:
                left, right = item.places_mm(np.array([start_s, stop_s]))[:, 0]
                top = (canvas.bottom_mm if item.panel.row == last_row else item.zero_mm + 7) + lanes.index(
                    label
                ) * _BAND_MM
                canvas.box(np.array([[left, top + 0.3], [right, top + _BAND_MM]]), label, 215)
                name = EPISODE_KINDS[label].word or label
                canvas.write(name, left + 1, top + _BAND_MM / 2 + 0.15, (255, 255, 255), "lm", 0)
    return canvas.picture


def write_marked_picture(path: Path, printout: Printout, analysis: LabelledRecording) -> None:
    """Several pages lie one under the other."""
    by_sheet = [list(placed) for _, placed in groupby(printout.placed, lambda item: item.sheet)]
    pictures = []
    for placed in by_sheet:
        picture = _marked_sheet(placed, analysis)
        pictures.append(picture.reduce(1 + len(by_sheet) // _MAX_SHEETS))
    whole = Image.new("RGB", (max(part.width for part in pictures), sum(part.height for part in pictures)), "white")
    for picture, top in zip(pictures, np.cumsum([0, *(part.height for part in pictures)]).tolist(), strict=False):
        whole.paste(picture, (0, top))
    whole.save(path, compress_level=2)
