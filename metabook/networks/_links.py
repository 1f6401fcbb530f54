"""What a graph means for dispersal."""

from collections import defaultdict
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from metabook import _checks


class Links(NamedTuple):
    """One-way links between numbered patches, with no pair repeated."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray


def check_graph(graph: Any) -> None:
    if not isinstance(graph, nx.Graph):
        raise TypeError(
            f"graph must be a networkx graph, not {type(graph).__name__}; "
            "nx.from_numpy_array makes one from a matrix, and nx.Graph from a list of links"
        )
    if not len(graph):
        raise ValueError("graph has no patches; nx.empty_graph(1) is a lone patch")


def links_of(graph: nx.Graph, patches: list[Any]) -> Links:
    """Number the patches as in `patches`. Parallel links add up, and self-links move nobody."""
    position = {patch: index for index, patch in enumerate(patches)}
    if position.keys() != set(graph):
        raise ValueError("every graph in the list must have the same patches")
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for u, v, weight in graph.edges(data="weight", default=1):
        if not (type(weight) in (int, float) and 0 <= weight < np.inf):
            weight = _checks.number(f"the weight of graph's link {u!r}–{v!r}", weight, 0)
        if u != v:
            weights[position[u], position[v]] += weight
            if not graph.is_directed():
                weights[position[v], position[u]] += weight
    pairs = sorted(weights)  # So that sums do not depend on the order in which links were added.
    source, target = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return Links(source, target, np.array([weights[pair] for pair in pairs]))


def laplacian(graph: nx.Graph) -> np.ndarray:
    """The matrix L for which dispersal at rate d changes densities x by −d L x.

    Each column sums to zero, since whoever leaves one patch arrives in another.

    Examples
    --------
    >>> laplacian(nx.DiGraph([("up", "down")])).tolist()
    [[1.0, 0.0], [-1.0, 0.0]]
    """
    check_graph(graph)
    size = len(graph)
    _checks.fits_in_memory(f"the Laplacian of {size:,} patches", 8 * size**2, "use a smaller graph")
    links = links_of(graph, list(graph))
    matrix = np.diag(np.bincount(links.source, links.weight, size).astype(float))
    matrix[links.target, links.source] -= links.weight
    return matrix


def laplacian_eigenvalues(graph: nx.Graph) -> np.ndarray:
    """How fast dispersal at rate 1 flattens each spatial mode, slowest first.

    The values can be complex for a directed graph.

    Examples
    --------
    >>> laplacian_eigenvalues(nx.path_graph(3)).round(9).tolist()
    [0.0, 1.0, 3.0]
    """
    matrix = laplacian(graph)
    if np.array_equal(matrix, matrix.T):
        values = np.linalg.eigvalsh(matrix)
    else:
        values = np.sort(np.linalg.eigvals(matrix))
    values[np.abs(values) < 1e-13 * np.abs(values).max()] = 0
    return values
