"""One step of Dormand and Prince's eighth-order method (DOP853), in vector code.

The Python here runs once for each model, and writes machine code. So ``for`` loops over stages
and species are unrolled, zeros in the method's table cost nothing, and the model's arithmetic
lands in the innermost loop. Only the loops that `Network` writes are loops at run time.
"""

import functools
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853

from metabook.models._trace import Formula

from . import _driver as row
from ._layout import Packing
from ._network import Block, Network
from ._simd import OPERATIONS, Lanes, Program, Routine

# Positions in the table that every routine takes, after those that the driver reads.
CONTROL, EXCHANGE, CALL_RATES, CALL_EMIGRATION, NETWORK = range(row.REPORTS, row.REPORTS + 5)

# A patch's memory is these slots, each with a row for every species, and then one row for minus
# its outflow. A stage reads its neighbours' trial densities while it writes its own next ones, so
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
def compile_stepper(equations: Equations, packing: Packing) -> Program:
    """Compile the routines `attempt`, `extend` and `interpolate`."""
    program = Program(packing.width)
    for write in (_Stepper.attempt, _Stepper.extend, _Stepper.interpolate):
        with program.routine(write.__name__) as code:
            write(_Stepper(code, equations, packing))
    program.compile()
    return program


class _Stepper:
    def __init__(self, code: Routine, equations: Equations, packing: Packing) -> None:
        self.code, self.equations, self.packing = code, equations, packing
        self.species = range(equations.species)
        self.network = Network(code, NETWORK, packing, equations.species, SLOTS)
        self.control = code.rows(CONTROL)
        self.step = self.control[row.STEP]
        self.dispersal = [self.control[row.CONTROL_ROWS + s] for s in self.species]
        constants = self.control.after(row.CONTROL_ROWS + equations.species)
        formulas = [each for each in equations if isinstance(each, Formula)]
        used = [step[1] for each in formulas for step in each.steps if step[0] == "constant"]
        self.constants = {position: constants[position] for position in used}

    def attempt(self) -> None:
        """Move on from the last attempt, propose the next state, and judge it."""
        control = self.control
        control[row.TIME] = control[row.NEXT_TIME]
        control[row.STEP] = self.step = control[row.NEXT_STEP]
        accepted = control[row.ACCEPTED]
        for here in self.network.blocks([]):
            choices = zip(here[PROPOSAL], here[STATE], strict=True)
            self.publish(here, 0, [accepted.choose("!=", 0.0, *pair) for pair in choices])
        for stage in range(STAGES - 1):
            self.stage(stage)
        worst = [self.code.zero] * 3
        for here in self.network.blocks(worst):
            self.take_slope(here, STAGES - 1)
            worst[:] = self.propose(here, *worst)
        fifth, third, poison = worst
        if self.packing.patches > 1:
            unsound = poison.choose("==", 0.0, 0.0, 1.0).largest()
            fifth, third = fifth.largest(), third.largest()
            poison = unsound.choose("==", 0.0, 0.0, np.nan)
        # Hairer's blend of two estimates, which shrinks as the eighth power of the step.
        blend = (fifth * fifth + 0.01 * third * third + 1e-300).intrinsic("sqrt")
        self.judge(self.step * fifth * fifth / blend + poison)

    def judge(self, error: Lanes) -> None:
        """Accept or reject each run's step, choose its next, and tell the driver what is new."""
        code, control, step = self.code, self.control, self.step
        time, end = control[row.TIME], control[row.END]
        eighth_root = error.intrinsic("sqrt").intrinsic("sqrt").intrinsic("sqrt")
        growth = (_SAFETY / eighth_root).at_most(_GROW_MOST)
        growth = growth.choose(">", _SHRINK_MOST, growth, _SHRINK_MOST)
        now = error.choose("<=", 1.0, step.choose("==", end - time, end, time + step), time)
        following = (step * growth).at_most(end - now)
        control[row.ACCEPTED] = error.choose("<=", 1.0, 1.0, 0.0)
        control[row.NEXT_TIME], control[row.NEXT_STEP] = now, following
        reached = error.choose("<=", 1.0, time + step, -np.inf)
        control[row.SHORTEST] = shortest = now.choose("<", end, 2e-16 * now + 1e-200, -np.inf)
        code.report(row.ANY_DUE, control[row.DUE].anywhere("<=", reached))
        code.report(row.ANY_STUCK, following.anywhere("<=", shortest))
        code.report(row.ANY_RUNNING, now.anywhere("<", end))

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
        for here in self.network.blocks([]):
            here[SAMPLE] = [x.at_least(0.0) for x in self.move(here, weights)]

    def stage(self, stage: int) -> None:
        for here in self.network.blocks([]):
            self.take_slope(here, stage)
            if stage + 1 < DENSE_STAGES:
                self.publish(here, stage + 1, self.move(here, _TABLEAU[stage + 1]))
            del here.in_registers[SLOPES + stage]  # There is no room to keep them all.

    def take_slope(self, here: Block, stage: int) -> None:
        """Local rates, plus dispersal × (what arrives along each link − what leaves)."""
        moving = EMIGRANTS + stage % 2 if self.equations.emigration else _densities_at(stage)
        net = self.network.net_arrivals(here, moving)
        local = self.apply(self.equations.rates, CALL_RATES, here[_densities_at(stage)])
        here[SLOPES + stage] = [
            self.dispersal[s].times_plus(net[s], local[s]) for s in self.species
        ]

    def propose(self, here: Block, fifth: Lanes, third: Lanes, poison: Lanes) -> list[Lanes]:
        """Finish one patch's step, and fold its scaled errors into the worst so far."""
        rtol, atol = self.control[row.RTOL], self.control[row.ATOL]
        tick = self.control[row.TIME] * _CLOCK_RESOLUTION
        proposal = []
        for old, slopes in zip(here[STATE], self.slopes(here, _WHOLE), strict=True):
            new = self.step.times_plus(_dot(_WHOLE, slopes), old)
            speed = abs(slopes[0]).at_least(abs(slopes[STAGES - 1]))
            scale = 1.0 / speed.times_plus(tick, new.at_least(old).times_plus(rtol, atol))
            fifth = fifth.at_least(abs(_dot(DOP853.E5, slopes)) * scale)
            third = third.at_least(abs(_dot(DOP853.E3, slopes)) * scale)
            # Zero for a sound step. NaN, which rejects it, if a density is not finite or is
            # below zero by more than the tolerance.
            poison += (new * scale).choose(">=", -1.0, new - new, np.nan)
            proposal.append(new.choose("<", sys.float_info.min, 0.0, new))
        self.publish(here, STAGES, proposal)
        return [fifth, third, poison]

    def move(self, here: Block, weights: Any) -> list[Lanes]:
        """State + step × the weighted sum of slopes."""
        pairs = zip(self.slopes(here, weights), here[STATE], strict=True)
        return [self.step.times_plus(_dot(weights, slopes), old) for slopes, old in pairs]

    def slopes(self, here: Block, weights: Any) -> list[dict[int, Lanes]]:
        """Each species' slopes, at the stages that have some weight."""
        used = {stage: here[SLOPES + stage] for stage, weight in enumerate(weights) if weight}
        return [{stage: slopes[s] for stage, slopes in used.items()} for s in self.species]

    def publish(self, here: Block, stage: int, densities: list[Lanes]) -> None:
        """Store the densities for `stage`, where the patch's neighbours will read them."""
        here[_densities_at(stage)] = densities
        if self.equations.emigration:
            emigrants = self.apply(self.equations.emigration, CALL_EMIGRATION, densities)
            here[EMIGRANTS + stage % 2] = emigrants

    def apply(
        self, method: Formula | str, callback: int, densities: Sequence[Lanes]
    ) -> Sequence[Lanes]:
        # A trial density can dip below zero, where a root or a logarithm has no value.
        densities = [density.at_least(0.0) for density in densities]
        if isinstance(method, Formula):
            return method.replay(densities, self.constants, OPERATIONS)
        exchange = self.code.rows(EXCHANGE)
        for s in self.species:
            exchange[s] = densities[s]
        self.code.call(callback)
        return [exchange[s] for s in self.species]


def _densities_at(stage: int) -> int:
    return {0: STATE, STAGES: PROPOSAL}.get(stage, TRIAL + stage % 2)


def _dot(weights: Any, values: Any) -> Lanes:
    first, *rest = (index for index, weight in enumerate(weights) if weight)
    total = values[first] * weights[first]
    for index in rest:
        total = values[index].times_plus(weights[index], total)
    return total
