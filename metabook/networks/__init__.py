"""How patches connect. Every network is a networkx graph."""

from ._links import laplacian, laplacian_eigenvalues
from ._rings import random_connected, rewired_ring, ring_lattice

__all__ = ["laplacian", "laplacian_eigenvalues", "random_connected", "rewired_ring", "ring_lattice"]
from ._rivers import *  # noqa: E402, F403
