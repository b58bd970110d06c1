"""A printed ECG in a random layout and style: where each line and word goes, in millimetres from the top left."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mmecg.processing.filters import sample_at
from mmecg.records.page_layouts import CABRERA_ORDER, ONE_LEAD, PANEL_LAYOUTS, STANDARD_ORDER
from mmecg.records.spans import Array
from mmecg.rendering.page_words import Words, any_spelling, any_words, name_words, speed_words

_LAYOUT_SHARES = {"3x4": 0.5, "6x2": 0.14, "6x1": 0.08, "12x1": 0.07, "3x1": 0.03, "4x3": 0.01, ONE_LEAD: 0.17}
_SHORTEST_STRIP_MM, _WIDEST_MM = 60.0, 250.0
_JOIN_S, _HELD_END_S = 0.8, 0.2  # some recorders hold their last value
_OWN_BASELINES_PROB, _PAUSE_PROB, _FIBRILLATION_PROB = 0.12, 0.06, 0.02
_PITCH_MM = {3: (28, 50), 4: (26, 46), 5: (24, 36), 6: (20, 32), 7: (20, 27), 12: (13, 20)}


@dataclass(frozen=True, eq=False)
class Panel:
    lead: str
    points: Array  # (n, 2)
    baseline_mm: float


@dataclass(eq=False)
class PageDesign:
    layout: str
    speed_mm_s: float
    gain_mm_mv: float
    size_mm: tuple[float, float] = (0, 0)
    grid_mm: tuple[float, ...] = (0, 0, 0, 0)  # left, top, right, bottom
    panels: list[Panel] = field(default_factory=list)
    pulses: list[Array] = field(default_factory=list)
    marks: list[Array] = field(default_factory=list)  # lines that are no trace, such as those between panels
    ruled: list[tuple[Array, float]] = field(default_factory=list)  # frames and dividing lines, with their widths
    words: list[Words] = field(default_factory=list)


def _with_every_lead(leads: Mapping[str, Array], rng: np.random.Generator) -> dict[str, Array]:
    """The limb leads follow from I and II. Any other lead that is lacking gets a mixture, as only its look matters."""
    every = dict(leads)
    if "I" in every and "II" in every:
        one, two = every["I"], every["II"]
        every = {"III": two - one, "aVR": -(one + two) / 2, "aVL": one - two / 2, "aVF": two - one / 2} | every
    given = np.stack(list(leads.values()))
    return {name: every.get(name, rng.normal(0, 0.8, len(given)) @ given) for name in STANDARD_ORDER}


def _continued(leads: Mapping[str, Array], fs_hz: float, seconds: float) -> dict[str, Array]:
    """For a page longer than its recording: the end fades into the earlier stretch that is most like it."""
    given, join = np.stack(list(leads.values())), round(_JOIN_S * fs_hz)
    given = given.take(np.arange(max(given.shape[1] - round(_HELD_END_S * fs_hz), 4 * join)), axis=1, mode="clip")
    slopes, fade = np.diff(given, prepend=given[:, :1]), np.linspace(0, 1, join)
    start = int(np.sum([np.correlate(row[: len(row) // 2], row[-join:]) for row in slopes], axis=0).argmax())
    joined = given[:, -join:] * (1 - fade) + given[:, start : start + join] * fade
    loop = np.c_[joined, given[:, start + join : -join]]
    longer = np.c_[given[:, :-join], np.tile(loop, 1 + int(seconds * fs_hz / loop.shape[1]))]
    return dict(zip(leads, longer, strict=True))


def _lead_table(layout: str, rng: np.random.Generator) -> list[list[str]]:
    """The leads of each row."""
    if layout == ONE_LEAD:
        return [[str(rng.choice(["I", "II", "II", "V1", "V5"]))]] * int(rng.choice([1, 1, 1, 2, 3, 3, 4, 5, 6]))
    (rows, columns), order = PANEL_LAYOUTS[layout], CABRERA_ORDER if rng.random() < 0.06 else STANDARD_ORDER
    first = int(rng.integers(12 // (rows * columns))) * rows * columns
    table = [list(order[first + row : first + rows * columns : rows]) for row in range(rows)]
    strips = {"3x4": rng.choice([0, 1, 1, 1, 2, 3]), "6x2": rng.choice([0, 0, 1]), "4x3": 1}.get(layout, 0)
    names = [["II"], ["V1", "II"], ["V1", "II", "V5"]][strips - 1] if rng.random() < 0.7 else rng.permutation(order)
    return table + [[str(name)] for name in names[:strips]]


def _pulse(speed_mm_s: float, gain_mm_mv: float, rng: np.random.Generator) -> Array:
    """From its left foot at (0, 0). It may have two steps, or the sloping edges and top that an amplifier gives it."""
    width_mm = speed_mm_s * rng.choice([0.2, 0.2, 0.2, 0.2, 0.1, 0.1, 0.16, 0.08])
    (left_mm, right_mm), edge_mm = rng.uniform(-0.8, 2, 2).clip(min=0), rng.choice([0, rng.uniform(0.05, 0.5)])
    droop = rng.choice([0, 0, rng.uniform(0, 0.08)])
    top = [(0.5, 1), (0.5, 0.5), (1, 0.5)] if rng.random() < 0.08 else [(1, 1 - droop)]
    corners = [(-left_mm, 0), (0, 0), (edge_mm, 1), *((share * width_mm, level) for share, level in top)]
    corners += [(width_mm + edge_mm, -droop), (width_mm + edge_mm + right_mm, 0)]
    return np.add(corners, [left_mm, 0]) * [1, -gain_mm_mv]


def _with_noise(values: Array, fs_hz: float, rng: np.random.Generator) -> Array:
    """At times a wandering baseline, or so much muscle noise or mains hum that the line becomes a band."""
    phase = 2 * np.pi * np.arange(len(values)) / fs_hz
    wander = np.sin(phase * rng.uniform(0.1, 0.6) + rng.uniform(0, 7)) * rng.uniform(0.1, 0.5)
    buzz = np.sin(phase * rng.choice([50, 60])) if rng.random() < 0.4 else rng.standard_normal(len(values))
    return values + wander * (rng.random() < 0.1) + buzz * rng.uniform(0.01, 0.08) * (rng.random() < 0.08)


def _with_an_arrest(leads: dict[str, Array], fs_hz: float, rng: np.random.Generator) -> dict[str, Array]:
    """At times a stretch of asystole, which looks like a ruled line, or of VF, which looks like handwriting."""
    if (draw := rng.random()) > _PAUSE_PROB + _FIBRILLATION_PROB:
        return leads
    times_s = np.arange(len(leads["II"])) / fs_hz
    middle_s, half_s = rng.uniform(0, times_s[-1]), rng.uniform(1, 7)
    share, arrested = np.clip((half_s - np.abs(times_s - middle_s)) / 0.1, 0, 1), {}
    for name, values in leads.items():
        hertz, height_mv = (rng.normal(4.5, 0.7, 4), 0.2) if draw > _PAUSE_PROB else (rng.uniform(0.05, 0.4, 4), 0.015)
        waves = rng.normal(0, height_mv, 4) @ np.sin(np.outer(2 * np.pi * hertz, times_s) + rng.uniform(0, 7, (4, 1)))
        arrested[name] = values * (1 - share) + (np.median(values) + waves) * share
    return arrested


def _column_shifts_mm(table: list[list[str]], pitch_mm: float, rng: np.random.Generator) -> Array:
    """(rows, columns). Some machines space each column's baselines by the heights of its leads."""
    shifts_mm = rng.normal(0, pitch_mm / 8, (len(table), len(table[0]))).clip(-pitch_mm / 4, pitch_mm / 4)
    has_columns = np.array([[len(names) > 1] for names in table])
    return shifts_mm * has_columns * (rng.random() < _OWN_BASELINES_PROB)


def _separator(style: str, x_mm: float, baseline_mm: float, reach_mm: float) -> list[Array]:
    styles: dict[str, list[tuple[float, float]]] = {
        "tick": [(-reach_mm, reach_mm)],
        "broken": [(-reach_mm - 2, -2), (2, reach_mm + 2)],
        "dashed": [(start, start + 1.6) for start in range(-8, 9, 3)],
        "line": [(-20, 20)],
        "above": [(-reach_mm - 8, -8)],
    }
    return [np.c_[[x_mm, x_mm], np.add(baseline_mm, piece)] for piece in styles.get(style, [])]


def _add_rows(
    page: PageDesign, table: list[list[str]], leads: dict[str, Array], fs_hz: float, rng: np.random.Generator
) -> None:
    rows, ends_are_marked = len(table), rng.random(2) < [0.12, 0.35]
    pitch_mm, width_mm = rng.uniform(*_PITCH_MM[max(rows, 3)]), min(_WIDEST_MM, rng.uniform(150, 550))
    width_mm = rng.uniform(_SHORTEST_STRIP_MM, _WIDEST_MM) if rows == 1 else width_mm
    shifts_mm = _column_shifts_mm(table, pitch_mm, rng)
    left_mm, top_mm = rng.uniform(12, 28), rng.uniform(14, 28) + rng.choice([0, rng.uniform(10, 35)])
    separator = str(rng.choice(["none", "none", "joined", "joined", "tick", "broken", "dashed", "line", "above"]))
    reach_mm, gap_mm = rng.uniform(1.5, 5), rng.uniform(0.3, rng.choice([2.5, 2.5, 2.5, 8]))
    gap_mm *= rng.random() < 0.35 and separator != "joined"
    offset_mm = rng.choice([0, rng.uniform(0, 5)])  # a trace that was not centred lies off the foot of its pulse
    name_x_mm, name_mm, has_names = rng.uniform(-1, 5), rng.uniform(2.4, 5), rng.random() < 0.94
    name_y_mm = rng.uniform(2.5, 8) if rng.random() < 0.4 else -rng.uniform(2, min(18, pitch_mm / 2))
    spelling = any_spelling(rng)
    pulse_side, pulse_rows = (
        rng.choice([-1, -1, -1, -1, 1, 1, 0]),
        range(rows) if rng.random() < 0.8 else [rng.choice([0, rows - 1])],
    )
    pulse, apart_mm = _pulse(page.speed_mm_s, page.gain_mm_mv, rng), rng.choice([0, rng.uniform(0.5, 3)])
    for row, names in enumerate(table):
        baselines_mm, edges_mm = top_mm + row * pitch_mm + shifts_mm[row], np.linspace(0, width_mm, len(names) + 1)
        later_s = row * width_mm / page.speed_mm_s * (page.layout == ONE_LEAD)
        for name, start_mm, stop_mm, baseline_mm in zip(names, edges_mm, edges_mm[1:], baselines_mm, strict=False):
            x_mm = np.arange(start_mm + gap_mm * (start_mm > 0), stop_mm, 0.1)
            values = sample_at(leads[name], (later_s + x_mm / page.speed_mm_s) * fs_hz)
            points = np.c_[left_mm + x_mm, baseline_mm - page.gain_mm_mv * (values - np.median(values))]
            points[:, 1] += rng.normal(0, 0.7 + offset_mm / 4)
            if start_mm and separator == "joined" and not shifts_mm.any():
                points = np.r_[page.panels[-1].points[-1:], points]
            page.panels.append(Panel(name, points, baseline_mm))
            page.marks += _separator(separator, left_mm + start_mm, baseline_mm, reach_mm) * bool(start_mm)
            if has_names and (page.layout != ONE_LEAD or name_x_mm > 1.5):
                place = left_mm + start_mm + name_x_mm, baseline_mm + name_y_mm
                is_alone = page.layout == ONE_LEAD
                words = name_words(name, spelling(name), *place, name_mm, rng)
                page.words.append(words if is_alone else replace(words, before="", after=""))
        for end_mm, baseline_mm in np.c_[edges_mm[[0, -1]], baselines_mm[[0, -1]]][ends_are_marked]:
            page.marks += _separator(separator, left_mm + end_mm, baseline_mm, reach_mm)
        if pulse_side and row in pulse_rows:
            start_mm = left_mm + (width_mm + apart_mm if pulse_side > 0 else -apart_mm - pulse[-1, 0])
            page.pulses.append(np.add(pulse, [start_mm, rng.normal(baselines_mm[-int(pulse_side > 0)], offset_mm)]))
            if not apart_mm:  # the pen goes straight on
                end = page.panels[-1].points[-1] if pulse_side > 0 else page.panels[-len(names)].points[0]
                page.marks.append(np.array([end, page.pulses[-1][0 if pulse_side > 0 else -1]]))
    bottom_mm = top_mm + (rows - 1) * pitch_mm + rng.uniform(10, 22)
    page.size_mm = (left_mm + width_mm + rng.uniform(10, 22), bottom_mm + rng.uniform(2, 14))
    page.grid_mm = (0, 0, *page.size_mm)
    if rng.random() < 0.6:
        page.grid_mm = (
            rng.uniform(0, 5),
            max(0, top_mm - rng.uniform(14, 30)),
            page.size_mm[0] - rng.uniform(0, 6),
            bottom_mm,
        )
    text_mm = rng.uniform(2.4, 4.5)
    for y_mm in (*np.arange(4, top_mm - 16, 1.4 * text_mm), bottom_mm + rng.uniform(-3, 5), rng.uniform(0, bottom_mm)):
        for x_mm in rng.uniform(0, width_mm, rng.integers(4)):
            page.words.append(any_words(x_mm, y_mm, text_mm, rng))
    if rng.random() < 0.6:
        y_mm = rng.choice([page.size_mm[1] - rng.uniform(2, 8), rng.uniform(3, top_mm - 10)])
        page.words.append(speed_words(page.speed_mm_s, rng.uniform(2, max(3, width_mm - 40)), y_mm, text_mm, rng))


def _first_baselines_mm(page: PageDesign) -> Array:
    return np.array([panel.baseline_mm for panel in page.panels if panel.points[0, 0] == page.panels[0].points[0, 0]])


def _add_ruled_lines(page: PageDesign, rng: np.random.Generator) -> None:
    """A frame, lines under the heading and over the foot, and lines between the rows and between the columns."""
    left, top, right, bottom = page.grid_mm + rng.choice([0, 1]) * rng.uniform(0, 2, 4) * [1, 1, -1, -1]
    zeros_mm, stops_mm = _first_baselines_mm(page), np.unique([round(panel.points[-1, 0]) for panel in page.panels])
    around_mm = np.array([1, page.size_mm[1]])
    around_mm = around_mm + rng.random(2) * (zeros_mm[[0, -1]] + [-9, 8] - around_mm)
    across: list[tuple[float, Any]] = [
        (0.4, [top, bottom]),
        (0.3, around_mm[:1]),
        (0.2, around_mm[1:]),
        (0.08, zeros_mm[1:] - np.diff(zeros_mm) / 2),
    ]
    down: list[tuple[float, Any]] = [(0.35, [left, right]), (0.1, stops_mm[:-1])]
    for is_across, (prob, places_mm) in (*((True, kind) for kind in across), *((False, kind) for kind in down)):
        if rng.random() < prob:
            width_mm = np.exp(rng.uniform(np.log(0.1), np.log(1.5 if len(places_mm) == 1 else 0.5)))
            ends = [[[left, at], [right, at]] if is_across else [[at, top], [at, bottom]] for at in places_mm]
            page.ruled += [(np.array(line), width_mm) for line in ends]


def _add_time_axes(page: PageDesign, rng: np.random.Generator) -> None:
    """A plotting program numbers the seconds, and a 1 looks much like lead I."""
    step_s, below_mm, height_mm = rng.choice([0.5, 1, 1, 2.5]), rng.uniform(7, 18), rng.uniform(2.4, 4)
    places_mm = np.arange(page.panels[0].points[0, 0], page.panels[-1].points[-1, 0], step_s * page.speed_mm_s)
    for zero_mm in _first_baselines_mm(page)[rng.choice([0, -1]) :]:
        page.words += [
            Words(f"{index * step_s:g}", x_mm, zero_mm + below_mm, height_mm) for index, x_mm in enumerate(places_mm)
        ]


def design_page(leads: Mapping[str, Array], fs_hz: float, rng: np.random.Generator) -> PageDesign:
    """`leads` are in mV, by their standard names where they have them."""
    layout = str(rng.choice(list(_LAYOUT_SHARES), p=list(_LAYOUT_SHARES.values())))
    speed_mm_s = 50.0 if rng.random() < (0.1 if layout == "3x4" else 0.3) else 25.0
    page = PageDesign(layout, speed_mm_s, float(rng.choice([10] * 12 + [5, 5, 20])))
    # Larger and faster than recorded at times, for traces that cross their neighbours.
    gain, tempo = np.exp(rng.uniform(-0.3, 0.6)), rng.choice([1, 1, rng.uniform(0.85, 1.35)])
    table = _lead_table(layout, rng)
    seconds = tempo * _WIDEST_MM / speed_mm_s * (len(table) if layout == ONE_LEAD else 1)
    every = _with_every_lead(_continued(leads, fs_hz, seconds), rng)
    every = _with_an_arrest(every, fs_hz, rng)
    every = {name: _with_noise(values * gain, fs_hz, rng) for name, values in every.items()}
    _add_rows(page, table, every, fs_hz * tempo, rng)
    _add_ruled_lines(page, rng)
    if rng.random() < 0.12:
        _add_time_axes(page, rng)
    return page
