"""The controls of "Spirals and chaos" do what the text beside them says."""

import functools

import controls
import numpy as np
import pytest
from controls import Playground, Sliders, variables

from metabook.studies.hassell1991 import patterns

says = functools.partial(controls.says, "hassell1991")


def test_a_smaller_nudge_only_puts_off_the_end():
    says("A smaller nudge only puts off the end", "come back from a billionth")
    sliders = Sliders("hassell1991", "Extra hosts")
    hosts = [sliders.frame(extra=x).axes[0].lines[0].get_ydata() for x in sliders.options["extra"]]
    assert all(each[-1] < 1e-45 for each in hosts[1:])
    ends = [np.argmax(each < 1e-45) for each in hosts[1:]]
    assert ends == sorted(ends, reverse=True)
    assert 3e-10 < hosts[0].min() / hosts[0][0] < 3e-9 and hosts[0][-1] > 1e-3

    densities = sliders.page.lone_patch(0.001).values[-1, 0]
    for _ in range(40):
        densities = sliders.page.model.next_generation(*densities)
    assert max(densities) < 1e-45


def test_the_playgrounds_four_steps_and_its_crystal():
    says("both species last on the grids of side 40 and 30", "fails after 600 generations or so")
    says("until the playground stops the run", "the grid of side 15 is large enough")
    says("apart from a few at the spirals' very centres, but the average is far steadier")
    says("dies as quickly", "watch one set, which takes several hundred generations")
    with Playground("hassell1991") as page:

        def lasts_for(side):
            page.choose(f"{side} × {side}")
            heading = page.wait(1000)
            return int(heading.split()[-1])

        def share_frozen():
            before = page.densities
            page.wait(20)
            return np.mean(abs(page.densities / before - 1) < 0.01)

        assert patterns.cores(page.densities.reshape(40, 40, 2)) >= 1
        hosts = np.array([page.wait(1) and page.densities[:, 0] for _ in range(30)])
        swings = hosts.max(axis=0) / hosts.min(axis=0)
        assert np.mean(swings > 10) > 0.9 and swings.min() > 1.1
        assert np.median(swings) > 10 * np.exp(np.ptp(np.log(hosts.mean(1))))
        assert page.wait(670) == "generation 1000"

        assert lasts_for(30) == 1000 and 550 < lasts_for(20) < 700
        assert lasts_for(15) < 150 and page.heading.startswith("parasitoid lost")
        assert "growing without limit" in page.fault and page.densities.max() < 1e20
        assert lasts_for(10) < 150 and lasts_for(6) < 150 and not page.fault

        page.press("Chaos")
        assert len(page.densities) == 40 * 40 and lasts_for(15) == 1000
        page.press("All alike")
        assert "lost" in page.wait(50) and len(page.densities) == 40 * 40
        page.press("Crystal")
        page.wait(100)
        assert share_frozen() < 0.5
        page.wait(700)
        assert share_frozen() > 0.8


def test_near_the_limit_the_release_matters():
    says("a grid of side 20 may fail sooner or last the 1,000 generations")
    chapter = variables("hassell1991", "grid", "release", "run")

    def generations(side, hosts_moving):
        graph, releases = chapter.grid(side), np.random.default_rng(0).uniform(0.2, 2, (16, 2))
        starts = [chapter.release(graph, each) for each in releases]
        runs = chapter.run(graph, (hosts_moving, 0.89), starts, range(20, 1001, 20))
        return 20 * (runs.sum("patch").min("species") > 0).sum("time").values

    middling = generations(20, 0.8)
    assert middling.min() < 550 and middling.max() == 1000
    assert np.median(generations(15, 0.8)) < 200 and np.median(generations(15, 0.2)) == 1000


def test_the_wasps_catch_the_peak_at_patch_14_and_both_crash():
    says("the peak of hosts near patch 14", "A generation later the wasps there have caught up")
    sliders = Sliders("hassell1991", "slice_through")
    frames = [sliders.frame(generation=at) for at in sliders.options["generation"][:4]]
    rows = np.array([[line.get_ydata() for line in each.axes[1].lines] for each in frames])
    assert rows[0, 0].argmax() == pytest.approx(14, abs=1)
    hosts, wasps = rows[..., 14].T
    assert wasps[0] < hosts[0] / 3 and wasps[1] > 0.9 * hosts[1]
    assert hosts[2] < hosts[0] / 10 and wasps[2] > wasps[1] / 2 and wasps[3] < wasps[1] / 10
