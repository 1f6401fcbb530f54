"""Claims about spirals, chaos and crystals."""

from collections.abc import Iterator

import pandas as pd

from metabook.claims import Check, Tables, claim, share

from . import printed
from ._survival_claims import WORDS
from .patterns import label

_RULE = (
    "A run is a crystal if most patches change by under 1% in 20 generations. If not, it is chaos "
    "if a tiny difference grows by over 1.5% a generation, and else spirals if it has a core, "
    "which is a point that waves turn around."
)


def _all_chaos(tables: Tables) -> Tables:
    """A null in which movement makes no difference to the pattern."""
    return {
        name: tables[name].assign(lost=False, frozen=0.0, exponent=0.05)
        for name in ("examples", "plane")
    }


def _of_kind(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    return rows[label(rows) == kind]


@claim(
    "HC11",
    statement="Grids that persist show spiral waves, spatial chaos or a crystal lattice.",
    where="p. 257, Fig. 2",
    criterion=f"{_RULE} At our example of each, most of the runs that persist show it after 5,000 "
    "generations, whether insects at an edge stay at home or bounce off it.",
    figure="figure2",
    revised="At first we counted runs that died out as lacking the pattern. A quick run lost two "
    "of four at the spirals' setting, and the paper speaks only of grids that persist.",
    null=_all_chaos,
)
def _three_patterns(tables: Tables) -> Iterator[Check]:
    reflecting = tables["examples"].query("method != 'absorbing' and not lost")
    for (kind, method), rows in reflecting.groupby(["example", "method"]):
        words = f"share that show {kind}, with {WORDS[method]}"
        yield share(label(rows) == kind).meets("generally", words)


@claim(
    "HC12",
    statement="The pattern depends on the two species' movement, roughly as Figure 3 shows.",
    where="Fig. 3",
    criterion=f"{_RULE} In each of the figure's three named regions, most of the runs that persist "
    "have its pattern.",
    figure="figure3",
    null=_all_chaos,
)
def _the_printed_regions(tables: Tables) -> Iterator[Check]:
    rows = tables["plane"].query("not lost")
    drawn = pd.Series(map(printed.region, rows.host, rows.parasitoid), rows.index)
    for kind in ("spirals", "chaos", "crystal"):
        found = label(rows[drawn == kind]) == kind
        yield share(found).meets("generally", f"share with {kind} in its region")


@claim(
    "HC13",
    statement="A crystal is completely static.",
    where="p. 257, Fig. 2b",
    criterion="In most crystals, no density changes by 0.1% in the last 20 of 5,000 generations. "
    "The paper names no edges for its crystal, so we try three kinds.",
    figure="figure2",
    cause="unstated",
    because="With absorbing edges, which lose insects, every crystal comes to rest. With edges "
    "that keep them, about a tenth of the patches go on changing. The dark rim of the printed "
    "crystal suggests absorbing edges.",
    null=lambda tables: {"examples": tables["examples"].assign(largest_swing=1.0)},
)
def _crystals_are_still(tables: Tables) -> Iterator[Check]:
    for method, rows in _of_kind(tables["examples"], "crystal").groupby("method"):
        words = f"share at rest, with {WORDS[method]}"
        yield share(rows.largest_swing < 0.001).meets("generally", words)


@claim(
    "HC14",
    statement="Crystals are possible only if λ is below e, about 2.7.",
    where="p. 257",
    criterion="Where all parasitoids move and few hosts do, on a grid of side 20, under 1% of runs "
    "are crystals at a host growth of λ = 2.8, and more are at λ = 2.5.",
    figure="limits",
    cause="unresolved",
    because="At λ = 2.8 we find no crystal if 2% of the hosts move. If 5% do, we find them, and "
    "with absorbing edges most are completely static. The paper does not show its analysis, whose "
    "limit may be meant for hosts that hardly move.",
    null=lambda tables: {"crystals": tables["crystals"].replace({"growth": {2.5: 2.8, 2.8: 2.5}})},
)
def _crystals_need_slow_growth(tables: Tables) -> Iterator[Check]:
    rows = tables["crystals"]
    below, above = (share(label(rows[rows.growth == each]) == "crystal") for each in (2.5, 2.8))
    yield above.meets("nearly zero", "share of crystals at λ = 2.8")
    yield (below - above).above(0, "extra share at λ = 2.5")


@claim(
    "HC15",
    statement="The parasitoids' CV² is consistently a little above 1 in spirals and chaos, and far "
    "below 1 in crystals.",
    where="p. 257",
    criterion="CV² is the variance of the parasitoids' density over its squared mean. Over 75% of "
    "spirals and of chaotic runs have a CV² from 1 to 2, and most crystals have one below 0.5. We "
    "take it around each host, so that every host counts equally, as p. 256 words it. We also take "
    "it over patches, so that every patch does.",
    figure="variation",
    cause="unresolved",
    because="Around each host, spirals and chaos are a little above 1, but crystals are higher "
    "still. Over patches, crystals are near 0.3, but most others are above 2. Neither definition "
    "gives both results, and the paper prints no formula.",
    null=lambda tables: {"examples": tables["examples"].assign(cv2_hosts=0.8, cv2_patches=0.8)},
)
def _variation(tables: Tables) -> Iterator[Check]:
    for column, how in (("cv2_hosts", "around hosts"), ("cv2_patches", "over patches")):
        for kind in ("spirals", "chaos"):
            near_one = _of_kind(tables["examples"], kind)[column].between(1, 2)
            yield share(near_one).meets("consistently", f"{how}: {kind} from 1 to 2")
        small = _of_kind(tables["examples"], "crystal")[column] < 0.5
        yield share(small).meets("generally", f"{how}: crystals below 0.5")
