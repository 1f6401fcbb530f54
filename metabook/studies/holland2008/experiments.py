"""The paper's protocol, and the experiments behind its figures and claims."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr

from metabook import classify, networks, stability
from metabook._checks import Seed
from metabook.integrate import simulate
from metabook.models import RosenzweigMacArthur
from metabook.sweeps import Experiment, Run

__all__ = ["NETWORKS", "design", "draw_network", "draw_start"]

#: The five classes of network, from regular to random.
NETWORKS = ("ring", "rewired 1", "rewired 2", "rewired 3", "random")

_PAPERS_VALUES = {"phi": 5.0, "log2_prey_dispersal": -9, "log2_predator_dispersal": -7}
# The paper gives none of these, nor the values of its sweeps.
_OUR_CHOICES = {"length": 10_000, "spacing": 0.25, "rtol": 1e-6, "atol": 1e-60}
_SWEEPS: dict[str, tuple[str, list[float], list[float]]] = {
    "efficiency": ("phi", [2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 6, 7, 8], [2.25, 3.5, 5, 7]),
    "predator_dispersal": ("log2_predator_dispersal", [*range(-13, -1)], [-12, -9, -7, -3]),
    "prey_dispersal": ("log2_prey_dispersal", [*range(-15, -3)], [-13, -11, -8, -5]),
}
_BYTES_AT_ONCE = 80e6
_CYCLES_IN_A_WINDOW = 4
_RECOVERY_FROM_THE_START = 500


def draw_network(kind: str, seed: Seed = None, patches: int = 10) -> nx.Graph:
    """A network from one of the classes in `NETWORKS`, with twice as many links as patches.

    Examples
    --------
    >>> draw_network("rewired 2", seed=0).number_of_edges()
    20
    """
    if kind not in NETWORKS:
        raise ValueError(f"kind must be one of {NETWORKS}; got {kind!r}")
    if kind == "random":
        return networks.random_connected(patches, 2 * patches, seed=seed)
    return networks.rewired_ring(patches, 4, rewired=NETWORKS.index(kind), seed=seed)


def draw_start(model: RosenzweigMacArthur, seed: Seed = None, patches: int = 10) -> np.ndarray:
    """Densities by (patch, species), log-uniform from 10⁻⁵ to ten times the equilibrium.

    Examples
    --------
    >>> draw_start(RosenzweigMacArthur(), seed=0).shape
    (10, 2)
    """
    top = 1 + np.log10(model.equilibrium())
    return 10 ** np.random.default_rng(seed).uniform(-5, top, (patches, 2))


def design(scale: str) -> list[Experiment]:
    """The experiments at the ``"paper"`` or the ``"quick"`` scale."""
    full = scale == "paper"

    def experiment(name: str, measure: Any, grid: Any, runs: int, **options: Any) -> Experiment:
        axes = grid[0] if isinstance(grid, list) else grid
        settings = _PAPERS_VALUES | _OUR_CHOICES | options.pop("settings", {})
        settings = {key: value for key, value in settings.items() if key not in axes}
        options.setdefault("chunk", 16)
        return Experiment(
            name, measure, grid, runs if full else min(runs, 8), settings=settings, **options
        )

    panels = [{"panel": panel, "network": "ring", "phi": 2.75} for panel in "ab"]
    panels += [{"panel": panel, "network": "rewired 2", "phi": 6.0} for panel in "cdef"]
    classes = {"network": NETWORKS}
    same_runs: dict[str, tuple[()]] = {"network": (), "start": ()}
    return [
        Experiment("lone_patch", _lone_patch, {"phi": _SWEEPS["efficiency"][1]}),
        experiment("examples", _amplitude_through_time, panels, 1),
        experiment(
            "ensemble", _clusters_through_time, classes, 100, shared=same_runs, summarise=_tally
        ),
        experiment(
            "run_length",
            _outcomes_by_length,
            classes,
            100,
            shared=same_runs,
            settings={"length": 40_000},
            chunk=4,
        ),
        experiment(
            "larger", _outcomes, {"patches": [20, 30], "network": ["ring", "random"]}, 100, chunk=8
        ),
        *(
            experiment(name, _outcomes, {axis: paper if full else quick, **classes}, 150)
            for name, (axis, paper, quick) in _SWEEPS.items()
        ),
    ]


def _simulate(
    runs: list[Run],
    *,
    network: str,
    phi: float,
    log2_prey_dispersal: float,
    log2_predator_dispersal: float,
    length: float,
    spacing: float,
    patches: int = 10,
    **tolerances: Any,
) -> Iterator[tuple[int, xr.DataArray, np.ndarray]]:
    """Each run's replicate, densities and equilibrium. Only a few runs are in memory at once."""
    model = RosenzweigMacArthur(phi=phi)
    times = np.arange(0, length + spacing, spacing)
    room = int(_BYTES_AT_ONCE / (times.nbytes * patches * len(model.species)))
    at_once = min(max(room, 1), 8)  # Eight fill a register.
    for first in range(0, len(runs), at_once):
        some = runs[first : first + at_once]
        ensemble = simulate(
            model,
            [draw_network(network, run.rng("network"), patches) for run in some],
            dispersal=(2.0**log2_prey_dispersal, 2.0**log2_predator_dispersal),
            initial=[draw_start(model, run.rng("start"), patches) for run in some],
            times=times,
            **tolerances,
        )
        for index, run in enumerate(some):
            yield run.replicate, ensemble[index].copy(), model.equilibrium()
        del ensemble


def _window(periods: pd.DataFrame) -> float:
    return _CYCLES_IN_A_WINDOW * periods.groupby("patch", observed=True).period.mean().mean()


def _final_clusters(run: xr.DataArray, window: float) -> np.ndarray:
    last = run.sel(time=slice(float(run.time[-1]) - window, None), species="prey")
    return classify.correlation_clusters(last).values


def _outcome(run: xr.DataArray, centre: np.ndarray) -> dict[str, Any]:
    length = float(run.time[-1])
    periods = classify.cycle_periods(run, centre)
    window, transient = _window(periods), classify.transient(periods, length)
    swings = classify.windowed_amplitude(run.sel(species="predator"), window)
    amplitudes, starts = swings.values, swings.time.values
    clusters = _final_clusters(run, window)

    def median(phase: np.ndarray) -> float:
        return round(np.median(amplitudes[phase]), 2) if phase.any() else np.nan

    return {
        "clusters": clusters.max() + 1,
        "largest_cluster": np.bincount(clusters).max(),
        "settled": int(transient.settled),
        "transient_share": round(transient.end / length, 3),
        "transient_amplitude": median(starts < transient.end),
        "final_amplitude": median(starts >= transient.end),
        "peak_amplitude": round(amplitudes[starts >= _RECOVERY_FROM_THE_START].max(), 2),
    }


def _outcomes(runs: list[Run], **protocol: Any) -> list[dict[str, Any]]:
    return [_outcome(run, centre) for _, run, centre in _simulate(runs, **protocol)]


def _outcomes_by_length(runs: list[Run], **protocol: Any) -> list[dict[str, Any]]:
    """What we would have concluded from stopping each run at several earlier times."""
    return [
        {"replicate": replicate, "length": stop} | _outcome(densities.sel(time=slice(stop)), centre)
        for replicate, densities, centre in _simulate(runs, **protocol)
        for stop in (protocol["length"] // divisor for divisor in (8, 4, 2, 1))
    ]


def _amplitude_through_time(runs: list[Run], panel: str, **protocol: Any) -> pd.DataFrame:
    tables = []
    for replicate, densities, centre in _simulate(runs, **protocol):
        window = _window(classify.cycle_periods(densities, centre))
        swings = classify.windowed_amplitude(densities.sel(species="predator"), window, every=20)
        clusters = _final_clusters(densities, window).max() + 1
        table = swings.round(2).to_series().reset_index()
        tables.append(table.assign(replicate=replicate, clusters=clusters))
    return pd.concat(tables)


def _clusters_through_time(runs: list[Run], **protocol: Any) -> pd.DataFrame:
    tables = []
    for replicate, densities, centre in _simulate(runs, **protocol):
        window = _window(classify.cycle_periods(densities, centre))
        counts = classify.windowed_cluster_count(densities.sel(species="prey"), window, every=50)
        tables.append(counts.to_series().reset_index().assign(replicate=replicate))
    return pd.concat(tables)


def _tally(rows: pd.DataFrame) -> pd.DataFrame:
    """How many runs have each number of clusters, at the times that all runs cover."""
    rows = rows[rows.time <= rows.groupby("replicate").time.max().min()]
    return rows.groupby(["time", "clusters"]).size().rename("runs").reset_index()


def _lone_patch(runs: list[Run], phi: float) -> list[dict[str, float]]:
    cycle = stability.limit_cycle(RosenzweigMacArthur(phi=phi))
    amplitude = float(classify.amplitude(cycle.trajectory().sel(species="predator")))
    return [{"period": round(cycle.period, 6), "amplitude": round(amplitude, 5)}] * len(runs)
