"""The replicated papers. Each is a folder here that defines ``STUDY``, a `Study`."""

import importlib
import pkgutil
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._study import Study

__all__ = ["Study", "get", "names"]


def names() -> list[str]:
    """The name of every study."""
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)


def get(name: str) -> "Study":
    """The study called `name`.

    Examples
    --------
    >>> get("holland2008").name
    'holland2008'
    """
    if name not in names():
        raise ValueError(f"there is no study called {name!r}; choose from {', '.join(names())}")
    return _module(name).STUDY


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name}")


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that listing the studies is instant.
    if name == "Study":
        return _module("_study").Study
    if name in names():
        return _module(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
