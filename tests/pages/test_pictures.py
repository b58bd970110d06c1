"""The geometry around the page model, on drawn pages. Where a test needs the model's maps, they are the true ones."""

import numpy as np
import printed
import pytest
from PIL import Image, ImageDraw
from scipy.special import logit

from mmecg.pages.blocks import blocks_of
from mmecg.pages.crossings import with_crossings
from mmecg.pages.grid import find_grid
from mmecg.pages.layout import find_layout
from mmecg.pages.outputs import BASELINE, COARSE_MAPS, COARSE_STRIDE_PX, PageMaps
from mmecg.pages.printout import printout_of
from mmecg.pages.raster import is_writing, paper_speed
from mmecg.pages.sheet import Name, Row, Sheet
from mmecg.pages.straightening import straightened
from mmecg.pages.tracing import trace_rows
from mmecg.plugins.transforms.page_targets import centre_lines, zero_lines
from mmecg.records.page_layouts import PX_PER_MM, PageOptions


def photographed(matrix, bend, size=(1100, 850), large_depth=0.3, crease=np.zeros_like):
    """Graph paper in perspective, under a shadow; and the function from a pixel to its millimetres."""

    def to_mm(pixels):
        centred = pixels - np.array(size) / 2
        flat = centred @ matrix / (1 + centred @ bend)[:, None]
        return flat + crease(flat)

    places = to_mm(np.indices(size).reshape(2, -1).T + 0.5)
    ink = sum(
        depth * np.exp(-((((places + pitch / 2) % pitch - pitch / 2) / 0.16) ** 2)).max(axis=1)
        for pitch, depth in ((1, 0.15), (5, large_depth))
    )
    light = np.linspace(250, 150, size[0]).repeat(size[1])[:, None] * (1 - ink[:, None] * [0.2, 1, 1])
    return Image.fromarray(light.reshape(*size, 3).transpose(1, 0, 2).astype(np.uint8)), to_mm


def turned(degrees, px_per_mm):
    angle = np.radians(degrees)
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) / px_per_mm


@pytest.mark.parametrize(
    ("degrees", "px_per_mm", "bend"), [(0, 5.5, (0, 0)), (14, 4.2, (6e-5, 0)), (-25, 7, (3e-5, 8e-5))]
)
def test_the_grid_gives_true_millimetres_in_perspective(degrees, px_per_mm, bend):
    picture, to_mm = photographed(turned(degrees, px_per_mm), np.array(bend))
    grid, pixels = find_grid(picture), np.random.default_rng(0).uniform(0.15, 0.85, (50, 2)) * picture.size
    assert (grid.to_mm(pixels) - to_mm(pixels)).std(axis=0).max() < 0.2
    np.testing.assert_allclose(grid.to_px(grid.to_mm(pixels)), pixels, atol=0.01)
    page = straightened(picture, grid)
    page = page.crop(np.r_[np.array(page.size) // 2 - 450, np.array(page.size) // 2 + 450].tolist())
    slopes = find_grid(page).slopes(np.array([page.size]) / 2)[0]
    np.testing.assert_allclose(slopes * PX_PER_MM, np.eye(2), atol=0.01)


@pytest.mark.parametrize(("size", "px_per_mm"), [((700, 1900), 3.6), ((1000, 500), 9)])
def test_the_large_squares_are_found_on_a_tall_page_and_on_a_small_piece(size, px_per_mm):
    grid = find_grid(photographed(turned(0, px_per_mm), np.zeros(2), size)[0])
    np.testing.assert_allclose(grid.slopes(grid.covered).mean(axis=0) * px_per_mm, np.eye(2), atol=0.005)


@pytest.mark.parametrize("px_per_mm", [3.4, 3.7])
def test_a_grid_of_small_squares_alone_gives_true_millimetres(px_per_mm):
    grid = find_grid(photographed(turned(0, px_per_mm), np.zeros(2), large_depth=0)[0])
    np.testing.assert_allclose(grid.slopes(grid.covered).mean(axis=0) * px_per_mm, np.eye(2), atol=0.005)


def folded(places):
    """A pleat that hides more than half of a square, and a dent."""
    pleat = 3.2 * np.clip((places[:, 0] + 0.4 * places[:, 1]) / 22, 0, 1)
    return np.c_[pleat, 1.2 * np.exp(-np.sum((places + 22) ** 2, axis=1) / 200)]


@pytest.mark.parametrize(("crease", "large_depth"), [(folded, 0.3), (np.zeros_like, 0.3), (np.zeros_like, 0)])
def test_the_crossings_follow_a_crease_and_not_a_trace_beside_a_line(crease, large_depth):
    picture, to_mm = photographed(turned(3, 4.6), np.zeros(2), (640, 480), large_depth, crease)
    spikes = [[(x, 200), (x + 4, 280)] for x in range(100, 560, 47)]
    for line in (*spikes, [(60, 280), (580, 255)]):
        ImageDraw.Draw(picture).line(line, "black", 2)
    pixels, smooth = np.random.default_rng(0).uniform(0.15, 0.85, (400, 2)) * picture.size, find_grid(picture)
    bent = with_crossings(smooth, picture)
    before, after = ((grid.to_mm(pixels) - to_mm(pixels)).std(axis=0).max() for grid in (smooth, bent))
    assert after < 0.08 and (before > 0.2) == (crease is folded)
    mirrored = bent.through(np.diag([-1, 1]))
    np.testing.assert_allclose(mirrored.to_px(bent.to_mm(pixels) * [-1, 1]), pixels, atol=0.1)


def test_a_break_in_an_exports_grid_does_not_bend_it():
    pixels = np.asarray(photographed(turned(0, 6), np.zeros(2))[0])
    grid = find_grid(Image.fromarray(np.insert(pixels, [400] * 8, 255, axis=0)))
    assert np.abs(grid.slopes(grid.covered) * 6 - np.eye(2)).max() < 0.01


def test_a_picture_without_lines_has_no_grid():
    noise = np.random.default_rng(0).integers(0, 255, (60, 80, 3), dtype=np.uint8)
    assert find_grid(Image.fromarray(noise).resize((1200, 900), Image.Resampling.BICUBIC)) is None


def true_maps(lines_mm, size=(1280, 640)):
    panels, identity = [line * PX_PER_MM for line in lines_mm], (np.eye(2), np.zeros(2))
    above, below = centre_lines(panels, *identity, size)
    trace = np.stack([np.maximum(above, below), above / np.maximum(above + below, 1e-3)])
    coarse = np.zeros((COARSE_MAPS, size[1] // COARSE_STRIDE_PX, size[0] // COARSE_STRIDE_PX))
    coarse[BASELINE] = zero_lines(panels, *identity, coarse.shape[1:])
    return PageMaps(*(logit(part.clip(1e-3, 1 - 1e-3)) for part in (trace, coarse)), None, None)


def row_mm(lead, zero_mm, gain_mm_mv=10):
    times_s = np.arange(2800) / 500
    return np.c_[10 + 25 * times_s, zero_mm - gain_mm_mv * printed.millivolts(lead, times_s), np.full(2800, zero_mm)]


# At the higher gain, the top row's upstroke merges with its neighbour's for some columns.
@pytest.mark.parametrize(("gain_mm_mv", "floors_db"), [(8, (20, 20, 20)), (20, (10, 20, 20))])
def test_each_trace_is_followed_also_through_its_neighbour(gain_mm_mv, floors_db):
    lines = [row_mm(lead, zero_mm, gain_mm_mv) for lead, zero_mm in (("I", 25), ("V4", 42), ("V5", 59))]
    assert (lines[1][:, 1].min() < 25) == (gain_mm_mv == 20)
    for row, line, least_db in zip(trace_rows(true_maps(lines)), lines, floors_db, strict=True):
        true_mm = np.interp(row.x_mm, line[:, 0], line[:, 1])
        assert row.x_mm[[0, -1]] == pytest.approx([10, 150], abs=0.4)
        assert 10 * np.log10(true_mm.var() / (row.y_mm - true_mm).var()) > least_db


def test_a_short_hole_is_bridged_and_a_long_one_is_left_open():
    maps = true_maps([row_mm("II", 40)])
    for start_mm, stop_mm in ((40, 42), (90, 100)):
        maps.trace[0, :, start_mm * PX_PER_MM : stop_mm * PX_PER_MM] = -9
    (row,) = trace_rows(maps)
    assert row.x_mm[np.isnan(row.y_mm)][[0, -1]] == pytest.approx([90, 100], abs=0.3)


@pytest.mark.parametrize("is_found_twice", [False, True])
def test_a_trace_that_wanders_from_its_zero_line_is_followed_once_and_to_its_end(is_found_twice):
    lines = [row_mm("I", 15, 5), row_mm("II", 45, 5)]
    lines[1][:, 1] += np.interp(lines[1][:, 0], [70, 100], [0, 16])
    maps, cells = true_maps(lines), PX_PER_MM // COARSE_STRIDE_PX
    heat = maps.coarse[BASELINE, 35 * cells :, 85 * cells :]
    heat[:] = np.roll(heat, 16 * cells, axis=0) if is_found_twice else -9
    _, row = trace_rows(maps)
    assert row.x_mm[[0, -1]] == pytest.approx([10, 150], abs=0.4)
    assert np.median(np.abs(row.y_mm - np.interp(row.x_mm, *lines[1][:, :2].T))) < 0.1


def test_a_trace_is_followed_to_its_start_where_no_zero_line_shows():
    maps = true_maps([row_mm("II", 40)])
    maps.coarse[BASELINE, :, : 35 * PX_PER_MM // COARSE_STRIDE_PX] = -9
    assert trace_rows(maps)[0].x_mm[0] == pytest.approx(10, abs=0.4)


def test_a_row_that_ends_early_does_not_go_on_along_its_neighbour():
    rows = trace_rows(true_maps([row_mm("I", 25), row_mm("II", 45)[:1400]]))
    assert [row.x_mm[-1] for row in rows] == pytest.approx([150, 80], abs=0.4)


@pytest.mark.parametrize(("layout", "short_row", "warns"), [("3x1", 2, True), ("rows", 1, True), ("rows", 2, False)])
def test_what_a_short_row_lacks_is_missing_and_warns_unless_the_recording_ends_there(layout, short_row, warns):
    rows = [Row(*row_mm("II", 25 * (1 + row))[: 1400 if row == short_row else None, :2].T) for row in range(3)]
    blocks = blocks_of(Sheet(rows, [], [], "the grid", 0.125, None), PageOptions(layout), None, True)
    printout = printout_of([[block] for block in blocks])
    assert any("could not be followed" in warning for warning in printout.warnings) == warns
    assert layout == "rows" or np.isnan(printout.leads["III"][1500:]).all()


@pytest.mark.parametrize(
    ("printed_mm_s", "fast_odds", "speed_mm_s", "is_in_doubt"),
    [
        (None, -3, 25, False),
        (None, -0.2, 25, True),
        (None, 2, 25, True),
        (None, 3, 50, True),
        (50, 1, 50, False),
        (50, 3, 50, False),
        (50, -0.2, 50, True),
        (50, -5, 25, True),
        (25, 0.2, 25, False),
        (25, 3, 25, True),
    ],
)
def test_the_speed_is_weighed_from_words_and_waves_and_any_conflict_warns(
    printed_mm_s, fast_odds, speed_mm_s, is_in_doubt
):
    found = paper_speed(printed_mm_s, fast_odds)
    assert (found.value, bool(found.doubt)) == (speed_mm_s, is_in_doubt)


@pytest.mark.parametrize("count", [2, 3])
def test_words_that_pass_for_names_do_not_part_the_rows_of_one_lead(count):
    x_mm = np.arange(0, 250, 0.1)
    rows = [
        Row(x_mm + 20, 60 + 30 * row - 10 * printed.millivolts("II", x_mm / 25 + 3.3 * row)) for row in range(count)
    ]
    stray = [Name("V1", 30, 5), Name("aVL", 120, 12), Name("V2", 200, 58), Name("I", 150, 95)]
    layout = find_layout(Sheet(rows, [Name("V5", 21, 55), *stray], [], "the grid", 0.125, None), None)
    assert (layout.name, {panel.lead for panel in layout.panels}) == ("rows", {"V5"})


def test_the_name_between_two_strips_serves_only_one():
    x_mm, rng = np.arange(0, 250, 0.1), np.random.default_rng(0)
    rows = [Row(x_mm, 30 * row + rng.normal(0, 1, len(x_mm))) for row in range(5)]
    layout = find_layout(Sheet(rows, [Name("V1", 2, 100)], [], "the grid", 0.125, None), "3x4")
    assert [panel.lead for panel in layout.panels[12:]] == ["V1", "II"]


@pytest.mark.parametrize(("start_mm", "lead", "is_kept"), [(60, "I", False), (10, "V1", True), (60, "aVF", True)])
def test_a_short_row_above_a_page_is_writing_unless_it_is_placed_or_named_like_a_lead(start_mm, lead, is_kept):
    note = Row(*(row_mm("II", 10)[:1400, :2] + [start_mm - 10, 0]).T)
    rows = [note, *(Row(*row_mm("II", 40 + 30 * row)[:, :2].T) for row in range(3))]
    names = [Name(lead, start_mm, 14), *(Name(name, 100, 75) for name in printed.STANDARD_ORDER[4:])]
    assert [is_writing(row, rows, names) for row in rows] == [not is_kept, False, False, False]
