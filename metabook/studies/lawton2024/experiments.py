"""The three tables: motifs, large webs, and an audit of the coarse grid used for the webs."""

from typing import Any

import pandas as pd

from metabook.sweeps import Experiment, Run

from . import _motifs, _webs
from ._protocol import PROTOCOLS

__all__ = ["design"]


def design(scale: str) -> list[Experiment]:
    """The experiments at the authors' sample sizes, or at a few percent of them."""
    paper = scale == "paper"
    sizes = range(10, 51, 5)
    # Both protocols meet the same communities and webs, and the audit repeats the first webs.
    shared = {"draws": ["protocol"]}
    return [
        Experiment(
            "motifs",
            _measure_motifs,
            {"protocol": list(PROTOCOLS), "motif": list(_motifs.MOTIFS)},
            settings={"communities": 2500 if paper else 100},
            shared=shared,
        ),
        Experiment(
            "webs",
            _measure_webs,
            {"protocol": list(PROTOCOLS), "species": sizes},
            2500 if paper else 40,
            settings={"audit": False},
            shared=shared,
            summarise=_count_webs,
            chunk=250,
        ),
        Experiment(
            "audit",
            _measure_webs,
            {"protocol": list(PROTOCOLS), "species": sizes if paper else sizes[:2]},
            10 if paper else 1,
            settings={"audit": True},
            shared=shared,
            summarise=_count_webs,
            chunk=2,
        ),
    ]


def _measure_motifs(
    runs: list[Run], protocol: str, motif: str, communities: int
) -> list[dict[str, Any]]:
    """One run is a whole experiment, since its statistics compare every P with every C."""
    design = (_motifs.MOTIFS[motif], PROTOCOLS[protocol], communities)
    return [
        {"replicate": run.replicate, **row}
        for run in runs
        for row in _motifs.robustness(*design, run.rng("draws"))
    ]


def _measure_webs(
    runs: list[Run], protocol: str, species: int, audit: bool
) -> list[dict[str, Any]]:
    """One run is one web."""
    return [
        {"replicate": run.replicate, **row}
        for run in runs
        for row in _webs.outcomes(species, PROTOCOLS[protocol], run.rng("draws"), audit)
    ]


def _count_webs(rows: pd.DataFrame) -> pd.DataFrame:
    """How many webs had each outcome."""
    outcomes = rows.drop(columns=["protocol", "species", "replicate"], errors="ignore")
    return outcomes.groupby(["constrained", "q"], as_index=False).sum()
