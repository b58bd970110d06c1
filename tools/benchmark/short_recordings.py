"""The benchmarks of hospital ECGs of 10 s: one at a time, as cohorts, and as printed pages."""

import io
import os
from contextlib import redirect_stderr, redirect_stdout
from itertools import cycle
from pathlib import Path

import numpy as np
from PIL import Image

import mmecg
from mmecg.cli.main import main
from tools.benchmark.stopwatch import command, cpu_s
from tools.model_card.doc_tables import DOCS, markdown_table, replace_section
from tools.model_card.held_out import DATA

PAGE = DOCS / "performance.md"
COHORT_SIZES = (2000, 20_000)
_CALLS = ("`mmecg.analyze` with its summary", "`mmecg detect`")
_TURNS, _TURN_RECORDS = 11, 40
_LEADS = "II,V1,V5"
_PHOTOS, _PHOTO_PIXELS, _GRAIN = 5, 12e6, 3.0


def _cohort(folder: Path, count: int) -> Path:
    """PTB-XL's records under new names, as often as is needed. Only the headers are copies."""
    folder.mkdir()
    for number, header in zip(range(count), cycle(sorted((DATA / "ptbxl").rglob("*.hea"))), strict=False):
        (folder / f"e{number}.hea").write_text(header.read_text().replace(header.stem, f"e{number}"))
        (folder / f"e{number}.dat").symlink_to(header.with_suffix(".dat").resolve())
    return folder


def _detect_s(headers: list[Path], out: Path) -> float:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        spent_s = cpu_s(
            lambda: main(["detect", *map(str, headers), "--lead", _LEADS, "--jobs", "1", "--out", str(out)])
        )
    if len(list(out.glob("*.summary.json"))) != len(headers):
        raise RuntimeError("A record could not be labelled.")
    return spent_s


def _short_ms(headers: list[Path], out: Path) -> list[float]:
    records = [mmecg.read(path, _LEADS) for path in headers]
    times_s = cpu_s(lambda: [mmecg.analyze(record).summary for record in records]), _detect_s(headers, out)
    return [1000 * time_s / len(records) for time_s in times_s]


def short(scratch: Path) -> None:
    rows = []
    for fs_hz in (100, 500):
        headers = sorted((DATA / f"ptbxl/records{fs_hz}").rglob("*.hea"))
        _detect_s(headers[:2], scratch / f"warm-up{fs_hz}")
        firsts = range(0, _TURNS * _TURN_RECORDS, _TURN_RECORDS)
        times_ms = [_short_ms(headers[first : first + _TURN_RECORDS], scratch / f"{fs_hz}-{first}") for first in firsts]
        for call, median_ms in zip(_CALLS, np.median(times_ms, axis=0), strict=True):
            rows.append([f"{call}, at {fs_hz} Hz", f"{median_ms:.1f}"])
    replace_section(PAGE, "short", markdown_table(["One ECG of 10 s", "CPU ms"], rows))


def _large_photos(folder: Path) -> list[Path]:
    """The first of the development photos, at the size that the phone gave them. Grain makes them as slow to decode."""
    folder.mkdir()
    for path in sorted((DATA / "pictures/phone").glob("*.jpg"))[:_PHOTOS]:
        with Image.open(path) as photo:
            zoom = np.sqrt(_PHOTO_PIXELS / (photo.width * photo.height))
            pixels = np.asarray(photo.resize((round(zoom * photo.width), round(zoom * photo.height))))
        grain = _GRAIN * np.random.default_rng(0).standard_normal(pixels.shape, np.float32)
        Image.fromarray((pixels + grain).clip(0, 255).astype(np.uint8)).save(folder / path.name, quality=95)
    return sorted(folder.iterdir())


def _pages_cost(pages: list[Path], out: Path) -> tuple[float, float]:
    """The CPU seconds of `mmecg detect` with its start-up, and its peak memory in MB."""
    before = os.times()
    _, peak_mb = command("detect", *pages, "--again", "--jobs", 1, "--out", out)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system, peak_mb


def printouts(scratch: Path) -> None:
    pdfs = sorted((DATA / "pictures/ptbxl").iterdir())
    pdf_s = cpu_s(lambda: [mmecg.analyze(mmecg.read(path, "all")).summary for path in pdfs], 3) / len(pdfs)
    rows = [["`mmecg.read` and `mmecg.analyze`, on a vector PDF", f"{pdf_s:.2f} s of CPU time"]]
    exports, photos = sorted((DATA / "pictures/exports").iterdir()), _large_photos(scratch / "photos")
    for kind, pages in (("PDF", pdfs), ("export of 3.5 megapixels", exports), ("photo of 12 megapixels", photos)):
        (one_s, _), (all_s, peak_mb) = (
            np.median([_pages_cost(paths, scratch) for _ in range(3)], axis=0) for paths in (pages[:1], pages)
        )
        measured = f"{(all_s - one_s) / (len(pages) - 1):.2f} s of CPU time; {peak_mb:.0f} MB in all"
        measured += f". The first takes {one_s:.1f} s, with start-up."
        rows.append([f"`mmecg detect`, for each further {kind}, with its marked picture", measured])
    replace_section(PAGE, "printouts", markdown_table(["One page", "Measured"], rows))


def cohorts(scratch: Path) -> None:
    rows = []
    for count in COHORT_SIZES:
        out = scratch / f"results{count}"
        detect = ("detect", _cohort(scratch / f"cohort{count}", count), "--out", out, "--jobs", 1)
        runs = [command(*detect), command(*detect), command("summarize", out, "--out", scratch / f"{count}.csv")]
        rows.append([f"{count:,}", *(f"{1000 * wall_s / count:.1f} ms, {peak_mb:.0f} MB" for wall_s, peak_mb in runs)])
    header = ["Files", "`mmecg detect`", "The same again, when all is done", "`mmecg summarize`"]
    replace_section(PAGE, "cohorts", markdown_table(header, rows))
