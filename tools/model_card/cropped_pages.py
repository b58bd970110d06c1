"""Scoring pictures of a single lead. They are cut from whole pages, whose reading is taken for the truth."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

import mmecg
from mmecg.analysis.result import Analysis
from mmecg.pages.printout import Placed
from mmecg.records.page_layouts import PX_PER_MM, PageOptions
from tools.model_card.page_scores import analysed

_MARGINS_MM, _PX_PER_MM, _MAX_DEGREES, _MAX_LENGTH_ERROR = (2, 8), (5, 20), 1.0, 0.05


def _crop(item: Placed, rng: np.random.Generator) -> Image.Image:
    """With any parts of the neighbouring rows that reach into it, a little askew, and at another resolution."""
    page, to_px = item.sheet.picture()
    places_mm = item.places_mm(np.linspace(item.start_s, item.stop_s, 2000))
    low_mm, high_mm = np.nanmin(places_mm, axis=0), np.nanmax(places_mm, axis=0)
    above_mm, below_mm = rng.uniform(*_MARGINS_MM, 2)
    corners = to_px(np.array([low_mm - [0, above_mm], high_mm + np.array([0, below_mm])])).clip(0, page.size)
    degrees, zoom = rng.uniform(-_MAX_DEGREES, _MAX_DEGREES), np.exp(rng.uniform(*np.log(_PX_PER_MM))) / PX_PER_MM
    turned = page.rotate(degrees, Image.Resampling.BICUBIC, center=tuple(corners.mean(axis=0)), fillcolor="white")
    size = (np.ptp(corners, axis=0) * zoom).astype(int).tolist()
    return turned.resize(size, Image.Resampling.BICUBIC, tuple(corners.ravel()))


def crops(folder: Path, options: PageOptions) -> Iterator[tuple[str, Image.Image, Placed, Analysis]]:
    """Of each page, its last whole row if it has one, and one of its other panels."""
    for number, path in enumerate(sorted(folder.iterdir())):
        analysis, opened, _ = analysed(path, options)
        placed, rng = opened.printout.placed, np.random.default_rng(number)
        strips = [item for item in placed if item.panel.column < 0]
        for item in (*strips[-1:], placed[rng.integers(len(placed) - len(strips))]):
            yield f"{path.stem}_{item.panel.row}_{item.panel.lead}.jpg", _crop(item, rng), item, analysis


def outcome(path: Path, start_s: float, stop_s: float, beats_s: np.ndarray, options: PageOptions) -> str:
    try:
        found = analysed(path, options)[0]
    except mmecg.InputError as error:
        print(f"  {error}")
        return "refused"
    seconds, beats = found.length / found.fs_hz, np.sum((beats_s > start_s) & (beats_s < stop_s))
    if abs(seconds / (stop_s - start_s) - 1) < _MAX_LENGTH_ERROR and abs(len(found.beats) - beats) <= 1:
        result = "right"
    else:
        result = "wrong"
    result += " with VT or VF" * bool({"VT", "VF"} & set(found.episodes.label))
    if result != "right":
        print(f"  {path.name}: {result}: {len(found.beats)} beats in {seconds:.1f} s,", end=" ")
        print(f"against {beats} in {stop_s - start_s:.1f} s")
    return result


def cropped(folder: Path, options: PageOptions) -> None:
    counts = Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        for name, picture, item, whole in crops(folder, options):
            picture.save(path := Path(scratch, name), quality=90)
            counts[outcome(path, item.start_s, item.stop_s, whole.beats.sample / whole.fs_hz, options)] += 1
    print(f"crops: of {counts.total()},", ", ".join(f"{number} {result}" for result, number in counts.most_common()))
