"""The paper's claims, as checks on the tables.

Each criterion says what numbers we took the paper's words to mean. Runs on maps are judged under
the protocol that the paper states, and never under the one that we fitted to its results.
"""

from collections.abc import Iterator

import pandas as pd

from metabook.claims import Check, Tables, claim, collect, exact, mean, share

from . import analysis
from .analysis import coefficient, power_law, unlogged
from .experiments import TREATMENTS

__all__ = ["CLAIMS"]


def _treatments(tables: Tables) -> dict[str, pd.DataFrame]:
    return {name: tables["uniform"].query(f"treatment == '{name}'") for name in TREATMENTS}


def _f_test(p: float, label: str, runs: pd.DataFrame, significant: bool = True) -> Check:
    """A test that finds nothing decides nothing, unless it has the paper's ten replicates."""
    label = f"p-value for {label}"
    if p >= 0.05 and runs.replicate.nunique() < 10:
        return Check(label, exact(p), f"{'below' if significant else 'above'} 0.05", None)
    return exact(p).below(0.05, label) if significant else exact(p).above(0.05, label)


@claim(
    "K1",
    statement="Local movement keeps most species, then local movement with mortality, then global.",
    where="§3.2",
    criterion="Tukey's test on ln m separates the treatments, in that order, at the 5% level.",
    figure="figures5to7",
)
def _local_movement_keeps_more_species(tables: Tables) -> Iterator[Check]:
    differences = analysis.tukey(tables["uniform"])
    for more, fewer in (("local", "mortality"), ("mortality", "global")):
        yield differences[more, fewer].above(0, f"ln m, {more} minus {fewer}")


@claim(
    "K2",
    statement="Interaction strength matters far less than May's criterion predicts.",
    where="Table 2",
    criterion=(
        "In each treatment α is above −1. That rejects the paper's null of −2, and also the −1 "
        "that May's criterion gives if P is a mean square."
    ),
    figure="figures5to7",
)
def _strength_matters_little(tables: Tables) -> Iterator[Check]:
    for name, runs in _treatments(tables).items():
        yield coefficient(power_law(runs), "ln_x").above(-1, f"α, {name}")


@claim(
    "K3",
    statement="Richness falls faster than 1/C without mortality, and as 1/C with it.",
    where="Table 2",
    criterion="β is below −1 for global and local movement, and within 0.1 of −1 with mortality.",
    figure="figures5to7",
)
def _richness_falls_with_connectance(tables: Tables) -> Iterator[Check]:
    beta = {k: coefficient(power_law(runs), "ln_C") for k, runs in _treatments(tables).items()}
    yield beta["global"].below(-1, "β, global")
    yield beta["local"].below(-1, "β, local")
    yield beta["mortality"].between(-1.1, -0.9, "β, mortality")


@claim(
    "K4",
    statement=(
        "The intercept γ is below May's value of 1 with global movement and above it with local "
        "movement; with mortality it is over twice the global one."
    ),
    where="§3.2, Table 2",
    criterion="As stated.",
    figure="figures5to7",
)
def _space_raises_the_intercept(tables: Tables) -> Iterator[Check]:
    ln = {k: coefficient(power_law(runs), "Intercept") for k, runs in _treatments(tables).items()}
    yield unlogged(ln["global"]).below(1, "γ, global")
    yield unlogged(ln["local"]).above(1, "γ, local")
    yield unlogged(ln["mortality"]).above(1, "γ, mortality")
    yield unlogged(ln["mortality"] - ln["global"]).above(2, "γ with mortality over global γ")


@claim(
    "K5",
    statement="With global movement and P near 1, richness is within three species of May's bound.",
    where="§3.2",
    criterion="At P = 1 and each C, mean richness differs from 1/C by at most 3.",
    figure="figures5to7",
)
def _strong_global_webs_follow_may(tables: Tables) -> Iterator[Check]:
    strong = _treatments(tables)["global"].query("strength == 1")
    for connectance, runs in strong.groupby("connectance"):
        excess = mean(runs.richness - 1 / runs.connectance)
        yield excess.between(-3, 3, f"m − 1/C at C = {connectance:g}")


@claim(
    "K6",
    statement="With local movement and no mortality, sparse webs freeze with all 254 species.",
    where="§3.2 and §4, Fig. 6",
    criterion=(
        "The paper's degrees of freedom show that 100 runs lost no species, as many as there are "
        "at one C. So over 90% of runs at C = 0.1 lose none, and under 10% of the others."
    ),
    figure="figures5to7",
)
def _sparse_webs_freeze(tables: Tables) -> Iterator[Check]:
    runs = _treatments(tables)["local"]
    whole, sparse = runs.last_loss == 0, runs.connectance == 0.1
    yield share(whole[sparse]).above(0.9, "share with no loss at C = 0.1")
    yield share(whole[~sparse]).below(0.1, "share with no loss at higher C")


@claim(
    "K7",
    statement="In every run, richness reaches an equilibrium before iteration 5,000.",
    where="§2.2.1",
    criterion="In each treatment, under 5% of runs lose a species in the last 1,000 iterations.",
    figure="longer",
)
def _runs_reach_equilibrium(tables: Tables) -> Iterator[Check]:
    for name, runs in _treatments(tables).items():
        yield share(runs.last_loss > 4000).below(0.05, f"share still losing species, {name}")


@claim(
    "K8",
    statement="Interaction strength sets the speed of collapse more than its end point.",
    where="§4",
    criterion=(
        "In each treatment, among runs that lose half their species, the time taken to do so "
        "falls with a steeper power of P than final richness does."
    ),
    figure="longer",
)
def _strength_sets_the_speed(tables: Tables) -> Iterator[Check]:
    for name, runs in _treatments(tables).items():
        logs = analysis.in_logs(runs.dropna(subset="half_life"))
        fit = analysis.regress("gap ~ ln_x + ln_C", logs.eval("gap = log(half_life) - ln_m"))
        yield coefficient(fit, "ln_x").below(0, f"exponent of half-life minus α, {name}")


@claim(
    "K9",
    statement="C and P do not interact with each other, but both interact with the treatment.",
    where="Table 3",
    criterion="At the 5% level, C × P is not significant and the three terms with treatment are.",
    figure="figures5to7",
)
def _treatment_changes_both_effects(tables: Tables) -> Iterator[Check]:
    p = analysis.table3(tables["uniform"]).p
    for source in ("C × P", "C × treatment", "P × treatment", "C × P × treatment"):
        yield _f_test(p[source], source, tables["uniform"], significant="treatment" in source)


@claim(
    "K10",
    statement="On percolation maps, richness responds strongly to cover and peaks at p = 0.3.",
    where="Fig. 8",
    criterion=(
        "Mean richness is higher at p = 0.3 than at 0.1, 0.2, 0.4 and 1; p and C × p are "
        "significant; β is above −1; and the slope on ln p is at least 0.5 in size, half of what "
        "the paper's F, β and standard error imply."
    ),
    figure="figures8and9",
)
def _percolation_peaks(tables: Tables) -> Iterator[Check]:
    runs = tables["maps"].query("landscape == 'percolation'")
    # Averaging over C within a replicate keeps the effect of C out of the error.
    means = runs.pivot_table("richness", "replicate", "level")
    for cover in means.columns.intersection([0.1, 0.2, 0.4, 1.0]):
        yield mean(means[0.3] - means[cover]).above(0, f"m at p = 0.3 minus m at {cover:g}")
    for source, p in analysis.map_anova(runs).p.items():
        yield _f_test(p, f"the effect of {source}", runs)
    fit = power_law(runs)
    yield coefficient(fit, "ln_C").above(-1, "β")
    slope = coefficient(fit, "ln_x")
    size = slope if slope.value > 0 else exact(0) - slope
    yield size.above(round(analysis.PAPER_PERCOLATION_SLOPE / 2, 1), "size of the slope on ln p")


@claim(
    "K11",
    statement="On fractal maps, richness rises steadily as H falls, with a slope of −0.67.",
    where="Fig. 9",
    criterion=(
        "The slope of ln m on ln(H + 0.1) is negative, and it and β are each within 0.2 of the "
        "paper's values."
    ),
    figure="figures8and9",
)
def _fragmentation_adds_species(tables: Tables) -> Iterator[Check]:
    fit = power_law(tables["maps"].query("landscape == 'fractal'"))
    yield coefficient(fit, "ln_x").below(0, "slope, for its sign")
    for label, term in (("slope", "ln_x"), ("β", "ln_C")):
        paper = analysis.PAPER_MAPS["fractal"][label]
        yield coefficient(fit, term).between(paper - 0.2, paper + 0.2, label)


@claim(
    "K12",
    statement=(
        "Local movement often gives travelling waves of three or more species, which persist "
        "where predation runs in a cycle, and now and then a stable patch of one species."
    ),
    where="§3.1, Fig. 4",
    criterion=(
        "A run ends in waves if its species are clumped (like neighbours exceed chance by 0.1) "
        "and three or more take cells from one another in a cycle. Over a quarter of local runs "
        "do, and over half of those whose survivors hold a cycle of (+, −) links. In some runs "
        "with waves, a one-species patch of 25 cells stands still for the last 1,000 iterations."
    ),
    figure="figure4",
)
def _waves_travel(tables: Tables) -> Iterator[Check]:
    runs = _treatments(tables)["local"]
    waves = (runs.clumping > 0.1) & (runs.succession >= 3)
    yield share(waves).above(0.25, "share with waves")
    yield share(waves[runs.predation_cycle >= 3]).above(0.5, "share with waves, given a cycle")
    yield exact((runs.still_patch[waves] >= 25).sum()).above(0, "runs with waves and a still patch")


@claim(
    "K13",
    statement="The share of edge cells in a fractal map of width w scales as w to the power −H.",
    where="Equation 9",
    criterion="For widths from 33 to 513, the fitted exponent is within 0.1 of H at Fig. 3's H.",
    figure="edges",
)
def _edges_scale_with_width(tables: Tables) -> Iterator[Check]:
    exponents = analysis.edge_exponents(tables["edges"])
    for hurst in (0, 0.25, 0.5, 0.75, 1):
        yield exponents[hurst].between(hurst - 0.1, hurst + 0.1, f"exponent at H = {hurst:g}")


CLAIMS = collect(globals())
