"""What "Network structure" tells a reader to do with its controls, and to find."""

import re

import numpy as np
import pytest
from controls import Playground, Sliders, says, words_in
from ensembles import ending, groups, kick_all, kick_one, share_in_step

from metabook import classify

CHAPTER = "holland2008"
pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def playground():
    with Playground(CHAPTER) as playground:
        yield playground


def amplitude(figure):
    return float(re.search(r"amplitude of the total: (\S+)", words_in(figure))[1])


def runs_by_clusters(figure):
    """The bars under a snapshot, as shares. The first is for one cluster."""
    counts = figure.axes[2].patches[0].get_data().values
    assert counts.sum() == figure.axes[3].patches[0].get_data().values.sum() == 32
    return counts / 32


def test_a_head_start_of_half_a_cycle_keeps_the_total_furthest_from_zero():
    says(CHAPTER, "With a head start of half a cycle", "the total swings hundreds of times less")
    sliders = Sliders(CHAPTER, "head_start")
    frames = {each: sliders.frame(head_start=each) for each in sliders.options["head_start"]}
    lowest = {each: frame.axes[1].lines[-1].get_ydata().min() for each, frame in frames.items()}
    assert max(lowest, key=lowest.get) == 50 != sliders.start["head_start"]
    assert 2 < amplitude(frames[0]) - amplitude(frames[50]) < 3


def test_the_playground_can_be_worked_as_its_steps_say(playground):
    says(CHAPTER, "No cut can part patches", "Only the links change, and the run carries on")
    playground.press("In step", "Add or cut a link")
    playground.tap(0, 1, 0, 2, 0, 8, 0, 9, 4, 5)
    assert playground.wait(200) == "All in step"

    playground.press("In step", "Disturb a patch")
    playground.slide("kick", 0.99)
    playground.tap(0)
    assert playground.wait(1500) == "All in step"
    playground.press("In step")
    playground.slide("kick", 0.1)
    playground.tap(0)
    for name in reversed(playground.call["graph"]):
        assert playground.wait(100) != "All in step"
        before = playground.densities
        playground.choose(name)
        assert (playground.densities == before).all()
        assert playground.evaluate("player.network.weights.size") == 40
    playground.slide("predator dispersal", 0.05)


def test_a_nudge_heals_and_a_kick_lasts(playground):
    says(
        CHAPTER, "heals, usually within a few hundred", "usually heals too, within a thousand or so"
    )
    says(CHAPTER, "(× 0.1) almost never does")
    call = playground.call
    model, ring = call["model"], call["graph"]["ring"]

    def healed(factor, end):
        return share_in_step(model, ring, call["dispersal"], kick_one(model, ring, factor), end)

    assert healed(0.99, 500) > 0.9 and healed(0.99, 2000) == 1
    assert healed(0.5, 1200) > 0.6 and healed(0.1, 2000) < 0.1


def test_no_network_brings_the_patches_back_but_only_the_regular_ones_gather_them(playground):
    says(CHAPTER, "None of the networks brings them back", "two groups, and sometimes six")
    says(CHAPTER, '"rewired 2" does so only some of the time', "with eight or more")
    call = playground.call
    model, graphs, rates = call["model"], call["graph"], call["dispersal"]
    state = ending(model, graphs["ring"], rates, kick_one(model, graphs["ring"], 0.1), 1000)
    state, found = state[groups(state) > 1], {}
    for name in [*list(graphs)[1:], "ring"]:
        state = ending(model, graphs[name], rates, state.values[:, -1], 3000)
        found[name] = groups(state)
        assert found[name].min() > 1
    assert min(np.mean(found[name] == 2) for name in ("ring", "rewired 1")) > 0.5
    assert 0 < np.mean(found["ring"] == 6) < 0.5
    assert 0 < np.mean(found["rewired 2"] == 2) < 0.6
    assert min(np.mean(found[name] >= 8) for name in ("rewired 3", "random")) > 0.9

    says(CHAPTER, "synchrony returns on every network, usually within a thousand time units")
    for graph in graphs.values():
        assert share_in_step(model, graph, rates, kick_all(model, graph), 3000) < 0.2
        assert share_in_step(model, graph, (rates[0], 0.05), state.values[:, -1], 1000) > 0.6


def test_the_weak_and_the_mobile_predator_bring_the_ring_into_step(playground):
    says(CHAPTER, "that can take thousands of time units", "It does so quickly with a *Mobile")
    call = playground.call
    ring, rounding = call["graph"]["ring"], np.random.default_rng(0).normal(1, 1e-7, (16, 10, 2))

    def in_step(button, end):
        scene = call | call["presets"][button]
        starts = scene["initial"] * rounding  # As other processors might have it.
        return share_in_step(scene["model"], ring, scene["dispersal"], starts, end)

    assert in_step("Weak predator", 1000) < 0.5 < 0.8 < in_step("Weak predator", 10_000)
    assert in_step("Mobile predator", 500) > 0.9
    model, mobile = call["model"], call["presets"]["Mobile predator"]["dispersal"]
    for graph in (ring, call["graph"]["random"]):
        assert share_in_step(model, graph, mobile, kick_all(model, graph), 5000) > 0.7


def test_the_rings_total_swings_more_as_it_settles_and_the_random_networks_does_not():
    says(CHAPTER, "an amplitude of little more than 1", "its amplitude passes 2")
    says(CHAPTER, "the runs keep eight or more clusters, and their amplitude stays near 1")
    sliders = Sliders(CHAPTER, "settling")
    times = sliders.options["until"]
    assert sliders.start == {"name": "ring", "until": times[0]}
    ring = [sliders.frame(until=time) for time in times]
    first, *_, last = swings = [amplitude(frame) for frame in ring]
    assert 1 <= first <= 1.5 and last > 2 and 0.7 < last - first < 1.4
    assert min(swings) > first - 0.15
    scattered = [runs_by_clusters(frame)[7:].sum() for frame in ring]
    assert scattered[0] > 0.9 and 0.1 < scattered[2] < 0.9 and scattered[-1] < 0.1
    for time in (times[0], 1000, times[-1]):
        frame = sliders.frame(name="random", until=time)
        assert 0.8 <= amplitude(frame) <= 1.3 and runs_by_clusters(frame)[7:].sum() > 0.9

    says(CHAPTER, "two patches on opposite sides as one cluster, and the other eight as a second")
    says(CHAPTER, "far shallower than a lone patch's", "Nearly a thousand cycles fit in that time")
    page = sliders.page
    runs = page.watch(page.model, page.graphs["ring"], page.random_starts(page.model), 10_000)
    labels = classify.correlation_clusters(runs.sel(species="prey")).values
    smaller = [np.flatnonzero(each == np.bincount(each).argmin()) for each in labels]
    assert np.mean([len(each) == 2 and np.ptp(each) == 5 for each in smaller]) > 0.6
    predators = runs.sel(species="predator").values
    assert np.log10(predators.max(axis=1) / predators.min(axis=1)).max() < 4.8 - 1
    peaks = np.diff(np.sign(np.diff(predators, axis=1)), axis=1) < 0
    booms = (peaks & (predators[:, 1:-1] > 1)).sum(axis=1).mean()
    assert 700 < booms * 10_000 / 50 < 1000


def test_twin_runs_coincide_at_first_and_every_pair_has_parted_at_the_end():
    says(CHAPTER, "Slide back to time 100, and one line lies on top", "happens to every pair")
    sliders = Sliders(CHAPTER, "draw_twins")

    def gap(frame):
        one, other = (line.get_ydata() for line in frame.axes[0].lines)
        assert max(one.max(), other.max()) < frame.axes[0].get_ylim()[1]
        return abs(one - other).mean() / one.std()

    opening = sliders.frame()
    assert gap(sliders.frame(begin=100)) < 0.01 and gap(opening) > 0.6
    for line in opening.axes[1].lines:
        assert line.get_ydata()[2] < 0.01 and line.get_ydata().max() > 3


@pytest.mark.parametrize("network", ["ring", "rewired 2", "random"])
def test_only_mobile_predators_bring_back_the_deep_troughs(network):
    says(CHAPTER, "At 1/32, most runs fall into step on all three networks", "amplitude below 2")
    says(CHAPTER, "At 1/512, even the ring stays scattered", "though not on this random network")
    sliders = Sliders(CHAPTER, "Predator dispersal")
    mobile, slow = (sliders.frame(network=network, predator_dispersal=d) for d in ("1/32", "1/512"))
    assert runs_by_clusters(mobile)[0] > 0.5 and amplitude(mobile) == pytest.approx(4.8, abs=0.11)
    assert runs_by_clusters(slow)[7:].sum() > 0.8
    weak, strong = (sliders.frame(network=network, phi=phi) for phi in (2.75, 6))
    assert runs_by_clusters(strong)[0] < 0.1 and amplitude(strong) < 2.5 and amplitude(weak) < 2
    low, high = {"ring": (0.8, 1), "random": (0, 0.2)}.get(network, (0.1, 0.9))
    assert low <= runs_by_clusters(weak)[0] <= high
