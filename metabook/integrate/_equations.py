"""From a model to the equations that the stepper compiles, or to a slower call back to Python."""

import ctypes
import warnings
from typing import NamedTuple

import numpy as np

from metabook.models import Model
from metabook.models._base import per_species
from metabook.models._trace import Untraceable, trace

from ._stepper import Equations


class Translation(NamedTuple):
    equations: Equations
    constants: list[float]
    slow_because: str | None


def translate(model: Model, state: np.ndarray) -> Translation:
    """Trace the model. One that cannot be traced is tried at `state`, to show its own errors."""
    species, constants = len(model.species), list[float]()
    methods = [per_species(model, name) for name in ("rates", "emigration")]
    moves = hasattr(model, "emigration")
    try:
        rates = trace(methods[0], species, constants)
        emigration = trace(methods[1], species, constants) if moves else None
    except Untraceable as reason:
        with np.errstate(all="ignore"):
            for method in methods:
                np.array(method(*state), dtype=float)
        equations = Equations(species, "python", "python" if moves else None)
        return Translation(equations, [], str(reason))
    return Translation(Equations(species, rates, emigration), constants, None)


def note_slowness(model: Model, reason: str) -> None:
    warnings.warn(
        f"{type(model).__name__} will give the right answer, but run slower, because {reason}.",
        stacklevel=4,
    )


class Callbacks:
    """C functions that replace the densities in `exchange` by their rates or their emigrants."""

    def __init__(self, model: Model, exchange: np.ndarray) -> None:
        self.error: Exception | None = None
        self._exchange = exchange
        self._functions = [self._wrap(model, name) for name in ("rates", "emigration")]
        self.addresses = [ctypes.cast(f, ctypes.c_void_p).value for f in self._functions]

    def _wrap(self, model: Model, name: str) -> "ctypes._CFunctionType":
        method = getattr(model, name, None)

        def callback() -> None:
            try:
                self._exchange[:] = method(*self._exchange.tolist())  # type: ignore[misc]
            except Exception as error:
                # A step that is too long can overflow the model. NaN has it tried again, shorter.
                if np.isfinite(self._exchange).all():
                    self.error = error
                self._exchange[:] = np.nan

        return ctypes.CFUNCTYPE(None)(callback)
