"""Fits to simulated counts, against the truth, closed forms and SciPy."""

import pickle
import warnings
from dataclasses import dataclass

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.integrate import odeint
from scipy.optimize import least_squares

import metabook as mb
from metabook.fitting import FitWarning

pytestmark = pytest.mark.filterwarnings("error")
TRUTH, GUESS = mb.RosenzweigMacArthur(2.2, 0.3, 1.0), mb.RosenzweigMacArthur(3.5, 0.2, 0.6)
ALL = ["phi", "theta", "eta"]


@dataclass(frozen=True)
class Growth(mb.Model):
    rate: float = 0.3
    boost: float = 1.0
    crowding: float = 0.0
    idle: float = 1.0

    def rates(self, moth):
        return moth * (self.rate * self.boost - self.crowding * moth)


@dataclass(frozen=True)
class Ricker(mb.Model):
    growth: float = 2.3
    capacity: float = 50.0

    def next_generation(self, moth):
        return moth * np.exp(self.growth * (1 - moth / self.capacity))


def counted(model, initial, times, error=0.1, graph=None, dispersal=0, **options):
    graph = graph or nx.empty_graph(1)
    run = mb.simulate(model, graph, dispersal=dispersal, initial=initial, times=times, **options)
    run *= np.random.default_rng(0).lognormal(0, error, run.shape)
    return run if len(graph) > 1 else run.isel(patch=0).to_pandas()


def is_near(found, **truth):
    """Within one and a half of its intervals, which are themselves narrow."""
    table = found.parameters.loc[list(truth)]
    width = table.high - table.low
    return ((table.estimate - pd.Series(truth)).abs() < 0.75 * width).all() and (
        width < 0.6 * table.estimate
    ).all()


@pytest.fixture(scope="module")
def cycles():
    return counted(TRUTH, [[1, 1]], np.arange(80))


@pytest.fixture(scope="module")
def growing():
    return counted(Growth(0.2), [[3]], [0, 1, 2, 4, 5, 7, 8, 11, 12, 13, 15, 19])


def test_exponential_growth_is_a_regression_of_logarithms(growing):
    line = stats.linregress(growing.index, np.log(growing.moth))
    margin = stats.t.ppf(0.975, len(growing) - 2) * line.stderr
    found = mb.fit(Growth(-0.1), growing, free="rate", starts=2)
    assert found.parameters.loc["rate"].tolist() == pytest.approx(
        line.slope + margin * np.array([0, -1, 1])
    )
    assert found.initial.item() == pytest.approx(np.exp(line.intercept))
    assert found.predict([30]).item() == pytest.approx(np.exp(line.intercept + 30 * line.slope))
    assert pickle.loads(pickle.dumps(found)).model == found.model


def test_poisson_errors_are_a_poisson_regression():
    times = np.arange(40)
    counts = np.random.default_rng(0).poisson(20 * np.exp(-0.12 * times))
    assert (counts == 0).sum() > 5
    line = sm.GLM(counts, sm.add_constant(times), sm.families.Poisson()).fit(
        scale="dev", use_t=True
    )
    found = mb.fit(Growth(-0.3), pd.Series(counts), free="rate", errors="poisson", starts=2)
    assert found.model.rate == pytest.approx(line.params[1], rel=1e-4)
    assert found.parameters.iloc[0, 1:].tolist() == pytest.approx(line.conf_int()[1], rel=0.02)
    with pytest.warns(FitWarning, match="1 was added to moth"):
        assert is_near(
            mb.fit(
                Growth(-0.3),
                pd.Series(counts[::-1]),
                free="rate",
                starts=2,
                bounds={"rate": (-1, 1)},
            ),
            rate=0.12,
        )


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
@pytest.mark.thorough
def test_from_afar_it_reaches_the_optimum_that_scipy_finds_from_the_truth(cycles, errors):
    def residuals(x):
        model = mb.RosenzweigMacArthur(*x[:3])
        run = odeint(lambda y, _: model.rates(*y), x[3:], cycles.index, rtol=1e-11, atol=1e-12)
        misses = np.log(run / cycles) if errors == "lognormal" else (run - cycles) / cycles.mean()
        return misses.values.ravel()

    best = least_squares(residuals, [2.2, 0.3, 1, 1, 1], diff_step=1e-6).x
    found = mb.fit(GUESS, cycles, free=ALL, errors=errors)
    assert [*found.parameters.estimate, *found.initial.values[0]] == pytest.approx(best, rel=1e-4)
    assert found.converged and not found.notes and "error of observation" in repr(found)


def test_an_unseen_predator_and_gaps(cycles):
    prey = cycles[["prey"]].mask(np.random.default_rng(1).random((80, 1)) < 0.2)
    found = mb.fit(mb.RosenzweigMacArthur(3, 0.3, 0.8), prey, free=["phi", "eta"])
    assert is_near(found, phi=2.2, eta=1)
    expected = np.log(prey.prey.values / found.predict().values[:, 0, 0])
    np.testing.assert_allclose(found.residuals[:, 0, 0], expected, atol=1e-6)
    top, bottom = (figure := found.plot()).axes
    assert "predator (not counted)" in top.get_legend_handles_labels()[1]
    np.testing.assert_allclose(
        bottom.lines[0].get_ydata(), expected[~np.isnan(expected)], atol=1e-6
    )
    plt.close(figure)


def test_a_network_is_matched_by_its_labels():
    graph = nx.Graph([("weir", "mill"), ("mill", "ford")])
    setting = {"graph": graph, "by_patch": {"theta": [0.3, 0.4, 0.5]}}
    run = counted(TRUTH, [[1, 1], [2, 0.3], [0.5, 2]], range(40), dispersal=0.05, **setting)
    options = {"free": ["phi", "dispersal"], "dispersal": 0.02, "starts": 3, **setting}
    found = mb.fit(mb.RosenzweigMacArthur(2.5), run.values, **options)
    assert is_near(found, phi=2.2, dispersal=0.05)
    table = run.to_series().unstack(["patch", "species"]).iloc[::-1, ::-1]
    pd.testing.assert_frame_equal(
        mb.fit(mb.RosenzweigMacArthur(2.5), table, **options).parameters, found.parameters
    )
    figure = found.plot(["ford"])
    assert len(figure.axes) == 2
    plt.close(figure)


@pytest.mark.thorough
def test_a_map_on_a_network():
    graph = nx.path_graph(3)
    run = counted(Ricker(), [[5], [60], [20]], range(30), 0.05, graph, 0.05)
    found = mb.fit(
        Ricker(1.5, 30),
        run[..., 0].to_pandas(),
        free=["growth", "capacity", "dispersal"],
        graph=graph,
        starts=4,
    )
    assert is_near(found, growth=2.3, capacity=50, dispersal=0.05)


def test_transitions_and_dates(growing):
    @dataclass(frozen=True)
    class Births(mb.Model):
        rate: float = 0.3

        def transitions(self, moth):
            return [(self.rate * moth, {"moth": +1})]

    dated = growing.set_axis(pd.Timestamp("2001") + pd.to_timedelta(growing.index, "D"))
    found, plain = (
        mb.fit(Births(), dated, free="rate", starts=1),
        mb.fit(Growth(), growing, free="rate", starts=1),
    )
    pd.testing.assert_frame_equal(found.parameters, plain.parameters)
    assert found.predict(["2001-01-31"]).item() == pytest.approx(plain.predict(30).item())
    plt.close(found.plot())
    with pytest.raises(ValueError, match="not dates"):
        mb.fit(Ricker(), dated, free="growth")


def test_the_units_do_not_matter():
    counts = counted(Ricker(1.2), [[1]], range(20))
    usual, huge = (
        mb.fit(Ricker(1, 30 * unit), counts * unit, free=["growth", "capacity"], starts=2)
        for unit in (1, 1e12)
    )
    np.testing.assert_allclose(huge.parameters.values / [[1], [1e12]], usual.parameters, rtol=1e-5)


def test_only_a_product_can_be_estimated(growing):
    with pytest.warns(FitWarning, match="cannot tell rate and boost apart"):
        found = mb.fit(Growth(), growing, free=["rate", "boost"], starts=3)
    assert found.confounded == (("rate", "boost"),)
    assert found.parameters[["low", "high"]].values.tolist() == [[0, np.inf]] * 2


def test_a_parameter_with_no_effect(growing):
    with pytest.warns(FitWarning, match="idle has no effect"):
        found = mb.fit(Growth(), growing, free=["rate", "idle"], starts=2)
    assert is_near(found, rate=0.2) and found.parameters.high["idle"] == np.inf
    assert not found.at_bound


def test_bounds_are_reported(growing):
    with pytest.warns(FitWarning, match="rate sits on its bound of 0.25"):
        found = mb.fit(Growth(), growing, free="rate", bounds={"rate": (0.25, 1)}, starts=2)
    assert found.model.rate == pytest.approx(0.25) and found.at_bound == ("rate",)
    with pytest.warns(FitWarning, match="crowding sits on its bound of 0"):
        found = mb.fit(Growth(0.19, crowding=0.01), growing, free="crowding", starts=2)
    assert found.parameters.low.item() == 0 < found.parameters.high.item() < 0.01


def test_other_doubts_are_reported(cycles):
    warnings.simplefilter("ignore", FitWarning)  # pytest restores the filters.
    hurried = mb.fit(GUESS, cycles, free=ALL, starts=1, iterations=1)
    assert not hurried.converged and "did not converge" in hurried.notes[0]
    wrong = mb.fit(mb.RosenzweigMacArthur(1.6), cycles, free=[], starts=1)
    assert any("autocorrelation" in note for note in wrong.notes)
    chaos = counted(Ricker(3), [[5]], range(40), 0.01)
    assert mb.fit(Ricker(3), chaos, free="growth", starts=3).notes


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.rename(columns={"prey": "hare"}), {}, r"rename or drop \['hare'\]"),
        (lambda t: -t, {}, "negative, as at .*time 0"),
        (lambda t: 0 * t, {}, "nothing to fit"),
        (lambda t: t.iloc[:2], {}, "4 counts"),
        (lambda t: t.values, {}, r"\(time, patch, species\)"),
        (lambda t: np.ones((9, 3, 2)), {}, "give their graph"),
        (lambda t: np.ones((9, 2, 2)), {"graph": nx.path_graph(2)}, "give dispersal"),
        (lambda t: t, {"graph": nx.path_graph(2), "dispersal": 1}, "which patch"),
        (lambda t: t, {"free": ["psi"]}, "there are phi, theta, eta"),
        (lambda t: t, {"bounds": {"phi": (4, 5)}}, "starting value of 3.5"),
        (lambda t: t, {"bounds": {"psi": (4, 5)}}, "not among free"),
        (lambda t: t, {"errors": "gamma"}, "errors must be"),
    ],
)
def test_bad_arguments_are_refused(cycles, change, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mb.fit(GUESS, change(cycles), **{"free": ALL} | options)


def test_a_model_without_its_decorator_is_told_so(growing):
    class Plain(mb.Model):
        rate: float = 0.3

        def rates(self, moth):
            return moth * self.rate

    with pytest.raises(ValueError, match=r"Plain.rate cannot be varied; put @dataclass"):
        mb.fit(Plain(), growing, free="rate")
