"""Summaries that the claims and the figures share."""

import pandas as pd

from metabook.claims import Estimate, share

#: Figure 4's three tables. The first column of each is the parameter that it varies.
SWEEPS = ("efficiency", "predator_dispersal", "prey_dispersal")


def misleads(runs: pd.DataFrame) -> pd.Series:
    """Whether a run has a window that swings ten times further than its medians suggest."""
    return runs.peak_amplitude - runs[["transient_amplitude", "final_amplitude"]].max(axis=1) > 1


def misleading_shares(sweep: pd.DataFrame) -> dict[float, Estimate]:
    """The share of runs that mislead, at each value of a sweep's parameter."""
    return {value: share(misleads(runs)) for value, runs in sweep.groupby(sweep.columns[0])}
