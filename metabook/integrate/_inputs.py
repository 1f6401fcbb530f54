"""Check the arguments of `simulate`, and give every run its own copy of each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import xarray as xr

from metabook import _checks
from metabook.models import Model
from metabook.models._base import check_model
from metabook.networks._links import Links, check_graph, links_of


@dataclass(frozen=True)
class Problem:
    """An ensemble. The first four fields have one entry for each run."""

    models: list[Model]
    links: list[Links]
    dispersal: np.ndarray
    initial: np.ndarray
    times: np.ndarray
    patches: list[Any]
    species: tuple[str, ...]
    is_ensemble: bool


def read_problem(model: Any, graph: Any, dispersal: Any, initial: Any, times: Any) -> Problem:
    models, graphs = _one_or_many("model", model), _one_or_many("graph", graph)
    for each in models:
        check_model(each)
    for each in graphs:
        check_graph(each)
    species, patches = models[0].species, list(graphs[0])
    if any(each.species != species for each in models):
        raise ValueError(f"every model in the list must have the same species, {species}")
    distinct = {id(each): each for each in graphs}
    links = {key: links_of(each, patches) for key, each in distinct.items()}
    rates = read_dispersal(dispersal, species)
    starts = _read_initial(initial, patches, species)

    sizes = {"model": len(models)} if _is_many(model) else {}
    sizes |= {"graph": len(graphs)} if _is_many(graph) else {}
    sizes |= {"dispersal": len(rates)} if rates.ndim == 2 else {}
    sizes |= {"initial": len(starts)} if starts.ndim == 3 else {}
    runs = max(sizes.values(), default=1)
    if set(sizes.values()) - {runs} or runs == 0:
        counts = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        raise ValueError(f"arguments that vary by run need the same number of runs, but {counts}")
    return Problem(
        models=models * (runs // len(models)),
        links=[links[id(each)] for each in graphs] * (runs // len(graphs)),
        dispersal=np.broadcast_to(rates, (runs, len(species))),
        initial=np.broadcast_to(starts, (runs, len(patches), len(species))),
        times=_read_times(times),
        patches=patches,
        species=species,
        is_ensemble=bool(sizes),
    )


def _is_many(value: Any) -> bool:
    is_matrix = isinstance(value, np.ndarray) and value.dtype != object
    return isinstance(value, Iterable) and not (isinstance(value, nx.Graph | str) or is_matrix)


def _one_or_many(name: str, value: Any) -> list[Any]:
    if not (values := list(value) if _is_many(value) else [value]):
        raise ValueError(f"{name} is an empty list; give one {name}, or one for each run")
    return values


def read_dispersal(dispersal: Any, species: tuple[str, ...]) -> np.ndarray:
    if isinstance(dispersal, Mapping):
        if set(dispersal) != set(species):
            raise ValueError(f"dispersal must name exactly {species}; got {tuple(dispersal)}")
        dispersal = [dispersal[name] for name in species]
        if any(np.ndim(rate) for rate in dispersal):
            raise ValueError("dispersal by name takes one rate for each species")
    rates = _checks.non_negative("dispersal", dispersal)
    if rates.ndim > 2 or rates.shape[-1:] not in {(), (1,), (len(species),)}:
        raise ValueError(
            f"dispersal must be one rate, or one for each of {species}; got shape {rates.shape}. "
            f"To vary it by run, use the shape (run, {len(species)}) or (run, 1)"
        )
    return rates


def _read_initial(initial: Any, patches: list[Any], species: tuple[str, ...]) -> np.ndarray:
    if isinstance(initial, xr.DataArray) and {"patch", "species"} <= set(initial.dims):
        if "time" in initial.dims:
            raise ValueError("initial has a time axis; pick one moment, as in run.isel(time=-1)")
        initial = initial.transpose(..., "patch", "species")
        for axis, labels in (("patch", patches), ("species", list(species))):
            if axis in initial.indexes and list(initial.indexes[axis]) != labels:
                raise ValueError(f"initial's {axis} labels must be, in order, {labels!r:.80}")
    starts = _checks.non_negative("initial", initial)
    shape = (len(patches), len(species))
    if starts.ndim not in (2, 3) or starts.shape[-2:] != shape:
        swapped = " (swap its last two axes)" if starts.shape[-2:] == shape[::-1] else ""
        raise ValueError(
            f"initial must have the shape (patch, species) = {shape}, with runs in front for an "
            f"ensemble; got {starts.shape}{swapped}"
        )
    return starts


def _read_times(times: Any) -> np.ndarray:
    moments = _checks.finite("times", times)
    if moments.ndim != 1 or not moments.size:
        raise ValueError(
            f"times must be a list of output times, such as np.arange(501); "
            f"got shape {moments.shape}"
        )
    if (backwards := np.flatnonzero(np.diff(moments) <= 0)).size:
        at = backwards[0] + 1
        raise ValueError(
            f"times must increase, but times[{at}] = {moments[at]:g} follows {moments[at - 1]:g}"
        )
    return moments
