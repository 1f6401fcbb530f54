"""The laboratory's things to try, and its rules for keeping work, on its script with no browser."""

import json

import numpy as np
import pytest
import scripts

# A reader's deeds, in the calls that the page makes for them.
STUDENT = """
class Student {
  constructor(name) {
    const { setup, network } = settings.examples.find((each) => each.name === name);
    this.setup = checkedSetup({ ...setup, network: settings.networks[network] });
    this.known = { parameters: new Map(), species: new Map() };
    this.restart();
  }
  restart(seed = 0) {
    this.equations = new Equations(fitToEquations(this.setup, this.known));
    this.network = new Network(this.setup.network);
    this.world = new Flow({ ...this.numbers(), network: this.network, seed });
    return this.watch(1);
  }
  numbers() {
    return worldOptions(this.setup, this.equations, this.network);
  }
  set(name, values) {
    const { parameters, species } = this.setup;
    Object.assign([...parameters, ...species].find((each) => each.name === name), values);
    const { dispersal, noise } = this.numbers();
    this.world.dispersal = dispersal;
    this.world.chance.noise = noise;
    return this;
  }
  type(text) {
    this.setup.equations = text;
    return this.restart();
  }
  watch(charts) {
    this.world.advance(charts * this.world.samples);
    return this;
  }
  /** The most by which any patch's prey swings, as a ratio, in the last quarter of the chart. */
  get swing() {
    return Math.max(...this.network.labels.map((_, patch) => {
      const prey = this.world.recent().map((densities) => densities[2 * patch]);
      return Math.max(...prey) / Math.min(...prey);
    }));
  }
}
const fresh = () => new Student("Predator and prey");
"""


@pytest.fixture(scope="module")
def script(book):
    """Run the body of a function beside the laboratory's script, and return what it does."""
    settings = book.page().html.rpartition("parentElement, ")[2].rpartition(", );")[0]

    def run(body):
        function = f"async (settings) => {{ {STUDENT} {{ {body} }} }}"
        return scripts.call(["laboratory"], function, json.loads(settings))

    return run


def test_crowding_stops_the_cycle_past_the_hump_which_stays_in_the_picture(script):
    found = script("""return [0.3, 0.38, 0.45, 0.5, 0.6].map((value) => {
        const { swing, world } = fresh().set("theta", { value }).watch(3);
        const chart = Object.assign(Object.create(Chart.prototype), { names: ["", ""] });
        chart.rescale(world);
        const { axes } = PhasePlane.prototype.fitAxes.call({}, world, chart);
        return [value, swing, ...axes.map(({ top }) => top)];
    })""")
    for theta, swing, across, up in found:
        hump, height = (1 - theta) / (2 * theta), (1 + theta) ** 2 / (4 * theta)
        assert swing < 1.1 if hump < 1 / (2.4 - 1) else swing > 3
        assert hump < 0.8 * across and height < 0.8 * up


def test_interference_of_about_a_tenth_calms_the_cycle(script):
    at_first, *swings = script("""const reader = fresh(), { equations } = reader.setup;
    reader.type(equations.replace("(1 + prey)", "(1 + prey + c * predator)"));
    const at = (value) => reader.set("c", { value }).restart().watch(2).swing;
    return [reader.swing, ...[0.15, 0.05].map(at)]""")
    assert at_first < 1.01 and swings[0] < 1.01 and swings[1] > 5


def test_a_poor_patch_steadies_the_ring_only_if_it_is_very_poor_and_dispersal_is_fast(script):
    swings = script("""const cases = [[2, 0.005], [2, 1], [2, 3], [0.6, 10]];
    return cases.map(([theta, dispersal]) => [0, 1, 2, 3, 4, 5].map((patch) => {
        const reader = fresh().set("theta", { own: [[patch, theta]] }).watch(patch / 4);
        return reader.set("prey", { dispersal }).set("predator", { dispersal }).watch(3).swing;
    }))""")
    slow, middling, fast, mild = np.array(swings)
    assert min(slow) > 10 and min(middling) > 1.3 and max(fast) < 1.05 and min(mild) > 5


def test_chance_soon_takes_the_predator_from_one_patch_but_not_from_the_river(script):
    river, alone = script("""const reader = new Student("Boom and crash in a river");
    const lost = (seed, charts) => reader.restart(seed).watch(charts).world.lost[1] ?? null;
    const river = [reader.set("predator", { demographic: 0.01 }).watch(1).world.lost[1] ?? null];
    river.push(lost(1, 1), lost(2, 1));
    carryOver(reader.setup, reader.known, [undefined]);
    reader.setup.network = settings.networks.find(({ name }) => name === "one patch");
    return [river, Array.from({ length: 40 }, (_, seed) => lost(seed, 0))]""")
    assert river == [None] * 3
    assert None not in alone and np.mean(np.less(alone, 30)) > 0.6


def test_a_blow_up_is_told_from_stiffness_and_a_fall_from_any_height_stops_short_of_zero(script):
    rising = ["N*N*N", "N^2", "N^1.1", "exp(N)", "exp(exp(N))"]
    stiff = ["-1e9 * (N - 2 - sin(t))", "-1e20 * (N - 2 - sin(t))"]
    causes, fallen = script(f"""const causes = {rising + stiff}.map((rate) => {{
        try {{ fresh().type(`N' = ${{rate}}`); }} catch (error) {{ return error.message; }}
    }});
    const reader = fresh().type("N' = N * (1 - N)");
    reader.world.state.fill(1e40);
    return [causes, [...reader.watch(1).world.state]]""")
    assert ["blew up" in cause for cause in causes] == [True] * 5 + [False] * 2
    assert all("stiff" in cause for cause in causes[5:]) and fallen == pytest.approx([1] * 6)


def test_a_link_keeps_the_time_at_which_a_species_was_lost(script):
    lost, later, unsaid = script("""const reader = fresh().set("phi", { value: 0 });
    const { world, setup, network } = reader.set("predator", { demographic: 0.1 }).watch(3);
    const opened = (moment) => {
        ({ moment } = checkedSetup({ ...setup, moment }));
        return new Flow({ ...reader.numbers(), network, moment });
    };
    const worlds = [world, opened(world.moment()), opened({ ...world.moment(), lost: undefined })];
    return worlds.map(({ lost }) => lost.map((time) => time ?? null))""")
    assert lost == later and lost[0] is None and 60 < lost[1] < 100
    assert unsaid == [None, 0]  # Which the page gives as "no predator".


def test_a_link_cut_anywhere_is_refused_as_incomplete(script):
    reasons = script("""const { setup } = fresh(), link = await linkTo("", setup), found = [];
    const whole = (data) => JSON.stringify(data) === JSON.stringify(setup) && "whole";
    for (let length = 2; length <= link.length; length++) {
        const part = link.slice(0, length);
        found.push(holdsSetup(part) && await unpack(part).then(whole, (error) => error.message));
    }
    return found""")
    # Deno, unlike a browser, opens one that lacks only its checksum.
    assert all("missing" in reason for reason in reasons[:-8]) and reasons[-1] == "whole"
    assert all(reason == "whole" or "missing" in reason for reason in reasons[-8:])


def test_the_shelf_thins_repeats_before_it_drops_a_model_and_makes_room_when_full(script):
    texts, count, fitted, left = script("""const items = new Map(), { setup } = fresh();
    let clock = 0;
    Date.now = () => ++clock;
    const storage = {
        get length() { return items.size; },
        key: (n) => [...items.keys()][n],
        getItem: (key) => items.get(key),
        setItem: (key, value) => items.set(key, value),
        removeItem: (key) => items.delete(key),
    };
    const shelf = new Shelf(() => storage);
    for (let n = 0; n < 150; n++) shelf.put({ setup, text: n ? "again" : "first" });
    const texts = shelf.list().map(({ text }) => text);
    for (let n = 0; n < 110; n++) shelf.put({ setup, text: `${n}` });
    const count = items.size;
    shelf.put({ setup, text: "#".repeat(BULKY) });
    storage.setItem = (key, value) => {
        if (items.size >= 100) throw new Error("full");
        items.set(key, value);
    };
    const fitted = ["fits", "does not"].map((text) => Boolean(shelf.put({ setup, text })));
    return [texts, count, fitted, shelf.list().map(({ text }) => text)]""")
    assert texts == ["again"] * 5 + ["first"] and count == 100
    assert fitted == [True, False] and left == ["fits", *map(str, range(109, 10, -1))]
