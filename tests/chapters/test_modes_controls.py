"""The sliders of "Multipliers and modes" do what the text beside them says."""

import numpy as np
import pytest
from controls import Sliders, says


def test_each_frames_multiplier_is_the_formulas_and_one_without_dispersal():
    says("modes", "With no dispersal, the multiplier is exactly 1", "e^{-2 d T}", "dips below zero")
    sliders = Sliders("modes", "closing_gap")
    assert 0 in sliders.options["rate"]
    for rate in sliders.options["rate"]:
        gap = sliders.frame(rate=rate).axes[1]
        shown = [float(each.get_text()[1:]) for each in gap.texts if each.get_text()]
        formula = np.exp(-2 * rate * sliders.page.cycle.period)
        assert shown == pytest.approx([formula] * 4, abs=0.011 if rate else 0)
        assert gap.lines[0].get_ydata().min() < -0.05


def test_the_zigzags_go_first_and_only_the_flat_mode_is_left():
    says("modes", "The zigzags vanish almost at once", "The broad slope from one end to the other")
    sliders, left = Sliders("modes", "spreading"), {}
    for time in (2, 8, sliders.options["time"][-1]):
        ponds, mixture = sliders.frame(time=time).axes
        assert ponds.containers[0].datavalues == pytest.approx(ponds.lines[0].get_ydata(), abs=1e-6)
        left[time] = mixture.containers[1].datavalues / mixture.containers[0].datavalues
    assert left[2][-2:].max() < 0.06 and left[8][2:].max() < 0.02 and left[8][1] > 0.3
    assert left[time] == pytest.approx([1, 0, 0, 0, 0, 0], abs=0.02)
