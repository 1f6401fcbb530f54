"""The laboratory's page, with the models and networks from which a reader can start."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx

from metabook.models import Model

from . import inputs, places
from ._text import as_text
from .bundle import Output, output


class Example(NamedTuple):
    """A model, the name of its network, and the rest as in `metabook.display.playground`."""

    model: Model
    graph: str
    dispersal: Any
    initial: Any
    window: float = 100.0
    log: bool = False
    individuals: int | None = None
    by_patch: Mapping[str, Any] | None = None


def laboratory(
    examples: Mapping[str, Example],
    graphs: Mapping[str, nx.Graph],
    colours: Mapping[str, str],
    palette: Sequence[str],
) -> Output:
    """`colours` is by species, and any other species takes one from `palette`.

    A network is drawn with circles whose areas are its patches' ``size``, if they have one.
    """
    settings = {
        "alt": "The density of each species in each patch, through time.",
        "colours": dict(colours),
        "palette": list(palette),
        "networks": [_network(name, graph) for name, graph in graphs.items()],
        "examples": [
            {
                "name": name,
                "network": list(graphs).index(each.graph),
                "setup": _setup(each, graphs[each.graph]),
            }
            for name, each in examples.items()
        ],
    }
    return output("laboratory", "<p>The laboratory needs JavaScript.</p>", settings)


def _network(name: str, graph: nx.Graph) -> dict[str, Any]:
    sizes, image = (
        nx.get_node_attributes(graph, "size") or None,
        places.is_image(None, {name: graph}),
    )
    return places.describe_network(name, graph, None, sizes, image)


def _setup(example: Example, graph: nx.Graph) -> dict[str, Any]:
    """All but its network, which the page adds, so that several can share one."""
    opening = example._asdict() | {"noise": None, "changes": None}
    del opening["window"], opening["log"]
    scene, _ = inputs.read_scenes(opening, None, {example.graph: graph})
    text = as_text(scene.problems[example.graph].patch_models(0), {}, scene.is_exact)
    if text is None:
        raise ValueError(f"by_patch must name parameters that can have sliders; got {example}")
    columns = zip(text["species"], scene.dispersal, scene.arguments["initial"].T, strict=True)
    species = [
        {"name": name, "dispersal": float(rate), "start": start.tolist()}
        for name, rate, start in columns
    ]
    view = {"window": example.window, "log": example.log}
    return text | view | {"species": species, "individuals": scene.individuals}
