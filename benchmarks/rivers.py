"""CPU time for one of Anderson & Hayes' runs, against LSODA, the solver that they used.

LSODA gets a compiled right-hand side, the same tolerance, and a tenth of the run.
"""

import time

import numba
import numpy as np
from scipy.integrate import odeint

import metabook as mb
from metabook.studies.anderson2018.experiments import draw_start


@numba.njit
def rates(state: np.ndarray, _: float, links: np.ndarray, dispersal: float) -> np.ndarray:
    change = np.empty_like(state)
    for i in range(0, len(state), 2):
        eaten = state[i] * state[i + 1] / (1 + state[i])
        change[i] = state[i] * (1 - 0.3 * state[i]) - eaten
        change[i + 1] = 5 * eaten - state[i + 1]
    for link in range(len(links)):
        for species in range(2):
            i, j = 2 * links[link, 0] + species, 2 * links[link, 1] + species
            flow = dispersal * (state[j] - state[i])
            change[i] += flow
            change[j] -= flow
    return change


def milliseconds(patches: int, dispersal: float, length: float = 20_000) -> tuple[float, float]:
    river, model = mb.networks.binary_river(patches), mb.RosenzweigMacArthur()
    starts = [draw_start(patches, seed) for seed in range(8)]
    began = time.process_time()
    mb.simulate(model, river, dispersal=dispersal, initial=starts, times=[0, length], rtol=1e-6)
    between = time.process_time()
    arguments = (np.array(river.edges), dispersal)
    odeint(
        rates, starts[0].ravel(), [0, length / 10], arguments, rtol=1e-6, atol=1e-60, mxstep=10**7
    )
    return 1e3 * (between - began) / len(starts), 1e4 * (time.process_time() - between)


if __name__ == "__main__":
    milliseconds(7, 0.1, length=10)  # Compile both.
    print("| Patches | D | metabook (ms) | LSODA (ms) | Ratio |\n|---|---|---|---|---|")
    for patches, dispersal in [(7, 0.01), (31, 0.1), (31, 0.01), (31, 0.0001), (63, 0.01)]:
        ours, theirs = milliseconds(patches, dispersal)
        print(f"| {patches} | {dispersal:g} | {ours:.0f} | {theirs:,.0f} | {theirs / ours:.0f} |")
