"""Link sites according to the distances between them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from . import _names
from ._links import Contents, Link
from ._matrix import Matrix
from ._source import MOST_LINKS, Source
from ._table import Table

_EARTH_RADIUS = 6371.0088  # The mean, in km.
_WEAKEST = 1e-6


class Travel(NamedTuple):
    """How far individuals travel: no farther than `threshold`, and `kernel` on average."""

    threshold: float | None
    kernel: float | None

    @property
    def farthest(self) -> float:
        return self.threshold or -np.log(_WEAKEST) * (self.kernel or 0)

    def links(self, names: list[str], pairs: np.ndarray, distances: np.ndarray) -> list[Link]:
        weights = np.exp(-distances / self.kernel).tolist() if self.kernel else [None] * len(pairs)
        ends = pairs.tolist()
        return [Link(names[i], names[j], w) for (i, j), w in zip(ends, weights, strict=True)]

    def describe(self, unit: str) -> str:
        weights = f" with weight exp(−distance / {self.kernel:g})" if self.kernel else ""
        return f"linked up to {self.farthest:g} {unit}{weights}"


def read_sites(table: Table, travel: Travel) -> Contents:
    source, chosen = table.source, table.chosen(3)
    axes = chosen[1:] or table.find_pair([*_names.DEGREES, *_names.PLANE])
    if not axes:
        source.fail("name the columns of the site and its two coordinates with columns=")
    degrees = table.find_pair(_names.DEGREES)
    if spherical := set(axes) == set(degrees):
        axes = degrees
    unit = "km" if spherical else "(in the units of the coordinates)"
    if not travel.farthest:
        source.fail(f"it lists sites; to link them, give threshold= or kernel= {unit}")
    table.take_header()
    names = _site_names(table, chosen[0] if chosen else table.find(_names.SITE), axes)
    places = np.transpose([table.numbers(axis) for axis in axes])
    for index in np.flatnonzero(np.isnan(places).any(axis=1)):
        source.fail(f"the site {names[index]!r} lacks a coordinate", table.rows[index].number)

    points, radius = places, travel.farthest
    if spherical:
        for index in np.flatnonzero((abs(places) > (360, 90)).any(axis=1)):
            source.fail("that is no longitude and latitude in degrees", table.rows[index].number)
        east, north = np.radians(places.T)
        points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        radius = 2 * np.sin(min(radius / _EARTH_RADIUS, np.pi) / 2)  # The chord of that arc.
    tree, radius = KDTree(points), radius * (1 + 1e-9)
    if tree.count_neighbors(tree, radius) - len(points) > 2 * MOST_LINKS:
        source.fail(f"that would make over {MOST_LINKS:,} links; give a smaller threshold=")
    pairs = np.unique(tree.query_pairs(radius, output_type="ndarray"), axis=0)
    distances = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    if spherical:
        distances = 2 * _EARTH_RADIUS * np.arcsin(np.minimum(distances / 2, 1))
    keys = ("longitude", "latitude") if spherical else ("x", "y")
    attributes = [dict(zip(keys, place, strict=True)) for place in places.tolist()]
    return Contents(
        f"sites at {' and '.join(map(table.title, axes))}, {travel.describe(unit)}",
        dict(zip(names, attributes, strict=True)),
        travel.links(names, pairs, distances),
    )


def _site_names(table: Table, column: int | None, axes: list[int]) -> list[str]:
    if column is None and 0 in axes:
        table.source.note("no column names the sites, so they are numbered from 1")
        return [str(n + 1) for n in range(len(table.rows))]
    if column is None:
        table.source.note("took the first column to name the sites; choose with columns=")
    names, seen = table.labels(column or 0)[0], set()
    for name, row in zip(names, table.row_numbers, strict=True):
        if not name or name in seen:
            table.source.fail(f"each site needs a name of its own, but this one has {name!r}", row)
        seen.add(name)
    return names


def read_distances(source: Source, matrix: Matrix, travel: Travel) -> Contents:
    """Link the sites of a square matrix of distances. A missing distance is no link."""
    distances, names, _, rows = matrix
    faulty = (distances < 0) | ~np.isclose(distances, distances.T, 1e-6, 0, equal_nan=True)
    for i, j in np.argwhere(faulty):
        fault = "must be the same both ways, and not negative"
        source.fail(f"the distance between {names[i]!r} and {names[j]!r} {fault}", rows[i])
    if np.triu(np.isnan(distances), 1).any():
        source.note("took a blank or NA distance to mean no link")
    near = np.triu(distances <= travel.farthest, 1)
    source.limit(near.sum(), MOST_LINKS, "links")
    return Contents(
        f"a matrix of distances, {travel.describe('(in its units)')}",
        {name: {} for name in names},
        travel.links(names, np.argwhere(near), distances[near]),
    )
