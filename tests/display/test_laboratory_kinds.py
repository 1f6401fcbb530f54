"""Typed generations, events and neighbours, against `mb.simulate` and the copied Python."""

import json
import sys
import types
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scripts
from scipy import stats

import metabook as mb
from metabook._live._text import as_text

LINKS = [[0, 1, 0.5], [1, 0, 1], [1, 2, 1], [2, 0, 0.2]]
STREAM = nx.DiGraph([(a, b, {"weight": weight}) for a, b, weight in LINKS])
START = np.array([[1.0, 0.5], [0.2, 0.0], [0.0, 1.5]])
RUN = """async (data, runs, waited) => {
    const open = (data) => {
        const { moment, ...setup } = checkedSetup(data), network = new Network(setup.network);
        const model = fitToEquations(setup, { parameters: new Map(), species: new Map() });
        const options = worldOptions(setup, new Equations(model, setup.individuals > 0), network);
        return [setup, model, (seed) => worldFor({ ...options, network, moment, seed })];
    };
    const ending = (world) => (world.advance(world.samples), [...world.state]);
    const [setup, model, begin] = open(typeof data === "string" ? await unpack(data) : data);
    const endings = Array.from({ length: runs }, (_, seed) => ending(begin(seed)));
    const world = begin(0);
    world.advance(world.samples + waited);
    const left = { ...setup, moment: world.moment() }, later = [...world.state];
    const replayed = ending(open(await unpack(await linkTo("", left)))[2](99));
    const program = asProgram(model, left, parameterTable(left));
    return { endings, later, replayed, program, parameters: model.parameters };
}"""


def typed(equations, window, *, runs=1, waited=0, noise=0, individuals=0, **values):
    """Run two species, a and b, on the stream. A list gives each patch its own value."""
    setup = {"equations": equations, "window": window, "individuals": individuals}
    places = [[0, 0], [1, 0], [0, 1]]
    setup["network"] = {"labels": [*"012"], "places": places, "links": LINKS, "directed": True}
    setup["species"] = [
        {"name": name, "dispersal": rate, "start": start, "environmental": noise}
        for name, rate, start in zip("ab", (0.1, 0.3), START.T.tolist(), strict=True)
    ]
    setup["parameters"] = [
        {"name": name, "low": 0, "high": 9}
        | ({"value": 1, "own": [*enumerate(v)]} if isinstance(v, list) else {"value": v})
        for name, v in values.items()
    ]
    return scripts.call(["laboratory"], RUN, setup, runs, waited)


def simulated(model, times, **options):
    return mb.simulate(model, STREAM, dispersal=(0.1, 0.3), initial=START, times=times, **options)


@pytest.fixture
def copied(monkeypatch):
    def run(program, runs=None):
        monkeypatch.setitem(sys.modules, "copied", module := types.ModuleType("copied"))
        program = program.replace("seed=", f"runs={runs}, seed=")
        exec(program[: program.index("run.plot")], vars(module))
        return module.run

    return run


def assert_alike(ours, theirs):
    """Every density, by Kolmogorov and Smirnov's test."""
    theirs = np.reshape(theirs, (len(theirs), -1))
    assert stats.ks_2samp(np.round(ours, 9), theirs.round(9), method="asymp").pvalue.min() > 1e-4


INSECTS = """a(t+1) = a * exp(r * (1 - a) - b + sin(t) / 4) + neighbours(b) / 9
b(t+1) = a * (1 - e^-b) + neighbours(a) / 20"""


@dataclass(frozen=True)
class Insects(mb.Model):
    r: float = 1.0

    def next_generation(self, a, b, *, time, neighbours):
        grown = a * np.exp(self.r * (1 - a) - b + np.sin(time) / 4)
        return grown + neighbours.b / 9, a * (1 - np.exp(-b)) + neighbours.a / 20


# A pulse that lasts a tenth of one of the chart's intervals brings in much of a.
DISEASE = """a -> a + 2 at rate 3000 * (abs(t % 1 - 0.4003) < 0.0001) + a / 9
a -> b at rate caught
b -> b - 1 at rate g * b
caught = a * (b + neighbours(b))
emigration(b) = b * a"""


@dataclass(frozen=True)
class Disease(mb.Model):
    g: float = 1.0

    def transitions(self, a, b, *, time, neighbours):
        return [
            (3000 * (abs(time % 1 - 0.4003) < 0.0001) + a / 9, {"a": 2}),
            (a * (b + neighbours.b), {"a": -1, "b": 1}),
            (self.g * b, {"b": -1}),
        ]

    def emigration(self, a, b):
        return a, b * a


@pytest.mark.parametrize(
    ("text", "model", "window", "waited", "times", "tolerance"),
    [
        (INSECTS, Insects(), 20, 7, [0, 20, 27], 1e-11),
        (DISEASE, Disease(), 2, 300, [0, 2, 2.5], 1e-6),
    ],
    ids=["generations", "events as a flow"],
)
def test_without_chance_the_page_its_link_and_its_python_follow_simulate(
    copied, text, model, window, waited, times, tolerance
):
    by_patch = {"r" if text == INSECTS else "g": [0.5, 1.5, 1.1]}
    found = typed(text, window, waited=waited, **by_patch)
    _, first, last = simulated(model, times, by_patch=by_patch, rtol=1e-11).values.reshape(3, -1)
    np.testing.assert_allclose(found["endings"][0], first, rtol=tolerance)
    for later in (found["later"], found["replayed"], copied(found["program"])[-1].values.ravel()):
        np.testing.assert_allclose(later, last, rtol=tolerance)


def test_generations_of_individuals_in_good_and_bad_years_agree_in_distribution(copied):
    found = typed(INSECTS, 6, runs=1500, individuals=10, noise=0.4, r=1)
    chance = {"individuals": 10, "noise": mb.Noise(0.4), "runs": 1500, "seed": 1}
    assert_alike(found["endings"], simulated(Insects(), [0, 6], **chance).values[:, -1])
    assert_alike(found["endings"], copied(found["program"], 1500).values[:, -1])
    waited = typed(INSECTS, 6, waited=4, individuals=10, noise=0.4, r=1)
    assert waited["replayed"] == waited["later"]


def test_events_agree_in_distribution_and_a_link_keeps_their_luck(copied):
    found = typed(DISEASE, 1.5, runs=60, individuals=10, g=1)
    theirs = simulated(Disease(), [0, 1.5], individuals=10, runs=1500, seed=1).values[:, -1]
    assert_alike(found["endings"], theirs)
    totals = np.sum(found["endings"], axis=1)
    assert totals.mean() == pytest.approx(theirs.sum((1, 2)).mean(), abs=4 * stats.sem(totals))
    assert_alike(theirs.reshape(1500, -1), copied(found["program"], 1500).values[:, -1])
    waited = typed(DISEASE, 1.5, waited=500, individuals=10, g=1)
    assert waited["replayed"] == waited["later"]


def test_a_python_model_of_events_keeps_its_species_order_and_its_own_e_as_text():
    @dataclass(frozen=True)
    class Backwards(mb.Model):
        e: float = 0.7

        def transitions(self, a, b, *, neighbours):
            return [(self.e**a * b, {"b": -1}), (neighbours.a, {}), (self.e**2, {"a": 1, "b": 3})]

    text = as_text([Backwards()], {})["equations"]
    run = simulated(Backwards(), [0, 1], rtol=1e-11)
    np.testing.assert_allclose(typed(text, 1, e=0.7)["later"], run[-1].values.ravel(), rtol=1e-6)


def test_links_of_version_1_keep_their_meaning_whatever_their_names():
    """The links, and the densities at the end of their first chart, are from release e2d121d."""
    stored = json.loads((Path(__file__).parents[1] / "links1.json").read_text(encoding="utf-8"))
    each = f"(links) => Promise.all(links.map((link) => ({RUN})(link, 1, 0)))"
    opened = scripts.call(["laboratory"], each, [old["link"] for old in stored])
    for old, found in zip(stored, opened, strict=True):
        assert found["parameters"] == old["parameters"]
        for ending in (found["later"], found["replayed"]):
            np.testing.assert_allclose(ending, old["ending"], rtol=1e-7)
