"""Playgrounds of generations, individuals, neighbours and changes, against `mb.simulate`."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from scipy import linalg, special, stats

import metabook as mb
from metabook.display import _playground

HEAD = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>Test</title>'
    '<link rel="metabook-laboratory" href="laboratory.html">'
)
DARK = "color-scheme:dark;--pst-color-background:#121212;--pst-color-text-base:#ced6dd"
STREAM = nx.DiGraph([(0, 1, {"weight": 0.5}), (1, 2), (2, 0, {"weight": 0.2}), (1, 0)])
START = np.array([[1.0, 0.5], [0.2, 0.0], [0.0, 1.5]])


class Live:
    """One phone's page, which is given one playground after another."""

    def __init__(self, page):
        self.page = page

    def show(self, model, graph, **arguments):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_playground, "display", (outputs := []).append)
            patch.setattr(_playground, "_still", lambda *_: None)
            patch.setattr(_playground, "still_picture", lambda *_: "")
            mb.display.playground(model, graph, **arguments)
        self.page.set_content(HEAD + outputs[0].html)
        self("p.skipping = 0")

    def __call__(self, code):
        found = "document.querySelector('.metabook-playground').playground"
        return self.page.evaluate(f"async () => {{ const p = {found}; return {code} }}")

    def settle(self):
        self("(p.wake(), await new Promise(requestAnimationFrame), p.judged = -1e9, p.draw(0))")

    def series(self, samples, every=1):
        """A fresh run, by (time, patch, species)."""
        self(f"(p.restart(), p.skipping = 0, p.world.advance({samples}))")
        rows = self(f"p.world.past.filter((_, n) => n % {every} == 0).map(s => [...s.densities])")
        return np.reshape(rows, (len(rows), -1, self("p.world.species")))

    def endings(self, runs, samples):
        run = f"p.seed = n, p.restart(), p.skipping = 0, p.world.advance({samples}), p.world.state"
        return np.array(self(f"Array.from({{length: {runs}}}, (_, n) => [...({run})])"))

    def fault(self):
        self("(p.skipping = 50, [1, 2, 3].forEach(() => p.compute(0)))")
        return self.page.get_by_role("alert")

    def tap(self, patch):
        self.settle()
        x, y = self(f"p.map.points[{patch}]")
        self.page.locator(".map").click(position={"x": x, "y": y})


@pytest.fixture(scope="module")
def live(browser):
    page = browser.new_page(viewport={"width": 390, "height": 900}, reduced_motion="reduce")
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    yield Live(page)
    page.close()
    assert not faults


def fits(counts, law):
    """Kolmogorov's distance from a law of whole numbers, against its limit at the 0.1% level."""
    counts = np.sort(np.ravel(counts))
    np.testing.assert_allclose(counts, counts.round(), rtol=1e-12)
    values, times = np.unique(counts.round(), return_counts=True)
    return abs(times.cumsum() / len(counts) - law.cdf(values)).max() < 1.95 / len(counts) ** 0.5


@dataclass(frozen=True)
class Insects(mb.Model):
    growth: float = 1.5
    search: tuple = (1.0, 0.8)
    crowded: bool = True

    def next_generation(self, host, wasp, *, time, neighbours):
        escaped = np.exp(-self.search[0] * wasp - 0.1 * neighbours.wasp)
        room = 1 / (1 + 0.2 * host) if self.crowded else 1
        born = (self.growth + 0.3 * np.cos(time)) * host * room
        return born * escaped, self.search[1] * host * (1 - escaped)


@dataclass(frozen=True)
class Plants(mb.Model):
    growth: float = 1.5
    search: tuple = (1.0, 0.8)
    crowded: bool = True

    def transitions(self, host, wasp, *, time, neighbours):
        pulse = 300 * (time % 7 < self.search[0] / 500)
        return [
            (self.growth * host + 0.1 * neighbours.host, {"host": +1}),
            (host * (pulse + (host if self.crowded else 1)), {"host": -1}),
            (self.search[1] * host * wasp, {"host": -1, "wasp": +1}),
            (0.5 * wasp, {"wasp": -1}),
        ]


def release(densities):
    densities.loc[{"patch": 1, "species": "wasp"}] += densities.sel(species="host").mean()
    return densities + densities.sum("patch") / 100


@pytest.mark.parametrize(("kind", "moment"), [(Insects, 12), (Plants, 12.3456)])
def test_neighbours_patches_and_changes_follow_simulate(live, kind, moment):
    search = pd.DataFrame({"wasp": [0.8, 0.9, 1.1], "host": [1, 0.5, 2]}, index=[2, 0, 1])
    arguments = {
        "dispersal": (0.1, 0.3),
        "initial": START,
        "by_patch": {"search": search, "crowded": [True, False, True]},
        "changes": [
            mb.Change(0, densities=lambda d: d * [1, 0.9]),
            mb.Change(moment, densities=lambda d: (d - 0.3).clip(min=0.01), dispersal=(0.2, 0.1)),
            mb.Change(moment, densities=release),
            mb.Change(20, graph=nx.path_graph([2, 0, 1]), model=kind(growth=1.8)),
            mb.Change(25, by_patch={"crowded": [1, 1, 1]}),
            mb.Change(30, densities=lambda d: np.maximum(d.where(d.patch != 2, 0), 1e-3)),
        ],
    }
    live.show(kind(), STREAM, window=30, **arguments)
    every = 1 if kind is Insects else 40
    slider = live.page.get_by_role("slider", name="growth")
    for growth in (1.5, 0.75):  # The second run also shows that Restart undoes the changes.
        run = mb.simulate(kind(growth), STREAM, times=np.arange(31), rtol=1e-11, **arguments)
        found = live.series(30 * every, every)
        np.testing.assert_allclose(found, run, rtol=1e-11 if kind is Insects else 1e-5)
        live.settle()
        expect(slider).to_have_attribute("aria-valuetext", "1.8")
        live("(p.restart(), p.skipping = 0)")
        expect(slider).to_have_attribute("aria-valuetext", f"{growth:g}")
        slider.press("Home")


@dataclass(frozen=True)
class Multiply(mb.Model):
    factor: float = 1.0

    def next_generation(self, moth):
        return self.factor * moth


def test_a_generations_weather_is_lognormal_and_correlated(live):
    noise = mb.Noise(0.5, correlation=0.6)
    live.show(Multiply(), nx.empty_graph(3), dispersal=0, noise=noise, window=4)
    logs = np.log(live.endings(2000, 2))
    np.testing.assert_allclose(logs.mean(axis=0), -0.25, atol=0.05)
    np.testing.assert_allclose(np.cov(logs.T), 0.5 * (0.6 + 0.4 * np.eye(3)), atol=0.05)


@pytest.mark.parametrize("individuals", [4, 16, 400, 10**12])
def test_offspring_are_poisson_and_move_independently(live, individuals):
    pairs = nx.DiGraph([(2 * n, 2 * n + 1) for n in range(100)])
    start = np.tile([[1], [0]], (100, 1))
    live.show(Multiply(), pairs, dispersal=0.25, initial=start, individuals=individuals)
    stayed, left = individuals * live.endings(200, 1).reshape(-1, 2).T
    assert fits(stayed, stats.poisson(0.75 * individuals))
    assert fits(left, stats.poisson(0.25 * individuals))
    assert abs(np.corrcoef(stayed, left)[0, 1]) < 0.025


@dataclass(frozen=True)
class Arrivals(mb.Model):
    swing: float = 0.0
    death: float = 1.0

    def transitions(self, bird, *, time):
        storm = 1000 * ((time > 0.51) & (time < 0.511))
        arriving = 1 + self.swing * (np.sin(20 * time) + storm)
        return [(arriving, {"bird": +1}), (self.death * bird, {"bird": -1})]


@pytest.mark.parametrize("swing", [0, 1])
def test_seasonal_arrivals_and_a_brief_storm_are_exact(live, swing):
    arguments = {"initial": 0, "individuals": 5, "sliders": {"swing": (0, 1)}, "window": 600}
    live.show(Arrivals(0.5), nx.empty_graph(50), dispersal=0, **arguments)
    live.page.get_by_role("slider", name="swing").press("End" if swing else "Home")
    wave = (np.sin(20) - 20 * np.cos(20) + 20 / np.e) / 401
    storm = 1000 * (np.exp(-0.489) - np.exp(-0.49))
    expected = 5 * (1 - 1 / np.e + swing * (wave + storm))
    assert fits(5 * live.endings(100, 2), stats.poisson(expected))


@dataclass(frozen=True)
class Occupancy(mb.Model):
    colonise: float = 1.5
    area: float = 1.0

    def transitions(self, occupied, *, neighbours):
        return [
            (self.colonise * neighbours.occupied * (1 - occupied), {"occupied": +1}),
            (occupied / self.area, {"occupied": -1}),
        ]


def test_occupancy_follows_the_master_equation(live):
    area, links = np.array([0.5, 1, 4]), nx.to_numpy_array(STREAM)
    states, generator = np.array(list(np.ndindex(2, 2, 2))), np.zeros((8, 8))
    for at, state in enumerate(states):
        rates = np.where(state, 1 / area, 1.5 * state @ links)
        generator[at, at ^ np.array([4, 2, 1])], generator[at, at] = rates, -rates.sum()
    arguments = {"by_patch": {"area": area}, "individuals": 1, "window": 600}
    live.show(Occupancy(), STREAM, dispersal=0, initial=[[0], [1], [1]], **arguments)
    seen = np.bincount((live.endings(3000, 3) @ [4, 2, 1]).astype(int), minlength=8)
    assert stats.chisquare(seen, 3000 * linalg.expm(1.5 * generator)[3]).pvalue > 1e-3
    assert live("p.settings.sliders.map(slider => slider.label)") == ["colonise"]


@dataclass(frozen=True)
class Epidemic(mb.Model):
    def transitions(self, well, ill):
        return [(2 * well * ill, {"well": -1, "ill": +1}), (ill, {"ill": -1, "well": +1})]

    def emigration(self, well, ill):
        return well * (1 + ill), ill


def test_an_epidemic_on_the_move_keeps_its_total_and_agrees_with_simulate(live):
    cut = [mb.Change(0.7, graph=nx.DiGraph([(0, 1), (0, 2, {"weight": 3})]))]
    arguments = {"dispersal": (0.5, 1), "initial": START, "individuals": 10, "changes": cut}
    live.show(Epidemic(), STREAM, window=600, **arguments)
    theirs = (10 * live.endings(1500, 2)).round()
    runs = mb.simulate(Epidemic(), STREAM, times=[0, 1], runs=6000, seed=0, **arguments)
    ours = (10 * runs.values[:, -1].reshape(6000, -1)).round()
    assert (theirs.sum(axis=1) == 32).all()
    assert stats.ttest_ind(theirs, ours).pvalue.min() > 2e-4
    np.testing.assert_allclose(theirs.std(axis=0), ours.std(axis=0), rtol=0.1)


def test_a_run_does_not_depend_on_how_frames_cut_it(live):
    live.show(Plants(), STREAM, dispersal=0.2, initial=START, individuals=4000, window=120)
    whole = live.series(5)[-1].ravel().tolist()
    hurried = """(() => { p.restart(); p.skipping = 0; let looks = 0, frames = 0;
        performance.now = () => looks++;
        for (; p.world.now < 5; frames++) p.world.advance(1, looks + 1.5);
        delete performance.now; return [frames, [...p.world.state]] })()"""
    frames, state = live(hurried)
    assert frames > 20 and state == whole


def test_a_harvest_rounds_as_simulate_does(live):
    @dataclass(frozen=True)
    class Idle(mb.Model):
        def transitions(self, fish):
            return [(0 * fish, {"fish": -1})]

    start, halve = np.arange(8.0)[:, None], [mb.Change(0.01, lambda densities: densities / 2)]
    live.show(Idle(), nx.empty_graph(8), dispersal=0, initial=start, individuals=1, changes=halve)
    assert live.series(1)[-1].ravel().tolist() == [0, 0, 1, 2, 2, 2, 3, 4]


@pytest.mark.parametrize(
    ("model", "arguments", "deed", "cause"),
    [
        (Occupancy(), {"individuals": 1}, "p.kick(0, 2)", "rate of an event is negative"),
        (Multiply(), {"dispersal": 0.6}, "p.toggle(0, 2)", "add to more than 1"),
        (Multiply(1e20), {}, "0", "growing without limit"),
        (Multiply(-1), {}, "0", "below zero"),
        (Multiply(), {"changes": [mb.Change(3, lambda d: d - 2)]}, "0", "a change takes"),
    ],
)
def test_what_cannot_go_on_says_why(live, model, arguments, deed, cause):
    graph = nx.empty_graph(3)
    graph.add_edge(0, 1)
    live.show(model, graph, **{"dispersal": 0, "sliders": {}} | arguments)
    live(f"(p.restart(), p.skipping = 0, {deed})")
    expect(live.fault()).to_contain_text(cause)


def test_a_run_that_blew_up_starts_again_when_the_slider_goes_back(live):
    sliders = {"factor": (1, 1e20)}
    live.show(Multiply(1e20), nx.path_graph(2), dispersal=0, initial=[3], sliders=sliders)
    expect(live.fault()).to_contain_text("growing without limit")
    live.page.get_by_role("slider", name="factor").press("Home")
    assert live("[p.broken, ...p.world.state]") == [False, 3, 3]


@pytest.mark.parametrize("kind", [Insects, Plants])
def test_a_destroyed_patch_is_as_if_it_had_never_been(live, kind):
    graph, start = nx.cycle_graph(4), np.vstack([START, [1, 1]])
    live.show(kind(), graph, dispersal=0.1, initial=start, window=10, taps=["destroy"])
    live.tap(3)
    every, options = 1 if kind is Insects else 120, {"dispersal": 0.1, "times": np.arange(11)}
    found = live.series(10 * every, every)
    rest = mb.simulate(kind(), nx.path_graph(3), initial=START, rtol=1e-11, **options)
    np.testing.assert_allclose(found[:, :3], rest, rtol=1e-5)
    assert not found[:, 3].any()
    live("p.reset()")
    whole = mb.simulate(kind(), graph, initial=start, rtol=1e-11, **options)
    np.testing.assert_allclose(live.series(10 * every, every), whole, rtol=1e-5)


def assert_accessible(live):
    pictures = set()
    for style in ("", f"{DARK};--pst-color-primary:#3fb1c5"):
        live.page.evaluate("style => document.documentElement.style = style", style)
        live("p.rearrange()")
        live.settle()
        pictures.add(live("p.parts.map.toDataURL()"))
        violations = Axe().run(live.page, ".metabook-playground").response["violations"]
        assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []
    assert len(pictures) == 2 and live("document.documentElement.scrollWidth") <= 390


def test_patches_have_their_sizes_and_the_keyboard_destroys_them(live):
    area = {"wood": 9.0, "verge": 1.0, "marsh": 4.0}
    graph, taps = nx.complete_graph(["marsh", "wood", "verge"]), ["destroy", "disturb", "rewire"]
    live.show(Arrivals(death=0), graph, dispersal=0, individuals=1, sizes=area, taps=taps)
    live.settle()
    np.testing.assert_allclose(np.square(live("p.map.radii")), [400, 900, 100], rtol=1e-3)
    live.page.get_by_role("button", name="Destroy").focus()
    for key in ("Shift+Tab", "ArrowRight", "Enter"):
        live.page.keyboard.press(key)
    expect(live.page.get_by_role("status")).to_have_text("Patch wood is destroyed.")
    live("p.world.advance(200)")
    live.settle()
    expect(live.page.locator(".verdict")).to_have_text("bird in 2 of 2 patches")
    assert_accessible(live)
    live.page.keyboard.press("Enter")
    live("p.world.advance(200)")
    live.settle()
    expect(live.page.locator(".verdict")).to_have_text("bird in 3 of 3 patches")


def test_one_animal_beside_thousands_can_be_seen(live):
    pair, pixel = nx.empty_graph(2), "p.map.context.getImageData(x + 1, y, 1, 1).data"
    seen = []
    for animals in (0, 1):
        start = [[5000], [animals]]
        live.show(Arrivals(), pair, dispersal=0, individuals=1, initial=start, log=False)
        live("(p.restart(), p.skipping = 0)")
        live.settle()
        seen.append(live(f"(([x, y]) => [...{pixel}])(p.map.points[1])"))
    assert seen[0][0] - seen[1][0] > 100


def test_a_grid_is_an_image_that_the_pointer_and_the_keys_can_reach(live):
    grids = {"large": nx.grid_2d_graph(30, 20), "small": nx.grid_2d_graph(3, 2)}
    grids["large"].remove_node((28, 19))

    def start(graph):
        return [[10.0 ** -(x % 5), 1 + y] for x, y in graph]

    def ink(patch):
        pixel = "p.map.context.getImageData(x, y, 1, 1).data"
        return 765 - sum(live(f"(([x, y]) => [...{pixel}])(p.map.points[{patch}])")[:3])

    model, patches = Insects(), list(grids["large"])
    live.show(model, grids, dispersal=0.1, initial=start, window=20)
    run = mb.simulate(
        model, grids["large"], dispersal=0.1, initial=start(patches), times=np.arange(6)
    )
    np.testing.assert_allclose(live.series(5), run, rtol=1e-11)
    live.settle()
    expect(live.page.locator(".verdict")).to_have_text("generation 5")
    assert_accessible(live)

    live.page.evaluate("document.documentElement.style = ''")
    live("(p.rearrange(), p.restart(), p.skipping = 0)")
    live.settle()
    along = [ink(patches.index((x, 7))) for x in range(5)]
    assert (np.diff(along) < -30).all()  # Each power of ten has its own shade.
    live.page.get_by_label("Species shown").select_option(label="wasp")
    live.settle()
    assert ink(patches.index((0, 7))) == ink(patches.index((4, 7))) < ink(patches.index((0, 19)))

    live.tap(patches.index((27, 18)))
    expect(live.page.get_by_role("status")).to_have_text("Patch (27, 18): host × 0.01.")
    for key in ("ArrowUp", "ArrowUp", "ArrowRight", "Enter"):  # To the edge, and over the hole.
        live.page.keyboard.press(key)
    expect(live.page.get_by_role("status")).to_have_text("Patch (29, 19): host × 0.01.")
    live.page.get_by_label("Network", exact=True).select_option(label="small")
    live.settle()
    assert live("[p.map.columns, p.map.rows]") == [3, 2]


def test_the_laboratory_is_offered_only_what_it_would_run_alike(live):
    model = Epidemic()
    presets = {
        "counted": {"individuals": 10},
        "changed": {"changes": [mb.Change(5, dispersal=0)]},
        "large": {"graph": "large"},
        "plain": {"dispersal": 0.2},
    }
    graphs = {"small": STREAM, "large": nx.grid_2d_graph(67, 3)}
    live.show(model, graphs, dispersal=0.1, presets=presets, taps=["destroy"], window=1)
    link = live.page.locator("[name=open]")
    for number, name in enumerate(presets, 1):
        live(f"(p.load({number}), p.skipping = 0)")
        assert link.is_visible() == (name in ("counted", "plain"))
    for patch in range(3):
        expect(link).to_be_visible()
        live.tap(patch)
    expect(link).to_be_hidden()  # No patch is left.
    others = [(Multiply(), {}), (Occupancy(), {}), (Arrivals(), {"death": [1, 2, 3]})]
    for other, by_patch in others:
        live.show(other, STREAM, dispersal=0.1, by_patch=by_patch)
        expect(link).to_be_visible()


def test_a_season_that_starts_at_its_crest_comes_again(live):
    class Frosts(mb.Model):
        def rates(self, aphid, *, time):
            return -10 * aphid * np.exp(1e5 * (np.cos(2 * np.pi * time / 0.29) - 1))

    live.show(Frosts(), nx.empty_graph(1), dispersal=0, initial=[[1]], window=1200)
    frosts = np.floor(np.arange(4) / 0.29) + 0.5
    exact = np.exp(-10 * 0.29 * special.i0e(1e5) * frosts)
    np.testing.assert_allclose(live.series(3).ravel()[1:], exact[1:], rtol=1e-4)
