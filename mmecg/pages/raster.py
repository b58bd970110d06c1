"""Reading a scan or a photo: straighten it by its grid, run the page model, and follow the traces."""

import io
from collections.abc import Callable
from functools import partial

import numpy as np
from PIL import Image
from scipy.special import expit

from mmecg.pages.blocks import GAINS_MM_MV, PULSE_TOLERANCE
from mmecg.pages.crossings import with_crossings
from mmecg.pages.flat_stretches import with_flat_stretches
from mmecg.pages.grid import SQUARE_MM, Grid, find_grid
from mmecg.pages.outputs import BASELINE, COARSE_STRIDE_PX, PageMaps
from mmecg.pages.page_model import PageModel
from mmecg.pages.picture_file import dark_on_light
from mmecg.pages.plots import Marks, has_beats, shows_an_ecg
from mmecg.pages.sheet import (
    ASSUMED_SCALE,
    SET_THE_SCALE,
    USUAL_WIDTH_MM,
    Found,
    Name,
    PictureSource,
    Row,
    Sheet,
    UnsettledError,
)
from mmecg.pages.strip_grid import find_strip_grid
from mmecg.pages.tracing import rows_by_column, trace_rows
from mmecg.pages.view import View, level_view, upright_view
from mmecg.records.page_layouts import PX_PER_MM, STANDARD_ORDER, USUAL_GAIN_MM_MV, USUAL_SPEED_MM_S, PageOptions

_SMALLEST_PX, _USUAL_SHEET_MM, _THIN = 120, 285.0, 5.5
_TILTS = np.tan(np.radians(np.arange(-10, 10.1, 0.2)))
_SURE_SPEED_ODDS, _COARSEST_PX_PER_MM = 0.7, 2.6
_PLAIN_SPEED_ODDS = 3.0  # broad beats at the usual speed can look a little fast
_SLOW_PAPER_ODDS, _BESIDE_MM = -5.0, 12.0
_SAME_LENGTH, _OTHER_LENGTH, _TWELVE_LEADS = 0.025, 0.07, 7  # the last is how many of their names must be read
_NOTE_SHARE, _OTHER_SQUARES_COST, _FINEST_PX_PER_MM = 0.6, 2.5, 65.0
_NO_GRID = f"No grid was found, so each row is taken to be 250 mm long, as on a whole 12-lead page. {SET_THE_SCALE}"


def _tilt(maps: PageMaps) -> float:
    """The angle at which the zero lines run."""
    rows, columns = np.nonzero(expit(maps.coarse[BASELINE]) > 0.2)
    sharpness = [np.sum(np.unique((rows - tilt * columns).round(), return_counts=True)[1] ** 2.0) for tilt in _TILTS]
    return float(np.arctan(_TILTS[np.argmax(sharpness)]))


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
    return found._replace(
        doubt=doubt * in_doubt, is_a_guess=not printed_mm_s and _SURE_SPEED_ODDS < fast_odds < _PLAIN_SPEED_ODDS
    )


def _is_a_whole_page(names: list[Name]) -> bool:
    return len({name.lead for name in names}) >= _TWELVE_LEADS


def is_writing(row: Row, rows: list[Row], names: list[Name]) -> bool:
    """A note by hand is a short row above or below the long ones. It can pass for beats, and for I, II or III."""
    longest = max(rows, key=lambda other: np.ptp(other.x_mm))
    levels_mm = [other.level_mm for other in rows if np.ptp(other.x_mm) > _NOTE_SHARE * np.ptp(longest.x_mm)]
    if min(levels_mm) <= row.level_mm <= max(levels_mm):
        return False
    own = {name.lead for name in names if np.hypot(name.x_mm - row.x_mm[0], name.y_mm - row.level_mm) < _BESIDE_MM}
    lines_up, is_like_a_lead = abs(row.x_mm[0] - longest.x_mm[0]) < _BESIDE_MM, bool(own) or has_beats(row)
    return not own - set(STANDARD_ORDER[:3]) and int(lines_up) + is_like_a_lead <= _is_a_whole_page(names)


def _rows(view: View) -> list[Row]:
    names, rows = view.objects[0], trace_rows(view.maps)
    if maps := with_flat_stretches(view.maps, np.asarray(view.page.convert("L")), rows):
        rows = trace_rows(maps)
    rows = [row for row in rows if not is_writing(row, rows, names)]
    return rows_by_column(view.maps, rows, names) if rows and _is_a_whole_page(names) else rows


def _length_mm(rows: list[Row]) -> float:
    """Of a whole row. Of three or more, the longest may have run on into a pulse or a word."""
    return sorted(float(np.ptp(row.x_mm)) for row in rows)[-1 - (len(rows) > 2)]


def _pulse_mm(view: View) -> float | None:
    return float(np.median([pulse.height_mm for pulse in view.objects[1]])) if view.objects[1] else None


def _is_usual(pulse_mm: float, tolerance: float = PULSE_TOLERANCE) -> bool:
    return bool(np.abs(np.log(GAINS_MM_MV / pulse_mm)).min() < tolerance)


def _correction(view: View, rows: list[Row]) -> tuple[float, float] | None:
    """The factors on the grid's millimetres, where two other measures agree that they are wrong.

    The beats of a steady rhythm, or moire, can pass for a grid's lines. The other measures are the usual width of a
    12-lead page, the height of the pulse, and that the squares are square.
    """
    (across, down), pulse_mm = view.grid.px_per_mm, _pulse_mm(view)
    factor = USUAL_WIDTH_MM / _length_mm(rows)
    if abs(np.log(across / down)) > _OTHER_LENGTH:
        if abs(np.log(factor * down / across)) < _SAME_LENGTH:
            return factor, 1
        if pulse_mm and not _is_usual(pulse_mm, _OTHER_LENGTH) and _is_usual(pulse_mm * down / across, _OTHER_LENGTH):
            return 1, down / across
    if pulse_mm and _is_a_whole_page(view.objects[0]) and abs(np.log(factor)) > PULSE_TOLERANCE:
        return (factor, factor) if abs(np.log(pulse_mm * factor / USUAL_GAIN_MM_MV)) < _OTHER_LENGTH else None
    return None


def _check_scale(view: View, rows: list[Row], has_grid: bool, options: PageOptions) -> None:
    pulse_mm = _pulse_mm(view)
    if options.row_seconds or options.gain_mm_mv:
        return
    is_usual_width = has_grid and abs(np.log(_length_mm(rows) / USUAL_WIDTH_MM)) < _SAME_LENGTH
    is_sure_pulse = len(view.objects[1]) > 1 or not has_grid
    if (
        pulse_mm
        and is_sure_pulse
        and not is_usual_width
        and not _is_usual(pulse_mm, PULSE_TOLERANCE * (1 + has_grid / 3))
    ):
        raise UnsettledError(f"has a calibration pulse of {pulse_mm:.1f} mm, so its scale is in doubt. {SET_THE_SCALE}")


def _check_slow_paper(view: View, look: Callable[[Grid], View], options: PageOptions) -> None:
    """The model knows no speed under 25 mm/s. But such waves, drawn twice as wide, look as they do at 25."""
    if options.speed_mm_s or options.row_seconds or view.printed_speed_mm_s or view.has_readable_words:
        return
    if look(view.grid.through(np.diag([2, 1]))).fast_odds < _SLOW_PAPER_ODDS:
        raise UnsettledError(
            "has waves that are too narrow for 25 mm/s. Give its speed, such as 12.5, with --speed. "
            "If it is not on ECG paper, use --row-seconds."
        )


def _sheet_grid(picture: Image.Image) -> Grid | None:
    grid = find_grid(picture)
    return with_crossings(grid, picture) if grid and not grid.is_even else grid


def _view_to_scale(picture: Image.Image, look: Callable[[Grid], View]) -> View | None:
    """Through the grid at which the traces look most like an ECG's. None if the picture shows no grid."""
    searches = (find_strip_grid, _sheet_grid)[:: 1 if max(picture.size) > _THIN * min(picture.size) else -1]
    fits: dict[View, float] = {}

    def is_new(grid: Grid) -> bool:
        return all(np.abs(np.log(grid.px_per_mm / seen.grid.px_per_mm)).max() > _OTHER_LENGTH for seen in fits)

    for grid in filter(is_new, filter(None, (search(picture) for search in searches))):
        if (view := look(grid)).shows_its_grid:
            if view.is_plainly_to_scale:
                return view
            fits[view] = view.scale_fit
    # Small squares can pass for large ones, and so can groups of large ones.
    for grid in [seen.grid.through(np.eye(2) * factor) for seen in fits for factor in (1 / SQUARE_MM, SQUARE_MM)]:
        if _COARSEST_PX_PER_MM < grid.px_per_mm[0] < _FINEST_PX_PER_MM and is_new(grid):
            view = look(grid)
            fits |= {view: view.scale_fit - _OTHER_SQUARES_COST} if view.shows_its_grid else {}
    return max(fits, key=fits.__getitem__, default=None)


def picture_sheet(source: PictureSource, model: PageModel, options: PageOptions) -> Sheet | None:
    """None if it shows no ECG."""
    picture = dark_on_light(source())
    if min(picture.size) < _SMALLEST_PX / 3 or max(picture.size) < 2 * _SMALLEST_PX:
        return None
    row_mm = options.row_seconds * (options.speed_mm_s or USUAL_SPEED_MM_S) if options.row_seconds else USUAL_WIDTH_MM
    look = partial(View.of if options.upright else level_view, picture, model=model)
    view, size = _view_to_scale(picture, look), np.array(picture.size, dtype=float)
    has_grid = view is not None
    view = view or look(Grid.even(size, size.max() / (_USUAL_SHEET_MM * row_mm / USUAL_WIDTH_MM)))
    view, turn_warning = (view, "") if options.upright else upright_view(picture, view, model)
    scale_source, rows = "the grid" if has_grid else ASSUMED_SCALE, _rows(view)
    if not has_grid:
        tilt = _tilt(view.maps)
        level = np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]])
        inked = np.flatnonzero((view.maps.coarse[BASELINE] > 0).any(axis=0))
        if not inked.size or (factor := row_mm * PX_PER_MM / float(np.ptp(inked) + 1) / COARSE_STRIDE_PX) > 3:
            return None
        rows = _rows(view := View.of(picture, view.grid.through(level * factor * np.cos(tilt)), model))
    elif rows and not options.row_seconds and (factors := _correction(view, rows)):
        rows = _rows(view := View.of(picture, view.grid.through(np.diag(factors)), model))
        scale_source = "the grid, corrected by the pulse and the rows"
    for _ in range(2 if options.row_seconds else 0):  # at a wrong scale, the ends of a row are found inexactly
        length_mm = _length_mm(rows) if rows else view.maps.trace.shape[2] / PX_PER_MM
        factor = row_mm / length_mm
        rows, scale_source = _rows(view := View.of(picture, view.grid.through(np.eye(2) * factor), model)), "the option"
    names, pulses = view.objects
    has_leads = len({name.lead for name in names}) > 2
    marks = Marks(has_grid, bool(view.printed_speed_mm_s), bool(pulses), has_leads, has_grid and view.shows_plain_waves)
    if not shows_an_ecg(rows, marks, options):
        return None
    _check_scale(view, rows, has_grid, options)
    if has_grid:
        _check_slow_paper(view, partial(View.of, picture, model=model), options)
    px_per_mm = float(view.grid.px_per_mm[0])
    view.page.save(page := io.BytesIO(), "JPEG", quality=90)  # or many pages would fill the memory
    doubts = {
        _NO_GRID: scale_source == ASSUMED_SCALE,
        "The picture is too small to be read reliably. Use a larger one.": px_per_mm < _COARSEST_PX_PER_MM,
        turn_warning: True,
    }
    return Sheet(
        rows,
        names,
        pulses,
        scale_source,
        1 / min(px_per_mm, PX_PER_MM),
        lambda: (Image.open(page), lambda places_mm: places_mm * PX_PER_MM),
        speed_mm_s=paper_speed(view.printed_speed_mm_s, view.fast_odds),
        warnings=[doubt for doubt, holds in doubts.items() if doubt and holds],
    )
