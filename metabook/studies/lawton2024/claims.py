"""The paper's fourteen claims, as checks that can be run under either protocol."""

from collections.abc import Callable, Iterable, Iterator

import pandas as pd

from metabook.claims import Check, Claim, Estimate, Tables, exact, share

from .motifs import MOTIFS, NONE, by_group, jackknife

Checks = Iterator[Check]

*TWO_LINKS, OMNIVORY = MOTIFS
NEAR_ZERO, GUARANTEED = 0.01, 0.99


class Evidence:
    """The tables' rows for one protocol."""

    def __init__(self, tables: Tables, protocol: str) -> None:
        self._motifs = tables["motifs"][tables["motifs"].protocol == protocol]
        webs = tables["webs"][tables["webs"].protocol == protocol]
        self._webs = webs.set_index(["constrained", "species", "q"]).sort_index()
        self.sizes = sorted(set(webs.species))

    def free(self, column: str, motif: str) -> pd.DataFrame:
        return by_group(self._motifs, column, motif, constrained=False)

    def constrained(self, column: str, motif: str) -> pd.DataFrame:
        return by_group(self._motifs, column, motif, constrained=True)

    def webs(self, constrained: bool, species: int, q: float | None = None) -> Estimate:
        """The share of webs that form patterns at `q`, or at the q where it is highest."""
        rows = self._webs.loc[constrained, species]
        row = rows.loc[rows.pattern.idxmax() if q is None else q]
        return share(row.pattern, row.stable)


Test = Callable[[Evidence], Iterable[Check]]
_REGISTERED: list[tuple[Test, str, str, str]] = []
#: A few words for each claim, in order.
TITLES: list[str] = []


def claims_under(protocol: str) -> list[Claim]:
    """The claims, to be judged on the rows of one protocol."""

    def bound(test: Test) -> Callable[[Tables], Iterable[Check]]:
        return lambda tables: test(Evidence(tables, protocol))

    return [
        Claim(f"L{n}", statement, f"Fig. {figure}", criterion, bound(test), f"figure{figure}")
        for n, (test, statement, criterion, figure) in enumerate(_REGISTERED, 1)
    ]


def _claim(title: str, statement: str, criterion: str, figure: str) -> Callable[[Test], Test]:
    def register(test: Test) -> Test:
        TITLES.append(title)
        _REGISTERED.append((test, statement, criterion, figure))
        return test

    return register


def _count(checks: Iterable[Check]) -> Estimate:
    """How many checks hold: from those that surely do to those that might."""
    checks = list(checks)
    surely = sum(check.holds is True for check in checks)
    return Estimate(surely, surely, sum(check.holds is not False for check in checks))


def _last(table: pd.DataFrame) -> pd.Series:
    return table.iloc[:, -1]


def _highest(tables: Iterable[pd.DataFrame | pd.Series]) -> pd.Series:
    return pd.concat(tables, axis=1).max(axis=1)


@_claim(
    "No patterns without cross-diffusion",
    "Three species cannot form patterns when each responds only to its own density.",
    "At n_cross = 0, the share of patterns is under 1% in every motif, and no draw forms one.",
    "2",
)
def _none_without_cross_terms(found: Evidence) -> Checks:
    highest = _highest(found.free("pattern", motif)[0] for motif in MOTIFS)
    yield jackknife(highest).below(NEAR_ZERO, "highest share")
    yield exact(highest[NONE]).between(0, 0, "highest share among our draws")


@_claim(
    "More cross terms, more patterns",
    "Without constraints, each added cross term makes patterns more common.",
    "In each motif, the smallest step from one n_cross to the next is upward.",
    "2",
)
def _rises(found: Evidence) -> Checks:
    for motif in MOTIFS:
        steps = found.free("pattern", motif).diff(axis=1)
        yield jackknife(steps.min(axis=1)).above(0, f"smallest step, {motif}")


@_claim(
    "Patterns commonest in 3 of 4 motifs",
    "With every cross term, patterns become the commonest outcome in three of the four motifs.",
    "Count the motifs in which patterns outnumber both stable and unstable draws.",
    "2",
)
def _commonest(found: Evidence) -> Checks:
    leads = []
    for motif in MOTIFS:
        pattern, unstable = (_last(found.free(name, motif)) for name in ("pattern", "unstable"))
        lead = pattern - _highest([unstable, 1 - pattern - unstable])
        leads.append(jackknife(lead).above(0, motif))
    yield _count(leads).between(3, 3, "motifs")


@_claim(
    "Constraints keep motifs mostly stable",
    "With prey tracking and predator avoidance, stability is always more common than patterns.",
    "In each motif and at every n_cross, the stable share exceeds the share of patterns.",
    "2",
)
def _stable_leads(found: Evidence) -> Checks:
    for motif in MOTIFS:
        lead = 1 - found.constrained("unstable", motif) - 2 * found.constrained("pattern", motif)
        yield jackknife(lead.min(axis=1)).above(0, f"smallest lead, {motif}")


@_claim(
    "Constraints forbid two-link patterns",
    "In the two-link motifs, constraints bring patterns to nearly zero, and indeed prohibit them.",
    "At every n_cross, the share of patterns is under 1%, and no draw forms one.",
    "2",
)
def _two_links_suppressed(found: Evidence) -> Checks:
    highest = _highest(found.constrained("pattern", motif) for motif in TWO_LINKS)
    yield jackknife(highest).below(NEAR_ZERO, "highest share")
    yield exact(highest[NONE]).between(0, 0, "highest share among our draws")


@_claim(
    "Intraguild predation is the exception",
    "Under constraints, intraguild predation still often forms patterns, though less often.",
    "The constrained share exceeds 10% at its highest, and is the lower one at every n_cross > 0.",
    "2",
)
def _omnivory_persists(found: Evidence) -> Checks:
    constrained = found.constrained("pattern", OMNIVORY)
    yield jackknife(constrained.max(axis=1)).above(0.1, "highest constrained share")
    drop = (found.free("pattern", OMNIVORY) - constrained).drop(columns=0)
    yield jackknife(drop.min(axis=1)).above(0, "smallest drop")


@_claim(
    "Var ω(P) peaks midway",
    "Without constraints, sensitivity to dispersal peaks at an intermediate n_cross in all motifs.",
    "In each motif, Var ω(P) is higher at some smaller n_cross than at the largest.",
    "3",
)
def _local_variance_peaks(found: Evidence) -> Checks:
    for motif in MOTIFS:
        variance = found.free("local_variance", motif)
        fall = variance.iloc[:, :-1].max(axis=1) - _last(variance)
        yield jackknife(fall).above(0, f"fall from the peak, {motif}")


@_claim(
    "Var ω(C) is lower and peaks earlier",
    "Without constraints, sensitivity to local parameters is lower, and peaks earlier.",
    "In each motif, Var ω(C) has a lower peak than Var ω(P), and is higher before the n_cross of "
    "that peak than from there on.",
    "3",
)
def _spatial_variance_lower(found: Evidence) -> Checks:
    for motif in MOTIFS:
        local, spatial = found.free("local_variance", motif), found.free("spatial_variance", motif)
        ratio = spatial.max(axis=1) / local.max(axis=1)
        yield jackknife(ratio).below(1, f"ratio of peaks, {motif}")
        peak = local.loc[NONE].argmax()
        lead = spatial.iloc[:, :peak].max(axis=1) - spatial.iloc[:, peak:].max(axis=1)
        yield jackknife(lead).above(0, f"earlier less later, {motif}")


@_claim(
    "Constraints even out the variances",
    "Constraints bring both variances near zero in the two-link motifs, and make them comparable "
    "under intraguild predation.",
    "Near zero is under 0.01. Comparable is peaks within a factor of two.",
    "3",
)
def _constrained_variances(found: Evidence) -> Checks:
    names = ("local_variance", "spatial_variance")
    highest = _highest(found.constrained(name, motif) for name in names for motif in TWO_LINKS)
    yield jackknife(highest).below(NEAR_ZERO, "highest two-link variance")
    local, spatial = (found.constrained(name, OMNIVORY).max(axis=1) for name in names)
    yield jackknife(spatial / local).between(0.5, 2, "ratio of peaks, intraguild predation")


@_claim(
    "Skew turns with more cross terms",
    "With few cross terms both distributions have a positive skew, which constraints raise, most "
    "for ω(C). With many and no constraints, ω(P) skews negative and ω(C) is symmetric.",
    "Few is one and many is all. Symmetric is a skewness within 0.5 of zero. Constraints are "
    "judged on intraguild predation alone, as in the paper.",
    "S1",
)
def _skew(found: Evidence) -> Checks:
    names = ("local_skew", "spatial_skew")
    lowest = -_highest(-found.free(name, motif)[1] for name in names for motif in MOTIFS)
    yield jackknife(lowest).above(0, "lowest skew with one cross term")
    local, spatial = (found.constrained(n, OMNIVORY)[1] - found.free(n, OMNIVORY)[1] for n in names)
    yield jackknife(local).above(0, "rise for ω(P) under constraints")
    yield jackknife(spatial - local).above(0, "further rise for ω(C)")
    for motif in MOTIFS:
        local, spatial = (jackknife(_last(found.free(name, motif))) for name in names)
        yield local.below(0, f"last skew of ω(P), {motif}")
        yield spatial.between(-0.5, 0.5, f"last skew of ω(C), {motif}")


@_claim(
    "Large webs: patterns become certain",
    "In large webs without constraints, patterns rise with q and become certain at most sizes.",
    "At every size the share is higher at q = 1 than at 0.1. At most sizes it passes 99%.",
    "4",
)
def _webs_rise(found: Evidence) -> Checks:
    rises = (found.webs(False, n, 1) - found.webs(False, n, 0.1) for n in found.sizes)
    yield min(rises, key=lambda rise: rise.value).above(0, "smallest rise")
    certain = _count(found.webs(False, n, 1).above(GUARANTEED, "") for n in found.sizes)
    yield certain.above(len(found.sizes) / 2, "sizes above 99%")


@_claim(
    "Large webs: constraints help, to a point",
    "Constraints make patterns rarer in large webs: rare below about 20 species and never certain, "
    "though they dominate in the largest.",
    "At every size the share at q = 1 drops. At its highest over q, it is under 5% below 20 "
    "species, under 99% at every size, and over half at 50 species.",
    "4",
)
def _webs_suppressed(found: Evidence) -> Checks:
    drops = (found.webs(False, n, 1) - found.webs(True, n, 1) for n in found.sizes)
    yield min(drops, key=lambda drop: drop.value).above(0, "smallest drop")
    peaks = {n: found.webs(True, n) for n in found.sizes}
    small = (peak for n, peak in peaks.items() if n < 20)
    yield max(small, key=lambda peak: peak.value).below(0.05, "highest share below 20 species")
    yield max(peaks.values(), key=lambda peak: peak.value).below(GUARANTEED, "highest share")
    yield peaks[50].above(0.5, "highest share at 50 species")


@_claim(
    "Large webs: constrained patterns rise with q",
    "Under constraints, patterns in the largest webs still increase with q.",
    "At 50 species, the share rises from q = 0.1 to 0.5, and does not fall from 0.5 to 1.",
    "4",
)
def _constrained_webs_rise(found: Evidence) -> Checks:
    low, middle, high = (found.webs(True, 50, q) for q in (0.1, 0.5, 1))
    yield (middle - low).above(0, "change from q = 0.1 to 0.5")
    yield (high - middle).between(0, 1, "change from q = 0.5 to 1")


@_claim(
    "Motifs differ in local instability",
    "The motifs differ markedly in how often they are unstable in a single patch.",
    "The highest and lowest unstable shares are more than 0.1 apart. Under the authors' protocol "
    "this counts equilibria that lack a species.",
    "2",
)
def _instability_differs(found: Evidence) -> Checks:
    shares = pd.concat([found.free("unstable", motif)[0] for motif in MOTIFS], axis=1)
    yield jackknife(shares.max(axis=1) - shares.min(axis=1)).above(0.1, "range")
