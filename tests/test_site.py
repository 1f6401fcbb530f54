"""The built site in Chromium, with outside requests blocked. Run `make book` first."""

import functools
import os
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_build/html"
CHAPTERS = [f"chapters/{path.stem}.html" for path in sorted(ROOT.glob("chapters/*.ipynb"))]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium or not (SITE / "index.html").exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("needs Chromium on PATH, and the site from `make book`")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="module")
def address():
    handler = functools.partial(SimpleHTTPRequestHandler, directory=SITE.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/html/"
        server.shutdown()


@pytest.fixture
def visit(browser, address):
    """Open a page at a phone's width, and afterwards check all that it asked for."""
    page, faults = browser.new_page(viewport={"width": 390, "height": 800}), []

    page.set_default_timeout(120_000)

    def guard(route):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            faults.append(f"outside request: {route.request.url}")
            route.abort()

    page.route("**/*", guard)
    page.on("response", lambda r: r.status >= 400 and faults.append(f"missing: {r.url}"))
    # The theme declares this constant twice, to no effect.
    page.on("pageerror", lambda e: "THEBE_JS_URL" not in str(e) and faults.append(str(e)))

    def visit(name):
        page.goto(address + name, wait_until="networkidle")
        return page

    yield visit
    page.close()
    assert not faults


@pytest.mark.parametrize(
    "name",
    ["index.html", *CHAPTERS, *(f"docs/{p.stem}.html" for p in sorted(ROOT.glob("docs/*.md")))],
)
def test_a_page_is_typeset_and_fits_a_phone(visit, name):
    page = visit(name)
    page.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )
    assert not page.locator("mjx-merror").count()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert (
        page.evaluate(
            """[...document.querySelectorAll('article a[href^="#"]')]
            .map(link => link.hash.slice(1)).filter(id => id && !document.getElementById(id))"""
        )
        == []
    )


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_slider_changes_its_picture(visit, name):
    page = visit(name)
    page.wait_for_selector("mjx-container")
    explorers = page.locator(".metabook-explorer").all()
    assert explorers
    for explorer in explorers:
        picture = explorer.locator("img")
        for slider in explorer.locator("input").all():
            first, seen = slider.input_value(), set()
            for key in ("Home", "End"):
                slider.press(key)
                seen.add(picture.get_attribute("src"))
            assert len(seen) == 2
            slider.fill(first)
