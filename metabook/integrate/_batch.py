"""Pack some runs into lanes, and integrate them a moment at a time."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import _driver, _stepper
from ._equations import Callbacks, Translation
from ._failure import explain
from ._inputs import Problem
from ._layout import Layout, Packing, aligned, choose_packing, lay_out

_SECONDS_BETWEEN_YIELDS = 0.05
_FIRST_STEP = 1e-3
_FIRST_STRIDE = 10_000_000  # Steps × numbers in memory, before the pace is known.


@dataclass(frozen=True)
class Accuracy:
    rtol: float
    atol: float
    max_steps: float


class Plan:
    """What the batches of one group of runs have in common."""

    def __init__(self, problem: Problem, runs: list[int], translations: list[Translation]) -> None:
        first, networks = translations[runs[0]], [problem.links[run] for run in runs]
        self.problem, self.translations = problem, translations
        self.is_slow = bool(first.slow_because)
        patches, species = problem.initial.shape[1:]
        self.packing = Packing(1, 1) if self.is_slow else choose_packing(networks, patches, species)
        self.program = _stepper.compile_stepper(first.equations, self.packing)
        self.rows = _stepper.SLOTS * species + 1
        self._shared: Layout | None = None
        if all(links is networks[0] for links in networks):
            self._shared = self.layout(np.resize(runs[0], self.packing.runs))

    def layout(self, lanes: np.ndarray) -> Layout:
        networks, patches = [self.problem.links[run] for run in lanes], len(self.problem.patches)
        return self._shared or lay_out(networks, patches, self.packing, self.rows)


def workspace_bytes(problem: Problem, runs: int) -> int:
    return 8 * runs * len(problem.patches) * (_stepper.SLOTS * len(problem.species) + 1)


def integrate_batch(
    plan: Plan, runs: list[int], accuracy: Accuracy, output: np.ndarray
) -> Iterator[float]:
    """Fill in `output` for `runs`, and yield the share that is done as it goes."""
    problem, translations = plan.problem, plan.translations
    width, species = plan.packing.width, len(problem.species)
    lanes = np.resize(runs, width)  # Spare lanes hold copies of runs, and record nothing.
    elapsed = problem.times - problem.times[0]
    layout = plan.layout(lanes)

    work = aligned(len(layout.patches), plan.rows, width)
    work[:, :species] = problem.initial[lanes, layout.patches].transpose(0, 2, 1)
    work[:, -1] = -layout.outflow
    places = np.add.outer(layout.places, np.arange(species) * width).ravel()
    state, proposal, sample = (
        work.ravel()[slot * species * width :]
        for slot in (_stepper.STATE, _stepper.PROPOSAL, _stepper.SAMPLE)
    )

    settings = np.hstack([problem.dispersal[lanes], [translations[run].constants for run in lanes]])
    control = aligned(_driver.CONTROL_ROWS + settings.shape[1], width)
    control[_driver.CONTROL_ROWS :] = settings.T
    control[_driver.RTOL], control[_driver.ATOL] = accuracy.rtol, max(accuracy.atol, 1e-300)
    control[_driver.NEXT_STEP], control[_driver.END] = min(_FIRST_STEP, elapsed[-1]), elapsed[-1]
    control[_driver.DUE] = np.inf
    if len(elapsed) > 2:
        control[_driver.DUE, : len(runs)] = elapsed[1]

    exchange = np.zeros(species)
    callbacks = Callbacks(problem.models[runs[0]], exchange)
    # The table is in the order that `_stepper` and `Network` read it.
    network = [a.ctypes.data for a in (layout.first_link, layout.source, layout.weight, work)]
    addresses = [control.ctypes.data, exchange.ctypes.data, *callbacks.addresses]
    table = np.array([0] * _driver.REPORTS + [*addresses, len(work), *network])
    recorded = np.ones(len(runs), dtype=np.int64)
    routines = np.array(plan.program.addresses)
    arguments = (routines, table, control, proposal, sample, places, elapsed)
    records = (recorded, np.array(runs), output.reshape(*output.shape[:2], -1))

    taken, stride = 0, 1 if plan.is_slow else 1 + _FIRST_STRIDE // work.size
    while recorded[0] < len(elapsed):
        started = time.perf_counter()
        with np.errstate(all="ignore"):
            trouble, lane = _driver.advance(
                *arguments, *records, (taken, taken + stride), accuracy.max_steps
            )
        if trouble:
            densities = state[places + lane].reshape(-1, species)
            moment = problem.times[0] + control[_driver.NEXT_TIME, lane]
            raise explain(problem, runs[lane], moment, densities, trouble) from callbacks.error
        taken += stride
        speed_up = _SECONDS_BETWEEN_YIELDS / (time.perf_counter() - started + 1e-9)
        stride = max(1, int(stride * min(speed_up, 8)))
        yield control[_driver.NEXT_TIME].min() / elapsed[-1]
