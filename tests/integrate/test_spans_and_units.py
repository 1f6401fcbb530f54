"""Random small models, with pulses and seasons, give one answer in any span and any units."""

import dataclasses
import json
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
import scripts
from scipy.integrate import solve_ivp

import metabook as mb
from metabook._live import _javascript, _text

pytestmark = pytest.mark.filterwarnings("error")
PAIR, TIMES, DISPERSAL = nx.path_graph(2), np.arange(13.0), 0.2
PULSES = (
    lambda phase, width: (phase % 1 < width) / width,
    lambda phase, width: np.exp(-(((phase % 1 - 0.5) / width) ** 2)) / width,
    lambda phase, width: (np.sin(2 * np.pi * phase) > np.cos(np.pi * width)) / width,
)


@dataclass(frozen=True)
class Community(mb.Model):
    """Lotka and Volterra's, with a season and a cull. The last two fields only change the units."""

    pulse: int
    growth: tuple[float, ...]
    effects: tuple[float, ...]
    swing: float
    year: float
    period: float
    delay: float
    width: float
    day: float = 1.0
    size: float = 1.0

    def rates(self, a, b, *, time):
        time, x, y = time / self.day, a / self.size, b / self.size
        season = self.swing * np.sin(2 * np.pi * time / self.year)
        cull = 0.3 * PULSES[self.pulse](time / self.period - self.delay, self.width) / self.period
        first = self.growth[0] + season - x + self.effects[0] * y - cull
        return a * first / self.day, b * (self.growth[1] - y + self.effects[1] * x) / self.day


def community(seed):
    rng = np.random.default_rng(seed)
    model = Community(
        seed % len(PULSES),
        tuple(rng.uniform(0.5, 2, 2).tolist()),
        tuple(rng.uniform(-0.8, 0.8, 2).tolist()),
        *rng.uniform([0, 0.3], [3, 5]).tolist(),
        period=float(rng.choice([1, 2, rng.uniform(0.5, 4)])),
        delay=float(rng.choice([0, rng.random()])),
        width=10 ** rng.uniform(-5, -2),
    )
    return model, rng.uniform(0.2, 2, (2, 2)), rng


def run(model, start, times=TIMES, day=1.0, size=1.0, noise=None, **options):
    """In the given units, and converted back."""
    model = dataclasses.replace(model, day=day, size=size)
    noise = noise and mb.Noise(noise[0] / np.sqrt(day), 0.3, noise[1] * size / day)
    settings = {"dispersal": DISPERSAL / day, "initial": start * size, "times": times * day}
    return mb.simulate(model, PAIR, noise=noise, **settings, **options).values / size


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.thorough
def test_the_answer_is_that_of_scipy_when_told_where_the_pulses_are(seed):
    model, start, _ = community(seed)
    middle, half = [(model.width / 2, 0.5), (0.5, 7), (0.25, 0.5)][model.pulse]
    phases = np.arange(-1, 12)[:, None] + middle + half * model.width * np.array([-1, 0, 1])
    edges = (phases.ravel() + model.delay) * model.period
    edges, state = [0, *edges[(edges > 1e-12) & (edges < 5)], 5], start.ravel()
    f = mb.vector_field(model, PAIR, dispersal=DISPERSAL)
    for span in zip(edges, edges[1:], strict=False):  # noqa: RUF007
        inside = span[0] + 1e-11, span[1] - 1e-11
        found = solve_ivp(
            lambda t, y, inside=inside: f(np.clip(t, *inside), y), span, state, "DOP853", rtol=1e-9,
            atol=1e-12,
        )  # fmt: skip
        state = found.y[:, -1]
    np.testing.assert_allclose(run(model, start)[5].ravel(), state, rtol=1e-6)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.thorough
def test_a_run_is_the_same_if_longer_or_in_other_units(seed):
    model, start, rng = community(seed)
    usual, longer = run(model, start), np.append(TIMES, rng.choice([100, 128, 365, 1000]))
    np.testing.assert_allclose(run(model, start, longer)[:-1], usual, rtol=1e-6)
    np.testing.assert_allclose(run(model, start, day=10 ** rng.uniform(-9, 9)), usual, rtol=1e-6)
    np.testing.assert_allclose(run(model, start, size=10 ** rng.uniform(-30, 30)), usual, rtol=1e-6)


class Unforced(Community):
    def rates(self, a, b):
        x, y = a / self.size, b / self.size
        first = self.swing * (self.growth[0] * x - x**6 + self.effects[0] * y * x / 2)
        return a * first / self.day, b * (self.growth[1] - y + self.effects[1] * x) / self.day


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.thorough
def test_a_noisy_path_is_the_same_if_longer_or_in_other_units(seed):
    model, start, rng = community(seed)
    if seed % 2:
        model, start = Unforced(**dataclasses.asdict(model)), start / 10
    chance = {"noise": (rng.uniform(0, 0.3), rng.uniform(0, 0.01)), "seed": seed, "runs": 2}
    usual = run(model, start, **chance)
    np.testing.assert_array_equal(run(model, start, np.append(TIMES, 100), **chance)[:, :-1], usual)
    # Steps are powers of two, so only such units leave each kick where it was.
    day, size = 4.0 ** rng.integers(-12, 12), 4.0 ** rng.integers(-30, 30)
    np.testing.assert_allclose(run(model, start, day=day, size=size, **chance), usual, rtol=1e-9)


IN_THE_PAGE = """
const links = [[0, 1, 1], [1, 0, 1]];
function follow({ equations, start, window, dispersal, samples, noise, seed, patches = 2 }) {
  const labels = Array.from({ length: patches }, (_, n) => n);
  const network = new Network({ labels, links: patches === 2 ? links : [] });
  if (typeof equations.text === "string") {
    const model = parse(equations.text), row = model.parameters.map((name) => equations[name]);
    (equations = new Equations(model)).setParameters(labels.map(() => row));
  }
  const values = [];
  const world = new Flow({ equations, start, window, dispersal, noise, seed, network, values });
  world.advance(samples);
  return { state: [...world.state], doubt: world.doubt ?? "" };
}
"""


@pytest.fixture(scope="module")
def in_the_page():
    """Run the page's own stepper on some (equations, settings), without a browser."""

    def follow(runs):
        calls = [f"follow({{ equations: {code}, ...{json.dumps(rest)} }})" for code, rest in runs]
        function = f"() => {{ {IN_THE_PAGE}\nreturn [{', '.join(calls)}] }}"
        return scripts.call(["network", "flow", "evaluate"], function)

    return follow


def typed(model):
    text = _text.as_text([model], {})
    values = {each["name"]: each["value"] for each in text["parameters"]}
    return json.dumps({"text": text["equations"], **values})


@pytest.mark.thorough
def test_the_page_follows_simulate_in_any_window_and_units(in_the_page):
    runs, sizes, expected = [], [], []
    for seed in range(15):
        model, start, rng = community(seed)
        for samples, writer in [(240, typed), (3, typed), (12, None)]:
            day, size = 10 ** rng.uniform([-5, -9], [5, 9])
            scaled = dataclasses.replace(model, day=float(day), size=float(size))
            settings = {"window": 12 * day * 1200 / samples, "samples": samples}
            settings["dispersal"] = [{"factor": DISPERSAL / day}] * 2
            settings["start"] = (start * size).ravel().tolist()
            code = writer(scaled) if writer else f"({_javascript.translate([scaled], {})})()"
            runs.append((code, settings))
            sizes.append([size])
        expected += [run(model, start)[-1].ravel()] * 3
    found = in_the_page(runs)
    assert not any(each["doubt"] for each in found)
    np.testing.assert_allclose([each["state"] for each in found] / np.array(sizes), expected, 1e-5)


def one_species(text, start, samples, window, patches=1, environmental=0, demographic=0):
    settings = {"start": [start] * patches, "window": window, "samples": samples, "seed": 1}
    noise = {"environmental": [{"factor": environmental}], "correlation": {"factor": 0}}
    settings["noise"] = noise | {"demographic": [{"factor": demographic}]}
    return json.dumps({"text": text}), settings | {"dispersal": [{"factor": 0}], "patches": patches}


@pytest.mark.thorough
def test_the_pages_noise_keeps_up_with_seasons_and_with_crowding(in_the_page):
    # One sample lasts a whole year. The chance of extinction is Feller's, by way of Bessel's I₀.
    exposure = 2 * np.exp(-3 / np.pi) * np.i0(3 / np.pi)
    seasons, crowding = in_the_page([
        one_species("n' = 6 * sin(2 * pi * t) * n", 1, 2, 1200, 3000, demographic=2 / exposure),
        one_species("n' = n * (1 - n^10)", 0.01, 40, 240, 2000, environmental=0.01),
    ])  # fmt: skip
    assert (np.array(seasons["state"]) == 0).mean() == pytest.approx(np.exp(-1), abs=0.035)
    assert np.var(crowding["state"]) == pytest.approx(0.01**2 / 20, rel=0.3)


def test_the_page_says_when_it_cannot_promise(in_the_page):
    texts = "n' = -n * (t == 5)", "n' = -n * max(sin(t), sin(t))", "n' = -n * (floor(t) == 5)"
    instant, intricate, plain = in_the_page([one_species(text, 1, 7, 1200) for text in texts])
    assert "instant" in instant["doubt"] and "intricate" in intricate["doubt"]
    assert plain == {"state": [pytest.approx(np.exp(-1))], "doubt": ""}
