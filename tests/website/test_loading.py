"""The built site while its files are still on their way. Run `make book` first."""

import gzip
import json
import re
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

CHAPTERS = sorted(path.stem for path in Path(__file__).parents[2].glob("chapters/*.ipynb"))
# 1.6 Mbit/s carries this in two seconds, which leaves one for the delays and the drawing.
BUDGET = 400_000


def hold_back(page, pattern):
    """The requests that match wait in the list that is returned."""
    page.route(re.compile(pattern), lambda route: held.append(route))
    return (held := [])


@pytest.mark.parametrize("name", CHAPTERS)
def test_what_a_chapter_waits_for_is_small(site, name):
    path = site / f"chapters/{name}.html"
    page = BeautifulSoup(path.read_bytes(), "html.parser")
    tags = page.select("script[src], link[rel=stylesheet], link[rel=preload]")
    files = [path.parent / urlsplit(tag.get("src", tag.get("href"))).path for tag in tags]
    assert sum(len(gzip.compress(each.read_bytes(), 6)) for each in [path, *files]) < BUDGET
    assert len(page.select("script[src]:not([defer])")) == 1  # Sphinx's options, of 300 bytes.
    assert all(len(each.text) < 1000 for each in page.select("script:not([type])"))
    assert not page.select("article img:not([loading=lazy][width][height])")
    assert not page.select("article picture source:not([width][height])")


def test_chapters_share_the_playgrounds_script(site):
    def scripts(name):
        text = (site / f"chapters/{name}.html").read_text(encoding="utf-8")
        return re.findall(r'class="metabook-playground".*?<script defer src="([^"]+)"', text, re.S)

    assert scripts("primer")[0] == scripts("holland2008")[0]


def test_equations_and_colours_need_no_script_file(visit, address):
    page = visit("chapters/modes.html", color_scheme="dark")
    page.route(re.compile(r"(?<!options)\.js"), lambda route: route.abort())
    page.reload()
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(18, 18, 18)"
    assert page.locator("div.math math").first.bounding_box()["height"] > 10
    assert "\\" not in "".join(page.locator(".math").all_inner_texts())


def test_far_pictures_keep_their_room_and_come_for_the_printer(visit, address):
    page = visit("docs/running.html")
    held = hold_back(page, r"\.webp")
    page.goto(f"{address}chapters/tilman1994.html#exercises", wait_until="domcontentloaded")
    place = "document.getElementById('exercises').getBoundingClientRect().top + scrollY"
    page.evaluate("document.fonts.ready.then(() => {})")
    before = page.evaluate(place)
    expect(page.locator("#exercises > h2")).to_be_in_viewport()
    page.unroute_all()
    assert len(held) < page.locator("article img").count() / 2

    page.reload()
    waiting = "[...document.images].filter((image) => !image.naturalWidth).length"
    assert page.evaluate(waiting)
    page.pdf(page_ranges="1")
    assert page.evaluate(waiting) == 0
    page.reload()
    page.evaluate("Promise.all([...document.images].map((i) => (i.loading = 'eager', i.decode())))")
    assert page.evaluate(place) == pytest.approx(before, abs=3)


class Explorer:
    """The first set of sliders that can play, on a line that passes a frame only when told to."""

    def __init__(self, page):
        self.page = page
        self.box = page.locator(".metabook-explorer:has(button)").first
        self.slider, self.picture = self.box.locator("input").first, self.box.locator("img")
        self.notice = self.box.locator("p[role=status]")
        self.frames = json.loads(self.box.locator("script").text_content())
        self.box.scroll_into_view_if_needed()
        self.assert_in_step()
        self.held = hold_back(page, r"\.webp")

    def assert_in_step(self):
        expect(self.picture).to_be_visible()
        self.picture.evaluate("image => image.decode()")
        frame = 0
        for slider in self.box.locator("input").all():
            texts, place = json.loads(slider.get_attribute("data-texts")), int(slider.input_value())
            assert slider.locator("+ output").text_content() == texts[place]
            frame = frame * len(texts) + place
        assert self.picture.get_attribute("src") == self.frames[frame]
        expect(self.notice).to_have_text("")

    def answer(self, how):
        """Answer the requests that wait, and all later ones, by `Route.abort` or the like."""
        self.page.route(re.compile(r"\.webp"), lambda route: getattr(route, how)())
        while self.held:
            getattr(self.held.pop(), how)()


@pytest.fixture
def explorer(visit):
    return Explorer(visit("chapters/keitt1997.html", 1280))


def test_a_slider_hides_the_old_picture_until_the_new_one_comes(explorer):
    height = explorer.box.bounding_box()["height"]
    explorer.slider.press("End")
    expect(explorer.picture).to_be_hidden()
    expect(explorer.notice).to_contain_text("Fetching")

    explorer.answer("abort")
    expect(explorer.notice).to_contain_text("could not be fetched")
    expect(explorer.picture).to_be_hidden()
    assert explorer.box.bounding_box()["height"] == pytest.approx(height, abs=1)

    explorer.answer("continue_")
    explorer.box.click()
    explorer.assert_in_step()


def test_a_film_waits_for_its_frames_and_back_leaves_it_in_step(explorer, address):
    page, first = explorer.page, explorer.slider.input_value()
    page.clock.install()
    explorer.box.get_by_role("button", name="Play").click()
    page.clock.run_for(5000)
    assert explorer.slider.input_value() == first
    explorer.answer("continue_")
    expect(explorer.slider).not_to_have_value(first, timeout=60_000)
    explorer.box.get_by_role("button", name="Pause").click()
    explorer.assert_in_step()

    explorer.slider.press("End")
    page.goto(f"{address}docs/running.html")
    page.go_back()
    explorer.box.scroll_into_view_if_needed()
    explorer.assert_in_step()
