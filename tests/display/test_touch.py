"""Playgrounds under a finger, with the events that a touch screen sends."""

import networkx as nx
import numpy as np
import pytest

import metabook as mb
from metabook.display import _lattice, _playground

HEAD = '<!doctype html><meta name="viewport" content="width=device-width">'
SPACE = '<div style="height:150px"></div>{}<div style="height:2000px"></div>'
LIVE = "(host => host.lattice ?? host.playground)(document.querySelector('[class^=metabook-]'))"


class Phone:
    def __init__(self, page, html):
        self.page, self.screen = page, page.context.new_cdp_session(page)
        page.set_content(HEAD + SPACE.format(html))
        self.wait("p.arranged && !p.skipping")
        self.map = page.locator(".map").bounding_box()

    def __call__(self, code):
        return self.page.evaluate(f"(p => {code})({LIVE})")

    def wait(self, code):
        self.page.wait_for_function(f"(p => {code})({LIVE})", timeout=120_000)

    def touch(self, kind, *places):
        """Places are in pixels from the corner of the map."""
        points = [
            {"x": self.map["x"] + x, "y": self.map["y"] + y, "id": finger}
            for finger, (x, y) in enumerate(places)
        ]
        self.screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def drag(self, starts, by):
        self.touch("touchStart", *starts)
        for share in np.linspace(0.1, 1, 10):
            self.touch("touchMove", *np.add(starts, share * np.array(by)).tolist())
        self.touch("touchEnd")


@pytest.fixture
def phone(browser, monkeypatch):
    options = {"has_touch": True, "is_mobile": True, "reduced_motion": "reduce"}
    page = browser.new_page(viewport={"width": 390, "height": 720}, **options)
    for module in (_lattice, _playground):
        monkeypatch.setattr(module, "display", lambda output: shown.append(output.html))
        monkeypatch.setattr(module, "still_picture", lambda *_: "")
    shown = []
    yield lambda: Phone(page, shown[0])
    page.close()


def test_one_finger_draws_a_wall_down_the_lattice_and_two_scroll(phone):
    mb.display.lattice_playground(10, size=40)
    phone = phone()
    side = phone.map["width"]

    def blocked():
        return np.reshape(phone("[...p.grid.cells]"), (40, 40)) == mb.lattice.BLOCKED

    phone.drag([(side / 4, side - 2)], by=(0, 4 - side))
    wall = blocked()
    assert wall[:, 10].all() and not wall[:, 20:].any() and phone("scrollY") == 0
    assert side < 0.7 * 720

    phone.drag([(0.6 * side, 300), (0.8 * side, 300)], by=(0, -120))
    phone.wait("scrollY > 50")
    assert np.array_equal(blocked(), wall)


def test_a_resting_finger_points_a_tap_acts_and_a_drag_scrolls(phone):
    model = mb.models.RosenzweigMacArthur()
    mb.display.playground(model, nx.cycle_graph(5), dispersal=0.01, taps=["destroy"], window=10)
    phone = phone()
    place = phone("p.map.points[2]")
    phone.touch("touchStart", place)
    phone.wait("p.pointer.patch === 2")
    phone.touch("touchEnd")
    assert phone("[p.pointer.patch, p.network.ruins]") == [2, []]

    phone.page.touchscreen.tap(*np.add(phone("p.map.points[3]"), [phone.map[e] for e in "xy"]))
    phone.wait("p.network.ruins.length")
    assert phone("[p.pointer.patch ?? null, p.network.ruins]") == [None, [3]]

    targets = phone.page.locator("button:visible, select:visible, input:visible").all()
    assert min(each.bounding_box()["height"] for each in targets) >= 36

    phone.drag([place], by=(0, -120))
    phone.wait("scrollY > 50")
    assert phone("p.network.ruins") == [3]
