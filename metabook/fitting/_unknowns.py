"""The numbers to be estimated, and the coordinates in which they are sought."""

import contextlib
import dataclasses
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from metabook import checks
from metabook.integrate._inputs import Problem
from metabook.integrate._patches import outflow
from metabook.models import Model
from metabook.models._base import check_declared, is_map, parameters
from metabook.models._replacing import check_replacing

from ._counts import Counts

_MOST_E_FOLDS = 100


@dataclass(frozen=True)
class Unknowns:
    """The model's `fields`, then any rates of dispersal, and then the starting densities.

    A point has a coordinate for each: the logarithm of its ratio to the `guess`, or else its
    distance from it in units of `scale`. So no unit of time or density changes the search.
    """

    names: list[str]
    fields: list[str]
    movers: list[Any]  # For each rate of dispersal, the species that have it.
    guess: np.ndarray
    low: np.ndarray
    high: np.ndarray
    is_log: np.ndarray

    @property
    def parameters(self) -> int:
        """How many are not starting densities."""
        return len(self.fields) + len(self.movers)

    @property
    def scale(self) -> np.ndarray:
        width = np.minimum(self.high - self.low, 1)
        return np.where(self.guess == 0, width, np.abs(self.guess))

    def values(self, points: np.ndarray) -> np.ndarray:
        ratios = np.exp(points.clip(-_MOST_E_FOLDS, _MOST_E_FOLDS))
        values = np.where(self.is_log, self.guess * ratios, self.guess + self.scale * points)
        return values.clip(self.low, self.high)

    def point(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            ratios = np.log(values / self.guess)
        return np.where(self.is_log, ratios, (values - self.guess) / self.scale)

    def arguments(
        self, values: np.ndarray, problem: Problem
    ) -> tuple[list[Model], np.ndarray, np.ndarray]:
        """The model, dispersal and start for each row of `values`."""
        rows = [tuple(row) for row in values[:, : len(self.fields)].tolist()]
        model: Any = problem.models[0]
        made = {
            row: dataclasses.replace(model, **dict(zip(self.fields, row, strict=True)))
            if row
            else model
            for row in set(rows)
        }
        dispersal = problem.dispersal[:1].repeat(len(values), axis=0)
        for at, species in enumerate(self.movers, len(self.fields)):
            dispersal[:, species] = values[:, at, None]
        initial = values[:, self.parameters :].reshape(-1, *problem.initial.shape[1:])
        return [made[row] for row in rows], dispersal, initial


def read_unknowns(free: Any, bounds: Any, problem: Problem, by_species: bool) -> Unknowns:
    """`problem` holds the guesses. Dispersal is one unknown, unless it was given `by_species`."""
    model, rates = problem.models[0], problem.dispersal[0]
    free = _read_free(free, problem)
    fields = [name for name in free if name in parameters(model)]
    names, guess = list(fields), [float(getattr(model, name)) for name in fields]
    check_replacing(
        model, [{n: 1.1 * getattr(model, n) + 0.01 for n in fields}] * bool(fields), "fit"
    )
    movers: list[Any] = []
    if len(fields) < len(free):
        movers = [[s] for s in np.flatnonzero(rates)] if by_species else [slice(None)]
        if not movers:
            raise ValueError("to estimate dispersal by species, start the movers' rates above zero")
        names += [
            f"dispersal[{problem.species[s[0]]}]" if by_species else "dispersal" for s in movers
        ]
        guess += [rates[species][0] for species in movers]
    count = len(names)
    for patch in problem.patches:
        where = f" in patch {patch!r}" if len(problem.patches) > 1 else ""
        names += [f"initial {species}{where}" for species in problem.species]
    values = np.append(guess, problem.initial[0])

    low, high = np.where(values >= 0, 0, -np.inf), np.full(len(names), np.inf)
    low[: len(fields)][values[: len(fields)] == 0] = -np.inf
    if not isinstance(bounds := {} if bounds is None else bounds, Mapping):
        raise TypeError("bounds must be a dictionary, such as {'death': (0.1, 2)}")
    for name, pair in bounds.items():
        places = [at for at in range(count) if name in (names[at], names[at].split("[")[0])]
        if not places:
            raise ValueError(f"bounds names {name!r}, which is not among free: {free}")
        low[places], high[places] = _read_bounds(name, pair, values[places])
    moving = slice(len(fields), count)
    low[moving] = low[moving].clip(0)
    if is_map(model):
        leaving = outflow(problem.links[0], len(problem.patches)).max(axis=0) * np.ones(len(rates))
        most = [1 / max(leaving[species].max(), 1e-300) for species in movers]
        high[moving] = np.minimum(high[moving], most)
    return Unknowns(names, fields, movers, values, low, high, (values > 0) & (low >= 0))


def _read_free(free: Any, problem: Problem) -> list[str]:
    if isinstance(free, Mapping) or not isinstance(free, Iterable):
        raise TypeError(
            "free must be a list of the names of parameters. They start from the model's values, "
            "and their limits go in bounds"
        )
    names, model = [free] if isinstance(free, str) else list(free), problem.models[0]
    known = [name for name in parameters(model) if not isinstance(getattr(model, name), bool)]
    known += ["dispersal"] * bool(len(problem.links[0].source))
    for name in names:
        if name not in known:
            check_declared(model, name)
            raise ValueError(
                f"free names {checks.shown(name)}, which is not a number that can be estimated in "
                f"{type(model).__name__}; there are {', '.join(known) or 'none'}"
            )
        if name in problem.by_patch:
            raise ValueError(f"{name} is in both free and by_patch; leave it out of one")
        if names.count(name) > 1:
            raise ValueError(f"free names {name!r} twice")
    return names


def _read_bounds(name: str, pair: Any, guess: np.ndarray) -> tuple[float, float]:
    try:
        low, high = pair
        low, high = -np.inf if low is None else float(low), np.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise TypeError(f"bounds[{name!r}] must be a pair of numbers, (low, high)") from None
    if not (low < high and low <= guess.min() and guess.max() <= high):
        raise ValueError(
            f"bounds[{name!r}] must be (low, high), around its starting value of {guess[0]:g}; "
            f"got ({low:g}, {high:g})"
        )
    return low, high


def guess_start(model: Model, counts: Counts) -> np.ndarray:
    """By (patch, species): the first count, or else something of a likely size."""
    values, seen = counts.observed.values, counts.seen
    start = np.take_along_axis(values, seen.argmax(axis=0)[None], 0)[0]
    usual = np.full(start.shape[1], counts.values.mean())
    if not seen.any(axis=(0, 1)).all():
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            usual = model.equilibrium()
    for s, column in enumerate(start.T):
        own = counts.values[(counts.species == s) & (counts.values > 0)]
        column[column == 0] = own.min() / 2 if len(own) else 1e-3 * usual[s]
        column[np.isnan(column)] = np.median(own) if len(own) else usual[s]
    return start
