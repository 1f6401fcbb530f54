"""Checks on the matrices and maps that a lattice is built from."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from metabook import _checks

from ._rule import BLOCKED, EMPTY

# The kernel indexes cells, and pairs of species, with 32 bits.
_MOST_CELLS = 10**8
_MOST_SPECIES = 30_000


def interaction_matrix(interactions: Any) -> tuple[np.ndarray, pd.Index]:
    """Return the coefficients and the names of the species."""
    if isinstance(interactions, nx.Graph):
        raise TypeError(
            "interactions must be a matrix; make one from a food web with webs.feeding_interactions"
        )
    matrix = _checks.finite("interactions", interactions)
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1] <= _MOST_SPECIES:
        raise ValueError(
            "interactions must be a square matrix, with a row and a column for each of "
            f"1 to {_MOST_SPECIES:,} species; got shape {matrix.shape}"
        )
    if abs(matrix).max() > 1:
        i, j = np.argwhere(abs(matrix) > 1)[0]
        raise ValueError(
            f"interactions must be from -1 to 1, but interactions[{i}, {j}] is {matrix[i, j]:g}; "
            "divide the matrix by its largest absolute value"
        )
    if not isinstance(interactions, pd.DataFrame):
        return matrix, pd.RangeIndex(len(matrix))
    if not interactions.index.equals(interactions.columns) or not interactions.index.is_unique:
        raise ValueError(
            "interactions must name each species once, in the same order on rows and columns"
        )
    return matrix, interactions.index.to_flat_index()


def colonisation_chances(colonisation: Any, species: pd.Index) -> np.ndarray:
    """Return one chance, or one for each species in order."""
    if isinstance(colonisation, dict | pd.Series):
        if set(colonisation.keys()) != set(species):
            raise ValueError("colonisation must name exactly the species of interactions")
        colonisation = [colonisation[name] for name in species]
    chances = _checks.non_negative("colonisation", colonisation)
    if chances.shape not in ((), (len(species),)) or chances.max() > 1:
        raise ValueError(
            f"colonisation must be one chance from 0 to 1, or one for each of the {len(species)} "
            f"species; got {colonisation!r:.60}"
        )
    return chances


def starting_grid(
    size: Any, habitat: Any, initial: Any, species: int, rng: np.random.Generator
) -> np.ndarray:
    """Return each cell's species at iteration 0, or `EMPTY` or `BLOCKED`."""
    shapes: dict[str, tuple[int, ...]] = {}
    if size is not None:
        sides = size if isinstance(size, tuple | list) and len(size) == 2 else (size, size)
        shapes["size"] = tuple(_checks.whole("size", side, 1) for side in sides)
    if habitat is not None:
        habitat = _map("habitat", habitat, 0, 1, "True and False, as `cover == 1` does") == 1
        if not habitat.any():
            raise ValueError("habitat has no True cell, so nothing could live on it")
        shapes["habitat"] = habitat.shape
    if initial is not None:
        allowed = f"species from 0 to {species - 1}, EMPTY ({EMPTY}) and BLOCKED ({BLOCKED})"
        initial = _map("initial", initial, BLOCKED, species - 1, allowed)
        shapes["initial"] = initial.shape
    if len(set(shapes.values())) > 1:
        found = " but ".join(f"{name} is {y} × {x}" for name, (y, x) in shapes.items())
        raise ValueError(f"{found}; make them agree (a map needs no size)")

    rows, columns = next(iter(shapes.values()), (100, 100))
    what = f"a lattice of size {rows} × {columns}"
    if rows * columns > _MOST_CELLS:
        raise ValueError(f"{what} has over {_MOST_CELLS:,} cells; use a coarser one")
    _checks.fits_in_memory(what, 50 * rows * columns, "use a coarser one")
    if initial is None:
        initial = rng.integers(species, size=(rows, columns))
    elif habitat is not None and (initial[~habitat] >= 0).any():
        raise ValueError("initial puts individuals outside habitat; make those cells EMPTY")
    return initial if habitat is None else np.where(habitat, initial, BLOCKED)


def _map(name: str, value: Any, least: int, most: int, allowed: str) -> np.ndarray:
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked cells; say what they hold with {name}.filled(...)")
    cells = _checks.finite(name, value)
    if cells.ndim != 2 or not cells.size:
        raise ValueError(f"{name} must be a map with rows and columns; got shape {cells.shape}")
    bad = (cells < least) | (cells > most) | (cells != np.rint(cells))
    if bad.any():
        y, x = np.argwhere(bad)[0]
        raise ValueError(f"{name} must hold only {allowed}; {name}[{y}, {x}] is {cells[y, x]:g}")
    return cells.astype(int)
