"""What the chapters' folded answers tell a reader to find, checked on ensembles."""

from pathlib import Path

import numpy as np
import pytest

import metabook as mb


@pytest.fixture
def scene(playground_calls):
    return lambda name: playground_calls(Path(__file__).parents[2] / f"chapters/{name}.ipynb")[0]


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
