"""One step of Dormand and Prince's eighth-order method (DOP853), for several runs at once.

The Python here runs once for each model, and writes machine code. So ``for`` loops over stages
and species are unrolled, zeros in the method's table cost nothing, and the model's arithmetic
lands in the innermost loop. Only ``with code.loop(...)`` is a loop at run time.
"""

import functools
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853

from metabook.models._trace import Formula

from . import _driver as row
from ._simd import OPERATIONS, Lanes, Program, Routine, Rows

# Positions in the table that every routine takes.
PATCHES, WORK, CONTROL, FIRST_LINK, SOURCE, WEIGHT, EXCHANGE, CALL_RATES, CALL_EMIGRATION = range(9)

# A patch's memory is these slots, each with a row for every species, and then one row for its
# outflow. A stage reads its neighbours' trial densities while it writes its own next ones, so
# there are two slots for those, and two for the emigrants that they give.
STATE, PROPOSAL, TRIAL, EMIGRANTS, SLOPES = 0, 1, 2, 4, 6
SAMPLE = TRIAL

STAGES, DENSE_STAGES = 12, 16  # The last four serve only to interpolate.
SLOTS = SLOPES + DENSE_STAGES

# Row s holds the weights on earlier slopes that give the densities at which slope s is taken.
_TABLEAU = np.zeros((DENSE_STAGES, DENSE_STAGES))
_TABLEAU[: STAGES + 1, :STAGES] = np.vstack([DOP853.A, DOP853.B])
_TABLEAU[STAGES + 1 :] = DOP853.A_EXTRA
_START, _END = np.eye(DENSE_STAGES)[[0, STAGES]]
_WHOLE = _TABLEAU[STAGES]
_INTERPOLANT = np.vstack([_WHOLE, _START - _WHOLE, 2 * _WHOLE - _START - _END, DOP853.D])

_SAFETY, _SHRINK_MOST, _GROW_MOST = 0.8, 0.2, 5.0
# A change that takes less than this share of the time so far cannot be placed by the clock.
_CLOCK_RESOLUTION = 1e-13


class Equations(NamedTuple):
    """What the machine code depends on. A method given as "python" is called back."""

    species: int
    rates: Formula | str
    emigration: Formula | str | None


@functools.lru_cache(maxsize=64)
def compile_stepper(equations: Equations, width: int) -> Program:
    """Compile the routines `attempt`, `extend` and `interpolate`."""
    program = Program(width)
    for write in (_Stepper.attempt, _Stepper.extend, _Stepper.interpolate):
        with program.routine(write.__name__) as code:
            write(_Stepper(code, equations))
    program.compile()
    return program


class _Stepper:
    def __init__(self, code: Routine, equations: Equations) -> None:
        self.code, self.equations = code, equations
        self.species = range(equations.species)
        self.work, self.control = code.rows(WORK), code.rows(CONTROL)
        self.step = self.control[row.STEP]
        self.dispersal = [self.control[row.CONTROL_ROWS + s] for s in self.species]

    def attempt(self) -> None:
        """Propose the next state, and leave its error and a factor for the step size."""
        code = self.code
        with self.each_patch([]) as patch:
            here, accepted = self.memory(patch), self.control[row.ACCEPTED]
            choices = zip(self.read(here, PROPOSAL), self.read(here, STATE), strict=True)
            self.publish(here, 0, [accepted.choose("!=", 0.0, *pair) for pair in choices])
        for stage in range(STAGES - 1):
            self.stage(stage)
        worst = [code.zero] * 3
        with self.each_patch(worst) as patch:
            self.take_slope(patch, STAGES - 1)
            worst[:] = self.propose(self.memory(patch), *worst)
        fifth, third, poison = worst
        # Hairer's blend of two estimates, which shrinks as the eighth power of the step.
        blend = (fifth * fifth + 0.01 * third * third + 1e-300).intrinsic("sqrt")
        error = self.step * fifth * fifth / blend + poison
        eighth_root = error.intrinsic("sqrt").intrinsic("sqrt").intrinsic("sqrt")
        growth = (_SAFETY / eighth_root).at_most(_GROW_MOST)
        self.control[row.ERROR] = error
        self.control[row.GROWTH] = growth.choose(">", _SHRINK_MOST, growth, _SHRINK_MOST)

    def extend(self) -> None:
        """Take the further slopes that the interpolant needs."""
        for stage in range(STAGES, DENSE_STAGES):
            self.stage(stage)

    def interpolate(self) -> None:
        """Sample each run at its own fraction of the step, to seventh order."""
        fraction = self.control[row.FRACTION]
        factors = [fraction]
        for order in range(1, len(_INTERPOLANT)):
            factors.append(factors[-1] * (1.0 - fraction if order % 2 else fraction))
        weights = [_dot(column, factors) if column.any() else 0 for column in _INTERPOLANT.T]
        with self.each_patch([]) as patch:
            here = self.memory(patch)
            self.write(here, SAMPLE, [x.at_least(0.0) for x in self.move(here, weights)])

    def stage(self, stage: int) -> None:
        with self.each_patch([]) as patch:
            self.take_slope(patch, stage)
            if stage + 1 < DENSE_STAGES:
                here = self.memory(patch)
                self.publish(here, stage + 1, self.move(here, _TABLEAU[stage + 1]))

    def take_slope(self, patch: Any, stage: int) -> None:
        """Local rates, plus dispersal × (what arrives along each link − what leaves)."""
        code, here = self.code, self.memory(patch)
        moving = EMIGRANTS + stage % 2 if self.equations.emigration else _densities_at(stage)
        outflow = here[SLOTS * len(self.species)]
        net = [-outflow * leaving for leaving in self.read(here, moving)]
        links = code.lookup(FIRST_LINK, patch), code.lookup(FIRST_LINK, patch, 1)
        with code.loop(*links, net) as link:
            weight = code.rows(WEIGHT).after(link)[0]
            arriving = self.read(self.work.after(code.lookup(SOURCE, link)), moving)
            net[:] = [weight.times_plus(*pair) for pair in zip(arriving, net, strict=True)]
        local = self.apply(self.equations.rates, CALL_RATES, self.read(here, _densities_at(stage)))
        slopes = [self.dispersal[s].times_plus(net[s], local[s]) for s in self.species]
        self.write(here, SLOPES + stage, slopes)

    def propose(self, here: Rows, fifth: Lanes, third: Lanes, poison: Lanes) -> list[Lanes]:
        """Finish one patch's step, and fold its scaled errors into the worst so far."""
        rtol, atol = self.control[row.RTOL], self.control[row.ATOL]
        tick = self.control[row.TIME] * _CLOCK_RESOLUTION
        proposal = self.move(here, _WHOLE)
        for s, (old, new) in enumerate(zip(self.read(here, STATE), proposal, strict=True)):
            slopes = self.slopes(here, s, _WHOLE)
            speed = abs(slopes[0]).at_least(abs(slopes[STAGES - 1]))
            scale = 1.0 / speed.times_plus(tick, new.at_least(old).times_plus(rtol, atol))
            fifth = fifth.at_least(abs(_dot(DOP853.E5, slopes)) * scale)
            third = third.at_least(abs(_dot(DOP853.E3, slopes)) * scale)
            # Zero for a sound step. NaN, which rejects it, if a density is not finite or is
            # below zero by more than the tolerance.
            poison += (new * scale).choose(">=", -1.0, new - new, np.nan)
        self.publish(here, STAGES, [x.choose("<", sys.float_info.min, 0.0, x) for x in proposal])
        return [fifth, third, poison]

    def move(self, here: Rows, weights: Any) -> list[Lanes]:
        """State + step × the weighted sum of slopes."""
        totals = [_dot(weights, self.slopes(here, s, weights)) for s in self.species]
        pairs = zip(totals, self.read(here, STATE), strict=True)
        return [self.step.times_plus(*pair) for pair in pairs]

    def publish(self, here: Rows, stage: int, densities: list[Lanes]) -> None:
        """Store the densities for `stage`, where the patch's neighbours will read them."""
        self.write(here, _densities_at(stage), densities)
        if self.equations.emigration:
            emigrants = self.apply(self.equations.emigration, CALL_EMIGRATION, densities)
            self.write(here, EMIGRANTS + stage % 2, emigrants)

    def apply(self, method: Formula | str, callback: int, densities: list[Lanes]) -> list[Lanes]:
        # A trial density can dip below zero, where a root or a logarithm has no value.
        densities = [density.at_least(0.0) for density in densities]
        if isinstance(method, Formula):
            constants = self.control.after(row.CONTROL_ROWS + len(self.species))
            return method.replay(densities, constants, OPERATIONS)
        self.write(self.code.rows(EXCHANGE), 0, densities)
        self.code.call(callback)
        return self.read(self.code.rows(EXCHANGE), 0)

    def each_patch(self, carried: list[Lanes]) -> Any:
        return self.code.loop(0, self.code.integer(PATCHES), carried)

    def memory(self, patch: Any) -> Rows:
        return self.work.after(patch, SLOTS * len(self.species) + 1)

    def slopes(self, here: Rows, s: int, weights: Any) -> dict[int, Lanes]:
        used = (stage for stage, weight in enumerate(weights) if weight)
        return {stage: here[(SLOPES + stage) * len(self.species) + s] for stage in used}

    def read(self, here: Rows, slot: int) -> list[Lanes]:
        return [here[slot * len(self.species) + s] for s in self.species]

    def write(self, here: Rows, slot: int, values: Sequence[Lanes]) -> None:
        for s in self.species:
            here[slot * len(self.species) + s] = values[s]


def _densities_at(stage: int) -> int:
    return {0: STATE, STAGES: PROPOSAL}.get(stage, TRIAL + stage % 2)


def _dot(weights: Any, values: Any) -> Lanes:
    first, *rest = (index for index, weight in enumerate(weights) if weight)
    total = values[first] * weights[first]
    for index in rest:
        total = values[index].times_plus(weights[index], total)
    return total
