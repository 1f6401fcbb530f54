"""The primer's controls, and the landing page's, do what the text beside them says."""

import ast
import itertools
from pathlib import Path
from unittest import mock

import excerpts
import numpy as np
import pytest
from controls import Playground, Sliders, says, words_in

import metabook as mb

ROOT = Path(__file__).parents[2]


def late_swing(figure):
    """Of the prey in the last fifth of a frame, as a share of their swing in the second fifth."""
    fifths = np.array_split(figure.axes[0].lines[0].get_ydata(), 5)
    return np.ptp(fifths[-1]) / np.ptp(fifths[1])


def test_the_decade_is_an_anticlockwise_loop_from_the_bottom_left():
    says("primer", "Follow it anticlockwise from the bottom left")
    hare, lynx = Sliders("primer", "one_loop").frame(year=1919).axes[1].lines[1].get_data()
    angles = np.unwrap(np.arctan2(lynx - lynx.mean(), hare - hare.mean()))
    assert hare[0] < hare.mean() and lynx[0] < lynx.mean()
    assert 0.9 < (angles[-1] - angles[0]) / (2 * np.pi) < 1.2


def test_the_prey_turn_on_the_hump_and_the_predators_later_on_the_upright_line():
    says("primer", "Each time the path crosses the green hump, the prey are at a peak or a trough")
    sliders = Sliders("primer", "along_the_path")
    prey, predators = (line.get_ydata() for line in sliders.frame(time=30).axes[0].lines)
    model = sliders.page.clumsy
    first, second = (np.flatnonzero(np.diff(np.diff(x) > 0)) + 1 for x in (prey, predators))
    assert len(first) >= 3 and len(second) >= 3
    hump = (1 + prey[first]) * (1 - model.theta * prey[first])
    assert predators[first] == pytest.approx(hump, abs=0.01)
    assert prey[second] == pytest.approx(model.eta / (model.phi - model.eta), abs=0.01)
    assert prey.argmax() < predators.argmax()
    assert "Prey falling, predators rising" in words_in(sliders.frame(time=11))


@pytest.mark.parametrize(
    ("function", "name", "hopf"),
    [("with_efficiency", "phi", 1.3 / 0.7), ("with_capacity", "capacity", 2.6 / 0.6)],
)
def test_swings_die_away_just_while_the_isoclines_cross_right_of_the_summit(function, name, hopf):
    says("primer", "to the right of the hump's summit, the path spirals in")
    says("primer", "Once the summit has passed the line, cycles begin")
    sliders = Sliders("primer", function)
    assert sliders.start[name] < hopf < sliders.options[name][-1]
    for value in sliders.options[name]:
        figure = sliders.frame(**{name: value})
        assert f"cross {'right' if value < hopf else 'left'} of" in words_in(figure)
        assert late_swing(figure) < 0.3 if value < hopf else late_swing(figure) > 0.9


def test_enrichment_leaves_the_preys_balance_where_it_was():
    says("primer", "This time the upright line stands still")
    sliders = Sliders("primer", "with_capacity")
    poor, rich = (sliders.frame(capacity=k).axes[1].lines[2].get_xydata()[0] for k in (2.5, 7))
    assert rich[0] == pytest.approx(poor[0]) and rich[1] > 2 * poor[1]


def test_two_patches_that_are_brought_into_step_do_not_part():
    says("primer", "Raise the dispersal to about 0.05", "to about 0.01", "They do not part")
    with Playground("primer", "Half a cycle apart") as page:
        for moment, (fast, slow) in enumerate(
            itertools.product([0.04, 0.05, 0.06], [0.008, 0.012])
        ):
            page.press("Reset all")
            assert page.wait(100 + 2 * moment) == "Out of step"
            page.slide("dispersal", fast)
            assert any(page.wait(5) == "All in step" for _ in range(40))
            page.slide("dispersal", slow)
            assert page.wait(400) == "All in step"
        page.press("Below the Hopf point")
        page.wait(200)
        assert np.ptp(page.chart, axis=0).max() < 0.01


def test_the_invasion_creeps_just_under_a_rate_and_one_link_wins_one_patch():
    says("primer", "a rate just under 0.03", "from the first patch to the fourth", "nothing at all")
    with Playground("primer", "Allee") as page:

        def taken(time):
            page.wait(time)
            return (page.densities > 0.5).sum()

        assert taken(300) == 3
        page.slide("dispersal", 0.027)
        assert taken(900) == 3
        page.slide("dispersal", 0.03)
        assert taken(300) > 3
        for other in range(3, 12):
            page.press("Reset all", "Add or cut a link")
            page.tap(0, other)
            assert taken(1500) == (4 if other == 3 else 3)


@pytest.mark.parametrize(("lowest", "words"), [(9.0, "shows it too"), (1.0, "little or none")])
def test_an_edited_model_is_said_to_show_rescue_only_if_it_does(lowest, words):
    (cell,) = [cell for cell in excerpts.cells("primer") if cell.source.startswith("gain = ")]
    outcomes, original = {0: np.ones(1), 0.01: np.array([lowest])}, mock.Mock()
    exec(cell.source, {"outcomes": outcomes, "original": original})
    assert words in original.say.call_args.kwargs["otherwise"]


@pytest.fixture
def landing():
    """Its cards and its playground, without the slow imports that draw the pictures."""
    code = ast.parse((ROOT / "website/draw/landing.py").read_text(encoding="utf-8")).body
    page = {"mb": mb}
    for source in map(ast.unparse, code):
        if source.startswith(("CARDS =", "def playground(")):
            exec(source, page)
    return page


def test_one_tap_on_the_landing_page_stops_the_mean_from_crashing(landing):
    assert "Can you stop their mean from" in (ROOT / "index.md").read_text(encoding="utf-8")
    with mock.patch.object(mb.display, "playground") as playground:
        landing["playground"]()
    (model, ring), dispersal = playground.call_args.args, playground.call_args.kwargs["dispersal"]
    moments = mb.stability.limit_cycle(model).trajectory(17).values
    starts = np.repeat(moments[:, None], len(ring), axis=1)
    starts[1:, 0, 0] *= 0.01  # The opening kick, at each sixteenth of the cycle. Run 0 has none.
    runs = mb.simulate(model, ring, dispersal=dispersal, initial=starts, times=np.arange(200))
    troughs = runs.values[:, 100:, :, 1].mean(axis=2).min(axis=1)
    assert troughs[0] < 0.001 and (troughs[1:] > 30 * troughs[0]).all()


def test_every_chapter_that_runs_has_a_card(landing):
    notebooks = {f"chapters/{path.stem}" for path in excerpts.CHAPTERS.glob("*.ipynb")}
    carded = {card[0] for card in landing["CARDS"]}
    assert {name for name in notebooks if not name.endswith("-notes")} <= carded
