"""Playgrounds on pages of their own in Chromium, and in JupyterLab."""

from dataclasses import dataclass, replace

import nbformat
import networkx as nx
import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import metabook as mb
from metabook import display
from metabook.display import _playground

MODEL = mb.RosenzweigMacArthur()
RING = mb.networks.ring_lattice()
LIVE = "document.querySelector('.metabook-playground').playground"
FRAMES = "async () => { for (let n = 0; n < 6; n++) await new Promise(requestAnimationFrame) }"
DARK = "color-scheme:dark;--pst-color-background:#121212;--pst-color-text-base:#ced6dd"
MOVING = {"reduced_motion": "no-preference"}


@pytest.fixture
def show(browser, tmp_path, monkeypatch):
    """Open a playground on a phone. With reduced motion, the default here, it waits for us."""
    outputs, faults, pages = [], [], []
    monkeypatch.setattr(_playground, "display", outputs.append)

    def show(model=MODEL, graph=RING, *, page=None, copies=1, **arguments):
        display.playground(model, graph, **({"dispersal": 0.01} | arguments))
        file = tmp_path / "page.html"
        file.write_text(
            '<!doctype html><html lang="en"><meta charset="utf-8"><title>Test</title>'
            f'{outputs[-1]._repr_html_() * copies}<div style="height:3000px"></div>',
            encoding="utf-8",
        )
        options = {"viewport": {"width": 390, "height": 900}, "reduced_motion": "reduce"}
        pages.append(tab := browser.new_page(**options | (page or {})))
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("request", lambda r: r.url == file.as_uri() or faults.append(r.url))
        tab.goto(file.as_uri())
        if (page or {}).get("java_script_enabled", True):
            tab.wait_for_function(f"{LIVE}.arranged && !{LIVE}.skipping")
        return tab

    yield show
    for page in pages:
        page.close()
    assert not faults


def live(page, code):
    return page.evaluate(f"() => {{ const p = {LIVE}; return {code} }}")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_function(f"!{LIVE}.skipping")


def advances(page):
    page.evaluate(FRAMES)
    before = live(page, "p.world.now")
    page.evaluate(FRAMES)
    return live(page, "p.world.now") > before


def picture(page):
    page.evaluate(FRAMES)
    return live(page, "p.parts.map.toDataURL() + p.parts.chart.toDataURL()")


def place(page, patch):
    return dict(zip("xy", live(page, f"p.map.points[{patch}]"), strict=True))


def assert_follows(page, model, graph, dispersal, initial, window=100):
    """Compare the window that the page has just computed with `mb.simulate`."""
    found = live(page, "p.world.past.filter((_, n) => n % 20 == 0).map(s => [...s.densities])")
    times = np.linspace(0, window, 61)
    run = mb.simulate(model, graph, dispersal=dispersal, initial=initial, times=times, rtol=1e-11)
    np.testing.assert_allclose(np.reshape(found, run.shape), run, rtol=1e-4, atol=1e-50)
    return run


@dataclass(frozen=True)
class Everything(mb.Model):
    k: float = 1.5

    def rates(self, a, b):
        compared = (a < b) + 2 * (a <= b) + 4 * (a > b) + 8 * (a >= b) + 16 * (a == b)
        first = compared + 32 * (a != b) + np.where(a > self.k, -a, abs(a - b)) / (1 + b**2)
        second = np.exp(-a) + np.log(b) * np.sqrt(a) + a**self.k - 2**b + b**-2 - (-3) ** 2
        limits = np.minimum(a, b) - np.maximum(a, 1) + np.clip(b, 0.5, np.inf) + np.square(a)
        return first, second + limits

    def emigration(self, a, b):
        return a * b / self.k, 0


def test_every_operation_agrees_with_numpy(show):
    page = show(Everything(), nx.empty_graph(1), initial=[1, 2], window=1e-3)
    for state in [[1.0, 1.0], *np.random.default_rng(0).lognormal(size=(20, 2)).tolist()]:
        for method in ("rates", "emigration"):
            call = f"p.world.equations.{method}({state}, 0, [0.7], out)"
            found = live(page, f"(out => ({call}, out))([])")
            np.testing.assert_allclose(found, getattr(Everything(0.7), method)(*state), rtol=1e-12)


@dataclass(frozen=True)
class Named(mb.Model):
    dispersal: float = 1.0
    function: tuple = (1.0, 0.5)
    θ: float = 0.3
    sated: bool = True

    def __post_init__(self):
        object.__setattr__(self, "capacity", 1 / self.θ)

    def rates(self, this, Math):
        eaten = self.function[0] * this * Math / (1 + this if self.sated else 1)
        grown = self.dispersal * this * (1 - this / self.capacity)
        return grown - eaten, eaten - self.function[1] * Math

    def emigration(self, this, Math):
        return this * Math / (1 + Math), Math


def test_any_names_and_a_directed_weighted_network_with_text_labels(show):
    hostile = "</script><b>Łódź & co"
    graph = nx.MultiDiGraph([(hostile, "b"), ("b", (1, 2)), ("b", (1, 2)), ("b", "b")])
    graph.add_edge((1, 2), hostile, weight=0.3)
    start = [[1, 2], [0, 0], [3, 0]]
    page = show(Named(), graph, dispersal=(0.1, 0.2), initial=start, alt=hostile)
    assert_follows(page, Named(), graph, (0.1, 0.2), start)

    names = ["model.dispersal", "function[0]", "function[1]", "θ", "dispersal"]
    assert live(page, "p.settings.sliders.map(slider => slider.label)") == names
    for name in ("model.dispersal", "function[0]", "θ"):
        page.get_by_role("slider", name=name, exact=True).press("End")
    page.get_by_role("slider", name="dispersal", exact=True).press("Home")
    press(page, "Restart")
    assert_follows(page, Named(2, (2, 0.5), 0.6), graph, (0.001, 0.002), start)
    page.locator(".map").click(position=place(page, 0))
    expect(page.get_by_role("status")).to_contain_text(hostile)


def test_a_model_that_checks_its_fields_can_have_sliders(show):
    model = mb.models.FoodChain()
    page = show(model, nx.path_graph(3), sliders={"attack[1]": (1, 9)}, window=10)
    page.get_by_role("slider", name="attack[1]").press("Home")
    press(page, "Restart")
    assert_follows(page, replace(model, attack=(9, 1)), nx.path_graph(3), 0.01, np.ones((3, 3)), 10)


def test_deep_troughs_keep_their_relative_accuracy(show):
    model, start = mb.RosenzweigMacArthur(phi=9, theta=0.15), [[1, 1], [0.1, 2]]
    page = show(model, nx.path_graph(2), dispersal=1e-30, initial=start, window=200)
    assert assert_follows(page, model, nx.path_graph(2), 1e-30, start, 200).min() < 1e-20


def test_an_invasion_crosses_a_long_line_of_empty_patches(show):
    start = np.vstack([[1, 1], np.zeros((19, 2))])
    page = show(graph=nx.path_graph(20), dispersal=0.1, initial=start, window=30)
    assert_follows(page, MODEL, nx.path_graph(20), 0.1, start, 30)


def test_exact_synchrony_lasts_even_where_it_is_unstable(show):
    graph = nx.gnm_random_graph(9, 20, seed=1)
    nx.set_edge_attributes(graph, {link: 1 / (3 + sum(link)) for link in graph.edges}, "weight")
    page = show(mb.Tritrophic(), graph, dispersal=(5, 0.05, 0.1), initial=[3, 2, 12], window=2000)
    live(page, "p.toggle(0, 1)")
    press(page, "Skip ahead")
    assert np.ptp(np.reshape(live(page, "[...p.world.state]"), (9, 3)), axis=0).max() == 0
    expect(page.locator(".verdict")).to_have_text("All in step")
    live(page, "[p.world.disturb(0, 1, 1 + 1e-12), p.world.advance(2400)]")
    assert live(page, "p.world.groups()") > 1


@pytest.mark.parametrize(("d_P", "badge"), [(0.1, "A fixed pattern"), (0.01, "Out of step")])
def test_the_badge_tells_a_still_pattern_from_cycles_out_of_step(show, d_P, badge):
    apart, rates = [[1, 2, 3], [3, 2, 1]], (5, 0.05, d_P)
    page = show(mb.Tritrophic(), nx.path_graph(2), dispersal=rates, initial=apart, window=2000)
    press(page, "Skip ahead")
    expect(page.locator(".verdict")).to_have_text(badge)


def test_a_run_carries_on_in_another_network_only_if_it_has_the_same_patches(show):
    start, star = np.random.default_rng(0).uniform(0.2, 2, (10, 2)), nx.star_graph(9)
    graphs = {"ring": RING, "star": star, "pair": nx.path_graph(2)}
    page = show(graph=graphs, initial=lambda graph: start[: len(graph)], window=40)
    menu, reached = page.get_by_label("Network", exact=True), live(page, "[...p.world.state]")
    menu.select_option(label="star")
    expect(page.get_by_role("status")).to_contain_text("the run carries on")
    reached = np.reshape(reached, (10, 2))
    run = mb.simulate(MODEL, star, dispersal=0.01, initial=reached, times=[0, 20], rtol=1e-11)
    press(page, "Skip ahead")
    np.testing.assert_allclose(live(page, "[...p.world.state]"), run[-1].values.ravel(), rtol=1e-4)
    press(page, "Restart")
    assert_follows(page, MODEL, star, 0.01, start, 40)

    menu.select_option(label="pair")
    expect(page.get_by_role("status")).to_contain_text("A new run has begun")
    page.wait_for_function(f"!{LIVE}.skipping")
    assert_follows(page, MODEL, graphs["pair"], 0.01, start[:2], 40)


@pytest.mark.parametrize("hand", ["mouse", "touch", "keyboard"])
def test_a_reader_kicks_a_patch_and_changes_links(show, hand):
    start = np.random.default_rng(0).uniform(0.2, 2, (10, 2))
    page = show(initial=start, window=40, page={"has_touch": hand == "touch"})
    canvas = page.locator(".map")
    tap = canvas.tap if hand == "touch" else canvas.click

    def choose(patch):
        if hand != "keyboard":
            return tap(position=place(page, patch))
        page.get_by_role("button", name="Disturb a patch").focus()
        for key in ["Shift+Tab", *["ArrowLeft"] * (10 - patch), "Enter"]:
            page.keyboard.press(key)

    expected = np.array(live(page, "[...p.world.state]"))
    expected[2 * 7 + 1] *= 0.1
    page.get_by_label("Species to disturb").select_option(label="predator")
    page.get_by_role("slider", name="kick").press("ArrowRight")
    choose(7)
    assert live(page, "[...p.world.state]") == expected.tolist()

    page.get_by_role("button", name="Add or cut a link").press("Space")
    for patch in (0, 5, 3, 4, 8, 9, 9, 8):  # Add one, cut one, and cut and restore one.
        choose(patch)
    graph = RING.copy()
    graph.add_edge(0, 5)
    graph.remove_edge(3, 4)
    if hand != "keyboard":
        tap(position=dict(zip("xy", live(page, "p.map.along(1, 3, 0.5)"), strict=True)))
        graph.remove_edge(1, 3)
    press(page, "Restart")
    assert_follows(page, MODEL, graph, 0.01, start, 40)
    press(page, "Reset all")
    assert_follows(page, MODEL, RING, 0.01, start, 40)


def test_a_finger_cuts_the_link_it_aims_at_where_patches_were_given_no_room(show):
    line = nx.path_graph(12)
    positions = {patch: (patch**3, patch % 2) for patch in line}
    page = show(graph=line, positions=positions, window=1, page={"has_touch": True})
    page.get_by_role("button", name="Add or cut a link").tap()
    for patch in (0, 1, 2):
        x, y = live(page, f"p.map.along({patch}, {patch + 1}, 0.5)")
        page.locator(".map").tap(position={"x": x + 4, "y": y - 4})
        expect(page.get_by_role("status")).to_contain_text(f"{patch} and {patch + 1} are no longer")


def test_it_runs_only_while_playing_in_view_and_on_the_page(show):
    page = show(page=MOVING)
    assert advances(page)
    press(page, "Pause")
    assert not advances(page) and not live(page, "p.waiting")
    press(page, "Play")
    page.evaluate("scrollTo(0, 2000)")
    assert not advances(page) and not live(page, "p.waiting")
    page.evaluate("scrollTo(0, 0)")
    assert advances(page)
    live(page, "(window.kept = p).host.remove()")
    page.evaluate(FRAMES)
    assert not page.evaluate("kept.waiting")


def test_it_does_not_race_to_catch_up_after_the_tab_was_hidden(show):
    page = show(page=MOVING)  # A hidden tab gets no frames, so the next comes an hour late.
    moved = live(page, "(n => (p.frame(p.before + 3.6e6), p.world.now - n))(p.world.now)")
    assert moved <= 9


def test_with_reduced_motion_it_shows_a_full_chart_and_waits(show):
    page = show()
    assert live(page, "p.world.time") == pytest.approx(100) and not advances(page)
    page.locator(".map").click(position=place(page, 0))
    assert picture(page) == picture(page)
    press(page, "Skip ahead")
    assert live(page, "p.world.time") == pytest.approx(150)
    press(page, "Play")
    assert advances(page)


def test_the_sliding_chart_looks_as_if_drawn_afresh(show):
    page = show(initial=np.random.default_rng(0).uniform(0.2, 2, (10, 2)))
    ink = (
        "[...p.chart.lines.context.getImageData(0, 0, 290, 190).data].filter((_, i) => i % 4 == 3)"
    )
    live(page, "Array.from({length: 300}, () => [p.world.advance(2), p.draw(0)]).length")
    slid = np.array(live(page, ink))
    live(page, "[p.chart.drawn = null, p.draw(0)]")
    fresh = np.array(live(page, ink))
    assert abs(slid - fresh).sum() < 0.15 * fresh.sum()


def test_without_javascript_there_is_a_small_still_picture(show):
    page = show(graph=mb.networks.binary_river(63), alt="A", page={"java_script_enabled": False})
    expect(page.get_by_alt_text("A")).to_be_visible()
    assert not page.get_by_role("button").count()
    assert len(page.content()) < 150_000


@dataclass(frozen=True)
class Fragile(mb.Model):
    boom: float = 0.0
    harvest: float = 0.0
    room: float = 1.0

    def rates(self, n):
        return n * (1 - n / self.room) + self.boom * n**2 - self.harvest


@pytest.mark.parametrize(
    ("slider", "key", "cause"),
    [
        ("boom", "End", "without limit"),
        ("harvest", "End", "below zero"),
        ("room", "Home", "not a finite number"),
        ("dispersal", "End", "too fast"),
    ],
)
def test_an_extreme_value_gives_a_message_and_reset_recovers(show, slider, key, cause):
    sliders = {"boom": (0, 9), "harvest": (0, 9), "room": (0, 2), "dispersal": (0, 1e12)}
    start = [[1], [2], [3]]
    page = show(Fragile(), nx.path_graph(3), initial=start, sliders=sliders, page=MOVING)
    live(page, "p.world.disturb(0, 0, 2)")
    page.get_by_role("slider", name=slider).press(key)
    expect(page.get_by_role("alert")).to_contain_text(cause, timeout=60_000)
    assert not advances(page)
    press(page, "Reset all")
    expect(page.get_by_role("alert")).to_be_empty()
    assert advances(page)


def test_two_on_a_page_are_independent(show):
    page = show(copies=2, page={"viewport": {"width": 800, "height": 1400}})
    page.get_by_role("button", name="Kick all at random").last.click()
    expect(page.locator(".verdict").last).not_to_have_text("All in step", timeout=60_000)
    expect(page.locator(".verdict").first).to_have_text("All in step")


def test_one_that_was_never_on_screen_is_still_drawn_for_printing(show):
    page = show(copies=4, page=MOVING)
    last = "[...document.querySelectorAll('.metabook-playground')].at(-1).playground"
    page.wait_for_function(f"{last}.chart.drawn?.now == 1200 && !{last}.waiting")


def test_it_fits_a_phone_follows_the_theme_and_satisfies_axe(show):
    long = "a name that goes on " * 4
    networks, presets = {long: RING, "b": RING}, {long: {}, "b": {"graph": "b"}}
    page = show(graph=networks, presets=presets, labels={"phi": long}, copies=3)
    pictures = set()
    for style in ("", f"{DARK};--pst-color-primary:#3fb1c5"):
        page.evaluate("style => document.documentElement.style = style", style)
        pictures.add(picture(page))
        violations = Axe().run(page, ".metabook-playground").response["violations"]
        assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []
    assert len(pictures) == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


STUDENT = """
from dataclasses import dataclass
import networkx as nx, metabook as mb

@dataclass(frozen=True)
class Logistic(mb.Model):
    growth: float = 0.05
    def rates(self, voles):
        return self.growth * voles * (1 - voles)

mb.display.playground(Logistic(), nx.path_graph(["wood", "marsh"]), dispersal=0.1, initial=0.01)
"""


def test_a_students_model_runs_in_jupyterlab_until_its_output_is_cleared(lab, tmp_path):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(STUDENT), nbformat.v4.new_markdown_cell("The end")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "mine.ipynb")
    page = lab(tmp_path / "mine.ipynb")
    page.locator(".map").scroll_into_view_if_needed()
    page.wait_for_function(f"{LIVE}.world.time > 100")
    time, voles = live(page, "[p.world.time, p.world.sample(p.world.now).densities[0]]")
    assert voles == pytest.approx(1 / (1 + 99 * np.exp(-0.05 * time)), rel=1e-6)

    page.locator(".map").click(position=place(page, 0))
    for key in ("ArrowDown", "Enter"):  # JupyterLab has its own uses for both.
        page.keyboard.press(key)
    expect(page.locator(".message")).to_have_text("Patch marsh: voles × 0.01.")
    page.get_by_role("slider", name="growth").press("End")
    assert live(page, "p.values[0]") == 0.1

    live(page, "void (window.kept = p)")
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.wait_for_function("!kept.host.isConnected && !kept.waiting")


@dataclass(frozen=True)
class Seasonal(mb.Model):
    swing: float = 0.8

    def rates(self, n, *, time):
        return (n * (1 + self.swing * np.sin(time) - n) - 0.5 * n * (time % 7 < 2),)

    def emigration(self, n, *, time):
        return (n * (1 + np.cos(time)),)


def test_a_model_that_uses_time_follows_simulate(show):
    start, pair = [[0.1], [2]], nx.path_graph(2)
    page = show(Seasonal(), pair, dispersal=0.2, initial=start, window=30)
    assert_follows(page, Seasonal(), pair, 0.2, start, window=30)


@dataclass(frozen=True)
class Idle(mb.Model):
    def rates(self, n):
        return (0 * n,)


def endings(page, runs, samples):
    """The densities after some samples, in runs of different luck."""
    run = f"(p.seed = n, p.restart(), p.skipping = 0, p.world.advance({samples}), p.world.state)"
    return np.array(live(page, f"Array.from({{length: {runs}}}, (_, n) => [...{run}])"))


def test_demographic_noise_follows_fellers_diffusion(show):
    page = show(Idle(), nx.empty_graph(50), noise=mb.Noise(demographic=1), window=12)
    last = endings(page, 100, 200).ravel()  # At time 2, from a density of 1.
    assert (last == 0).mean() == pytest.approx(np.exp(-1), abs=0.03)
    assert (last.mean(), last.var()) == pytest.approx((1, 2), rel=0.15)


def test_a_fraction_of_an_animal_that_the_heading_counts_can_be_seen(show):
    page = show(Idle(), nx.empty_graph(2), noise=mb.Noise(demographic=0.01), log=False, window=1)
    pixel, red = "p.map.context.getImageData(x + 2, y, 1, 1).data[0]", []
    for patches, density in ((1, 0), (2, 1e-9)):
        live(page, f"(p.world.state[1] = {density}, p.playing = 1, p.draw(0), p.playing = 0)")
        expect(page.locator(".verdict")).to_have_text(f"n in {patches} of 2 patches")
        red.append(live(page, f"(([x, y]) => {pixel})(p.map.points[1])"))
    assert red[0] - red[1] > 100


def test_the_weather_follows_its_sliders(show):
    sliders = {"noise.environmental": (0, 0.5), "noise.correlation": (0, 0.6)}
    page = show(Idle(), nx.empty_graph(3), noise=mb.Noise(), sliders=sliders, window=120)
    assert (endings(page, 2, 10) == 1).all()
    for slider in page.locator("[name=parameter]").all():
        slider.press("End")
    logs = np.log(endings(page, 4000, 10))  # At time 1.
    np.testing.assert_allclose(logs.mean(axis=0), -0.125, atol=0.03)
    np.testing.assert_allclose(np.cov(logs.T), 0.25 * (0.6 + 0.4 * np.eye(3)), atol=0.025)


def test_patches_empty_and_refill_as_in_simulate(show):
    ring, noise = nx.cycle_graph(5), mb.Noise(demographic=0.06)
    start = 10 ** np.random.default_rng(0).uniform(-3, 0.5, (5, 2))
    page = show(MODEL, ring, initial=start, noise=noise)
    theirs = endings(page, 200, 480)[:, 1::2].any(axis=1).mean()
    runs = mb.simulate(
        MODEL, ring, dispersal=0.01, initial=start, times=[0, 40], noise=noise, runs=1000, seed=0
    )
    ours = runs.values[:, -1, :, 1].any(axis=1).mean()
    assert 0.1 < ours < 0.9 and theirs == pytest.approx(ours, abs=0.14)


def test_the_page_says_who_is_lost_and_restart_brings_new_luck(show):
    page = show(MODEL, nx.empty_graph(2), noise=mb.Noise(demographic=0.02))
    expect(page.locator(".verdict")).to_contain_text("predator lost at time")
    first = live(page, "p.world.lost[1]")
    press(page, "Restart")
    assert live(page, "p.world.lost[1]") != first
    press(page, "Reset all")
    assert live(page, "p.world.lost[1]") == first
