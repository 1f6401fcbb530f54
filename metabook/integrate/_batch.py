"""Pack some runs into lanes, and integrate them a moment at a time."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metabook.networks._links import Links

from . import _driver, _stepper
from ._equations import Callbacks, Translation
from ._failure import explain
from ._inputs import Problem
from ._simd import Program

_SECONDS_BETWEEN_YIELDS = 0.05
_FIRST_STEP = 1e-3


@dataclass(frozen=True)
class Accuracy:
    rtol: float
    atol: float
    max_steps: float


def workspace_bytes(problem: Problem, width: int) -> int:
    return 8 * width * len(problem.patches) * (_stepper.SLOTS * len(problem.species) + 1)


def integrate_batch(
    problem: Problem,
    runs: list[int],
    translations: list[Translation],
    program: Program,
    accuracy: Accuracy,
    output: np.ndarray,
) -> Iterator[float]:
    """Fill in `output` for `runs`, and yield the share that is done as it goes."""
    width, patches, species = program.width, len(problem.patches), len(problem.species)
    lanes = np.resize(runs, width)  # Spare lanes hold copies, and never take a step.
    elapsed = problem.times - problem.times[0]

    work = _aligned(patches, _stepper.SLOTS * species + 1, width)
    slots = work[:, :-1].reshape(patches, _stepper.SLOTS, species, width)
    slots[:, _stepper.STATE] = problem.initial[lanes].transpose(1, 2, 0)
    first_link, source, weight, work[:, -1] = _merge([problem.links[run] for run in lanes], patches)
    source *= work.shape[1]

    settings = np.hstack([problem.dispersal[lanes], [translations[run].constants for run in lanes]])
    control = _aligned(_driver.CONTROL_ROWS + settings.shape[1], width)
    control[_driver.CONTROL_ROWS :] = settings.T
    control[_driver.RTOL], control[_driver.ATOL] = accuracy.rtol, max(accuracy.atol, 1e-300)
    control[_driver.STEP, : len(runs)] = min(_FIRST_STEP, elapsed[-1])

    exchange = np.zeros(species)
    callbacks = Callbacks(problem.models[runs[0]], exchange)
    arrays = (work, control, first_link, source, weight, exchange)
    table = np.array([patches, *(array.ctypes.data for array in arrays), *callbacks.addresses])
    recorded = np.ones(len(runs), dtype=np.int64)
    views = (_loose(slots[:, slot]) for slot in (_stepper.PROPOSAL, _stepper.SAMPLE))
    arguments = (np.array(program.addresses), table, control, *views, elapsed, recorded)

    taken, stride = 0, 1
    while recorded[0] < len(elapsed):
        started = time.perf_counter()
        with np.errstate(all="ignore"):
            trouble, lane = _driver.advance(
                *arguments, lanes[: len(runs)], output, (taken, taken + stride), accuracy.max_steps
            )
        if trouble:
            state = slots[:, _stepper.STATE, :, lane]
            moment = problem.times[0] + control[_driver.TIME, lane]
            raise explain(problem, runs[lane], moment, state, trouble) from callbacks.error
        taken += stride
        speed_up = _SECONDS_BETWEEN_YIELDS / (time.perf_counter() - started + 1e-9)
        stride = max(1, int(stride * min(speed_up, 8)))
        yield control[_driver.TIME, : len(runs)].min() / elapsed[-1]


def _merge(networks: list[Links], patches: int) -> tuple[np.ndarray, ...]:
    """Every lane's links in one list, sorted by the patch that they enter.

    A link that a lane lacks has weight zero there, which adds exactly nothing to its sums.
    """
    keys = [links.target * patches + links.source for links in networks]
    merged = np.unique(np.concatenate(keys))
    weight, outflow = _aligned(len(merged), len(networks)), np.empty((patches, len(networks)))
    for lane, links in enumerate(networks):
        weight[np.searchsorted(merged, keys[lane]), lane] = links.weight
        outflow[:, lane] = np.bincount(links.source, links.weight, patches)
    first_link = np.searchsorted(merged, np.arange(patches + 1) * patches)
    return first_link, merged % patches, weight, outflow


def _aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 8)
    return raw[-raw.ctypes.data // 8 % 8 :][:size].reshape(shape)


def _loose(view: np.ndarray) -> np.ndarray:
    """The same rows, never contiguous, so that one compiled driver serves a lone patch too."""
    return np.lib.stride_tricks.as_strided(view, (*view.shape, 2), (*view.strides, 0))
