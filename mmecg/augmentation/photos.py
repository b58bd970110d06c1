"""Simulating scanned, photographed and aged pages. Pictures are RGB."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array

_LOWEST_PX_PER_MM = 2.9
_BALLPOINT_COLOURS = [(25, 35, 140), (25, 35, 140), (30, 30, 35), (190, 35, 45), (95, 95, 100)]


def _smooth_field(size: tuple[int, int], knots: int, rng: np.random.Generator) -> Array:
    """(height, width, 1), of about unit spread."""
    field = Image.fromarray(rng.standard_normal((knots, knots), np.float32)).resize(size, Image.Resampling.BICUBIC)
    return np.asarray(field)[:, :, None]


def _with_creases(picture: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Folds and the edges of shadows."""
    shade, reach = Image.new("L", picture.size), max(picture.size)
    pen = ImageDraw.Draw(shade)
    for _ in range(rng.integers(1, 4)):
        steps = rng.normal(0, reach / 4, 2) + rng.normal(0, reach / rng.choice([8, 60]), (6, 2))
        points = (rng.uniform(0, reach, 2) + np.cumsum(steps, axis=0) - steps.sum(axis=0) / 2).ravel().tolist()
        if rng.random() < 0.3:
            pen.polygon([*points, 0, 0], int(rng.integers(20, 90)))
        else:
            pen.line(points, int(rng.integers(20, 110)), int(rng.integers(1, 5)))
    darkened = picture.copy()
    darkened.paste((20, 20, 40), None, shade.filter(ImageFilter.BoxBlur(rng.uniform(0.5, 3))))
    return darkened


def _with_handwriting(picture: Image.Image, rng: np.random.Generator) -> Image.Image:
    """What a reader draws on the paper: rings, arrows, and the loops of a word."""
    ink, turn = Image.new("L", (2 * picture.width, 2 * picture.height)), np.linspace(0, 2 * np.pi, 120)
    for kind in rng.choice(["ring", "arrow", "word"], rng.integers(1, 4)):
        if kind == "ring":
            line_mm = rng.uniform(3, 12) * (
                np.cos(1.1 * turn) + 1j * rng.uniform(0.6, 1) * np.sin(1.1 * turn) + turn / 30
            )
        elif kind == "arrow":
            line_mm = rng.uniform(4, 14) * np.array([-1, 0, -0.25 + 0.2j, 0, -0.25 - 0.2j])
        else:
            loops = rng.normal(0, 0.9, 4) @ np.exp(1j * np.outer(rng.uniform(-9, 9, 4), turn))
            line_mm = rng.uniform(1.5, 5) * turn + loops
        angle = rng.normal(0, 0.3) if kind == "word" else rng.uniform(0, 2 * np.pi)
        line_px = 2 * PX_PER_MM * line_mm * np.exp(1j * angle) + complex(*rng.uniform(0, ink.size))
        points = np.c_[line_px.real, line_px.imag].ravel().tolist()
        ImageDraw.Draw(ink).line(points, int(rng.integers(150, 256)), int(rng.integers(3, 8)), "curve")
    written = picture.copy()
    written.paste(_BALLPOINT_COLOURS[rng.integers(len(_BALLPOINT_COLOURS))], None, ink.reduce(2))
    return written


def _aged(picture: Image.Image, rng: np.random.Generator) -> Array:
    """Faded in patches, in other colours or grey, and unevenly lit."""
    darkness = 255 - np.asarray(picture, dtype=np.float32)
    mixing = np.eye(3) + (1 / 3 - np.eye(3)) * rng.choice([1, rng.uniform(-0.2, 0.9)], p=[0.2, 0.8])
    fading = np.clip(rng.uniform(0.45, 1.3) + rng.uniform(0, 0.15) * _smooth_field(picture.size, 5, rng), 0.3, 1.5)
    light = rng.uniform(0.45, 1.05) * np.exp(rng.normal(0, 0.06, 3)).astype(np.float32)
    shading = 1 + rng.uniform(0, 0.12) * _smooth_field(picture.size, int(rng.integers(2, 7)), rng)
    return (255 - darkness @ mixing.astype(np.float32) * fading).clip(min=0) * (shading * light)


def photographed(picture: Image.Image, clean_prob: float, rng: np.random.Generator) -> Image.Image:
    """Lower the resolution, and scale back up. With probability `clean_prob`, the picture is only rescaled."""
    size, is_clean = picture.size, rng.random() < clean_prob
    if not is_clean and rng.random() < 0.15:
        picture = _with_handwriting(picture, rng)
    if not is_clean and rng.random() < 0.3:
        picture = _with_creases(picture, rng)
    scale = min(1, log_uniform(rng, _LOWEST_PX_PER_MM, 1.4 * PX_PER_MM) / PX_PER_MM)
    picture = picture.resize(
        (round(size[0] * scale), round(size[1] * scale)), Image.Resampling(rng.choice([1, 2, 3, 4]))
    )
    if not is_clean:
        picture = picture.filter(ImageFilter.GaussianBlur(max(0, rng.uniform(-0.4, 0.9))))
        pixels = _aged(picture, rng)
        pixels += rng.standard_normal((*pixels.shape[:2], rng.choice([1, 3])), np.float32) * log_uniform(rng, 0.5, 7)
        if scale > 0.7 and rng.random() < 0.1:  # a fax or a photocopy
            is_paper = pixels.mean(axis=2, keepdims=True) > np.quantile(pixels, rng.uniform(0.04, 0.15))
            pixels = 255.0 * is_paper.repeat(3, axis=2)
        picture = Image.fromarray(pixels.clip(0, 255).astype(np.uint8))
        if rng.random() < 0.3:
            picture = picture.filter(ImageFilter.UnsharpMask(rng.uniform(1, 2.5), int(rng.integers(50, 220)), 0))
    if rng.random() < 0.7:
        picture.save(buffer := io.BytesIO(), "JPEG", quality=int(rng.integers(40, 96)))
        picture = Image.open(buffer)
    return picture.resize(size, Image.Resampling.BICUBIC)
