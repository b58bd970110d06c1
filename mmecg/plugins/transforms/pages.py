"""Transforms that turn a drawn page into the inputs and targets of a PageDetector."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import cv2
import mmcv
import numpy as np
import torch
from mmcv.transforms import BaseTransform
from mmdet.registry import TRANSFORMS
from mmdet.structures import DetDataSample
from mmengine.structures import InstanceData
from PIL import Image

from mmecg.augmentation.photos import photographed
from mmecg.plugins.datasets.revisiting_sampler import GROUP_SIZE
from mmecg.plugins.transforms.page_targets import box_targets, map_targets
from mmecg.records.page_layouts import PAGE_CLASSES, PRINTED_SPEEDS, PX_PER_MM, STANDARD_ORDER, USUAL_SPEED_MM_S
from mmecg.records.spans import Array
from mmecg.rendering.page_drawing import stamp
from mmecg.rendering.page_words import Words, any_spelling, any_words, speed_words, words_like_a_speed

_THINNEST_CROP_PX = 6 * PX_PER_MM
_PANEL = PAGE_CLASSES.index("panel")
_LINE_MM, _NAME_MM = 5.5, 13.0  # the room for a line of stamped words, and for a name in it


@lru_cache(maxsize=GROUP_SIZE)
def _decoded(picture_path: str, traces_path: str, _changed_ns: int) -> tuple[Array, list[Array]]:
    with np.load(traces_path) as stored:
        return mmcv.imread(picture_path, channel_order="rgb"), list(stored.values())


def _piece(page: Array, matrix: Array, shift: Array, size: tuple[int, int], rng: np.random.Generator) -> Image.Image:
    around = rng.choice([np.full(3, 255), rng.integers(0, 255) + rng.integers(0, 30, 3)]).clip(0, 255).tolist()
    moved = np.c_[matrix, shift + matrix @ [0.5, 0.5] - 0.5]  # for OpenCV, a pixel's centre has a whole number
    return Image.fromarray(cv2.warpAffine(page, moved, size, flags=cv2.INTER_CUBIC, borderValue=around))


def _strip_around(panel: Array, matrix: Array, shift: Array, size: tuple[int, int], rng: np.random.Generator) -> Array:
    """The box, in whole pixels of the piece, to which someone might crop one trace. It may cut off a peak."""
    x, y = (panel[:, :2] @ matrix.T + shift).T
    y = y[(x > 0) & (x < size[0])] if ((x > 0) & (x < size[0])).any() else y
    low, high = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
    before, after = rng.uniform([-12, -1], [10, 9], (2, 2)) * PX_PER_MM
    return np.r_[low - before, high + after].clip(0, size * 2).astype(int)


def _as_cropped(piece: Image.Image, box: Array) -> tuple[Image.Image, Array]:
    """Plain outside the box, as the straightening leaves a small picture; and the mask of what is kept."""
    pixels, is_kept = np.array(piece), np.zeros(piece.size[::-1], bool)
    is_kept[box[1] : box[3], box[0] : box[2]] = True
    pixels[~is_kept] = np.median(pixels[::8, ::8], axis=(0, 1))
    return Image.fromarray(pixels), is_kept


def _more_words(size: tuple[int, int], boxes: Array, rng: np.random.Generator) -> list[Words]:
    """Lines of names, speeds and other words, clear of the piece's own objects. It has too few to learn to read by."""
    (width_mm, height_mm), lines = np.divide(size, PX_PER_MM), []
    for y_mm in np.arange(rng.uniform(2, _LINE_MM), height_mm - 2, _LINE_MM):
        is_taken = (np.abs(boxes[:, 1::2].mean(axis=1) / PX_PER_MM - y_mm) < _LINE_MM).any()
        kind = rng.choice(["names", "speed", "like a speed", "other", "none"], p=[0.26, 0.16, 0.12, 0.06, 0.4])
        if is_taken or kind == "none":
            continue
        x_mm, text_mm = rng.uniform(0, 8), rng.uniform(2.2, 4.2)
        if kind == "names":
            for at_mm in np.arange(x_mm, width_mm - 5, _NAME_MM):
                name = str(rng.choice([*STANDARD_ORDER, *STANDARD_ORDER[6:]]))
                lines.append(
                    Words(any_spelling(rng)(name), at_mm, y_mm + rng.uniform(-1, 1), rng.uniform(2.2, 5), name)
                )
        elif kind == "speed":
            lines.append(speed_words(rng.choice([*PRINTED_SPEEDS.values()]), x_mm, y_mm, text_mm, rng))
        else:
            lines.append((any_words if kind == "other" else words_like_a_speed)(x_mm, y_mm, text_mm, rng))
    return lines


@TRANSFORMS.register_module()
class PackPage(BaseTransform):
    """Cut a piece out of a drawn page, make it look like a scan or a photo, and draw its targets.

    Needs what `ECGPageDataset` gives. Returns `inputs`, and `data_samples` with the boxes and the `targets`. The page
    is straightened before the model sees it, so the piece is only a little scaled, turned and sheared.

    Args:
        size: The piece's width and height, multiples of 32.
        max_scale: A factor on its size is drawn between this and its inverse.
        turn_prob: The chance that it lies on its side or upside down.
        clean_prob: The chance that it looks like a machine's export.
        stamp_prob: The chance that more names and speeds are printed on it.
        crop_prob: The chance that it is cropped to one trace, as a thin strip is.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="PackPage", size=(320, 416)))
    """

    def __init__(
        self,
        size: tuple[int, int] = (320, 416),
        max_scale: float = 1.25,
        turn_prob: float = 0.12,
        clean_prob: float = 0.25,
        stamp_prob: float = 0.5,
        crop_prob: float = 0.1,
    ) -> None:
        self.size, self.max_scale, self.crop_prob = (size[0], size[1]), max_scale, crop_prob
        self.turn_prob, self.clean_prob, self.stamp_prob = turn_prob, clean_prob, stamp_prob

    def _placement(self, boxes: Array, page_size: Array, turns: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """A point of the page lies at `matrix @ point + shift` in the piece, which mostly shows a name or a pulse."""
        angle = turns * np.pi / 2 + rng.normal(0, 0.012)
        turned = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        matrix = turned @ (np.eye(2) + rng.normal(0, 0.015, (2, 2))) * self.max_scale ** rng.triangular(-1, 0, 1)
        centre = rng.uniform(0.05, 0.95, 2) * page_size
        if len(boxes) and rng.random() < 0.6:
            centre = rng.choice(boxes).reshape(2, 2).mean(axis=0) + rng.uniform(-0.4, 0.4, 2) * self.size
        return matrix, np.array(self.size) / 2 - matrix @ centre

    def _crop_box(self, panels: list[Array], matrix: Array, shift: Array, rng: np.random.Generator) -> Array | None:
        """Around the trace that runs nearest to the piece's middle."""
        middle = np.linalg.solve(matrix, np.divide(self.size, 2) - shift)
        nearest = min(panels, key=lambda panel: np.hypot(*(panel[::20, ::2] - middle).T).min())
        box = _strip_around(nearest, matrix, shift, self.size, rng)
        return box if (box[2:] - box[:2] > _THINNEST_CROP_PX).all() else None

    def transform(self, results: dict[str, Any]) -> dict[str, Any]:
        rng = np.random.default_rng(np.random.randint(2**31))  # the Runner seeds NumPy in each worker
        objects = [item for item in results["instances"] if item["bbox_label"] != _PANEL]
        boxes = np.array([item["bbox"] for item in objects]).reshape(-1, 4)
        turns = int(rng.integers(1, 4)) * (rng.random() < self.turn_prob)
        path = results["img_path"]
        page, panels = _decoded(path, results["traces_path"], Path(path).stat().st_mtime_ns)
        matrix, shift = self._placement(boxes, np.array(page.shape[1::-1]), turns, rng)
        piece = _piece(page, matrix, shift, self.size, rng)
        moved = (boxes.reshape(-1, 2) @ matrix.T + shift).reshape(-1, 4)
        labels = [item["bbox_label"] for item in objects]
        crop = self._crop_box(panels, matrix, shift, rng) if turns % 2 == 0 and rng.random() < self.crop_prob else None
        if not turns and crop is None and rng.random() < self.stamp_prob:
            for name, box in stamp(piece, _more_words(self.size, moved, rng), rng):
                moved, labels = np.r_[moved, [box]], [*labels, PAGE_CLASSES.index(name)]
        kept = np.r_[0, 0, self.size] if crop is None else crop
        piece, is_kept = _as_cropped(photographed(piece, self.clean_prob, rng), kept)
        targets = map_targets(panels, matrix, shift, is_kept, is_level=turns % 2 == 0)
        facts = {"fast": np.float32(results["speed_mm_s"] > USUAL_SPEED_MM_S), "turns": np.int64(turns)}
        middles = (moved[:, :2] + moved[:, 2:]) / 2
        shown = ((middles > kept[:2]) & (middles < kept[2:])).all(axis=1) & (turns == 0)
        boxes, classes = moved[shown], np.array(labels, np.int64)[shown]
        targets |= box_targets(boxes, classes, targets["near"].shape)
        sample = DetDataSample(metainfo={"img_shape": self.size[::-1], "targets": targets | facts})
        sample.gt_instances = InstanceData(bboxes=boxes, labels=classes)  # a tensor is slow to leave a worker
        return {"inputs": torch.from_numpy(np.array(piece)).permute(2, 0, 1), "data_samples": sample}
