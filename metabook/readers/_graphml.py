"""GraphML, as igraph, Gephi and networkx write it."""

import re
import warnings
from collections import Counter
from typing import Any

import networkx as nx

from . import _names, _values
from ._links import Contents, Link
from ._source import Source, some


def is_graphml(source: Source) -> bool:
    return bool(re.match(r"\s*<(\?xml|graphml|!)", source.text))


def read_graphml(source: Source, weight: str | bool) -> Contents:
    if "<!ENTITY" in source.text:  # They can expand without limit, and no exporter uses them.
        source.fail("it defines XML entities, which GraphML does not need; remove them")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About attributes with no type, which become text.
            graph = nx.parse_graphml(source.text.strip(), force_multigraph=True)
    except (SyntaxError, nx.NetworkXError, ValueError, KeyError, TypeError) as error:
        source.fail(f"it is not readable GraphML ({error!s:.100})")
    if len(re.findall(r"<graph[\s>]", source.text)) > 1:
        source.note("it holds several graphs, and only the first was read")
    names = _node_names(source, graph)

    defaults = graph.graph.get("edge_default", {})
    present = {name for *_, attributes in graph.edges(data=True) for name in attributes}
    present = (present | set(defaults)) - {"id", "downstream"}
    wanted = [_names.key(weight)] if isinstance(weight, str) else _names.WEIGHT * weight
    column = next((n for key in wanted for n in sorted(present) if _names.key(n) == key), None)
    if column is None and isinstance(weight, str):
        source.fail(f"its links have no attribute {weight!r}; they have {some(sorted(present))}")
    if column is None and weight and present:
        source.note(f"links are unweighted; to use one of {some(sorted(present))}, pass weight=")
    links = []
    for start, end, attributes in graph.edges(data=True):
        value = attributes.get(column, defaults.get(column, 1))
        try:
            value = None if column is None else float(value)
        except ValueError:
            source.fail(f"the weight {value!r} of a link from {names[start]!r} is not a number")
        lower = names.get(attributes.get("downstream"))
        links.append(Link(names[start], names[end], value, None, lower))
    layout = "directed GraphML" if graph.is_directed() else "GraphML"
    nodes = {names[node]: _place(attributes) for node, attributes in graph.nodes(data=True)}
    return Contents(layout + (f", weighted by {column!r}" if column else ""), nodes, links)


def _node_names(source: Source, graph: nx.Graph) -> dict[Any, str]:
    """igraph calls its nodes n0, n1 and so on, and keeps their names in an attribute."""
    names = list(graph)
    for attribute in ("name", "label"):
        given = [str(value) for _, value in graph.nodes(data=attribute, default="")]
        if all(given) and len(set(given)) == len(given):
            names = given
            break
        if any(given):
            source.note(f"not every node has a {attribute} of its own, so those were not used")
    names = _values.labels(source, names, [0] * len(names))
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        source.fail(f"several nodes are named {some(repeated)}")
    return dict(zip(graph, names, strict=True))


def _place(attributes: dict[str, Any]) -> dict[str, Any]:
    keys = ("x", "y", "longitude", "latitude")
    return {key: attributes[key] for key in keys if isinstance(attributes.get(key), int | float)}
