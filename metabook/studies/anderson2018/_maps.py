"""Figures that draw networks, and what happens in their patches."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from metabook import classify, display, networks
from metabook.claims import Tables

from ._protocol import DETERMINISTIC, RATES, STOCHASTIC, draw_network

# Blue is calm and red is variable, as in the paper.
_CV_COLOURS = "coolwarm"


def network_classes(patches: int = 7) -> Figure:
    """Figure 1: one network of each kind."""
    figure, axes = display.panels(2, 4, height=3.7)
    for ax, kind in zip(axes.flat, DETERMINISTIC + STOCHASTIC, strict=True):
        _draw(ax, draw_network(kind, patches, seed=5), size=45)
        ax.set_title(title_of(kind), loc="center")
    return figure


def portrait(river: nx.Graph, resource: xr.DataArray, colour: str = "cluster") -> Figure:
    """A river coloured by ``"cluster"`` or by ``"CV"``, beside the end of its time series."""
    if colour not in ("cluster", "CV"):
        raise ValueError(f'colour must be "cluster" or "CV"; got {colour!r}')
    clusters = classify.difference_clusters(resource).values
    figure, axes = display.panels(2, 2, height=3.7, sharex="col", width_ratios=(1.15, 1))
    (regional, local), place = axes[:, 0], axes[0, 1].get_gridspec()[:, 1]
    for ax in axes[:, 1]:
        ax.remove()
    ax, size = figure.add_subplot(place), min(170, 1900 / len(river))
    if colour == "CV":
        cv = classify.coefficient_of_variation(resource).values
        dots = _draw(ax, river, values=cv, size=size, cmap=_CV_COLOURS, vmin=0.4, vmax=1.7)
        figure.colorbar(dots, ax=ax, label="CV of the resource", location="bottom", aspect=25)
        colours = dots.to_rgba(cv)
    else:
        _draw(ax, river, clusters=clusters, size=size)
        colours = display.cluster_colours(clusters)
    ax.set_title(f"K = {clusters.max() + 1} of {len(river)}", loc="center")
    last = resource.sel(time=slice(float(resource.time[-1]) - 60, None)).transpose("time", "patch")
    regional.plot(last.time, last.sum("patch"), color=display.COLOURS["black"])
    regional.set(ylabel="regional total", ylim=(0, 3 * len(river)))
    local.set_prop_cycle(color=colours)
    local.plot(last.time, last.values, linewidth=1)
    local.set(xlabel="time", ylabel="local resource", ylim=(0, 3))
    local.ticklabel_format(useOffset=False)
    local.locator_params(axis="x", nbins=4)
    return figure


def example_run(tables: Tables) -> Figure:
    """Figure 2: a river of seven patches, with its local and regional series."""
    resource = tables["example"].set_index(["time", "patch"]).resource.to_xarray()
    return portrait(networks.binary_river(7), resource)


def river_maps(tables: Tables) -> Figure:
    """Figure 4: CV in the most and the least asynchronous river run, at each rate."""
    return _extremes(_by_rate(tables, "river"), height=7.6)


def line_and_ring_maps(tables: Tables) -> Figure:
    """Figure S1: as Figure 4, for lines and rings."""
    figure, axes = display.panels(4, 4, height=6.6)
    for columns, kind in ((axes[:, :2], "line"), (axes[:, 2:], "ring")):
        dots = _fill(columns, _by_rate(tables, kind), size=45, labelled=kind == "line")
    _scale(figure, dots, axes)
    return figure


def stochastic_maps(tables: Tables) -> Figure:
    """Figure 7: as Figure 4, for one stochastic river at each branching probability."""
    rows = tables["stochastic_maps"].groupby("network")
    return _extremes({title_of(kind): runs for kind, runs in rows}, height=7.6, size=45)


def title_of(kind: str) -> str:
    return {"ring": "ring, degree 4", "simple ring": "ring, degree 2"}.get(
        kind, kind.replace("river 0", "river, p = 0")
    )


def _by_rate(tables: Tables, kind: str) -> dict[str, pd.DataFrame]:
    runs = tables["maps"][tables["maps"].network == kind]
    return {f"D = {rate:g}": runs[runs.dispersal == rate] for rate in RATES}


def _extremes(rows: Mapping[str, pd.DataFrame], height: float, size: float = 150) -> Figure:
    figure, axes = display.panels(len(rows), 2, height=height)
    _scale(figure, _fill(axes, rows, size), axes)
    return figure


def _fill(axes: Any, rows: Mapping[str, pd.DataFrame], size: float, labelled: bool = True) -> Any:
    for pair, (label, runs) in zip(axes, rows.items(), strict=True):
        for ax, extreme in zip(pair, ("most", "fewest"), strict=True):
            run = runs[runs.extreme == extreme]
            # Patches in step still differ by a trace, which the colours must not magnify.
            span = max(np.ptp(run.cv), 0.02)
            relative = 0.5 + (run.cv - (run.cv.min() + run.cv.max()) / 2) / span
            options = {"cmap": _CV_COLOURS, "vmin": 0, "vmax": 1, "size": size}
            dots = _draw(ax, _redraw(run), values=relative, clusters=run.cluster, **options)
            title = f"K = {run.cluster.max() + 1}, CV {run.cv.min():.2f}–{run.cv.max():.2f}"
            ax.set_title(title, loc="center", size=10 if len(axes[0][0].figure.axes) < 16 else 9)
        if labelled:
            pair[0].text(-0.04, 0.5, label, transform=pair[0].transAxes, rotation=90, **_CENTRED)
    return dots


_CENTRED = {"ha": "right", "va": "center"}


def _scale(figure: Figure, dots: Any, axes: Any) -> None:
    bar = figure.colorbar(dots, ax=axes, location="bottom", aspect=40, shrink=0.6, pad=0.02)
    bar.set_ticks([0, 1], labels=["lowest CV in the panel", "highest"])


def _redraw(run: pd.DataFrame) -> nx.Graph:
    if run.network.iloc[0] == "ring":
        return draw_network("ring", len(run))
    tree = nx.empty_graph(len(run))
    tree.add_edges_from(run.query("downstream >= 0")[["downstream", "patch"]].to_numpy().tolist())
    return networks.as_river(tree, outflow=0)


def _draw(ax: Axes, graph: nx.Graph, **options: Any) -> Any:
    positions = networks.river_layout(graph) if nx.is_tree(graph) else None
    dots = display.draw_network(ax, graph, positions, edgecolors="#555555", **options)
    if positions and np.ptp([x for x, _ in positions.values()]) < 0.6:
        ax.set_xlim(-0.6, 0.6)  # Otherwise a line's meanders would fill the panel.
    return dots
