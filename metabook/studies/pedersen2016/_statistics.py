"""Summaries that the claims and the figures share."""

from collections.abc import Iterable

import pandas as pd

from metabook.claims import Tables
from metabook.classify import REGIMES

from .experiments import APPENDIX_D_H, APPENDIX_PANELS, BASE, PANELS

#: The regimes in which the two patches differ.
UNEVEN = ["asymmetric_equilibrium", "asymmetric_cycle", "asynchronous_cycle"]


def cells(tables: Tables, names: Iterable[str] = PANELS) -> pd.DataFrame:
    """The cells of some regime maps, with all four parameters and a few totals."""
    parts = []
    for name in names:
        table, fixed = tables[name], dict[str, object](BASE)
        if name in APPENDIX_PANELS:
            fixed |= {"beta": float("nan"), "d_H": table.variant.map(APPENDIX_D_H)}
        parts.append(table.assign(panel=name, **{k: v for k, v in fixed.items() if k not in table}))
    every = pd.concat(parts, ignore_index=True)
    counts = every[list(REGIMES)]
    return every.assign(
        runs=counts.sum(axis=1), uneven=counts[UNEVEN].sum(axis=1), commonest=counts.idxmax(axis=1)
    )
