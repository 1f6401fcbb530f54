"""The laboratory as a page of its own, with no site round it."""

import importlib
from pathlib import Path

import pytest
from lab_page import HEAD

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def book():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT)
        return importlib.import_module("website.draw.laboratory")


@pytest.fixture(scope="session")
def file(book, tmp_path_factory):
    file = tmp_path_factory.mktemp("site") / "laboratory.html"
    file.write_text(HEAD + book.page().html, encoding="utf-8")
    return file


@pytest.fixture
def tab(browser, file):
    """Open an address in a browser context of its own, unless it is `beside` another page."""
    contexts, faults = [], []

    def tab(address=None, width=900, motion="reduce", beside=None):
        if not beside:
            viewport = {"width": width, "height": 1400}
            contexts.append(browser.new_context(viewport=viewport, reduced_motion=motion))
        page = (beside.context if beside else contexts[-1]).new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda r: r.url.startswith(("file:", "blob:")) or faults.append(r.url))
        page.goto(address or file.as_uri())
        return page

    yield tab
    for context in contexts:
        context.close()
    assert not faults
