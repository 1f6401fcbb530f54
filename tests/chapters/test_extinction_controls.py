"""What "Staying alive" says that its sliders and its playgrounds show."""

import dataclasses

import numpy as np
import pytest
from controls import Playground, Sliders, says

import metabook as mb
from metabook import classify

pytestmark = pytest.mark.thorough
CHAPTER = "extinction"


def lifetimes(page, runs, end):
    """The predator's, as far as `end`, in this run and after each press of Restart."""
    found = []
    for _ in range(runs):
        while page.time < end and "predator lost" not in page.wait(20):
            pass
        found.append(page.evaluate(f"player.world.lost[1] ?? {end}"))
        page.press("Restart")
    return np.array(found)


def predators(words, end, runs, **moved):
    """Many runs of a playground, by run, time and patch."""
    with Playground(CHAPTER, words) as page:
        call = page.call
    options = {name: call[name] for name in ("dispersal", "initial", "noise", "individuals")}
    if "correlation" in moved:
        moved = {"noise": dataclasses.replace(call["noise"], **moved)}
    options |= moved | {"times": np.arange(end + 1), "runs": runs, "seed": 0}
    return mb.simulate(call["model"], call["graph"], **options).sel(species="predator")


def share_alive(runs, time):
    return float((runs.sel(time=time).sum("patch") > 0).mean())


def test_doubling_makes_a_population_safe_only_in_steady_weather():
    says(CHAPTER, "hardly any populations of 40", "half of those of 80", "few are left even at 160")
    sliders = Sliders(CHAPTER, "fates")

    def left(size, weather):
        runs, shares = sliders.frame(size=size, weather=weather).axes
        assert runs.dataLim.ymax <= runs.get_ylim()[1]
        return shares.lines[0].get_ydata()[-1]

    assert left(40, "steady") < 0.06 and 0.38 < left(80, "steady") < 0.62
    assert left(160, "steady") > 0.93 and left(160, "good and bad years") < 0.15


def test_only_the_middle_button_keeps_the_predator_and_no_slider_brings_it_back():
    says(CHAPTER, "press *Restart* a few times for each", "no rate can bring back a lost species")
    with Playground(CHAPTER, "Middling dispersal") as page:
        assert np.median(lifetimes(page, 3, 200)) == 200
        for speed in ("Slow", "Fast"):
            page.press(f"{speed} dispersal")
            assert np.median(lifetimes(page, 7, 200)) < 100
        assert "predator lost" in page.wait(400)
        page.slide("dispersal", 0.03)
        assert "predator lost" in page.wait(20)


@pytest.mark.slow
def test_the_predator_lasts_between_two_rates():
    says(CHAPTER, "from 0.01 to 0.1, and seldom at 0.002 or at 0.3", "near 0.005 and 0.15")
    alive = {
        rate: share_alive(predators("Middling dispersal", 300, 48, dispersal=rate), 300)
        for rate in (0.002, 0.005, 0.01, 0.1, 0.15, 0.3)
    }
    assert max(alive[0.002], alive[0.3]) < 0.15 and min(alive[0.01], alive[0.1]) > 0.7, alive
    assert 0.2 < alive[0.005] < 0.8 and 0.2 < alive[0.15] < 0.8, alive


def test_shared_weather_lines_up_the_peaks_and_shortens_the_predators_life():
    says(CHAPTER, "most runs pass time 300", "most have lost the predator by time 200")
    own, shared = (predators("noise.correlation", 300, 96, correlation=c) for c in (0, 1))
    assert share_alive(own, 300) > 0.6 and share_alive(shared, 200) < 0.35
    assert max(share_alive(own, 50), share_alive(shared, 50)) < 1

    def synchrony(runs):
        early = runs.sel(time=slice(20, 60))
        return classify.synchrony(early[(early.sel(time=60).sum("patch") > 0).values]).median()

    assert synchrony(shared) > 2 * synchrony(own)
    with Playground(CHAPTER, "noise.correlation") as page:
        page.slide("correlation", 1)
        page.press("Restart")
        assert np.median(lifetimes(page, 15, 200)) < 200
