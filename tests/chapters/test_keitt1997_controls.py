"""What "Stability and complexity" says that its sliders and its lattice show."""

import functools
import itertools

import numpy as np
import pytest
import scripts
from controls import Sliders, says

import metabook as mb

pytestmark = pytest.mark.thorough
CHAPTER = "keitt1997"


def test_nudges_fade_just_when_the_tangle_is_below_the_self_regulation():
    says(CHAPTER, "in a random web some of them grow", "(The sliders use $s = 0.3$.)")
    sliders = Sliders(CHAPTER, "nudged_community")
    for species, connectance in itertools.product(*list(sliders.options.values())[:2]):
        tangle = 0.3 * np.sqrt(species * connectance)
        lines = sliders.frame(species=species, connectance=connectance).axes[1].lines
        end = max(abs(line.get_ydata()[-1]) for line in lines)
        assert end < 0.01 if tangle < 1 else end > 3
        # The frames' web is no lucky one.
        webs = [mb.webs.random_interactions(species, connectance, 0.09, seed=n) for n in range(9)]
        growth = np.linalg.eigvals(webs).real.max(axis=1)
        for regulation in sliders.options["regulation"]:
            assert (growth[1] < regulation) == (np.median(growth) < regulation)
            assert (growth[1] < regulation) == (tangle < regulation)


def test_in_the_film_the_stirred_world_comes_to_rest_and_the_local_one_does_not():
    says(CHAPTER, "only when all the survivors are strangers", "enemies can both survive")
    page = Sliders(CHAPTER, "both_worlds").page
    for run, rests in ((page.stirred, True), (page.local, False)):
        alive = np.flatnonzero(run.abundance[-1])
        assert (run.grid.values[-1] == run.grid.values[-2]).all() == rests
        assert np.asarray(page.web)[np.ix_(alive, alive)].any() != rests


@pytest.mark.slow
def test_broken_maps_are_refuges_for_any_web_until_they_are_stirred():
    says(CHAPTER, "at least twice as many species", "stirring removes the refuges altogether")
    sliders = Sliders(CHAPTER, "richness_through_time")
    for connectance, seed in itertools.product(sliders.options["connectance"], (1, 2, 3)):
        web = mb.webs.random_interactions(254, connectance, strength=1, seed=seed)
        run = functools.partial(mb.lattice.simulate, web, mortality=0.05, seed=seed + 1)
        whole, *broken = sliders.page.MAPS.values()
        unbroken = run(habitat=whole).richness[-1]
        for cells in broken:
            assert 2 * unbroken <= run(habitat=cells).richness[-1] < 127
            assert run(habitat=cells, neighbourhood="global").richness[-1] < 12


def web_in_the_page():
    """The lattice draws its web with its own generator, from the seed plus a million."""
    web = scripts.call(["habitat", "random"], "() => [...randomWeb(254, 0.4, 1, new Random(1e6))]")
    return np.reshape(web, (254, 254))


def test_islands_keep_more_species_until_winners_can_jump():
    says(
        CHAPTER,
        "lattice_playground( connectance=0.4, mortality=0.05, alt=",
        "about seven species. Stirring it leaves about three",
        "usually costs a few species",
        "two or three times as many",
    )
    walls, block = np.zeros((2, 100, 100), bool)
    block[:30] = True
    for at in (29, 63):  # As wide as the brush.
        walls[at : at + 8] = walls[:, at : at + 8] = True
    tries = [
        (False, {}),
        (False, {"neighbourhood": "global"}),
        (block, {}),
        (walls, {}),
        (walls, {"long_range": 0.05}),
    ]
    web = web_in_the_page()

    def left(seed):
        run = functools.partial(mb.lattice.simulate, web, mortality=0.05, seed=seed, progress=False)
        grid = run(iterations=300, snapshots=[300]).grid.values[0]
        for lost, options in tries:
            start = np.where(lost, mb.lattice.BLOCKED, grid)
            yield run(initial=start, iterations=2700, **options).richness.values[-1]

    alone, stirred, smaller, islands, jumping = np.mean([[*left(n)] for n in range(6)], axis=0)
    assert 5.5 < alone < 8 and 2 < stirred < 4 and alone - 4 < smaller < alone
    assert 2 < islands / alone < 3.3 and jumping < alone + 1
