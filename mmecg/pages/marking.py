"""`NAME.marked.png`: the user's own picture, cut down to its traces, with the beats and the episodes drawn on it."""

from collections.abc import Callable
from itertools import groupby
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.wording import beat_text
from mmecg.pages.printout import Placed, Printout
from mmecg.records.spans import Array
from mmecg.rendering.colours import class_rgb

_MARGIN_MM, _HEADROOM_MM, _BAND_MM, _LETTER_MM = 2.0, 4.5, 3.4, 3.0
_ROOM_MM = np.array([0.7, 0.4])  # around a QRS complex, which other leads begin and end at other times
_MIN_PX_PER_MM, _MAX_SHEETS = 6.0, 24


def _outline(left: float, top: float, right: float, bottom: float) -> Array:
    """With points along the long sides, which a curled page bends."""
    x_mm = np.linspace(left, right, 2 + int((right - left) / 10))
    return np.r_[np.c_[x_mm, np.full(len(x_mm), top)], np.c_[x_mm[::-1], np.full(len(x_mm), bottom)]]


class _Canvas:
    """One sheet's picture, upright and cropped, with a pen that takes places in mm."""

    def __init__(self, placed: list[Placed], bands: int) -> None:
        sheet = placed[0].sheet
        picture, to_px = sheet.picture()
        x_mm, y_mm = (np.concatenate([getattr(row, axis) for row in sheet.rows]) for axis in ("x_mm", "y_mm"))
        left, right = x_mm.min() - _MARGIN_MM, x_mm.max() + _MARGIN_MM
        top, self.bottom_mm = np.nanmin(y_mm) - _MARGIN_MM, np.nanmax(y_mm) + _MARGIN_MM
        across = np.diff(to_px(np.array([[left, top], [right, top]])), axis=0)[0] / (right - left)
        turn = np.round(np.arctan2(across[1], across[0]) / (np.pi / 2)) * np.pi / 2
        zoom = max(1, _MIN_PX_PER_MM / np.linalg.norm(across))
        matrix = zoom * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        frame = to_px(_outline(left, top - _HEADROOM_MM, right, self.bottom_mm + bands * _BAND_MM + 1)) @ matrix
        origin, size = frame.min(axis=0), tuple(np.ceil(np.ptp(frame, axis=0)).astype(int).tolist())
        self._to_px: Callable[[Array], Array] = lambda places: to_px(places) @ matrix - origin
        inverse = np.linalg.inv(matrix)
        coefficients = np.c_[inverse.T, origin @ inverse].ravel().tolist()
        resampling = Image.Resampling.BICUBIC if zoom > 1 else Image.Resampling.NEAREST  # quarter turns need no more
        cropped = picture.transform(size, Image.Transform.AFFINE, coefficients, resampling, fillcolor="white")
        # All that lies around the traces is blanked, as it may name the patient.
        self.picture, mask = Image.new("RGB", size, "white"), Image.new("L", size)
        ImageDraw.Draw(mask).polygon(self._to_px(_outline(left, top, right, self.bottom_mm)).ravel().tolist(), 255)
        self.picture.paste(cropped, None, mask)
        self._pen, self._px_per_mm = ImageDraw.Draw(self.picture, "RGBA"), zoom * float(np.linalg.norm(across))
        self._font = ImageFont.load_default(_LETTER_MM * self._px_per_mm)

    def shape(self, places: Array, label: str, opacity: int = 0) -> None:
        points, colour = self._to_px(places).ravel().tolist(), class_rgb(label)
        if opacity:
            self._pen.polygon(points, (*colour, opacity))
        else:
            self._pen.line([*points, *points[:2]], colour, max(1, round(self._px_per_mm / (5 if label == "N" else 3))))

    def write(self, text: str, x_mm: float, y_mm: float, colour: tuple[int, ...], anchor: str, edge: int = 2) -> None:
        place = self._to_px(np.array([[x_mm, y_mm]]))[0].tolist()
        self._pen.text(place, text, colour, self._font, anchor, stroke_width=edge, stroke_fill="white")


def _mark_beats(canvas: _Canvas, item: Placed, analysis: LabelledRecording) -> None:
    beats, p_waves, fs_hz = analysis.beats, analysis.p_waves, analysis.fs_hz
    shown = beats[(beats.sample >= item.start_s * fs_hz) & (beats.sample < item.stop_s * fs_hz)]
    for onset, offset, label, symbol in zip(shown.onset, shown.offset, shown.label, shown.symbol, strict=True):
        places = item.places_mm(np.clip(np.linspace(onset, offset, 60) / fs_hz, item.start_s, item.stop_s))
        if np.isfinite(places[:, 1]).any():
            (left, top), (right, bottom) = np.nanmin(places, axis=0) - _ROOM_MM, np.nanmax(places, axis=0) + _ROOM_MM
            canvas.shape(_outline(left, top, right, bottom), label)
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
    rows_follow_on = len({item.panel.lead for item in placed}) == 1
    for item in placed:
        _mark_beats(canvas, item, analysis)
        if not (rows_follow_on or item.panel.row == last_row):
            continue
        for (start_s, stop_s), label in zip(spans_s.clip(item.start_s, item.stop_s), labels, strict=True):
            if stop_s > start_s:
                left, right = item.places_mm(np.array([start_s, stop_s]))[:, 0]
                top = (canvas.bottom_mm if item.panel.row == last_row else item.zero_mm + 7) + lanes.index(
                    label
                ) * _BAND_MM
                canvas.shape(_outline(left, top + 0.3, right, top + _BAND_MM), label, 215)
                canvas.write(label, left + 1, top + _BAND_MM / 2 + 0.15, (255, 255, 255), "lm", 0)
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
