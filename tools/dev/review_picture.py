"""Draw docs/review.png: the review page on a run of VT in MIT-BIH record 205. It needs MMECG_DATA and Chromium."""

import shutil
import tempfile
from pathlib import Path

from held_out import DATA
from playwright.sync_api import sync_playwright

from tools.common.doc_tables import DOCS
from tools.common.stopwatch import command

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_EPISODE = 2  # in time order

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        command("detect", DATA / "mitdb/205", "--out", scratch, "--report")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page = browser.new_context(offline=True, viewport={"width": 1300, "height": 860}).new_page()
        page.goto(Path(scratch, "205.html").as_uri())
        page.wait_for_selector("body[data-ready=all]")
        for _ in range(_EPISODE):
            page.keyboard.press("n")
        page.screenshot(path=DOCS / "review.png")
