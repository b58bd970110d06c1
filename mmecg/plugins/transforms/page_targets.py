"""The maps that a PageDetector learns. A point of the page lies at `matrix @ point + shift` in the piece."""

import numpy as np
import torch
from mmdet.models.utils import gaussian_radius, gen_gaussian_target
from scipy import ndimage

from mmecg.pages.outputs import COARSE_STRIDE_PX
from mmecg.records.page_layouts import PAGE_CLASSES, PX_PER_MM
from mmecg.records.spans import Array

_STEP_PX, _NEAR_ZERO_PX = 0.4, 6
_MIN_OVERLAP = 0.3  # CenterNet's


def centre_lines(panels: list[Array], matrix: Array, shift: Array, size: tuple[int, int]) -> tuple[Array, Array]:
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


def zero_lines(panels: list[Array], matrix: Array, shift: Array, shape: tuple[int, int]) -> Array:
    """The coarse map of the rows' zero lines, from where each trace starts to where it ends."""
    rows, columns = (np.indices(shape) + 0.5) * COARSE_STRIDE_PX
    x, y = np.linalg.inv(matrix) @ (np.stack([columns.ravel(), rows.ravel()]) - shift[:, None])
    heat = np.zeros(len(x))
    for panel in panels:
        beside = np.clip(np.minimum(x - panel[0, 0], panel[-1, 0] - x) / COARSE_STRIDE_PX + 1, 0, 1)
        heat = np.maximum(heat, beside * np.exp(-0.5 * np.minimum(((y - panel[0, 2]) / (1.3 * PX_PER_MM)) ** 2, 50)))
    return heat.reshape(shape).astype(np.float32)


def map_targets(panels: list[Array], matrix: Array, shift: Array, is_shown: Array, is_level: bool) -> dict[str, Array]:
    """`is_shown` marks the pixels that were not cropped away. A page on its side has no zero lines."""
    above, below = (line * is_shown for line in centre_lines(panels, matrix, shift, is_shown.shape[::-1]))
    rows, columns = (side // COARSE_STRIDE_PX for side in is_shown.shape)
    inked = (above + below).reshape(rows, COARSE_STRIDE_PX, columns, -1).max(axis=(1, 3)) > 0.3
    is_cell_shown = is_shown[COARSE_STRIDE_PX // 2 :: COARSE_STRIDE_PX, COARSE_STRIDE_PX // 2 :: COARSE_STRIDE_PX]
    baseline = zero_lines(panels, matrix, shift, (rows, columns)) * is_cell_shown * is_level
    return {
        "above": above.astype(np.float16),  # the workers' pipes limit the speed on a GPU
        "below": below.astype(np.float16),
        "near": ndimage.binary_dilation(inked).astype(np.float32),
        "baseline": baseline,
    }


def box_targets(boxes: Array, labels: Array, shape: tuple[int, int]) -> dict[str, Array]:
    """The coarse maps of `CenterNetHead.get_targets`. That takes longer than the rest of a step on a GPU."""
    heat = torch.zeros(len(PAGE_CLASSES), *shape)
    sizes, offsets, is_centre = np.zeros((3, 2, *shape), np.float32)
    for (low, high), label in zip(boxes.reshape(-1, 2, 2) / COARSE_STRIDE_PX, labels, strict=True):
        x, y = (centre := (low + high) / 2).astype(int).tolist()
        gen_gaussian_target(heat[label], [x, y], max(0, int(gaussian_radius(high - low, _MIN_OVERLAP))))
        sizes[:, y, x], offsets[:, y, x], is_centre[:, y, x] = high - low, centre % 1, 1
    return {"heat": heat.half().numpy(), "sizes": sizes, "offsets": offsets, "is_centre": is_centre}
