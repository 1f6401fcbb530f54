"""The paper's four figures and some of our own, each a function of the tables."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib as mpl
import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from metabook import claims, classify, display
from metabook.claims import Estimate, Tables
from metabook.display import legend_above, line_styles, line_with_band, line_with_bars, mosaic

from ._protocol import NETWORKS, draw_network
from ._statistics import hides_a_swing, misleads

__all__ = [
    "FIGURES",
    "LOOKS",
    "amplitude_through_time",
    "clusters_through_time",
    "larger_networks",
    "larger_running_on",
    "misleading_medians",
    "networks",
    "run_length",
    "running_on",
    "snapshot",
    "sweep",
    "sweeps",
    "two_clusters",
]

#: The colour and marker of each class of network, as arguments of ``Axes.plot``.
LOOKS = line_styles(NETWORKS, "blue", "green", "red", "sky", "purple")
_AXES = {
    "efficiency": "predator efficiency, φ",
    "predator_dispersal": r"predator dispersal, $\log_2 d_p$",
    "prey_dispersal": r"prey dispersal, $\log_2 d_h$",
}
_LETTERS = dict(zip(_AXES, [("a", "b"), ("c", "d"), ("e", "f")], strict=True))


def networks(graphs: dict[str, nx.Graph]) -> Figure:
    """Figure 1: networks side by side, by title. A rewired ring's new links are in colour."""
    figure, axes = display.panels(1, len(graphs), height=2.5, squeeze=False)
    for ax, (title, graph) in zip(axes.flat, graphs.items(), strict=True):
        new = nx.difference(graph, draw_network("ring")).edges if "rewired" in title else ()
        display.draw_network(ax, graph, highlight=new, size=90)
        ax.set_title(title, loc="center")
    return figure


def snapshot(graph: nx.Graph, run: xr.DataArray) -> Figure:
    """A network coloured by cluster, beside its predators in each patch and in total.

    Of several runs it shows the one with the middle amplitude, above bars that count them all.
    """
    clusters = classify.correlation_clusters(run.sel(species="prey")).values
    predators = run.sel(species="predator")
    amplitude = classify.amplitude(predators).values
    if "run" in run.dims:
        shape = {"width_ratios": (2, 3), "height_ratios": (2, 1)}
        figure, ((left, right), below) = display.panels(2, 2, height=4.6, **shape)
        _count_runs(below, clusters.max(axis=1) + 1, amplitude, len(graph))
        middle = np.argsort(amplitude)[len(amplitude) // 2]
        clusters, predators, amplitude = clusters[middle], predators[middle], amplitude[middle]
    else:
        figure, (left, right) = display.panels(1, 2, width_ratios=(2, 3))
    display.draw_network(left, graph, clusters=clusters)
    left.set_title(f"clusters: K = {clusters.max() + 1}", loc="center")
    right.set_prop_cycle(color=display.cluster_colours(clusters))
    right.semilogy(run.time, predators, linewidth=0.9)
    right.semilogy(run.time, predators.sum("patch"), color="black", linewidth=2.4)
    right.set(xlabel="time", ylabel="predator density, p", ylim=(5e-6, 300))
    right.minorticks_off()  # They take half of a slider's wait.
    right.set_title(f"amplitude of the total: {amplitude:.1f}")
    return figure


def _count_runs(axes: Sequence[Axes], counts: np.ndarray, sizes: np.ndarray, patches: int) -> None:
    top = np.max(sizes, initial=6.25, where=np.isfinite(sizes))
    bins = np.arange(0.5, patches + 1), np.arange(0, top + 0.5, 0.25)
    for ax, values, edges in zip(axes, (counts, sizes), bins, strict=True):
        ax.stairs(np.histogram(values, edges)[0], edges, fill=True, color=display.COLOURS["grey"])
        ax.set(ylabel="runs", ylim=(0, len(counts)), yticks=[0, len(counts) // 2, len(counts)])
    axes[0].set(xlabel="clusters, K", xticks=[1, *range(2, patches + 1, 2)])
    axes[1].set(xlabel="amplitude of the total")


def amplitude_through_time(tables: Tables) -> Figure:
    """Figure 2: total predator amplitude in single runs, with their transients shaded."""
    figure, axes = display.panels(3, 2, height=5.8, sharex=True, sharey=True)
    shade: dict[str, Any] = {"color": display.COLOURS["grey"], "alpha": 0.22, "linewidth": 0}
    for ax, (panel, run) in zip(axes.flat, tables["examples"].groupby("panel"), strict=True):
        first = run.iloc[0]
        ax.plot(run.time, run.amplitude, color=LOOKS[first.network]["color"], linewidth=1)
        ax.set_title(f"{panel}  {first.network}, φ = {first.phi:g}: K = {first.clusters}")
        if "settles" in run:  # The first release's table does not say.
            ax.axvspan(0, np.nan_to_num(first.settles, nan=run.time.max()), **shade)
    axes[0, 0].set(ylim=(0, 3.4), xlim=(0, 10_000), xticks=[0, 4000, 8000], yticks=range(4))
    figure.supxlabel("time", size="medium")
    figure.supylabel("amplitude of total predators", size="medium")
    return legend_above(figure, [Patch(label="transient: not yet settled", **shade)])


def clusters_through_time(tables: Tables) -> Figure:
    """Figure 3: the share of runs with each number of clusters."""
    figure, axes = display.panels(len(NETWORKS), height=6.6, sharex=True)
    counts = range(1, 11)
    palette = mpl.colormaps["viridis"].resampled(len(counts))
    for ax, letter, kind in zip(axes, "abcde", NETWORKS, strict=True):
        rows = tables["ensemble"][tables["ensemble"].network == kind]
        runs = rows.pivot_table("runs", "time", "clusters").reindex(columns=counts).fillna(0)
        shares = runs.div(runs.sum(axis=1), axis=0)
        ax.stackplot(shares.index, shares.T, colors=palette(range(len(counts))))
        ax.set(title=f"{letter}  {kind}", xlim=(0, shares.index[-1]), ylim=(0, 1), yticks=[0, 1])
        late = shares.iloc[-len(shares) // 8 :].mean()
        for count in late.index[late > 0.14]:
            middle, ink = late[:count].sum() - late[count] / 2, "white" if count < 7 else "black"
            ax.text(
                0.99,
                middle,
                f"K = {count}",
                transform=ax.transAxes,
                color=ink,
                size=9,
                ha="right",
                va="center_baseline",
            )
    axes[-1].set_xlabel("time")
    figure.supylabel("share of runs", size="medium")
    scale = mpl.cm.ScalarMappable(mpl.colors.Normalize(0.5, 10.5), palette)
    figure.colorbar(scale, ax=axes, ticks=counts, label="clusters, K", aspect=35)
    return figure


def sweeps(tables: Tables) -> Figure:
    """Figure 4: amplitude and time in transients, against efficiency and dispersal."""
    figure, axes = display.panels(3, 3, height=8.2, sharex="row")
    for row, name in zip(axes, _AXES, strict=True):
        _draw_sweep(row, tables, name)
        row[1].set_xlabel(_AXES[name])
        row[2].set_title(f"{_LETTERS[name][1]}  share transient")
    return legend_above(figure, _class_keys(), 5)


def sweep(tables: Tables, name: str) -> Figure:
    """One row of Figure 4: ``"efficiency"``, ``"predator_dispersal"`` or ``"prey_dispersal"``."""
    if name not in _AXES:
        raise ValueError(f"name must be one of {', '.join(_AXES)}; got {name!r}")
    figure, axes = mosaic("AB;CC", 5.7, (3, 2))
    _draw_sweep([axes[key] for key in "ABC"], tables, name)
    for ax in axes.values():
        ax.set_xlabel(_AXES[name])
    axes["C"].set_ylabel("share of the run")
    return legend_above(figure, _class_keys(), 5)


def _draw_sweep(axes: Sequence[Axes], tables: Tables, name: str) -> None:
    """The paper puts both amplitudes in one panel. Ten lines are easier to read in two."""
    table, (first, second) = tables[name], _LETTERS[name]
    axis, lone = table.columns[0], tables["lone_patch"].set_index("phi").amplitude
    in_step = lone if axis == "phi" else pd.Series(lone[5], np.sort(table[axis].unique()))
    phases = {"transient_amplitude": "in the transient", "final_amplitude": "once settled"}
    for ax, (column, words) in zip(axes, phases.items(), strict=False):
        ax.plot(in_step, color="black", linewidth=1.2)
        at, side = (in_step.index[-3], "right") if axis == "phi" else (in_step.index[0], "left")
        ax.text(at, in_step[at] + 0.15, "all in step", ha=side, size=10)
        _by_class(ax, table, axis, column, claims.median)
        ax.set(title=f"{first}  {words}" if ax is axes[0] else words)
        ax.set_ylim(0, in_step.max() + 0.7)
        ax.grid(axis="y", alpha=0.3)
    axes[0].set_ylabel("amplitude")
    _by_class(axes[2], table, axis, "transient_share", claims.mean)
    axes[2].set(title=f"{second}  time spent in the transient", ylim=(0, 1.05))
    for ax in axes:
        ax.locator_params("x", integer=True)


def running_on(tables: Tables) -> Figure:
    """The share of runs with eight or more clusters, far beyond the end of Figure 3."""
    figure, ax = display.panels(height=3.4)
    for kind, look in LOOKS.items():
        runs = tables["running_on"][tables["running_on"].network == kind]
        shares = {time: claims.share(k >= 8) for time, k in runs.groupby("time").clusters}
        line_with_band(ax, shares, label=kind, **look)
    ax.set(xscale="log", xlabel="time", ylabel="share of runs with K ≥ 8", ylim=(-0.03, 1.03))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    return legend_above(figure, ax, 5)


def run_length(tables: Tables) -> Figure:
    """What changes when the runs of Figure 3 are stopped earlier or later."""
    figure, (left, right) = display.panels(1, 2, height=3.3, sharex=True, sharey=True)
    table = (
        tables["run_length"].eval("many = clusters >= 8").eval("doublings = log(length) / log(2)")
    )
    _by_class(left, table, "doublings", "transient_share", claims.mean)
    _by_class(right, table, "doublings", "many", claims.share)
    lengths = np.sort(table.length.unique())
    for ax, title in ((left, "share of time in transient"), (right, "share of runs with K ≥ 8")):
        ax.set_xticks(np.log2(lengths), [f"{length:,}" for length in lengths])
        ax.set(title=title, xlabel="run length", ylim=(-0.03, 1.04))
    return legend_above(figure, _class_keys(), 5)


def larger_networks(tables: Tables) -> Figure:
    """Rings against random networks, with more patches than the paper shows."""
    ten = tables["run_length"].query("length == 10_000 and network in ['ring', 'random']")
    table = pd.concat([ten.assign(patches=10), tables["larger"]], ignore_index=True)
    figure, axes = display.panels(1, 3, height=3.0, sharex=True)
    _by_class(axes[0], table.eval("each = clusters / patches"), "patches", "each", claims.mean)
    _by_class(axes[1], table, "patches", "transient_share", claims.mean)
    _by_class(axes[2], table, "patches", "transient_amplitude", claims.median)
    titles = ("clusters per patch", "transient share", "transient amplitude")
    for ax, title in zip(axes, titles, strict=True):
        ax.set(title=title, xlabel="patches", xticks=table.patches.unique(), ylim=(0, None))
    return legend_above(figure, axes[0])


def larger_running_on(tables: Tables) -> Figure:
    """Rings against random networks of 20 and 30 patches, in very long runs."""
    figure, axes = display.panels(2, 2, height=4.6, sharex=True, sharey="row")
    for column, (patches, table) in zip(
        axes.T, tables["larger_running_on"].groupby("patches"), strict=True
    ):
        for ax, measure in zip(column, ("clusters", "amplitude"), strict=True):
            for kind in ("ring", "random"):
                runs = table[table.network == kind].groupby("time")[measure]
                means = {time: claims.mean(values) for time, values in runs}
                line_with_band(ax, means, label=kind, **LOOKS[kind])
        column[0].set_title(f"{patches} patches")
        column[1].set(xscale="log", xlabel="time")
    axes[0, 0].set(ylabel="mean clusters, K", ylim=(0, None))
    axes[1, 0].set(ylabel="mean amplitude", ylim=(0, None))
    return legend_above(figure, axes[0, 0])


def two_clusters(tables: Tables) -> Figure:
    """The amplitude of rings that settle with two clusters, by how they share out the patches."""
    figure, ax = display.panels(height=2.8)
    rings = tables["prey_dispersal"].query("network == 'ring' and settled == 1 and clusters == 2")
    for largest, look in line_styles(range(5, 10), "sky", "orange", "green", "blue", "red").items():
        if len(runs := rings[rings.largest_cluster == largest]):
            x = runs.log2_prey_dispersal + 0.4 * (runs.replicate / rings.replicate.max() - 0.5)
            words = f"{largest} and {10 - largest} patches"
            ax.plot(x, runs.final_amplitude, linestyle="", markersize=3, label=words, **look)
    ax.set(xlabel=_AXES["prey_dispersal"], ylabel="final amplitude", ylim=(0, 3))
    ax.locator_params("x", integer=True)
    return legend_above(figure, ax, markerscale=2)


def misleading_medians(tables: Tables) -> Figure:
    """How often one window swings ten times further than a run's medians, in Figure 4's sweeps."""
    figure, axes = display.panels(1, 3, height=3, sharey=True)
    kinds = {"any brief crash": (hides_a_swing, "grey"), "a deep one": (misleads, "red")}
    for ax, (name, words) in zip(axes, _AXES.items(), strict=True):
        points = tables[name].groupby(tables[name].columns[0])
        for label, (counts, colour) in kinds.items():
            shares = {value: claims.share(counts(runs)) for value, runs in points}
            line_with_bars(ax, shares, display.COLOURS[colour], marker=".", label=label)
        ax.set(xlabel=words.replace(", ", ",\n"), ylim=(-0.03, 1))
        ax.locator_params("x", integer=True)
    axes[0].set_ylabel("share of runs")
    return legend_above(figure, axes[0])


def _by_class(
    ax: Axes,
    table: pd.DataFrame,
    axis: str,
    column: str,
    estimate: Callable[[pd.Series], Estimate],
) -> None:
    """A line for each class, with 95% intervals. A median of too few runs for one is left out."""
    gap = np.diff(np.sort(table[axis].unique())).min()
    for place, (kind, look) in enumerate(LOOKS.items()):
        groups = table[table.network == kind].groupby(axis)[column]
        points = {x + (place - 2) * 0.03 * gap: estimate(rows) for x, rows in groups}
        if estimate is claims.median:
            points = {x: claims.UNKNOWN if np.isinf(at.low) else at for x, at in points.items()}
        if points:
            line_with_bars(ax, points, label=kind, linewidth=1.1, markersize=3.8, **look)


def _class_keys() -> list[Line2D]:
    return [Line2D([], [], label=kind, **look) for kind, look in LOOKS.items()]


def _example_networks(tables: Tables) -> Figure:
    return networks({kind: draw_network(kind, seed=1) for kind in ("ring", "rewired 2", "random")})


FIGURES: dict[str, Callable[[Tables], Figure]] = {
    "figure1": _example_networks,
    "figure2": amplitude_through_time,
    "figure3": clusters_through_time,
    "figure4": sweeps,
    "figure4cd": lambda tables: sweep(tables, "predator_dispersal"),
    "figure4ef": lambda tables: sweep(tables, "prey_dispersal"),
    "running_on": running_on,
    "run_length": run_length,
    "larger": larger_networks,
    "larger_running_on": larger_running_on,
    "two_clusters": two_clusters,
    "misleading": misleading_medians,
}
