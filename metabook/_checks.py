"""Checks on arguments, with errors that name the argument and the fix."""

import numbers
from pathlib import Path
from typing import Any

import numpy as np
import psutil

Seed = int | np.random.Generator | None

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def finite(name: str, value: Any) -> np.ndarray:
    """Return `value` as an array of finite floats."""
    try:
        if np.asarray(value).dtype.kind not in "biufO" or value is None:
            raise TypeError
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be a real number, or real numbers in rows of equal length; "
            f"got {value!r:.60}"
        ) from None
    _refuse(name, array, ~np.isfinite(array), "be finite")
    return array


def non_negative(name: str, value: Any) -> np.ndarray:
    """Return `value` as an array of finite floats, none below zero."""
    array = finite(name, value)
    _refuse(name, array, array < 0, "not be negative")
    return array


def number(name: str, value: Any, least: float = -np.inf, most: float = np.inf) -> float:
    """Return `value` as one finite float from `least` to `most`."""
    array = finite(name, value)
    if array.ndim:
        raise TypeError(f"{name} must be one number; got an array of shape {array.shape}")
    if not least <= array <= most:
        raise ValueError(f"{name} must be {_range(least, most)}; got {value}")
    return float(array)


def positive(name: str, value: Any) -> float:
    """Return `value` as one finite float above zero."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be above zero; got {value}")
    return float(value)


def whole(name: str, value: Any, least: int = 0, most: float = np.inf) -> int:
    """Return `value` as an int from `least` to `most`."""
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        raise TypeError(f"{name} must be a whole number; got {value!r:.60}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be {_range(least, most)}; got {value}")
    return int(value)


def fits_in_memory(what: str, size: int, advice: str) -> None:
    """Refuse to make `what`, of `size` bytes, if there is no room for it."""
    if size < 50e6:
        return
    room = psutil.virtual_memory().available
    # Inside a container, such as Binder's, psutil reports the whole host.
    for path in map(Path, _CONTAINER_LIMITS):
        if path.exists() and (limit := path.read_text().strip()).isdigit():
            room = min(room, int(limit) - psutil.Process().memory_info().rss)
    if size > room:
        raise ValueError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and {room / 1e9:,.1f} GB is free; "
            f"{advice}"
        )


def _range(least: float, most: float) -> str:
    return f"at least {least:g}" if most == np.inf else f"from {least:g} to {most:g}"


def _refuse(name: str, array: np.ndarray, bad: np.ndarray, rule: str) -> None:
    if bad.any():
        index = tuple(np.argwhere(bad)[0].tolist())
        place = f"{name}{list(index)}" if index else "it"
        raise ValueError(f"{name} must {rule}, but {place} is {array[index]:g}")
