"""Reading a page of a vector PDF by its geometry: a trace is a line that only ever goes on in one direction."""

from collections.abc import Callable
from itertools import compress

import numpy as np
from PIL import Image

from mmecg.pages.grid import find_grid
from mmecg.pages.page_text import lead_names, notes, stated_lead
from mmecg.pages.pdf_paths import Drawing, Line
from mmecg.pages.plots import Marks, has_beats, shows_an_ecg
from mmecg.pages.sheet import TRUE_SIZE, Pulse, Row, Sheet
from mmecg.records.page_layouts import USUAL_GAIN_MM_MV, USUAL_SPEED_MM_S, PageOptions
from mmecg.records.spans import Array, true_runs

MM_PER_POINT = 25.4 / 72
_TURNS = [np.array(matrix) for matrix in ([[1, 0], [0, -1]], [[0, 1], [1, 0]], [[-1, 0], [0, 1]], [[0, -1], [-1, 0]])]
_BACKWARD_MM, _NEXT_SAMPLE_MM, _SAME_POINT_MM, _STEEPEST_STEP_MM = 0.02, 0.45, 0.02, 6.0
_PIECE_MM, _SHORTEST_TRACE_MM, _MIN_POINTS_PER_MM, _LONGEST_STROKE_MM = 28.0, 28.0, 0.8, 25.0
_PULSE_HEIGHT_MM, _PULSE_WIDTH_MM, _PULSE_REACH_MM, _EDGE_MM = (2.2, 42.0), (1.0, 13.0), 18.0, 0.7
_SAME_ROW_MM, _SAME_COLUMN_MM, _OPEN_CHAINS = 11.0, 2.0, 48
_THIN_MM, _GRID_LINE_MM, _HELD_AT_THE_CLIP_MM = 0.7, 10.0, 3.5
_PRINT_SCALES, _SIZE_ERROR = (0.55, 1.45), 0.015  # of a page that was fitted to other paper, and of one that was not
_PX_PER_POINT = 3.0


def _goes_on(points: Array) -> bool:
    return bool((points[1:, 0] - points[:-1, 0]).min() > -_BACKWARD_MM)


def _turn(lines: list[Line]) -> Array:
    """The quarter turn after which the detailed lines run to the right, since they are drawn in the order of time."""
    steps = np.concatenate([np.diff(line.points, axis=0) for line in lines])
    steps = steps[np.abs(steps).max(axis=1) < 1]
    return max(_TURNS, key=lambda turn: np.sign(steps @ turn[0]).sum())


def _grid_pitch_mm(positions: Array) -> float | None:
    """From the places of parallel lines: what stands for a millimetre."""
    gaps = np.diff(np.unique(positions.round(3)))
    if len(gaps := gaps[gaps > 0.1]) < 12 or np.mean(is_usual := np.abs(gaps / np.median(gaps) - 1) < 0.1) < 0.7:
        return None
    pitch = float(gaps[is_usual].mean())
    is_small = pitch < _PRINT_SCALES[1] or (gaps.sum() / pitch > 80 and abs(pitch - 5) > 1)
    return pitch if is_small else pitch / 5


def _ruled(boxes: Array, axis: int) -> tuple[Array, Array]:
    """The places along an axis of the lines that cross it, and their boxes.

    A line may be a stroke, a thin rectangle, or the edges of many squares.
    """
    widths, lengths = (boxes[:, 1] - boxes[:, 0]).T[[axis, 1 - axis]]
    is_thin = widths < _THIN_MM
    middles = boxes[:, :, axis].mean(axis=1, keepdims=True)
    places, which = np.unique(np.where(is_thin[:, None], middles, boxes[:, :, axis]).round(2), return_inverse=True)
    is_line = np.bincount(which.ravel(), np.repeat(lengths / (1 + is_thin), 2), len(places)) > _GRID_LINE_MM
    return places[is_line], boxes[is_line[which.reshape(-1, 2)].all(axis=1)]


def _drawn_grid(lines: list[Array]) -> tuple[Array, Array] | None:
    """The page's millimetres for each of the ECG's, across and down; and the spans of y that the grid covers."""
    strokes = np.reshape([line for line in lines if len(line) == 2], (-1, 2, 2))
    frames = np.reshape([line for line in lines if len(line) == 5 and (line[0] == line[-1]).all()], (-1, 5, 2))
    upright = (part[(np.abs(np.diff(part, axis=1)).min(axis=2) < 0.01).all(axis=1)] for part in (strokes, frames))
    boxes = np.concatenate([np.stack([part.min(axis=1), part.max(axis=1)], axis=1) for part in upright])
    (across, columns), (down, _) = _ruled(boxes, 0), _ruled(boxes, 1)
    if not (pitch := _grid_pitch_mm(across)):
        return None
    pitches = [(_grid_pitch_mm(down) or pitch) * factor for factor in (1, 5, 0.2)]
    scale = np.array([pitch, min(pitches, key=lambda other: abs(np.log(other / pitch)))])
    return np.where(np.abs(scale - 1) < 0.002, 1, scale), columns[:, :, 1]


def _shown_scale(picture: Image.Image, px_per_mm: float) -> float | None:
    """Of a grid that is a picture, a pattern or dots."""
    if not (grid := find_grid(picture)):
        return None
    scale = float(1 / np.sqrt(np.abs(np.linalg.det(grid.slopes(grid.covered)))).mean() / px_per_mm)
    return scale if _PRINT_SCALES[0] < scale < _PRINT_SCALES[1] else None


def _clipped(points: Array, clip: Array) -> Array:
    """A line that goes on to the right, cut to the width of its clip. A third column has y, held within the clip."""
    (left, top), (right, bottom) = clip.min(axis=0), clip.max(axis=0)
    x, y = points.T
    if x[0] < left or x[-1] > right:
        edges = [edge for edge in (left, right) if x[0] < edge < x[-1]]
        kept = np.r_[points[(x >= left) & (x <= right)], np.c_[edges, np.interp(edges, x, y)]]
        x, y = kept[np.argsort(kept[:, 0], kind="stable")].T
    return np.stack([x, y, y.clip(top, bottom)], axis=1)


def _shown(line: Array) -> Array:
    """A peak that leaves the clip is cut flat. A longer stretch outside it is missing."""
    x, y, held = line.T.copy()
    for start, stop in true_runs(np.abs(y - held) > _SAME_POINT_MM):
        held[start:stop] = np.nan if x[stop - 1] - x[start] > _HELD_AT_THE_CLIP_MM else held[start:stop]
    return np.c_[x, held]


def _chained(pieces: list[Array]) -> list[Array]:
    """Short pieces that follow on become one line. A long piece is a whole panel."""
    chains: list[list[Array]] = []
    ends: list[tuple[float, float, bool, list[Array]]] = []  # x, y, whether its last piece is short, and the chain
    for piece in pieces:
        (x, y), (last_x, last_y) = piece[0, :2].tolist(), piece[-1, :2].tolist()
        is_short, reach_mm = last_x - x < _PIECE_MM, _STEEPEST_STEP_MM if len(piece) > 2 else _SAME_POINT_MM
        near = [
            (abs(y - end[1]), index)
            for index, end in enumerate(ends)
            if is_short and end[2] and -_BACKWARD_MM < x - end[0] < _NEXT_SAMPLE_MM and abs(y - end[1]) < reach_mm
        ]
        if near:
            (chain := ends.pop(min(near)[1])[3]).append(piece)
        else:
            chains.append(chain := [piece])
        ends = [*ends[-_OPEN_CHAINS:], (last_x, last_y, is_short, chain)]
    return [np.concatenate(chain) for chain in chains]


def _pulse_in(points: Array) -> tuple[Pulse, float] | None:
    """A rise, a level top and a fall, which must be all that the points do; and where it ends."""
    x, height = points[:, 0], points[:, 1].max() - points[:, 1]
    if not _PULSE_HEIGHT_MM[0] < height.max() < _PULSE_HEIGHT_MM[1]:
        return None
    top = np.flatnonzero(height > 0.97 * height.max())
    low = np.flatnonzero(height < 0.03 * height.max())
    before, after = low[low < top[0]], low[low > top[-1]]
    if not (len(before) and len(after) and top[-1] - top[0] == len(top) - 1):
        return None
    is_square = max(x[top[0]] - x[before[-1]], x[after[0]] - x[top[-1]]) < _EDGE_MM
    if not (is_square and _PULSE_WIDTH_MM[0] < x[top[-1]] - x[top[0]] < _PULSE_WIDTH_MM[1]):
        return None
    return Pulse(x[top[0]], points[:, 1].max(), height.max(), x[top[-1]] - x[top[0]]), x[after[0]]


def _without_pulses(trace: Array) -> tuple[Array, list[Pulse]]:
    """Some makers draw the pulse and the trace as one line."""
    pulses = []
    for direction in (1, -1):
        points = trace[::direction] * [direction, 1]
        head = points[points[:, 0] < points[0, 0] + _PULSE_REACH_MM]
        is_at_foot = np.abs(head[:, 1] - head[0, 1]) < _SAME_POINT_MM
        raised = int(np.argmax(head[:, 1] < head[0, 1] - _PULSE_HEIGHT_MM[0]))
        back = raised + int(np.argmax(is_at_foot[raised:]))
        if back > raised and (found := _pulse_in(head[: back + 1])):
            pulses.append(found[0]._replace(x_mm=direction * found[0].x_mm))
            trace = (points[back + int(np.argmin(is_at_foot[back:])) :] * [direction, 1])[::direction]
    return trace, pulses


def _rows(traces: list[Array]) -> list[Row]:
    """A column with as many traces as there are rows that end before it fills them in order, however they wander."""
    traces = sorted(traces, key=lambda trace: trace[0, 0])
    columns = np.cumsum(np.diff([trace[0, 0] for trace in traces], prepend=-np.inf) > _SAME_COLUMN_MM)
    rows: list[list[Array]] = []
    for column in np.unique(columns):
        members = sorted(compress(traces, columns == column), key=lambda trace: np.nanmedian(trace[:, 1]))
        ended = [row for row in rows if row[-1][-1, 0] < members[0][0, 0] + _SAME_COLUMN_MM]
        for rank, trace in enumerate(members):
            apart = [abs(np.nanmedian(trace[:, 1]) - np.nanmedian(row[0][:, 1])) for row in ended]
            if len(ended) == len(members) or min(apart, default=np.inf) < _SAME_ROW_MM:
                ended[rank if len(ended) == len(members) else int(np.argmin(apart))].append(trace)
            else:
                rows.append([trace])
    joined = [(np.concatenate(row), tuple(float(trace[0, 0]) for trace in row)) for row in rows]
    found = [Row(np.maximum.accumulate(points[:, 0]), points[:, 1], starts) for points, starts in joined]
    return sorted(found, key=lambda row: row.level_mm)


def _traces(lines: list[Line], to_mm: Array) -> tuple[list[Array], list[Pulse]]:
    placed = ((line.points @ to_mm, line.clip) for line in lines if not line.is_closed)
    short = (item for item in placed if len(item[0]) > 2 or np.abs(item[0][1] - item[0][0]).max() < _LONGEST_STROKE_MM)
    pieces = (_clipped(points, clip @ to_mm) for points, clip in short if _goes_on(points))
    traces, pulses = list[Array](), list[Pulse]()
    for chain in _chained([piece for piece in pieces if len(piece) > 1]):
        if (length_mm := chain[-1, 0] - chain[0, 0]) < _SHORTEST_TRACE_MM:
            pulses += [found[0]] if len(chain) > 3 and (found := _pulse_in(_shown(chain))) else []
        elif len(chain) > _MIN_POINTS_PER_MM * length_mm and np.isfinite(line := _shown(chain))[:, 1].mean() > 0.3:
            trace, found_pulses = _without_pulses(line)
            traces, pulses = [*traces, trace], pulses + found_pulses
    return traces, pulses


def _scale_without_a_drawn_grid(
    drawing: Drawing, picture: Callable[[], Image.Image], pulses: list[Pulse], gains: set[float]
) -> tuple[float, str]:
    """A pulse in a PDF has an exact height, so it shows by how much the page was shrunk."""
    gain_mm_mv, heights_mm = gains.pop() if len(gains) == 1 else None, [pulse.height_mm for pulse in pulses]
    usual_mm = np.array([gain_mm_mv] if gain_mm_mv else [2.5, 5, 10, 20])
    if pulses and np.abs(np.median(heights_mm) / usual_mm - 1).min() < _SIZE_ERROR:
        return 1, TRUE_SIZE
    shown = picture()
    if scale := _shown_scale(shown, max(shown.size) / np.ptp(drawing.box, axis=0).max() / MM_PER_POINT):
        return scale if abs(scale - 1) > _SIZE_ERROR / 3 else 1, "the grid"
    scale = float(np.median(heights_mm)) / (gain_mm_mv or USUAL_GAIN_MM_MV) if pulses else 0
    if _PRINT_SCALES[0] < scale < _PRINT_SCALES[1]:
        return scale, "the calibration pulse"
    return 1, TRUE_SIZE


def _without_trends(traces: list[Array], ruled_mm: Array) -> list[Array]:
    """A report's other plots lie off the grid of its ECG. `ruled_mm` has the spans of y that the grid covers."""
    levels_mm = [np.nanmedian(trace[:, 1]) for trace in traces]
    is_on = [((ruled_mm[:, 0] <= level) & (level <= ruled_mm[:, 1])).any() for level in levels_mm]
    return [trace for trace, on in zip(traces, is_on, strict=True) if on or not any(is_on) or has_beats(Row(*trace.T))]


def vector_sheet(drawing: Drawing, render: Callable[[float], Image.Image], options: PageOptions) -> Sheet | None:
    """None if no ECG is drawn as a line. `render` draws the page, unturned, at about so many pixels a point."""
    if not (drawn := [line for line in drawing.lines if not line.is_closed]):
        return None
    to_mm, scale_source = _turn(drawn).T * MM_PER_POINT, "the grid"
    grid = _drawn_grid([line.points @ to_mm for line in drawing.lines if len(line.points) <= 5])
    scale, ruled_mm = grid or (np.ones(2), None)
    traces, pulses = _traces(drawn, to_mm := to_mm / scale)
    if not traces:
        return None
    found = notes(drawing, to_mm)
    if ruled_mm is None:
        gains = {note.value for note in found if note.kind == "gain"}
        factor, scale_source = _scale_without_a_drawn_grid(drawing, lambda: render(_PX_PER_POINT), pulses, gains)
    else:
        factor, traces = 1, _without_trends(traces, ruled_mm / scale[1])
    if options.row_seconds:
        speed_mm_s = options.speed_mm_s or next(
            (note.value for note in found if note.kind == "speed"), USUAL_SPEED_MM_S
        )
        factor = max(np.ptp(row.x_mm) for row in _rows(traces)) / options.row_seconds / speed_mm_s
        scale_source = "the option"
    to_mm, traces = to_mm / factor, [trace / factor for trace in traces]
    rows, pulses = _rows(traces), [Pulse(*np.divide(pulse, factor)) for pulse in pulses]
    names, stated, found = lead_names(drawing, to_mm), stated_lead(drawing.text), notes(drawing, to_mm)
    has_square_grid = bool(scale_source == "the grid" and np.ptp(scale) < 0.1 * np.max(scale))
    has_scale = any(note.kind in ("speed", "gain") for note in found)
    marks = Marks(has_square_grid, has_scale, bool(pulses), bool(stated) or len({name.lead for name in names}) > 2)
    if not shows_an_ecg(rows, marks, options):
        return None

    def picture() -> tuple[Image.Image, Callable[[Array], Array]]:
        shown, ((left, _), (_, top)) = render(_PX_PER_POINT), drawing_box
        zoom = shown.size / np.ptp(drawing_box, axis=0) * [1, -1]
        return shown, lambda places: (places @ np.linalg.inv(to_mm) - [left, top]) * zoom

    drawing_box = drawing.box  # the sheet must not keep all of the page's lines
    step_mm = float(np.median([np.ptp(trace[:, 0]) / len(trace) for trace in traces]))
    return Sheet(rows, names, pulses, scale_source, step_mm, picture, True, notes=found, stated_lead=stated)
