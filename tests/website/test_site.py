"""The built site in Chromium, with outside requests blocked. Run `make book` first."""

import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
LISTED = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
PAGES = [f"{name}.html" for name in LISTED]
# Every chapter must have a slider. Its replication notes may.
WITH_SLIDERS = [
    f"chapters/{path.stem}.html"
    for path in sorted(ROOT.glob("chapters/*.ipynb"))
    if not path.stem.endswith("-notes") or ".explore(" in path.read_text(encoding="utf-8")
]
# Marks that survive only if TeX, Markdown or a MyST directive was not rendered.
RAW = re.compile(r"\$|\\[a-zA-Z(\[]|\{[a-z-]+\}|```|:::|\*\*[^*\n]+\*\*|\]\(|\|-{3}|:\w+:`")
PROSE = """() => {
    const copy = document.querySelector("article").cloneNode(true);
    copy.querySelectorAll("pre, code, script, style, math, .sig").forEach(e => e.remove());
    return copy.textContent;
}"""
BYTES = "performance.getEntries().reduce((sum, entry) => sum + (entry.decodedBodySize ?? 0), 0)"
TOO_WIDE = """[...document.querySelectorAll("div.math")]
    .filter((box) => box.scrollWidth > box.clientWidth)
    .map((box) => `${box.scrollWidth} pixels in ${box.clientWidth}: ${box.textContent}`)"""
PICTURES_ARE_WHOLE = """Promise.all([...document.images].map(async (image) => {
    image.loading = "eager";
    await image.decode();
    return image.naturalWidth && image.alt;
})).then((found) => found.every(Boolean))"""
# Reading axe's whole report into Python would take as long as making it.
SERIOUS_FAULTS = """async (options) => {
    options = {resultTypes: ["violations"], preload: false, ...options};
    return (await axe.run("article", options)).violations
        .filter(({impact}) => ["serious", "critical"].includes(impact))
        .flatMap(({id, nodes}) => nodes.slice(0, 3).map((node) =>
            [id, node.html.slice(0, 120), node.failureSummary]));
}"""
OF_COLOUR = ["color-contrast", "link-in-text-block"]  # The only rules that a theme can affect.
AXE = Axe().axe_script


def serious_faults(page, theme, **options):
    page.emulate_media(color_scheme=theme)
    page.wait_for_function(
        "theme => document.documentElement.dataset.theme == theme && !document.getAnimations()[0]",
        arg=theme,
    )
    return page.evaluate(SERIOUS_FAULTS, options)


def assert_every_slider_changes_its_picture(explorer):
    picture = explorer.locator("img")
    for slider in explorer.locator("input").all():
        first, seen = slider.input_value(), set()
        for key in ("Home", "End"):
            slider.press(key)
            # A file's name is a hash of its content.
            seen.add(picture.evaluate("image => image.decode().then(() => image.currentSrc)"))
        assert len(seen) == 2
        slider.fill(first)
    for button in explorer.locator("button").all():
        still = picture.get_attribute("src")
        button.press("Enter")
        expect(picture).not_to_have_attribute("src", still, timeout=60_000)
        button.press("Enter")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_light_and_accessible_on_a_phone(visit, name):
    page = visit(name, reduced_motion="reduce")
    assert not page.locator(".math:not(:has(math)), merror").count()
    prose = page.evaluate(PROSE)
    assert [
        prose[max(0, mark.start() - 30) : mark.end() + 30] for mark in RAW.finditer(prose)
    ] == []
    assert page.evaluate(PICTURES_ARE_WHOLE)
    assert 1e5 < page.evaluate(BYTES) < 5e6
    page.evaluate("document.fonts.ready.then(() => {})")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate(TOO_WIDE) == []

    page.add_script_tag(content=AXE)
    assert serious_faults(page, "light") == []
    assert serious_faults(page, "dark", runOnly=OF_COLOUR) == []

    explorers = page.locator(".metabook-explorer").all()
    assert explorers or name not in WITH_SLIDERS
    for explorer in explorers:
        assert_every_slider_changes_its_picture(explorer)


def test_the_menu_opens_on_a_phone(visit):
    page = visit("index.html")
    link = page.locator(".bd-sidebar-primary a[href='chapters/anderson2018.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".bd-header-article .primary-toggle").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("River networks")


def test_search_finds_floquet(visit):
    page = visit("index.html", 1280)
    page.keyboard.press("Control+k")
    page.keyboard.type("Floquet\n")
    for name in ("primer", "holland2008", "glossary"):
        page.wait_for_selector(f"#search-results a[href*='chapters/{name}.html']")


def test_a_playground_opens_in_the_laboratory(visit):
    page = visit("chapters/pedersen2016.html", reduced_motion="reduce")
    page.get_by_role("button", name="Open in the laboratory").first.click()
    expect(page.locator(".metabook-laboratory .typeset")).to_contain_text(
        "herbivore", timeout=60_000
    )


def test_the_lattice_plays_in_its_chapter(visit):
    lattice = visit("chapters/keitt1997.html").locator(".metabook-lattice")
    lattice.scroll_into_view_if_needed()
    expect(lattice.locator(".verdict")).to_have_text(
        re.compile(r"^1?\d\d species at iteration"), timeout=120_000
    )
