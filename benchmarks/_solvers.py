"""metabook and its peers. Each takes some work and a tolerance, and returns a ready solver."""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from _work import Solve, Work
from scipy.integrate import ode, odeint
from scipy.sparse import csr_array

import metabook as mb

_TINY = 1e-60  # An absolute tolerance that leaves the relative one in charge.


def metabook(work: Work, tolerance: float) -> Solve:
    settings = {"dispersal": work.dispersal, "initial": work.initial, "rtol": tolerance}
    return lambda times: (
        mb.simulate(work.model, work.graphs, times=times, threads=1, **settings).values
    )


def heyoka(work: Work, tolerance: float, width: int = 8, logs: bool = False) -> Solve:
    """Taylor's method, unrolled, with `width` runs in a batch. Links that vary are parameters."""
    import heyoka as hy

    hy.llvm_state.set_diskcache_enabled(False)
    runs, patches, species = work.initial.shape
    variables = np.reshape(
        hy.make_vars(*(f"x{i}" for i in range(patches * species))), (patches, -1)
    )
    densities = np.vectorize(hy.exp)(variables) if logs else variables
    parameters: dict[bytes, tuple[Any, np.ndarray]] = {}

    def weight(by_run: np.ndarray) -> Any:
        if not np.ptp(by_run):
            return float(by_run[0])
        return parameters.setdefault(by_run.tobytes(), (hy.par[len(parameters)], by_run))[0]

    system = []
    for i, here in enumerate(densities):
        linked = np.flatnonzero(work.movement[:, i].any(axis=0))
        for s, local in enumerate(work.model.rates(*here)):
            net = hy.sum([weight(work.movement[:, i, j]) * densities[j, s] for j in linked])
            slope = local + work.dispersal[s] * net
            system.append((variables[i, s], slope / here[s] if logs else slope))
    starts = (np.log(work.initial) if logs else work.initial).reshape(runs, -1).T
    values = np.reshape([by_run for _, by_run in parameters.values()], (-1, runs))
    options = {"tol": tolerance, "fast_math": True, "compact_mode": False}
    if runs == 1:
        solver = hy.taylor_adaptive(system, starts[:, 0].copy(), **options)
    else:
        solver = hy.taylor_adaptive_batch(system, starts[:, :width].copy(), **options)

    def alone(times: np.ndarray) -> np.ndarray:
        solver.state[:], solver.time = starts[:, 0], 0.0
        return solver.propagate_grid(times)[-1][None]

    def batched(times: np.ndarray) -> np.ndarray:
        found, grid = np.empty((runs, len(times), len(starts))), np.tile(times[:, None], width)
        for first in range(0, runs, width):
            lanes = slice(first, first + width)
            solver.state[:], solver.pars[:] = starts[:, lanes], values[:, lanes]
            solver.set_time(0.0)
            if len(times) == 2:
                solver.propagate_until(times[1])
                found[lanes, 0], found[lanes, 1] = starts.T[lanes], solver.state.T
            else:
                found[lanes] = solver.propagate_grid(grid)[-1].transpose(2, 0, 1)
        return found

    def solve(times: np.ndarray) -> np.ndarray:
        found = (alone if runs == 1 else batched)(times).reshape(runs, -1, patches, species)
        return np.exp(found) if logs else found

    return solve


def diffrax(work: Work, tolerance: float, method: str = "Dopri8", logs: bool = False) -> Solve:
    compiled = _diffrax(work.model, work.dispersal, work.has_one_network, method, logs)
    movement = work.movement[0] if work.has_one_network else work.movement
    starts = work.initial.transpose(0, 2, 1)
    return lambda times: np.asarray(compiled(starts, movement, times, tolerance)).swapaxes(2, 3)


@functools.cache
def _diffrax(
    model: mb.Model, dispersal: tuple[float, ...], shared: bool, method: str, logs: bool
) -> Callable[..., Any]:
    import diffrax as dx
    import jax
    import jax.numpy as jnp

    def slope(_: Any, state: Any, movement: Any) -> Any:
        x = jnp.exp(state) if logs else state
        change = jnp.stack(model.rates(*x)) + jnp.array(dispersal)[:, None] * (x @ movement.T)
        return change / x if logs else change

    def solve(start: Any, movement: Any, times: Any, tolerance: Any) -> Any:
        rtol, atol = (0, tolerance) if logs else (tolerance, _TINY)
        found = dx.diffeqsolve(
            dx.ODETerm(slope),
            getattr(dx, method)(),
            *(0, times[-1], 1e-3, jnp.log(start) if logs else start, movement),
            saveat=dx.SaveAt(t0=True, t1=True) if len(times) == 2 else dx.SaveAt(ts=times),
            stepsize_controller=dx.PIDController(rtol, atol),
            adjoint=dx.ForwardMode(),  # A plain loop, which keeps nothing for gradients.
            max_steps=10**6,
            throw=False,
        ).ys
        return jnp.exp(found) if logs else found

    jax.config.update("jax_enable_x64", True)
    return jax.jit(jax.vmap(solve, (0, None if shared else 0, None, None)))


def scipy(
    work: Work,
    tolerance: float,
    compiled: bool = False,
    method: str = "dop853",
    logs: bool = False,
    stack: int = 0,
) -> Solve:
    """`stack` runs at a time (all by default) form one system, to share the cost of each call."""
    runs, patches, species = work.initial.shape
    stack = stack or runs
    make = _numba_slope if compiled else _numpy_slope
    slopes = [make(work, slice(first, first + stack), logs) for first in range(0, runs, stack)]
    starts = (np.log(work.initial) if logs else work.initial).reshape(-1, stack, patches, species)
    limits = {"rtol": 1e-15, "atol": tolerance} if logs else {"rtol": tolerance, "atol": _TINY}

    def integrate(slope: Any, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        if method == "lsoda":
            return odeint(slope, start, times, tfirst=True, mxstep=10**8, **limits)
        extra = {"method": "adams"} if method == "vode" else {}
        solver = ode(slope).set_integrator(method, nsteps=10**8, **limits, **extra)
        solver.set_initial_value(start)
        return np.array([start, *(solver.integrate(time).copy() for time in times[1:])])

    def solve(times: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):  # A step that is too long may overflow, and is retried.
            found = [integrate(f, x.T.ravel(), times) for f, x in zip(slopes, starts, strict=True)]
        ordered = np.reshape(found, (-1, len(times), species, patches, stack)).transpose(
            0, 4, 1, 3, 2
        )
        return (np.exp(ordered) if logs else ordered).reshape(runs, -1, patches, species)

    return solve


def _numpy_slope(work: Work, runs: slice, logs: bool) -> Callable[..., np.ndarray]:
    shape, (run, to, origin) = work.initial[runs].T.shape, np.nonzero(work.movement[runs])
    index = np.arange(np.prod(shape)).reshape(shape)
    rates = np.outer(work.dispersal, work.movement[runs][run, to, origin])
    matrix = csr_array((rates.ravel(), (index[:, to, run].ravel(), index[:, origin, run].ravel())))
    matrix = matrix.toarray() if index.size < 100 else matrix

    def slope(_: float, state: np.ndarray) -> np.ndarray:
        x = np.exp(state) if logs else state
        change = np.concatenate(work.model.rates(*x.reshape(shape[0], -1))) + matrix @ x
        return change / x if logs else change

    return slope


def _numba_slope(work: Work, runs: slice, logs: bool) -> Callable[..., np.ndarray]:
    movement = work.movement[runs].transpose(1, 2, 0)
    to, origin = np.nonzero(movement.any(axis=2))
    weights = np.multiply.outer(work.dispersal, movement[to, origin])
    slope = _two_species if len(work.dispersal) == 2 else _three_species
    change = np.empty(work.initial[runs].T.shape)
    return lambda _, state: slope(state, change, to, origin, weights, logs)


_fast = numba.njit(fastmath=True, error_model="numpy")


@_fast
def _two_species(
    state: np.ndarray,
    change: np.ndarray,
    to: np.ndarray,
    origin: np.ndarray,
    weights: np.ndarray,
    logs: bool,
) -> np.ndarray:
    x, out = (np.exp(state) if logs else state).reshape(2, -1), change.reshape(2, -1)
    for i in range(x.shape[1]):
        eaten = x[0, i] * x[1, i] / (1 + x[0, i])
        out[0, i], out[1, i] = x[0, i] * (1 - 0.3 * x[0, i]) - eaten, 5 * eaten - x[1, i]
    return _disperse(x.reshape(change.shape), change, to, origin, weights, logs)


@_fast
def _three_species(
    state: np.ndarray,
    change: np.ndarray,
    to: np.ndarray,
    origin: np.ndarray,
    weights: np.ndarray,
    logs: bool,
) -> np.ndarray:
    x, out = (np.exp(state) if logs else state).reshape(3, -1), change.reshape(3, -1)
    for i in range(x.shape[1]):
        grazed, hunted = 0.1 * x[0, i] * x[1, i], 0.1 * x[1, i] * x[2, i] / (1 + x[1, i])
        out[0, i] = x[0, i] * (1 - x[0, i] / 6) - grazed
        out[1, i], out[2, i] = grazed - hunted - 0.04 * x[1, i], hunted - 0.08 * x[2, i]
    return _disperse(x.reshape(change.shape), change, to, origin, weights, logs)


@_fast
def _disperse(
    x: np.ndarray,
    change: np.ndarray,
    to: np.ndarray,
    origin: np.ndarray,
    weights: np.ndarray,
    logs: bool,
) -> np.ndarray:
    for s in range(len(x)):
        for link in range(len(to)):
            i, j = to[link], origin[link]
            for run in range(x.shape[2]):
                change[s, i, run] += weights[s, link, run] * x[s, j, run]
    return (change / x if logs else change).ravel()
