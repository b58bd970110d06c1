"""Following a trace through a long pause, which the page model takes for a ruled line."""

import numpy as np
from scipy import ndimage

from mmecg.pages.grid import SQUARE_MM
from mmecg.pages.outputs import BASELINE, COARSE_STRIDE_PX, PageMaps
from mmecg.pages.row_beats import FLAT_MM
from mmecg.pages.sheet import Row
from mmecg.records.page_layouts import PX_PER_MM
from mmecg.records.spans import Array, true_runs

_SHORTEST_PX, _BREAK_PX, _REACH_PX = 15 * PX_PER_MM, PX_PER_MM, 2
_ROW_APART_PX, _END_PX = 18 * PX_PER_MM, 2 * PX_PER_MM
_PAUSE_MM = 50.0
_AS_DARK, _DARKER_THAN_THE_GRID, _SURE_LOGIT = 0.6, 1.5, 4.0


def _darkest(darkness: Array, x: Array, y: Array) -> float:
    near = (y[:, None] + np.arange(-_REACH_PX, _REACH_PX + 1)).clip(0, len(darkness) - 1)
    return float(np.median(darkness[near, x[:, None]].max(axis=1)))


def _walk(darkness: Array, x: int, y: int, direction: int, faintest: float) -> Array:
    """(n, 2): the pixels of a nearly level line, up to its first break."""
    points, last = [], x
    while 0 <= x < darkness.shape[1] and _REACH_PX <= y < len(darkness) - _REACH_PX and abs(x - last) < _BREAK_PX:
        if (near := darkness[y - _REACH_PX : y + _REACH_PX + 1, x]).max() > max(faintest, 1):
            weights = (near - faintest / 2).clip(0)
            points.append((x, middle := y + weights @ np.arange(-_REACH_PX, _REACH_PX + 1) / weights.sum()))
            y, last = round(middle), x
        x += direction
    return np.reshape(points, (-1, 2))


def _is_ink(darkness: Array, line: Array) -> bool:
    if len(line) < _SHORTEST_PX:
        return False
    (across, down), square_px = line.round().astype(int).T, round(SQUARE_MM * PX_PER_MM)
    grid = max(_darkest(darkness, across, down + shift) for shift in (-square_px, square_px))
    return _darkest(darkness, across, down) > _DARKER_THAN_THE_GRID * grid


def _ends_flat(row: Row, stop_px: int) -> bool:
    last_mm = row.y_mm[(row.x_mm > stop_px / PX_PER_MM - _PAUSE_MM) & np.isfinite(row.y_mm)]
    return not len(last_mm) or bool(np.ptp(last_mm) < FLAT_MM)


def _flat_rows(darkness: Array, rows: list[Row], faintest: float) -> list[Array]:
    """Lines among the rows that start and end where those do. Frames do too, but also lie outside the rows."""
    start, stop = (np.median([row.x_mm[[0, -1]] for row in rows], axis=0) * PX_PER_MM).astype(int)
    x, levels = start + _SHORTEST_PX // 3, np.array([row.level_mm for row in rows]) * PX_PER_MM
    lines = []
    for y in true_runs(darkness[:, x] > faintest).mean(axis=1).astype(int):
        if np.abs(levels - y).min() > _ROW_APART_PX / 3 and len(left := _walk(darkness, x, y, -1, faintest)):
            line = (
                np.r_[left[:0:-1], _walk(darkness, x, y, 1, faintest)] if abs(left[-1, 0] - start) < _END_PX else left
            )
            if abs(line[-1, 0] - stop) >= _END_PX:
                continue
            height = line[:, 1].mean()
            follows_on = abs(height - 2 * levels[-1] + levels[-2]) < _END_PX and _ends_flat(rows[-1], stop)
            if not (levels[0] < height < levels[-1] or follows_on) or np.abs(levels - height).min() <= _ROW_APART_PX:
                return []
            lines.append(line)
    return lines if len(lines) < len(rows) - 1 or len(rows) == 2 else []


def with_flat_stretches(maps: PageMaps, grey: Array, rows: list[Row]) -> PageMaps | None:
    """The maps with the flat lines that belong to the traces, in their ink. None if there is no such line."""
    darkness, lines, inks = np.median(grey[::8, ::8]) - grey.astype(np.float32), [], []
    for row in rows:
        x, y = (np.nan_to_num(values * PX_PER_MM).astype(int) for values in (row.x_mm, row.y_mm))
        x, is_known = x.clip(0, grey.shape[1] - 1), np.isfinite(row.y_mm)
        inks.append(_AS_DARK * _darkest(darkness, x[is_known], y[is_known]))
        for start, stop in true_runs(is_known):
            lines += [_walk(darkness, x[end], y[end], way, inks[-1]) for end, way in ((start, -1), (stop - 1, 1))]
    lines += _flat_rows(darkness, rows, float(np.median(inks))) if len(rows) > 1 else []
    found = [line for line in lines if _is_ink(darkness, line)]
    if not found:
        return None
    trace, coarse = maps.trace.copy(), maps.coarse.copy()
    for line in found:
        across, down = line[:, 0].astype(int), ndimage.gaussian_filter1d(line[:, 1], 2)
        for pixel, share in ((down.astype(int), 1 - down % 1), (down.astype(int) + 1, down % 1)):
            chance = share.clip(0.02, 0.98)
            trace[0, pixel, across], trace[1, pixel, across] = np.log(chance / (1 - chance)), 0
        coarse[BASELINE, down.astype(int) // COARSE_STRIDE_PX, across // COARSE_STRIDE_PX] = _SURE_LOGIT
    return maps._replace(trace=trace, coarse=coarse)
