"""Reading a scan or a photo: straighten it by its grid, run the page model, and follow the traces."""

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.special import expit, log_softmax

from mmecg.pages.grid import Grid, find_grid
from mmecg.pages.outputs import BASELINE, COARSE_STRIDE_PX, FAST, TURNS, PageMaps
from mmecg.pages.page_model import PageModel
from mmecg.pages.sheet import Found, Name, PictureSource, Pulse, Row, Sheet
from mmecg.pages.straightening import straightened
from mmecg.pages.tracing import trace_rows
from mmecg.processing.filters import running_median
from mmecg.records.page_layouts import PAGE_CLASSES, PRINTED_SPEEDS, PX_PER_MM, USUAL_SPEED_MM_S
from mmecg.records.spans import Array

_SMALLEST_PX, _MIN_NAME, _MIN_PULSE, _MIN_SPEED = 120, 0.25, 0.35, 0.6
_USUAL_SHEET_MM, _USUAL_TRACE_MM = 285.0, 250.0
_TILTS = np.tan(np.radians(np.arange(-10, 10.1, 0.2)))
_SURE_SPEED_ODDS, _COARSEST_PX_PER_MM, _MIN_SWING_MM = 0.7, 2.6, 1.5
_PLAIN_SPEED_ODDS = 3.0  # broad beats at the usual speed can look a little fast
_STRAIGHT_PX, _STRAIGHT_MM, _BESIDE_MM = 10 * PX_PER_MM + 1, 0.2, 6.0
_NO_GRID = (
    "No grid was found, so each row is taken to be 250 mm long, as on a whole 12-lead page. "
    "If it is not, the heart rate and all times are wrong: set --speed to match."
)


def _on_traces(maps: PageMaps, values: Array) -> Array:
    """The mean of coarse maps, (..., rows, columns), over the cells that a trace runs through."""
    rows, columns = maps.coarse.shape[1:]
    inked = maps.trace[0].reshape(rows, COARSE_STRIDE_PX, -1).max(axis=1).reshape(rows, columns, -1).max(axis=2) > -0.5
    return values[..., inked].mean(axis=-1) if inked.any() else np.zeros(values.shape[:-2])


def _objects(maps: PageMaps) -> tuple[list[Name], list[Pulse]]:
    centres, names, pulses = maps.centres[: PAGE_CLASSES.index("pulse") + 1], [], []
    best = centres.max(axis=0)
    for row, column in np.argwhere((best > _MIN_NAME) & (best == ndimage.maximum_filter(best, 5))):
        kind, cell_mm = PAGE_CLASSES[centres[:, row, column].argmax()], COARSE_STRIDE_PX / PX_PER_MM
        (x_mm, y_mm), (width_mm, height_mm) = (
            (np.array([column, row]) + 0.5) * cell_mm,
            maps.sizes[:, row, column] * cell_mm,
        )
        if kind != "pulse":
            names.append(Name(kind, float(x_mm - width_mm / 2), float(y_mm)))
        elif best[row, column] > _MIN_PULSE and height_mm > 1:
            pulses.append(Pulse(float(x_mm), float(y_mm + height_mm / 2), float(height_mm)))
    return names, pulses


def _printed_speed_mm_s(maps: PageMaps) -> float | None:
    """The likeliest, as a 25 or a 50 before another unit can pass for a speed too."""
    chances = {speed: maps.centres[PAGE_CLASSES.index(name)].max() for name, speed in PRINTED_SPEEDS.items()}
    likeliest = max(chances, key=chances.__getitem__)
    return likeliest if chances[likeliest] > _MIN_SPEED else None


def _tilt(maps: PageMaps) -> float:
    """The angle at which the zero lines run."""
    rows, columns = np.nonzero(expit(maps.coarse[BASELINE]) > 0.2)
    sharpness = [np.sum(np.unique((rows - tilt * columns).round(), return_counts=True)[1] ** 2.0) for tilt in _TILTS]
    return float(np.arctan(_TILTS[np.argmax(sharpness)]))


def _upright_maps(picture: Image.Image, grid: Grid, model: PageModel) -> tuple[PageMaps, Grid, Array]:
    page, corner_mm = straightened(picture, grid)
    maps = model.maps(page)
    if turns := int(_on_traces(maps, log_softmax(maps.coarse[TURNS], axis=0)).argmax()):
        page, corner_mm = straightened(picture, grid := grid.turned(turns))
        maps = model.maps(page)
    return maps, grid, corner_mm


def _without_a_grid(picture: Image.Image, model: PageModel) -> tuple[PageMaps, Grid, Array] | None:
    size = np.array(picture.size, dtype=float)
    maps, grid, _ = _upright_maps(picture, Grid.even(size, size.max() / _USUAL_SHEET_MM), model)
    if not (inked := np.flatnonzero((maps.coarse[BASELINE] > 0).any(axis=0))).size:
        return None
    tilt, factor = _tilt(maps), _USUAL_TRACE_MM * PX_PER_MM / (np.ptp(inked) + 1) / COARSE_STRIDE_PX
    if factor > 3:
        return None
    turn = np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]])
    page, corner_mm = straightened(
        picture, grid := Grid(grid.coefficients @ turn * factor * np.cos(tilt), size, grid.covered)
    )
    return model.maps(page), grid, corner_mm


def _is_a_ruled_line(row: Row, names: list[Name], pulses: list[Pulse]) -> bool:
    """A flat lead is straight too, but has its name or its pulse beside it."""
    y_mm = row.y_mm[np.isfinite(row.y_mm)]
    is_straight = np.quantile(np.abs(y_mm - running_median(y_mm, _STRAIGHT_PX)), 0.93) < _STRAIGHT_MM
    beside_mm = [*(name.y_mm for name in names), *(pulse.foot_mm for pulse in pulses)]
    return bool(is_straight) and not any(abs(y_mm - row.level_mm) < _BESIDE_MM for y_mm in beside_mm)


def without_frame(rows: list[Row], names: list[Name], pulses: list[Pulse]) -> list[Row]:
    """Without the ruled lines above and below the traces."""
    traces = [index for index, row in enumerate(rows) if not _is_a_ruled_line(row, names, pulses)]
    return rows[traces[0] : traces[-1] + 1] if traces else []


def _is_an_ecg(rows: list[Row], has_grid: bool, names: list[Name], pulses: list[Pulse]) -> bool:
    swings = [np.nanmax(row.y_mm) - np.nanmin(row.y_mm) for row in rows]
    return max(swings, default=0) > _MIN_SWING_MM and (has_grid or len({name.lead for name in names}) + len(pulses) > 2)


def paper_speed(printed_mm_s: float | None, fast_odds: float) -> Found:
    """`fast_odds` are the log odds of 50 mm/s by the waves. That speed warns unless waves and text both show it."""
    by_waves = Found(USUAL_SPEED_MM_S * (1 + (fast_odds >= _PLAIN_SPEED_ODDS)), "the widths of the waves")
    is_misread = printed_mm_s != USUAL_SPEED_MM_S and fast_odds < -_PLAIN_SPEED_ODDS  # as the 50 of "50 Hz" can be
    found = Found(printed_mm_s, "the page's text") if printed_mm_s and not is_misread else by_waves
    if (printed_mm_s or found.value) == USUAL_SPEED_MM_S:
        in_doubt = fast_odds > (_SURE_SPEED_ODDS if printed_mm_s else -_SURE_SPEED_ODDS)
    else:
        in_doubt = not printed_mm_s or fast_odds <= 0
    doubt = f"The paper speed is in doubt, and was taken as {found.value:g} mm/s. Check it, and set --speed."
    return found._replace(doubt=doubt * in_doubt)


def picture_sheet(picture: Image.Image, model: PageModel, source: PictureSource) -> Sheet | None:
    """None if it shows no ECG. `source` gives the picture again when it is marked: many would not fit in memory."""
    if min(picture.size) < _SMALLEST_PX / 2 or max(picture.size) < 2 * _SMALLEST_PX:
        return None
    printed = find_grid(picture)
    if not (seen := _upright_maps(picture, printed, model) if printed else _without_a_grid(picture, model)):
        return None
    maps, grid, corner_mm = seen
    names, pulses = _objects(maps)
    rows = without_frame(trace_rows(maps), names, pulses)
    if not _is_an_ecg(rows, bool(printed), names, pulses):
        return None
    step_mm = float(np.linalg.norm(grid.slopes(grid.covered)[:, 0], axis=1).mean())
    doubts = {
        _NO_GRID: not printed,
        "The picture is too small to be read reliably. Use a larger one.": 1 / step_mm < _COARSEST_PX_PER_MM,
    }
    return Sheet(
        rows,
        names,
        pulses,
        "the grid" if printed else "the usual length of a row",
        max(step_mm, 1 / PX_PER_MM),
        lambda: (source(), lambda places_mm: grid.to_px(places_mm + corner_mm)),
        speed_mm_s=paper_speed(_printed_speed_mm_s(maps), float(_on_traces(maps, maps.coarse[FAST]))),
        warnings=[doubt for doubt, holds in doubts.items() if holds],
    )
