"""What the chapters' folded answers tell a reader to find, checked on ensembles."""

from pathlib import Path

import numpy as np
import pytest

import metabook as mb

RUNS = 48


@pytest.fixture
def scene(playground_calls):
    return lambda name: playground_calls(Path(__file__).parents[2] / f"chapters/{name}.ipynb")[0]


def in_step_on_the_cycle(model, graph):
    moments = mb.stability.limit_cycle(model).trajectory(RUNS + 1).values[:-1]
    return np.repeat(moments[:, None], len(graph), axis=1)


def kick_one(model, graph, factor, species=0):
    starts = in_step_on_the_cycle(model, graph)
    starts[:, 0, species] *= factor
    return starts


def kick_all(model, graph):
    starts = in_step_on_the_cycle(model, graph)
    starts[..., 0] *= 0.01 ** np.random.default_rng(0).random(starts.shape[:2])
    return starts


def ending(model, graph, dispersal, initial, end, last=25):
    times = np.append(0, np.linspace(end - last, end, 50))
    run = mb.simulate(model, graph, dispersal=dispersal, initial=initial, times=times, rtol=1e-7)
    return run.isel(time=slice(1, None))


def share_in_step(*setting):
    """By the playground's own test: every species within 5%."""
    run = ending(*setting)
    return float((run.max("patch") < 1.05 * run.min("patch")).all(["time", "species"]).mean())


def test_holland_a_nudge_fades_and_a_kick_lasts_unless_predators_are_mobile(scene):
    call = scene("holland2008")
    model, rates, ring = call["model"], call["dispersal"], call["graph"]["ring"]
    healed = {
        factor: share_in_step(model, ring, rates, kick_one(model, ring, factor), 2000)
        for factor in (0.99, 0.5, 0.1)
    }
    assert healed[0.99] == 1 and healed[0.5] > 0.5 and healed[0.1] < 0.2
    for graph in call["graph"].values():
        assert share_in_step(model, graph, rates, kick_all(model, graph), 3000) < 0.2
    mobile = call["presets"]["Mobile predator"]["dispersal"]
    for graph in (ring, call["graph"]["random"]):
        assert share_in_step(model, graph, mobile, kick_all(model, graph), 5000) > 0.7


def test_anderson_only_small_fast_rivers_fall_back_into_step(scene):
    call = scene("anderson2018")

    def healed(name, rate):
        model, graph = call["model"], call["graph"][name]
        return share_in_step(model, graph, rate, kick_all(model, graph), 1000)

    assert min(healed("river of 7", 0.1), healed("river of 15", 0.1)) > 0.9
    assert 0.05 < healed("river of 31", 0.1) < 0.9
    assert healed("river of 63", 0.1) < 0.3
    assert max(healed("line of 31", 0.1), healed("river of 7", 0.01)) < 0.2


def test_pedersen_a_kick_usually_stops_the_cycle_unless_dispersal_is_hierarchical(scene):
    call = scene("pedersen2016")
    model, pair = call["model"], call["graph"]
    starts = kick_one(model, pair, 0.01, species=1)
    shares = mb.studies.pedersen2016.regime_shares(model, call["dispersal"], starts)
    assert 0.5 < shares["asymmetric_equilibrium"] < 1
    hierarchical = call["presets"]["Hierarchical"]["dispersal"]
    assert share_in_step(model, pair, hierarchical, starts, 3000) == 1


def test_hassell_small_grids_and_uniform_ones_die_and_narrow_waves_need_less_room(scene):
    call = scene("hassell1991")

    def lasts(side, preset, generations=1000):
        graph, chosen = call["graph"][f"{side} × {side}"], call | call["presets"][preset]
        start = call["initial"](graph) if preset != "All alike" else np.ones((len(graph), 2))
        settings = {"dispersal": chosen["dispersal"], "times": range(0, generations + 1, 10)}
        run = mb.simulate(call["model"], graph, initial=start, atol=1e-300, **settings)
        return run.sum("patch").min() > 1e-45

    assert [side for side in (40, 30, 20, 15, 10, 6) if lasts(side, "Spirals")] == [40, 30]
    assert lasts(20, "Spirals", generations=500)
    assert lasts(15, "Chaos") and not lasts(40, "All alike")
