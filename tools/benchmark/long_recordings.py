"""Benchmarks on days of ECG, made by joining the records of DS1."""

import json
import shutil
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import mmecg
from mmecg.databases.catalogue import DS1
from mmecg.readers.reading import open_recording
from mmecg.report.review_page import review_page
from tools.benchmark.stopwatch import command
from tools.model_card.doc_tables import DOCS, markdown_table, replace_section
from tools.model_card.held_out import DATA

_FS_HZ = 360
_LEADS = ("II", "V1", "V5")
# At each time stamp, Chromium reports the CPU time of the page's thread. A question from outside would have to wait.
_NOTE_FRAMES = """new MutationObserver(() => {
  const state = document.body.dataset.ready;
  requestAnimationFrame(() => console.timeStamp(state));
}).observe(document, { subtree: true, attributeFilter: ["data-ready"] });"""
_ANSWER_TEN = """() => {
  askQuestions();
  for (let answers = 0; answers <= 10; answers++) {
    console.timeStamp(`answer ${answers}`);
    if (answers < 10) ACTIONS[2]();
  }
}"""


def _long_edf(scratch: Path, days: int) -> Path:
    """Three channels, in data records of a second."""
    seconds = days * 86_400
    head = f"{0:<8}{'':160}01.01.0008.00.00{256 * (len(_LEADS) + 1):<8}{'':44}{seconds:<8}{1:<8}{len(_LEADS):<4}"
    head += "".join(f"{lead:<16}" for lead in _LEADS)
    for value, width in (
        ("", 80),
        ("mV", 8),
        (-10, 8),
        (10, 8),
        (-2000, 8),
        (2000, 8),
        ("", 80),
        (_FS_HZ, 8),
        ("", 32),
    ):
        head += f"{value:<{width}}" * len(_LEADS)
    halves = [mmecg.read(DATA / "mitdb" / name, [0, 1]).signal[: 1800 * _FS_HZ, [0, 1, 1]] for name in DS1]
    pieces = [np.round(half * 200).astype("<i2").reshape(1800, _FS_HZ, -1).swapaxes(1, 2).tobytes() for half in halves]
    with (scratch / "long.edf").open("wb") as file:
        file.write(head.encode())
        for index in range(seconds // 1800):
            file.write(pieces[index % len(pieces)])
    return scratch / "long.edf"


def holter(scratch: Path) -> None:
    rows = []
    for days, jobs in ((1, 1), (1, 2), (7, 2)):
        wall_s, peak_mb = command("detect", _long_edf(scratch, days), "--out", scratch, "--jobs", jobs, "--again")
        beats = json.loads((scratch / "long.summary.json").read_text())["beats"]
        rows.append([days, jobs, f"{beats:,}", f"{wall_s:.0f} s", f"{peak_mb:.0f} MB"])
    header = ["Days", "`--jobs`", "Beats", "Wall clock", "Peak memory of a process"]
    replace_section(DOCS / "performance.md", "holter", markdown_table(header, rows))


def _page_times_s(html: Path) -> list[float]:
    """The CPU time until the trace, the plots and the report are drawn, and that of the slowest answer."""
    from playwright.sync_api import sync_playwright

    stamps: dict[str, float] = {}

    def note(event: dict[str, Any]) -> None:
        stamps.setdefault(event["title"], next(m["value"] for m in event["metrics"] if m["name"] == "ThreadTime"))

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page(offline=True)
        tab.add_init_script(_NOTE_FRAMES)
        session = tab.context.new_cdp_session(tab)
        session.on("Performance.metrics", note)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        tab.goto(html.as_uri())
        while "all" not in stamps:
            tab.wait_for_timeout(200)
        tab.evaluate(_ANSWER_TEN)
        tab.wait_for_timeout(200)
    answers_s = np.diff([stamps[f"answer {count}"] for count in range(11)])
    return [stamps["trace"], stamps["plots"], stamps["all"], answers_s.max()]


def page(scratch: Path) -> None:
    path = _long_edf(scratch, 1)
    command("detect", path, "--lead", ",".join(_LEADS[:2]), "--out", scratch)
    analysis = replace(mmecg.load_analysis(scratch / "long"), sources=tuple(open_recording(path, [0, 1]).leads))
    (html := scratch / "day.html").write_text(review_page(analysis, None, "day"), encoding="utf-8")
    moments = _page_times_s(html)
    row = [
        f"{len(analysis.beats):,}",
        f"{html.stat().st_size / 1e6:.1f} MB",
        *(f"{seconds:.2f} s" for seconds in moments),
    ]
    header = [
        "Beats in a day of two leads",
        "File",
        "Findings and trace shown",
        "All plots drawn",
        "Ready to print",
        "The slowest of ten answers",
    ]
    replace_section(DOCS / "review.md", "day", markdown_table(header, [row]))
    start = time.process_time()
    answers = dict.fromkeys(analysis.questions(), "S")
    asked = time.process_time()
    analysis.learn(answers)
    row = [f"{seconds:.2f} s" for seconds in (asked - start, time.process_time() - asked)]
    replace_section(
        DOCS / "review.md", "learning", markdown_table(["`questions`, CPU time", "`learn`, CPU time"], [row])
    )
