"""Where the patches of a network are drawn, and how large."""

import contextlib
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from metabook import _labelled, checks
from metabook.networks import headwaters, river_layout
from metabook.networks._links import Links, links_of

from .inputs import dictionary

MOST_CIRCLES = 500
_LONGEST_SIDE = 250  # Cells, so that each has a pixel on a phone.


def places_of(graph: nx.Graph, positions: Any) -> np.ndarray:
    """An (x, y) for each patch, centred on zero, with the longer side from −1 to 1."""
    positions = _layout if positions is None else positions
    positions = dictionary("positions", positions(graph) if callable(positions) else positions)
    if missing := [patch for patch in graph if patch not in positions]:
        raise ValueError(f"positions has no (x, y) for patch {missing[0]!r}")
    places = checks.finite("positions", [positions[patch] for patch in graph])
    if places.shape != (len(graph), 2):
        raise ValueError("positions must give each patch two numbers, (x, y)")
    places = places - (places.min(0) + places.max(0)) / 2
    return places / (abs(places).max() or 1)


def _own_places(graph: nx.Graph) -> Mapping[Any, Any] | None:
    if len(given := nx.get_node_attributes(graph, "pos")) == len(graph):
        return given
    if all(isinstance(p, tuple) and [*map(type, p)] == [int, int] for p in graph):
        return {patch: patch for patch in graph}  # The patches of networkx's grids.
    return None


def _layout(graph: nx.Graph) -> Mapping[Any, Any]:
    if (own := _own_places(graph)) is not None:
        return own
    plain = nx.Graph(graph.edges())
    plain.add_nodes_from(graph)
    connected, links = nx.is_connected(plain), list(graph.edges(data="downstream"))
    if connected and len(graph) > 2 and all(end is not None for *_, end in links):
        with contextlib.suppress(ValueError):
            return _wide_river(graph)
    if len(graph) <= 12 or not connected or nx.is_regular(plain):
        return nx.circular_layout(graph)
    return nx.kamada_kawai_layout(plain) if len(graph) <= 150 else nx.spring_layout(plain, seed=0)


def _wide_river(river: nx.Graph) -> dict[Any, tuple[float, float]]:
    """The usual fan, opened further round the outflow when it has many headwaters to fit in."""
    x, y = np.transpose(list(river_layout(river).values()))
    angle = np.arctan2(x, y) * np.clip(len(headwaters(river)) / 10, 1, 3)
    places = np.hypot(x, y) * [np.sin(angle), np.cos(angle)]
    return dict(zip(river, map(tuple, places.T), strict=True))


def describe_network(
    name: str, graph: nx.Graph, positions: Any, sizes: Any, image: bool
) -> dict[str, Any]:
    looks = {}
    if image and sizes is not None:
        raise ValueError("an image has cells of one size, so leave out sizes")
    if image:
        looks["cells"] = cells_of(graph, positions).tolist()
    elif sizes is not None:
        looks["sizes"] = radii_of(graph, sizes).round(4).tolist()
    return {
        "name": name,
        "labels": [str(patch) for patch in graph],
        "places": places_of(graph, positions).round(4).tolist(),
        **describe_links(links_of(graph, list(graph)), graph.is_directed()),
        **looks,
    }


def describe_links(links: Links, directed: bool) -> dict[str, Any]:
    rows = zip(*(column.ravel().tolist() for column in links), strict=True)
    return {"directed": directed, "links": [link for link in rows if link[2]]}


def is_image(image: Any, graphs: Mapping[str, nx.Graph]) -> bool:
    most = max(map(len, graphs.values()))
    if image is not None and not isinstance(image, bool | np.bool_):
        raise TypeError(f"image must be True, False or None; got {checks.shown(image)}")
    if image is not None and not image and most > MOST_CIRCLES:
        raise ValueError(
            f"graph has {most:,} patches, and a playground can show {MOST_CIRCLES} as circles; "
            "leave out image, to draw a grid as one"
        )
    return bool(image) or most > MOST_CIRCLES


def cells_of(graph: nx.Graph, positions: Any) -> np.ndarray:
    """Each patch's column from the left and row from the top, in a grid that may have holes."""
    is_placed = positions is not None or _own_places(graph) is not None
    places = places_of(graph, positions) * [1, -1] if is_placed else np.zeros((len(graph), 2))
    places -= places.min(axis=0)
    steps = [np.diff(np.unique(axis.round(9))).min(initial=2) for axis in places.T]
    cells = np.rint(places / steps)
    is_regular = np.allclose(cells, places / steps, rtol=0, atol=0.01)
    if not is_regular or len(np.unique(cells, axis=0)) < len(graph) or cells.max() >= _LONGEST_SIDE:
        raise ValueError(
            f"a playground can show {MOST_CIRCLES} patches as circles, and an image needs them in "
            f"evenly spaced rows and columns, up to {_LONGEST_SIDE} of each. The {len(graph):,} of "
            "graph are not: use nx.grid_2d_graph, give positions, or use metabook.simulate"
        )
    return cells.astype(int)


def radii_of(graph: nx.Graph, sizes: Any) -> np.ndarray:
    """Each patch's radius as a share of the largest, so that areas follow `sizes`."""
    sizes = sizes(graph) if callable(sizes) else sizes
    areas = checks.non_negative("sizes", _labelled.by_label("sizes", sizes, patch=list(graph)))
    if areas.shape != (len(graph),) or not areas.any():
        raise ValueError(
            f"sizes must give an area to each of the {len(graph)} patches, and not all zero; "
            f"got shape {areas.shape}"
        )
    return np.sqrt(areas / areas.max())
