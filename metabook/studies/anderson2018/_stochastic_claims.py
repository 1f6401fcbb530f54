"""What the paper says of stochastic rivers and random networks.

Starts on one network are not independent, so intervals come from the networks.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from metabook.claims import Check, Estimate, Tables, bootstrap, claim, mean

from ._protocol import RATES, STOCHASTIC
from ._statistics import advantage_of_degree, by_network, ratio_of_minima, with_asynchrony

_LINEAR = STOCHASTIC[0]


def _runs(tables: Tables, rate: float) -> pd.DataFrame:
    return with_asynchrony(tables["stochastic"].query(f"dispersal == {rate}"))


def _mean(runs: pd.DataFrame, column: str) -> Estimate:
    return mean(by_network(runs, runs[column]))


def _spread(runs: pd.DataFrame) -> Estimate:
    """The SD of K/n among all runs."""
    moments = [by_network(runs, runs.asynchrony**power) for power in (1, 2)]
    return bootstrap(lambda x, squares: np.sqrt(max(0, squares.mean() - x.mean() ** 2)), *moments)


@claim(
    "A9",
    statement=(
        "Stochastic networks are highly asynchronous except at the fastest dispersal, where much "
        "branched rivers and random networks vary most."
    ),
    where="§3.3, Fig. 6",
    criterion=(
        "At each D below 0.1, mean K/n over the classes is above 0.8. At D = 0.1, the SD of K/n "
        "in each other class is larger than in rivers with p = 0.15."
    ),
    figure="figure6",
)
def _stochastic_networks_are_asynchronous(tables: Tables) -> Iterator[Check]:
    for rate in RATES[1:]:
        yield _mean(_runs(tables, rate), "asynchrony").above(0.8, f"K/n, D = {rate:g}")
    spread = {kind: _spread(runs) for kind, runs in _runs(tables, 0.1).groupby("network")}
    for kind in (kind for kind in STOCHASTIC[1:] if kind in spread):
        yield (spread[kind] - spread[_LINEAR]).above(0, f"SD of K/n, {kind} minus {_LINEAR}")


@claim(
    "A10",
    statement="At D = 0.0001, the least branched rivers have fewer clusters and lower minima.",
    where="§3.3, Fig. 6",
    criterion=(
        "At D = 0.0001, rivers with p = 0.15 have a lower mean K/n and a lower mean regional "
        "minimum than the other classes together."
    ),
    figure="figure6",
)
def _linear_rivers_cluster(tables: Tables) -> Iterator[Check]:
    runs = _runs(tables, 0.0001)
    linear, others = runs[runs.network == _LINEAR], runs[runs.network != _LINEAR]
    for column, name in (("asynchrony", "K/n"), ("resource_minimum", "regional minimum")):
        gap = _mean(linear, column) - _mean(others, column)
        yield gap.below(0, f"{name}, {_LINEAR} minus the others")


@claim(
    "A11",
    statement="Stochastic rivers are somewhat more asynchronous than perfect ones.",
    where="§3.3, Figs 3 and 6",
    criterion="At n = 31, over all D, mean K/n is higher for each p than in the perfect river.",
    figure="figure6",
)
def _irregular_rivers_are_more_asynchronous(tables: Tables) -> Iterator[Check]:
    perfect = with_asynchrony(tables["deterministic"].query("network == 'river' and patches == 31"))
    level = mean(perfect.groupby("replicate").asynchrony.mean())
    rivers = with_asynchrony(tables["stochastic"].query("network != 'random'"))
    for kind, runs in rivers.groupby("network"):
        yield (_mean(runs, "asynchrony") - level).above(0, f"K/n, {kind} minus perfect river")


@claim(
    "A12",
    statement="Local minima are lowest in patches with one link, and rise with more links.",
    where="§3.3, Fig. 8",
    criterion=(
        "At D = 0.1, in each class, the mean local minimum at degree 2 and at degree 3 is above "
        "that at degree 1. In random networks it is higher again above degree 3 than at 2 and 3. "
        "We do not rank degrees 2 and 3, since the text gives a confluence degree 2, and it has 3."
    ),
    figure="figure8",
)
def _links_raise_minima(tables: Tables) -> Iterator[Check]:
    for kind, places in tables["places"].groupby("network", sort=False):
        degree = places.degree
        for links in (2, 3):
            ratio = ratio_of_minima(places, degree == links, degree == 1)
            yield ratio.above(1, f"degree {links} over degree 1, {kind}")
        if kind == "random":
            ratio = ratio_of_minima(places, degree > 3, degree.isin([2, 3]))
            yield ratio.above(1, "degrees above 3 over 2 and 3, random")


@claim(
    "A15",
    statement="In stochastic rivers, degree predicts local minima better than distance does.",
    where="§3.3, Figs 8 and S2",
    criterion=(
        "At D = 0.1, for each p, degree explains a larger share of the variance in local minima "
        "(R², with one mean for each value) than distance from the outflow does."
    ),
    figure="figureS2",
)
def _degree_beats_distance(tables: Tables) -> Iterator[Check]:
    for kind, places in tables["places"].query("network != 'random'").groupby("network"):
        yield advantage_of_degree(places).above(0, f"R², degree minus distance, {kind}")


@claim(
    "A16",
    statement="In some runs a whole branch is highly variable, and its confluence much less so.",
    where="§3.3, Fig. 7",
    criterion=(
        "A branch runs from a headwater to just above the first confluence. At D = 0.1, from 5% "
        "to 95% of asynchronous river runs have one of two patches or more, all in the top third "
        "of the run's range of CV. On average its confluence's CV is under 80% of the branch's."
    ),
    figure="figure7",
)
def _whole_branches_vary(tables: Tables) -> Iterator[Check]:
    runs = _runs(tables, 0.1).query("network != 'random'")
    found = runs.confluence_ratio.notna().astype(float).where(runs.clusters > 1)
    yield mean(by_network(runs, found)).between(0.05, 0.95, "share with such a branch")
    yield _mean(runs, "confluence_ratio").below(0.8, "CV of confluence over branch")
