"""How patches connect. Every network is a networkx graph."""

from ._links import laplacian, laplacian_eigenvalues
from ._rings import random_connected, rewired_ring, ring_lattice
from ._rivers import (
    as_river,
    binary_river,
    distance_from_outflow,
    headwaters,
    patches_upstream,
    random_river,
    random_tree,
    river_layout,
    with_drift,
)

__all__ = [
    "as_river",
    "binary_river",
    "distance_from_outflow",
    "headwaters",
    "laplacian",
    "laplacian_eigenvalues",
    "patches_upstream",
    "random_connected",
    "random_river",
    "random_tree",
    "rewired_ring",
    "ring_lattice",
    "river_layout",
    "with_drift",
]
