"""The built site in Chromium, with outside requests blocked. Run `make book` first."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CHAPTERS = [f"chapters/{path.stem}.html" for path in sorted(ROOT.glob("chapters/*.ipynb"))]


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
