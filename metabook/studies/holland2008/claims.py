"""The paper's claims, as checks on the tables.

The paper speaks in words such as "low", "short" and "near". Each criterion says what numbers we
took them to mean.
"""

from collections.abc import Iterator

import pandas as pd

from metabook.claims import (
    UNKNOWN,
    Check,
    Estimate,
    Tables,
    claim,
    collect,
    exact,
    mean,
    median,
    share,
)

from ._protocol import NETWORKS
from ._statistics import SWEEPS, misleading_shares, misleads

__all__ = ["CLAIMS"]

_IRREGULAR = NETWORKS[1:]


def _classes(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {kind: table[table.network == kind] for kind in NETWORKS}


def _figure_3_runs(tables: Tables) -> pd.DataFrame:
    return tables["run_length"].query("length == 10_000")


def _strong_predation(tables: Tables) -> pd.DataFrame:
    return tables["efficiency"].query("phi >= 5")


@claim(
    "H1",
    statement="Regular rings settle into two or six clusters.",
    where="Fig. 3a",
    criterion="At φ = 5, over 90% of ring runs end with K = 2 or 6, and both occur.",
    figure="figure3",
)
def _rings_end_with_two_or_six(tables: Tables) -> Iterator[Check]:
    clusters = _classes(_figure_3_runs(tables))["ring"].clusters
    yield share(clusters.isin([2, 6])).above(0.9, "share with K = 2 or 6")
    for count in (2, 6):
        yield exact((clusters == count).sum()).above(0, f"runs with K = {count}")


@claim(
    "H2",
    statement="Randomising the network replaces states of few clusters by eight, nine or ten.",
    where="Fig. 3",
    criterion=(
        "At φ = 5, the share of runs that end with K ≥ 8 is higher in each irregular class than "
        "on the ring, and higher on random networks than with one link rewired."
    ),
    figure="figure3",
)
def _randomising_adds_clusters(tables: Tables) -> Iterator[Check]:
    many = {k: share(runs.clusters >= 8) for k, runs in _classes(_figure_3_runs(tables)).items()}
    for kind, other in [*((kind, "ring") for kind in _IRREGULAR), ("random", "rewired 1")]:
        yield (many[kind] - many[other]).above(0, f"share with K ≥ 8, {kind} minus {other}")


@claim(
    "H3",
    statement="Most states with many clusters are transients.",
    where="Fig. 3, caption",
    criterion=(
        "At φ = 5, of the runs that end with K ≥ 8, over half have not settled by the paper's "
        "own test of their cycle periods."
    ),
    figure="run_length",
)
def _many_clusters_are_transient(tables: Tables) -> Iterator[Check]:
    runs = _figure_3_runs(tables).query("clusters >= 8")
    yield share(runs.settled == 0).above(0.5, "share unsettled")


@claim(
    "H4",
    statement="With inefficient predators, every network ends synchronous after a short transient.",
    where="Fig. 4a, b",
    criterion=(
        "For φ up to 2.75, the paper's weak predation, in every class: over 90% of settled runs "
        "have K = 1, and the transient takes under a quarter of the run on average."
    ),
    figure="figure4",
)
def _weak_predation_synchronises(tables: Tables) -> Iterator[Check]:
    for kind, runs in _classes(tables["efficiency"].query("phi <= 2.75")).items():
        yield share(runs[runs.settled == 1].clusters == 1).above(0.9, f"synchronous, {kind}")
        yield mean(runs.transient_share).below(0.25, f"transient share, {kind}")


@claim(
    "H5",
    statement="With efficient predators, final amplitudes level off near two orders of magnitude.",
    where="Fig. 4a",
    criterion="At each φ from 5 up, the median over all settled runs rounds to 2.",
    figure="figure4",
)
def _final_amplitude_levels_off(tables: Tables) -> Iterator[Check]:
    for phi, runs in _strong_predation(tables).groupby("phi"):
        yield median(runs.final_amplitude).between(1.5, 2.5, f"final amplitude at φ = {phi:g}")


@claim(
    "H6",
    statement="With very efficient predators, a lone patch swings over five or more orders.",
    where="Fig. 4a",
    criterion="At each φ from 6 up, the limit cycle's predator amplitude exceeds 5.",
    figure="figure4",
)
def _lone_patch_swings_wildly(tables: Tables) -> Iterator[Check]:
    for row in tables["lone_patch"].query("phi >= 6").itertuples():
        yield exact(row.amplitude).above(5, f"amplitude at φ = {row.phi:g}")


@claim(
    "H7",
    statement="Transients have lower amplitudes still, closer to one order of magnitude.",
    where="Fig. 4a",
    criterion="At each φ from 5 up, the median over all runs rounds to 1.",
    figure="figure4",
)
def _transients_are_calmer(tables: Tables) -> Iterator[Check]:
    for phi, runs in _strong_predation(tables).groupby("phi"):
        label = f"transient amplitude at φ = {phi:g}"
        yield median(runs.transient_amplitude).between(0.5, 1.5, label)


@claim(
    "H8",
    statement="Irregular networks spend much more time in transients.",
    where="Fig. 4b",
    criterion=(
        "For φ from 5 up, each irregular class spends a larger share of the run in its transient "
        "than the ring does, by over a tenth of the run."
    ),
    figure="figure4",
)
def _irregular_networks_linger(tables: Tables) -> Iterator[Check]:
    spent = {
        k: mean(runs.transient_share) for k, runs in _classes(_strong_predation(tables)).items()
    }
    for kind in _IRREGULAR:
        yield (spent[kind] - spent["ring"]).above(0.1, f"transient share, {kind} minus ring")


@claim(
    "H9",
    statement="Faster predator dispersal shortens transients and raises the final amplitude.",
    where="Fig. 4c, d",
    criterion=(
        "Over all classes, runs with log₂ dₚ ≥ −4 have a lower mean transient share and a higher "
        "median final amplitude than runs with log₂ dₚ ≤ −11."
    ),
    figure="figure4",
)
def _mobile_predators_synchronise(tables: Tables) -> Iterator[Check]:
    slow = tables["predator_dispersal"].query("log2_predator_dispersal <= -11")
    fast = tables["predator_dispersal"].query("log2_predator_dispersal >= -4")
    shorter = mean(fast.transient_share) - mean(slow.transient_share)
    yield shorter.below(0, "transient share, fast minus slow")
    higher = median(fast.final_amplitude) - median(slow.final_amplitude)
    yield higher.above(0, "final amplitude, fast minus slow")


@claim(
    "H10",
    statement=(
        "With very slow prey dispersal, rings have long transients of high amplitude, and random "
        "networks shorter, lower ones."
    ),
    where="Fig. 4e, f",
    criterion=(
        "For log₂ dₕ < −10, rings have a higher mean transient share and a higher median "
        "transient amplitude than random networks."
    ),
    figure="figure4",
)
def _slow_prey_reverse_the_order(tables: Tables) -> Iterator[Check]:
    runs = _classes(tables["prey_dispersal"].query("log2_prey_dispersal < -10"))
    ring, random = runs["ring"], runs["random"]
    longer = mean(ring.transient_share) - mean(random.transient_share)
    yield longer.above(0, "transient share, ring minus random")
    higher = median(ring.transient_amplitude) - median(random.transient_amplitude)
    yield higher.above(0, "transient amplitude, ring minus random")


def _familiar_pattern(table: pd.DataFrame, suffix: str = "") -> Iterator[Check]:
    ring, random = _classes(table)["ring"], _classes(table)["random"]
    longer = mean(random.transient_share) - mean(ring.transient_share)
    yield longer.above(0, f"transient share, random minus ring{suffix}")
    higher = median(ring.final_amplitude) - median(random.transient_amplitude)
    yield higher.above(0, f"ring's final minus random's transient amplitude{suffix}")


@claim(
    "H11",
    statement=(
        "With faster prey dispersal, rings soon settle at a high amplitude, while disordered "
        "networks stay in long, low transients."
    ),
    where="Fig. 4e, f",
    criterion=(
        "For log₂ dₕ > −10, random networks have a higher mean transient share than rings, and "
        "their median transient amplitude is below the rings' median final amplitude."
    ),
    figure="figure4",
)
def _fast_prey_restore_the_order(tables: Tables) -> Iterator[Check]:
    yield from _familiar_pattern(tables["prey_dispersal"].query("log2_prey_dispersal > -10"))


@claim(
    "H12",
    statement="Larger systems behave similarly.",
    where="main text, third paragraph",
    criterion=(
        "With 20 and with 30 patches at φ = 5, random networks end with more clusters than rings, "
        "and the two checks of H11 hold."
    ),
    figure="larger",
)
def _larger_networks_are_alike(tables: Tables) -> Iterator[Check]:
    for patches, table in tables["larger"].groupby("patches"):
        runs, suffix = _classes(table), f", {patches} patches"
        more = mean(runs["random"].clusters) - mean(runs["ring"].clusters)
        yield more.above(0, f"K, random minus ring{suffix}")
        yield from _familiar_pattern(table, suffix)


@claim(
    "H13",
    statement="The same parameters can give different solutions with the same number of clusters.",
    where="main text, below equation 2",
    criterion=(
        "On the ring, which is the same network in every run, some point of Figure 4 has settled "
        "runs that share K but differ in the size of their largest cluster. Each size must occur "
        "in five runs or more; the check is open if no point has ten settled runs."
    ),
    figure="two_clusters",
)
def _one_count_hides_several_solutions(tables: Tables) -> Iterator[Check]:
    found, most_runs = 0, 0
    for name in SWEEPS:
        runs = tables[name].query("network == 'ring' and settled == 1")
        point = runs.columns[0]
        sizes = runs.groupby([point, "clusters", "largest_cluster"]).size()
        found += (sizes[sizes >= 5].groupby([point, "clusters"]).size() > 1).sum()
        most_runs = max([most_runs, *runs.groupby(point).size()])
    cases = exact(found) if most_runs >= 10 else UNKNOWN
    yield cases.above(0, "pairs of a point and a K with several solutions")


@claim(
    "H14",
    statement=(
        "Runs whose median amplitude hides much larger swings are rare, and are commonest at a "
        "resonance in the sweep of predator dispersal."
    ),
    where="main text, second-last paragraph",
    criterion=(
        "A median misleads if, after time 500, some window's amplitude exceeds the medians of "
        "both phases by an order of magnitude. That holds in under 10% of Figure 4's runs. The "
        "text does not say where the resonance is, so the share at the worst value of dₚ must "
        "exceed that at the worst value in the other two sweeps."
    ),
    figure="misleading",
)
def _misleading_medians_are_rare(tables: Tables) -> Iterator[Check]:
    def worst(*names: str) -> Estimate:
        shares = (each for name in names for each in misleading_shares(tables[name]).values())
        return max(shares, key=lambda each: each.value)

    every = pd.concat([misleads(tables[name]) for name in SWEEPS])
    yield share(every).below(0.1, "share misleading")
    lead = worst("predator_dispersal") - worst("efficiency", "prey_dispersal")
    yield lead.above(0, "highest share in the dₚ sweep minus that in the others")


CLAIMS = collect(globals())
