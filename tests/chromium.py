"""The fixture `visit`, which opens a report in a real browser."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

# Without these Chromium itself calls its maker.
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_RESET = """() => {
  if (DATA.plants.length === 1) return;
  for (const id of ["scenario", "aim", "plant-choice"]) byId(id).selectedIndex = 0;
  showView();
}"""


@pytest.fixture(scope="module")
def browser():
    """Playwright holds this thread's event loop, so it is let go after each module."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium or not importlib.util.find_spec("playwright"):
        reason = "needs the package playwright, and chromium on the PATH"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)


@pytest.fixture(scope="module")
def tabs(browser):
    """Open pages, by their arguments, and what went wrong in them. Opening one takes a second, so tests share them."""
    return {}, []


@pytest.fixture
def visit(browser, tabs):
    """Opens a report. The test fails on any console message, script error, dialog, or request but for the file."""
    pages, faults = tabs

    def open_page(path, *, width=1280, scripts=True, fresh=False):
        url = Path(path).as_uri()
        if page := not fresh and pages.get((url, width, scripts)):
            page.evaluate(_RESET)
            return page
        size = {"width": width, "height": 800}
        page = browser.new_context(viewport=size, offline=True, java_script_enabled=scripts).new_page()
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error.stack}"))
        page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith((url, "data:", "blob:")) or faults.append(sent.url))
        page.goto(url)
        if scripts:
            page.wait_for_selector("body[data-charts]")
        if not fresh:
            pages[url, width, scripts] = page
        return page

    faults.clear()
    yield open_page
    assert not faults
