"""The adaptive loop: attempt steps until every run has ended, record output, and spot trouble.

This is compiled once, for all models, and cached on disk. It reaches a model through the
addresses of the three routines in `_stepper`.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from metabook._jit import kernel

# Rows of the control array, which has a column for each lane. Dispersal rates and the model's
# constants follow them. TIME and STEP are those of the last attempt, and DUE is the next output
# time that needs interpolation.
TIME, STEP, ACCEPTED, NEXT_TIME, NEXT_STEP, SHORTEST, DUE, FRACTION = range(8)
END, RTOL, ATOL, CHECKED_AT, PACE, CONTROL_ROWS = range(8, 14)
# What an attempt reports, at the head of the table.
ANY_DUE, ANY_STUCK, ANY_RUNNING, REPORTS = range(4)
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
    places: np.ndarray,
    times: np.ndarray,
    recorded: np.ndarray,
    runs: np.ndarray,
    output: np.ndarray,
    steps: tuple[int, int],
    max_steps: float,
) -> tuple[int, int]:
    """Try the range of `steps`, or until the runs end. Return a trouble and its lane, or zeros.

    The densities of the run in a lane are at ``places + lane`` in `proposal` and `sample`.
    """
    attempt, extend, interpolate = routines
    time, step, accepted, due = control[TIME], control[STEP], control[ACCEPTED], control[DUE]
    now, fraction = control[NEXT_TIME], control[FRACTION]
    lanes, last = len(runs), len(times) - 1
    interval = int(min(_STEPS_BETWEEN_CHECKS, max_steps))

    for count in range(steps[0], steps[1]):
        _call(attempt, table.ctypes.data)
        waiting = table[ANY_DUE]
        if waiting:
            _call(extend, table.ctypes.data)
        while waiting:
            for lane in range(lanes):
                fraction[lane] = min((due[lane] - time[lane]) / step[lane], 1.0)
            if lanes == 1:
                fraction[:] = fraction[0]
            _call(interpolate, table.ctypes.data)
            waiting = 0
            for lane in range(lanes):
                reached = time[lane] + step[lane]
                if accepted[lane] and due[lane] <= reached:
                    _record(sample, places, lane, output, runs[lane], recorded[lane])
                    recorded[lane] += 1
                    due[lane] = times[recorded[lane]] if recorded[lane] < last else np.inf
                    waiting += due[lane] <= reached

        if table[ANY_STUCK]:
            for lane in range(lanes):
                if control[NEXT_STEP, lane] <= control[SHORTEST, lane]:
                    return COLLAPSED, lane
        if not table[ANY_RUNNING]:
            for lane in range(lanes):
                for row in range(recorded[lane], last + 1):
                    _record(proposal, places, lane, output, runs[lane], row)
                recorded[lane] = last + 1
            break
        if (count + 1) % interval == 0:
            for lane in range(lanes):
                pace = (now[lane] - control[CHECKED_AT, lane]) / interval
                # A run that is speeding up may be stiff only for now, as a huge density decays.
                hopeful = pace > 1.002 * control[PACE, lane] and count + 1 < max_steps
                if times[last] - now[lane] > pace * max(max_steps - count - 1, 0) and not hopeful:
                    return CRAWLING, lane
                control[CHECKED_AT, lane], control[PACE, lane] = now[lane], pace
    return 0, 0


@kernel
def _record(
    work: np.ndarray, places: np.ndarray, lane: int, output: np.ndarray, run: int, row: int
) -> None:
    for density in range(len(places)):
        output[run, row, density] = work[np.uint64(places[density] + lane)]
