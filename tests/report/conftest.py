import contextlib
import os
import shutil
from pathlib import Path

import pytest

# Without these Chromium itself calls its maker.
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        chromium = None
    if not chromium:
        reason = "needs the package playwright, and chromium on the PATH"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return lambda: _launched(sync_playwright, chromium)


@contextlib.contextmanager
def _launched(sync_playwright, chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)


@pytest.fixture(scope="module")
def running(browser):
    """Playwright holds this thread's event loop while it runs, so a module makes its stores before it asks for this."""
    with browser() as launched:
        yield launched


@pytest.fixture
def visit(running):
    """Opens a report. The test fails on any console message, script error, dialog, or request but for the file."""
    faults, contexts = [], []

    def open_page(path, *, width=1280, scripts=True):
        url = Path(path).as_uri()
        contexts.append(
            running.new_context(viewport={"width": width, "height": 800}, offline=True, java_script_enabled=scripts)
        )
        page = contexts[-1].new_page()
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error.stack}"))
        page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.on(
            "request", lambda request: request.url.startswith((url, "data:", "blob:")) or faults.append(request.url)
        )
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
