"""What a reader writes and draws on a printed ECG. A stroke is an array of complex places, in millimetres."""

import numpy as np
from PIL import Image, ImageDraw
from scipy.interpolate import CubicSpline

from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array

_PEN_COLOURS = [(25, 35, 140), (25, 35, 140), (30, 30, 35), (30, 30, 35), (190, 35, 45), (95, 95, 100)]
_OVERSAMPLING, _LONGEST_LINE_MM = 2, 130.0


def _through(points: Array) -> Array:
    return CubicSpline(np.arange(len(points)), points)(np.linspace(0, len(points) - 1, 6 * len(points)))


def _letter(rng: np.random.Generator) -> Array:
    """Some points of a letter that is 1 high. It may be round, and may reach above or below the line."""
    top, bottom = rng.choice([1, 2.1], p=[0.7, 0.3]), rng.choice([0, -1.2], p=[0.87, 0.13])
    if rng.random() < 0.35:
        return np.array([0.8 + 0.9j, 0.3 + 1j, 0.4j, 0.4, 0.8 + 0.6j, 0.85 + top * 1j, 0.9 + bottom * 1j])
    count = int(rng.integers(2, 5))
    heights = np.where(np.arange(count) % 2, bottom, top) + rng.normal(0, 0.15, count)
    return np.linspace(0.1, 0.9, count) + rng.normal(0, 0.25, count) + 1j * heights


def _line_of_words(length_mm: float, height_mm: float, rng: np.random.Generator) -> list[Array]:
    """From 0 to the right, in joined or in separate letters."""
    strokes, at, join_prob, slant = list[Array](), 0.0, rng.choice([0.1, 0.6, 1]), rng.normal(0.15, 0.2)
    while at * height_mm < length_mm:
        for index in range(rng.integers(2, 10)):
            letter = at + _letter(rng) + complex(*rng.normal(0, 0.08, 2))
            strokes.append(np.r_[strokes.pop(), letter] if index and rng.random() < join_prob else letter)
            at += rng.uniform(0.9, 1.4)
        at += rng.uniform(0.8, 2)
    return [np.conj(height_mm * _through(stroke + slant * stroke.imag)) for stroke in strokes]


def _note(width_mm: float, rng: np.random.Generator) -> list[Array]:
    length_mm, height_mm = rng.uniform(0.3, 1.4) * min(width_mm, _LONGEST_LINE_MM), rng.uniform(1.5, 4)
    turn = np.exp(1j * rng.normal(0, 0.08))
    return [
        turn * (stroke - length_mm / 2 + 3.3j * height_mm * line)
        for line in range(rng.integers(1, 4))
        for stroke in _line_of_words(length_mm, height_mm, rng)
    ]


def _ring(rng: np.random.Generator) -> Array:
    turn = np.linspace(0, 2.2 * np.pi, 120)
    return rng.uniform(3, 12) * (np.cos(turn) + 1j * rng.uniform(0.6, 1) * np.sin(turn) + turn / 30)


def _arrow(rng: np.random.Generator) -> Array:
    return rng.uniform(4, 14) * np.array([-1, 0, -0.25 + 0.2j, 0, -0.25 - 0.2j])


def with_handwriting(picture: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Notes, rings and arrows, in one pen."""
    pen = ImageDraw.Draw(ink := Image.new("L", (_OVERSAMPLING * picture.width, _OVERSAMPLING * picture.height)))
    opacity, width_px = int(rng.integers(150, 256)), int(rng.integers(3, 9))
    for shape in rng.choice(3, rng.integers(1, 3), p=[0.2, 0.15, 0.65]):
        if shape < 2:
            strokes = [(_ring, _arrow)[shape](rng) * np.exp(1j * rng.uniform(0, 2 * np.pi))]
        else:
            strokes = _note(picture.width / PX_PER_MM, rng)
        middle_px = complex(*rng.uniform(0, ink.size))
        for stroke in strokes:
            line_px = _OVERSAMPLING * PX_PER_MM * stroke + middle_px
            pen.line(np.c_[line_px.real, line_px.imag].ravel().tolist(), opacity, width_px)
    written = picture.copy()
    written.paste(_PEN_COLOURS[rng.integers(len(_PEN_COLOURS))], None, ink.reduce(_OVERSAMPLING))
    return written
