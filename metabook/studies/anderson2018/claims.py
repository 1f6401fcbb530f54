"""The paper's claims, as checks on the tables.

The paper speaks in words such as "most", "similar" and "somewhat". Each criterion says what
numbers we took them to mean. Verdicts follow the paper as written; `under_other_readings` shows
how they change where its words can be taken another way.
"""

import pandas as pd

from metabook.claims import Tables, collect

from . import _deterministic_claims, _stochastic_claims
from ._statistics import first_starts

__all__ = ["CLAIMS", "under_other_readings"]

CLAIMS = collect(vars(_deterministic_claims), vars(_stochastic_claims))


def under_other_readings(tables: Tables) -> pd.DataFrame:
    """The verdicts of the claims that each alternative bears on, as written and under it."""
    runs, profile = tables["deterministic"], tables["profile"]
    # Random trees have no tips to choose, so they are the same under both readings.
    random_runs = first_starts(tables["stochastic"].query("network == 'random'"))
    random_places = tables["places"].query("network == 'random'")
    simple_ring = runs[runs.network != "ring"].replace({"network": {"simple ring": "ring"}})
    readings = {
        "ring of degree 2": ((1, 2, 3, 4, 5, 6), {"deterministic": simple_ring}),
        "Figure 5 at D = 0.01": (
            (8,),
            {"profile": profile.query("dispersal == 0.01").assign(dispersal=0.1)},
        ),
        "oldest tip grows": (
            (9, 10, 11, 12, 15, 16),
            {
                "stochastic": pd.concat([tables["oldest_tip"], random_runs], ignore_index=True),
                "places": pd.concat(
                    [tables["oldest_tip_places"], random_places], ignore_index=True
                ),
            },
        ),
    }
    rows = [
        (reading, claim.name, claim.judge(tables).verdict, claim.judge({**tables, **swap}).verdict)
        for reading, (numbers, swap) in readings.items()
        for claim in (CLAIMS[number - 1] for number in numbers)
    ]
    return pd.DataFrame(rows, columns=["reading", "claim", "as written", "under this reading"])
