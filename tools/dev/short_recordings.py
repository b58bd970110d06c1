"""The benchmarks of hospital ECGs of 10 s: one at a time, as cohorts, and as printed pages."""

from itertools import cycle
from pathlib import Path

import numpy as np
from doc_tables import DOCS, markdown_table, replace_section
from held_out import DATA
from stopwatch import command, cpu_s

import mmecg

PAGE = DOCS / "performance.md"
COHORT_SIZES = (2000, 20_000)


def _cohort(folder: Path, count: int) -> Path:
    """PTB-XL's records under new names, as often as is needed. Only the headers are copies."""
    folder.mkdir()
    for number, header in zip(range(count), cycle(sorted((DATA / "ptbxl").rglob("*.hea"))), strict=False):
        (folder / f"e{number}.hea").write_text(header.read_text().replace(header.stem, f"e{number}"))
        (folder / f"e{number}.dat").symlink_to(header.with_suffix(".dat").resolve())
    return folder


def short(scratch: Path) -> None:
    records = [mmecg.read(path, "II,V1,V5") for path in sorted((DATA / "ptbxl").rglob("*.hea"))[:200]]
    pdfs = sorted((DATA / "pictures/ptbxl").iterdir())
    record_s = cpu_s(lambda: [mmecg.analyze(record).summary for record in records], 3) / len(records)
    pdf_s = cpu_s(lambda: [mmecg.analyze(mmecg.read(path, "all")).summary for path in pdfs], 3) / len(pdfs)
    rows = [
        ["`mmecg.analyze` with its summary, on three leads in memory", f"{1000 * record_s:.1f} ms of CPU time"],
        ["`mmecg.read` and `mmecg.analyze`, on a vector PDF", f"{pdf_s:.2f} s of CPU time"],
    ]
    for kind, folder in (("PDF", "ptbxl"), ("export of 3.5 megapixels", "exports")):
        pages = sorted((DATA / "pictures" / folder).iterdir())
        (one_s, _), (all_s, peak_mb) = (
            np.median([command("detect", *paths, "--again", "--jobs", 1, "--out", scratch) for _ in range(3)], axis=0)
            for paths in (pages[:1], pages)
        )
        measured = f"{(all_s - one_s) / (len(pages) - 1):.2f} s; {peak_mb:.0f} MB in all"
        rows.append([f"`mmecg detect`, for each further {kind}, with its marked picture", measured])
    replace_section(PAGE, "short", markdown_table(["One ECG of 10 s", "Measured"], rows))


def cohorts(scratch: Path) -> None:
    rows = []
    for count in COHORT_SIZES:
        out = scratch / f"results{count}"
        detect = ("detect", _cohort(scratch / f"cohort{count}", count), "--out", out, "--jobs", 1)
        runs = [command(*detect), command(*detect), command("summarize", out, "--out", scratch / f"{count}.csv")]
        rows.append([f"{count:,}", *(f"{1000 * wall_s / count:.1f} ms, {peak_mb:.0f} MB" for wall_s, peak_mb in runs)])
    header = ["Files", "`mmecg detect`", "The same again, when all is done", "`mmecg summarize`"]
    replace_section(PAGE, "cohorts", markdown_table(header, rows))
