"""What every page must do in a browser."""

import unicodedata
from contextlib import contextmanager

from conftest import ROOT, program
from fontTools.ttLib import TTFont
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def opened(page):
    """A tab with the page in it. It may ask for nothing but itself."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=_QUIET)
        tab, requests = browser.new_page(offline=True), []
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(page.as_uri())
        yield tab
        browser.close()
    assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]


def unfold(tab):
    tab.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")


def assert_well_made(tab):
    """Returns the ids of its elements."""
    unfold(tab)
    for width in (360, 1280):
        tab.set_viewport_size({"width": width, "height": 800})
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert all(tab.evaluate("[...document.images].map(image => image.naturalWidth > 0)"))
    assert tab.evaluate("document.fonts.ready.then(fonts => [...fonts].map(font => font.status))") == ["loaded"]
    mathematics = tab.evaluate("[...document.querySelectorAll('math')].map(e => e.textContent).join('')")
    assert "\\" not in mathematics  # LaTeX that was not understood
    with TTFont(ROOT / "asymptotics" / "report" / "font" / "math.woff") as font:
        assert "MATH" in font
        visible = {c for c in mathematics if unicodedata.category(c)[0] not in "CZ"}
        assert {c for c in visible if ord(c) not in font.getBestCmap()} == set()
    ids = tab.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
    links = tab.evaluate("[...document.links].map(a => decodeURIComponent(a.getAttribute('href').slice(1)))")
    assert len(ids) == len(set(ids))
    assert set(links) <= set(ids)
    return set(ids)
