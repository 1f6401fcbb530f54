"""The paper's claims, as checks on the tables.

Verdicts follow the authors' code; `under_the_text` shows what the paper's text alone would give.
"""

from collections.abc import Iterator

import pandas as pd

from metabook.claims import Check, Finding, Tables, claim, collect, exact

from ._motifs import MOTIFS, NONE, OMNIVORY, TWO_LINKS
from ._statistics import Evidence, count_holding, highest_of, jackknife, rows_of, with_every_term

__all__ = ["CLAIMS", "under_the_text"]

_NEAR_ZERO, _GUARANTEED = 0.01, 0.99


@claim(
    "L1",
    statement="Three species cannot form patterns when each responds only to its own density.",
    where="Fig. 2",
    criterion=(
        "At n_cross = 0, the share of patterns is under 1% in every motif, and no draw forms one."
    ),
    figure="figure2",
)
def _none_without_cross_terms(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    highest = highest_of(found.free("pattern", motif)[0] for motif in MOTIFS)
    yield jackknife(highest).below(_NEAR_ZERO, "highest share")
    yield exact(highest[NONE]).between(0, 0, "highest share among our draws")


@claim(
    "L2",
    statement="Without constraints, each added cross term makes patterns more common.",
    where="Fig. 2",
    criterion="In each motif, the smallest step from one n_cross to the next is upward.",
    figure="figure2",
)
def _rises(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    for motif in MOTIFS:
        steps = found.free("pattern", motif).diff(axis=1)
        yield jackknife(steps.min(axis=1)).above(0, f"smallest step, {motif}")


@claim(
    "L3",
    statement=(
        "With every cross term, patterns become the commonest outcome in three of the four motifs."
    ),
    where="Fig. 2",
    criterion="Count the motifs in which patterns outnumber both stable and unstable draws.",
    figure="figure2",
)
def _commonest(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    leads = []
    for motif in MOTIFS:
        pattern, unstable = (
            with_every_term(found.free(name, motif)) for name in ("pattern", "unstable")
        )
        lead = pattern - highest_of([unstable, 1 - pattern - unstable])
        leads.append(jackknife(lead).above(0, motif))
    yield count_holding(leads).between(3, 3, "motifs")


@claim(
    "L4",
    statement=(
        "With prey tracking and predator avoidance, stability is always more common than patterns."
    ),
    where="Fig. 2",
    criterion="In each motif and at every n_cross, the stable share exceeds the share of patterns.",
    figure="figure2",
)
def _stable_leads(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    for motif in MOTIFS:
        lead = 1 - found.constrained("unstable", motif) - 2 * found.constrained("pattern", motif)
        yield jackknife(lead.min(axis=1)).above(0, f"smallest lead, {motif}")


@claim(
    "L5",
    statement=(
        "In the two-link motifs, constraints bring patterns to nearly zero, and indeed prohibit "
        "them."
    ),
    where="Figs 2 and S1",
    criterion="At every n_cross, the share of patterns is under 1%, and no draw forms one.",
    figure="figure2",
)
def _two_links_suppressed(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    highest = highest_of(found.constrained("pattern", motif) for motif in TWO_LINKS)
    yield jackknife(highest).below(_NEAR_ZERO, "highest share")
    yield exact(highest[NONE]).between(0, 0, "highest share among our draws")


@claim(
    "L6",
    statement=(
        "Under constraints, intraguild predation still often forms patterns, though less often."
    ),
    where="Fig. 2",
    criterion=(
        "The constrained share exceeds 10% at its highest, and is the lower one at every n_cross > "
        "0."
    ),
    figure="figure2",
)
def _omnivory_persists(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    constrained = found.constrained("pattern", OMNIVORY)
    yield jackknife(constrained.max(axis=1)).above(0.1, "highest constrained share")
    drop = (found.free("pattern", OMNIVORY) - constrained).drop(columns=0)
    yield jackknife(drop.min(axis=1)).above(0, "smallest drop")


@claim(
    "L7",
    statement=(
        "Without constraints, sensitivity to dispersal peaks at an intermediate n_cross in all "
        "motifs."
    ),
    where="Fig. 3",
    criterion="In each motif, Var ω(P) is higher at some smaller n_cross than at the largest.",
    figure="figure3",
)
def _local_variance_peaks(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    for motif in MOTIFS:
        variance = found.free("local_variance", motif)
        fall = variance.iloc[:, :-1].max(axis=1) - with_every_term(variance)
        yield jackknife(fall).above(0, f"fall from the peak, {motif}")


@claim(
    "L8",
    statement="Without constraints, sensitivity to local parameters is lower, and peaks earlier.",
    where="Fig. 3",
    criterion=(
        "In each motif, Var ω(C) has a lower peak than Var ω(P), and is higher before the n_cross "
        "of that peak than from there on."
    ),
    figure="figure3",
)
def _spatial_variance_lower(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    for motif in MOTIFS:
        local, spatial = found.free("local_variance", motif), found.free("spatial_variance", motif)
        ratio = spatial.max(axis=1) / local.max(axis=1)
        yield jackknife(ratio).below(1, f"ratio of peaks, {motif}")
        peak = local.loc[NONE].argmax()
        lead = spatial.iloc[:, :peak].max(axis=1) - spatial.iloc[:, peak:].max(axis=1)
        yield jackknife(lead).above(0, f"earlier less later, {motif}")


@claim(
    "L9",
    statement=(
        "Constraints bring both variances near zero in the two-link motifs, and make them "
        "comparable under intraguild predation."
    ),
    where="Fig. 3",
    criterion="Near zero is under 0.01. Comparable is peaks within a factor of two.",
    figure="figure3",
)
def _constrained_variances(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    names = ("local_variance", "spatial_variance")
    highest = highest_of(found.constrained(name, motif) for name in names for motif in TWO_LINKS)
    yield jackknife(highest).below(_NEAR_ZERO, "highest two-link variance")
    local, spatial = (found.constrained(name, OMNIVORY).max(axis=1) for name in names)
    yield jackknife(spatial / local).between(0.5, 2, "ratio of peaks, intraguild predation")


@claim(
    "L10",
    statement=(
        "With few cross terms both distributions have a positive skew, which constraints raise, "
        "most for ω(C). With many and no constraints, ω(P) skews negative and ω(C) is symmetric."
    ),
    where="Fig. S1",
    criterion=(
        "Few is one and many is all. Symmetric is a skewness within 0.5 of zero. Constraints are "
        "judged on intraguild predation alone, as in the paper."
    ),
    figure="figureS1",
)
def _skew(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    names = ("local_skew", "spatial_skew")
    lowest = -highest_of(-found.free(name, motif)[1] for name in names for motif in MOTIFS)
    yield jackknife(lowest).above(0, "lowest skew with one cross term")
    local, spatial = (found.constrained(n, OMNIVORY)[1] - found.free(n, OMNIVORY)[1] for n in names)
    yield jackknife(local).above(0, "rise for ω(P) under constraints")
    yield jackknife(spatial - local).above(0, "further rise for ω(C)")
    for motif in MOTIFS:
        local, spatial = (jackknife(with_every_term(found.free(name, motif))) for name in names)
        yield local.below(0, f"last skew of ω(P), {motif}")
        yield spatial.between(-0.5, 0.5, f"last skew of ω(C), {motif}")


@claim(
    "L11",
    statement=(
        "In large webs without constraints, patterns rise with q and become certain at most sizes."
    ),
    where="Fig. 4",
    criterion=(
        "At every size the share is higher at q = 1 than at 0.1. At most sizes it passes 99%."
    ),
    figure="figure4",
)
def _webs_rise(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    rises = (found.webs(False, n, 1) - found.webs(False, n, 0.1) for n in found.sizes)
    yield min(rises, key=lambda rise: rise.value).above(0, "smallest rise")
    certain = count_holding(found.webs(False, n, 1).above(_GUARANTEED, "") for n in found.sizes)
    yield certain.above(len(found.sizes) / 2, "sizes above 99%")


@claim(
    "L12",
    statement=(
        "Constraints make patterns rarer in large webs: rare below about 20 species and never "
        "certain, though they dominate in the largest."
    ),
    where="Fig. 4",
    criterion=(
        "At every size the share at q = 1 drops. At its highest over q, it is under 5% below 20 "
        "species, under 99% at every size, and over half at 50 species."
    ),
    figure="figure4",
)
def _webs_suppressed(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    drops = (found.webs(False, n, 1) - found.webs(True, n, 1) for n in found.sizes)
    yield min(drops, key=lambda drop: drop.value).above(0, "smallest drop")
    peaks = {n: found.webs(True, n) for n in found.sizes}
    small = (peak for n, peak in peaks.items() if n < 20)
    yield max(small, key=lambda peak: peak.value).below(0.05, "highest share below 20 species")
    yield max(peaks.values(), key=lambda peak: peak.value).below(_GUARANTEED, "highest share")
    yield peaks[50].above(0.5, "highest share at 50 species")


@claim(
    "L13",
    statement="Under constraints, patterns in the largest webs still increase with q.",
    where="Fig. 4",
    criterion=(
        "At 50 species, the share rises from q = 0.1 to 0.5, and does not fall from 0.5 to 1."
    ),
    figure="figure4",
)
def _constrained_webs_rise(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    low, middle, high = (found.webs(True, 50, q) for q in (0.1, 0.5, 1))
    yield (middle - low).above(0, "change from q = 0.1 to 0.5")
    yield (high - middle).between(0, 1, "change from q = 0.5 to 1")


@claim(
    "L14",
    statement="The motifs differ markedly in how often they are unstable in a single patch.",
    where="Fig. 2",
    criterion=(
        "The highest and lowest unstable shares are more than 0.1 apart. Under the authors' "
        "protocol this counts equilibria that lack a species."
    ),
    figure="figure2",
)
def _instability_differs(tables: Tables) -> Iterator[Check]:
    found = Evidence(tables)
    shares = pd.concat([found.free("unstable", motif)[0] for motif in MOTIFS], axis=1)
    yield jackknife(shares.max(axis=1) - shares.min(axis=1)).above(0.1, "range")


CLAIMS = collect(globals())


def under_the_text(tables: Tables) -> list[Finding]:
    """The same checks, on the rows of the protocol that the paper's text describes."""
    swapped = {name: rows_of(tables, name, "text").assign(protocol="authors") for name in tables}
    return [each.judge(swapped) for each in CLAIMS]
