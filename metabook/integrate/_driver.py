"""The adaptive loop: accept or reject each run's step, choose its next, and record output.

This is compiled once, for all models, and cached on disk. It reaches a model through the
addresses of the three routines in `_stepper`.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from metabook._jit import kernel

# Rows of the control array, which has a column for each run. Dispersal rates and the model's
# constants follow them.
TIME, STEP, ACCEPTED, ERROR, GROWTH, FRACTION, RTOL, ATOL, CHECKED_AT, PACE = range(10)
CONTROL_ROWS = 10
# What can stop a run.
COLLAPSED, CRAWLING = 1, 2

_STEPS_BETWEEN_CHECKS = 20_000


@intrinsic
def _call(_: Any, address: Any, table: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        routine = ir.FunctionType(ir.VoidType(), [values[1].type]).as_pointer()
        builder.call(builder.inttoptr(values[0], routine), [values[1]])
        return context.get_dummy_value()

    return types.void(address, table), emit


@kernel
def advance(
    routines: np.ndarray,
    table: np.ndarray,
    control: np.ndarray,
    proposal: np.ndarray,
    sample: np.ndarray,
    times: np.ndarray,
    recorded: np.ndarray,
    runs: np.ndarray,
    output: np.ndarray,
    steps: tuple[int, int],
    max_steps: float,
) -> tuple[int, int]:
    """Try the range of `steps`, or until the runs end. Return a trouble and its lane, or zeros."""
    attempt, extend, interpolate = routines
    time, step, accepted = control[TIME], control[STEP], control[ACCEPTED]
    error, growth, fraction = control[ERROR], control[GROWTH], control[FRACTION]
    lanes, last = len(runs), len(times) - 1
    end = times[last]
    due = np.empty(lanes)  # The next output time that needs interpolation.
    for lane in range(lanes):
        due[lane] = times[recorded[lane]] if recorded[lane] < last else np.inf

    for count in range(steps[0], steps[1]):
        _call(attempt, table.ctypes.data)
        waiting = 0
        for lane in range(lanes):
            accepted[lane] = error[lane] <= 1
            waiting += (error[lane] <= 1) & (due[lane] <= time[lane] + step[lane])

        if waiting:
            _call(extend, table.ctypes.data)
        while waiting:
            for lane in range(lanes):
                fraction[lane] = min((due[lane] - time[lane]) / step[lane], 1.0)
            _call(interpolate, table.ctypes.data)
            waiting = 0
            for lane in range(lanes):
                reached = time[lane] + step[lane]
                if accepted[lane] and due[lane] <= reached:
                    _record(sample, lane, output, runs[lane], recorded[lane])
                    recorded[lane] += 1
                    due[lane] = times[recorded[lane]] if recorded[lane] < last else np.inf
                    waiting += due[lane] <= reached

        running = stuck = 0
        for lane in range(lanes):
            arrives = step[lane] == end - time[lane]
            reached = end if arrives else time[lane] + step[lane]
            now = reached if error[lane] <= 1 else time[lane]
            time[lane] = now
            step[lane] = min(step[lane] * growth[lane], end - now)
            running += now < end
            stuck += (now < end) & (step[lane] <= 2e-16 * now + 1e-200)

        if stuck:
            for lane in range(lanes):
                if time[lane] < end and step[lane] <= 2e-16 * time[lane] + 1e-200:
                    return COLLAPSED, lane
        if not running:
            for lane in range(lanes):
                for row in range(recorded[lane], last + 1):
                    _record(proposal, lane, output, runs[lane], row)
                recorded[lane] = last + 1
            break
        if (count + 1) % _STEPS_BETWEEN_CHECKS == 0:
            for lane in range(lanes):
                pace = (time[lane] - control[CHECKED_AT, lane]) / _STEPS_BETWEEN_CHECKS
                # A run that is speeding up may be stiff only for now, as a huge density decays.
                hopeful = pace > 1.002 * control[PACE, lane] and count < max_steps
                if end - time[lane] > pace * max(max_steps - count, 0) and not hopeful:
                    return CRAWLING, lane
                control[CHECKED_AT, lane], control[PACE, lane] = time[lane], pace
    return 0, 0


@kernel
def _record(densities: np.ndarray, lane: int, output: np.ndarray, run: int, row: int) -> None:
    for patch in range(densities.shape[0]):
        for species in range(densities.shape[1]):
            output[run, row, patch, species] = densities[patch, species, lane, 0]
