"""What "Dispersal in a food chain" tells a reader to do with its controls, and to find."""

import itertools

import numpy as np
import pytest
from controls import Playground, Sliders, says, variables, words_in
from ensembles import kick_one, share_in_step

import metabook as mb

CHAPTER = "pedersen2016"
pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def playground():
    with Playground(CHAPTER) as playground:
        yield playground


def test_one_percent_grows_only_if_the_herbivores_are_sedentary():
    says(CHAPTER, "the two lines lie on top", "One patch stays crowded, and the other stays sparse")
    page = variables(CHAPTER, "mobile", "sedentary")
    mobile, sedentary = (run.values[300:, :, 1] for run in (page.mobile, page.sedentary))
    assert np.ptp(mobile, axis=1).max() < 0.01 and np.ptp(mobile) > 3
    assert sedentary[:, 1].min() > 4 * sedentary[:, 0].max()


@pytest.mark.parametrize(
    ("button", "label"),
    [
        ("A", "Steady and alike"),
        ("B", "All in step"),
        ("C", "Out of step"),
        ("D", "A fixed pattern"),
        ("E", "Unequal cycles"),
    ],
)
def test_the_label_gives_each_regime_the_chapters_name(playground, button, label):
    name = "Shared cycle" if button == "B" else label.removeprefix("A ").capitalize()
    says(CHAPTER, f"| {button}. {name} |", 'it calls the shared cycle "All in step"')
    playground.press(button)
    assert {playground.wait(25) for _ in range(5)} <= {label, "Not alike"}
    assert {playground.wait(25) for _ in range(30)} == {label}


def test_a_kick_usually_stops_the_cycle_unless_dispersal_is_hierarchical(playground):
    says(CHAPTER, "About two times in three, this kick ends the cycle", "depends on the moment")
    call = playground.call
    model, pair = call["model"], call["graph"]
    starts = kick_one(model, pair, 0.01, species=1)
    shares = mb.studies.pedersen2016.regime_shares(model, call["dispersal"], starts)
    assert 0.55 < shares["asymmetric_equilibrium"] < 0.78
    hierarchical = call["presets"]["Hierarchical"]["dispersal"]
    assert share_in_step(model, pair, hierarchical, starts, 3000) == 1


def test_the_label_reports_what_the_kick_did(playground):
    says(CHAPTER, "Choose *herbivore* from the menu", "the patches fall back into step")
    playground.choose("herbivore")

    def outcome(button, moment):
        playground.press(button)
        assert playground.wait(moment) == "All in step"
        playground.tap(0)
        return playground.wait(2000)

    moments = range(300, 404, 13)  # One cycle.
    outcomes = [outcome("Base values", moment) for moment in moments]
    assert outcomes.count("A fixed pattern") > outcomes.count("All in step") > 0
    assert {outcome("Hierarchical", moment) for moment in moments[::3]} == {"All in step"}


def test_sliders_part_the_patches_only_after_a_kick(playground):
    says(CHAPTER, "No rate of dispersal can part patches that are exactly alike")
    playground.press("Base values")
    playground.slide("herbivore dispersal", 0.01)
    assert playground.wait(600) == "All in step"
    playground.tap(0)
    assert playground.wait(2000) == "A fixed pattern"
    tops = playground.evaluate("player.chart.axes.map((axis) => axis.top)")
    assert (playground.chart < tops).all()


def test_the_run_parts_just_when_the_dot_is_in_the_shaded_zone_and_both_stay_in_view():
    says(CHAPTER, "Whenever the dot is in the shaded zone, the two lines on the right separate")
    says(CHAPTER, "the patches take turns. When the resource barely moves, none of these settings")
    sliders, parted = Sliders(CHAPTER, "nudged_apart"), []
    for d_H, d_P, d_R in itertools.product(*sliders.options.values()):
        left, right = sliders.frame(d_H=d_H, d_P=d_P, d_R=d_R).axes
        (growth,) = left.lines[1].get_ydata()
        lines = np.array([line.get_ydata() for line in right.lines])
        assert left.get_ylim()[0] < growth < left.get_ylim()[1]
        assert lines.max() < right.get_ylim()[1]
        gap = (lines[0] - lines[1])[300:]
        assert abs(gap).max() > 5 if growth > 0 else abs(gap).max() < 0.02
        if growth > 0:
            parted.append((d_H, d_R))
            assert np.ptp(gap) < 0.2 if d_P == 0.1 else gap.min() < -5 < 5 < gap.max()
    assert set(parted) == {(0.01, 5), (0.03, 5)}


def test_the_valley_splits_as_safety_strengthens_and_a_tilted_one_vanishes_as_it_weakens():
    says(CHAPTER, "Strengthen the safety in numbers", "(Below zero, a crowd is more dangerous.)")
    sliders = Sliders(CHAPTER, "safety in numbers")
    strengths = sliders.options["feedback"]
    assert sliders.start == {"feedback": min(strengths), "tilt": 0}
    assert [float(text) for text in sliders.texts["feedback"]] == strengths

    def balls(feedback, tilt, name):
        frame = sliders.frame(feedback=feedback, tilt=tilt)
        assert name in words_in(frame)
        found = sorted(frame.axes[0].lines, key=lambda ball: ball.get_xdata()[0])
        return "".join("○" if ball.get_markerfacecolor() == "white" else "●" for ball in found)

    assert [balls(s, "identical", "pitchfork") for s in strengths] == ["●"] * 2 + ["●○●"] * 3
    assert [balls(s, "one is better", "fold") for s in strengths] == ["●"] * 3 + ["●○●"] * 2


def test_a_start_ends_in_the_valley_on_its_own_side_of_the_ridge():
    says(CHAPTER, "Move the start from just left of the ridge to just right of it")
    sliders = Sliders(CHAPTER, "two_basins")
    assert sliders.start["start"] == sliders.texts["start"]["just left"]
    for start in sliders.options["start"]:
        path = max(sliders.frame(start=start).axes[0].lines, key=lambda line: len(line.get_xdata()))
        np.testing.assert_allclose(path.get_xydata()[-1], [np.sign(start), 0], atol=0.01)


def test_only_random_starts_miss_some_slices():
    says(CHAPTER, "Random starts fall twice in some slices and miss others")
    sliders = Sliders(CHAPTER, "choosing_starts")
    for count in sliders.options["count"]:
        at_random, hypercube = sliders.frame(count=count).axes
        assert at_random.patches and not hypercube.patches
        slices = np.sort((count * hypercube.lines[0].get_xydata()).astype(int), axis=0)
        assert (np.arange(count) == slices.T).all()
