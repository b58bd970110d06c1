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
from scipy import ndimage

from mmecg.augmentation.photos import photographed
from mmecg.pages.outputs import COARSE_STRIDE_PX
from mmecg.plugins.datasets.revisiting_sampler import GROUP_SIZE
from mmecg.records.page_layouts import PAGE_CLASSES, PRINTED_SPEEDS, PX_PER_MM, STANDARD_ORDER, USUAL_SPEED_MM_S
from mmecg.records.spans import Array
from mmecg.rendering.page_drawing import stamp
from mmecg.rendering.page_words import Words, any_spelling, any_words, speed_words, words_like_a_speed

_STEP_PX, _NEAR_ZERO_PX = 0.4, 6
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


def _centre_lines(panels: list[Array], matrix: Array, shift: Array, size: tuple[int, int]) -> tuple[Array, Array]:
    """Two maps of the traces, one pixel wide: the parts above their zero line, and those below."""
    (width, height), sums = size, np.zeros((2, (size[0] + 2) * (size[1] + 2)))
    for panel in panels:
        points = panel[:, :2] @ matrix.T + shift
        if not (is_near := (np.abs(points - np.array(size) / 2) < np.array(size) / 2 + 60).all(axis=1)).any():
            continue
        shown = slice(is_near.argmax(), len(points) - is_near[::-1].argmax())
        travelled = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points[shown], axis=0), axis=1))]
        along = np.arange(0, travelled[-1], _STEP_PX)
        # In the padded map, where a pixel's centre has a whole number.
        x, y = (np.interp(along, travelled, values) + 0.5 for values in points[shown].T)
        rise = np.interp(along, travelled, (panel[shown, 2] - panel[shown, 1]) * matrix[1, 1])
        inside = (x > 0) & (x < width) & (y > 0) & (y < height)
        x, y, upper = x[inside], y[inside], np.clip(0.5 + rise[inside] / (2 * _NEAR_ZERO_PX), 0, 1)
        for right, down in ((0, 0), (0, 1), (1, 0), (1, 1)):
            cells = (y.astype(np.intp) + down) * (width + 2) + x.astype(np.intp) + right
            weights = np.abs(1 - right - x % 1) * np.abs(1 - down - y % 1) * _STEP_PX
            np.add.at(sums[0], cells, weights * upper)
            np.add.at(sums[1], cells, weights * (1 - upper))
    above, below = sums.reshape(2, height + 2, width + 2)[:, 1:-1, 1:-1].astype(np.float32)
    scale = np.minimum(above + below, 1) / np.maximum(np.maximum(above, below), 1e-6)
    return above * scale, below * scale


def _zero_lines(panels: list[Array], matrix: Array, shift: Array, shape: tuple[int, int]) -> Array:
    """The coarse map of the rows' zero lines, from where each trace starts to where it ends."""
    rows, columns = (np.indices(shape) + 0.5) * COARSE_STRIDE_PX
    x, y = np.linalg.inv(matrix) @ (np.stack([columns.ravel(), rows.ravel()]) - shift[:, None])
    heat = np.zeros(len(x))
    for panel in panels:
        beside = np.clip(np.minimum(x - panel[0, 0], panel[-1, 0] - x) / COARSE_STRIDE_PX + 1, 0, 1)
        heat = np.maximum(heat, beside * np.exp(-0.5 * np.minimum(((y - panel[0, 2]) / (1.3 * PX_PER_MM)) ** 2, 50)))
    return heat.reshape(shape).astype(np.float32)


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
    ) -> None:
        self.size, self.max_scale = (size[0], size[1]), max_scale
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

    def transform(self, results: dict[str, Any]) -> dict[str, Any]:
        rng = np.random.default_rng(np.random.randint(2**31))  # the Runner seeds NumPy in each worker
        objects = [item for item in results["instances"] if item["bbox_label"] != _PANEL]
        boxes = np.array([item["bbox"] for item in objects]).reshape(-1, 4)
        turns = int(rng.integers(1, 4)) * (rng.random() < self.turn_prob)
        path = results["img_path"]
        page, panels = _decoded(path, results["traces_path"], Path(path).stat().st_mtime_ns)
        matrix, shift = self._placement(boxes, np.array(page.shape[1::-1]), turns, rng)
        piece = _piece(page, matrix, shift, self.size, rng)
        above, below = _centre_lines(panels, matrix, shift, self.size)
        shape = (self.size[1] // COARSE_STRIDE_PX, self.size[0] // COARSE_STRIDE_PX)
        inked = (above + below).reshape(shape[0], COARSE_STRIDE_PX, shape[1], -1).max(axis=(1, 3)) > 0.3
        targets = {"above": above, "below": below, "near": ndimage.binary_dilation(inked).astype(np.float32)}
        targets["baseline"] = _zero_lines(panels, matrix, shift, shape) * (turns % 2 == 0)
        facts = {"fast": np.float32(results["speed_mm_s"] > USUAL_SPEED_MM_S), "turns": np.int64(turns)}
        moved = (boxes.reshape(-1, 2) @ matrix.T + shift).reshape(-1, 4)
        labels = [item["bbox_label"] for item in objects]
        if not turns and rng.random() < self.stamp_prob:
            for name, box in stamp(piece, _more_words(self.size, moved, rng), rng):
                moved, labels = np.r_[moved, [box]], [*labels, PAGE_CLASSES.index(name)]
        middles = (moved[:, :2] + moved[:, 2:]) / 2
        shown = ((middles > 0) & (middles < self.size)).all(axis=1) & (turns == 0)
        sample = DetDataSample(metainfo={"img_shape": self.size[::-1], "targets": targets | facts})
        sample.gt_instances = InstanceData(
            bboxes=torch.from_numpy(moved[shown]).float(), labels=torch.tensor(labels, dtype=torch.int64)[shown]
        )
        pixels = np.array(photographed(piece, self.clean_prob, rng))
        return {"inputs": torch.from_numpy(pixels).permute(2, 0, 1), "data_samples": sample}
