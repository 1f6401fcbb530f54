"""The sliders of "Many competitors" do what the text beside them says."""

import functools

import controls
import numpy as np
import pytest
from controls import Sliders

from metabook import classify

says = functools.partial(controls.says, "tilman1994")


def test_the_poorer_competitor_stays_only_with_twice_the_seed_and_never_keeps_the_field():
    says("At 0.3 and 0.35, species 2 flourishes for a while, and then fades away")
    says("must be above 0.4", "does cover nearly the whole field at first", "ends with its half")
    sliders = Sliders("tilman1994", "with_seed")
    assert {0.3, 0.35} < set(sliders.options["colonisation"])
    for rate in sliders.options["colonisation"]:
        figure = sliders.frame(colonisation=rate)
        better, poorer = (line.get_ydata() for line in figure.axes[0].lines)
        sites = np.bincount(figure.axes[1].collections[0].get_array().ravel(), minlength=3)
        assert better[-1] == pytest.approx(0.5, abs=0.001) and sites[0] == 200
        assert (sites[1] > 0) == (poorer[-1] > 0.002) == (rate > 0.4)
        assert rate < 0.3 or poorer.max() > 0.3
    assert poorer.max() > 0.95


def test_every_run_of_the_meadows_tells_the_sliders_story():
    says("Alpha is near 1", "Alpha and gamma fall together", "only under sorting do meadows of")
    sliders = Sliders("tilman1994", "with_dispersal")
    rates, (sorting, neutral) = sliders.options["dispersal"], sliders.page.worlds

    def diversity(world):
        """Each of alpha, beta and gamma, by rate and run."""
        found = [classify.diversity(sliders.page.ends[world, rate], order=1) for rate in rates]
        return np.swapaxes(found, 0, 1)

    def alike_next_door(world):
        winners = sliders.page.ends[world, rates[0]].values.argmax(axis=-1)
        return (abs(np.diff(winners)) <= 1).mean(axis=-1)

    alpha, beta, gamma = diversity(sorting)
    assert alpha[0].max() < 1.2 and gamma[:4].min() > 7 and gamma[-1].max() < 3
    assert (alpha.max(axis=0) > 1.5 * alpha[[0, -1]].max(axis=0)).all() and beta[-1].max() < 1.1
    alpha, beta, _ = diversity(neutral)
    assert alpha[0].max() < 1.5 and beta[0].min() > 3 and beta[-1].max() < 1.1
    assert alike_next_door(sorting).min() > 0.9 > alike_next_door(neutral).max()
