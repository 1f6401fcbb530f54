"""Record the arithmetic in a model's method, by calling it with stand-ins for the densities.

The record, a `Formula`, can be replayed on any kind of number: SIMD registers for the
integrator, or complex arrays for derivatives. It is made afresh for every call, so an edit to a
model, or to anything that the model calls, always takes effect.
"""

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

_ARITHMETIC = ("add", "subtract", "multiply", "divide", "power", "negative", "absolute")
_COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
OPERATIONS = (*_ARITHMETIC, *_COMPARISONS, "exp", "log", "sqrt", "minimum", "maximum", "where")


class Untraceable(Exception):
    """The method does something other than plain arithmetic on the densities."""


class Formula(NamedTuple):
    """Arithmetic with its constants left out, so that it serves every parameter value.

    Values are numbered: first the inputs, then one for each step. A step is the name of a NumPy
    function and the numbers of its operands, or ``("constant", position)``.
    """

    inputs: int
    steps: tuple[tuple[Any, ...], ...]
    outputs: tuple[int, ...]

    def replay(
        self, inputs: Sequence[Any], constants: Any, operations: Mapping[str, Any]
    ) -> list[Any]:
        values = list(inputs)
        for name, *operands in self.steps:
            if name == "constant":
                values.append(constants[operands[0]])
            else:
                values.append(operations[name](*(values[operand] for operand in operands)))
        return [values[output] for output in self.outputs]


def trace(function: Callable[..., Sequence[Any]], inputs: int, constants: list[float]) -> Formula:
    """Record `function`, and append the numbers that it uses to `constants`."""
    tape = _Tape(inputs, constants)
    try:
        results = function(*(_Symbol(tape, place) for place in range(inputs)))
        outputs = tuple(tape.place(result) for result in results)
    except Untraceable:
        raise
    except Exception as error:
        raise Untraceable(f"it does more than arithmetic on densities ({error})") from error
    return Formula(inputs, tuple(tape.steps), outputs)


class _Tape:
    def __init__(self, inputs: int, constants: list[float]) -> None:
        self.inputs = inputs
        self.constants = constants
        self.steps: list[tuple[Any, ...]] = []

    def place(self, value: Any) -> int:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, _Symbol):
            return value.place
        self.constants.append(float(value))
        return self._append("constant", len(self.constants) - 1)

    def record(self, name: str, *operands: Any) -> Any:
        if any(isinstance(operand, np.ndarray) and operand.ndim for operand in operands):
            each = np.frompyfunc(lambda *items: self.record(name, *items), len(operands), 1)
            return each(*(np.asarray(operand, dtype=object) for operand in operands))
        if name == "power" and _is_small_whole(operands[1]):
            return _whole_power(operands[0], int(operands[1]))
        return _Symbol(self, self._append(name, *map(self.place, operands)))

    def _append(self, *step: Any) -> int:
        self.steps.append(step)
        return self.inputs + len(self.steps) - 1


def _is_small_whole(exponent: Any) -> bool:
    return isinstance(exponent, numbers.Real) and exponent in range(-8, 9)


def _whole_power(base: Any, exponent: int) -> Any:
    if exponent <= 0:
        return 1 / _whole_power(base, -exponent) if exponent else 1.0
    return base if exponent == 1 else base * _whole_power(base, exponent - 1)


def _method(name: str, reflected: bool = False) -> Any:
    def method(self: "_Symbol", *others: Any) -> Any:
        return self.tape.record(name, *((*others, self) if reflected else (self, *others)))

    return method


class _Symbol:
    """Stands in for a density, or for anything computed from one."""

    def __init__(self, tape: _Tape, place: int) -> None:
        self.tape = tape
        self.place = place

    __add__, __radd__ = _method("add"), _method("add", True)
    __sub__, __rsub__ = _method("subtract"), _method("subtract", True)
    __mul__, __rmul__ = _method("multiply"), _method("multiply", True)
    __truediv__, __rtruediv__ = _method("divide"), _method("divide", True)
    __pow__, __rpow__ = _method("power"), _method("power", True)
    __neg__, __abs__ = _method("negative"), _method("absolute")
    __lt__, __le__ = _method("less"), _method("less_equal")
    __gt__, __ge__ = _method("greater"), _method("greater_equal")
    __eq__, __ne__ = _method("equal"), _method("not_equal")
    # NumPy looks for these on the elements of an array of objects.
    exp, log, sqrt = _method("exp"), _method("log"), _method("sqrt")

    def __pos__(self) -> "_Symbol":
        return self

    def __bool__(self) -> NoReturn:
        raise Untraceable(
            "it makes a choice from a density, with `if`, `min` or `max` "
            "(np.where, np.minimum and np.maximum are fast)"
        )

    def __float__(self) -> NoReturn:
        raise Untraceable(
            "it passes a density to a function that needs a plain number "
            "(np.exp is fast where math.exp is not)"
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if ufunc is np.square:
            return self * self
        if ufunc.__name__ not in OPERATIONS or method != "__call__" or options:
            raise Untraceable(f"np.{ufunc.__name__} has no fast version")
        return self.tape.record(ufunc.__name__, *operands)

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        if function is np.where and len(operands) == 3:
            return self.tape.record("where", *operands)
        if function is np.clip and len(operands) == 3:
            return np.minimum(np.maximum(operands[0], operands[1]), operands[2])
        raise Untraceable(f"np.{function.__name__} has no fast version")
