"""Opens pages in the system's Chromium, or in the Firefox that HOLTER_FIREFOX names."""

import os
import shutil
from contextlib import contextmanager

import pytest

_PATIENCE_MS = 60_000
_QUIET_DOWNLOADS = {"browser.download.alwaysOpenPanel": False, "pdfjs.disabled": True}  # or they take the keyboard


FIREFOX = os.environ.get("HOLTER_FIREFOX", "")


def needs_chromium(what):
    return pytest.mark.skipif(bool(FIREFOX), reason=f"Playwright cannot {what} in a stock Firefox")


@contextmanager
def chosen_browser():
    """Playwright drives a stock Firefox through WebDriver BiDi."""
    if not FIREFOX:
        with chromium() as browser:
            yield browser
        return
    from playwright.sync_api import sync_playwright

    path = shutil.which(FIREFOX)
    assert path, f"HOLTER_FIREFOX names {FIREFOX}, which is no program"
    with sync_playwright() as playwright:
        yield playwright.firefox.launch(
            executable_path=path, channel="moz-firefox", firefox_user_prefs=_QUIET_DOWNLOADS, timeout=_PATIENCE_MS
        )


@contextmanager
def chromium():
    names = (os.environ.get("HOLTER_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        pytest.skip("needs Chromium on the PATH, or named by HOLTER_CHROMIUM")
    api = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, timeout=_PATIENCE_MS)


def busy_s(page):
    """The processor time that the page's main thread has used."""
    metrics = page.metrics.send("Performance.getMetrics")["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")


def open_report(browser, folder, anchor="", width=1280, height=720, **options):
    """Returns the page once its charts are drawn. Its `problems` are its errors, and whatever else it asked for."""
    page = browser.new_page(viewport={"width": width, "height": height}, offline=True, **options)
    page.set_default_timeout(_PATIENCE_MS)
    address = (folder / "report.html").resolve().as_uri()
    page.problems = []
    page.on("pageerror", lambda error: page.problems.append(error))
    page.on("console", lambda message: message.type != "error" or page.problems.append(message.text))
    page.on("request", lambda asked: asked.url.startswith((address, "data:")) or page.problems.append(asked.url))
    if browser.browser_type.name == "chromium":
        page.metrics = page.context.new_cdp_session(page)
        page.metrics.send("Performance.enable", {"timeDomain": "threadTicks"})
    page.goto(address + anchor)
    if options.get("java_script_enabled", True):
        while not page.problems and not page.locator("#overview-chart[data-view]").count():
            page.wait_for_timeout(50)
    return page
