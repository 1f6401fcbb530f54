"""The class that every model extends."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from metabook import _checks

from . import _derivatives

_VARY_BY_RUN = "to vary a parameter between runs, pass a list of models"


class Model:
    """What happens inside one patch.

    Extend it with a frozen dataclass. The fields are the parameters, and the arguments of a
    method called ``rates`` are the species. ``rates`` returns each species' rate of change.

    A model may also define ``emigration``, with the same arguments, to make movement depend on
    the community. It returns how many of each species are on the move, which is the whole
    density by default; each link carries that amount × dispersal rate × weight.

    Arithmetic, ``**``, ``abs``, comparisons, and NumPy's ``exp``, ``log``, ``sqrt``, ``minimum``,
    ``maximum``, ``clip`` and ``where`` are compiled. Any other Python works too, more slowly.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class LotkaVolterra(Model):
    ...     attack: float = 1.0
    ...     death: float = 0.5
    ...     def rates(self, prey, predator):
    ...         eaten = self.attack * prey * predator
    ...         return prey - eaten, eaten - self.death * predator
    >>> LotkaVolterra().species
    ('prey', 'predator')
    >>> LotkaVolterra().jacobian([0.5, 1.0]).tolist()
    [[0.0, -0.5], [1.0, 0.0]]
    """

    if TYPE_CHECKING:
        rates: Callable[..., Any]

    @property
    def species(self) -> tuple[str, ...]:
        """The names of the species. Override this if ``rates`` takes ``*densities``."""
        if not hasattr(self, "rates"):
            raise TypeError(f"{type(self).__name__} needs a method `rates(self, prey, predator)`")
        return _arguments_of_rates(type(self))

    def jacobian(self, state: ArrayLike) -> np.ndarray:
        """How each species' rate of change (rows) responds to each density (columns).

        `state` is shaped (..., species), and the result (..., species, species). It is exact to
        rounding error for a model that compiles, and a central difference for any other.
        """
        return self._jacobian_of("rates", state)

    def emigration_jacobian(self, state: ArrayLike) -> np.ndarray:
        """Like `jacobian`, for ``emigration``. The identity matrix if the model has none."""
        return self._jacobian_of("emigration", state)

    def _jacobian_of(self, method: str, state: ArrayLike) -> np.ndarray:
        states = _checks.finite("state", state)
        if states.shape[-1:] != (len(self.species),):
            raise ValueError(
                f"state must end in one density for each of {self.species}; "
                f"got shape {states.shape}"
            )
        return _derivatives.jacobian(per_species(self, method), states)


def check_model(model: Any) -> None:
    """Refuse anything that is not a usable model."""
    if isinstance(model, type) and issubclass(model, Model):
        raise TypeError(f"model must be an instance: write {model.__name__}(), with the brackets")
    if not isinstance(model, Model):
        raise TypeError(f"model must extend metabook.Model; got {type(model).__name__}")
    for field in getattr(model, "__dataclass_fields__", {}).values():
        value = getattr(model, field.name, 0.0)
        if field.type in (float, "float") or isinstance(value, float):
            if np.ndim(value):
                raise TypeError(f"{field.name} must be one number; {_VARY_BY_RUN}")
            _checks.finite(f"the model's parameter {field.name}", value)


def per_species(model: Model, method: str) -> Callable[..., Sequence[Any]]:
    """The model's `method`, as a function that always returns one value for each species."""
    function = getattr(model, method, lambda *densities: densities)
    species = model.species
    name = f"{type(model).__name__}.{method}"

    def checked(*densities: Any) -> Sequence[Any]:
        values = function(*densities)
        if values is None:
            raise TypeError(f"{name} returned nothing; end it with a `return` line")
        several = isinstance(values, tuple | list) or getattr(values, "ndim", 0) > 0
        values = values if several else (values,)
        if len(values) != len(species):
            raise ValueError(
                f"{name} must return one value for each of {species}; it returned {len(values)}"
            )
        if any(getattr(value, "ndim", 0) for value in values):
            raise ValueError(f"{name} returned an array for one species; {_VARY_BY_RUN}")
        return values

    return checked


@functools.lru_cache(maxsize=256)
def _names(rates: Callable[..., Any]) -> tuple[str, ...]:
    arguments = list(inspect.signature(rates).parameters.values())[1:]
    plain = all(a.kind in (a.POSITIONAL_ONLY, a.POSITIONAL_OR_KEYWORD) for a in arguments)
    return tuple(argument.name for argument in arguments) if plain else ()


def _arguments_of_rates(model_class: type[Model]) -> tuple[str, ...]:
    if names := _names(model_class.rates):
        return names
    raise TypeError(
        f"{model_class.__name__}.rates must take `self` and then one argument for each species; "
        "with `*densities`, name the species in a `species` property"
    )
