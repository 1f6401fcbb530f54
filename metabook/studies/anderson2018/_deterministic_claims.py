"""What the paper says of perfect rivers, lines and rings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from metabook.claims import Check, Estimate, Tables, bootstrap, claim, mean, median, share

from ._protocol import DETERMINISTIC, RATES, STARTS
from ._statistics import pooled, ratio_of_minima, with_asynchrony

_KINDS = DETERMINISTIC[:3]


def _runs(tables: Tables) -> pd.DataFrame:
    return with_asynchrony(tables["deterministic"].query("network != 'simple ring'"))


def _kinds(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {kind: runs[runs.network == kind] for kind in _KINDS}


def _by_start(runs: pd.DataFrame, column: str) -> Estimate:
    """A mean over several cells, whose interval comes from the starts and not from the grid."""
    return mean(runs.groupby("replicate")[column].mean())


def _rank_correlation(first: pd.Series, second: pd.Series) -> Estimate:
    return bootstrap(lambda x, y: spearmanr(x, y).statistic, first, second, draws=200)


@claim(
    "A1",
    statement=(
        "Full synchrony needs the fastest dispersal, and 7 or 15 patches; with 31 it is rare, and "
        "only in rivers."
    ),
    where="§3.1, Fig. 3",
    criterion=(
        "Most runs with D = 0.1 and n ≤ 15 end with K = 1. So do some, but under a quarter, of "
        "river runs with D = 0.1 and n = 31. Under 5% do in each remaining group."
    ),
    figure="figure3",
)
def _synchrony_is_confined(tables: Tables) -> Iterator[Check]:
    runs = _runs(tables)
    fast = runs.query("dispersal == 0.1")
    yield share(fast.query("patches <= 15").clusters == 1).above(0.5, "synchronous, n ≤ 15")
    rivers = tables["more_starts"].query("dispersal == 0.1").clusters == 1
    yield share(rivers).between(1e-9, 0.25, "synchronous, river of 31")
    others = fast.query("patches == 63 or (patches == 31 and network != 'river')")
    yield share(others.clusters == 1).below(0.05, "synchronous, other large networks")
    yield share(runs.query("dispersal < 0.1").clusters == 1).below(0.05, "synchronous, D < 0.1")


@claim(
    "A2",
    statement="Larger metacommunities have more clusters, in every network and at every rate.",
    where="§3.1, Fig. 3",
    criterion="For each network and D, mean K is higher with n ≥ 31 than with n ≤ 15.",
    figure="figure3",
)
def _size_adds_clusters(tables: Tables) -> Iterator[Check]:
    for (kind, rate), runs in _runs(tables).groupby(["network", "dispersal"], sort=False):
        large, small = runs[runs.patches >= 31], runs[runs.patches <= 15]
        more = _by_start(large, "clusters") - _by_start(small, "clusters")
        yield more.above(0, f"K, large minus small, {kind}, D = {rate:g}")


@claim(
    "A3",
    statement="Asynchrony peaks at middling dispersal, and is then near total in large networks.",
    where="§3.1, Fig. 3",
    criterion=(
        "In each network, mean K/n over D = 0.01 and 0.001 exceeds that at either extreme. At the "
        "largest n it is above 0.9 for one of those two rates."
    ),
    figure="figure3",
)
def _middling_dispersal_desynchronises(tables: Tables) -> Iterator[Check]:
    for kind, runs in _kinds(_runs(tables)).items():
        middle = runs[runs.dispersal.isin(RATES[1:3])]
        for rate in (RATES[0], RATES[-1]):
            extreme = _by_start(runs[runs.dispersal == rate], "asynchrony")
            gain = _by_start(middle, "asynchrony") - extreme
            yield gain.above(0, f"K/n, middle rates minus D = {rate:g}, {kind}")
        largest = middle[middle.patches == middle.patches.max()].groupby("dispersal").asynchrony
        best = largest.get_group(largest.mean().idxmax())
        yield mean(best).above(0.9, f"K/n in the largest {kind}")


@claim(
    "A4",
    statement="Regional minima rise with the number of clusters, and peak near D = 0.001.",
    where="§3.1, Fig. 3",
    criterion=(
        "At each n, the rank correlation of K with the regional minimum is above 0.5. In each "
        "network, the mean log minimum is higher at D = 0.001 than at either neighbouring rate."
    ),
    figure="figure3",
)
def _clusters_raise_minima(tables: Tables) -> Iterator[Check]:
    for size, runs in _runs(tables).groupby("patches"):
        link = _rank_correlation(runs.clusters, runs.resource_minimum)
        yield link.above(0.5, f"rank correlation, n = {size}")
    for kind, runs in _kinds(_runs(tables)).items():
        at = {rate: _by_start(rows, "log_minimum") for rate, rows in runs.groupby("dispersal")}
        for rate in (0.01, 0.0001):
            yield (at[0.001] - at[rate]).above(
                0, f"log₁₀ minimum, D = 0.001 minus {rate:g}, {kind}"
            )


@claim(
    "A5",
    statement=(
        "Rivers are the least prone to asynchrony and rings the most. At the slowest dispersal, "
        "rivers' outcomes vary most."
    ),
    where="§3.1, Fig. 3",
    criterion=(
        "Over all n and D, mean K/n rises from river to line to ring. At D = 0.0001, the SD of K/n "
        "among starts, averaged over n, is larger in rivers than in either of the others."
    ),
    figure="figure3",
)
def _rivers_are_least_asynchronous(tables: Tables) -> Iterator[Check]:
    kinds = _kinds(_runs(tables))
    level = {kind: _by_start(runs, "asynchrony") for kind, runs in kinds.items()}
    for more, less in (("line", "river"), ("ring", "river"), ("ring", "line")):
        yield (level[more] - level[less]).above(0, f"K/n, {more} minus {less}")
    spread = {
        kind: bootstrap(
            lambda starts: starts.std(axis=0).mean(),
            runs.query("dispersal == 0.0001").pivot_table("asynchrony", "replicate", "patches"),
        )
        for kind, runs in kinds.items()
    }
    for other in _KINDS[1:]:
        yield (spread["river"] - spread[other]).above(0, f"SD of K/n, river minus {other}")


@claim(
    "A6",
    statement="In large networks with middling dispersal, regional minima are alike in all three.",
    where="§3.1, Fig. 3",
    criterion=(
        "For n ≥ 31 and each of D = 0.01 and 0.001, the river's geometric mean minimum is within "
        "a factor of two (0.3 in log₁₀) of the line's and of the ring's."
    ),
    figure="figure3",
)
def _large_networks_are_alike(tables: Tables) -> Iterator[Check]:
    for rate in RATES[1:3]:
        kinds = _kinds(_runs(tables).query(f"patches >= 31 and dispersal == {rate}"))
        level = {kind: _by_start(runs, "log_minimum") for kind, runs in kinds.items()}
        for other in _KINDS[1:]:
            label = f"log₁₀ minimum, {other} minus river, D = {rate:g}"
            yield (level[other] - level["river"]).between(-0.3, 0.3, label)


@claim(
    "A7",
    statement="Patches with one link have the highest CV, and in rivers CV is set by level.",
    where="§3.2, Figs 4 and S1",
    criterion=(
        "The most variable patch has one link in over 75% of asynchronous river runs. In lines, "
        "where the paper notes a few exceptions, it does in over half. In rivers, the median share "
        "of the variance in CV that lies between levels is above 75%."
    ),
    figure="figure4",
)
def _ends_vary_most(tables: Tables) -> Iterator[Check]:
    kinds = _kinds(_runs(tables).query("clusters > 1"))
    for kind, bound in (("river", 0.75), ("line", 0.5)):
        yield share(kinds[kind].degree_of_highest_cv == 1).above(
            bound, f"an end is highest, {kind}"
        )
    yield median(kinds["river"].between_levels).above(0.75, "variance between levels")


@claim(
    "A8",
    statement=(
        "Local minima rise with distance from the outflow, then drop to their lowest in the "
        "headwaters, where they are alike for 15 patches or more."
    ),
    where="§3.2, Fig. 5",
    criterion=(
        "At D = 0.1, for each n, the mean minimum just below the headwaters is over 10% above the "
        "outflow's, and the headwaters' is over 10% below that of every other level. For n ≥ 15 "
        "the headwaters' means are within a factor of 1.25."
    ),
    figure="figure5",
)
def _minima_rise_then_drop(tables: Tables) -> Iterator[Check]:
    floors = []
    for size, places in tables["profile"].query("dispersal == 0.1").groupby("patches"):
        distance, top = places.distance, places.distance.max()
        means = pooled(places, "distance")["mean"]
        rise = ratio_of_minima(places, distance == top - 1, distance == 0)
        yield rise.above(1.1, f"just below the headwaters over outflow, n = {size}")
        drop = ratio_of_minima(places, distance == top, distance == means.iloc[:-1].idxmin())
        yield drop.below(0.9, f"headwaters over the lowest other level, n = {size}")
        if len(means) > 3:
            floors.append(places[distance == top].minimum)
    spread = bootstrap(lambda *sizes: np.exp(np.ptp(np.log(np.mean(sizes, axis=1)))), *floors)
    yield spread.below(1.25, "headwaters, highest n over lowest")


@claim(
    "A13",
    statement="Consumers show nearly the same patterns as resources.",
    where="Fig. 3, caption",
    criterion="At each n, the rank correlation of the two regional minima is above 0.9.",
    figure="methods",
)
def _consumers_mirror_resources(tables: Tables) -> Iterator[Check]:
    for size, runs in _runs(tables).groupby("patches"):
        link = _rank_correlation(runs.resource_minimum, runs.consumer_minimum)
        yield link.above(0.9, f"rank correlation, n = {size}")


@claim(
    "A14",
    statement="The results are not very sensitive to the threshold of synchrony.",
    where="§2.3",
    criterion="A threshold ten times smaller or larger moves mean K/n by less than 0.05.",
    figure="methods",
)
def _threshold_matters_little(tables: Tables) -> Iterator[Check]:
    runs = _runs(tables)
    for column, threshold in (("strict_clusters", 0.001), ("loose_clusters", 0.1)):
        change = mean((runs[column] - runs.clusters) / runs.patches)
        yield change.between(-0.05, 0.05, f"change in K/n at {threshold:g}")


@claim(
    "A17",
    statement="Twenty starts are representative of a larger number.",
    where="§2.3",
    criterion=(
        "On the river of 31, at each D, 80 starts give the 95% margin of error for a mean of 20. "
        "It is under 0.1 for K/n, and under half of the mean for the regional minimum."
    ),
    figure="methods",
)
def _twenty_starts_suffice(tables: Tables) -> Iterator[Check]:
    def margin(values: np.ndarray) -> float:
        return 1.96 * values.std(ddof=1) / np.sqrt(STARTS)

    for rate, runs in with_asynchrony(tables["more_starts"]).groupby("dispersal", sort=False):
        absolute = bootstrap(margin, runs.asynchrony)
        relative = bootstrap(lambda values: margin(values) / values.mean(), runs.resource_minimum)
        yield absolute.below(0.1, f"margin of K/n, D = {rate:g}")
        yield relative.below(0.5, f"relative margin of the minimum, D = {rate:g}")
