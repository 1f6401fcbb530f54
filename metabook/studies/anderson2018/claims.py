"""The paper's claims, as checks on the tables.

The paper speaks in words such as "most", "similar" and "somewhat". Each criterion says what
numbers we took them to mean. Verdicts follow the paper as written; `under_other_readings` shows
how they change where its words can be taken another way.
"""

import pandas as pd

from metabook.claims import Claim, Tables

from . import _deterministic_claims, _stochastic_claims

__all__ = ["CLAIMS", "under_other_readings"]

CLAIMS = sorted(
    (
        value
        for module in (_deterministic_claims, _stochastic_claims)
        for value in vars(module).values()
        if isinstance(value, Claim)
    ),
    key=lambda claim: int(claim.name[1:]),
)


def under_other_readings(tables: Tables) -> pd.DataFrame:
    """The verdicts of the claims that each alternative bears on, as written and under it."""
    runs, profile = tables["deterministic"], tables["profile"]

    def with_random(rivers: str, table: str) -> pd.DataFrame:
        # Random trees have no tips to choose, so they keep one start on each of their networks.
        random = tables[table].query("network == 'random'")
        if "replicate" in random:
            starts = max(1, (random.replicate.max() + 1) // 50)
            random = random[random.replicate % starts == 0].eval(
                f"replicate = replicate // {starts}"
            )
        return pd.concat([tables[rivers], random], ignore_index=True)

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
                "stochastic": with_random("oldest_tip", "stochastic"),
                "places": with_random("oldest_tip_places", "places"),
            },
        ),
    }
    rows = [
        (reading, claim.name, claim.judge(tables).verdict, claim.judge({**tables, **swap}).verdict)
        for reading, (numbers, swap) in readings.items()
        for claim in (CLAIMS[number - 1] for number in numbers)
    ]
    return pd.DataFrame(rows, columns=["reading", "claim", "as written", "under this reading"])
