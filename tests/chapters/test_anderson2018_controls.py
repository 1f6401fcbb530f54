"""What "River networks" tells a reader to do with its controls, and to find."""

import re

import numpy as np
import pytest
from controls import Playground, Sliders, says, variables, words_in
from ensembles import ending, groups, kick_all, share_in_step

from metabook import classify, networks

CHAPTER = "anderson2018"
pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def playground():
    with Playground(CHAPTER) as playground:
        yield playground


def numbers(pattern, figure):
    return np.array(re.findall(pattern, words_in(figure)), float).ravel()


def test_a_more_efficient_consumer_raises_the_cv_and_lowers_the_minimum():
    says(CHAPTER, "Raise the consumer's efficiency to the paper's value of 5")
    sliders = Sliders(CHAPTER, "two_measures")
    frames = [sliders.frame(phi=phi) for phi in sliders.options["phi"]]
    cvs, minima = np.transpose([numbers(r"= (\S+);  minimum = (\S+)", each) for each in frames])
    assert (np.diff(cvs) > 0).all() and (np.diff(minima) < 0).all()
    assert (cvs[-1], minima[-1]) == (1.66, 0.00004)
    for (ax,), cv in zip((frame.axes for frame in frames), cvs, strict=True):
        drawn = ax.lines[0].get_ydata()
        assert drawn.max() < ax.get_ylim()[1]
        assert drawn.std() / drawn.mean() == pytest.approx(cv, rel=0.15)


def test_more_patches_steady_the_total_only_if_they_are_out_of_step():
    says(CHAPTER, "no steadier than one patch", "four times as many patches roughly halve")
    sliders = Sliders(CHAPTER, "portfolio")
    sizes = sliders.options["patches"]
    shown = [numbers(r"Their total: CV = (\S+)", sliders.frame(patches=n)) for n in sizes]
    together, apart = np.transpose(shown)
    assert (together == 1.66).all() and (np.diff(apart) < 0).all()
    np.testing.assert_allclose(apart, 1.66 / np.sqrt(sizes), rtol=0.15)


def test_any_of_the_runs_would_show_twin_headwaters_in_eleven_clusters():
    says(CHAPTER, "have fallen into step in four pairs", "which makes eleven clusters")
    page = variables(CHAPTER, "counts", "clusters", "headwaters", before="figures.portrait(river")
    assert page.counts == [11] * 8
    tips = page.clusters.sel(patch=page.headwaters).values
    assert (tips[:, ::2] == tips[:, 1::2]).all()


def test_the_playground_opens_on_the_clusters_that_its_button_names(playground):
    says(CHAPTER, "It opens after 1,000 units of time, when its clusters have formed")
    playground.press("Eleven clusters")
    assert [playground.wait(time) for time in (10, 90, 400)] == ["11 groups"] * 3
    call, starts = playground.call, np.random.default_rng(0).uniform(0.2, 1.8, (16, 15, 2))
    others = ending(call["model"], call["graph"]["river of 15"], 0.01, starts, 1000)
    assert (groups(others) == 11).all()


def test_the_playground_can_be_worked_as_its_steps_say(playground):
    says(CHAPTER, "It starts in step too", "lower the dispersal to about 0.01, and kick it")
    playground.press("Small and fast", "Kick all at random")
    assert playground.wait(10) != "All in step" == playground.wait(1000)
    for name in sorted(playground.call["graph"]):
        playground.choose(name)
        assert playground.wait(5) == "All in step"
        playground.press("Kick all at random")
        assert playground.wait(5) != "All in step"
    playground.slide("dispersal", 0.01)


def test_only_small_fast_rivers_fall_back_into_step(playground):
    says(CHAPTER, "the rivers of 7 and 15 patches fall back into step", "only some of the time")
    says(CHAPTER, "the irregular river seldom do", "even the smallest river stays out of step")
    call = playground.call

    def healed(name, rate):
        model, graph = call["model"], call["graph"][name]
        return share_in_step(model, graph, rate, kick_all(model, graph), 1000)

    assert min(healed("river of 7", 0.1), healed("river of 15", 0.1)) > 0.9
    assert 0.05 < healed("river of 31", 0.1) < 0.9
    assert max(healed("river of 63", 0.1), healed("irregular, 31", 0.1)) < 0.3
    assert max(healed("line of 31", 0.1), healed("river of 7", 0.01)) < 0.2


@pytest.mark.parametrize("patches", [7, 15, 31])
def test_middling_dispersal_keeps_the_total_furthest_from_zero(patches):
    says(CHAPTER, "the two middling rates do best, and there is little to choose between them")
    sliders = Sliders(CHAPTER, "how_low")
    frames = (sliders.frame(patches=patches, dispersal=d) for d in sliders.options["dispersal"])
    fast, *middling, slow = (numbers(r"Lowest total: (\S+)", frame)[0] for frame in frames)
    assert max(fast, slow) < min(middling) and max(middling) < 2.2 * min(middling)


def test_links_matter_more_than_distance():
    says(CHAPTER, "Every patch with one link swings widely, wherever it")
    page = variables(CHAPTER, "swings", "irregular", before="'coolwarm', 'edgecolors'")
    links = np.array([page.irregular.degree[patch] for patch in page.swings.index])
    assert page.swings[links == 1].min() > page.swings[links == 3].max()
    distance = networks.distance_from_outflow(page.irregular)[page.swings.index]
    assert abs(np.corrcoef(page.swings, distance)[0, 1]) < 0.5
    assert np.corrcoef(page.swings, links)[0, 1] < -0.8


def test_a_current_makes_a_headwater_swing_more():
    says(CHAPTER, "a current makes headwaters swing more", "almost as widely as a lone patch")
    page = variables(CHAPTER, "settle", "river", "starts", "headwaters", before="for bias in")
    rivers = (networks.with_drift(page.river, bias) for bias in (0, 1))
    runs = (page.settle(river, 0.01, page.starts).sel(patch=page.headwaters) for river in rivers)
    calm, swept = (classify.coefficient_of_variation(each).mean("patch") for each in runs)
    assert calm.max() < 1.45 < swept.min() and swept.max() < 1.7
