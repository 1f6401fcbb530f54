"""Every playground of the built site, against the Python model that its page gave it."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
import scripts
from browsers import guarded_page
from playwright.sync_api import expect

import metabook as mb

ROOT = Path(__file__).parents[2]
SOURCES = [ROOT / "index.md", *sorted(ROOT.glob("chapters/*.ipynb"))]
PAGES = [
    path.relative_to(ROOT).with_suffix("").as_posix()
    for path in SOURCES
    if ".playground(" in path.read_text(encoding="utf-8")
]

# How fast the events that can happen at the start change each density, on average.
DRIFT = """{ p.restart(); p.skipping = 0;
    const w = p.world, {from, to, weight, outflow} = w.network;
    w.runUntil(0, Infinity);
    const drift = [...w.state].fill(0), {steps} = w.equations;
    outflow.forEach((total, patch) => {
        w.findRates(patch);
        for (let s = 0; s < w.species; s++) {
            const here = patch * w.species + s, leaving = w.rates[steps.length + s];
            drift[here] += steps.reduce((sum, step, n) => sum + step[s] * w.rates[n], -leaving);
            from.forEach((source, link) => {
                if (source != patch) return;
                drift[to[link] * w.species + s] += leaving * weight[link] / total;
            });
        }
    });
    return drift }"""


class Live:
    """One playground, on a page with reduced motion, so that it moves only when asked."""

    def __init__(self, host):
        self.host = host
        self.settle()

    def __call__(self, code):
        return self.host.evaluate(f"({{playground: p}}) => {code}")

    def settle(self):
        self.host.evaluate(
            """async ({playground: p}) => {
                do await new Promise(requestAnimationFrame); while (p.skipping || !p.arranged);
            }"""
        )

    def open(self):
        self.host.scroll_into_view_if_needed()
        self("{ p.load(0); p.skipping = 0 }")
        self.settle()

    def named(self, name):
        return self.host.locator(f"[name={name}]")

    def press(self, name, number=0):
        self.named(name).nth(number).press("Enter")
        self.settle()

    def tap(self, patch):
        x, y = self(f"p.map.points[{patch}]")
        self.host.locator(".map").click(position={"x": x, "y": y})

    def picture(self):
        self("{ p.pointer = {}; p.wake() }")
        self.settle()
        return self("p.parts.map.toDataURL() + p.parts.chart.toDataURL()")


@pytest.fixture(scope="module", params=PAGES)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def playgrounds(browser, address, name):
    """A page's playgrounds. It is opened once."""
    faults, viewport = [], {"width": 700, "height": 700}
    page = guarded_page(browser, address, faults, viewport=viewport, reduced_motion="reduce")
    page.on("pageerror", lambda error: faults.append(error))
    page.goto(f"{address}{name}.html")
    hosts = page.locator(".metabook-playground").all()
    assert hosts
    yield [Live(host) for host in hosts]
    page.close()
    assert not faults


def with_sliders(model, dispersal, values):
    if isinstance(dispersal, dict):
        dispersal = [dispersal[name] for name in model.species]
    rates = np.ones(len(model.species)) * dispersal
    for name, value in values.items():
        if name == "dispersal":
            rates = value * (rates / rates.max() if rates.any() else rates + 1)
        elif name.endswith(" dispersal"):
            rates[model.species.index(name.split()[0])] = value
        elif not name.startswith("noise."):
            model = dataclasses.replace(model, **{name: value})
    return model, rates


def assert_follows(live, scene, graph):
    """A quarter of a window, after a kick to the first patch so that dispersal matters.

    Chance is turned off, since it can only be compared in distribution.
    """
    model, count = scene["model"], scene["individuals"]
    initial, by_patch = (
        x(graph) if callable(x) else x for x in (scene["initial"], scene["by_patch"])
    )
    start = np.ones((len(graph), len(model.species))) * np.asarray(initial)
    start = np.rint(start * count) / count if count else start
    given = {"dispersal": scene["dispersal"], "by_patch": by_patch}
    if count and hasattr(model, "transitions"):
        expected = mb.vector_field(model, graph, **given)(0, start.ravel())
        np.testing.assert_allclose(live(DRIFT), expected, rtol=1e-9, atol=1e-12)
        return
    in_generations = hasattr(model, "next_generation")
    samples = [3, 6, 9] if in_generations else [100, 200, 300]  # Before chaos parts the two.
    found = live(
        f"""{{ p.restart(); p.skipping = 0; p.world.chance = null; p.world.individuals = 0;
        p.world.disturb(0, 0, 0.1); p.world.advance({samples[-1]});
        return {samples}.map(n => [...p.world.sample(n).densities]) }}"""
    )
    start[0, 0] *= 0.1
    times = np.array([0, *samples]) * (1 if in_generations else scene["window"] / 1200)
    given |= {"initial": start, "times": times, "changes": scene["changes"]}
    run = mb.simulate(model, graph, rtol=1e-11, **given)
    np.testing.assert_allclose(np.reshape(found, run[1:].shape), run[1:], rtol=1e-4, atol=1e-50)


def test_no_playground_is_missing_from_the_site_or_from_these_tests(site):
    names = ("primer", "holland2008", "anderson2018", "pedersen2016", "lawton2024", "landscape")
    built = {
        path.relative_to(site).with_suffix("").as_posix()
        for path in site.rglob("*.html")
        if '<div class="metabook-playground">' in path.read_text(encoding="utf-8")
    }
    assert built == set(PAGES) >= {"index", *(f"chapters/{name}" for name in names)}


def test_every_preset_and_slider_follows_simulate(playgrounds, site, playground_calls, name):
    calls = playground_calls(site.parent / f"jupyter_execute/{name}.ipynb")
    for live, call in zip(playgrounds, calls, strict=True):
        check_the_model(live, call)


def check_the_model(live, call):
    graphs = call["graph"] if isinstance(call["graph"], dict) else {"": call["graph"]}
    live.open()
    for number, graph in reversed(list(enumerate(graphs.values()))):
        if len(graphs) > 1:
            live.named("network").select_option(index=number)
        assert_follows(live, call, graph)

    live("{ p.restart(); p.skipping = 0 }")
    for slider in live.named("parameter").all():
        slider.press("PageDown")
    labels = {words: key for key, words in (call["labels"] or {}).items()}
    moved = live("p.settings.sliders.map(({label}, n) => [label, p.parts.sliders[n].value])")
    values = {labels.get(label, label): value for label, value in moved}
    changed, rates = with_sliders(call["model"], call["dispersal"], values)
    assert_follows(live, call | {"model": changed, "dispersal": rates}, graph)

    for number, preset in enumerate((call["presets"] or {}).values()):
        live.named("preset").nth(number).click()
        scene = call | {"graph": next(iter(graphs))} | preset
        assert_follows(live, scene, graphs[scene["graph"]])


# Noise is left out, since the two pages may choose different steps for it. Individuals meet the
# same luck. Where a patch can be destroyed, the last is, and the link must leave it out.
AS_LEFT = """{ p.skipping = 0; p.world.advance(3); p.world.disturb(0, 0, 0.5);
    if (p.settings.taps.includes("destroy")) p.destroy(p.network.size - 1);
    const setup = p.describe(), noisy = Boolean(p.scene.noise && p.world.chance.acts);
    if (noisy) p.world.chance = null;
    p.world.advance(p.world.discrete ? 8 : 60);
    const later = [...p.world.state].slice(0, setup.moment.densities.length);
    return {setup, noisy, later, offered: !p.parts.share.hidden} }"""
OPENED = """(runs) => Promise.all(runs.map(async (data) => {
    const { moment, ...setup } = checkedSetup(await unpack(await linkTo("", data)));
    const noisy = setup.species.some((each) => each.environmental || each.demographic);
    for (const each of setup.species) each.environmental = each.demographic = 0;
    const model = fitToEquations(setup, { parameters: new Map(), species: new Map() });
    const equations = new Equations(model, setup.individuals > 0);
    const network = new Network(setup.network), options = worldOptions(setup, equations, network);
    const world = worldFor({ ...options, network, moment, seed: setup.seed });
    world.advance(world.discrete ? 8 : 60);
    return { noisy, later: [...world.state], doubts: doubtsAbout(setup.equations).length };
}))"""


def test_every_preset_and_network_opens_in_the_laboratory_as_the_same_run(playgrounds):
    left = []
    for live in playgrounds:
        live.open()
        expect(live.named("open")).to_be_visible()
        scenes, networks = live("[p.settings.scenes.length, p.settings.networks.length]")
        choices = [f"p.load({scene})" for scene in range(scenes)]
        choices += [
            f"p.load(0), p.parts.network.value = {n}, p.chooseNetwork()" for n in range(1, networks)
        ]
        left += [live(f"{{ {choice}; {AS_LEFT} }}") for choice in choices]
    opened = scripts.call(["laboratory"], OPENED, [each["setup"] for each in left])
    for before, after in zip(left, opened, strict=True):
        assert before["offered"] and before["noisy"] == after["noisy"] and not after["doubts"]
        np.testing.assert_allclose(after["later"], before["later"], rtol=1e-5, atol=1e-50)


def test_every_control_changes_what_is_shown(playgrounds):
    for live in playgrounds:
        live.open()
        check_what_shapes_the_run(live)
        check_the_clock(live)
        check_the_choices(live)


def check_what_shapes_the_run(live):
    """After the same kick, the same stretch of time must look different with each change."""
    patches, species, taps = live("[p.network.size, p.world.species, p.settings.taps]")

    def outcome(*changes):
        live("{ p.reset(); p.skipping = 0; p.world.advance(100) }")
        live.settle()
        if "disturb" in taps[1:]:
            live.press("disturb")
        for change in changes:
            change()
        live.tap(0)
        live("p.world.advance(200)")
        live("p.chart.world = null")  # The axes remember what they have shown.
        return live.picture()

    changes = [lambda: live.named("kick").press("ArrowRight"), lambda: live.press("shake")]
    if "disturb" not in taps or live("p.world.individuals") == 1:  # Any kick empties such a patch.
        changes, species = [], 1
    for slider in live.named("parameter").all():
        key = "PageDown" if float(slider.input_value()) > 50 else "PageUp"
        changes.append(lambda slider=slider, key=key: slider.press(key))
    if species > 1:
        changes.append(lambda: live.named("target").select_option(index=1))
    usual = outcome()
    assert usual == outcome()
    for change in changes:
        assert outcome(change) != usual
    if "destroy" in taps:
        live("{ p.reset(); p.skipping = 0; p.setMode('destroy') }")
        before = live.picture()
        live.tap(0)
        assert live.picture() != before and live("p.network.standing") == patches - 1
    if patches > 1 and {"rewire", "disturb"} <= set(taps):
        relink = (lambda: live.press("rewire"), lambda: live.tap(0), lambda: live.tap(1))
        assert outcome(*relink, lambda: live.press("disturb")) != usual
        assert live("p.network.weights.size != p.network.original.size")


def check_the_clock(live):
    for name in ("skip", "restart", "skip", "reset"):
        before = live.picture()
        live.press(name)
        assert live.picture() != before
    before, now = live.picture(), live("p.world.now")
    live.press("play")
    live.host.page.wait_for_function(
        f"host => host.playground.world.now > {now + 5}", arg=live.host.element_handle()
    )
    live.press("play")
    assert live.picture() != before and live.picture() == live.picture()

    # With the deadline off, a frame of 100 ms takes a 150th of the window for each unit of speed.
    one_frame = """{ const before = p.world.now; performance.now = () => 0;
        p.playing = true; p.owed = 0; p.compute(100); p.playing = false; delete performance.now;
        return p.world.now - before }"""
    samples = live("p.world.samples")
    assert live(one_frame) == samples // 150
    live.named("speed").press("ArrowRight")
    assert live(one_frame) == samples // 75


# A preset may be there to show a loss, which ends its run.
RUN_ON = """{ try { p.world.advance(200) }
    catch (error) { if (!error.message.startsWith("one species is lost")) throw error } }"""


def check_the_choices(live):
    pictures = []
    for number in range(live.named("preset").count()):
        live.press("preset", number)
        expect(live.named("preset").nth(number)).to_have_attribute("aria-pressed", "true")
        live.tap(0)  # Patches in step look the same whatever their dispersal.
        live(RUN_ON)
        pictures.append(live.picture())
    assert len(set(pictures)) == len(pictures)
    if live.named("network").is_visible():
        pictures = []
        for number in range(live.named("network").locator("option").count()):
            live.named("network").select_option(index=number)
            pictures.append(live.picture())
        assert len(set(pictures)) == len(pictures)
