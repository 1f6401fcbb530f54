"""The work of `metabook simulate`: predators and prey on a user's network, patch by patch."""

import re
import warnings
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from metabook import __version__, _checks, _runtime, classify, display, networks, readers
from metabook.integrate import simulate
from metabook.models import RosenzweigMacArthur

_WINDOW, _SPACING = 500, 0.5
_MOST_CLUSTERED = 5000  # Clustering compares every pair of patches.
_VALUES_AT_ONCE = 20_000_000
_FLAGS = {
    "directed=True": "--directed",
    "directed=False": "--undirected",
    "header=True": "--header",
    "header=False": "--no-header",
    "transpose=True": "--transpose",
    "weight=False": "--unweighted",
}


def read(file: Path, **options: Any) -> nx.Graph:
    """Read a network, with advice that names the command's flags in place of keywords."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", readers.FileNote)  # They are all in the report.
            graph = readers.read_network(file, **options)
    except ValueError as error:
        raise ValueError(_with_flags(str(error))) from None
    graph.graph["report"] = _with_flags(graph.graph["report"])
    return graph


def _with_flags(text: str) -> str:
    for keyword, flag in _FLAGS.items():
        text = text.replace(f" {keyword}", f" {flag}")
    names = "kind|columns|weight|threshold|kernel|sheet|encoding"
    return re.sub(rf" ({names})=(['\"]?)", lambda m: f" --{m[1]}{m[2] and ' ' + m[2]}", text)


def run(
    graph: nx.Graph,
    out: Path,
    *,
    parameters: dict[str, float],
    dispersal: tuple[float, float],
    drift: float,
    runs: int,
    length: float,
    seed: int,
) -> str:
    """Simulate, write the table, map and report into `out`, and return a summary."""
    model = RosenzweigMacArthur(**{k: _checks.positive(k, v) for k, v in parameters.items()})
    model.equilibrium()  # It explains the parameters at which the predator cannot persist.
    for name, rate in zip(("dispersal", "predator-dispersal"), dispersal, strict=True):
        _checks.number(name, rate, 0)
    runs, length = _checks.whole("runs", runs, 1, 100_000), _checks.number("length", length, 100)
    rng = np.random.default_rng(_checks.whole("seed", seed))
    moving = graph
    if _checks.number("drift", drift, -1, 1):
        if not _is_river(graph) and not graph.is_directed():
            raise ValueError("--drift needs a direction of flow: a table of reaches, or --directed")
        moving = networks.with_drift(graph, drift)
    out.mkdir(parents=True, exist_ok=True)

    window = min(_WINDOW, length / 2)
    measures = _ensemble(model, moving, dispersal, runs, length, window, rng)
    table, counts = _summarise(measures)
    if table.prey_cv.isna().all():
        raise ValueError(
            "the prey fell below the smallest number that a computer holds in every run, so it "
            "has no CV; lower --phi or raise --theta"
        )
    table.rename(index=_as_text).to_csv(
        out / "patches.csv", float_format="%.6g", encoding="utf-8-sig", lineterminator="\n"
    )
    display.save(_map(graph, table), out / "map.png")

    lines = [
        f"{runs} runs of {model}, with dispersal {dispersal[0]:g} (prey) and {dispersal[1]:g} "
        f"(predator), drift {drift:g} and seed {seed}; metabook {__version__}.",
        f"From time {length - window:g} to {length:g}, the prey's CV ranges from "
        f"{table.prey_cv.min():.3g} in {table.prey_cv.idxmin()!r} to {table.prey_cv.max():.3g} in "
        f"{table.prey_cv.idxmax()!r}.",
        f"Clusters in a run: fewest {counts.min()}, most {counts.max()}. The table and map show a "
        f"middling run, with {table.cluster.max()}."
        if counts.all()
        else f"Clusters are not sought among more than {_MOST_CLUSTERED:,} patches.",
    ]
    if lost := int(measures.cv.isnull().any(["patch", "species"]).sum()):
        lines.append(f"In {lost} runs a population was zero throughout; its CV leaves them out.")
    if any(label != _as_text(label) for label in graph):
        lines.append("In the table, labels that a spreadsheet would run as formulas start with '.")
    summary = "\n".join(lines)
    (out / "report.txt").write_text(f"{graph.graph['report']}\n{summary}\n", encoding="utf-8")
    return summary


def _ensemble(
    model: RosenzweigMacArthur,
    graph: nx.Graph,
    dispersal: tuple[float, float],
    runs: int,
    length: float,
    window: float,
    rng: np.random.Generator,
) -> xr.Dataset:
    """Each run's measures, from as many runs at a time as fit in a little memory."""
    times = np.append(0, length - np.arange(0, window, _SPACING)[::-1])
    at_once = max(1, _VALUES_AT_ONCE // (2 * len(times) * len(graph)))
    at_once -= at_once % 8 if at_once > 8 else 0  # Eight runs share a register.
    parts = []
    with _runtime.progress_bar("runs", runs, runs > at_once) as bar:
        for done in range(0, runs, at_once):
            starts = rng.uniform(0.2, 1.8, (min(at_once, runs - done), len(graph), 2))
            densities = simulate(
                model, graph, dispersal=dispersal, initial=starts, times=times, rtol=1e-6
            )[:, 1:]
            prey = densities.sel(species="prey", drop=True)
            each = [densities.sel(species=name) for name in model.species]
            measures = {
                "cv": xr.concat([classify.coefficient_of_variation(d) for d in each], "species"),
                "minimum": densities.min("time"),
                "cluster": classify.difference_clusters(prey, window=min(40, window - 1)) + 1
                if len(graph) <= _MOST_CLUSTERED
                else xr.zeros_like(prey.isel(time=0, drop=True), dtype=int),
            }
            parts.append(xr.Dataset(measures))
            bar.update(len(starts))
    return xr.concat(parts, "run")


def _summarise(measures: xr.Dataset) -> tuple[pd.DataFrame, np.ndarray]:
    """A row for each patch, and the number of clusters in each run."""
    table = pd.DataFrame(index=measures.indexes["patch"])
    for species in measures.species.values:
        one = measures.sel(species=species)
        table[f"{species}_cv"] = one.cv.mean("run").values
        table[f"{species}_cv_sd"] = one.cv.std("run").values
        table[f"{species}_minimum"] = one.minimum.median("run").values
    counts = measures.cluster.max("patch").values
    if counts.all():
        table["cluster"] = measures.cluster.values[counts.argsort(kind="stable")[len(counts) // 2]]
    return table, counts


def _as_text(label: str) -> str:
    is_formula = label.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-[\d.]+", label)
    return "'" * is_formula + label


def _is_river(graph: nx.Graph) -> bool:
    return all(lower is not None for *_, lower in graph.edges(data="downstream"))


def _positions(graph: nx.Graph) -> dict[str, Any]:
    for axes in (("x", "y"), ("longitude", "latitude")):
        places = np.array([[data.get(a, np.nan) for a in axes] for data in graph.nodes.values()])
        if np.isfinite(places).all():
            if "latitude" in axes:
                places[:, 0] *= np.cos(np.radians(places[:, 1].mean()))
            return dict(zip(graph, places, strict=True))
    if graph.size() and _is_river(graph):
        try:
            return networks.river_layout(graph)
        except ValueError:  # Only tables of reaches are checked for loops.
            pass
    if len(graph) > 1000:
        return nx.circular_layout(graph)
    return nx.spring_layout(graph.to_undirected(as_view=True), weight=None, seed=0)


def _map(graph: nx.Graph, table: pd.DataFrame) -> Figure:
    """No text from the user's file is drawn, so none can be taken for markup."""
    figure, axes = display.panels(1, 1 + ("cluster" in table), height=3.8, squeeze=False)
    positions, size = _positions(graph), float(np.clip(2500 / len(graph), 2, 170))
    dots = display.draw_network(axes[0, 0], graph, positions, values=table.prey_cv, size=size)
    figure.colorbar(dots, location="bottom", shrink=0.8, label="prey CV, mean of all runs")
    axes[0, 0].set_title("Variability")
    if "cluster" in table:
        shared = table.cluster.duplicated(keep=False)
        colours = display.cluster_colours(pd.factorize(table.cluster.where(shared))[0])
        fills = np.where(shared, colours, "white").tolist()
        display.draw_network(
            axes[0, 1], graph, positions, size=size, color=fills, edgecolors="grey"
        )
        axes[0, 1].set_title("Clusters in one run (white: alone)")
    for each in axes.flat:
        each.set_aspect("equal", adjustable="datalim")
    return figure
