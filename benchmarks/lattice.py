"""Time the lattice against the same rule in plain numba and plain Python, on one core.

Run it with ``python benchmarks/lattice.py``. Times are CPU nanoseconds for each cell's turn.
"""

import random
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
import pandas as pd

from metabook import lattice, webs

SIZE = 100
# Short enough that no lattice freezes, which would let `simulate` skip the rest.
ITERATIONS = 1000
REPEATS = 5
TREATMENTS = {"global": (0.0, 1.0), "local": (0.0, 0.0), "local, 5% mortality": (0.05, 0.0)}


def compile_rule(shuffle: Any, uniform: Any, below: Any) -> Any:
    """`lattice.iterate` as one would first compile it, given its three sources of chance."""

    @numba.njit
    def run(
        grid: np.ndarray,
        move: np.ndarray,
        breed: np.ndarray,
        mortality: float,
        is_global: bool,
        rng: np.random.Generator,
    ) -> np.ndarray:
        order = np.arange(SIZE * SIZE)
        abundance = np.zeros((ITERATIONS, len(move)), np.int32)
        for step in range(ITERATIONS):
            shuffle(rng, order)
            for cell in order:
                row, column = divmod(cell, SIZE)
                i = grid[row, column]
                if i < 0:
                    continue
                if mortality and uniform(rng) < mortality:
                    grid[row, column] = -1
                    continue
                if is_global:
                    y, x = divmod(below(rng, SIZE * SIZE), SIZE)
                else:
                    down, right = ((-1, 0), (1, 0), (0, -1), (0, 1))[below(rng, 4)]
                    y, x = row + down, column + right
                if not (0 <= y < SIZE and 0 <= x < SIZE) or (y == row and x == column):
                    continue
                j = grid[y, x]
                if j < 0:
                    grid[y, x] = i
                elif uniform(rng) < move[i, j]:
                    grid[y, x] = i
                    if uniform(rng) >= breed[i, j]:
                        grid[row, column] = -1
            for i in grid.flat:
                if i >= 0:
                    abundance[step, i] += 1
        return abundance

    return run


@numba.njit
def scaled_draw(rng: np.random.Generator, limit: int) -> int:
    return int(rng.random() * limit)


@numba.njit
def hand_shuffle(rng: np.random.Generator, order: np.ndarray) -> None:
    for k in range(len(order) - 1, 0, -1):
        other = scaled_draw(rng, k + 1)
        order[k], order[other] = order[other], order[k]


BASELINES = {
    "plain numba": compile_rule(
        numba.njit(lambda _, order: np.random.shuffle(order)),  # noqa: NPY002
        numba.njit(lambda _: np.random.random()),  # noqa: NPY002
        numba.njit(lambda _, limit: np.random.randint(limit)),  # noqa: NPY002
    ),
    # The same loop with a faster generator, and whole numbers drawn without rejection.
    "tuned numba": compile_rule(hand_shuffle, numba.njit(lambda rng: rng.random()), scaled_draw),
}


def nanoseconds(work: Callable[[], object], iterations: int) -> float:
    started = time.process_time()
    work()
    return (time.process_time() - started) * 1e9 / (iterations * SIZE**2)


def main() -> None:
    web = webs.random_interactions(254, connectance=0.3, strength=0.5, seed=0)
    move, breed = lattice.encounter(web, web.T)
    start = np.random.default_rng(0).integers(254, size=(SIZE, SIZE))
    table = {}
    for name, (mortality, long_range) in TREATMENTS.items():
        python = partial(lattice.iterate, a=web, mortality=mortality, long_range=long_range)
        ours = partial(
            lattice.simulate,
            web,
            initial=start,
            iterations=ITERATIONS,
            neighbourhood="global" if long_range else "local",
            mortality=mortality,
            progress=False,
        )
        rounds = []
        # The versions take turns, so that a busy machine slows them alike.
        for seed in range(1 + REPEATS):
            work = partial(python, start.copy(), rng=random.Random(seed))
            times = {"plain Python": nanoseconds(work, 1)}
            for label, baseline in BASELINES.items():
                work = partial(baseline, start.copy(), move, breed, mortality, bool(long_range))
                times[label] = nanoseconds(partial(work, np.random.default_rng(seed)), ITERATIONS)
            rounds.append(times | {"metabook": nanoseconds(partial(ours, seed=seed), ITERATIONS)})
        table[name] = pd.DataFrame(rounds[1:]).median()  # The first round includes compiling.
    medians = pd.DataFrame(table).T
    medians["speed-up on plain numba"] = medians["plain numba"] / medians["metabook"]
    print(medians.round(1).to_string())


if __name__ == "__main__":
    main()
