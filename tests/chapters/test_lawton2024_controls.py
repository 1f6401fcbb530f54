"""What "Cross-diffusion" says that its sliders and its playground show."""

import itertools

import numpy as np
import pytest
from controls import Playground, Sliders, says

pytestmark = pytest.mark.thorough
CHAPTER = "lawton2024"
ALIKE, PATTERN = "Steady and alike", "A fixed pattern"


def test_a_strength_of_zero_is_flat_and_a_negative_one_reverses_the_response():
    says(CHAPTER, "A strength of zero gives a flat line", "A negative strength reverses")
    sliders = Sliders(CHAPTER, "Strength of the response")
    for strength in (-4, 0, 4):
        fleeing, chasing = (ax.lines[1].get_ydata() for ax in sliders.frame(strength=strength).axes)
        assert (np.sign(np.diff(fleeing)) == np.sign(strength)).all()
        assert (np.sign(np.diff(chasing)) == -np.sign(strength)).all()


def test_two_patches_part_only_with_responses_and_a_middling_link():
    says(CHAPTER, "the difference always fades", "Weights of 2 and 10 give κ = 4 and 20")
    sliders = Sliders(CHAPTER, "draw_two_patches")
    page = sliders.page
    for model, weight in itertools.product(*sliders.options.values()):
        run = (page.two_patches(model, weight) / page.web.usual).values
        gap = run[-1, 0] - run[-1, 1]
        if model == page.wary and weight in (
            2,
            10,
        ):  # More resource and predators, fewer consumers.
            assert (gap * [1, -1, 1] > 0.5).all() and run.max() < 2.6
        else:
            assert abs(gap).max() < 1e-3


def test_the_title_gives_each_waves_own_kappa():
    sliders = Sliders(CHAPTER, "draw_mode")
    for crests in sliders.options["crests"]:
        kappa = 200 * np.sin(np.pi * crests / 40) ** 2
        ax = sliders.frame(crests=crests).axes[0]
        assert f"κ = {kappa:.0f}" in (ax.get_title("left"), ax.get_title())


def test_a_food_chain_forms_a_pattern_only_if_one_response_is_reversed():
    says(CHAPTER, "With sensible responses, the food chain stays even", "and a pattern forms")
    sliders = Sliders(CHAPTER, "curve_and_pattern")
    for motif, avoidance, tracking, forms in [
        ("intraguild predation", 4, 4, True),
        ("food chain", 4, 4, False),
        ("food chain", -4, 4, True),
        ("food chain", 4, -4, True),
    ]:
        curve, ring = sliders.frame(motif=motif, avoidance=avoidance, tracking=tracking).axes
        unevenness = max(np.ptp(np.asarray(line.get_ydata())) for line in ring.lines)
        assert (curve.lines[1].get_ydata().max() > 0) == forms
        assert unevenness > 1 if forms else unevenness < 1e-3


def test_the_consumers_gather_until_either_response_falls_to_one():
    says(CHAPTER, "gather in just a few", "falls to 2, and is gone when it falls to 1")
    with Playground(CHAPTER) as page:
        for response in ("avoidance", "tracking"):
            page.press("Both responses")
            page.wait(10)
            consumers = np.sort(page.densities[:, 1])
            assert consumers[-3:].sum() > 0.6 * consumers.sum()
            page.slide(response, 2)
            assert page.wait(20) == PATTERN
            page.slide(response, 1)
            assert page.wait(15) == ALIKE


def test_a_cut_triangle_tilts_by_itself_at_first_and_later_needs_a_nudge_at_an_end():
    says(CHAPTER, "If you cut the link soon after the start", "it takes a nudge to either end")
    with Playground(CHAPTER) as page:

        def cut(after):
            page.press("Triangle", "Add or cut a link")
            assert page.wait(after) in (ALIKE, "All in step")
            page.tap(0, 2)
            return page.wait(20)

        assert cut(after=3) == PATTERN
        for species, patch in [("resource", 0), ("consumer", 2), ("predator", 0), ("resource", 1)]:
            assert cut(after=15) == ALIKE
            page.press("Disturb a patch")
            page.slide("kick", 0.99)
            page.choose(species)
            page.tap(patch)
            assert page.wait(20) == (ALIKE if patch == 1 else PATTERN)
