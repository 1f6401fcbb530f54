"""The controls of "Metapopulations" do what the text beside them says."""

import functools

import controls
import numpy as np
import pytest
from controls import Playground, Sliders, variables

says = functools.partial(controls.says, "metapopulations")


def test_ploughing_sixty_dooms_the_equation_and_fifty_most_runs():
    says("ploughing 60 dooms the butterfly", "with 50 ploughed, most of them have died out")
    says("Ploughing 50 meadows leaves only about ten populations")
    sliders = Sliders("metapopulations")
    *runs, equation = (line.get_ydata()[-1] for line in sliders.frame(number=50).axes[0].lines)
    assert equation == pytest.approx(10, abs=1) and np.mean(np.equal(runs, 0)) > 0.5
    assert sliders.frame(number=60).axes[0].lines[-1].get_ydata()[-1] < 1
    # The five runs on show are no accident.
    assert (sliders.page.after_ploughing(50, [0, 250], runs=60)[:, -1] == 0).mean() > 0.6


def test_large_close_meadows_stay_full_and_small_lonely_ones_hardly_matter():
    says("Large meadows with close neighbours are seldom empty for long")
    says("Destroying the small, lonely ones makes little difference to the rest")
    with Playground("metapopulations") as page:

        def incidence():
            shares = []
            for _ in range(5):
                page.press("Restart")
                page.wait(230)
                shares.append(page.chart.mean(axis=0)[:, 0])
            return np.mean(shares, axis=0)

        order = np.argsort(page.page.areas * page.page.sent.sum(axis=0))
        before = incidence()
        assert before[order[-4:]].min() > 0.75 and before[order[:5]].mean() < 0.25
        page.tap(*order[:8])
        assert incidence()[order[8:]].mean() > 0.85 * before[order[8:]].mean()


@pytest.mark.parametrize("darkest", [3, 5])
def test_fewer_than_ten_well_chosen_meadows_usually_finish_the_butterfly(darkest):
    says("press *Reset all*, and try it. Start with the darkest", "with fewer than ten")
    chapter = variables("metapopulations", "value", "areas")
    order = [*dict.fromkeys([*np.argsort(-chapter.value)[:darkest], *np.argsort(-chapter.areas)])]
    with Playground("metapopulations") as page:
        successes = 0
        for luck in range(12):
            page.press("Reset all", *["Restart"] * luck)
            for first in (0, 3, 6):
                page.tap(*order[first : first + 3])
                heading = page.wait(100)
            successes += "lost" in heading
        assert successes > 6
        page.press("Reset all")
        assert "of 50 patches" in page.wait(100)
