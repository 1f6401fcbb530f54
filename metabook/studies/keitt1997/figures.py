"""The paper's nine figures and three of our own."""

import itertools
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from metabook import claims, display, habitat, lattice, webs
from metabook.claims import Tables
from metabook.studies._plots import legend, line_with_band, line_with_bars, looks

from . import analysis
from .experiments import CENSUSES, READINGS, SIZE, SPECIES, STATED, TENTHS, TREATMENTS

__all__ = [
    "FIGURES",
    "collapse",
    "edges",
    "habitat_maps",
    "longer",
    "may_bound",
    "on_maps",
    "on_uniform_lattices",
    "readings",
    "snapshots",
]

_TITLES = {"global": "global", "local": "local", "mortality": "local, 5% mortality"}
_LOOKS = looks(TREATMENTS, "red", "blue", "green")
_READING_LOOKS = looks(READINGS, "black", "grey", "sky", "orange", "purple")
_MAP_AXES = {"percolation": "habitat cover, p", "fractal": "Hurst exponent, H"}
_LAND = mpl.colors.ListedColormap(["#EEEEEE", "#00664B"])
_BOUND: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1}


def may_bound() -> Figure:
    """Figure 1: the most species that May's criterion allows."""
    figure, ax = display.panels(height=3.0)
    connectance = np.linspace(0.1, 1, 100)
    for spread, colour in zip((0.1, 0.2, 0.5, 1), _shades(4), strict=True):
        ax.plot(connectance, 1 / (spread**2 * connectance), color=colour, label=f"s = {spread:g}")
    ax.set(xlabel="connectance, C", ylabel="species, m")
    _log_richness(ax, 1300)
    figure.legend(loc="outside right center")
    return figure


def habitat_maps(*rows: Mapping[str, np.ndarray]) -> Figure:
    """Figures 2 and 3: rows of maps, by title. Habitat is green."""
    figure, axes = display.panels(len(rows), len(rows[0]), height=1.65 * len(rows), squeeze=False)
    maps = [item for row in rows for item in row.items()]
    for ax, (title, cells) in zip(axes.flat, maps, strict=True):
        ax.imshow(cells, cmap=_LAND, vmin=0, vmax=1, interpolation="nearest")
        ax.set_title(title, loc="center")
        ax.set_axis_off()
    return figure


def snapshots(grids: Mapping[str, Any], ranking: Any = None) -> Figure:
    """Figure 4: lattices side by side, by title. Empty cells are white.

    The first nine species in `ranking` get the book's colours, and the rest paler ones. By
    default they are ranked by their abundance in the last grid.
    """
    cells = [np.asarray(grid) for grid in grids.values()]
    if ranking is None:
        ranking = np.argsort(-np.bincount(cells[-1][cells[-1] >= 0]), kind="stable")
    leaders = np.asarray(ranking)[: len(display.COLOURS)]
    count = max(leaders.max(initial=0), *(grid.max() for grid in cells)) + 1
    # The last two rows are read by the negative codes for blocked and empty cells.
    palette = np.random.default_rng(0).uniform(0.55, 0.95, (count + 2, 3))
    palette[[lattice.BLOCKED, lattice.EMPTY]] = to_rgb("#4A3B2A"), to_rgb("white")
    palette[leaders] = np.array([to_rgb(c) for c in display.COLOURS.values()])[: len(leaders)]
    height = min(6.8 / len(cells), 3.4) + 0.25
    figure, axes = display.panels(1, len(cells), height=height, squeeze=False)
    for ax, title, grid in zip(axes.flat, grids, cells, strict=True):
        ax.imshow(palette[grid], interpolation="nearest")
        ax.set_title(title)
        ax.set_axis_off()
    return figure


def collapse(runs: Mapping[str, xr.Dataset], bound: float, cells: np.ndarray) -> Figure:
    """Richness through time in `runs`, by label, against May's `bound`, beside their map."""
    figure, (ax, side) = display.panels(1, 2, height=3.1, width_ratios=[3, 1])
    for (label, run), colour in zip(runs.items(), itertools.cycle(("purple", "orange", "sky"))):
        words = f"{label}: {int(run.richness[-1])} left"
        ax.plot(run.iteration[1:], run.richness[1:], color=display.COLOURS[colour], label=words)
    ax.axhline(bound, label=f"May's bound: {bound:.3g}", **_BOUND)
    ax.set(xscale="log", xlabel="iteration", ylabel="species, m")
    _log_richness(ax, 330)
    side.imshow(cells, cmap=_LAND, vmin=0, vmax=1)
    side.set_title("habitat", loc="center")
    side.set_axis_off()
    return legend(figure, ax)


def on_uniform_lattices(tables: Tables) -> Figure:
    """Figures 5 to 7: final richness against connectance, for each strength and treatment."""
    figure, axes = display.panels(1, 3, height=3.7, sharex=True, sharey=True)
    for ax, (name, title) in zip(axes, _TITLES.items(), strict=True):
        runs = tables["uniform"].query(f"treatment == '{name}'")
        scale = _family(ax, runs, "connectance", "strength")
        ax.plot(TENTHS, 1 / np.array(TENTHS), label="May's bound at P = 1", **_BOUND)
        ax.set(title=title, xlabel="connectance, C", xticks=[0.1, 0.4, 0.7, 1])
    axes[0].set_ylabel("species, m")
    _log_richness(axes[0], 330)
    legend(figure, axes[0])
    figure.colorbar(scale, ax=axes, label="interaction strength, P", aspect=30)
    return figure


def on_maps(runs: pd.DataFrame) -> Figure:
    """Figures 8 and 9: final richness on each kind of map, for each connectance."""
    figure, axes = display.panels(1, 2, height=3.5, sharey=True)
    for ax, (landscape, words) in zip(axes, _MAP_AXES.items(), strict=True):
        scale = _family(ax, runs[runs.landscape == landscape], "level", "connectance")
        ax.set(title=landscape, xlabel=words, xticks=TENTHS[::2])
    axes[0].set_ylabel("species, m")
    most = runs.groupby(["landscape", "level", "connectance"]).richness.mean().max()
    _log_richness(axes[0], 1.6 * most, least=0.25)
    figure.colorbar(scale, ax=axes, label="connectance, C", aspect=30)
    return figure


def readings(tables: Tables) -> Figure:
    """Richness on maps, averaged over connectance, under each reading of the protocol."""
    figure, axes = display.panels(1, 2, height=3.9, sharey=True)
    runs = pd.concat([tables[name] for name in ("maps", "maps_readings", "maps_refit")])
    for ax, (landscape, words) in zip(axes, _MAP_AXES.items(), strict=True):
        for reading, look in _READING_LOOKS.items():
            chosen = runs[(runs.landscape == landscape) & (runs.reading == reading)]
            # Each replicate spans all C, so its mean is one independent value.
            means = chosen.groupby(["level", "replicate"]).richness.mean().reset_index()
            _means(ax, means, "level", label=reading, **look, zorder=3 if reading == STATED else 2)
        ax.set(title=landscape, xlabel=words)
    axes[0].set_ylabel("species, mean over C")
    _log_richness(axes[0], 330, least=0.5)
    return legend(figure, axes[0], 3)


def longer(tables: Tables) -> Figure:
    """The three coefficients of the power law, fitted at each census of the longer runs."""
    figure, axes = display.panels(1, 3, height=3.3, sharex=True)
    table = tables["longer"]
    times = [when for when in CENSUSES if when >= 500 and f"richness_{when}" in table]
    columns = [f"richness_{when}" for when in times]
    times.append(CENSUSES[CENSUSES.index(times[-1]) + 1])  # A run ends at the next census.
    columns.append("richness")
    for name, look in _LOOKS.items():
        runs = table[table.treatment == name]
        fits = [analysis.power_law(runs, column) for column in columns]
        for ax, term in zip(axes, ("ln_x", "ln_C", "Intercept"), strict=True):
            points = [analysis.coefficient(fit, term) for fit in fits]
            if term == "Intercept":
                points = [analysis.unlogged(point) for point in points]
            line_with_band(ax, dict(zip(times, points, strict=True)), label=_TITLES[name], **look)
    for ax, title in zip(axes, ("α, for strength", "β, for connectance", "γ"), strict=True):
        ax.axvline(5000, color=display.COLOURS["grey"], linewidth=0.8, zorder=0)
        ax.set(title=title, xscale="log", xlabel="iteration")
    _log_richness(axes[2], 30, least=0.5)
    return legend(figure, axes[0], 3)


def edges(tables: Tables) -> Figure:
    """Equation 9: the share of edge cells against width, and the exponents fitted to it."""
    figure, (left, right) = display.panels(1, 2, height=3.3)
    table = tables["edges"]
    for hurst, colour in zip((0, 0.25, 0.5, 0.75, 1), _shades(5), strict=True):
        maps = table[table.hurst == hurst]
        _means(left, maps, "width", "edge_fraction", color=colour, marker="o")
        last = maps[maps.width == maps.width.max()]
        left.text(1.12 * last.width.max(), last.edge_fraction.mean(), f"H = {hurst:g}", size=9)
    left.set(xscale="log", yscale="log", xlabel="width, w", ylabel="share of edge cells")
    left.set_xticks(table.width.unique(), table.width.unique())
    left.set_yticks([0.01, 0.03, 0.1, 0.3, 1], ["0.01", "0.03", "0.1", "0.3", "1"])
    left.minorticks_off()
    left.set_xlim(right=1300)
    fitted = pd.DataFrame({h: vars(e) for h, e in analysis.edge_exponents(table).items()}).T
    right.plot([0, 1], [0, 1], label="equation 9", **_BOUND)
    right.errorbar(fitted.index, fitted.value, fitted.high - fitted.value, fmt="o", label="edges")
    right.plot(table.groupby("hurst").roughness.mean(), "^", label="surface roughness")
    right.set(xlabel="Hurst exponent asked for, H", ylabel="exponent measured")
    right.legend(loc="upper left", handletextpad=0.4, borderaxespad=0)
    return figure


def _shades(count: int) -> np.ndarray:
    return mpl.colormaps["viridis"](np.linspace(0, 0.9, count))


def _family(ax: Axes, runs: pd.DataFrame, x: str, hue: str) -> mpl.cm.ScalarMappable:
    """One line for each tenth of `hue`, and the colour scale that they share."""
    scale = mpl.cm.ScalarMappable(
        mpl.colors.Normalize(0.05, 1.05), mpl.colors.ListedColormap(_shades(10))
    )
    for value, rows in runs.groupby(hue):
        _means(ax, rows, x, color=scale.to_rgba(np.array(value)), linewidth=1.1)
    return scale


def _means(ax: Axes, runs: pd.DataFrame, x: str, y: str = "richness", **style: Any) -> None:
    """A line through the means, with a 95% interval where three or more runs give one."""
    points = {
        at: claims.mean(values) if len(values) > 2 else claims.exact(values.mean())
        for at, values in runs.groupby(x)[y]
    }
    line_with_bars(ax, points, **style)


def _log_richness(ax: Axes, most: float, least: float = 0.8) -> None:
    ticks = [tick for tick in (0.3, 1, 3, 10, 30, 100, 300, 1000) if least <= tick <= most]
    ax.set(yscale="log", ylim=(least, most))
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_yticks([], minor=True)


def _nine_species(tables: Tables) -> Figure:
    """The paper gives no parameters, so the seed is one that leaves nine species, in waves."""
    rng = np.random.default_rng(50)
    web = webs.random_interactions(SPECIES, 0.4, seed=rng)
    run = lattice.simulate(web, seed=rng, snapshots=[4960, 4980, 5000], progress=False)
    return snapshots({f"iteration {t:,}": run.grid.sel(snapshot=t) for t in run.snapshot.values})


FIGURES = {
    "figure1": lambda _: may_bound(),
    "figure2": lambda _: habitat_maps(
        {f"p = {p:g}": habitat.percolation(SIZE, p, seed=1) for p in TENTHS[::2]}
    ),
    "figure3": lambda _: habitat_maps(
        {f"H = {h:g}": habitat.fractal(SIZE, h, seed=1) for h in (0, 0.25, 0.5, 0.75, 1)}
    ),
    "figure4": _nine_species,
    "figures5to7": on_uniform_lattices,
    "figures8and9": lambda tables: on_maps(tables["maps"]),
    "readings": readings,
    "edges": edges,
    "longer": longer,
}
