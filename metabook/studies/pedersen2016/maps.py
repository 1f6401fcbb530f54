"""Regime maps that can be read without colour: each regime has a shape as well."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from metabook.classify import REGIMES
from metabook.display import COLOURS

from .experiments import PANELS, RANGES

__all__ = ["draw_borders", "draw_map", "legend"]

AXES = {
    "beta": "self-regulation, β",
    "d_R": "resource dispersal, $d_R$",
    "d_H": "herbivore dispersal, $d_H$",
    "d_P": "predator dispersal, $d_P$",
}
#: Each regime's colour, and the mark on the cells in which it is the commonest.
LOOKS = {
    "symmetric_equilibrium": ("#D0D0D0", ""),
    "asymmetric_equilibrium": (COLOURS["sky"], "."),
    "symmetric_cycle": ("white", ""),
    "asymmetric_cycle": (COLOURS["purple"], "+"),
    "asynchronous_cycle": (COLOURS["orange"], "|"),
    "undecided": (COLOURS["yellow"], "x"),
}
_BORDERS: dict[str, dict[str, Any]] = {
    "an equilibrium loses stability": {"linestyle": "-", "color": "black", "linewidth": 1.3},
    "a cycle loses stability": {"linestyle": (0, (3, 1.2)), "color": "#8C2D04", "linewidth": 1.3},
    "period doubling": {"linestyle": (0, (1, 1.5)), "color": "black", "linewidth": 1.3},
}


def draw_map(ax: Axes, table: pd.DataFrame, x: str, y: str, *, log: str = "") -> None:
    """Blend the regimes' colours by their shares in each cell. `log` may name "x", "y" or both."""
    table = table.sort_values([y, x])
    counts = table[list(REGIMES)]
    shares = counts.to_numpy() / counts.to_numpy().sum(axis=1, keepdims=True)
    colours = (shares @ [to_rgb(LOOKS[regime][0]) for regime in REGIMES]).clip(0, 1)
    edges = [_edges(table[axis].unique(), name in log) for axis, name in ((x, "x"), (y, "y"))]
    ax.pcolormesh(*edges, colours.reshape(len(edges[1]) - 1, -1, 3))
    for regime, marked in table.groupby(counts.idxmax(axis=1)):
        if marker := LOOKS[regime][1]:
            size = 2 if marker == "." else 3
            ax.plot(marked[x], marked[y], marker, color="#222222", ms=size, mew=0.5)
    ax.set(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
    ax.set(xlabel=AXES[x], ylabel=AXES[y], xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
    ax.spines[:].set_visible(True)


def _edges(middles: np.ndarray, log: bool) -> np.ndarray:
    places = np.log(middles) if log else middles
    half = np.diff(places).mean() / 2
    edges = np.linspace(places[0] - half, places[-1] + half, len(places) + 1)
    return np.exp(edges) if log else edges


def draw_borders(ax: Axes, borders: pd.DataFrame, panel: str) -> None:
    """Join up the bifurcations that were located along the rows and columns of a map."""
    x, y = PANELS[panel]
    # A cycle's Hopf point is also an equilibrium's.
    found = borders[borders.panel == panel]
    found = found[found.regime.str.endswith("equilibrium") | (found.kind != "Hopf")]
    for (regime, kind), group in found.groupby(["regime", "kind"]):
        pairs = group[["value", "at"]].to_numpy(float)
        points = np.where(group[["along"]] == x, pairs, pairs[:, ::-1])
        scaled = points / [np.ptp(RANGES[x]), np.ptp(RANGES[y])]
        style = 0 if regime.endswith("equilibrium") else 2 if kind == "period doubling" else 1
        curves = [points[path] for path in _paths(scaled)]
        ax.add_collection(LineCollection(curves, **list(_BORDERS.values())[style]), autolim=False)


def _paths(points: np.ndarray) -> list[list[int]]:
    """Chains of near neighbours, from the shortest tree that links the points."""
    distances = cdist(points, points) + 1e-6
    tree = nx.from_scipy_sparse_array(minimum_spanning_tree(distances * (distances < 0.075)))
    paths: list[list[int]] = []
    for piece in nx.connected_components(tree):
        for here, there in nx.dfs_edges(tree, min(piece, key=tree.degree)):
            if not paths or paths[-1][-1] != here:
                paths.append([here])
            paths[-1].append(there)
    return paths


def legend(figure: Figure, *, borders: bool = False) -> None:
    handles: list[Any] = [
        (
            Patch(facecolor=colour, edgecolor="#555555", linewidth=0.5),
            Line2D([], [], marker=marker, linestyle="", color="#222222", ms=5, mew=0.8),
        )
        for colour, marker in LOOKS.values()
    ]
    labels = [regime.replace("_", " ") for regime in LOOKS]
    if borders:
        handles += [Line2D([], [], **style) for style in _BORDERS.values()]
        labels += _BORDERS
    figure.legend(handles, labels, loc="outside upper center", ncols=3, columnspacing=1, fontsize=9)
