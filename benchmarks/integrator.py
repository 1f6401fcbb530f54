"""CPU time and error of `simulate`, heyoka and SciPy on a river of 31 patches, on one thread.

Usage: python benchmarks/integrator.py   (needs the `benchmark` extra)
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
from collections.abc import Callable

import heyoka
import networkx as nx
import numpy as np
from scipy.integrate import odeint

import metabook as mb

MODEL, RIVER, DISPERSAL = mb.RosenzweigMacArthur(), nx.balanced_tree(2, 4), 0.01
STARTS = np.random.default_rng(0).uniform(0.2, 1.8, (8, len(RIVER), 2))
# The runs are chaotic, so error is measured early, before every solver has drifted apart.
TIMED_UNTIL, COMPARED_AT, TARGET_ERROR = 2000.0, 50.0, 1e-8

Solver = Callable[
    [float], np.ndarray
]  # From an end time to final states, by (run, patch, species).


def with_metabook(rtol: float) -> Solver:
    settings = {"dispersal": DISPERSAL, "initial": STARTS, "rtol": rtol, "threads": 1}
    return lambda end: mb.simulate(MODEL, RIVER, times=[0, end], **settings).values[:, -1]


def with_odeint(rtol: float, runs: int = 1) -> Solver:
    movement = -DISPERSAL * mb.networks.laplacian(RIVER)

    def slope(flat: np.ndarray, _: float) -> np.ndarray:
        densities = flat.reshape(-1, 2)
        return (np.column_stack(MODEL.rates(*densities.T)) + movement @ densities).ravel()

    def solve(end: float) -> np.ndarray:
        settings = {"rtol": rtol, "atol": rtol * 1e-3, "mxstep": 10**8}
        ends = [odeint(slope, start.ravel(), [0, end], **settings)[-1] for start in STARTS[:runs]]
        return np.reshape(ends, (runs, -1, 2))

    return solve


def with_heyoka(tolerance: float) -> Solver:
    densities = [heyoka.make_vars(f"h{patch}", f"p{patch}") for patch in RIVER]
    system = []
    for patch, here in enumerate(densities):
        for species, local in enumerate(MODEL.rates(*here)):
            gaps = [densities[other][species] - here[species] for other in RIVER[patch]]
            system.append((here[species], local + DISPERSAL * heyoka.sum(gaps)))
    starts = STARTS.reshape(len(STARTS), -1).T.copy()
    solver = heyoka.taylor_adaptive_batch(system, starts, tol=tolerance, fast_math=True)

    def solve(end: float) -> np.ndarray:
        solver.state[:] = starts
        solver.set_time(0.0)
        solver.propagate_until(end)
        return solver.state.T.reshape(STARTS.shape).copy()

    return solve


def seconds_a_run(solve: Solver) -> float:
    started = time.process_time()
    runs = len(solve(TIMED_UNTIL))
    return (time.process_time() - started) / runs


def main() -> None:
    exact = with_odeint(1e-13, len(STARTS))(COMPARED_AT)
    entrants = {
        "metabook": (with_metabook, (1e-6, 1e-8, 1e-9, 1e-10)),
        "heyoka": (with_heyoka, (1e-6, 1e-7, 1e-8, 1e-9)),
        "odeint": (with_odeint, (1e-9, 1e-10)),
    }
    print("solver    tolerance  ms a run  worst relative error")
    best: dict[str, float] = {}
    for name, (make, tolerances) in entrants.items():
        for tolerance in tolerances:
            solve = make(tolerance)
            found = solve(COMPARED_AT)
            error = np.abs(found / exact[: len(found)] - 1).max()
            seconds = min(seconds_a_run(solve) for _ in range(3))
            print(f"{name:9} {tolerance:9.0e} {seconds * 1e3:9.1f}  {error:.1e}")
            # The peers get the benefit of a near miss.
            if error <= TARGET_ERROR * (1 if name == "metabook" else 2):
                best[name] = min(seconds, best.get(name, np.inf))
    for peer in ("heyoka", "odeint"):
        ratio = best[peer] / best["metabook"]
        print(f"At an error of {TARGET_ERROR:g}, metabook is {ratio:.1f} times as fast as {peer}.")


if __name__ == "__main__":
    main()
