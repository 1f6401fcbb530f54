"""The sliders of "Meeting the data" do what the text beside them says."""

import numpy as np
import pytest
from controls import Sliders, says

# The chapter reads a fit's doubts in its notes.
pytestmark = pytest.mark.filterwarnings("ignore::metabook.fitting.FitWarning")


def test_the_slider_stops_in_two_false_valleys():
    says("data", "At some wrong speeds, such as 0.4 and near 1.6")
    sliders = Sliders("data", "played")
    speeds, squares = sliders.frame().axes[1].lines[0].get_data()
    bottoms = speeds[1:-1][np.diff(np.sign(np.diff(squares))) == 2]
    assert speeds[squares.argmin()] == pytest.approx(1, abs=0.02)
    for speed in (0.4, 1.6):
        assert speed in sliders.options["speed"] and abs(bottoms - speed).min() < 0.05


@pytest.mark.slow
def test_held_back_years_lose_the_skill_and_1855_puts_a_trough_on_a_peak():
    says("data", "all seven trials", "it predicts a trough where there was a peak")
    sliders = Sliders("data", "one_trial")
    fitted, held = sliders.page.scores.values.T[:2]
    assert len(sliders.options["first"]) == 7 and (held < fitted).all()
    assert abs(np.median(held)) < 0.25 and held.min() < -1
    run, counts = (line.get_xydata() for line in sliders.frame(first=1855).axes[0].lines[:2])
    year, lowest = min(run[run[:, 0] > 1875], key=lambda point: point[1])
    assert np.interp(year, *counts.T) > max(10 * lowest, np.median(counts[:, 1]))


@pytest.mark.slow
def test_every_future_keeps_cycling_and_stronger_weather_loses_the_beat_sooner():
    says("data", "Every one of these futures keeps cycling", "the forecast's peaks mean nothing")
    sliders, likeness = Sliders("data", "futures"), {}
    for weather in (0.02, sliders.start["weather"], 0.3):
        *shown, forecast = (x.get_ydata() for x in sliders.frame(weather=weather).axes[0].lines)
        assert all(each[-60:].max() > 5 * each[-60:].min() for each in shown)
        late = np.log(sliders.page.possible_futures(weather).values[:, -44:])
        likeness[weather] = np.corrcoef(np.log(forecast[-44:]), late)[0, 1:].mean()
    calm, opening, wild = likeness.values()
    assert calm > 0.9 and opening < 0.25 and wild < 0.25


def test_every_reading_has_a_local_peak_on_a_floor():
    says("data", "its shape survives them all: a local peak, on top of a floor")
    sliders = Sliders("data", "correlogram")
    for reading in sliders.options["reading"]:
        curve = sliders.frame(reading=reading).axes[0].lines[1].get_ydata()
        assert curve[0] > curve[1:].max() + 0.05 and curve.min() > 0.15
        assert curve[0] - curve[3] > curve[3] - curve[-1]
