"""How time and memory grow with patches, runs and duration."""

import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import metabook as mb
from metabook import classify, display

MODEL = mb.RosenzweigMacArthur()
BASE = {"patches": 31, "runs": 8, "duration": 100}
# The papers go up to 63 patches, 1,000 runs of a treatment, and 20,000 time units.
SIZES = {
    "patches": (63, 200, 630, 2000, 10_000),
    "runs": (104, 320, 1000, 3200, 10_000),
    "duration": (2000, 6000, 20_000, 60_000, 200_000),
}


def measure(call: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, the best CPU seconds of three, and the peak of megabytes allocated."""
    seconds = []
    while len(seconds) < 3 and (len(seconds) < 2 or sum(seconds) < 2):
        started = time.process_time()
        call()
        seconds.append(time.process_time() - started)
    tracemalloc.start()
    result, peak = call(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, min(seconds), peak / 1e6


def classify_all(ensemble: xr.DataArray) -> None:
    prey = ensemble.sel(species="prey")
    classify.difference_clusters(prey)
    classify.correlation_clusters(prey[:, -20:])
    classify.windowed_amplitude(prey, 40)
    classify.coefficient_of_variation(prey)
    classify.transient(classify.cycle_periods(ensemble[0], MODEL.equilibrium()), ensemble.time[-1])


def costs(patches: int, runs: int, duration: float) -> list[dict[str, Any]]:
    river = mb.networks.random_river(patches, 0.5, seed=0)
    initial = np.random.default_rng(0).uniform(0.2, 1.8, (runs, patches, 2))
    settings = {"initial": initial, "times": np.arange(0, duration + 1, 4), "rtol": 1e-6}
    ensemble, *simulating = measure(lambda: mb.simulate(MODEL, river, dispersal=0.01, **settings))
    _, *classifying = measure(lambda: classify_all(ensemble))
    return [
        {"job": job, "seconds": seconds, "megabytes": megabytes}
        for job, (seconds, megabytes) in {"simulate": simulating, "classify": classifying}.items()
    ]


def draw(table: pd.DataFrame, path: Path) -> None:
    figure, axes = display.panels(2, 3, height=4.4, sharex="col", sharey="row")
    for column, (name, group) in zip(axes.T, table.groupby("axis", sort=False), strict=True):
        for axis, cost in zip(column, ("seconds", "megabytes"), strict=True):
            for marker, (job, points) in zip("os", group.groupby("job", sort=False), strict=True):
                axis.loglog(points.n, points[cost], marker, label=job)
                linear = points.n * (points[cost] / points.n).median()
                axis.plot(points.n, linear, color="0.8", zorder=0)
        column[-1].set_xlabel(name.capitalize())
    axes[0, 0].set_ylabel("CPU seconds")
    axes[1, 0].set_ylabel("Peak megabytes")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figure.savefig(path, dpi=130)


def main(out: Path) -> pd.DataFrame:
    """Cost at the largest size, and the power of size by which it grows (1 is linear)."""
    table = pd.DataFrame(
        {"axis": axis, "n": size} | row
        for axis, sizes in SIZES.items()
        for size in sizes
        for row in costs(**BASE | {axis: size})
    )
    draw(table, out / "scaling.png")
    rows = []
    for (axis, job), points in table.groupby(["axis", "job"], sort=False):
        powers = np.polyfit(np.log(points.n), np.log(points[["seconds", "megabytes"]]), 1)[0]
        span, last = f"{points.n.min():,} to {points.n.max():,}", points.iloc[-1]
        rows.append((f"{axis.capitalize()}, {span}", job, last.seconds, last.megabytes, *powers))
    return pd.DataFrame(
        rows, columns=["Size", "Job", "Seconds", "MB", "Power, time", "Power, memory"]
    )
