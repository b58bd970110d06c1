"""Drawing a `PageDesign`, with a random paper, grid, pen and typeface."""

import numpy as np
from PIL import Image, ImageChops, ImageDraw

from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array
from mmecg.rendering.page_design import PageDesign
from mmecg.rendering.page_words import Box, Words, any_typeface, write

_OVERSAMPLING, _DARK_GRID = 2, 160
_GRID_COLOURS = [
    (235, 70, 70),
    (245, 110, 150),
    (240, 130, 70),
    (200, 90, 80),
    (70, 170, 100),
    (80, 130, 210),
    (110,) * 3,
    (135, 45, 55),  # from an office printer, as dark as the trace
    (55,) * 3,
]
_GRID_SHARES = [0.25, 0.18, 0.12, 0.08, 0.05, 0.05, 0.1, 0.13, 0.04]
_PEN_COLOURS = [(0, 0, 0), (35, 30, 30), (25, 25, 120), (200, 25, 40), (20, 90, 40)]
_PEN_SHARES = [0.55, 0.27, 0.09, 0.07, 0.02]


def _lines(length: int, step_mm: float, width_mm: float, start_mm: float) -> Array:
    """(length,): how much of each pixel a set of parallel lines covers."""
    distance_mm = np.abs(((np.arange(length) + 0.5) / PX_PER_MM - start_mm + step_mm / 2) % step_mm - step_mm / 2)
    width_px = width_mm * PX_PER_MM
    return np.clip((width_px + 1) / 2 - distance_mm * PX_PER_MM, 0, min(1, width_px)).astype(np.float32)


def _grid(page: PageDesign, size: tuple[int, int], rng: np.random.Generator) -> Image.Image:
    """The grid's opacity. Its small squares are lines or dots or are left out, and a few pages have none at all."""
    start_mm, major_mm, minor_mm = rng.uniform(0, 5, 2), rng.uniform(0.12, 0.35), rng.uniform(0.07, 0.2)
    minor, major = (
        [_lines(length, step_mm, width_mm, start) for length, start in zip(size, start_mm, strict=True)]
        for step_mm, width_mm in ((1, minor_mm), (5, major_mm))
    )
    kind, strength = rng.choice(["lines", "dots", "none", "dotted"], p=[0.62, 0.2, 0.1, 0.08]), rng.uniform(0.1, 0.9)
    if kind == "lines":
        across, down = (np.maximum(thick, strength * thin) for thick, thin in zip(major, minor, strict=True))
        opacity = np.maximum(across, down[:, None])
    else:
        dots = [_lines(length, 1, 0.22, start) for length, start in zip(size, start_mm, strict=True)]
        dashes = [_lines(length, 0.5, 0.25, 0) if kind == "dotted" else np.ones(length, np.float32) for length in size]
        opacity = np.maximum(major[0] * dashes[1][:, None], dashes[0] * major[1][:, None])
        opacity = np.maximum(opacity, dots[0] * dots[1][:, None] * np.float32(strength * (kind != "none")))
    mask = Image.new("L", size)
    box = tuple(round(edge * PX_PER_MM) for edge in page.grid_mm)
    strongest = 255 * min(1, rng.uniform(0.25, 1.15)) * (rng.random() > 0.04)
    mask.paste(Image.fromarray((opacity * np.float32(strongest)).astype(np.uint8)).crop(box), box[:2])  # type: ignore[arg-type]
    return mask


def _stroke(pen: ImageDraw.ImageDraw, points_mm: Array, width_mm: float, opacity: int = 255) -> None:
    scale = PX_PER_MM * _OVERSAMPLING
    width_px = max(1, round(width_mm * scale))
    # Pillow puts a point on the centre of the pixel that it lies in.
    points = (points_mm * scale).ravel().tolist()
    pen.line(points, opacity, width_px)
    if width_px > 2:  # a wide line of short pieces has holes
        pen.line(points, opacity, 1)
        for x, y in points_mm[1:-1][np.abs(np.diff(points_mm[:, 1], 2)) > 0.15] * scale:
            pen.ellipse(
                (x - width_px / 2 + 0.5, y - width_px / 2 + 0.5, x + width_px / 2 - 0.5, y + width_px / 2 - 0.5),
                opacity,
            )


def _with_faint_upstrokes(ink: Image.Image, width_mm: float, share: float) -> Image.Image:
    """A stylus or a thermal head leaves only `share` of its ink where the line is steep."""
    reach_px = round(width_mm * PX_PER_MM * _OVERSAMPLING) + 1
    beside = ImageChops.lighter(ImageChops.offset(ink, reach_px, 0), ImageChops.offset(ink, -reach_px, 0))
    return Image.blend(ImageChops.darker(ink, beside), ink, share)


def _box(points_mm: Array) -> Box:
    return tuple((np.r_[points_mm.min(axis=0), points_mm.max(axis=0)] * PX_PER_MM).tolist())


def draw_page(page: PageDesign, rng: np.random.Generator) -> tuple[Image.Image, list[tuple[str, Box]]]:
    """The picture at PX_PER_MM, and each object's class and box."""
    size = (round(page.size_mm[0] * PX_PER_MM), round(page.size_mm[1] * PX_PER_MM))
    colour = np.clip(_GRID_COLOURS[rng.choice(len(_GRID_COLOURS), p=_GRID_SHARES)] + rng.normal(0, 12, 3), 0, 255)
    paper = 255 - (255 - colour) * rng.choice([0, rng.uniform(0, 0.2)])
    picture = Image.new("RGB", size, tuple(paper.astype(int).tolist()))
    picture.paste(tuple(colour.astype(int).tolist()), None, _grid(page, size, rng))
    ink = Image.new("L", (size[0] * _OVERSAMPLING, size[1] * _OVERSAMPLING))
    pen, width_mm = ImageDraw.Draw(ink), np.exp(rng.uniform(np.log(0.1), np.log(0.5)))
    opacity = min(255, int(rng.integers(150, 320)))
    if colour.max() < _DARK_GRID:  # a faint line would be lost on it
        width_mm, opacity = max(width_mm, 0.2), 255
    for panel in page.panels:
        _stroke(pen, panel.points, width_mm, opacity)
    mark_mm = width_mm * rng.choice([1, rng.uniform(1.5, 4.5), rng.uniform(0.6, 1.1) / width_mm], p=[0.5, 0.25, 0.25])
    pulse_mm = width_mm * rng.choice([1, 1, 1, 1.5])
    for pulse in page.pulses:
        _stroke(pen, pulse, pulse_mm, opacity)
    if rng.random() < 0.3:
        pen = ImageDraw.Draw(ink := _with_faint_upstrokes(ink, width_mm, rng.uniform(0.4, 0.8)))
    for line, line_mm in (*((mark, mark_mm) for mark in page.marks), *page.ruled):
        _stroke(pen, line, line_mm)
    objects = [
        *(("panel", _box(panel.points)) for panel in page.panels),
        *(("pulse", _box(line)) for line in page.pulses),
    ]
    typeface = any_typeface(rng)
    return picture, objects + _with_ink(picture, ink, [(words, typeface) for words in page.words], rng)


def _with_ink(
    picture: Image.Image, ink: Image.Image, lines: list[tuple[Words, str]], rng: np.random.Generator
) -> list[tuple[str, Box]]:
    """Adds words in their typefaces to the oversampled `ink`, and prints it on the picture. Returns their objects."""
    boxes = [write(ImageDraw.Draw(ink), words, typeface, PX_PER_MM * _OVERSAMPLING) for words, typeface in lines]
    picture.paste(_PEN_COLOURS[rng.choice(len(_PEN_COLOURS), p=_PEN_SHARES)], None, ink.reduce(_OVERSAMPLING))
    return [
        (words.page_class, tuple(edge / _OVERSAMPLING for edge in box))
        for (words, _), box in zip(lines, boxes, strict=True)
        if words.page_class
    ]


def stamp(picture: Image.Image, lines: list[Words], rng: np.random.Generator) -> list[tuple[str, Box]]:
    """Prints more words on a picture, each line in a typeface of its own. Returns their objects."""
    ink = Image.new("L", (picture.width * _OVERSAMPLING, picture.height * _OVERSAMPLING))
    return _with_ink(picture, ink, [(words, any_typeface(rng)) for words in lines], rng)
