"""Simulating scanned, photographed and aged pages. Pictures are RGB."""

import io
import math

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter

from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.handwriting import with_handwriting
from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array

_LOWEST_PX_PER_MM = 2.9
_SHADE_PX = 3  # creases are shaded in cells of this size


def _smooth_field(size: tuple[int, int], knots: int, rng: np.random.Generator) -> Array:
    """(height, width, 1), of about unit spread."""
    field = Image.fromarray(rng.standard_normal((knots, knots), np.float32)).resize(size, Image.Resampling.BICUBIC)
    return np.asarray(field)[:, :, None]


def _with_fold_lines(picture: Image.Image, rng: np.random.Generator) -> Image.Image:
    """A fold that was pressed flat leaves a dark line, or a light one where the ink has worn off."""
    pen, reach = ImageDraw.Draw(mask := Image.new("L", picture.size)), max(picture.size)
    is_worn = rng.random() < 0.4
    for _ in range(rng.integers(1, 4)):
        steps = rng.normal(0, reach / 4, 2) + rng.normal(0, reach / rng.choice([8, 60]), (6, 2))
        points = rng.uniform(0, picture.size) + np.cumsum(steps, axis=0) - steps.sum(axis=0) / 2
        pen.line(points.ravel().tolist(), int(rng.integers(20, 110)) * (1 + is_worn), int(rng.integers(1, 5)))
    folded = picture.copy()
    folded.paste("white" if is_worn else (20, 20, 40), None, mask.filter(ImageFilter.BoxBlur(rng.uniform(0.5, 3))))
    return folded


def _with_creases(picture: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Light from one side on paper that was folded or crumpled. Each ridge has a light face and a dark one."""
    y_mm, x_mm = (np.arange(0, side, _SHADE_PX, dtype=np.float32) / PX_PER_MM for side in picture.size[::-1])
    shade, is_crumpled = np.zeros((len(y_mm), len(x_mm)), np.float32), rng.random() < 0.5
    for _ in range(int(rng.uniform(0.15, 0.5) * x_mm[-1]) if is_crumpled else rng.integers(1, 4)):
        angle, (x, y) = rng.uniform(0, 2 * np.pi), (at - rng.uniform(0, at.max()) for at in (x_mm, y_mm[:, None]))
        along, across = (x * math.cos(turn) + y * math.sin(turn) for turn in (angle, angle + np.pi / 2))
        across += along**2 * rng.normal(0, 0.006) * is_crumpled
        length_mm, width_mm = (rng.uniform(4, 25), rng.uniform(0.7, 6)) if is_crumpled else (500, rng.uniform(8, 80))
        fading = np.exp(-((along / length_mm) ** 2).clip(max=20) - (np.abs(across) / width_mm).clip(max=20))
        shade += rng.uniform(0.05, 0.35) * np.tanh(across / log_uniform(rng, 0.15, 1.2)) * fading
    light = np.exp(shade.clip(-0.9, 0.3) - min(shade.max(), 0.3))
    lit = Image.fromarray((255 * light).astype(np.uint8)).resize(picture.size, Image.Resampling.BILINEAR)
    return ImageChops.multiply(picture, lit.convert("RGB"))


def _with_glare(picture: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Toner reflects a lamp, so in a patch the ink turns as light as the paper, in grains."""
    patch = (_smooth_field(picture.size, 4, rng)[..., 0] - rng.uniform(0.2, 1)).clip(0, 1)
    grains = np.asarray(Image.fromarray(rng.random(np.array(patch.shape) // 2, np.float32)).resize(picture.size))
    shining = picture.copy()
    shining.paste(
        "white", None, Image.fromarray((rng.uniform(250, 420) * patch * grains).clip(0, 255).astype(np.uint8))
    )
    return shining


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
    for spoil, prob in ((with_handwriting, 0.25), (_with_fold_lines, 0.2), (_with_glare, 0.08), (_with_creases, 0.35)):
        if not is_clean and rng.random() < prob:
            picture = spoil(picture, rng)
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
