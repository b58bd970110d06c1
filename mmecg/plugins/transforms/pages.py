"""From a drawn page to what a PageDetector trains on."""

from typing import Any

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
from mmecg.records.page_layouts import PAGE_CLASSES, PX_PER_MM, USUAL_SPEED_MM_S
from mmecg.records.spans import Array

_STEP_PX, _NEAR_ZERO_PX = 0.4, 6
_PANEL = PAGE_CLASSES.index("panel")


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

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="PackPage", size=(320, 416)))
    """

    def __init__(
        self,
        size: tuple[int, int] = (320, 416),
        max_scale: float = 1.25,
        turn_prob: float = 0.12,
        clean_prob: float = 0.25,
    ) -> None:
        self.size, self.max_scale, self.turn_prob, self.clean_prob = (
            (size[0], size[1]),
            max_scale,
            turn_prob,
            clean_prob,
        )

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
        with Image.open(results["img_path"]) as page, np.load(results["traces_path"]) as stored:
            (matrix, shift), panels = self._placement(boxes, np.array(page.size), turns, rng), list(stored.values())
            inverse = np.linalg.inv(matrix)
            around = tuple(
                rng.choice([np.full(3, 255), rng.integers(0, 255) + rng.integers(0, 30, 3)]).clip(0, 255).tolist()
            )
            coefficients = np.c_[inverse, -inverse @ shift].ravel().tolist()
            piece = page.transform(
                self.size, Image.Transform.AFFINE, coefficients, Image.Resampling.BICUBIC, fillcolor=around
            )
        above, below = _centre_lines(panels, matrix, shift, self.size)
        shape = (self.size[1] // COARSE_STRIDE_PX, self.size[0] // COARSE_STRIDE_PX)
        inked = (above + below).reshape(shape[0], COARSE_STRIDE_PX, shape[1], -1).max(axis=(1, 3)) > 0.3
        targets = {"above": above, "below": below, "near": ndimage.binary_dilation(inked).astype(np.float32)}
        targets["baseline"] = _zero_lines(panels, matrix, shift, shape) * (turns % 2 == 0)
        facts = {"fast": np.float32(results["speed_mm_s"] > USUAL_SPEED_MM_S), "turns": np.int64(turns)}
        moved = (boxes.reshape(-1, 2) @ matrix.T + shift).reshape(-1, 4)
        middles = (moved[:, :2] + moved[:, 2:]) / 2
        shown = ((middles > 0) & (middles < self.size)).all(axis=1) & (turns == 0)
        sample = DetDataSample(metainfo={"img_shape": self.size[::-1], "targets": targets | facts})
        labels = torch.tensor([item["bbox_label"] for item in objects], dtype=torch.int64)[shown]
        sample.gt_instances = InstanceData(bboxes=torch.from_numpy(moved[shown]).float(), labels=labels)
        pixels = np.array(photographed(piece, self.clean_prob, rng))
        return {"inputs": torch.from_numpy(pixels).permute(2, 0, 1), "data_samples": sample}
