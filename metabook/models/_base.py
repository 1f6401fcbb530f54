"""The class that every model extends."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import numbers
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from metabook import _labelled, checks

from . import _derivatives
from ._arguments import densities_taken, in_order, takes_neighbours, takes_time
from ._randomness import refuse_random_draws
from ._transitions import TransitionError, rates_from

_VARY_BY_RUN = "to vary a parameter, pass a list of models (by run) or use by_patch"
_DECORATE = (
    "put @dataclass(frozen=True) above the class, and give each parameter a type, "
    "as in `death: float = 0.5`"
)


class Model:
    """What happens inside one patch.

    Extend it with a frozen dataclass. The fields are the parameters, and the arguments of one of
    these three methods are the species.

    ``rates``
        Returns each species' rate of change.
    ``next_generation``
        Returns each species' density after reproduction, for time that goes in whole steps.
    ``transitions``
        Returns the things that can happen, as pairs of a rate and a change in whole individuals,
        such as ``(self.death * fish, {"fish": -1})``. The model gets ``rates`` from them, and
        ``simulate(..., individuals=K)`` makes them happen one at a time.

    Each may take the keyword-only arguments ``time`` and ``neighbours``, as in
    ``rates(self, fish, *, time)``. ``neighbours.fish`` is the sum, over the links into this patch,
    of weight × the density at the other end.

    In continuous time, a model may also define ``emigration``, of the species and perhaps ``time``,
    to make movement depend on the community. It returns how many of each species are on the move,
    which is the whole density by default; each link carries that amount × dispersal rate × weight.

    Arithmetic, comparisons with ``&``, ``|`` and ``~``, ``min``, ``max``, the usual functions of
    NumPy and `math`, and arrays of species are compiled. Any other Python, such as ``if`` on a
    density, works too, more slowly. A model cannot draw random numbers: use `Noise` for chance.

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

    def __init__(self, *values: Any, **named: Any) -> None:
        # The dataclass decorator replaces this, so only a class without it arrives here.
        if values or named:
            raise TypeError(f"{type(self).__name__} has no parameters to set; {_DECORATE}")

    def __init_subclass__(cls, **options: Any) -> None:
        from . import _equilibrium

        super().__init_subclass__(**options)
        transitions = inspect.getattr_static(cls, "transitions", None)
        found = [vars(base)["rates"] for base in cls.__mro__ if "rates" in vars(base)]
        if inspect.isfunction(transitions) and all(hasattr(f, "derived_from") for f in found):
            cls.rates = rates_from(transitions)
        if inspect.isfunction(formula := vars(cls).get("equilibrium")):
            cls.equilibrium = _equilibrium.guarded(formula, cls)  # type: ignore[method-assign]
        elif "equilibrium" in inspect.get_annotations(cls).keys() - vars(cls).keys():
            # A parameter of that name would otherwise take the method as its default.
            cls.equilibrium = dataclasses.field()  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        """Refuse a subclass whose new defaults Python would silently ignore."""
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            written = getattr(type(self), field.name, field.default)
            # In a class that was sent to a worker, the two are equal copies.
            is_same = written is field.default or repr(written) == repr(field.default)
            if not is_same and not hasattr(written, "__get__"):
                raise TypeError(
                    f"{type(self).__name__}'s value for {field.name} would be ignored; {_DECORATE}"
                )

    @property
    def species(self) -> tuple[str, ...]:
        """The names of the species. Override this if the method takes ``*densities``."""
        method = kind_of(self)
        if names := densities_taken(getattr(self, method)):
            return names
        raise TypeError(
            f"{type(self).__name__}.{method} must take `self` and then one argument for each "
            "species; with `*densities`, name the species in a `species` property. "
            "The only keywords that it may take are `time` and `neighbours`"
        )

    def equilibrium(self, *, near: ArrayLike | None = None) -> np.ndarray:
        """The densities at which every species persists unchanged in a lone patch.

        They are found by Newton's method from many starts, which can miss some. Of several, it
        prefers a stable one, and then the one with most of the first species. A class may give a
        formula instead. Its subclasses get that answer only if their own equations agree.

        Parameters
        ----------
        near
            Densities from which to search, in order or by name, to choose among several. A model
            that conserves a total, such as the number of hosts, needs them to set that total.

        Raises
        ------
        ValueError
            If none is found with every species present, or the model uses ``time``.
        """
        from . import _equilibrium

        return _equilibrium.equilibrium(self, near)

    def jacobian(
        self, state: ArrayLike, *, time: float | None = None, neighbours: ArrayLike | None = None
    ) -> np.ndarray:
        """How each species' rate of change (rows) responds to each density (columns).

        For a model of generations, the rows are the densities of the next. It is exact to rounding
        error for a model that compiles, and a central difference for any other.

        Parameters
        ----------
        state
            Densities shaped (..., species), in order or by name.
        time
            The moment, for a model that uses ``time``.
        neighbours
            Their sums, given like `state` and held fixed, for a model that uses ``neighbours``.

        Returns
        -------
        numpy.ndarray
            Shaped (..., species, species).
        """
        return self._jacobian_of(methods_of(self)[0], state, time, neighbours)

    def emigration_jacobian(self, state: ArrayLike, *, time: float | None = None) -> np.ndarray:
        """Like `jacobian`, for ``emigration``. The identity matrix if the model has none."""
        return self._jacobian_of("emigration", state, time, None)

    def _jacobian_of(
        self, method: str, state: ArrayLike, time: float | None, neighbours: Any
    ) -> np.ndarray:
        states = checks.finite("state", _labelled.by_label("state", state, species=self.species))
        if states.shape[-1:] != (len(self.species),):
            raise ValueError(
                f"state must end in one density for each of {self.species}; "
                f"got shape {states.shape}"
            )
        function, name, size = per_species(self, method), type(self).__name__, len(self.species)
        if uses_time(self) and time is None:
            raise ValueError(f"{name} uses time, so its Jacobian needs time=...")
        clock = [checks.number("time", time)] if uses_time(self) else []
        if method != "emigration" and uses_neighbours(self):
            if neighbours is None:
                raise ValueError(f"{name} uses neighbours, so its Jacobian needs neighbours=...")
            around = _labelled.by_label("neighbours", neighbours, species=self.species)
            around = np.broadcast_to(checks.finite("neighbours", around), states.shape)
            states = np.concatenate([states, around], axis=-1)
        matrices = _derivatives.jacobian(lambda *inputs: function(*inputs, *clock), states)
        return matrices[..., :size, :size]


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
            checks.finite(f"the model's parameter {field.name}", value)

    name, species = type(model).__name__, model.species
    is_list = isinstance(species, Collection) and not isinstance(species, str)
    if not is_list or not 0 < len(species) == len(set(species)):
        raise TypeError(
            f"{name}.species must be a tuple of different names; got {species!r:.60}. "
            "If it is a parameter, give it another name"
        )
    for method in methods_of(model)[1:]:
        check_species_order(model, method)
        if is_map(model):
            raise ValueError(
                f"{name} has both next_generation and emigration, which is not supported: "
                "between generations, each link carries the share dispersal × weight"
            )
        if takes_neighbours(getattr(model, method)):
            raise TypeError(f"{name}.emigration cannot take neighbours; only {kind_of(model)} can")
    for method in methods_of(model):
        call = functools.partial(_probe, model, method)
        if _as_written(model, method) == "transitions":
            _check_transitions(call)
        refuse_random_draws(f"{name}.{_as_written(model, method)}", getattr(model, method), call)


def _probe(model: Model, method: str) -> Sequence[Any]:
    inputs = len(model.species) * (1 + uses_neighbours(model)) + uses_time(model)
    return per_species(model, method)(*np.linspace(0.6, 0.9, inputs))


def check_species_order(model: Model, method: str) -> None:
    order, species = densities_taken(getattr(model, method)), tuple(model.species)
    if set(order) == set(species) and order != species:
        name = type(model).__name__
        raise TypeError(f"{name}.{method} must take the species in the order {species}")


def _check_transitions(call: Callable[[], Any]) -> None:
    try:
        with np.errstate(all="ignore"):
            call()
    except TransitionError:
        raise
    except Exception:
        return  # These densities may not suit the model. Any real fault shows when it is run.


def kind_of(model: Model) -> str:
    """The method that defines the model: "rates", "transitions" or "next_generation"."""
    rates, name = getattr(model, "rates", None), type(model).__name__
    has_generations = callable(getattr(model, "next_generation", None))
    if callable(rates) and not hasattr(rates, "derived_from"):
        return "rates"
    if callable(rates) and has_generations:
        raise TypeError(f"{name} has both transitions and next_generation; keep one")
    if callable(rates) or has_generations:
        return "transitions" if callable(rates) else "next_generation"
    raise TypeError(
        f"{name} needs a method `rates(self, prey, predator)`, "
        "or else `next_generation` or `transitions`, with such arguments"
    )


def is_map(model: Model) -> bool:
    """Whether its time goes in generations."""
    return kind_of(model) == "next_generation"


def has_emigration(model: Model) -> bool:
    """Whether it has that method, and not just a parameter of that name."""
    return callable(getattr(model, "emigration", None))


def methods_of(model: Model) -> tuple[str, ...]:
    """Those that return a value for each species."""
    first = "next_generation" if is_map(model) else "rates"
    return (first, "emigration") if has_emigration(model) else (first,)


def _as_written(model: Model, method: str) -> str:
    return kind_of(model) if method == "rates" else method


def uses_time(model: Model) -> bool:
    return any(takes_time(getattr(model, method)) for method in methods_of(model))


def uses_neighbours(model: Model) -> bool:
    return takes_neighbours(getattr(model, methods_of(model)[0]))


def parameters(model: Model) -> list[str]:
    """The names of the fields that hold one number, and can be replaced."""
    fields: Any = dataclasses.fields(model) if dataclasses.is_dataclass(model) else ()
    return [f.name for f in fields if f.init and isinstance(getattr(model, f.name), numbers.Real)]


def check_declared(model: Model, name: Any) -> None:
    """Refuse a number that was written in the class, but is no field and so cannot be replaced."""
    is_number = isinstance(getattr(type(model), str(name), None), numbers.Real)
    if is_number and name not in getattr(model, "__dataclass_fields__", {}):
        raise ValueError(f"{type(model).__name__}.{name} cannot be varied; {_DECORATE}")


def per_species(model: Model, method: str) -> Callable[..., Sequence[Any]]:
    """The model's `method`, as a function that always returns one value for each species.

    It takes the densities, then their neighbours' sums, and then the time, if the model uses those.
    """
    species, name = model.species, f"{type(model).__name__}.{_as_written(model, method)}"
    function = in_order(
        getattr(model, method) if method in methods_of(model) else _everyone, species
    )

    def checked(*inputs: Any) -> Sequence[Any]:
        try:
            values = function(*inputs)
        except Exception as error:
            error.add_note(f"{name} is called with one number for each of {species}.")
            raise
        if values is None:
            raise TypeError(f"{name} returned nothing; end it with a `return` line")
        several = isinstance(values, tuple | list) or getattr(values, "ndim", 0) > 0
        if not several and isinstance(values, Iterable) and not isinstance(values, np.ndarray):
            raise TypeError(
                f"{name} must return a tuple in the order {species}, not a {type(values).__name__}"
            )
        values = values if several else (values,)
        if len(values) != len(species):
            raise ValueError(
                f"{name} must return one value for each of {species}; it returned {len(values)}"
            )
        if any(getattr(value, "ndim", 0) for value in values):
            raise ValueError(f"{name} returned an array for one species; {_VARY_BY_RUN}")
        return values

    return checked


def _everyone(*densities: Any) -> Sequence[Any]:
    return densities
