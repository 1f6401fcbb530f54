"""What "Your own landscape" says that its sliders and its playground show."""

import networkx as nx
import numpy as np
import pytest
from controls import Playground, Sliders, says, variables

import metabook as mb

pytestmark = pytest.mark.thorough
CHAPTER = "landscape"

# For each link, whether every tap within 6 pixels of its middle picks it; and how much of it shows.
TARGETS = """{
    const {map, network} = player;
    Object.assign(map.canvas, {clientWidth: %d, clientHeight: %d});
    Object.getPrototypeOf(map).arrange.call(map, network, {});
    map.links().map(([a, b]) => {
        const [x, y] = map.along(a, b, 0.5), [p, q] = [map.points[a], map.points[b]];
        const picks = (turn) => map.find(x + 6 * Math.cos(turn), y + 6 * Math.sin(turn), true).link;
        const hit = [...Array(44).keys()].every((turn) => `${picks(turn)}` === `${[a, b]}`);
        return [hit, Math.hypot(p[0] - q[0], p[1] - q[1]) - 2 * map.radius];
    });
}"""


def fold(prey):
    """How many times over a density swings, along the last axis."""
    return np.max(prey, axis=-1) / np.min(prey, axis=-1)


def ending(call, graph, rate, starts, end=1000):
    """The last window of the chart."""
    times = np.append(0, np.arange(end - 100, end, 0.25))
    run = mb.simulate(call["model"], graph, dispersal=rate, initial=starts, times=times, rtol=1e-6)
    return run.isel(time=slice(1, None))


@pytest.fixture(scope="module")
def call():
    with Playground(CHAPTER) as page:
        return page.call


def test_a_higher_threshold_draws_fewer_streams():
    sliders = Sliders(CHAPTER, "whole_map")
    counts = [len(sliders.page.find_streams(cells)) for cells in sliders.options["cells"]]
    assert (np.diff(counts) < 0).all() and counts[-1] > 0


@pytest.mark.slow
def test_headwaters_swing_most_unless_dispersal_is_fast():
    says(CHAPTER, "Every headwater swings more than every other reach", "the two groups overlap")
    sliders, gaps = Sliders(CHAPTER, "variability"), {}
    is_tip = (sliders.page.links == 1).to_numpy()
    for rate in sliders.options["dispersal"]:
        cv = sliders.frame(dispersal=rate).axes[1].collections[0].get_offsets()[:, 1]
        gaps[rate] = cv[is_tip].min() - cv[~is_tip].max()
        assert cv[is_tip].mean() > cv[~is_tip].mean()
    assert gaps[0.1] < 0 < gaps[0.001] < gaps[0.01]
    fast = sliders.page.cv[0.1]
    assert fast[["16", "19", "22"]].min() > 1.1 and fast[["7", "8", "9"]].max() < 0.9


@pytest.mark.slow
def test_one_link_matters_only_with_fast_dispersal_and_the_dam_is_felt_everywhere():
    says(CHAPTER, "The dam then makes every reach", "swing about twice as much")
    page = variables(CHAPTER, "local", "regional")
    for plan in ("dam", "corridor"):
        assert abs(page.local[plan, 0.01] - page.local["no change", 0.01]).median() < 0.05
        slow = page.regional[plan, 0.01].median()
        assert (
            page.regional["no change", 0.01].min() < slow < page.regional["no change", 0.01].max()
        )
    assert (page.local["dam", 0.1] > page.local["no change", 0.1]).all()
    control, dam, corridor = (page.regional[plan, 0.1].median() for plan in page.plans)
    assert 1.7 < dam / control < 3 and 0.5 < corridor / control < 1


@pytest.mark.slow
def test_the_valleys_keep_the_most_species_and_the_stirred_square_the_fewest():
    says(CHAPTER, "most slowly in the valleys")
    places = variables(CHAPTER, "communities").communities.values()
    valleys, square, stirred = ([run.richness[1000] for run in runs] for runs in places)
    assert min(valleys) > max(square) and np.median(square) > np.median(stirred)


def test_the_steps_in_order_bring_the_river_into_step_keep_it_there_and_start_afresh():
    says(CHAPTER, "Sliding back does not undo that", "Press “Dispersal 0.1” to start out of step")
    with Playground(CHAPTER) as page:
        for rate in (0.001, 0.01, 0.1):
            page.press(f"Dispersal {rate}")
            assert page.wait(1000) != "All in step"
        page.slide("dispersal", 1)
        assert page.wait(1000) == "All in step"
        page.slide("dispersal", 0.1)
        assert page.wait(1000) == "All in step"
        page.press("Dispersal 0.1", "Add or cut a link")
        assert page.wait(100) != "All in step"
        page.tap(*map(list(page.call["graph"]).index, ["9", "10"]))
        assert page.evaluate("player.parts.message.textContent") == "9 and 10 are no longer linked."


def test_the_real_river_needs_faster_dispersal_than_any_in_the_paper(call):
    says(CHAPTER, "A rate of 0.3 can take thousands", "a rate of 1 does within a thousand")
    starts = np.random.default_rng(0).uniform(0.2, 1.8, (32, len(call["graph"]), 2))

    def in_step(rate, end):
        run = ending(call, call["graph"], rate, starts, end).sel(time=slice(end - 25, None))
        return (run.max("patch") < 1.05 * run.min("patch")).all(["time", "species"]).mean()

    assert max(in_step(rate, 2000) for rate in (0.001, 0.01, 0.1)) < 0.3
    assert 0 < in_step(0.3, 3000) < 0.8
    assert in_step(1, 1000) > 0.9


def test_the_middle_dam_is_the_worst_whenever_it_is_built(call):
    says(CHAPTER, "about tenfold", "between reaches 9 and 10", "over a hundredfold", "thousandfold")
    river, times = call["graph"], np.append(0, np.linspace(50, 1500, 24))
    moments = mb.simulate(call["model"], river, dispersal=0.1, initial=call["initial"], times=times)

    def prey_after(*cuts):
        run = ending(call, nx.restricted_view(river, [], cuts), 0.1, moments.values[1:])
        return run.sel(species="prey")

    def swings(*cuts):
        return fold(prey_after(*cuts).mean("patch").values)

    dam = swings(("9", "10"))
    assert 5 < np.median(swings()) < 25
    assert (dam > 100).mean() > 0.6 and (dam > 1000).mean() > 0.3
    assert all(np.median(swings(rival)) < np.median(dam) for rival in [("8", "9"), ("10", "11")])
    cut_off = prey_after(("5", "30"))
    lone = mb.stability.limit_cycle(call["model"]).trajectory().sel(species="prey")
    assert river.degree["30"] == 1 and np.median(fold(cut_off.mean("patch").values)) < 25
    np.testing.assert_allclose(cut_off.sel(patch="30").min("time"), float(lone.min()), rtol=0.1)


def test_a_finger_can_find_every_link_on_a_phone_and_on_a_desk():
    with Playground(CHAPTER) as page:
        for size in [(310, 240), (336, 240), (296, 290)]:
            hit, shown = np.transpose(page.evaluate(TARGETS % size))
            assert len(hit) == 46 and hit.all() and shown.min() > 14
