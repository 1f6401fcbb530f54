"""Time the exact test for patterns against a grid of eigenvalues, in CPU time on one thread.

Run with ``OMP_NUM_THREADS=1 python benchmarks/dispersal.py``.
"""

import time
import timeit
from collections.abc import Callable

import numpy as np

import metabook as mb


def seconds(work: Callable[[], object], repeat: int = 5) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat))


def main() -> None:
    rng = np.random.default_rng(0)
    jacobians = rng.normal(size=(4000, 3, 3)) - 1.5 * np.eye(3)
    jacobians = jacobians[np.linalg.eigvals(jacobians).real.max(axis=1) < 0][:1000]
    connectivities = rng.normal(size=(10_000, 3, 3)) + 1.5 * np.eye(3)
    some, others = jacobians[:10], connectivities[:20]
    kappa = np.linspace(0, 100, 1001)

    def on_grid() -> list[list[bool]]:
        return [
            [mb.stability.master_stability(p, c, kappa).max() > 0 for c in others] for p in some
        ]

    def one_by_one() -> list[object]:
        return [mb.stability.classify_dispersal(p, c) for p in some for c in others]

    agree = mb.stability.forms_pattern(some, others, kappa_limit=100) == on_grid()
    bulk = seconds(lambda: mb.stability.forms_pattern(jacobians, connectivities))
    bulk /= len(jacobians) * len(connectivities)
    grid = seconds(on_grid) / agree.size
    print(f"Three species, per pair (grid and exact test agree on {agree.sum()} of {agree.size})")
    print(f"  eigenvalues at 1,001 values of κ {grid * 1e3:8.2f} ms")
    print(f"  classify_dispersal, with bands   {seconds(one_by_one) / agree.size * 1e3:8.2f} ms")
    print(
        f"  forms_pattern, in bulk           {bulk * 1e9:8.2f} ns ({grid / bulk:,.0f} × the grid)"
    )

    print("Niche-model webs: classify_dispersal, and eigenvalues at 2,001 values of κ")
    for species in (10, 20, 30, 50):
        p = mb.webs.random_jacobian(mb.webs.niche_web(species, 0.25, seed=rng), seed=rng)
        c = np.eye(species) - np.sign(p) * rng.random(p.shape) * (1 - np.eye(species))
        fine = np.linspace(0, 10, 2001)
        exact = seconds(lambda p=p, c=c: mb.stability.classify_dispersal(p, c), 2)
        grid = seconds(lambda p=p, c=c, fine=fine: mb.stability.master_stability(p, c, fine), 2)
        print(f"  {species} species {exact * 1e3:8.1f} ms {grid * 1e3:8.1f} ms")


if __name__ == "__main__":
    main()
