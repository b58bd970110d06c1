"""From the page model's maps to one line for each row, which is followed through words and through its neighbours."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.special import expit

from mmecg.pages.outputs import BASELINE, COARSE_STRIDE_PX, INK_LOGIT, PageMaps
from mmecg.pages.sheet import Name, Row
from mmecg.records.page_layouts import PX_PER_MM, STANDARD_ORDER
from mmecg.records.spans import Array, join_spans, true_runs

_ROW_HEAT, _SHORTEST_ROW_MM, _CLOSEST_ROWS_MM, _WIDEST_HOLE_MM = 0.3, 30.0, 9.0, 35.0
_FAINTEST_INK, _REACH_MM, _NEAR_ZERO_MM = 0.1, 50.0, 3.0
_CANDIDATES = 6
# The costs of a path, for each column: of a millimetre from the zero line, of a pixel that it jumps, and of no ink.
_DISTANCE_COST, _JUMP_COST, _LARGEST_JUMP_COST, _MISSING_COST = 0.045, 0.25, 14.0, 3.5
_SHARED_COST = 1.5  # of a stroke that another row has taken
_LONGEST_BRIDGE_MM, _MIN_INKED_SHARE, _MAX_OVERHANG_MM = 3.5, 0.6, 14.0
_BREAK_PX, _LOOSE_END_PX, _MAX_SHARED_SHARE = 1.5 * PX_PER_MM, 3.5 * PX_PER_MM, 0.6
_NAME_AT_EDGE_MM, _EDGE_MM, _BETTER_BY = 10.0, 0.2, 1.04
_SHARPENING = 0.3  # undoes the width of a column, which flattens a peak


class _Strokes(NamedTuple):
    """The vertical runs of ink that may be one row's trace, each (columns, _CANDIDATES)."""

    top: Array
    bottom: Array
    middle: Array
    cost: Array


def _zero_lines(maps: PageMaps) -> list[tuple[float, Array]]:
    """Each row's height in pixels, and the span of columns over which it runs."""
    heat, cells = expit(maps.coarse[BASELINE]), PX_PER_MM / COARSE_STRIDE_PX
    nearby, profile = ndimage.maximum_filter1d(heat, 5, axis=0), ndimage.gaussian_filter1d(heat.sum(axis=1), 1)
    profile = profile + np.linspace(0, 1e-3, len(profile))  # or a line between two cells is found twice
    is_top = profile == ndimage.maximum_filter1d(profile, 2 * round(_CLOSEST_ROWS_MM * cells) - 1)
    found = []
    for row in np.flatnonzero(is_top & (profile > _ROW_HEAT * _SHORTEST_ROW_MM * cells / 2)):
        runs = true_runs(nearby[row] > _ROW_HEAT)
        spans = join_spans(runs[np.diff(runs)[:, 0] > 2], _WIDEST_HOLE_MM * cells)
        if np.diff(runs).sum() > _SHORTEST_ROW_MM * cells and len(spans):
            span = (spans[np.diff(spans).argmax()] + [-2, 2]).clip(0, heat.shape[1])
            found.append((float(row + 0.5) * COARSE_STRIDE_PX, span * COARSE_STRIDE_PX))
    return found


def _strokes(ink: tuple[Array, ...], zero_px: float, width: int) -> _Strokes:
    """`ink` has each pixel's column and row, in that order; its probability; and that of lying above its zero line."""
    x, y, line, above = ink
    rise_mm = (zero_px - y) / PX_PER_MM
    sureness = np.clip(np.abs(rise_mm) / _NEAR_ZERO_MM - 1, 0, 1)
    weight = line * (1 - sureness * (1 - np.minimum(1, 1.8 * np.where(rise_mm > 0, above, 1 - above))))
    kept = (weight > _FAINTEST_INK) & (np.abs(rise_mm) < _REACH_MM)
    x, y, weight = x[kept], y[kept], weight[kept]
    strokes = _Strokes(*(np.full((width, _CANDIDATES), value) for value in (0.0, 0.0, 0.0, np.inf)))
    if not len(x):
        return strokes
    first = np.flatnonzero((np.diff(x, prepend=-1) > 0) | (np.diff(y, prepend=0) > 2))
    top, bottom = y[first], np.maximum.reduceat(y, first)
    middle = np.add.reduceat(weight * (y + 0.5), first) / np.add.reduceat(weight, first)
    distance_mm = np.maximum(top - zero_px, zero_px - bottom).clip(min=0) / PX_PER_MM
    cost = _DISTANCE_COST * distance_mm - np.log(np.minimum(1, 1.5 * np.maximum.reduceat(weight, first)))
    order = np.lexsort((cost, x[first]))
    rank = np.arange(len(order)) - np.searchsorted(x[first], x[first])
    for table, values in zip(strokes, (top, bottom, middle, cost), strict=True):
        table[x[first][rank < _CANDIDATES], rank[rank < _CANDIDATES]] = values[order][rank < _CANDIDATES]
    return strokes


def _cheapest_paths(rows: list[_Strokes]) -> Array:
    """(rows, columns): the height of the stroke that each row's path takes, or NaN (Viterbi)."""
    top, bottom, middle, cost = (np.stack(parts, axis=1) for parts in zip(*rows, strict=True))
    apart = np.maximum(top[1:, :, :, None] - bottom[:-1, :, None], top[:-1, :, None] - bottom[1:, :, :, None]) - 1
    # The last state is that of no ink.
    widen = ((0, 0), (0, 0), (0, 1))
    steps = np.pad((_JUMP_COST * apart).clip(0, _LARGEST_JUMP_COST), (*widen, (0, 1)), constant_values=_MISSING_COST)
    steps[:, :, -1, -1] = 0
    cost, middle = np.pad(cost, widen, constant_values=_MISSING_COST), np.pad(middle, widen, constant_values=np.nan)
    totals = np.zeros_like(cost)
    for column, step in enumerate(steps, 1):
        totals[column] = (step + totals[column - 1, :, None]).min(axis=2) + cost[column]
    every, paths = np.arange(len(rows)), np.full((len(rows), len(cost)), np.nan)
    state = totals[-1].argmin(axis=1)
    for column in range(len(cost) - 1, 0, -1):
        paths[:, column] = middle[column, every, state]
        state = (steps[column - 1, every, state] + totals[column - 1]).argmin(axis=1)
    return paths


def _unbroken(path: Array, strokes: _Strokes, span: Array) -> Array:
    """A trace that wanders has no zero line there. Beyond that line's span, a path counts up to its first break."""
    columns, ranks = np.nonzero(strokes.middle == path[:, None])
    top, bottom = strokes.top[columns, ranks], strokes.bottom[columns, ranks]
    breaks = np.flatnonzero(
        np.max([top[1:] - bottom[:-1], top[:-1] - bottom[1:], np.diff(columns)], axis=0) > _BREAK_PX
    )
    before, after = columns[breaks], columns[breaks + 1]
    start = after[before < span[0] + _LOOSE_END_PX].max(initial=0)
    stop = before[after >= span[1] - _LOOSE_END_PX].min(initial=len(path)) + 1
    return np.where((np.arange(len(path)) >= start) & (np.arange(len(path)) < stop), path, np.nan)


def _without_repeats(paths: Array) -> list[Array]:
    """A trace that wanders far can have two zero lines, and both paths then follow it. The longer is kept."""
    lengths, kept = np.isfinite(paths).sum(axis=1), list[int]()
    for index in np.argsort(-lengths, kind="stable"):
        if (np.abs(paths[kept] - paths[index]) < 1).any(axis=0).sum() <= _MAX_SHARED_SHARE * lengths[index]:
            kept.append(index)
    return list(paths[sorted(kept)])


def _shunning_other_rows(rows: list[_Strokes], paths: Array) -> list[_Strokes]:
    """Where two rows took the same stroke, the one that has another way then takes that."""
    changed = []
    for index, row in enumerate(rows):
        others = np.delete(paths, index, axis=0)[:, :, None]
        changed.append(
            row._replace(cost=row.cost + _SHARED_COST * ((others >= row.top) & (others <= row.bottom + 1)).any(axis=0))
        )
    return changed


def _row(path: Array) -> Row | None:
    runs = true_runs(np.isfinite(path))
    if not len(runs := runs[np.diff(runs)[:, 0] > PX_PER_MM / 2]):
        return None
    columns = np.arange(runs[0, 0], runs[-1, 1])
    if (is_inked := np.isfinite(path[columns])).mean() < _MIN_INKED_SHARE or len(
        columns
    ) < _SHORTEST_ROW_MM * PX_PER_MM:
        return None
    y = np.interp(columns, columns[is_inked], path[columns[is_inked]])
    y[1:-1] -= _SHARPENING * np.diff(y, 2)
    for start, stop in true_runs(~is_inked):
        y[start:stop] = np.nan if stop - start > _LONGEST_BRIDGE_MM * PX_PER_MM else y[start:stop]
    # The ends of the first and the last column are the trace's own.
    x = np.r_[columns[0], columns[1:-1] + 0.5, columns[-1] + 1]
    return Row(x / PX_PER_MM, y / PX_PER_MM)


def _without_overhangs(rows: list[Row]) -> list[Row]:
    """The foot of a pulse can pass for the start of one row's trace."""
    start_mm, stop_mm = np.median([row.x_mm[[0, -1]] for row in rows], axis=0)
    trimmed = []
    for row in rows:
        early, late = start_mm - row.x_mm[0] < _MAX_OVERHANG_MM, row.x_mm[-1] - stop_mm < _MAX_OVERHANG_MM
        kept = ((row.x_mm >= start_mm) | (not early)) & ((row.x_mm <= stop_mm) | (not late))
        trimmed.append(Row(row.x_mm[kept], row.y_mm[kept]) if len(rows) > 2 and kept.sum() > 1 else row)
    return trimmed


def trace_rows(maps: PageMaps) -> list[Row]:
    """In mm from the picture's top left corner."""
    if not (zero_lines := _zero_lines(maps)):
        return []
    y, x = np.nonzero(maps.trace[0] > INK_LOGIT)
    y, x = (part[np.argsort(x, kind="stable")] for part in (y, x))
    ink = (x, y, *expit(maps.trace[:, y, x]))
    levels_px, spans = zip(*zero_lines, strict=True)
    strokes = [_strokes(ink, level_px, maps.trace.shape[2]) for level_px in levels_px]

    def followed(rows: list[_Strokes]) -> Array:
        return np.array(list(map(_unbroken, _cheapest_paths(rows), rows, spans)))

    paths = followed(_shunning_other_rows(strokes, followed(strokes)))
    rows = list(filter(None, map(_row, _without_repeats(paths))))
    return _without_overhangs(rows) if rows else []


def _followed_mm(rows: list[Row]) -> float:
    return sum(np.isfinite(row.y_mm).sum() for row in rows) / PX_PER_MM


def _in_column(maps: PageMaps, start_mm: float, stop_mm: float) -> list[Row]:
    cell_mm = COARSE_STRIDE_PX / PX_PER_MM
    first, last = int(start_mm / cell_mm), int(np.ceil(stop_mm / cell_mm))
    trace = maps.trace[:, :, first * COARSE_STRIDE_PX : last * COARSE_STRIDE_PX]
    rows = []
    for row in trace_rows(maps._replace(trace=trace, coarse=maps.coarse[:, :, first:last])):
        x_mm = row.x_mm + first * cell_mm
        inside = (x_mm > start_mm + _EDGE_MM) & (x_mm < stop_mm - _EDGE_MM)  # the neighbours' ends are not its own
        ends_mm = np.clip(x_mm[inside][[0, -1]] + [-1, 1], start_mm, stop_mm - 1e-3)
        rows.append(Row(np.r_[ends_mm[0], x_mm[inside], ends_mm[1]], np.pad(row.y_mm[inside], 1, "edge")))
    return rows


def rows_by_column(maps: PageMaps, rows: list[Row], names: list[Name]) -> list[Row]:
    """Some machines give each column its own baselines. The columns are traced apart if more is followed that way."""
    start_mm, stop_mm = min(row.x_mm[0] for row in rows), max(row.x_mm[-1] for row in rows)
    if _followed_mm(rows) * _BETTER_BY > len(rows) * (stop_mm - start_mm):
        return rows
    for height in (3, 6):
        edges_mm = np.linspace(start_mm, stop_mm, len(STANDARD_ORDER) // height + 1)
        apart_mm = [abs(name.x_mm - edges_mm[STANDARD_ORDER.index(name.lead) // height]) for name in names]
        if np.quantile(apart_mm, 0.7) > _NAME_AT_EDGE_MM:
            continue
        columns = [_in_column(maps, *edges) for edges in pairwise(edges_mm)]
        if len({len(column) for column in columns}) == 1 and len(columns[0]) >= height:
            starts_mm, strips = tuple(edges_mm[:-1]), len(columns[0]) - height
            joined = [
                Row(np.hstack([part.x_mm for part in parts]), np.hstack([part.y_mm for part in parts]), starts_mm)
                for parts in zip(*columns, strict=True)
            ]
            joined[height:] = rows[len(rows) - strips :]  # a rhythm strip has one baseline
            return joined if _followed_mm(joined) > _BETTER_BY * _followed_mm(rows) else rows
    return rows
