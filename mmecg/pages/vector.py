"""Reading a page of a vector PDF by its geometry: a trace is a line that only ever goes on in one direction."""

import re
from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np
from PIL import Image

from mmecg.pages.pdf_paths import Line, page_lines, page_words
from mmecg.pages.sheet import Found, Name, Pulse, Row, Sheet
from mmecg.records.page_layouts import STANDARD_ORDER
from mmecg.records.spans import Array

MM_PER_POINT = 25.4 / 72
_LEAD = r"(?<![\w/])(?:I{1,3}|[aA][vV][RLFrlf]|V[1-6])(?![\w/])"
_STATED_LEAD = r"(?i:lead|ableitung|d[ée]rivation|derivaci[óo]n|derivazione|afleiding)\s+(I{1,3})\b"
_TURNS = [np.array(matrix) for matrix in ([[1, 0], [0, -1]], [[0, 1], [1, 0]], [[-1, 0], [0, 1]], [[0, -1], [-1, 0]])]
_BACKWARD_MM, _NEXT_SAMPLE_MM, _SAME_POINT_MM, _STEEPEST_STEP_MM = 0.02, 0.45, 0.02, 6.0
_PIECE_MM, _SHORTEST_TRACE_MM, _MIN_POINTS_PER_MM, _LONGEST_STROKE_MM = 28.0, 28.0, 0.8, 25.0
_PULSE_HEIGHT_MM, _PULSE_WIDTH_MM, _PULSE_REACH_MM, _EDGE_MM = (2.2, 42.0), (1.0, 13.0), 18.0, 0.7
_SAME_ROW_MM, _SAME_COLUMN_MM, _OPEN_CHAINS = 11.0, 2.0, 48
_MARKED_PX_PER_POINT = 2.5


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
    return pitch if gaps.sum() / pitch > 80 else pitch / 5


def _scale(lines: list[Array]) -> tuple[Array, str]:
    """The page's millimetres for each of the ECG's, across and down. A page may have been shrunk to fit."""
    strokes = np.array([line for line in lines if len(line) == 2]).reshape(-1, 2, 2)
    extent = np.abs(strokes[:, 1] - strokes[:, 0])
    if not (across := _grid_pitch_mm(strokes[(extent[:, 0] < 0.01) & (extent[:, 1] > 10), 0, 0])):
        return np.ones(2), "the page's true size"
    level = strokes[(extent[:, 1] < 0.01) & (extent[:, 0] > 10), 0, 1]
    pitches = [(_grid_pitch_mm(level) or across) * factor for factor in (1, 5, 0.2)]
    scale = np.array([across, min(pitches, key=lambda pitch: abs(np.log(pitch / across)))])
    return np.where(np.abs(scale - 1) < 0.002, 1, scale), "the grid"


def _chained(pieces: list[Array]) -> list[Array]:
    """Short pieces that follow on become one line. A long piece is a whole panel."""
    chains: list[list[Array]] = []
    ends: list[tuple[float, float, bool, list[Array]]] = []  # x, y, whether its last piece is short, and the chain
    for piece in pieces:
        (x, y), (last_x, last_y) = piece[0].tolist(), piece[-1].tolist()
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
    return Pulse(x[top[0]], points[:, 1].max(), height.max()), x[after[0]]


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
        members = sorted(compress(traces, columns == column), key=lambda trace: np.median(trace[:, 1]))
        ended = [row for row in rows if row[-1][-1, 0] < members[0][0, 0] + _SAME_COLUMN_MM]
        for rank, trace in enumerate(members):
            apart = [abs(np.median(trace[:, 1]) - np.median(row[0][:, 1])) for row in ended]
            if len(ended) == len(members) or min(apart, default=np.inf) < _SAME_ROW_MM:
                ended[rank if len(ended) == len(members) else int(np.argmin(apart))].append(trace)
            else:
                rows.append([trace])
    joined = [(np.concatenate(row), tuple(float(trace[0, 0]) for trace in row)) for row in rows]
    found = [Row(np.maximum.accumulate(points[:, 0]), points[:, 1], starts) for points, starts in joined]
    return sorted(found, key=lambda row: row.level_mm)


def _printed(text: str, unit: str) -> Found | None:
    values = {float(number.replace(",", ".")) for number in re.findall(rf"(\d+(?:[.,]\d+)?)\s*mm\s*/\s*{unit}", text)}
    return Found(values.pop(), "the page's text") if len(values) == 1 and 1 <= min(values) <= 200 else None


def vector_sheet(page: Any) -> Sheet | None:
    """None if no trace is drawn as a line."""
    if not (drawn := [line for line in page_lines(page) if not line.is_closed]):
        return None
    turn = _turn(drawn)
    lines = [line.points @ turn.T * MM_PER_POINT for line in drawn]
    scale, scale_source = _scale(lines)
    pieces = [line / scale for line in lines if len(line) > 2 or np.abs(line[1] - line[0]).max() < _LONGEST_STROKE_MM]
    traces, pulses = list[Array](), list[Pulse]()
    for line in _chained([piece for piece in pieces if _goes_on(piece)]):
        if (length_mm := line[-1, 0] - line[0, 0]) < _SHORTEST_TRACE_MM:
            pulses += [found[0]] if len(line) > 3 and (found := _pulse_in(line)) else []
        elif len(line) > _MIN_POINTS_PER_MM * length_mm:
            trace, found_pulses = _without_pulses(line)
            traces, pulses = [*traces, trace], pulses + found_pulses
    if not any(np.ptp(trace[:, 1]) > 1 for trace in traces):
        return None
    to_mm = turn.T * MM_PER_POINT / scale
    text, words = page_words(page, _LEAD)
    spellings = {name.casefold(): name for name in STANDARD_ORDER}
    names = [Name(spellings[word.casefold()], *(place @ to_mm).tolist()) for word, place in words]

    def picture() -> tuple[Image.Image, Callable[[Array], Array]]:
        page.set_rotation(0)
        (left, _, _, top), zoom = page.get_bbox(), min(_MARKED_PX_PER_POINT, 4000 / max(page.get_size()))
        drawing = page.render(scale=zoom, may_draw_forms=False, draw_annots=False).to_pil()
        return drawing, lambda places: (places @ np.linalg.inv(to_mm) - [left, top]) * [zoom, -zoom]

    step_mm = float(np.median([np.ptp(trace[:, 0]) / len(trace) for trace in traces]))
    stated = re.search(_STATED_LEAD, text)
    facts = (_printed(text, "s"), _printed(text, "m[vV]"), stated[1] if stated else "")
    return Sheet(_rows(traces), names, pulses, scale_source, step_mm, picture, True, *facts)
