"""Draw docs/review.png: the review page on a run of VT in MIT-BIH record 205. It needs MMECG_DATA and Chromium.

It stops if a label in the strip disagrees with the reference, or looks wrong.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tools.benchmark.stopwatch import command
from tools.model_card.doc_tables import DOCS
from tools.model_card.held_out import DATA

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_START_S, _SPAN_S = 1475.05, 8
_SHOW = """([startS, spanS]) => {
  Object.assign(view, { startS, spanS });
  select({ episode: labelled.episodes.find(({ start }) => start > startS * fs) });
}"""
_FAULTS = """() => {
  const [from, to] = [view.startS * fs, (view.startS + view.spanS) * fs];
  const shown = (marks) => marks.filter(({ sample }) => from < sample && sample < to);
  const crossing = (episodes) => episodes.filter(({ start, stop }) => stop > from && start < to);
  const isNear = (one, other) => Math.abs(Math.max(from, Math.min(one, to)) - Math.max(from, Math.min(other, to))) < fs;
  const unmatched = (episodes, others) => crossing(episodes).filter((one) => !others.some(
    (other) => other.label === one.label && isNear(other.start, one.start) && isNear(other.stop, one.stop)));
  const widths = (label) => shown(labelled.beats).filter((beat) => beat.label === label)
    .map(({ onset, offset }) => offset - onset);
  return {
    "beats that differ from the reference": shown(data.disagreements).length,
    "episodes that the reference lacks": unmatched(labelled.episodes, data.referenceEpisodes).length,
    "episodes that were missed": unmatched(data.referenceEpisodes, labelled.episodes).length,
    "other beats inside a VT": shown(labelled.beats).filter(({ sample, label }) => label !== "V" &&
      labelled.episodes.some((one) => one.label === "VT" && one.start < sample && sample < one.stop)).length,
    "blocked P waves": shown(labelled.pWaves).filter((wave) => !wave.conducted).length,
    "V beats no wider than a normal one": widths("V").filter((width) => width <= Math.max(...widths("N"))).length,
  };
}"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        command("detect", DATA / "mitdb/205", "--out", scratch, "--report")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page = browser.new_context(offline=True, viewport={"width": 1300, "height": 860}).new_page()
        page.goto(Path(scratch, "205.html").as_uri())
        page.wait_for_selector("body[data-ready=all]")
        page.evaluate(_SHOW, [_START_S, _SPAN_S])
        if faults := [f"{name}: {count}" for name, count in page.evaluate(_FAULTS).items() if count]:
            sys.exit(f"The strip at {_START_S} s will not do. Choose another.\n" + "\n".join(faults))
        page.screenshot(path=DOCS / "review.png")
