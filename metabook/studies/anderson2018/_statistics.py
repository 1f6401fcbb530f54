"""Summaries that the claims and the figures share."""

import numpy as np
import pandas as pd

from metabook.claims import Estimate, bootstrap

from ._protocol import NETWORKS, STARTS


def with_asynchrony(runs: pd.DataFrame) -> pd.DataFrame:
    """Add K/n, the paper's measure of asynchrony, and log₁₀ of the regional minimum."""
    return runs.assign(
        asynchrony=runs.clusters / runs.patches, log_minimum=np.log10(runs.resource_minimum)
    )


def by_network(runs: pd.DataFrame, values: pd.Series) -> pd.Series:
    """The mean of `values` on each stochastic network, since its starts are not independent."""
    return values.groupby([runs.network, runs.replicate // _starts(runs)]).mean()


def first_starts(runs: pd.DataFrame) -> pd.DataFrame:
    """One run on each stochastic network, as in the smaller samples."""
    network, start = divmod(runs.replicate, _starts(runs))
    return runs.assign(replicate=network)[start == 0]


def pooled(places: pd.DataFrame, by: str) -> pd.DataFrame:
    """The mean and SD of local minima over all patches and runs, for each value of `by`."""
    sums = _sums(places).groupby(places[by]).sum()
    mean = sums.total / sums.cases
    sd = np.sqrt((sums.squares / sums.cases - mean**2).clip(lower=0))
    return pd.DataFrame({"cases": sums.cases, "mean": mean, "sd": sd})


def ratio_of_minima(places: pd.DataFrame, upper: pd.Series, lower: pd.Series) -> Estimate:
    """The mean local minimum in the rows `upper` over that in the rows `lower`."""
    sums = _sums(places)[["cases", "total"]]
    parts = [sums.mul(rows, axis=0).groupby(places["sample"]).sum() for rows in (upper, lower)]

    def ratio(above: np.ndarray, below: np.ndarray) -> float:
        (cases, total), (other_cases, other_total) = above.sum(axis=0), below.sum(axis=0)
        return (total / cases) / (other_total / other_cases) if cases and other_cases else np.nan

    return bootstrap(ratio, *parts)


def advantage_of_degree(places: pd.DataFrame) -> Estimate:
    """The share of variance in local minima that degree explains, minus distance's share."""
    sums, sample = _sums(places), places["sample"]

    def table(column: str, by: str) -> pd.DataFrame:
        return pd.crosstab(sample, places[by], sums[column], aggfunc="sum").fillna(0)

    def between(cases: np.ndarray, totals: np.ndarray) -> float:
        cases, totals = cases.sum(axis=0), totals.sum(axis=0)
        return (totals**2 / np.maximum(cases, 1)).sum() - totals.sum() ** 2 / cases.sum()

    def advantage(squares: np.ndarray, *parts: np.ndarray) -> float:
        variation = squares.sum() - parts[1].sum() ** 2 / parts[0].sum()
        return (between(*parts[:2]) - between(*parts[2:])) / variation

    parts = [table(column, by) for by in ("degree", "distance") for column in ("cases", "total")]
    return bootstrap(advantage, sums.squares.groupby(sample).sum(), *parts)


def _starts(runs: pd.DataFrame) -> int:
    """Runs on each network. A sample smaller than the paper's has a new network for each run."""
    return STARTS if runs.replicate.max() >= NETWORKS else 1


def _sums(places: pd.DataFrame) -> pd.DataFrame:
    total, squares = places.minimum, places.minimum**2 + places.sd**2
    return pd.DataFrame({"cases": 1, "total": total, "squares": squares}).mul(places.cases, axis=0)
