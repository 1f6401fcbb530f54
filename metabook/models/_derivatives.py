"""Values and Jacobians of a model's methods, derived from their own arithmetic."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._trace import OPERATIONS, Untraceable, trace

_TINY = 1e-100


def _on_real_parts(comparison: np.ufunc) -> Callable[[Any, Any], Any]:
    return lambda a, b: comparison(np.real(a), np.real(b)).astype(float)


_COMPLEX = {name: getattr(np, name) for name in OPERATIONS}
_COMPLEX |= {
    name: _on_real_parts(_COMPLEX[name])
    for name in ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
}
_COMPLEX["absolute"] = lambda x: np.where(np.real(x) < 0, -x, x)


def evaluate(function: Callable[..., Sequence[Any]], states: np.ndarray) -> np.ndarray:
    """The outputs of `function` at every one of `states` (..., input)."""
    constants: list[float] = []
    try:
        formula = trace(function, states.shape[-1], constants)
    except Untraceable:
        return np.apply_along_axis(lambda state: np.array(function(*state), float), -1, states)
    values = np.empty_like(states)
    outputs = formula.replay(list(np.moveaxis(states, -1, 0)), constants, _COMPLEX)
    for place, output in enumerate(outputs):
        values[..., place] = output
    return values


def jacobian(function: Callable[..., Sequence[Any]], states: np.ndarray) -> np.ndarray:
    """The derivative of each output of `function` by each input, at `states` (..., input)."""
    size = states.shape[-1]
    constants: list[float] = []
    try:
        formula = trace(function, size, constants)
    except Untraceable:
        return np.apply_along_axis(lambda state: _by_differences(function, state), -1, states)
    # f(x + ih) = f(x) + ih f'(x) to rounding error when h is tiny, and nothing is subtracted.
    nudged = states[..., None, :] + 1j * _TINY * np.eye(size)
    outputs = formula.replay(list(np.moveaxis(nudged, -1, 0)), constants, _COMPLEX)
    rows = [np.broadcast_to(np.imag(output), states.shape) for output in outputs]
    return np.stack(rows, axis=-2) / _TINY


def _by_differences(function: Callable[..., Sequence[Any]], state: np.ndarray) -> np.ndarray:
    columns = []
    for step in np.diag(1e-6 * np.maximum(np.abs(state), 1e-3)):
        above, below = state + step, np.maximum(state - step, np.minimum(state, 0))
        columns.append(np.subtract(function(*above), function(*below)) / (above - below).sum())
    return np.column_stack(columns)
