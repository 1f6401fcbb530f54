"""Claims about which grids keep both species."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from metabook.claims import Check, Estimate, Tables, claim, share

from . import printed

#: Each of the experiments' methods, in words that a scorecard's reader can follow.
WORDS = {
    "plain": "edges that keep insects at home",
    "rounded": "very rare parasitoids rounded to zero",
    "mirror": "edges that insects bounce off",
    "wide starts": "a wider range of starting densities",
    "absorbing": "edges that lose insects",
    "periodic": "opposite edges joined",
    "periodic, all seeded": "opposite edges joined, and a start in every patch",
    "threshold 1e-6": "extinction below a density of 10⁻⁶",
    "threshold 1e-3": "extinction below a density of 10⁻³",
}
_READINGS = (
    "The paper leaves details open, so we try four readings of it: our usual one, whose edges keep "
    "insects at home, and three that each change one thing."
)


def lost(rows: pd.DataFrame) -> Estimate:
    return share(rows.lost.sum(), rows.runs.sum())


def kept(rows: pd.DataFrame) -> Estimate:
    return share((rows.runs - rows.lost).sum(), rows.runs.sum())


def side_needed(rows: pd.DataFrame) -> Estimate:
    """The side at which a curve of Figure 1 falls: its first side, plus the area under it."""
    rows = rows.sort_values("side")
    weights = np.trapezoid(np.eye(len(rows)), rows.side.to_numpy())
    shares = [share(row.lost, row.runs) for row in rows.itertuples()]
    value, low, high = weights * np.transpose([(s.value, s.low, s.high) for s in shares])
    side = rows.side.min() + value.sum()
    return Estimate(side, side - np.linalg.norm(value - low), side + np.linalg.norm(high - value))


def _all_lost(name: str) -> Callable[[Tables], Tables]:
    """A null in which no run of this table persists."""
    return lambda tables: {name: tables[name].assign(lost=tables[name].runs)}


def _none_lost(name: str) -> Callable[[Tables], Tables]:
    return lambda tables: {name: tables[name].assign(lost=0)}


def _reversed(name: str, axis: str) -> Callable[[Tables], Tables]:
    """A null in which the treatments along `axis` are swapped, end for end."""

    def null(tables: Tables) -> Tables:
        levels = sorted(set(tables[name][axis]))
        swapped = tables[name][axis].map(dict(zip(levels, levels[::-1], strict=True)))
        return {name: tables[name].assign(**{axis: swapped})}

    return null


def _same_story(variants: pd.DataFrame) -> Iterator[Check]:
    for method, rows in variants.groupby("method"):
        small, large, how = rows.query("side <= 6"), rows.query("side == 30"), WORDS[method]
        yield lost(small).meets("generally", f"share lost at sides 4 and 6, with {how}")
        yield kept(large).meets("generally", f"share kept at side 30, with {how}")


@claim(
    "HC1",
    statement="In a single patch, the host and its parasitoid cannot persist.",
    where="pp. 256, 258",
    criterion="With a host growth, λ, of 1.5, 2 or 5, over 99% of runs lose a species in 2,000 "
    "generations.",
    figure="lone",
    null=_none_lost("lone"),
)
def _one_patch_fails(tables: Tables) -> Iterator[Check]:
    for growth, rows in tables["lone"].groupby("growth"):
        yield lost(rows).meets("all", f"share lost at λ = {growth:g}")


@claim(
    "HC2",
    statement="If a tenth of the hosts move, all grids of side 6 or less fail, and all of side 15 "
    "or more persist.",
    where="p. 257",
    criterion=f"{_READINGS} Under each, over 99% of runs are lost at sides 4 and 6, and over 99% "
    "persist at side 15. So do over 99% at sides 20 to 30, with the readings pooled.",
    figure="figure1",
    null=_reversed("extremes", "side"),
)
def _small_fail_and_large_persist(tables: Tables) -> Iterator[Check]:
    for (method, side), rows in tables["extremes"].groupby(["method", "side"]):
        outcome = lost if side <= 6 else kept
        label = f"share {outcome.__name__} at side {side}, with {WORDS[method]}"
        yield outcome(rows).meets("all", label)
    larger = tables["sizes"].query("host == 0.1 and side >= 20")
    yield kept(larger).meets("all", "share kept at sides 20 to 30")


@claim(
    "HC3",
    statement="On grids in between, some starts persist and others do not.",
    where="p. 257",
    criterion="With a tenth of the hosts moving, from 5% to 95% of the runs at sides 8 to 12 are "
    "lost, under each of HC2's four readings of the paper.",
    figure="figure1",
    null=_all_lost("sizes"),
)
def _the_start_decides(tables: Tables) -> Iterator[Check]:
    for method, rows in tables["sizes"].query("host == 0.1 and 8 <= side <= 12").groupby("method"):
        yield lost(rows).meets("sometimes", f"share lost, with {WORDS[method]}")


@claim(
    "HC4",
    statement="The more hosts move, the harder it is to persist.",
    where="p. 257, Fig. 1",
    criterion="Over all sides, more runs are lost when 80% of the hosts move than when 10% do, "
    "under each of HC2's four readings of the paper.",
    figure="figure1",
    null=_reversed("sizes", "host"),
)
def _movement_harms(tables: Tables) -> Iterator[Check]:
    for method, rows in tables["sizes"].groupby("method"):
        rise = lost(rows.query("host == 0.8")) - lost(rows.query("host == 0.1"))
        yield rise.above(0, f"rise in the share lost, with {WORDS[method]}")


@claim(
    "HC5",
    statement="The risk of extinction falls at the sizes that Figure 1 shows.",
    where="Fig. 1",
    criterion="The side at which each curve falls, measured by the area under it, is within 1.5 "
    "patches of the printed curve's, under each of HC2's four readings of the paper. That allows "
    "for the paper's 20 runs, and for errors in measuring its figure.",
    figure="figure1",
    null=_reversed("sizes", "host"),
)
def _the_printed_curves(tables: Tables) -> Iterator[Check]:
    for (method, host), rows in tables["sizes"].groupby(["method", "host"]):
        curve, ours = printed.LOST.loc[host], side_needed(rows)
        theirs = curve.index[0] + np.trapezoid(curve.to_numpy(), curve.index)
        label = f"side needed if {host:.0%} of hosts move, with {WORDS[method]}"
        yield ours.between(round(theirs - 1.5, 1), round(theirs + 1.5, 1), label)


@claim(
    "HC6",
    statement="Persistence is harder if the hosts multiply very fast.",
    where="p. 257",
    criterion="Over sides 10, 15 and 20, more runs are lost if the hosts' growth, λ, is 20 than if "
    "it is 2.",
    figure="limits",
    null=_reversed("growth", "growth"),
)
def _fast_growth_harms(tables: Tables) -> Iterator[Check]:
    slow, fast = (tables["growth"].query(f"growth == {growth}") for growth in (2, 20))
    yield (lost(fast) - lost(slow)).above(0, "rise in the share lost")


@claim(
    "HC7",
    statement="The results are fairly insensitive to what happens at the grid's edges.",
    where="p. 257",
    criterion="In the weak sense: with edges that lose insects (absorbing), and with opposite "
    "edges joined (periodic), most runs are still lost at sides 4 and 6, and most persist at side "
    "30. Periodic grids start from one patch, or all.",
    figure="variants",
    null=_all_lost("variants"),
)
def _edges_matter_little(tables: Tables) -> Iterator[Check]:
    rows = tables["variants"]
    yield from _same_story(rows[~rows.method.str.startswith("threshold")])


@claim(
    "HC8",
    statement="The results stand if very small local populations are counted as extinct.",
    where="Fig. 1, caption",
    criterion="With thresholds of 10⁻⁶ and of 10⁻³, where the equilibrium is near 1, most runs are "
    "still lost at sides 4 and 6, and most persist at side 30.",
    figure="variants",
    null=_all_lost("variants"),
)
def _thresholds_matter_little(tables: Tables) -> Iterator[Check]:
    rows = tables["variants"]
    yield from _same_story(rows[rows.method.str.startswith("threshold")])


@claim(
    "HC9",
    statement="However large the grid, the pair dies out as either species' movement nears zero.",
    where="p. 257",
    criterion="At sides 30 and 50, most runs are lost if a share of 10⁻³⁰ of either species moves, "
    "with a fifth of the hosts or half of the parasitoids. Hosts that escape control and overflow "
    "count as a loss.",
    revised="At first half of the hosts moved. With slow parasitoids that is in Figure 3's dark "
    "region, where runs fail for another reason, so the check could hardly fail.",
    figure="limits",
    null=_none_lost("vanishing"),
)
def _some_movement_is_needed(tables: Tables) -> Iterator[Check]:
    least = tables["vanishing"].query("host < 1e-20 or parasitoid < 1e-20")
    for (slow, side), rows in least.groupby(["slow", "side"]):
        yield lost(rows).meets("generally", f"share lost with a still {slow}, at side {side}")


@claim(
    "HC10",
    statement="Where hosts move much and parasitoids little, a start from one patch is unlikely to "
    "persist, but a spell of slower hosts can establish it.",
    where="Fig. 3, caption",
    criterion="Over four points in the bottom right corner of Figure 3, which the paper shades "
    "dark, most runs are lost. Fewer are if only a fifth of the hosts move for the first 150 "
    "generations.",
    figure="figure3",
    null=_reversed("slow_start", "slow_for"),
)
def _hard_to_start(tables: Tables) -> Iterator[Check]:
    plain, eased = (lost(tables["slow_start"].query(f"slow_for == {wait}")) for wait in (0, 150))
    yield plain.meets("generally", "share lost")
    yield (plain - eased).above(0, "fall in that share after a slow start")
