"""The laboratory in Chromium, worked as a reader would work it."""

import dataclasses
import re
import sys
import types
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from lab_page import HEAD, LAB, Lab, packed
from matplotlib import pyplot as plt
from playwright.sync_api import expect

import metabook as mb
from metabook.display import _playground

ROOT = Path(__file__).parents[2]
DARK = "color-scheme:dark;--pst-color-background:#121212;--pst-color-text-base:#ced6dd"
CHART_STAYS_IN_VIEW = """({ frame, chart }) =>
    [...frame.querySelectorAll(".typed [type=range]")].reverse().every((slider) => {
        slider.focus();
        const { top, bottom } = chart.getBoundingClientRect();
        return top >= 0 && bottom - top > 200 && bottom < slider.getBoundingClientRect().top;
    })"""
# Predators that interfere with one another and leave crowds, with a disease of the prey.
TYPED = """# Not in the book
dV/dt = r*V*(1 - (V + sick)/K) - caught - β*V*sick
sick' = β*V*sick - lambda*sick
P' = 0.6*caught - P^1.2/4
caught = 2*V*P/(1 + V + c*P)
emigration(P) = P**2/(1 + P)"""


@dataclasses.dataclass(frozen=True)
class Typed(mb.Model):
    """`TYPED`, with seasons in r."""

    K: float = 6.0
    c: float = 0.2

    def rates(self, V, sick, P, *, time):
        r = 1 + 0.5 * np.sin(2 * np.pi * time / 12)
        caught = 2 * V * P / (1 + V + self.c * P)
        grown = r * V * (1 - (V + sick) / self.K)
        return grown - caught - V * sick, V * sick - 0.7 * sick, 0.6 * caught - P**1.2 / 4

    def emigration(self, V, sick, P):
        return V, sick, P**2 / (1 + P)


@pytest.fixture
def run_python(monkeypatch):
    def run(program):
        monkeypatch.setitem(sys.modules, "copied", module := types.ModuleType("copied"))
        exec(program, vars(module))
        plt.close("all")
        return module

    return run


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-50)


def build_typed(lab):
    lab.type(TYPED)
    lab.choose("network", "two patches")
    lab.press("draw")
    lab.page.locator(".map").click(position={"x": 300, "y": 40})
    lab.press("add-patch")
    lab.press("rewire")
    lab("p.network.describe().links.forEach(([a, b]) => a < b && p.toggle(a, b))")
    for patch in (0, 1, 1, 2, 1, 3, 2, 3):
        lab.tap(patch)
    lab.unfold()
    lab.choose("seasons", "r")
    for label, value in {"K": 6, "c": 0.2, "lambda, λ": 0.7, "P dispersal": 0.3}.items():
        lab.set(label, value)
    lab.press("edit")
    lab.tap(2)
    lab.set("K here", 2.5)
    lab.set("V at the start, in patch 2", 3)


def expected_of_typed():
    start = np.full((4, 3), 0.5)
    start[2, 0] = 3
    return mb.simulate(
        Typed(),
        nx.Graph([(0, 1), (1, 2), (1, 3), (2, 3)]),
        dispersal=(0.005, 0.005, 0.3),
        initial=start,
        times=np.linspace(0, 60, 61),
        by_patch={"K": [6, 6, 2.5, 6]},
        rtol=1e-11,
    )


def test_a_typed_model_follows_simulate_and_survives_its_link_its_python_and_its_table(
    tab, run_python
):
    lab, expected = Lab(tab()), expected_of_typed()
    build_typed(lab)
    assert_same(lab.series(), expected)

    fresh = Lab(tab(lab.copy("link")))
    assert fresh.named("equations").input_value() == TYPED
    assert fresh("p.describe()") == lab("p.describe()")
    assert_same(fresh.series(), expected)
    assert_same(run_python(fresh.copy("python")).run[::20], expected)

    with fresh.page.expect_download() as saved:
        fresh.press("table")
    table = pd.read_csv(saved.value.path(), index_col=["time", "patch"])
    assert list(table) == ["V", "sick", "P"] and len(table) == 1201 * 4
    assert_same(table.loc[np.arange(61.0)].values.reshape(61, 4, 3), expected)


def test_a_link_of_version_1_still_opens(tab, file):
    fragment = (ROOT / "tests/link1.txt").read_text(encoding="utf-8").strip()
    assert_same(Lab(tab(file.as_uri() + fragment)).series(), expected_of_typed())


def test_the_link_and_the_python_take_up_a_run_after_a_kick_and_a_slider(tab, run_python):
    lab = Lab(tab())
    lab.unfold()
    lab.choose("seasons", "eta")
    lab.tap(3)
    lab.set("phi, φ", 3)
    link, program = lab.copy("link"), lab.copy("python")
    for _ in range(2):
        lab.press("skip")
    run = run_python(program).run[::20]
    assert run.time[0] == 60
    assert_same(lab.series()[1:], run[1:])  # Its first sample was taken before the kick.
    assert_same(Lab(tab(link)).series(), run)
    lab.press("skip")  # The link now begins at the chart's left edge.
    assert_same(Lab(tab(lab.copy("link"))).series(), lab.series())


def test_every_model_of_the_book_is_offered_and_follows_simulate(tab, book):
    lab, examples = Lab(tab()), book.examples()
    sources = [*ROOT.glob("chapters/*.ipynb"), *ROOT.glob("studies/*/*.py")]
    code = "".join(path.read_text(encoding="utf-8") for path in sources)
    in_book = {*re.findall(r"class (\w+)\((?:mb.)?Model\)", code), *mb.models.__all__}
    offered = {type(each.model).__name__ for each in examples.values()}
    # Each of these is one on the menu, as a chapter or a study writes it out again.
    copies = {"FoodWeb", "Levins", "AsPrinted", "NicholsonBailey"}
    assert in_book - offered - copies == {"Model", "Motif", "_Ranked"}  # These have no equations.
    for name, each in examples.items():
        lab(f"void (p.openExample({list(examples).index(name)}), p.skipping = 0)")
        assert lab("p.setup.individuals") == (each.individuals or 0)
        expect(lab.page.locator(".mending")).to_be_empty()
        # Without chance, which is compared elsewhere, and before chaos parts the two.
        lab("void (p.setup.individuals = 0, p.rebuild(), p.skipping = 0)")
        stride, interval = lab("[p.world.discrete ? 1 : 20, p.world.interval]")
        later = f"(p.world.advance(n && {stride}), [...p.world.state])"
        found = lab(f"Array.from({{length: 31}}, (_, n) => {later})")
        graph, times = book.NETWORKS[each.graph], np.arange(31) * stride * interval
        start = each.initial(graph) if callable(each.initial) else each.initial
        start = np.ones((len(graph), len(each.model.species))) * start
        given = {"dispersal": each.dispersal, "by_patch": each.by_patch, "initial": start}
        run = mb.simulate(each.model, graph, times=times, rtol=1e-11, **given)
        assert_same(np.reshape(found, run.shape), run)


def test_a_playground_opens_in_the_laboratory_as_the_reader_left_it(
    tab, file, monkeypatch, run_python
):
    odd = '=<img src=x onerror="alert(1)">\\'
    graph = nx.DiGraph([(odd, "b", {"weight": 2}), ("b", "c")])
    monkeypatch.setattr(_playground, "display", (outputs := []).append)
    model = mb.models.FoodChain()
    mb.display.playground(model, graph, dispersal=0.1, sliders={"attack[1]": (1, 9)}, window=10)
    pointer = '<link rel="metabook-laboratory" href="laboratory.html">'
    file.with_name("bare.html").write_text(HEAD + outputs[0].html, encoding="utf-8")
    file.with_name("chapter.html").write_text(HEAD + pointer + outputs[0].html, encoding="utf-8")
    expect(tab(file.with_name("bare.html").as_uri()).locator("[name=open]")).to_be_hidden()

    page = tab(file.with_name("chapter.html").as_uri())
    live = "document.querySelector('.metabook-playground').playground"
    page.wait_for_function(f"!{live}.skipping")
    page.get_by_role("slider", name="attack[1]").press("End")
    page.evaluate(f"[{live}.toggle(2, 0), {live}.tap({{patch: 1}})]")
    start = np.reshape(page.evaluate(f"[...{live}.world.state]"), (3, 3))
    page.get_by_role("button", name="Copy link").click()
    expect(page.locator(".outbox p")).not_to_be_empty()
    link = page.locator("[name=copied]").input_value()
    page.get_by_role("button", name="Open in the laboratory").click()
    page.wait_for_url(link)

    lab, changed = Lab(page), dataclasses.replace(model, attack=(9, 9))
    graph.add_edge("c", odd, weight=2)
    times = np.linspace(10, 20, 61)
    run = mb.simulate(changed, graph, dispersal=0.1, initial=start, times=times, rtol=1e-11)
    assert_same(lab.series(), run)
    copied = run_python(lab.copy("python")).run
    assert_same(copied[::20], run)
    assert list(copied.patch) == list(graph) and not page.locator("img").count()
    with page.expect_download() as saved:
        lab.press("table")
    assert pd.read_csv(saved.value.path()).patch[0] == f"'{odd}"


def test_noise_means_what_it_does_in_simulate_and_a_link_keeps_its_luck(tab, run_python):
    lab = Lab(tab())
    lab.type("n' = 4 * n * (1 - n)")
    lab.choose("network", "two patches")
    lab.unfold()
    settings = {"n environmental noise": 0.8, "correlation between patches": 0.5}
    for label, value in (settings | {"n demographic noise": 0.05, "time shown": 120}).items():
        lab.set(label, value)
    lab.press("skip")
    assert (Lab(tab(lab.copy("link"))).series() == lab.series()).all()

    program = lab.copy("python")
    ours = run_python(program.replace("seed=", "runs=20, seed=").replace("run.plot", "#")).run
    assert lab("p.world.chance.noise.step") == pytest.approx(ours.attrs["step"], rel=0.51)
    later = "(p.world.advance(10), [...p.world.state])"
    theirs = np.array(lab(f"Array.from({{length: 3000}}, () => {later})"))
    ours = ours.values[:, 10::10].reshape(-1, 2)
    np.testing.assert_allclose(theirs.mean(axis=0), ours.mean(axis=0), atol=0.03)
    np.testing.assert_allclose(np.cov(theirs.T), np.cov(ours.T), atol=0.012)


def test_a_mistake_is_underlined_while_the_last_good_model_runs(tab):
    lab = Lab(tab(motion="no-preference"))
    lab("void (window.before = p.world)")
    lab.page.evaluate("addEventListener('keydown', () => window.heard = true)")
    lab.named("equations").press("End")
    lab.page.evaluate("window.heard = false")
    lab.named("equations").press("/")  # Sphinx's key for searching.
    assert not lab.page.evaluate("heard")

    lab.type("n' = r * n\nm' = 2 m")
    expect(lab.page.locator("mark")).to_have_text("m")
    expect(lab.page.locator(".mistake")).to_contain_text("Line 2: A sign is missing before m")
    expect(lab.page.locator(".typeset")).to_contain_text("predator")
    lab.page.wait_for_function(f"{LAB}.world === before && before.now > {lab('p.world.now') + 3}")

    lab.type("n' = r * n * (1 - n)")
    expect(lab.page.locator(".mistake")).to_be_empty()
    lab.set("r", 0.25)
    lab.set("r", "many")
    lab.type("n' = -n")
    expect(lab.named("parameter")).to_have_count(0)
    lab.type("n' = r * n * (1 - n)")
    lab.press("add-species")
    assert lab("p.setup.parameters.map(p => [p.name, p.value])") == [
        ["r", 0.25],
        ["r_2", 1],
        ["K_2", 1],
    ]
    assert lab("p.chart.names") == ["n", "N_2"]


def test_a_pasted_model_is_mended_by_buttons_and_can_be_counted_and_put_on_a_grid(tab):
    lab = Lab(tab())
    lab.type("Nₜ₊₁ = Nₜ e^{r(1 − n/K)}")
    for label in ("Write Nₜ * e^{r(1 − n/K)}", "Write r * (1 − n/K)", "Write N"):
        lab.page.get_by_role("button", name=label, exact=True).press("Enter")
    assert lab.named("equations").input_value() == "Nₜ₊₁ = Nₜ * e^{r * (1 − N/K)}"
    expect(lab.page.locator(".mending")).to_be_empty()
    lab.press("add-species")
    assert lab("[p.model.kind, p.model.species, p.world.samples]") == [
        "generations",
        ["N", "N_2"],
        60,
    ]

    lab.named("counted").check()
    lab.set("individuals in a density of 1", 7.2)
    counts = 7 * np.array(lab("[...p.world.state]"))
    assert counts.std() > 0 and np.allclose(counts, counts.round())
    lab.press("draw")
    lab.choose("network", "field of 30 × 30")
    expect(lab.named("draw")).to_be_hidden()
    assert lab("[p.mode, p.world.state.length, p.broken]") == ["disturb", 1800, False]
    assert Lab(tab(lab.copy("link")))("[...p.world.state]") == lab("[...p.world.state]")

    lab.choose("network", "two patches")
    lab.type("N -> N + 1 at rate N\nN -> N - 1 at rate N^2")
    assert lab("[p.world.individuals, p.world.discrete, p.broken]") == [100, False, False]
    expect(lab.named("environmental")).to_have_count(0)
    lab.named("counted").uncheck()
    lab.settle()
    assert_same(lab.series()[:, 0, 0], 1 / (1 + np.exp(-np.arange(61))))


def test_a_model_that_breaks_down_says_why(tab):
    lab = Lab(tab())
    for equation, cause in {
        "n' = n^2": "without limit",
        "n' = n*n*n": "it blew up",
        "n' = -1e9 * (n - 2 - sin(t))": "stiff",
        "n' = -1": "below zero",
        "n' = log(-n)": "not a finite number",
    }.items():
        lab.type(equation)
        expect(lab.page.locator(".fault")).to_contain_text(cause)
    lab.named("equations").fill("n' = -5e4 * (n - 2 - sin(t))")
    expect(lab.page.locator(".verdict")).to_contain_text("stiff", timeout=60_000)
    lab.press("reset")
    expect(lab.page.locator(".fault")).to_be_empty()


def test_the_isoclines_are_where_they_should_be(tab):
    lab = Lab(tab())
    tops = lab("p.plane.axes.map(axis => axis.top)")
    prey, predator = (np.reshape(each, (-1, 2)) * tops for each in lab("p.plane.isoclines"))
    assert min(len(prey), len(predator)) >= 80
    np.testing.assert_allclose(prey[:, 1], (1 + prey[:, 0]) * (1 - 0.3 * prey[:, 0]), atol=1e-3)
    np.testing.assert_allclose(predator[:, 0], 1 / (2.4 - 1), atol=1e-3)
    lab.set("phi, φ", 3)
    lab.page.wait_for_function(
        f"Math.abs({LAB}.plane.isoclines[1][0][0][0] * {tops[0]} - 0.5) < 1e-3"
    )


def test_a_bad_link_is_refused_with_its_reason(tab):
    lab = Lab(tab())
    good = lab("p.describe()")
    network, (prey, predator) = good["network"], good["species"]
    changes = [
        ({"equations": "n' = alert(1)"}, "alert is not a function"),
        ({"equations": "n' = " + "(" * 3000}, "at most 30 deep"),
        ({"equations": "n' = n"}, "species do not match"),
        ({"parameters": []}, "no value for theta"),
        ({"parameters": [None]}, "parameters are missing"),
        ({"network": network | {"labels": [""] * 201}}, "more than 200 patches"),
        ({"network": network | {"links": [[0, 6, 1]]}}, "end is out of range"),
        ({"network": network | {"links": [[0, 1, 1]]}}, "runs one way"),
        ({"species": [prey | {"dispersal": "1); import os"}, predator]}, "rate is out of range"),
        ({"species": [prey | {"start": [1]}, predator]}, "densities are missing"),
        ({"network": network | {"cells": [[0, 999]] * 6}}, "cell is out of range"),
        ({"individuals": 0.5}, "individuals is not a whole number"),
        ({"window": 0}, "time shown is out of range"),
        ({"seasons": "__proto__"}, "act on no parameter"),
        ({"moment": {"sample": 0.5}}, "not a whole number"),
    ]
    links = [(packed(good | change), reason) for change, reason in changes] + [
        (packed(good)[:-9], "damaged"),
        ("#v1", "part of it is missing"),
        (packed(None), "is not text"),
        (packed(b" " * 50_000_000), "holds too much"),
        ("#v1-" + "A" * 400_000, "too long"),
        (packed(good).replace("v1", "v3", 1), "newer laboratory"),
    ]
    for link, reason in links:
        lab.page.evaluate("link => location.hash = link", link)
        expect(lab.page.locator(".notice")).to_contain_text(reason, timeout=60_000)
    assert lab("p.describe()") == good


def test_it_fits_a_phone_works_by_keyboard_and_satisfies_axe_in_both_themes(tab):
    lab = Lab(tab(width=390))
    lab.choose("example", "Intraguild predation")
    for name in ("draw", "add-patch"):
        lab.named(name).press("Enter")
    for key in ("ArrowRight", "Enter"):
        lab.page.locator(".map").press(key)
    assert lab("p.network.labels") == list("023456")
    lab.unfold()
    lab.page.set_viewport_size({"width": 390, "height": 720})
    assert lab(f"({CHART_STAYS_IN_VIEW})(p.parts)")
    lab.copy("python")
    lab.type("n' = (")
    for style in ("", f"{DARK};--pst-color-primary:#3fb1c5"):
        lab.page.evaluate("style => document.documentElement.style = style", style)
        violations = Axe().run(lab.page, ".metabook-laboratory").response["violations"]
        assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []
    assert lab.page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_box_that_refuses_a_comma_says_how_to_write_the_number(tab):
    lab = Lab(tab())
    field = lab.page.get_by_label("eta, η, as a number", exact=True)
    for typed, advice in {"0,5": "no commas, as in 0.5", "1e13": "a number from"}.items():
        lab.set("eta, η", typed)
        assert advice in field.evaluate("field => field.validationMessage")
        expect(field).to_have_value("1")


def test_on_paper_the_chart_stays_beside_the_map_and_ticks_show(tab):
    page = Lab(tab()).page
    page.locator(".metabook-laboratory").evaluate(
        "host => host.dispatchEvent(new CustomEvent('metabook-print', { detail: true }))"
    )
    scene, views = (page.locator(f".printed .{name}").bounding_box() for name in ("scene", "views"))
    assert views["y"] == scene["y"] and views["x"] > scene["x"]
    expect(page.get_by_label("Sliders restart the run")).to_have_css("appearance", "auto")
