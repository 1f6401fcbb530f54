"""The integrator's one entry point."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from metabook import _checks, _runtime
from metabook.models import Model

from ._batch import Accuracy, Plan, integrate_batch, workspace_bytes
from ._equations import note_slowness, translate
from ._inputs import Problem, read_problem


def simulate(
    model: Model | Sequence[Model],
    graph: nx.Graph | Sequence[nx.Graph],
    *,
    dispersal: ArrayLike | Mapping[str, float],
    initial: ArrayLike,
    times: ArrayLike,
    rtol: float = 1e-8,
    atol: float = 1e-60,
    max_steps: float = 1e8,
    threads: int | None = None,
    progress: bool = True,
) -> xr.DataArray:
    """Run a model in every patch of a network, with dispersal along its links.

    The method is DOP853, an explicit Runge-Kutta method of order eight with adaptive steps. Runs
    share SIMD registers and threads, but each has its own step size, and its result does not
    depend on the others.

    Parameters
    ----------
    model
        What happens inside a patch; or a list with one model for each run.
    graph
        The patches and their links; or a list with one graph, of the same patches, for each run.
        A link carries dispersal rate × ``weight`` (1 if absent) × density, and is not divided by
        degree. In a directed graph, u → v moves individuals from u to v.
    dispersal
        One rate, or one for each species (in order, or by name). To vary it by run, shape it
        (run, species) or (run, 1).
    initial
        Densities at ``times[0]``, shaped (patch, species) or (run, patch, species). Patches are
        in the node order of the (first) graph. A dictionary, DataFrame or DataArray is matched to
        patches and species by its labels instead.
    times
        Increasing times at which to report densities. They do not limit the step size.
    rtol, atol
        Each step keeps the estimated error of every density below ``atol + rtol * density``. The
        default `atol` is tiny, since a population in a deep trough decides when the next boom is.
    max_steps
        Give up as soon as a run's pace shows that it needs more steps than this.
    threads
        How many cores to use; all of them by default.
    progress
        Whether a call that lasts over two seconds shows a progress bar.

    Returns
    -------
    xarray.DataArray
        Densities by (time, patch, species), with ``run`` in front if any argument varies by run.

    Raises
    ------
    IntegrationError
        If a run blows up, meets NaN, is driven below zero or is too stiff for an explicit method.

    Examples
    --------
    >>> import metabook as mb, networkx as nx
    >>> run = mb.simulate(mb.RosenzweigMacArthur(phi=1.5), nx.path_graph(3), dispersal=0.1,
    ...                   initial=[[1, 1], [0, 0], [0, 0]], times=range(501))
    >>> run.sel(time=500, patch=2).round(3).values.tolist()
    [2.0, 1.2]
    """
    problem = read_problem(model, graph, dispersal, initial, times)
    if isinstance(max_steps, float):
        max_steps = min(max_steps, 1e200)  # Infinity is a fair way to ask for no limit.
    accuracy = Accuracy(
        _checks.number("rtol", rtol, 1e-15, 0.1),
        _checks.number("atol", atol, 0),
        _checks.number("max_steps", max_steps, 1),
    )
    threads = _runtime.thread_count(threads)
    shape = (len(problem.initial), len(problem.times), *problem.initial.shape[1:])
    _checks.fits_in_memory(
        f"the result, of shape (run, time, patch, species) = {shape},",
        8 * math.prod(shape) + min(threads, shape[0]) * workspace_bytes(problem, min(shape[0], 8)),
        "ask for fewer times, or simulate a few runs at a time",
    )
    output = np.empty(shape)
    output[:, 0] = problem.initial
    batches = _batches(problem, accuracy, output)
    if len(problem.times) > 1:
        _runtime.run_jobs(batches, label="simulating", threads=threads, progress=progress)

    result = xr.DataArray(
        output,
        coords={
            "run": np.arange(len(output)),
            "time": problem.times.copy(),
            "patch": pd.Index(problem.patches, tupleize_cols=False),
            "species": list(problem.species),
        },
        dims=("run", "time", "patch", "species"),
        name="density",
        attrs={"rtol": accuracy.rtol, "atol": accuracy.atol},
    )
    return result if problem.is_ensemble else result.isel(run=0, drop=True)


def _batches(problem: Problem, accuracy: Accuracy, output: np.ndarray) -> list[Iterator[float]]:
    """Group the runs that can share machine code, and cut the groups to the register's width."""
    distinct = {id(model): model for model in problem.models}
    by_model = {key: translate(model, problem.initial[0, 0]) for key, model in distinct.items()}
    translations = [by_model[id(model)] for model in problem.models]
    groups = defaultdict(list)
    for run, translation in enumerate(translations):
        groups[translation.equations].append(run)

    batches = []
    for runs in groups.values():
        if reason := translations[runs[0]].slow_because:
            note_slowness(problem.models[runs[0]], reason)
        plan = Plan(problem, runs, translations)
        for start in range(0, len(runs), size := plan.packing.runs):
            batches.append(integrate_batch(plan, runs[start : start + size], accuracy, output))
    return batches
