"""The paper's claims, as checks on the tables.

Patches are *uneven* in the asymmetric and asynchronous regimes. A count of cells on a fixed grid
has no sampling error, so it is decided at any scale; the quick scale's coarse grids can mislead.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from metabook.claims import UNKNOWN, Check, Estimate, Tables, claim, collect, exact, mean, share

from ._statistics import cells
from .experiments import APPENDIX_PANELS

__all__ = ["CLAIMS"]

_FIGURE_3 = ["figure_3a", "figure_3b", "figure_3c"]
_WITH_D_P = ["figure_3c", "figure_4b", "figure_4c"]


def _of_runs(table: pd.DataFrame, column: str) -> Estimate:
    """A share of runs. Cells reuse their starts, so they count as one cell's worth of evidence."""
    if table.empty:
        return UNKNOWN
    return share(table[column].mean(), table.runs.max())


def _of_cells(hits: pd.Series) -> Estimate:
    return exact(hits.mean()) if len(hits) else UNKNOWN


def _mostly_uneven(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.uneven > table.runs / 2]


def _bistable(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table.symmetric_cycle > 0) & (table.asymmetric_equilibrium > 0)]


@claim(
    "P1",
    statement="If herbivores disperse faster than some threshold, the patches always end alike.",
    where="first finding; Figs 3B, 4A, 4B",
    criterion="In each map, the highest dH with any uneven run is below the top of the axis, 0.2.",
    figure="figure3",
)
def _mobile_herbivores_even_things_out(tables: Tables) -> Iterator[Check]:
    for name, table in cells(tables, ["figure_3b", "figure_4a", "figure_4b"]).groupby("panel"):
        highest = exact(table.d_H.where(table.uneven > 0, 0).max())
        yield highest.below(0.2, f"highest dH with an uneven run, {name[-2:].upper()}")


@claim(
    "P2",
    statement="Uneven patches need slower herbivores when self-regulation is weak or strong.",
    where="second finding; Fig. 3B",
    criterion=(
        "Take the highest dH at which most runs are uneven. At β = 0.05, and at the row nearest "
        "0.35 where the paper's figure ends, it is under two thirds of its peak over β."
    ),
    figure="figure3",
)
def _the_threshold_peaks_in_the_middle(tables: Tables) -> Iterator[Check]:
    table = cells(tables, ["figure_3b"])
    limits = table.d_H.where(table.uneven > table.runs / 2, 0).groupby(table.beta).max()
    for beta in (0.05, 0.35):
        limit = limits.iloc[np.abs(limits.index - beta).argmin()]
        yield exact(limit / limits.max()).below(0.667, f"threshold over its peak, β = {beta}")


@claim(
    "P3",
    statement=(
        "At middling self-regulation, slower herbivores, or faster resources and predators, reduce "
        "variability by creating a stable asymmetric equilibrium."
    ),
    where="third finding; Fig. 3",
    criterion=(
        "For β from 0.15 to 0.25, compare the lower and upper halves of the dH axis in 3B, and "
        "the lower and upper halves of both axes together in 4C (β = 1/6). On the side that the "
        "paper favours, the asymmetric equilibrium is commoner and total herbivores vary less."
    ),
    figure="figure3",
)
def _patterns_calm_the_cycle(tables: Tables) -> Iterator[Check]:
    herbivores = cells(tables, ["figure_3b"]).query("0.15 <= beta <= 0.25")
    others = cells(tables, ["figure_4c"])
    contrasts = {
        "low minus high dH": (herbivores.query("d_H < 0.105"), herbivores.query("d_H > 0.105")),
        "high minus low dR and dP": (
            others.query("d_R > 3 and d_P > 0.105"),
            others.query("d_R < 3 and d_P < 0.105"),
        ),
    }
    for label, (favoured, rest) in contrasts.items():
        more = _of_runs(favoured, "asymmetric_equilibrium") - _of_runs(
            rest, "asymmetric_equilibrium"
        )
        yield more.above(0, f"share at the asymmetric equilibrium, {label}")
        calmer = exact(favoured.variability.mean() - rest.variability.mean())
        yield calmer.below(0, f"coefficient of variation, {label}")


@claim(
    "P4",
    statement="Uneven patches need a resource at least ten times as mobile as the herbivore.",
    where="fourth finding; Fig. 4A",
    criterion=(
        "Read as a rule of thumb, over 95% of 4A's mostly uneven cells have dR/dH ≥ 10. Read "
        "strictly, all of them do."
    ),
    figure="figure4",
)
def _resources_must_outrun_herbivores(tables: Tables) -> Iterator[Check]:
    ratios = _mostly_uneven(cells(tables, ["figure_4a"])).eval("d_R / d_H")
    yield _of_cells(ratios >= 10).above(0.95, "share of those cells with dR/dH ≥ 10")
    yield exact(ratios.min()).between(10, np.inf, "lowest dR/dH among them")


def _mechanisms(tables: Tables, slow_predators: str, fast_predators: str) -> Iterator[Check]:
    uneven = _mostly_uneven(cells(tables, _WITH_D_P)).query("d_H < d_R")
    for label, table, regime in (
        ("dP < dH/3", uneven.query("d_P < d_H / 3"), slow_predators),
        ("dP > dH", uneven.query("d_P > d_H"), fast_predators),
    ):
        words = f"share with the {regime.replace('_', ' ')} where {label}"
        yield _of_cells(table.commonest == regime).above(0.5, words)


_MECHANISM = (
    "Take the mostly uneven cells of 3C, 4B and 4C with dH < dR. Where dP < dH/3 the commonest "
    "regime is usually the {}, and where dP > dH the {}."
)


@claim(
    "P5a",
    statement=(
        "As printed in the Results: very slow predators give the asymmetric equilibrium, and "
        "predators faster than herbivores give asynchrony."
    ),
    where="fifth finding; Figs 3C, 4B, 4C",
    criterion=_MECHANISM.format("asymmetric equilibrium", "asynchronous cycle"),
    figure="figure4",
)
def _mechanisms_as_printed(tables: Tables) -> Iterator[Check]:
    yield from _mechanisms(tables, "asymmetric_equilibrium", "asynchronous_cycle")


@claim(
    "P5b",
    statement=(
        "As in the abstract: slow predators give asynchrony, and fast predators give the "
        "asymmetric equilibrium."
    ),
    where="abstract and Discussion",
    criterion=_MECHANISM.format("asynchronous cycle", "asymmetric equilibrium"),
    figure="figure4",
)
def _mechanisms_as_in_the_abstract(tables: Tables) -> Iterator[Check]:
    yield from _mechanisms(tables, "asynchronous_cycle", "asymmetric_equilibrium")


@claim(
    "P6a",
    statement="At middling dispersal, the symmetric cycle and asymmetric equilibrium can coexist.",
    where="sixth finding; Fig. 3",
    criterion="Each map of Figure 3 has cells in which some starts reach one and some the other.",
    figure="figure3",
)
def _two_attractors_coexist(tables: Tables) -> Iterator[Check]:
    for name in _FIGURE_3:
        count = len(_bistable(cells(tables, [name])))
        # A few starts can easily miss a small basin.
        enough = count or cells(tables, [name]).runs.max() >= 100
        yield (exact(count) if enough else UNKNOWN).above(0, f"such cells, {name[-2:].upper()}")


@claim(
    "P6b",
    statement="Wherever the two coexist, the symmetric cycle is much the more likely.",
    where="sixth finding; Fig. 3",
    criterion=(
        "In each map of Figure 3, take the cell of P6a that most favours the equilibrium. Even "
        "there, under half of the starts reach it."
    ),
    figure="figure3",
)
def _the_cycle_has_the_larger_basin(tables: Tables) -> Iterator[Check]:
    for name in _FIGURE_3:
        best = _bistable(cells(tables, [name])).nlargest(1, "asymmetric_equilibrium")
        label = f"the equilibrium's largest share, {name[-2:].upper()}"
        yield _of_runs(best, "asymmetric_equilibrium").below(0.5, label)


@claim(
    "P6c",
    statement="Which of the two a run reaches depends only on how many predators it starts with.",
    where="sixth finding; Fig. C1",
    criterion=(
        "In the cells of Figure C1 with ten or more runs of each fate, rank the starts by a "
        "species' total. The chance that a run which ends at rest outranks one that does not "
        "averages over 0.9 for predators, and from 0.4 to 0.6 for each other species."
    ),
    figure="figureC1",
)
def _predators_decide(tables: Tables) -> Iterator[Check]:
    fates = tables["basins"].merge(tables["starts"], on="replicate")
    mixed = [runs for _, runs in fates.groupby(["beta", "d_H"])]
    mixed = [runs for runs in mixed if 10 <= runs.at_rest.sum() <= len(runs) - 10]

    def outranks(letter: str) -> Estimate:
        chances = []
        for runs in mixed:
            ranks = rankdata(runs[f"{letter}1"] + runs[f"{letter}2"])[runs.at_rest == 1]
            chances.append((ranks.mean() - (len(ranks) + 1) / 2) / (len(runs) - len(ranks)))
        return mean(chances)

    yield outranks("P").above(0.9, "chance by predators")
    yield outranks("H").between(0.4, 0.6, "chance by herbivores")
    yield outranks("R").between(0.4, 0.6, "chance by resource")


@claim(
    "P7",
    statement="Asymmetric cycles are rare, except where dR and dH are both very low.",
    where="seventh finding; Fig. 4A",
    criterion=(
        "They are the commonest regime in under 1% of all cells. In 4A, every such cell is in the "
        "lowest quarter of both axes. We follow the paper's symbols; its words name the predator "
        "in place of the resource."
    ),
    figure="figure4",
)
def _asymmetric_cycles_are_rare(tables: Tables) -> Iterator[Check]:
    table = cells(tables).eval("found = commonest == 'asymmetric_cycle'")
    yield _of_cells(table.found).below(0.01, "share of all cells")
    corner = table.query("found and panel == 'figure_4a'").eval("d_R < 1.5075 and d_H < 0.0575")
    yield _of_cells(corner).between(1, 1, "share of those in 4A that are in the corner")


@claim(
    "P8",
    statement="Hierarchical dispersal stabilised none of the cases that the authors tried.",
    where="end of the Results; Figs 3, 4, B1",
    criterion=(
        "No cell with dP ≥ dH ≥ dR has an uneven run, in the main maps or the appendix's. This is "
        "a claim about the paper's grids. Outside them, we do find such cells."
    ),
    figure="hierarchical",
)
def _hierarchy_never_stabilises(tables: Tables) -> Iterator[Check]:
    for label, table in (("main", cells(tables)), ("appendix", cells(tables, APPENDIX_PANELS))):
        ranked = table.query("d_P >= d_H >= d_R")
        count = exact((ranked.uneven > 0).sum()) if len(ranked) else UNKNOWN
        yield count.between(0, 0, f"such cells among the {len(ranked)} {label} ones")


@claim(
    "P9",
    statement=(
        "Varying β alone gives stable states of every kind but the asynchronous, two kinds of "
        "bistability, and a period doubling of the symmetric cycle at low β."
    ),
    where="Fig. 2",
    criterion=(
        "By continuation, each of the four kinds is stable over some range of β; the symmetric "
        "cycle's range overlaps those of the asymmetric equilibrium and an asymmetric cycle; and "
        "its period first doubles below β = 0.1."
    ),
    figure="figure2",
)
def _one_parameter_shows_four_regimes(tables: Tables) -> Iterator[Check]:
    points = tables["branches"]
    stable = points[points.stable]
    kinds = stable.branch.str.removeprefix("fast ").str.removeprefix("slow ")
    yield exact(kinds.nunique()).between(4, 4, "kinds with a stable range")
    cycle = points[points.branch == "symmetric cycle"]
    beta, firm = cycle.beta.to_numpy(), cycle.stable.to_numpy()
    steps = np.sort(np.c_[beta[:-1], beta[1:]][firm[:-1] & firm[1:]])
    for kind in ("asymmetric equilibrium", "asymmetric cycle"):
        others = stable.beta[kinds == kind].to_numpy()[:, None]
        shared = ((steps[:, 0] < others) & (others < steps[:, 1])).any(axis=1)
        yield exact(shared.sum()).above(0, f"stable points of the {kind} beside a stable cycle")
    doubling = cycle.beta[cycle.bifurcation == "period doubling"].max()
    yield exact(doubling).below(0.1, "β at the first doubling")


CLAIMS = collect(globals())
