"""A chapter as a handout, and its figures on a phone. Run `make book` first."""

import re

CHAPTER = "chapters/keitt1997.html"
A4 = 658  # Pixels between the margins.
STATE = """() => [
    document.documentElement.dataset.theme,
    [...document.querySelectorAll("details")].map((fold) => fold.open),
    [...document.querySelectorAll(".metabook-explorer output")].map((value) => value.textContent),
    [...document.querySelectorAll("article section")].map((each) => each.children.length),
]"""
COLOURS = """() => [...new Set(
    [...document.querySelectorAll("article :is(p, li, h2, figcaption, td, pre, pre span)")]
        .filter((each) => each.checkVisibility()).map((each) => getComputedStyle(each).color)
)]"""
TOO_WIDE = """() => [...document.querySelectorAll("article :is(pre, table, img, .math)")].filter(
    (each) => each.getBoundingClientRect().right > innerWidth + 1
        || each.matches("pre") && each.scrollWidth > each.clientWidth + 1
).map((each) => each.textContent.slice(0, 40))"""


def test_a_chapter_printed_from_the_dark_theme_is_a_handout(visit):
    page = visit(CHAPTER, A4, color_scheme="dark", reduced_motion="reduce")
    before = page.evaluate(STATE)
    solutions = page.locator(".tag_solution").count()
    predictions = page.locator("summary", has_text="What you should find").count()
    assert before[0] == "dark" and solutions and predictions

    # Most pictures have been put off, and some are in folds.
    assert page.evaluate("[...document.images].some((image) => !image.naturalWidth)")
    pictures = page.locator("article :is(figure, .metabook-explorer) img").count()
    widths = re.findall(rb"/Subtype /Image\s+/Width (\d+)", page.pdf(format="A4"))
    assert widths.count(b"1156") + widths.count(b"748") == pictures
    assert page.evaluate(STATE) == before

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.evaluate(COLOURS) == ["rgb(0, 0, 0)"]
    assert page.evaluate(TOO_WIDE) == []
    # The one choice that is pressed stays, as plain words.
    assert page.locator(":is(button, input, nav):visible").all_inner_texts() == ["Local neighbours"]
    assert not page.locator("article details:not([open])").count()
    answers = page.locator("article > :last-child")
    assert answers.locator(".tag_solution").count() == solutions
    assert answers.locator("h3").count() == solutions + predictions
    assert page.get_by_text("See answer").count() == solutions + predictions
    assert not answers.get_by_text("The two rules as formulas").count()

    lattice = page.locator(".metabook-lattice")
    assert lattice.locator(".verdict").inner_text().endswith("iteration 300")
    assert re.search(r"mortality\s+0\.05", lattice.locator(".sliders").inner_text())
    film = page.locator(".metabook-explorer:has(button) input")
    assert film.input_value() == film.get_attribute("max")


def test_a_phone_gets_narrow_figures_and_frames_across_its_screen(visit):
    page = visit(CHAPTER, reduced_motion="reduce")
    slider = page.locator(".metabook-explorer input").first
    slider.press("End")
    for kind, dpi in (("figure", 170), ("explorer", 110)):
        picture = page.locator(f".metabook-{kind} img").first
        picture.scroll_into_view_if_needed()
        inches = picture.evaluate("image => image.decode().then(() => image.naturalWidth)") / dpi
        assert 10 / 72 * picture.bounding_box()["width"] / inches > 10.5  # Type of 10 points.


def test_a_phone_shows_printed_results_whole_and_no_button_over_them(visit):
    page = visit("chapters/tilman1994.html", reduced_motion="reduce")
    printed = page.locator(".output.stream pre:visible")
    assert set(printed.evaluate_all("all => all.map(e => e.scrollWidth - e.clientWidth)")) == {0}
    button = page.locator("#pst-back-to-top")
    button.evaluate("button => button.style.display = 'block'")  # As after a scroll upwards.
    assert not button.is_visible()
