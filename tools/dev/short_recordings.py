"""The benchmarks of hospital ECGs of 10 s: one at a time, as cohorts, and as printed pages."""

import os
import subprocess
import sys
from itertools import cycle
from pathlib import Path

import numpy as np
from doc_tables import DOCS, markdown_table, replace_section
from held_out import DATA
from stopwatch import command, cpu_s

import mmecg

PAGE = DOCS / "performance.md"
COHORT_SIZES = (2000, 20_000)
_CALLS = ("`mmecg.analyze` with its summary", "`mmecg detect`")
_RELEASE_0_2, _TURNS, _TURN_RECORDS = "bde3b4a", 11, 40


def _cohort(folder: Path, count: int) -> Path:
    """PTB-XL's records under new names, as often as is needed. Only the headers are copies."""
    folder.mkdir()
    for number, header in zip(range(count), cycle(sorted((DATA / "ptbxl").rglob("*.hea"))), strict=False):
        (folder / f"e{number}.hea").write_text(header.read_text().replace(header.stem, f"e{number}"))
        (folder / f"e{number}.dat").symlink_to(header.with_suffix(".dat").resolve())
    return folder


def _short_ms(code: Path, headers: list[Path]) -> list[float]:
    script, env = Path(__file__).with_name("time_short.py"), os.environ | {"PYTHONPATH": str(code)}
    return list(map(float, subprocess.check_output([sys.executable, script, *headers], env=env).split()))


def short(scratch: Path) -> None:
    """This code and release 0.2 take turns, as a machine's speed drifts."""
    archive = subprocess.check_output(["git", "archive", _RELEASE_0_2, "mmecg"], cwd=DOCS.parent)
    subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
    rows = []
    for fs_hz in (100, 500):
        headers = sorted((DATA / f"ptbxl/records{fs_hz}").rglob("*.hea"))
        turns = [headers[first : first + _TURN_RECORDS] for first in range(0, _TURNS * _TURN_RECORDS, _TURN_RECORDS)]
        times_ms = np.array([[_short_ms(code, turn) for code in (DOCS.parent, scratch)] for turn in turns])
        for call, (now_ms, before_ms) in zip(_CALLS, times_ms.T, strict=True):
            cells = f"{np.median(now_ms):.1f}", f"{np.median(before_ms):.1f}", f"{np.median(now_ms / before_ms):.2f}"
            rows.append([f"{call}, at {fs_hz} Hz", *cells])
    replace_section(PAGE, "short", markdown_table(["One ECG of 10 s", "CPU ms", "In release 0.2", "Ratio"], rows))


def printouts(scratch: Path) -> None:
    pdfs = sorted((DATA / "pictures/ptbxl").iterdir())
    pdf_s = cpu_s(lambda: [mmecg.analyze(mmecg.read(path, "all")).summary for path in pdfs], 3) / len(pdfs)
    rows = [["`mmecg.read` and `mmecg.analyze`, on a vector PDF", f"{pdf_s:.2f} s of CPU time"]]
    for kind, folder in (("PDF", "ptbxl"), ("export of 3.5 megapixels", "exports")):
        pages = sorted((DATA / "pictures" / folder).iterdir())
        (one_s, _), (all_s, peak_mb) = (
            np.median([command("detect", *paths, "--again", "--jobs", 1, "--out", scratch) for _ in range(3)], axis=0)
            for paths in (pages[:1], pages)
        )
        measured = f"{(all_s - one_s) / (len(pages) - 1):.2f} s; {peak_mb:.0f} MB in all"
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
