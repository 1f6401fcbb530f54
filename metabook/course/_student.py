"""The two functions that the assignments themselves call."""

import contextlib
import hashlib
import inspect
import sys
import unicodedata
from collections import namedtuple
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any


def plain(student_id: str) -> str:
    """An ID without the differences that come from how it was typed."""
    return "".join(unicodedata.normalize("NFKC", student_id).casefold().split())


def parameters(student_id: str, assignment: str, /, **ranges: tuple[float, float]) -> Any:
    """A student's own values for an assignment, the same on every computer.

    Parameters
    ----------
    student_id
        Any text. Capitals and spaces make no difference, but leading zeros do.
    assignment
        Its name. Add the year, say, to give everyone new values.
    **ranges
        The least and greatest value of each parameter. Two integers give an integer, and
        otherwise the value has four significant figures.

    Returns
    -------
    namedtuple
        A value for each range, and a `seed` for random numbers.

    Examples
    --------
    >>> parameters("s0123456", "holland2008", phi=(5.0, 6.0), patches=(8, 12))
    Parameters(phi=5.173, patches=11, seed=234183737)
    """
    if not isinstance(student_id, str):
        raise TypeError(f'put your student ID in quotes, as in "0123456"; got {student_id!r:.40}')
    if not plain(student_id):
        raise ValueError("type your student ID into the first code cell, and run that cell again")

    def bits(name: str) -> int:
        text = "\n".join([plain(student_id), assignment, name])
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6], "big")

    values: dict[str, float] = {}
    for name, (low, high) in ranges.items():
        if not low <= high:
            raise ValueError(f"{name} must be (least, greatest); got {(low, high)}")
        if isinstance(low, int) and isinstance(high, int):
            values[name] = low + bits(name) % (high - low + 1)
        else:
            rounded = float(f"{low + (high - low) * bits(name) / 2**48:.4g}")
            values[name] = min(max(rounded, low), high)
    values.setdefault("seed", bits("seed") % 2**31)
    return namedtuple("Parameters", list(values))(**values)


@contextlib.contextmanager
def without(*functions: Callable[..., Any]) -> Iterator[None]:
    """Fail a check if the code inside it calls one of these Python functions, by any name.

    An assignment uses this where it asks for something that the package already has.

    Examples
    --------
    >>> from metabook.lattice import encounter
    >>> with without(encounter):
    ...     chances = encounter(1, -1)
    Traceback (most recent call last):
    AssertionError: Write this one yourself, without calling encounter.
    """
    barred = {inspect.unwrap(function).__code__: function.__name__ for function in functions}
    called = []

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call" and frame.f_code in barred:
            called.append(barred[frame.f_code])

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(before)
    if called:
        raise AssertionError(f"Write this one yourself, without calling {called[0]}.")
