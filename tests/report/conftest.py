import os
import shutil
from functools import cache
from importlib.metadata import version

import pytest
from helpers import mmecg
from playwright.sync_api import sync_playwright

PROGRAMS = {"chromium": ("chromium", "chromium-browser", "google-chrome"), "firefox": ("firefox", "firefox-esr")}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


# Firefox is slow to drive, so it runs only the tests that are marked for it, unless MMECG_FIREFOX is `all`.
def pytest_generate_tests(metafunc):
    if "browser" in metafunc.fixturenames:
        both = metafunc.definition.get_closest_marker("firefox") or os.environ.get("MMECG_FIREFOX") == "all"
        metafunc.parametrize("browser", ["chromium", "firefox"] if both else ["chromium"], indirect=True)


@pytest.fixture(scope="module")
def launch():
    """Starts each browser once, when it is first needed."""

    @cache
    def start(name):
        if not (path := next(filter(None, map(shutil.which, PROGRAMS[name])), None)):
            pytest.skip(f"{name} is not installed")
        if name == "chromium":
            return playwright.chromium.launch(executable_path=path, args=QUIET)
        if tuple(map(int, version("playwright").split(".")[:2])) >= (1, 64):
            pytest.skip("This Playwright cannot drive Firefox ESR. Install the `dev` extra again.")
        return playwright.firefox.launch(channel="moz-firefox", executable_path=path)

    with sync_playwright() as playwright:
        yield start


@pytest.fixture
def browser(launch, request):
    return launch(request.param)


@pytest.fixture
def page(browser):
    """A tab that is offline. Any error or request of the page fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 900})
    page, complaints = context.new_page(), []
    page.set_default_timeout(20_000)
    page.on("pageerror", lambda complaint: complaints.append(complaint))
    page.on("console", lambda complaint: complaints.append(complaint))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "blob:", "data:")) or complaints.append(request)
    )
    page.settled = lambda: page.wait_for_selector("body[data-ready=all]") and page
    page.press_keys = lambda *keys: [page.keyboard.press(key) for key in keys]
    yield page
    context.close()
    assert not complaints


@pytest.fixture
def review(page, tmp_path):
    """Labels a recording, and opens its page."""

    def open_page(recording, *options):
        assert mmecg("detect", recording, "--out", tmp_path / "out", "--report", *options) == 0
        page.goto(next((tmp_path / "out").glob("*.html")).as_uri())
        return page.settled()

    return open_page
